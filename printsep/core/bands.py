"""Some rows of one plane, in the form that is cheapest to have.

This is how neighbouring steps are joined. Any band can give its pixels, and that is all a step needs to know.
But a band that is not computed yet may have a shorter way to what the next step wants: enlarged rows can
be screened straight into bits, and a curve before a screen only moves the thresholds. Both ways give the same bytes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from printsep.core import bits, cells
from printsep.core.bits import WORD
from printsep.core.tiles import Table, Tile
from printsep.core.tones import Array, look_up


class Bounds(NamedTuple):
    """For each word's width of columns: no tone in the band is below `low` or above `high`."""

    low: Array
    high: Array


def bounds_of(tones: Array) -> Bounds:
    starts = np.arange(0, tones.shape[1], WORD)
    return Bounds(np.minimum.reduceat(tones.min(0), starts), np.maximum.reduceat(tones.max(0), starts))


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

    def words(self) -> Array:
        """Two-level pixels, packed."""
        return bits.pack(self.pixels())

    def above(self, tile: Tile, top: int) -> Array:
        """New words, set where the tones exceed their thresholds. `top` is the band's first row in its plane."""
        return tile.words(self.pixels(), top)

    def bounds(self) -> Bounds:
        return bounds_of(self.pixels())

    def cell_means(self, cell: tuple[int, int]) -> Array:
        return cells.cell_means(self.pixels(), cell)


@dataclass
class Dense(Band):
    array: Array

    def pixels(self) -> Array:
        return self.array


@dataclass
class TwoLevel(Band):
    """Pixels that can be had packed without being made one by one."""

    width: int
    make_words: Callable[[], Array]
    make_pixels: Callable[[], Array] | None = None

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


class Patch(NamedTuple):
    top: int  # in its band
    left: int  # at the start of a word
    tones: Array  # which end with a word, or with the row


@dataclass
class Patched(Band):
    """Tones of which some rectangles are replaced."""

    tones: Band
    patches: list[Patch]

    def _laid_over(self, tones: Array, left: int) -> Array:
        out, right = tones.copy(), left + tones.shape[1]
        for patch in self.patches:
            start, stop = max(left, patch.left), min(right, patch.left + patch.tones.shape[1])
            if start < stop:
                rows = slice(patch.top, patch.top + len(patch.tones))
                out[rows, start - left : stop - left] = patch.tones[:, start - patch.left : stop - patch.left]
        return out

    def pixels(self) -> Array:
        return self._laid_over(self.tones.pixels(), 0)

    def settled(self) -> Band:
        return Patched(self.tones.settled(), self.patches)

    def columns(self, left: int, right: int) -> Array:
        return self._laid_over(self.tones.columns(left, right), left)

    def above(self, tile: Tile, top: int) -> Array:
        out = self.tones.above(tile, top)
        for patch in self.patches:
            words, start = tile.words(patch.tones, top + patch.top, patch.left), patch.left // WORD
            out[patch.top : patch.top + len(words), start : start + words.shape[1]] = words
        return out

    def bounds(self) -> Bounds:
        low, high = self.tones.bounds()
        for patch in self.patches:
            own = bounds_of(patch.tones)
            place = slice(patch.left // WORD, patch.left // WORD + len(own.low))
            low[place], high[place] = np.minimum(low[place], own.low), np.maximum(high[place], own.high)
        return Bounds(low, high)
