"""Thresholds, plain and with noise."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from printsep import settings
from printsep.engine import Rows, Run, Strips
from printsep.filters.halftone import Multilevel, Tiled, checked_seed, mask_number
from printsep.halftone import noise
from printsep.halftone.tiles import Levels, Tile, positions
from printsep.raster import Plane, Raster
from printsep.tones import Array

_NOISES = {"uniform": (noise.uniform, 64.0, "noise"), "gaussian": (noise.gaussian, 60.0, "gaussian-noise")}


@dataclass(frozen=True)
class Threshold(Multilevel, Tiled):
    """White where the value, out of 255, is at least `threshold`. With more levels, 128 rounds to the nearest.

    >>> Threshold().apply(np.array([[127, 128]], np.uint8)).tolist()
    [[0, 255]]
    """

    threshold: int = 128

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(threshold=settings.whole("threshold", self.threshold, 1, 255))

    def _method(self) -> str:
        return "threshold"

    def _tile(self, raster: Raster, plane: Plane) -> Tile:
        return Tile(np.array([[self.threshold * 257 - 129]]))


@dataclass(frozen=True)
class NoiseThreshold(Multilevel):
    """Add noise, then round to the nearest level.

    `noise` is "uniform" (±`amount`, by default 64) or "gaussian" (σ = `amount`, by default 60),
    where 255 is the step from one level to the next.
    """

    noise: str = "uniform"
    _: KW_ONLY
    amount: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(noise=settings.choice("noise", self.noise, _NOISES), seed=checked_seed(self.seed))
        if self.amount is not None:
            self._set(amount=settings.number("amount", self.amount, 0, 255))

    def _method(self) -> str:
        return _NOISES[self.noise][2]

    def _noise(self, raster: Raster, plane: Plane, top: int, bottom: int) -> Array:
        """In steps between levels."""
        draw, usual, _ = _NOISES[self.noise]
        drawn = noise.random_rows(draw, (self.seed, mask_number(raster, plane)), top, (bottom - top, raster.size[0]))
        return drawn * np.float32((usual if self.amount is None else self.amount) / 255)

    def _thresholds(self, gray: Raster) -> Rows:
        """From 0 to 1."""
        return lambda _, top, bottom: np.clip(0.5 - self._noise(gray, gray.planes[0], top, bottom), 1e-4, 1 - 1e-4)

    def _light(self, raster: Raster, plane: Plane, levels: Levels) -> Plane:
        def make(run: Run, top: int, bottom: int) -> list[Array]:
            position = positions(levels, np.dtype(plane.dtype)).take(plane.rows(run, top, bottom))
            level = position + self._noise(raster, plane, top, bottom) + np.float32(0.5)
            return [levels.outputs.take(level.astype(np.int16), mode="clip")]

        return plane.having(Strips(raster.size[1], noise.BLOCK_ROWS, make).plane(), levels.outputs.dtype)
