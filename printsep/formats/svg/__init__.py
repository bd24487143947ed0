"""SVG, which becomes a PDF page."""
