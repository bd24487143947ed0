"""From RGB to process inks, by a press profile or by a formula. Inks are a 4×H×W array of 16-bit C, M, Y and K."""

from collections.abc import Callable, Sequence

import numpy as np

from printsep.color import icc
from printsep.core import SOLID, Array, full_scale, rescale
from printsep.core.content import Separation
from printsep.core.ink_limit import highest_total, limit_ink

COLORED = 3  # the process inks before black


def rgb_to_cmyk(how: Separation, profile: bytes | None, *, deep: bool) -> Callable[..., Array]:
    """A function from red, green and blue in a profile to four planes of 16 bits. Without a press they must be sRGB."""
    if how.press:
        convert = icc.converter(profile, how.press, ("RGB", "CMYK"), how.intent, how.black_point, deep=deep)

    def separate(*rgb: Array) -> Array:
        if how.press:
            inks = stacked(convert(*rgb))
            # White is bare paper under every intent, whatever the profile's tables say.
            red, green, blue = (rescale(channel, np.uint16 if deep else np.uint8) for channel in rgb)
            inks *= (red & green & blue) != full_scale(red.dtype)
        else:
            inks = by_formula(stacked(rgb), how.gcr)
        return limited(neutrals_to_black(inks, stacked(rgb)) if how.gray_to_black else inks, how.limit)

    return separate


def stacked(planes: Sequence[Array]) -> Array:
    return np.stack([rescale(plane, np.uint16) for plane in planes])


def limited(inks: Array, percent: float | None) -> Array:
    if percent:
        limit_ink(inks, COLORED, highest_total(percent), 0)
    return inks


NEUTRAL, TINTED = (2 / 255, 10 / 255)  # spread of R, G and B up to which a pixel is grey, and from which it is not


def by_formula(rgb: Array, gcr: float) -> Array:
    """Complement each channel, then let black replace `gcr` percent of the grey that the three share."""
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


def black_kept(inks: Array, before: Array) -> Array:
    """For CMYK that was separated anew: what was black alone stays so. Near that, the two blend over."""
    color = rescale(before[:COLORED].max(0), np.float32)
    kept = np.clip((color - NEUTRAL) / (TINTED - NEUTRAL), 0, 1)
    result = inks * kept
    result[COLORED] += (1 - kept) * before[COLORED]
    return np.rint(result).astype(np.uint16)
