"""Builds the reference of the Python interface from the docstrings, in build/reference. A warning fails the build."""

import warnings
from pathlib import Path

import pdoc

if __name__ == "__main__":
    warnings.simplefilter("error", UserWarning)
    pdoc.render.configure(docformat="google", show_source=False)
    pdoc.pdoc("printsep", output_directory=Path(__file__).resolve().parent.parent / "build" / "reference")
