"""Job files, presets and batches."""
