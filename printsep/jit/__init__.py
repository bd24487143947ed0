"""Compiling loops to machine code with numba, and keeping that code on disk between runs."""
