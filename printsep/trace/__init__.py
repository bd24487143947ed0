"""Type, line art and flat colours in ordinary images, and their outlines at a plate's resolution."""
