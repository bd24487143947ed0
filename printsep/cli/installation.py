"""The commands about printsep itself: list, and compile."""

import argparse
from collections.abc import Callable

from printsep.cli import console
from printsep.color.icc import PRESSES
from printsep.color.inks import riso_inks
from printsep.color.spaces import to_hex
from printsep.core import FileError, bundled
from printsep.filters import table
from printsep.filters.methods import METHODS
from printsep.halftone.dots import DOTS
from printsep.jit import code_cache
from printsep.jobs.warm_up import compile_all
from printsep.sheets.sheet import SIZES


def _first_comments(folder: str, suffix: str) -> dict[str, str]:
    files = bundled(folder, suffix)
    return {name: path.read_text("utf-8").split("\n")[0].lstrip(";# ") for name, path in files.items()}


_GRAYS = {f"gray{count}": f"{count} even greys; any count works" for count in (4, 16)}
_NO_DITHER = {"none": "quantize only: the nearest colour"}
_TOPICS: dict[str, Callable[[], dict[str, str]]] = {
    "methods": lambda: {name: method.about for name, method in METHODS.items()} | _NO_DITHER,
    "dots": lambda: {name: dot.about for name, dot in DOTS.items()},
    "profiles": lambda: {name: press.about for name, press in PRESSES.items()} | {"none": "a formula, with --gcr"},
    "palettes": lambda: _first_comments("palettes", ".hex") | _GRAYS,
    "filters": lambda: dict(table.described()),
    "sheets": lambda: SIZES,
    "presets": lambda: _first_comments("presets", ".toml"),
    "inks": lambda: {name: f"{to_hex(rgb)}, a risograph ink as screens show it" for name, rgb in riso_inks().items()},
}


def add_list(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("topic", nargs="?", choices=_TOPICS, help="only this one")


def execute_list(args: argparse.Namespace) -> None:
    topics = {topic: entries() for topic, entries in _TOPICS.items() if args.topic in (None, topic)}
    if args.json:
        console.show_json(topics)
        return
    for topic, entries in topics.items():
        console.say(f"{topic}:")
        console.show_table(list(entries.items()), indent="  ")


def add_compile(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "The code is kept in the package's own folder, or else in the user's cache folder; NUMBA_CACHE_DIR names "
        "another. It is for this kind of processor: set NUMBA_CPU_NAME=generic, here and later, to suit any."
    )


def execute_compile(args: argparse.Namespace) -> None:
    folder = code_cache.writable_folder()
    if folder is None:
        places = " or ".join(map(str, code_cache.folders()))
        raise FileError(f"cannot write to {places}; set NUMBA_CACHE_DIR to a folder for the compiled code")
    compile_all(console.show_progress)
    if args.json:
        console.show_json({"folder": folder})
    else:
        console.say(f"every loop is compiled, and kept in {folder}")
