"""Callers' arrays, UMats and Pillow images, to and from rasters."""
