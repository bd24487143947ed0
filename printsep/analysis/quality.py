"""Measures of how close two images are. Each takes arrays, Pillow images or rasters of one size."""

import math

import numpy as np

from printsep import settings
from printsep.color.spaces import to_lab
from printsep.errors import ImageError
from printsep.io.callers import AnyImage, take
from printsep.io.proof import as_picture, flattened
from printsep.opencv import opencv
from printsep.tones import Array

BORDER = 8


def _pair(one: AnyImage, other: AnyImage, order: str, sigma: float) -> tuple[Array, Array]:
    """H×W×bands from 0 to 1, blurred."""
    rasters = [as_picture(flattened(take(image, order).raster)) for image in (one, other)]
    if rasters[0].size != rasters[1].size:
        raise ImageError(f"the images must have one size, not {rasters[0].size} and {rasters[1].size}")
    arrays = [raster.gather(raster.planes, np.float64) for raster in rasters]
    if settings.number("sigma", sigma, 0, 1000):
        arrays = [opencv().GaussianBlur(array, (0, 0), sigma) for array in arrays]
    return np.atleast_3d(arrays[0]), np.atleast_3d(arrays[1])


def _decibels(difference: Array) -> float:
    power = float(np.mean(difference**2))
    return -10 * math.log10(power) if power else math.inf


def psnr(one: AnyImage, other: AnyImage) -> float:
    """Peak signal-to-noise ratio in dB; infinite for equal images.

    >>> round(psnr(np.zeros((2, 2)), np.full((2, 2), 0.1)), 1)
    20.0
    """
    return _decibels(np.subtract(*_pair(one, other, "rgb", 0)))


def perceived_psnr(one: AnyImage, other: AnyImage, sigma: float = 1.3) -> float:
    """PSNR in dB after both are blurred by a Gaussian of `sigma` pixels, leaving out 8 pixels of border."""
    difference = np.subtract(*_pair(one, other, "rgb", sigma))
    if min(difference.shape[:2]) <= 2 * BORDER:
        raise ImageError(f"perceived PSNR needs more than {2 * BORDER} pixels a side")
    return _decibels(difference[BORDER:-BORDER, BORDER:-BORDER])


def ciede2000(one: AnyImage, other: AnyImage, sigma: float = 0, *, order: str = "rgb") -> float:
    """The mean CIEDE2000 between two sRGB images, both blurred first if `sigma` is given. 1 is barely visible."""
    first, second = (to_lab(np.broadcast_to(image, (*image.shape[:2], 3))) for image in _pair(one, other, order, sigma))
    return float(lab_difference(first, second).mean())


def _saturation(chroma: Array) -> Array:
    return np.sqrt(chroma**7 / (chroma**7 + 25.0**7))


def lab_difference(one: Array, other: Array) -> Array:
    """CIEDE2000 along the last axis (Sharma, Wu and Dalal 2005), with a + ib as a complex number."""
    stretch = 1.5 - _saturation(np.mean([np.hypot(lab[..., 1], lab[..., 2]) for lab in (one, other)], 0)) / 2
    first, second = (stretch * lab[..., 1] + 1j * lab[..., 2] for lab in (one, other))
    chroma, offset = (abs(first) + abs(second)) / 2, ((one[..., 0] + other[..., 0]) / 2 - 50) ** 2
    start, end = (np.angle(color, deg=True) % 360 for color in (first, second))
    turn = end - start - 360 * np.sign(end - start) * (abs(end - start) > 180 + 1e-9)
    hue = (start + turn / 2) % 360
    waves = [(-0.17, hue - 30), (0.24, 2 * hue), (0.32, 3 * hue + 6), (-0.2, 4 * hue - 63)]
    hue_weight = 1 + sum(size * np.cos(np.radians(angle)) for size, angle in waves)
    by_light = (other[..., 0] - one[..., 0]) / (1 + 0.015 * offset / np.sqrt(20 + offset))
    by_chroma = (abs(second) - abs(first)) / (1 + 0.045 * chroma)
    by_hue = 2 * np.sqrt(abs(first * second)) * np.sin(np.radians(turn / 2)) / (1 + 0.015 * chroma * hue_weight)
    rotation = -2 * _saturation(chroma) * np.sin(np.radians(60 * np.exp(-(((hue - 275) / 25) ** 2))))
    return np.sqrt(by_light**2 + by_chroma**2 + by_hue**2 + rotation * by_chroma * by_hue)
