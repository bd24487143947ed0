"""Alpha and masks on planes: multiplying, dividing out, flattening onto paper, and choosing between two planes."""

from dataclasses import dataclass, replace

import numpy as np

from printsep.core import SOLID, Array, Plane, Raster, Run, Tile, bits, rescale
from printsep.core.bands import Band, Bounds

# Thresholds that step by these shares of their range spread evenly, and fall in with no screen or matrix.
_STEP_ACROSS, _STEP_DOWN = 0.7548776662, 0.5698402910  # the inverse of the plastic number, and its square
_STIPPLE_SIDE = 351  # over which both steps nearly come round


def _multiply(tones: Array, alpha: Array) -> Array:
    product = rescale(tones, np.uint16).astype(np.uint32) * rescale(alpha, np.uint16)
    return ((product + SOLID // 2) // SOLID).astype(np.uint16)


def _divide(tones: Array, alpha: Array) -> Array:
    return np.minimum((tones * np.uint32(SOLID) + alpha // 2) // np.maximum(alpha, 1), SOLID).astype(np.uint16)


def faded(plane: Plane, alpha: Plane | None) -> Plane:
    """The plane times its opacity."""
    if alpha is None:
        return plane
    if alpha.binary:
        return plane.map(np.multiply, plane.dtype, alpha).screened_by(plane.screening)
    return plane.map(_multiply, np.uint16, alpha).screened_by(plane.screening)


def scaled(plane: Plane, share: float) -> Plane:
    """The plane in 16 bits, times one share from 0 to 1."""
    plane = plane.to(np.uint16)
    return plane if share == 1 else plane.through(rescale(np.linspace(0, share, SOLID + 1), np.uint16))


def unfaded(plane: Plane, alpha: Plane | None) -> Plane:
    """A 16-bit plane divided by its 16-bit opacity."""
    return plane.map(_divide, np.uint16, alpha) if alpha else plane


def straightened(pixels: Array) -> Array:
    """H×W×channels with premultiplied alpha last, as 16-bit pixels with straight alpha."""
    pixels = rescale(pixels, np.uint16).copy()
    for row in pixels:
        row[:, :-1] = _divide(row[:, :-1], row[:, -1:])
    return pixels


def _stipple_tile() -> Tile:
    down, across = np.indices((_STIPPLE_SIDE, _STIPPLE_SIDE))
    return Tile(((across * _STEP_ACROSS + down * _STEP_DOWN) % 1 * SOLID).astype(np.uint16))


def stippled(alpha: Plane) -> Plane:
    """Alpha in one bit, for dots that are set already: it keeps as many of them as the tone needs."""
    return alpha if alpha.binary else alpha.above(_stipple_tile)


def flattened(raster: Raster, *, on_black: bool = False) -> Raster:
    """The raster laid on bare paper, without alpha. A picture can be laid on black instead."""
    if raster.alpha is None:
        return raster
    raster = raster.expanded()
    if raster.inked or on_black:
        planes = [faded(plane, raster.alpha) for plane in raster.planes]
    else:
        planes = [faded(plane.inverted(), raster.alpha).inverted() for plane in raster.planes]
    return replace(raster.with_planes(planes), alpha=None)


@dataclass
class Chosen(Band):
    """Each of the two is still screened by its own fast loop."""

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
