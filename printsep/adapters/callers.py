"""Takes any image that a caller gives as a raster, and gives the result back in the same type."""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from printsep.adapters import arrays, pillow
from printsep.core import FileError, ImageError, Pixels, Raster, settings
from printsep.proof.pictures import merged

AnyImage = Any
"""A NumPy array, a Pillow image, a Raster or a cv2.UMat."""


class Caller(NamedTuple):
    """How the caller holds pictures, and so how the caller's own steps get them."""

    order: str = "rgb"
    dtype: np.dtype | None = None  # of the caller's array, if there is one

    def type_for(self, raster: Raster) -> np.dtype:
        """Never bool, which OpenCV does not take."""
        if raster.separated:
            return raster.tone_type
        if self.dtype is None or self.dtype == np.bool_:
            return np.dtype(np.uint16 if raster.deep else np.uint8)
        return self.dtype


class Taken(NamedTuple):
    raster: Raster
    caller: Caller
    give_back: Callable[[Raster], AnyImage]


def _is_umat(image: object) -> bool:
    return isinstance(image, getattr(sys.modules.get("cv2"), "UMat", ()))


def _take_array(image: AnyImage, order: str) -> Taken:
    array = arrays.checked(image.get() if _is_umat(image) else image)
    pixels = Pixels(array)

    def give_back(result: Raster) -> AnyImage:
        if result.separated:
            pixels.keep()  # it is evaluated later, when the caller's array may have changed
            return result
        out = arrays.to_array(result, order, array.dtype)
        if _is_umat(image):
            return type(image)(out)
        return np.atleast_3d(out) if array.shape[2:] == (1,) else out

    return Taken(arrays.from_array(pixels, order=order), Caller(order, array.dtype), give_back)


def _take_pillow(image: Image.Image, order: str) -> Taken:
    try:
        raster = pillow.from_pillow(image)
    except OSError as error:  # Pillow opens lazily, so a damaged file shows only now
        raise FileError(f"{getattr(image, 'filename', '') or 'the image'}: cannot be loaded: {error}") from error
    caller = Caller(order, np.dtype(np.float32) if image.mode == "F" else None)
    return Taken(raster, caller, lambda result: result if result.separated else pillow.to_pillow(result))


def take(image: AnyImage, order: str = "rgb", dpi: object = None, *, keep_spots: bool = False) -> Taken:
    """A picture's spot channels are merged into it, unless the caller has a use for them."""
    order = settings.choice("order", order, ("rgb", "bgr"))
    if isinstance(image, Raster):
        taken = Taken(image if keep_spots else merged(image), Caller(order), lambda result: result)
    elif isinstance(image, Image.Image):
        taken = _take_pillow(image, order)
    elif isinstance(image, np.ndarray) or _is_umat(image):
        taken = _take_array(image, order)
    else:
        hint = "cv2.imread returns None for a file it cannot read" if image is None else "printsep.read opens a file"
        raise ImageError(f"expected a NumPy array, a Pillow image or a Raster, not {type(image).__name__}; {hint}")
    if dpi is None:
        return taken
    raster, dpi = taken.raster, settings.resolution(dpi)
    if (page := raster.source_page) and not page.is_traced:  # a page has its size, and any resolution
        width, height = (max(1, round(inches * density)) for inches, density in zip(page.inches, dpi, strict=True))
        raster = page.draw((width, height))
    return taken._replace(raster=raster.at_dpi(dpi))
