"""Preflight: what will go wrong on press, where, and which flag mends it. checks.py lists the checks."""
