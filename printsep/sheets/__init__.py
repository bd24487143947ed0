"""Placing pieces on sheets. planning.py says where each goes, as plain data, and drawing.py puts them there."""
