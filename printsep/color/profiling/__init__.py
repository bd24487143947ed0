"""Makes a press profile from measurements: fits a model to them, and tabulates it both ways."""
