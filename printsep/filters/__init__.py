"""The public filter classes, one module per family."""
