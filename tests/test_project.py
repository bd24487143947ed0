"""The layout, the start-up, and the examples."""

import ast
import re
import runpy
import shutil
import sys
import tomllib
from pathlib import Path

import pytest
from support import ROOT, SAMPLE, python, tool

import printsep as ps
from printsep.cli import COMMANDS
from printsep.filters.methods import METHODS

LAYERS = [
    "cli", "viewer", "jobs", "filters", "trace", "readback", "formats", "render", "adapters", "proof", "halftone",
    "palette", "color", "ops", "core", "jit",
]  # fmt: skip
# `Raster.from_inks` and a raster's picture in a notebook are methods, whose work lies higher up.
UPWARDS = {("core/raster.py", "printsep.adapters.inks"), ("core/raster.py", "printsep.adapters.preview")}


def test_imports_run_downwards():
    upwards = set()
    for path in ROOT.glob("printsep/*/**/*.py"):
        own = path.relative_to(ROOT / "printsep")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom | ast.Import):
                for name in [node.module] if isinstance(node, ast.ImportFrom) else [one.name for one in node.names]:
                    package, layer, *_ = [*name.split("."), "cli"]  # the public names are for commands alone
                    if package == "printsep" and LAYERS.index(layer) < LAYERS.index(own.parts[0]):
                        upwards.add((own.as_posix(), name))
    assert upwards == UPWARDS


def test_the_tests_and_the_wheel_mirror_the_package():
    assert {path.parent.name for path in ROOT.glob("tests/*/test_*.py")} == set(LAYERS)
    packages = {".".join(path.parent.relative_to(ROOT).parts) for path in ROOT.glob("printsep/**/__init__.py")}
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    assert set(listed) == packages | {"printsep.profiles"}


def test_in_ci_a_missing_reader_is_a_failure(monkeypatch):
    monkeypatch.setenv("CI", "true")
    with pytest.raises(pytest.fail.Exception, match="not installed"):
        tool("no-such-reader")


def test_the_reference_covers_the_public_names():
    reference = (ROOT / "docs" / "reference.md").read_text("utf-8")
    assert [name for name in ps.__all__ if not re.search(f"`{name}[`(]", reference)] == []
    assert [name for name in COMMANDS if f"`printsep {name}" not in reference] == []
    assert {name for name, value in vars(ps).items() if callable(value)} == set(ps.__all__)


def test_the_gallery_shows_every_method():
    gallery = (ROOT / "docs" / "methods.md").read_text("utf-8")
    assert [name for name in METHODS if f"`{name}`" not in gallery] == []


@pytest.mark.parametrize(
    ("line", "unloaded"),
    [
        ("--help", "numba cv2"),
        ("plates --help", "numba cv2"),
        ("list", "numba cv2"),
        ("plates in.jpg -o out --dpi 300", "cv2"),
        ("dither in.jpg -o out.png", "cv2"),
        ("quantize in.jpg -o out.png --colors 8", "cv2"),
    ],
)
def test_nothing_is_loaded_without_need(line, unloaded):
    shutil.copy(SAMPLE, "in.jpg")
    loaded = set(re.findall(r"\| +(\S+)$", python("-X", "importtime", "-m", "printsep", *line.split()).stderr, re.M))
    assert "printsep.core.raster" in loaded
    assert not loaded & set(unloaded.split())


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_examples_run(script, monkeypatch):
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    assert list(Path().glob("*.png"))
