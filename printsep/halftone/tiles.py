"""Halftoning against thresholds that repeat: matrices, masks and AM screens all end here."""

import functools
from dataclasses import dataclass

import numpy as np

from printsep.color.spaces import to_linear
from printsep.compiled import compiled
from printsep.raster import OVERRUN, Blend
from printsep.tones import SOLID, Array, full_scale

_MIN_RUN = 1024  # a narrow tile is repeated to this width, so that the comparing loop has long runs


@dataclass(frozen=True)
class Levels:
    """The 8-bit values that a halftone may use, rising, and whether they mix in linear light."""

    values: tuple[int, ...] = (0, 255)
    linear: bool = False

    @property
    def binary(self) -> bool:
        return self.values == (0, 255)

    @functools.cached_property
    def outputs(self) -> Array:
        return np.array(self.values, bool if self.binary else np.uint8)


@functools.lru_cache(32)
def positions(levels: Levels, dtype: np.dtype) -> Array:
    """For every tone, where it lies among the levels: 1.25 is a quarter of the way from the second to the third.

    Every method halftones these positions, so uneven levels and linear light need no code of their own.
    """
    tones, values = np.linspace(0, 1, full_scale(dtype) + 1), np.array(levels.values) / 255
    if levels.linear:
        tones, values = to_linear(tones), to_linear(values)
    return np.interp(tones, values, np.arange(len(values))).round(9).astype(np.float32)


class Tile:
    """16-bit thresholds below full scale; a pixel is set where its tone exceeds its threshold.

    They repeat like bricks: each course starts `shift` columns further along than the one above.
    """

    def __init__(self, thresholds: Array, shift: int = 0) -> None:
        self.thresholds = np.tile(thresholds.astype(np.uint16), (1, -(-_MIN_RUN // thresholds.shape[1])))
        self.shift = shift

    @functools.cached_property
    def inverse(self) -> "Tile":
        """The tile that gives the same picture when tones and result both mean the opposite."""
        inverse = Tile(SOLID - 1 - self.thresholds, self.shift)
        inverse.inverse = self
        return inverse

    @functools.cached_property
    def _for_bytes(self) -> Array:
        return (self.thresholds // 257).astype(np.uint8)

    @functools.cached_property
    def _for_vectors(self) -> Array:
        return np.pad(self.thresholds, ((0, 0), (0, OVERRUN)), "wrap")

    def screen_blend(self, blend: Blend, top: int) -> Array:
        """What `screen` gives for two levels, straight from rows that are not yet blended, and packed into words."""
        from printsep.vectors import WORD, blend_and_screen

        width = blend.source.shape[1] - OVERRUN
        words = np.empty((len(blend.first), -(-width // WORD)), "<u8")
        blend_and_screen(
            blend.source,
            blend.first,
            blend.shares.repeat(WORD),
            self._for_vectors,
            self.thresholds.shape[1],
            self.shift,
            top,
            words,
        )
        words[:, -1] &= np.uint64(2 ** (WORD - -width % WORD) - 1)
        return words

    def rows(self, top: int, bottom: int, width: int) -> Array:
        """The thresholds of these rows of a plane."""
        height, period = self.thresholds.shape
        starts = ((y % height, y // height * self.shift % period) for y in range(top, bottom))
        return np.array(
            [self.thresholds[line].take(np.arange(start, start + width), mode="wrap") for line, start in starts]
        )

    def screen(self, tones: Array, top: int, levels: Levels) -> Array:
        """Halftone rows that start at `top`."""
        out = np.empty(tones.shape, levels.outputs.dtype)
        if levels == Levels():
            _compare(tones, self._for_bytes if tones.dtype == np.uint8 else self.thresholds, self.shift, top, out)
        else:
            _pick_level(tones, *_brackets(levels, tones.dtype), self.thresholds, self.shift, top, out)
        return out


@functools.lru_cache(32)
def _brackets(levels: Levels, dtype: np.dtype) -> tuple[Array, Array]:
    """For every tone: the levels below and above it, and its 16-bit share of the one above."""
    position = positions(levels, dtype).astype(float)
    around = np.stack([np.floor(position), np.ceil(position)], axis=1).astype(int)
    return levels.outputs[around], np.rint(position % 1 * SOLID).astype(np.uint16)


@compiled
def _compare(tones: Array, tile: Array, shift: int, top: int, out: Array) -> None:
    height, period = tile.shape
    for y in range(len(tones)):
        x, start = 0, (top + y) // height * shift % period
        while x < tones.shape[1]:
            tone, threshold, result = tones[y, x:], tile[(top + y) % height, start:], out[y, x:]
            count = min(len(tone), len(threshold))
            for i in range(count):
                result[i] = tone[i] > threshold[i]
            x, start = x + count, 0


@compiled
def _pick_level(tones: Array, around: Array, share: Array, tile: Array, shift: int, top: int, out: Array) -> None:
    height, period = tile.shape
    for y in range(len(tones)):
        thresholds, at = tile[(top + y) % height], (top + y) // height * shift % period
        for x in range(tones.shape[1]):
            tone = tones[y, x]
            out[y, x] = around[tone, np.uint8(share[tone] > thresholds[np.uint64(at)])]
            at = at + 1 if at + 1 < period else 0
