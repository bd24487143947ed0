"""From colours to process inks, by a press profile or by formula."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from printsep.color import black, icc
from printsep.core.ink_limit import highest_total, limit_ink
from printsep.core.tones import Array, full_scale, rescale

COLORED = 3  # the process inks before black


@dataclass(frozen=True)
class Separation:
    press: bytes | None
    intent: str = "relative"
    black_point: bool = True
    gcr: float = 100
    limit: float | None = None
    gray_to_black: bool = False

    def from_rgb(self, profile: bytes | None, *, deep: bool) -> Callable[..., Array]:
        """A function from red, green and blue to four planes of 16 bits. Without a press they must be sRGB."""
        if self.press:
            convert = icc.converter(profile, self.press, ("RGB", "CMYK"), self.intent, self.black_point, deep=deep)

        def separate(*bands: Array) -> Array:
            if self.press:
                inks = stacked(convert(*bands))
                # White is bare paper under every intent, whatever the profile's tables say.
                red, green, blue = (rescale(band, np.uint16 if deep else np.uint8) for band in bands)
                inks *= (red & green & blue) != full_scale(red.dtype)
            else:
                inks = black.by_formula(stacked(bands), self.gcr)
            return limited(black.neutrals_to_black(inks, stacked(bands)) if self.gray_to_black else inks, self.limit)

        return separate


def stacked(planes: Sequence[Array]) -> Array:
    return np.stack([rescale(plane, np.uint16) for plane in planes])


def limited(inks: Array, percent: float | None) -> Array:
    if percent:
        limit_ink(inks, COLORED, highest_total(percent), 0)
    return inks
