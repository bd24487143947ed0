"""Callers' arrays, UMats and Pillow images as rasters, and back again."""
