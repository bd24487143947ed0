"""The fonts that are installed, for text whose font is not in its file."""

import functools
import logging
import os
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
from fontTools.pens.basePen import BasePen
from fontTools.ttLib import TTCollection, TTFont

from printsep.core import Array
from printsep.render.geometry import CLOSE, CURVE, LINE, MOVE

Point = tuple[float, float]
# What stands in for a kind of font, in the order of choice.
STAND_INS = {
    "serif": ("Times New Roman", "Liberation Serif", "DejaVu Serif", "Noto Serif"),
    "monospace": ("Courier New", "Liberation Mono", "DejaVu Sans Mono", "Noto Sans Mono"),
    "sans-serif": ("Arial", "Helvetica", "Liberation Sans", "DejaVu Sans", "Noto Sans"),
}
_SUFFIXES = (".ttf", ".otf", ".ttc", ".otc")
_FAMILY, _STYLE, _FULL_NAME, _POSTSCRIPT_NAME, _WHOLE_FAMILY = 1, 2, 4, 6, 16  # of the records in a name table
_SYMBOLS, _FIRST_SYMBOL = (3, 0), 0xF000  # the character map of a font such as Wingdings
_TURN = threading.RLock()  # fontTools reads a file bit by bit

logging.getLogger("fontTools").setLevel(logging.ERROR)  # the quirks of other fonts are no note on the user's job


def folders() -> list[Path]:
    home = Path.home()
    if sys.platform == "win32":
        own = Path(os.environ.get("LOCALAPPDATA", home), "Microsoft", "Windows", "Fonts")
        return [own, Path(os.environ.get("WINDIR", "C:/Windows"), "Fonts")]
    if sys.platform == "darwin":
        return [home / "Library/Fonts", Path("/Library/Fonts"), Path("/System/Library/Fonts")]
    own = Path(os.environ.get("XDG_DATA_HOME") or home / ".local/share", "fonts")
    return [own, home / ".fonts", Path("/usr/local/share/fonts"), Path("/usr/share/fonts")]


def _key(name: str) -> str:
    """What is the same in the ways that programs write one font's name.

    >>> {_key(name) for name in ("Arial,Bold", "Arial-BoldMT", "Arial Bold")}
    {'arialbold'}
    """
    return re.sub(r"[\W_]", "", re.sub(r"(?:PS)?MT$|PS(?=-)|[-, ](?:Regular|Book)$", "", name)).casefold()


class _Outline(BasePen):
    """The names of the methods are fontTools'."""

    def __init__(self, glyphs: object) -> None:
        super().__init__(glyphs)
        self.rows: list[tuple[float, float, float]] = []
        self._start = (0.0, 0.0)

    def _moveTo(self, point: Point) -> None:
        self._start = point
        self.rows.append((MOVE, *point))

    def _lineTo(self, point: Point) -> None:
        self.rows.append((LINE, *point))

    def _curveToOne(self, *points: Point) -> None:
        self.rows += [(CURVE, *point) for point in points]

    def _closePath(self) -> None:
        self.rows.append((CLOSE, *self._start))


class Face:
    """One font of a file. Lengths are in ems, and glyphs go by their names."""

    def __init__(self, path: Path, place: int, font: TTFont) -> None:
        self.path, self.place, records = path, place, font["name"].names
        texts = [(record.nameID, record.toUnicode(errors="replace")) for record in records]
        self.name = font["name"].getBestFullName()
        self.families = {text.casefold() for kind, text in texts if kind in (_FAMILY, _WHOLE_FAMILY)}
        style = font["name"].getDebugName(_STYLE) or ""
        styled = (f"{text} {style}" for kind, text in texts if kind == _FAMILY)
        self.keys = {
            *map(_key, styled),
            *(_key(text) for kind, text in texts if kind in (_FULL_NAME, _POSTSCRIPT_NAME)),
        }

    @functools.cached_property
    def _font(self) -> TTFont:
        return TTFont(self.path, fontNumber=self.place, lazy=True)

    @functools.cached_property
    def _by_letter(self) -> dict[int, str]:
        with _TURN, suppress(Exception):  # a damaged font has no letters
            if symbols := self._font["cmap"].getcmap(*_SYMBOLS):
                return {code % _FIRST_SYMBOL: glyph for code, glyph in symbols.cmap.items()} | dict(symbols.cmap)
            if {"glyf", "CFF ", "CFF2"} & set(self._font.keys()):  # or else it has only pictures
                return dict(self._font.getBestCmap())
        return {}

    def glyph_for(self, letter: str) -> str | None:
        return self._by_letter.get(ord(letter))

    def numbered(self, number: int) -> str | None:
        with _TURN:
            order = self._font.getGlyphOrder()
        return order[number] if number < len(order) else None

    def advance(self, glyph: str) -> float:
        with _TURN:
            return float(self._font["hmtx"][glyph][0] / self._font["head"].unitsPerEm)

    @functools.cached_property
    def _glyphs(self) -> dict[str, TTFont]:
        return self._font.getGlyphSet()

    def outline(self, glyph: str) -> Array:
        with _TURN:
            self._glyphs[glyph].draw(pen := _Outline(self._glyphs))
            em = self._font["head"].unitsPerEm
        return np.array(pen.rows, float).reshape(-1, 3) / (1, em, em)


def _faces_in(path: Path) -> Iterator[Face]:
    with suppress(Exception), path.open("rb") as file:  # one damaged font must not hide the others
        is_collection = file.read(4) == b"ttcf"
        file.seek(0)
        fonts = TTCollection(file, lazy=True).fonts if is_collection else [TTFont(file, lazy=True)]
        yield from (Face(path, place, font) for place, font in enumerate(fonts))


@functools.cache
def installed() -> list[Face]:
    files = [path for folder in folders() for path in sorted(folder.rglob("*")) if path.suffix.lower() in _SUFFIXES]
    return [face for path in files for face in _faces_in(path)]


@functools.cache
def named(name: str) -> Face | None:
    """By its PostScript name, its full name, or its family and style."""
    key = _key(name)
    return next((face for face in installed() if key in face.keys), None)


@functools.cache
def of_family(family: str) -> list[Face]:
    return [face for face in installed() if family.casefold() in face.families]


@functools.cache
def with_letter(letter: str, kind: str = "sans-serif", style: str = "") -> Face | None:
    """Any font that has it, but if possible a usual one of that kind, in a style such as "Bold"."""
    usual = [named(f"{family} {own}".strip()) for own in (style, "") for family in STAND_INS[kind]]
    plain_first = sorted(installed(), key=lambda face: face.name.casefold() not in face.families)
    return next((face for face in (*usual, *plain_first) if face and face.glyph_for(letter)), None)
