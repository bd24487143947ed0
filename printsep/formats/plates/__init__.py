"""Plate files: writing one TIFF for each ink, and reading a set of them back."""
