"""Colour spaces and differences, ICC profiles, separating into CMYK, inks by name, and the ink model."""
