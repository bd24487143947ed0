"""Builds the reference of the Python interface from the docstrings, in build/reference. A warning fails the build."""

import re
import warnings
from pathlib import Path

import pdoc

ROOT = Path(__file__).resolve().parent.parent


def public_interface() -> pdoc.doc.Module:
    """Most of a raster's members serve the package itself. Only those that the manual lists are promised to stay."""
    package = pdoc.doc.Module.from_name("printsep")
    manual = (ROOT / "docs" / "reference.md").read_text("utf-8")
    listed = re.findall(r"\w+", manual[manual.index("| `Raster` |") : manual.index("| `read(")])
    raster = package.members["Raster"]
    raster.members = {name: member for name, member in raster.members.items() if name in listed}
    return package


if __name__ == "__main__":
    warnings.simplefilter("error", UserWarning)
    pdoc.render.configure(docformat="google", show_source=False)
    package, folder = public_interface(), ROOT / "build" / "reference"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "index.html").write_text(pdoc.render.html_module(package, {"printsep": package}), "utf-8")
