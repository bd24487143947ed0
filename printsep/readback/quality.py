"""Measures of how close two images are. Each takes arrays, Pillow images or rasters of one size."""

import math

import numpy as np

from printsep.adapters.callers import AnyImage, take
from printsep.color.spaces import lab_difference, to_lab
from printsep.core import Array, ImageError, settings
from printsep.ops.alpha import flattened
from printsep.ops.opencv import opencv
from printsep.proof.pictures import as_picture

BORDER = 8


def _pair(one: AnyImage, other: AnyImage, order: str, sigma: float) -> tuple[Array, Array]:
    """H×W×channels from 0 to 1, blurred."""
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

    Args:
        one: An image: a NumPy array, a cv2.UMat, a Pillow image or a Raster.
        other: Another image of the same size.

    >>> round(psnr(np.zeros((2, 2)), np.full((2, 2), 0.1)), 1)
    20.0
    """
    return _decibels(np.subtract(*_pair(one, other, "rgb", 0)))


def perceived_psnr(one: AnyImage, other: AnyImage, sigma: float = 1.3) -> float:
    """PSNR in dB after both images are blurred, leaving out 8 pixels of border.

    Args:
        one: An image: a NumPy array, a cv2.UMat, a Pillow image or a Raster.
        other: Another image of the same size.
        sigma: Of the Gaussian, from 0 to 1,000 pixels; by default 1.3.
    """
    difference = np.subtract(*_pair(one, other, "rgb", sigma))
    if min(difference.shape[:2]) <= 2 * BORDER:
        raise ImageError(f"perceived PSNR needs more than {2 * BORDER} pixels a side")
    return _decibels(difference[BORDER:-BORDER, BORDER:-BORDER])


def ciede2000(one: AnyImage, other: AnyImage, sigma: float = 0, *, order: str = "rgb") -> float:
    """The mean CIEDE2000 between two sRGB images. 1 is barely visible.

    Args:
        one: An image: a NumPy array, a cv2.UMat, a Pillow image or a Raster.
        other: Another image of the same size.
        sigma: Of a Gaussian that blurs both first, from 0 (the default) to 1,000 pixels.
        order: The channel order of arrays, "rgb" (the default) or "bgr".
    """
    first, second = (to_lab(np.broadcast_to(image, (*image.shape[:2], 3))) for image in _pair(one, other, order, sigma))
    return float(lab_difference(first, second).mean())
