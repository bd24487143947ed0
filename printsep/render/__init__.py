"""Vector artwork as planes: a display list, and the loops that draw it a strip at a time."""
