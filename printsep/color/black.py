"""Black generation. Inks are a 4×H×W array of 16-bit C, M, Y and K."""

import numpy as np

from printsep.core.tones import SOLID, Array, rescale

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
