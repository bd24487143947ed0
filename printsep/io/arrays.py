"""NumPy arrays as rasters, and back."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from printsep.channels import extracted
from printsep.color import icc
from printsep.engine import Run
from printsep.errors import ImageError
from printsep.raster import CMYK, GRAY, PROCESS_INKS, RGB, Plane, Raster, as_inks, check_picture_size
from printsep.tones import Array, rescale

_NAMES = {"L": GRAY, "RGB": RGB, "CMYK": CMYK}


class Pixels:
    """An H×W×channels array that planes read from. It is only borrowed until `keep` is called."""

    def __init__(self, array: Array) -> None:
        self.array = array[..., None] if array.ndim == 2 else array

    def keep(self) -> None:
        self.array = self.array.copy()

    def plane(self, name: str, channel: int) -> Plane:
        dtype = self.array.dtype if self.array.itemsize == 1 else np.dtype(np.uint16)

        def rows(_: Run, top: int, bottom: int) -> Array:
            tones = self.array[top:bottom, :, channel]
            if dtype == np.bool_:  # Pillow stores True as 255, which compiled code does not expect
                tones = tones.view(np.uint8) != 0
            return extracted(rescale(tones, dtype))

        return Plane(name, rows, dtype)

    def raster(self, mode: str | None = None, order: str = "rgb", **fields: Any) -> Raster:
        """`mode` is L, RGB or CMYK; one more channel is alpha."""
        height, width, count = self.array.shape
        names = _NAMES[mode or ("L" if count < 3 else "RGB")]
        channels = [2, 1, 0] if order == "bgr" and names == RGB else range(len(names))
        planes = [self.plane(name, channel) for name, channel in zip(names, channels, strict=True)]
        if names == CMYK:
            planes = as_inks(planes, PROCESS_INKS.values())
            fields.update(separated=True, profile=fields.get("profile") or icc.press_profile(icc.DEFAULT_PRESS))
        alpha = self.plane("Alpha", len(names)) if count > len(names) else None
        return Raster(tuple(planes), (width, height), alpha=alpha, caller=(order, self.array.dtype), **fields)


def check_tones(array: Array, what: object = "the array") -> None:
    if array.dtype.kind == "f":
        low, high = array.min(), array.max()
        if np.isnan(low):
            raise ImageError(f"{what} holds NaN; replace it first, for example with np.nan_to_num")
        if low < 0 or high > 1:
            raise ImageError(
                f"{what} holds floats from {low:g} to {high:g}, and floats must run from 0 to 1; "
                "divide by 255 if they are 8-bit values, or clip them"
            )
    elif array.dtype.kind not in "bu" or array.itemsize > 2:
        raise ImageError(
            f"{what} has dtype {array.dtype}, whose full scale is unknown; "
            "convert it with astype to uint8 (0 to 255), uint16 (0 to 65535), bool, or float from 0 to 1"
        )


def checked(array: Array, channels: Sequence[int] = (1, 3, 4)) -> Array:
    shape = array.shape
    if array.size == 0:
        raise ImageError(f"the array is empty (shape {shape}); an image needs at least one pixel")
    if array.ndim == 3 and shape[2] not in channels and shape[0] in channels:
        raise ImageError(f"an array of shape {shape} looks channel-first; pass np.moveaxis(array, 0, -1)")
    if array.ndim != 2 and (array.ndim != 3 or shape[2] not in channels):
        raise ImageError(f"an array of shape {shape} is not an image; it must be HxW, or HxWx1, 3 or 4")
    check_picture_size(shape[1], shape[0], "the array")
    check_tones(array)
    return np.asarray(array)


def to_array(raster: Raster, order: str, dtype: DTypeLike) -> Array:
    """A picture as callers hold them: H×W, H×W×3, or H×W×4 with alpha."""
    planes = list(raster.planes)
    if len(planes) == 1 and raster.alpha:
        planes *= 3
    if order == "bgr" and raster.names == RGB:
        planes.reverse()
    planes += filter(None, [raster.alpha])
    if np.dtype(dtype) == np.bool_ and not all(plane.binary for plane in planes):
        dtype = np.uint8  # a bool array has no room for greys
    return raster.gather(planes, dtype)
