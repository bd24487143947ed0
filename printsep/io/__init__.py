"""The edges: files, and the array and image types of callers."""
