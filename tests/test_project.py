"""The layout, the start-up, and the examples."""

import ast
import re
import runpy
import shutil
import sys
import tomllib
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import numpy as np
import pytest
from support import PHOTO, ROOT, SAMPLE, noise, python, tool

import printsep as ps
from printsep.cli import COMMANDS
from printsep.filters.methods import METHODS

LAYERS = [
    "cli", "viewer", "jobs", "sheets", "filters", "trace", "readback", "formats", "render", "adapters", "proof",
    "halftone", "palette", "color", "ops", "core", "jit",
]  # fmt: skip
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(path.read_text("utf-8"))
    for path in ROOT.glob("printsep/**/*.py")
}


def imported_by(module):
    """Wherever the import stands: at the top, in a function, or only for type checking."""
    found = set()
    for node in ast.walk(MODULES[module]):
        if isinstance(node, ast.ImportFrom):
            whole = (f"{node.module}.{one.name}" for one in node.names)
            found |= {name if name in MODULES else node.module for name in whole}
        elif isinstance(node, ast.Import):
            found |= {one.name for one in node.names}
    return found & set(MODULES)


def test_imports_run_downwards():
    def depth(module):
        layer = [*module.split("."), "cli"][1]  # the public names are for commands alone
        return LAYERS.index(layer) if layer in LAYERS else 0

    assert [(one, other) for one in MODULES for other in imported_by(one) if depth(other) < depth(one)] == []


def test_no_imports_run_in_a_circle():
    order = list(TopologicalSorter({module: imported_by(module) for module in MODULES}).static_order())
    assert order.index("printsep.core.raster") < order.index("printsep.adapters.inks")


def test_no_two_classes_share_a_name():
    names = Counter(node.name for tree in MODULES.values() for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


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
@pytest.mark.slow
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


def test_the_video_example_keeps_its_palette_until_the_scene_changes():
    dithered = runpy.run_path(str(ROOT / "examples" / "video.py"))["dithered"]
    noisy = [(PHOTO + np.random.default_rng(seed).normal(0, 2, PHOTO.shape)).clip(0, 255) for seed in range(3)]
    frames = [frame.astype(np.uint8) for frame in (*noisy, 255 - PHOTO)]
    first, second, third, cut = ({*ps.Palette.from_image(frame)} for frame in dithered(frames))
    assert first == second == third and len(first) == 16 and len(first & cut) < 4


def test_the_video_example_notices_a_cut_to_a_calmer_scene():
    dithered = runpy.run_path(str(ROOT / "examples" / "video.py"))["dithered"]
    colorful, calm = noise(24, 32, 3).repeat(10, 0).repeat(10, 1), PHOTO[:240, :320] // 2 + 60
    assert np.array_equal(list(dithered([colorful, calm]))[1], next(dithered([calm])))
