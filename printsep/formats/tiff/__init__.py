"""TIFF, and the codes that plates are compressed with."""
