"""CIELAB as files store it, which is relative to D50."""

import numpy as np

from printsep.color.spaces import KNEE, TO_LAB, TOE_SLOPE, TOE_START, from_linear, to_linear
from printsep.core import Array, full_scale, rescale, warn

D50 = np.array([0.9642, 1.0, 0.8249])
LOWEST, SPAN = np.array([0, -128, -128]), np.array([100, 255, 255])  # of L, a and b in an ICC profile
# The primaries of sRGB, adapted to D50 as in its ICC profile.
_SRGB_TO_XYZ = np.array([[0.43607, 0.38515, 0.14307], [0.22249, 0.71687, 0.06061], [0.01392, 0.09708, 0.71410]])
_XYZ_TO_SRGB = np.linalg.inv(_SRGB_TO_XYZ * (D50 / _SRGB_TO_XYZ.sum(1))[:, None])
BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
_ROWS_AT_ONCE = 64
_FAR_OUTSIDE, _WORTH_A_WORD = 0.05, 0.01  # in linear light, and as a share of the pixels


def to_xyz(lab: Array) -> Array:
    """
    >>> to_xyz(np.array([100.0, 0, 0])).round(4).tolist()
    [0.9642, 1.0, 0.8249]
    """
    bent = lab @ np.linalg.inv(TO_LAB).T + TOE_START
    return np.where(bent > KNEE, bent**3, (bent - TOE_START) / TOE_SLOPE) * D50


def from_xyz(xyz: Array) -> Array:
    shares = xyz / D50
    return (np.where(shares > KNEE**3, np.cbrt(shares), shares * TOE_SLOPE + TOE_START) - TOE_START) @ TO_LAB.T


def adaptation(white: Array) -> Array:
    """The matrix from XYZ under another white to XYZ under D50, by Bradford's method."""
    return np.linalg.inv(BRADFORD) @ np.diag((BRADFORD @ D50) / (BRADFORD @ white)) @ BRADFORD


def _linear(lab: Array) -> Array:
    return to_xyz(lab) @ _XYZ_TO_SRGB.T


def to_srgb(lab: Array) -> Array:
    """From 0 to 1."""
    return from_linear(_linear(lab).clip(0, 1))


def from_srgb(stored: Array) -> Array:
    return from_xyz(to_linear(stored) @ np.linalg.inv(_XYZ_TO_SRGB).T)


def samples_to_srgb(samples: Array, origin: object, *, signed: bool = False) -> None:
    """H×W×3 samples of 8 or 16 bits, in place. Their a and b count from the middle of the range, unless `signed`."""
    full = full_scale(samples.dtype)
    middle, outside = (full + 1) // 2, 0
    scale = np.array([100 / full, 128 / middle, 128 / middle])
    for top in range(0, len(samples), _ROWS_AT_ONCE):
        rows = samples[top : top + _ROWS_AT_ONCE]
        if signed:
            rows[..., 1:] ^= middle
        light = _linear((rows - np.array([0, middle, middle])) * scale)
        outside += int((abs(light - 0.5) > 0.5 + _FAR_OUTSIDE).any(2).sum())
        rows[:] = rescale(from_linear(light.clip(0, 1)), samples.dtype)
    if (share := 3 * outside / samples.size) > _WORTH_A_WORD:
        warn(f"{origin}: Lab is read as sRGB, which dulls {share:.0%} of its pixels; convert it to CMYK to keep them")
