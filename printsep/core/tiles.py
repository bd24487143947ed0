"""Tiles of thresholds, which tones are compared with. Matrices, FM masks and AM screens all become such a tile."""

import copy
import functools
import weakref

import numpy as np

from printsep.core.bits import WORD, word_count
from printsep.core.tones import SOLID, Array, U, look_up
from printsep.jit.compiled import compiled, instruction
from printsep.jit.simd import Value, Vectors

MIN_PERIOD = 1024  # a narrow tile is repeated to this width, so that the comparing loops have long runs


class Tile:
    """16-bit thresholds; a pixel is set where its tone exceeds its threshold.

    They repeat like bricks: each course starts `shift` columns further along than the one above.
    """

    def __init__(self, thresholds: Array, shift: int = 0) -> None:
        height, width = thresholds.shape
        self.shift, self.period = shift, width * -(-MIN_PERIOD // width)
        # Each line runs on for a word, so that a vector never has to wrap round.
        self.lines = np.empty((height, self.period + WORD), np.uint16)
        self.lines[:, : self.period] = np.tile(thresholds, (1, self.period // width))
        self.lines[:, self.period :] = self.lines[:, :WORD]
        self.left = self.top = 0  # the place in it of a plane's first pixel; see `seen_from`
        self.unmoved: Tile | None = None

    @property
    def thresholds(self) -> Array:
        return self.lines[:, : self.period]

    @functools.cached_property
    def inverse(self) -> "Tile":
        """The tile that gives the same picture when tones and result both mean the opposite."""
        return Tile(SOLID - 1 - self.thresholds, self.shift)

    @functools.cached_property
    def _lines_for_bytes(self) -> Array:
        return (self.lines // (SOLID // 255)).astype(np.uint8)

    def _lines_for(self, tones: Array) -> Array:
        return (self.unmoved or self)._lines_for_bytes if tones.dtype == np.uint8 else self.lines

    def shares(self, top: int, bottom: int, width: int) -> Array:
        """The thresholds of these rows of a plane, from 0 to 1."""
        out = np.empty((bottom - top, width), np.float32)
        _lay_out(self._shares, self.period, self.shift, self.left, self.top + top, out)
        return out

    @functools.cached_property
    def _shares(self) -> Array:
        return (self.thresholds + np.float32(0.5)) / SOLID

    def pixels(self, tones: Array, top: int) -> Array:
        """Compare rows that start at `top`."""
        out = np.empty(tones.shape, bool)
        _compare(tones, self._lines_for(tones), self.period, self.shift, self.left, self.top + top, out)
        return out

    def words(self, tones: Array, top: int) -> Array:
        """The same, packed."""
        out = np.empty((len(tones), word_count(tones.shape[1])), U)
        _compare_and_pack(tones, self._lines_for(tones), self.period, self.shift, self.left, self.top + top, out)
        return out


def seen_from(tile: Tile, left: int, top: int) -> Tile:
    """The same thresholds, for a plane whose first pixel lies at this place in the tile's own. Nothing is copied."""
    moved = copy.copy(tile)
    moved.left, moved.top, moved.unmoved = tile.left + left, tile.top + top, tile.unmoved or tile
    return moved


class Table:
    """A value for every 8-bit or every 16-bit tone."""

    def __init__(self, values: Array) -> None:
        self.values = np.ascontiguousarray(values)
        self.tone_type = np.dtype({256: np.uint8, SOLID + 1: np.uint16}[len(values)])
        self._tiles: weakref.WeakKeyDictionary[Tile, Tile] = weakref.WeakKeyDictionary()

    @functools.cached_property
    def rising(self) -> bool:
        """Whether it maps 16 bits to 16 bits, keeps 0, and never falls."""
        deep = self.tone_type == self.values.dtype == np.uint16
        return bool(deep and self.values[0] == 0 and (self.values[1:] >= self.values[:-1]).all())

    def before(self, tile: Tile) -> Tile:
        """The tile that does to tones exactly what a rising table and then `tile` do."""
        if tile.unmoved:
            return seen_from(self.before(tile.unmoved), tile.left, tile.top)
        if tile not in self._tiles:
            last_not_above = np.searchsorted(self.values, np.arange(SOLID + 1), "right") - 1
            self._tiles[tile] = Tile(look_up(last_not_above.astype(np.uint16), tile.thresholds), tile.shift)
        return self._tiles[tile]


@compiled
def place_in_tile(lines: Array, period: int, shift: int, y: int, x: int) -> tuple[int, int]:
    """The line and the column that hold a pixel's threshold."""
    course = y // len(lines)
    return y - course * len(lines), (course * shift + x) % period


@compiled
def _lay_out(lines: Array, period: int, shift: int, left: int, top: int, out: Array) -> None:
    for y in range(len(out)):
        line, start = place_in_tile(lines, period, shift, top + y, left)
        for x in range(-start, out.shape[1], period):
            source, target = lines[line, max(-x, 0) :], out[y, max(x, 0) :]
            for i in range(min(len(source), len(target))):
                target[i] = source[i]


@compiled
def _compare(tones: Array, lines: Array, period: int, shift: int, left: int, top: int, out: Array) -> None:
    for y in range(len(tones)):
        line, start = place_in_tile(lines, period, shift, top + y, left)
        x = 0
        while x < tones.shape[1]:
            tone, threshold, result = tones[y, x:], lines[line, start:period], out[y, x:]
            count = min(len(tone), len(threshold))
            for i in range(count):
                result[i] = tone[i] > threshold[i]
            x, start = x + count, 0


@instruction("array", "intp", "array", "intp", gives="uint64")
def compare_word(code: Vectors, tones: Value, at: Value, thresholds: Value, place: Value) -> Value:
    return code.bits_where_above(code.load(tones, at, WORD), code.load(thresholds, place, WORD))


@compiled
def _compare_and_pack(tones: Array, lines: Array, period: int, shift: int, left: int, top: int, out: Array) -> None:
    width = tones.shape[1]
    whole = width // WORD
    for y in range(len(tones)):
        line, at = place_in_tile(lines, period, shift, top + y, left)
        for word in range(whole):
            out[y, word] = compare_word(tones, y * width + word * WORD, lines, line * lines.shape[1] + at)
            at += WORD if at + WORD < period else WORD - period
        if whole < out.shape[1]:
            last = U(0)
            for bit in range(width - whole * WORD):
                last |= U(tones[y, whole * WORD + bit] > lines[line, at + bit]) << U(bit)
            out[y, whole] = last
