"""The raster, the engine that evaluates it, and what every other part stands on."""
