"""Bilinear enlargement as a band that can be screened straight to a plate's bits, without storing its tones.

Tones have 16 bits, and shares are out of 65,536. A blend is never outside its two sources, so flat stays exactly flat.
"""

from dataclasses import dataclass

import numpy as np

from printsep.core import Array, U, bits
from printsep.core.bands import Band, Bounds, bounds_of, cell_count, mean_of_row
from printsep.core.bits import WORD
from printsep.core.tiles import Tile, place_in_tile
from printsep.jit.compiled import compiled, instruction
from printsep.jit.simd import Value, Vectors

OVERRUN = WORD  # spare columns, which a vector may reach past the end of a row
SHORT_VECTOR = 16  # pixels: a source pixel seldom becomes more


def _between(code: Vectors, one: Value, other: Value, share: Value) -> Value:
    """one − one × share + other × share"""
    return code.llvm.add(code.llvm.sub(one, code.high_product(one, share)), code.high_product(other, share))


@instruction("uint16", "uint16", "array", "intp", "array", "intp")
def _blend_two_tones(code: Vectors, one: Value, other: Value, shares: Value, x: Value, out: Value, at: Value) -> None:
    start, end = code.repeated(one, SHORT_VECTOR), code.repeated(other, SHORT_VECTOR)
    code.store(_between(code, start, end, code.load(shares, x, SHORT_VECTOR)), out, at)


def _blend_of_rows(code: Vectors, rows: Value, upper: Value, lower: Value, shares: Value, y: Value) -> Value:
    """`shares` has each row's WORD times: held in a register, the compiler would widen it and multiply slowly."""
    share = code.load(shares, code.llvm.mul(y, y.type(WORD)), WORD)
    return _between(code, code.load(rows, upper, WORD), code.load(rows, lower, WORD), share)


@instruction("array", "intp", "intp", "array", "intp", "array", "intp")
def _blend_word(
    code: Vectors, rows: Value, upper: Value, lower: Value, shares: Value, y: Value, out: Value, at: Value
) -> None:
    code.store(_blend_of_rows(code, rows, upper, lower, shares, y), out, at)


@instruction("array", "intp", "intp", "array", "intp", "array", "intp", gives="uint64")
def _screen_word(
    code: Vectors, rows: Value, upper: Value, lower: Value, shares: Value, y: Value, tile: Value, at: Value
) -> Value:
    return code.bits_where_above(_blend_of_rows(code, rows, upper, lower, shares, y), code.load(tile, at, WORD))


@compiled
def blend_across(source: Array, edges: Array, shares: Array, out: Array) -> None:
    """Pixel x of the source and the next one are blended from column `edges[x]` on."""
    last = source.shape[1] - 1
    for y in range(len(source)):
        for x in range(source.shape[1]):
            one, other, column = source[y, x], source[y, U(min(x + 1, last))], edges[x]
            while column < edges[U(x + 1)]:
                _blend_two_tones(one, other, shares, column, out, y * out.shape[1] + column)
                column += SHORT_VECTOR


@compiled
def _row_starts(source: Array, first: int) -> tuple[int, int]:
    return first * source.shape[1], min(first + 1, len(source) - 1) * source.shape[1]


@compiled
def _blend_down(source: Array, first: Array, shares: Array, left: int, width: int, out: Array, pitch: int) -> None:
    """Into a flat array with OVERRUN to spare. What runs past the end of a row is overwritten by the next."""
    for y in range(len(first)):
        upper, lower = _row_starts(source, first[y])
        for x in range(0, width, WORD):
            _blend_word(source, upper + left + x, lower + left + x, shares, y, out, y * pitch + x)


@compiled
def _blend_and_screen(
    source: Array, first: Array, shares: Array, lines: Array, period: int, shift: int, corner: tuple, out: Array
) -> None:
    for y in range(len(first)):
        upper, lower = _row_starts(source, first[y])
        line, at = place_in_tile(lines, period, shift, corner[1] + y, corner[0])
        for word in range(out.shape[1]):
            x = word * WORD
            out[y, word] = _screen_word(source, upper + x, lower + x, shares, y, lines, line * lines.shape[1] + at)
            at += WORD if at + WORD < period else WORD - period


@compiled
def _blend_and_average(
    source: Array, first: Array, shares: Array, cell_width: int, cell_height: int, out: Array
) -> None:
    width = source.shape[1] - OVERRUN
    scratch, sums = np.empty(cell_height * width + OVERRUN, np.uint16), np.empty(width, np.uint32)
    for y in range(len(out)):
        top, bottom = y * cell_height, min((y + 1) * cell_height, len(first))
        _blend_down(source, first[top:bottom], shares[top:bottom], 0, width, scratch, width)
        block = scratch[: (bottom - top) * width].reshape(bottom - top, width)
        mean_of_row(block, width, cell_width, sums, out[y])


@dataclass
class Blend(Band):
    """Row y is `source[first[y]]`, with `shares[y]` of the next one."""

    source: Array  # already of the new width, plus OVERRUN
    first: Array
    shares: Array

    def __post_init__(self) -> None:
        self._width = self.source.shape[1] - OVERRUN
        self._rows = (self.source, self.first, self.shares.repeat(WORD).reshape(-1, WORD))

    def pixels(self) -> Array:
        return self.columns(0, self._width)

    def settled(self) -> Band:
        return self

    def columns(self, left: int, right: int) -> Array:
        out = np.empty(len(self.first) * (right - left) + OVERRUN, np.uint16)
        self.copy_columns(left, right, out, right - left)
        return out[:-OVERRUN].reshape(len(self.first), -1)

    def copy_columns(self, left: int, right: int, out: Array, pitch: int) -> None:
        _blend_down(*self._rows, left, right - left, out, pitch)

    def above(self, tile: Tile, top: int) -> Array:
        out = np.empty((len(self.first), bits.word_count(self._width)), U)
        _blend_and_screen(*self._rows, tile.lines, tile.period, tile.shift, (tile.left, tile.top + top), out)
        return bits.trimmed(out, self._width)

    def bounds(self) -> Bounds:
        return bounds_of(self.source, self._width)

    def cell_means(self, cell: tuple[int, int]) -> Array:
        columns, rows = cell_count((self._width, len(self.first)), cell)
        out = np.empty((rows, columns), np.uint16)
        _blend_and_average(*self._rows, *cell, out)
        return out
