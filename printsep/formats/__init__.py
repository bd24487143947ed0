"""Reading and writing files: a module or folder for each format, and atomic writing."""
