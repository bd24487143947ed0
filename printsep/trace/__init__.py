"""Finds type, line art and flat colours in ordinary images, and traces their outlines at a plate's resolution."""
