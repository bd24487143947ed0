"""printsep list"""

import argparse
from collections.abc import Callable

from printsep.cli import console
from printsep.color.icc import PRESSES
from printsep.color.inks import riso_inks
from printsep.color.spaces import to_hex
from printsep.core.data import bundled
from printsep.filters import table
from printsep.filters.methods import METHODS
from printsep.halftone.dots import DOTS


def _first_comments(folder: str, suffix: str) -> dict[str, str]:
    return {
        name: path.read_text("utf-8").split("\n")[0].lstrip(";# ") for name, path in bundled(folder, suffix).items()
    }


_TOPICS: dict[str, Callable[[], dict[str, str]]] = {
    "methods": lambda: (
        {name: one.about for name, one in METHODS.items()} | {"none": "quantize only: the nearest colour"}
    ),
    "dots": lambda: {name: dot.about for name, dot in DOTS.items()},
    "profiles": lambda: {name: press.about for name, press in PRESSES.items()} | {"none": "a formula, with --gcr"},
    "palettes": lambda: (
        _first_comments("palettes", ".hex") | {f"gray{n}": f"{n} even greys; any count works" for n in (4, 16)}
    ),
    "filters": lambda: dict(table.described()),
    "presets": lambda: _first_comments("presets", ".toml"),
    "inks": lambda: {
        name: f"{to_hex(color)}, a risograph ink as screens show it" for name, color in riso_inks().items()
    },
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("topic", nargs="?", choices=_TOPICS, help="only this one")


def execute(args: argparse.Namespace) -> None:
    topics = {topic: entries() for topic, entries in _TOPICS.items() if args.topic in (None, topic)}
    if args.json:
        console.show_json(topics)
        return
    for topic, entries in topics.items():
        console.say(f"{topic}:")
        console.show_table(list(entries.items()), indent="  ")
