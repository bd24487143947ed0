"""The raster, its planes and bands, and the engine that computes them. Read raster.py first."""
