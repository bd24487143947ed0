"""Whole jobs: the table of options, recipes, job files, presets, batches and preflight."""
