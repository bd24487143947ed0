"""The levels that a halftone may use, and picking one of them with a tile of thresholds."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from printsep.color.spaces import to_linear
from printsep.core import SOLID, Array, Plane, Run, full_scale
from printsep.core.tiles import Table, Tile, place_in_tile
from printsep.jit.compiled import compiled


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


@functools.lru_cache(32)
def _brackets(levels: Levels, dtype: np.dtype) -> tuple[Array, Array]:
    """For every tone: the levels below and above it, and its 16-bit share of the one above."""
    position = positions(levels, dtype).astype(float)
    around = np.stack([np.floor(position), np.ceil(position)], axis=1).astype(int)
    return levels.outputs[around], np.rint(position % 1 * SOLID).astype(np.uint16)


@compiled
def _pick_level(
    tones: Array, around: Array, share: Array, lines: Array, period: int, shift: int, top: int, out: Array
) -> None:
    for y in range(len(tones)):
        line, at = place_in_tile(lines, period, shift, top + y, 0)
        thresholds = lines[line]
        for x in range(tones.shape[1]):
            tone = tones[y, x]
            out[y, x] = around[tone, np.uint8(share[tone] > thresholds[np.uint64(at)])]
            at = at + 1 if at + 1 < period else 0


@functools.lru_cache(4)
def _share_of_white(levels: Levels, dtype: np.dtype) -> Table:
    return Table(np.rint(positions(levels, dtype).astype(float) * SOLID).astype(np.uint16))


def screened(light: Plane, tile: Callable[[], Tile], levels: Levels) -> Plane:
    """A plane of tones halftoned with a tile, which is asked for only when pixels are."""
    if levels.binary:
        return (light.through(_share_of_white(levels, light.dtype)) if levels.linear else light).above(tile)

    def rows(run: Run, top: int, bottom: int) -> Array:
        tones, thresholds = light.rows(run, top, bottom), tile()
        out = np.empty(tones.shape, np.uint8)
        around, share = _brackets(levels, tones.dtype)
        _pick_level(tones, around, share, thresholds.lines, thresholds.period, thresholds.shift, top, out)
        return out

    return Plane.of_rows(rows, light.size, np.uint8, [light])
