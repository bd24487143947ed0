"""Colour: ICC profiles, black generation, ink mixing, colour spaces and palettes."""
