"""The layout, the start-up, and the manual."""

import ast
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, SAMPLE, python

import printsep as ps
from printsep.cli import COMMANDS
from printsep.filters.methods import METHODS

LAYERS = [
    ("__main__",), ("cli",), ("__init__",), ("jobs",), ("filters",), ("analysis",), ("io",), ("halftone",), ("color",),
    ("geometry",), ("vectors",), ("raster",), ("engine", "channels"), ("tones",),
    ("settings", "opencv", "compiled", "data"), ("errors",),
]  # fmt: skip
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_imports_run_downwards():
    depth = {name: level for level, names in enumerate(LAYERS) for name in names}
    for path in ROOT.glob("printsep/**/*.py"):
        own = path.relative_to(ROOT / "printsep").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for alias in node.names:
                    package, *parts = filter(None, [*getattr(node, "module", "").split("."), *alias.name.split(".")])
                    target = [*parts, "__init__"][0]
                    assert package != "printsep" or target == own or depth[target] > depth[own], (path, target)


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
    assert "printsep.raster" in loaded
    assert not loaded & set(unloaded.split())


def test_two_first_runs_at_once_compile_only_their_own_and_say_so(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [sys.executable, "-m", "printsep", "dither", SAMPLE, "--method", "bayer8", "-o"]
    variants = [["a.png"], ["b.png", "--width", "600px", "--gray"]]
    first = [
        subprocess.Popen([*command, *more], env=environment, stderr=subprocess.PIPE, text=True) for more in variants
    ]
    assert "compiling" in "".join(process.communicate()[1] for process in first)
    assert [process.returncode for process in first] == [0, 0]
    assert [path.name.split("-")[0] for path in tmp_path.glob("cache/*/*.nbi")] == ["tiles._compare"]
    assert python(*command[1:], "c.png", env=environment).stderr == ""
    assert Path("a.png").read_bytes() == Path("c.png").read_bytes()


def test_it_works_with_nowhere_to_cache(tmp_path):
    """Files stand where the cache folders would go, which stops even root."""
    shutil.copytree(ROOT / "printsep", "printsep", ignore=shutil.ignore_patterns("__pycache__"))
    for folder in list(Path("printsep").glob("**/")):
        (folder / "__pycache__").touch()
    Path("home").touch()
    places = {name: str(tmp_path / "home" / "x") for name in ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR")}
    done = python("-m", "printsep", "dither", SAMPLE, "-o", "out.png", "--method", "bayer8", env=os.environ | places)
    assert "compiling" in done.stderr
    assert not list(tmp_path.glob("**/*.nbi"))
    assert ps.read("out.png").size == (600, 400)


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_examples_run(script, monkeypatch):
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    assert list(Path().glob("*.png"))


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_the_manual_runs_and_its_links_lead_somewhere(page, cli):
    """`make`, `pip` and the scripts that rebuild data are left to .ci/run and to their own use."""
    text, names = page.read_text("utf-8"), {}
    shutil.copy(SAMPLE, "photo.jpg")
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.M | re.S):
        if language == "python":
            exec(block, names)
        elif language in ("toml", "csv", "text") and (name := re.match(r"# (\S+\.\w+)\n", block)):
            Path(name[1]).write_text(block, "utf-8")
        elif language == "sh":
            for program, *words in (
                shlex.split(line, comments=True) for line in block.replace("\\\n", "").splitlines()
            ):
                assert program in ("printsep", "make", "pip", "python")
                if program == "printsep":
                    cli("", *words)
    for target in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / target).exists()
