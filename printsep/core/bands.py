"""A band is a run of rows of one plane. Its pixels may not have been computed yet.

This is how neighbouring steps are joined. Any band can give its pixels, and that is all a step needs to know.
But a band that is not computed yet may have a shorter way to what the next step wants: enlarged rows can
be screened straight into bits, and a curve before a screen only moves the thresholds. Both ways give the same bytes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import DTypeLike

import printsep.core.bits as bits
from printsep.core.tiles import Table, Tile
from printsep.core.tones import Array, U, look_up, rescale
from printsep.jit.compiled import compiled

BOUNDS_WIDTH = 16


def cell_count(size: tuple[int, int], cell: tuple[int, int]) -> tuple[int, int]:
    return -(-size[0] // cell[0]), -(-size[1] // cell[1])


@compiled
def mean_of_row(block: Array, width: int, cell_width: int, sums: Array, out: Array) -> None:
    """One row of cells, from the first `width` columns of its 16-bit rows. `sums` is scratch of that width."""
    done = 0
    if cell_width == len(block) == 2:  # the usual dot of an FM screen, in a form that vectorises
        upper, lower, done = block[0], block[1], width // 2
        for x in range(done):
            total = np.uint32(upper[2 * x]) + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1]
            out[x] = np.uint32(total + 2) >> 2
    start = done * cell_width
    sums[start:] = 0
    for y in range(len(block)):
        for x in range(start, width):
            sums[U(x)] += block[y, U(x)]
    for x in range(done, len(out)):
        left, right = x * cell_width, min((x + 1) * cell_width, width)
        summed = 0
        for column in range(left, right):
            summed += sums[U(column)]
        out[U(x)] = np.int32(summed / ((right - left) * len(block)) + 0.5)


@compiled
def _means(tones: Array, cell_width: int, cell_height: int, out: Array) -> None:
    width = tones.shape[1]
    sums = np.empty(width, np.uint32)
    for y in range(len(out)):
        mean_of_row(tones[y * cell_height : (y + 1) * cell_height], width, cell_width, sums, out[y])


def cell_means(tones: Array, cell: tuple[int, int]) -> Array:
    """In 16 bits."""
    columns, rows = cell_count((tones.shape[1], len(tones)), cell)
    out = np.empty((rows, columns), np.uint16)
    _means(rescale(tones, np.uint16), *cell, out)
    return out


class Bounds(NamedTuple):
    """For each BOUNDS_WIDTH columns: no tone in the band is below `low` or above `high`."""

    low: Array
    high: Array


@compiled
def _find_bounds(tones: Array, width: int, low: Array, high: Array) -> None:
    lowest, highest = tones[0].copy(), tones[0].copy()
    for y in range(1, len(tones)):
        for x in range(len(lowest)):
            lowest[x], highest[x] = min(lowest[x], tones[y, x]), max(highest[x], tones[y, x])
    for at in range(len(low)):
        start = at * BOUNDS_WIDTH
        least, most = lowest[start], highest[start]
        for x in range(start, min(start + BOUNDS_WIDTH, width)):
            least, most = min(least, lowest[np.uint64(x)]), max(most, highest[np.uint64(x)])
        low[at], high[at] = least, most


def bounds_of(tones: Array, width: int | None = None) -> Bounds:
    """Of the first `width` columns, or of all."""
    width = width or tones.shape[1]
    low, high = np.empty((2, -(-width // BOUNDS_WIDTH)), tones.dtype)
    _find_bounds(tones, width, low, high)
    return Bounds(low, high)


class Band:
    """No caller may write to what a band returns."""

    def pixels(self) -> Array:
        """C-contiguous."""
        raise NotImplementedError

    def settled(self) -> "Band":
        """The same band, in a form of which many parts can be asked for."""
        return Dense(self.pixels())

    def columns(self, left: int, right: int) -> Array:
        return self.pixels()[:, left:right]

    def copy_columns(self, left: int, right: int, out: Array, pitch: int) -> None:
        """Into a flat array, with `pitch` from row to row. Up to a word after each row's end may be written too."""
        tones = self.columns(left, right)
        as_strided(out, tones.shape, (pitch * out.itemsize, out.itemsize))[:] = tones

    def words(self) -> Array:
        """Two-level pixels, packed."""
        return bits.pack(self.pixels())

    def above(self, tile: Tile, top: int) -> Array:
        """New words, set where the tones exceed their thresholds. `top` is the band's first row in its plane."""
        return tile.words(self.pixels(), top)

    def bounds(self) -> Bounds:
        return bounds_of(self.pixels())

    def cell_means(self, cell: tuple[int, int]) -> Array:
        return cell_means(self.pixels(), cell)


@dataclass
class Dense(Band):
    array: Array

    def pixels(self) -> Array:
        return self.array


@dataclass
class Bare(Band):
    """Rows that are known to hold no ink, which need no screening."""

    shape: tuple[int, int]
    dtype: DTypeLike

    def pixels(self) -> Array:
        return np.zeros(self.shape, self.dtype)

    def above(self, tile: Tile, top: int) -> Array:
        return np.zeros((self.shape[0], bits.word_count(self.shape[1])), U)


@dataclass
class TwoLevel(Band):
    """Pixels that can be had packed without being made one by one."""

    width: int
    make_words: Callable[[], Array]
    make_pixels: Callable[[], Array] | None = None
    opposite: Band | None = None  # the band that this one inverts, which inverting it again gives for nothing

    def pixels(self) -> Array:
        return self.make_pixels() if self.make_pixels else bits.unpack(self.words(), self.width)

    def words(self) -> Array:
        return self.make_words()

    def cell_means(self, cell: tuple[int, int]) -> Array:
        return bits.cell_means(self.words(), self.width, cell)


@dataclass
class Curved(Band):
    """Tones that have still to go through a rising table."""

    tones: Band
    table: Table

    def pixels(self) -> Array:
        return look_up(self.table.values, self.tones.pixels())

    def settled(self) -> Band:
        return Curved(self.tones.settled(), self.table)

    def columns(self, left: int, right: int) -> Array:
        return look_up(self.table.values, self.tones.columns(left, right))

    def above(self, tile: Tile, top: int) -> Array:
        return self.tones.above(self.table.before(tile), top)

    def bounds(self) -> Bounds:
        low, high = self.tones.bounds()
        return Bounds(self.table.values[low], self.table.values[high])
