"""Work on planes that knows nothing of colour: resizing, alpha, lowest and highest neighbours, and traps."""
