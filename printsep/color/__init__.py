"""Colour spaces, ICC profiles, black generation, the ink model, traps, the proof and colour differences."""
