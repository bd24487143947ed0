"""Palettes: choosing one, the colours that it can mix, and matching pixels to it."""
