"""Screens, matrices, kernels and their loops: arrays in, arrays out."""
