"""Reads an SVG drawing by converting it to a PDF page."""
