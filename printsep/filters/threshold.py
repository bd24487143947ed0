"""Thresholds, plain and with noise."""

import functools
from dataclasses import KW_ONLY, dataclass

import numpy as np

from printsep.core import settings, steps
from printsep.core.plane import Plane, Rows
from printsep.core.raster import Raster
from printsep.core.tiles import Tile
from printsep.core.tones import SOLID, Array
from printsep.filters.halftone import Multilevel, Tiled, checked_seed, mask_number
from printsep.halftone import noise
from printsep.halftone.levels import Levels, positions

NEAR_END = 1e-4  # how far a threshold keeps from 0 and 1, so that pure colours stay pure
_NOISES = {"uniform": (noise.uniform, 64.0, "noise"), "gaussian": (noise.gaussian, 60.0, "gaussian-noise")}


@functools.lru_cache(16)
def _flat_tile(threshold: int) -> Tile:
    """Just below half a step under the threshold, so that a 16-bit tone counts as the 8-bit one that it rounds to."""
    step = SOLID // 255
    return Tile(np.array([[threshold * step - step // 2 - 1]]))


@dataclass(frozen=True)
class Threshold(Multilevel, Tiled):
    """No dither: each pixel takes the nearest level.

    Args:
        threshold: The lowest 8-bit value that turns white, from 1 to 255; by default 128. With more levels, it is the
            place within each step.
        levels: How many tones each plane gets, from 2 (the default) to 256: one whole number for all, or one for each.
        linear: True mixes the tones in linear light, which suits displays. The default, False, suits print.

    >>> Threshold().apply(np.array([[127, 128]], np.uint8)).tolist()
    [[0, 255]]
    """

    threshold: int = 128

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(threshold=settings.whole("threshold", self.threshold, 1, 255))

    def _method(self) -> str:
        return "threshold"

    def _tile(self, single: Raster) -> Tile:
        return _flat_tile(self.threshold)


@dataclass(frozen=True)
class NoiseThreshold(Multilevel):
    """Add noise, then round to the nearest level.

    Args:
        noise: "uniform" (the default) or "gaussian".
        amount: Its size from 0 to 255, where 255 is the step from one level to the next. Uniform noise reaches that far
            either way, by default 64. For Gaussian noise it is σ, by default 60.
        seed: A whole number from 0 (the default) up. Each gives another random result, and always the same one.
        levels: How many tones each plane gets, from 2 (the default) to 256: one whole number for all, or one for each.
        linear: True mixes the tones in linear light, which suits displays. The default, False, suits print.
    """

    noise: str = "uniform"
    _: KW_ONLY
    amount: float | None = None
    seed: int = 0
    _keeps_pure = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(noise=settings.choice("noise", self.noise, _NOISES), seed=checked_seed(self.seed))
        if self.amount is not None:
            self._set(amount=settings.number("amount", self.amount, 0, 255))

    def _method(self) -> str:
        return _NOISES[self.noise][2]

    def _noise(self, single: Raster, top: int, rows: int) -> Array:
        """In steps between levels."""
        draw, usual, _ = _NOISES[self.noise]
        drawn = noise.random_rows(draw, (self.seed, mask_number(single)), top, (rows, single.size[0]))
        return drawn * np.float32((usual if self.amount is None else self.amount) / 255)

    def _thresholds(self, gray: Raster) -> Rows:
        """From 0 to 1."""
        return lambda _, top, bottom: np.clip(0.5 - self._noise(gray, top, bottom - top), NEAR_END, 1 - NEAR_END)

    def _light(self, single: Raster, plane: Plane, levels: Levels) -> Plane:
        def work(window: steps.Window) -> list[Array]:
            position = positions(levels, plane.dtype).take(window.planes[0])
            level = position + self._noise(single, window.top, len(position)) + np.float32(0.5)
            return [levels.outputs.take(level.astype(np.int16), mode="clip")]

        return steps.with_margin([plane], 0, work, [levels.outputs.dtype], rows=noise.BLOCK_ROWS)[0]
