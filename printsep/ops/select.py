"""Takes each pixel from one of two planes, by a two-level mask. Each is still screened by its own fast loop."""

from dataclasses import dataclass

import numpy as np

from printsep.core import Array, Plane, Run, bits
from printsep.core.bands import Band, Bounds
from printsep.core.tiles import Tile


@dataclass
class Chosen(Band):
    where: Array  # words, set for the second band
    width: int
    one: Band
    other: Band

    def pixels(self) -> Array:
        return self.columns(0, self.width)

    def settled(self) -> Band:
        return Chosen(self.where, self.width, self.one.settled(), self.other.settled())

    def columns(self, left: int, right: int) -> Array:
        words, skipped = self.where[:, left // bits.WORD : bits.word_count(right)], left % bits.WORD
        is_other = bits.unpack(np.ascontiguousarray(words), skipped + right - left)[:, skipped:]
        return np.where(is_other, self.other.columns(left, right), self.one.columns(left, right))

    def above(self, tile: Tile, top: int) -> Array:
        one = self.one.above(tile, top)
        return np.asarray(one ^ (one ^ self.other.above(tile, top)) & self.where)

    def bounds(self) -> Bounds:
        one, other = self.one.bounds(), self.other.bounds()
        return Bounds(np.minimum(one.low, other.low), np.maximum(one.high, other.high))


def chosen(where: Plane, one: Plane, other: Plane) -> Plane:
    """In 16 bits: `other` where set, and else `one`."""
    one, other = one.to(np.uint16), other.to(np.uint16)

    def band(run: Run, top: int, bottom: int) -> Band:
        words, first = where.band(run, top, bottom).words(), one.band(run, top, bottom)
        return Chosen(words, where.size[0], first, other.band(run, top, bottom)) if words.any() else first

    return Plane(band, where.size, one.dtype, (one, other))
