"""Compiled code is never stale and never fatal."""

import importlib
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import list_loops
import numpy as np
import pytest
from support import ROOT, SAMPLE, python

import printsep as ps
from printsep.core import bands
from printsep.jit import ahead
from printsep.jit.code_cache import names_in
from printsep.jit.compiled import Loop

pytestmark = pytest.mark.slow
DITHER = ["dither", SAMPLE, "--method", "bayer8", "--width", "700px", "-o", "out.png"]
# Stands in for a numba that has given up the private names that we use.
WITHOUT_PRIVATE_NAMES = """
from printsep.jit import machine_code
machine_code._C_MODULES = ("numba._gone",) * 3
assert machine_code.linker() is None
from printsep.cli import run
run()
"""
routes = pytest.mark.parametrize("start", [["-m", "printsep"], ["-c", WITHOUT_PRIVATE_NAMES]], ids=["ours", "numba's"])


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def dither(start):
    """The picture, and whether anything had to be compiled."""
    compiled = "compiling" in python(*start, *DITHER).stderr
    return Path("out.png").read_bytes(), compiled


def own_copy():
    """Of the package, which commands in this folder then run."""
    shutil.copytree(ROOT / "printsep", "printsep", ignore=shutil.ignore_patterns("__pycache__"))


@routes
def test_an_upgrade_of_only_a_helper_takes_effect(start, cache):
    own_copy()
    before, _ = dither(start)
    assert dither(start) == (before, False)
    helper = Path("printsep/jit/simd.py")
    helper.write_text(helper.read_text("utf-8").replace("product.type([16]", "product.type([17]"), "utf-8")
    after, compiled = dither(start)
    assert compiled
    assert after != before


@routes
def test_a_damaged_cache_is_mended(start, cache):
    picture, _ = dither(start)
    for damage in lambda data: b"", lambda data: data[: len(data) // 2]:
        for path in cache.glob("**/*.nb?"):
            path.write_bytes(damage(path.read_bytes()))
        assert dither(start) == (picture, True)
    assert dither(start) == (picture, False)


@pytest.mark.parametrize("name", ["extracted", "Linker.load"])
def test_a_numba_whose_code_cannot_be_taken_out_or_linked_still_runs(name, monkeypatch, cli):
    cli("", *DITHER[:-1], "expected.png")
    monkeypatch.setenv("NUMBA_CACHE_DIR", "cache")
    start = f"from printsep.jit import machine_code; machine_code.{name} = None; from printsep.cli import run; run()"
    assert dither(["-c", start]) == (Path("expected.png").read_bytes(), True)


def test_numba_works_beside_code_that_was_linked_without_it():
    script = """
import sys, numpy, printsep
def job(): return printsep.ErrorDiffusion().apply(numpy.full((9, 9), 99, "u1"))
before = job()
assert "numba" not in sys.modules
import numba
assert numba.njit(lambda n: numpy.ones(n).sum())(5) == 5
assert (job() == before).all()
"""
    ps.ErrorDiffusion().apply(np.full((9, 9), 99, np.uint8))
    python("-c", script)


def test_an_error_in_a_loop_is_raised():
    with pytest.raises(MemoryError):
        bands._means(np.empty((0, 2**50), np.uint16), 1, 1, np.empty((0, 0), np.uint16))


def test_a_changed_byte_of_machine_code_is_noticed(cache):
    picture, _ = dither(["-m", "printsep"])
    for path in cache.glob("**/*.nbc"):
        data = bytearray(path.read_bytes())
        data[400:420] = bytes(range(20))
        path.write_bytes(data)
    assert dither(["-m", "printsep"]) == (picture, True)


def test_it_compiles_even_if_numba_is_switched_off(monkeypatch, cli):
    cli("", *DITHER[:-1], "expected.png")
    monkeypatch.setenv("NUMBA_CACHE_DIR", "cache")  # only now, or this process might compile into it
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert dither(["-m", "printsep"]) == (Path("expected.png").read_bytes(), True)


def test_two_first_runs_at_once_compile_only_their_own_and_say_so(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [sys.executable, "-m", "printsep", "dither", SAMPLE, "--method", "bayer8", "-o"]
    variants = [["a.png"], ["b.png", "--width", "600px", "--gray"]]
    first = [
        subprocess.Popen([*command, *more], env=environment, stderr=subprocess.PIPE, text=True) for more in variants
    ]
    assert "compiling" in "".join(process.communicate()[1] for process in first)
    assert [process.returncode for process in first] == [0, 0]
    assert [path.name.split(".")[3] for path in tmp_path.glob("cache/*/*")] == ["_compare"]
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
    assert not list(tmp_path.glob("**/*.nb?"))
    assert ps.read("out.png").size == (600, 400)


def test_compile_leaves_nothing_to_compile(cache):
    assert str(cache) in python("-m", "printsep", "compile").stdout
    names = [module.name for module in pkgutil.walk_packages(ps.__path__, "printsep.") if "__main__" not in module.name]
    values = [value for name in names for value in vars(importlib.import_module(name)).values()]
    loops = {value for value in values if isinstance(value, Loop)}
    helpers = {loop.__wrapped__.__globals__.get(name) for loop in loops for name in helper_names(loop)}
    compiled = {re.sub(r"\.cpython.*", "", path.name) for path in cache.glob("*/*.nbc")}
    assert {f"{loop.__module__}.{loop.__name__}" for loop in loops - helpers} <= compiled
    for line in (
        "plates -o out --dpi 600 --preview proof.png --trap 0.1mm --marks --dot-gain 12 --mirror",
        "plates -o out --preset screenprint --inks White,Red --paper black --underbase --method blue-noise",
        "quantize -o out.png --colors 64",
        "dither -o out.png --gray --serpentine",
    ):
        assert "compiling" not in python("-m", "printsep", *line.split(), SAMPLE).stderr


def helper_names(loop):
    known = loop.__wrapped__.__globals__
    return [name for name in names_in(loop.__wrapped__.__code__) if isinstance(known.get(name), Loop)]


def test_the_list_of_usual_loops_is_up_to_date():
    assert ahead.LIST.read_text("utf-8") == list_loops.listing(), "run scripts/list_loops.py"


def test_a_helper_compiles_a_listed_loop_into_the_form_that_the_job_needs(cache):
    (form,) = {row.split(maxsplit=1)[1] for row in ahead.LIST.read_text("utf-8").splitlines() if " _delay " in row}
    python("-c", ahead._START, ROOT, input=f"printsep.gone _loop []\n{form}\n")
    (by_helper,) = cache.glob("*/*.nbc")
    job = ["-m", "printsep", "plates", SAMPLE, "--dpi", 600, "-o"]
    assert "compiling" in python(*job, "first").stderr
    assert list(cache.glob("*/*._delay.*")) == [by_helper] and python(*job, "second").stderr == ""
    assert Path("first/coffee_Cyan.tif").read_bytes() == Path("second/coffee_Cyan.tif").read_bytes()
