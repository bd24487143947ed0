"""The edge of every filter and function: the caller's image in, and the caller's type out."""

import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from printsep import settings
from printsep.errors import FileError, ImageError
from printsep.io import arrays, pillow
from printsep.raster import Raster

AnyImage = Any
"""A NumPy array, a Pillow image, a Raster or a cv2.UMat."""


class Taken(NamedTuple):
    raster: Raster
    give_back: Callable[[Raster], AnyImage]


def _is_umat(image: object) -> bool:
    return isinstance(image, getattr(sys.modules.get("cv2"), "UMat", ()))


def _take_array(image: AnyImage, order: str) -> Taken:
    array = arrays.checked(image.get() if _is_umat(image) else image)
    pixels = arrays.Pixels(array)

    def give_back(result: Raster) -> AnyImage:
        if result.separated:
            pixels.keep()  # it is evaluated later, when the caller's array may have changed
            return result
        out = arrays.to_array(result, order, array.dtype)
        if _is_umat(image):
            return type(image)(out)
        return np.atleast_3d(out) if array.shape[2:] == (1,) else out

    return Taken(pixels.raster(order=order), give_back)


def take(image: AnyImage, order: str = "rgb", dpi: Any = None) -> Taken:
    order = settings.choice("order", order, ("rgb", "bgr"))
    if isinstance(image, Raster):
        taken = Taken(image, lambda result: result)
    elif isinstance(image, Image.Image):
        try:
            raster = pillow.from_pillow(image)
        except OSError as error:  # Pillow opens lazily, so a damaged file shows only now
            raise FileError(f"{getattr(image, 'filename', '') or 'the image'}: cannot be loaded: {error}") from error
        taken = Taken(raster, lambda result: result if result.separated else pillow.to_pillow(result))
    elif isinstance(image, np.ndarray) or _is_umat(image):
        taken = _take_array(image, order)
    else:
        hint = "cv2.imread returns None for a file it cannot read" if image is None else "printsep.read opens a file"
        raise ImageError(f"expected a NumPy array, a Pillow image or a Raster, not {type(image).__name__}; {hint}")
    dpi = taken.raster.dpi if dpi is None else settings.resolution(dpi)
    return Taken(replace(taken.raster, dpi=dpi, caller=(order, taken.raster.caller[1])), taken.give_back)
