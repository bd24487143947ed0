"""An example plug-in. Install it with `pip install examples/plugin`, and see it in `printsep list filters`."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

import printsep as ps


@dataclass(frozen=True)
class Sharpen(ps.BaseFilter):
    """An unsharp mask, to make up for the softness of a screen.

    It needs a margin around each pixel, so it uses `raster.map`.

    Args:
        amount: How much of the fine detail is added, from 0 to 5.
        radius: The size of that detail, as a length such as "0.2mm" or in pixels.
    """

    amount: float = 0.5
    radius: str | float = "0.2mm"

    def __post_init__(self) -> None:
        if not isinstance(self.amount, int | float) or not 0 <= self.amount <= 5:
            raise ps.SettingError(f"amount must be a number from 0 to 5, not {self.amount!r}")

    def transform(self, raster: ps.Raster) -> ps.Raster:
        sigma = raster.pixels(self.radius)
        margin = math.ceil(3 * sigma)

        def sharpen(tones: np.ndarray) -> np.ndarray:
            soft = cv2.GaussianBlur(tones, (2 * margin + 1, 2 * margin + 1), sigma)
            return np.clip(tones + self.amount * (tones - soft), 0, 1)

        return raster.map(sharpen, margin=margin, dtype=np.float32)


@dataclass(frozen=True)
class Streaks(ps.BaseFilter):
    """A halftone that passes each pixel's error straight down.

    It needs the rows above, so it uses `raster.scan`.
    """

    def transform(self, raster: ps.Raster) -> ps.Raster:
        def halftone(tones: np.ndarray, owed: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
            # A random start, or all columns would set their dots in the same rows.
            start = np.random.default_rng(0).random(tones.shape[1]) if owed is None else owed
            totals = np.vstack([start, tones]).cumsum(axis=0)
            return np.diff(np.floor(totals), axis=0) > 0, totals[-1] % 1

        return raster.scan(halftone, dtype=np.float64, result=bool)
