"""Interprets a PDF page into a display list (start at reader.py), and writes plates as a PDF (writer.py)."""
