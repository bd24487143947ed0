"""Files: a module or folder for each format, and atomic writing."""
