"""From colours to process inks, by a press profile or by formula."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from printsep.color import icc
from printsep.core.ink_limit import highest_total, limit_ink
from printsep.core.tones import SOLID, Array, full_scale, rescale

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
                inks = by_formula(stacked(bands), self.gcr)
            return limited(neutrals_to_black(inks, stacked(bands)) if self.gray_to_black else inks, self.limit)

        return separate


def stacked(planes: Sequence[Array]) -> Array:
    return np.stack([rescale(plane, np.uint16) for plane in planes])


def limited(inks: Array, percent: float | None) -> Array:
    if percent:
        limit_ink(inks, COLORED, highest_total(percent), 0)
    return inks


NEUTRAL, TINTED = (2 / 255, 10 / 255)  # spread of R, G and B up to which a pixel is grey, and from which it is not


def by_formula(rgb: Array, gcr: float) -> Array:
    """Complement each band, then let black replace `gcr` percent of the grey that the three share."""
    inks = 1 - rescale(rgb, np.float32)
    black = inks.min(0) * np.float32(gcr / 100)
    return rescale(np.stack([*((inks - black) / np.maximum(1 - black, 1e-9)), black]), np.uint16)


def neutrals_to_black(inks: Array, rgb: Array) -> Array:
    """Greys on the black plate alone. Near-greys blend over, so that no contour appears."""
    light = rescale(rgb, np.float32)
    kept = np.clip((np.ptp(light, axis=0) - NEUTRAL) / (TINTED - NEUTRAL), 0, 1)
    result = inks * kept
    result[3] += (1 - kept) * (1 - light.mean(0)) * SOLID
    return np.rint(result).astype(np.uint16)
