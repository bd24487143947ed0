"""Reading TIFF, writing plates as TIFF, and the Group 4 and LZW compression that plates use."""
