"""The bundled profiles, inks, palettes, presets, masks and models."""
