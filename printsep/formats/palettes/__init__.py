"""Palettes as users give them: by name, as colours, or in a file."""
