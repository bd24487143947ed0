"""A band in which some runs of pixels are replaced. A run is as long as a word, and starts where one does."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from printsep.core import bits
from printsep.core.bands import BOUNDS_WIDTH, Band, Bounds
from printsep.core.bits import WORD
from printsep.core.compiled import compiled, instruction
from printsep.core.tiles import Tile, compare_word, place_in_tile
from printsep.core.tones import Array
from printsep.core.vectors import Value, Vectors


class Patches(NamedTuple):
    places: Array  # the row in its plane and the column of each run
    tones: Array  # a row of WORD for each; what lies past the end of the plane's row is of no account


@instruction("array", "intp", "array", "intp", "array", "intp", gives="boolean")
def _keep_word(code: Vectors, old: Value, old_at: Value, new: Value, new_at: Value, out: Value, at: Value) -> Value:
    """Copy a run of new tones, and say whether it differs from the old one."""
    tones = code.load(new, new_at, WORD)
    code.store(tones, out, at)
    different = code.llvm.bitcast(
        code.llvm.icmp_unsigned("!=", tones, code.load(old, old_at, WORD)), code.integer(WORD)
    )
    return code.llvm.icmp_unsigned("!=", different, different.type(0))


@compiled
def collect(old: Array, new: Array, pitch: int, rows: tuple, width: int, corner: tuple, into: tuple, count: int) -> int:
    """Add the runs in which two flat rectangles differ to a list of `count`, and return the new count."""
    (left, top), (places, tones) = corner, into
    for y in range(rows[0], rows[1]):
        for x in range(0, width, WORD):
            places[count, 0], places[count, 1] = top + y, left + x
            count += _keep_word(old, y * pitch + x, new, y * pitch + x, tones, count * WORD)
    return count


@compiled
def _lay_over(places: Array, tones: Array, top: int, left: int, out: Array) -> None:
    for run in range(len(places)):
        y, start = places[run, 0] - top, places[run, 1] - left
        if 0 <= y < len(out):
            for x in range(max(0, start), min(out.shape[1], start + WORD)):
                out[y, np.uint64(x)] = tones[run, np.uint64(x - start)]


@compiled
def _screen(places: Array, tones: Array, lines: Array, period: int, shift: int, top: int, out: Array) -> None:
    for run in range(len(places)):
        y, x = places[run, 0], places[run, 1]
        if top <= y < top + len(out):
            line, at = place_in_tile(lines, period, shift, y, x)
            out[y - top, x // WORD] = compare_word(tones, run * WORD, lines, line * lines.shape[1] + at)


@compiled
def _widen(places: Array, tones: Array, width: int, low: Array, high: Array) -> None:
    for run in range(len(places)):
        start = places[run, 1]
        for x in range(start, min(width, start + WORD)):
            tone, at = tones[run, np.uint64(x - start)], np.uint64(x) // np.uint64(BOUNDS_WIDTH)
            low[at], high[at] = min(low[at], tone), max(high[at], tone)


@dataclass
class Patched(Band):
    """The patches may also lie in other rows than the band's."""

    tones: Band
    top: int
    width: int
    patches: list[Patches]

    def pixels(self) -> Array:
        return self.columns(0, self.width)

    def settled(self) -> Band:
        return Patched(self.tones.settled(), self.top, self.width, self.patches)

    def columns(self, left: int, right: int) -> Array:
        out = self.tones.columns(left, right).copy()
        for patches in self.patches:
            _lay_over(*patches, self.top, left, out)
        return out

    def above(self, tile: Tile, top: int) -> Array:
        out = self.tones.above(tile, top)
        for patches in self.patches:
            _screen(*patches, tile.lines, tile.period, tile.shift, top, out)
        return bits.trimmed(out, self.width)

    def bounds(self) -> Bounds:
        bounds = self.tones.bounds()
        for patches in self.patches:
            _widen(*patches, self.width, *bounds)
        return bounds
