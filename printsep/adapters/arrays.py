"""NumPy arrays as rasters, and back."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from printsep.color import icc
from printsep.core import Array, ImageError, Pixels, Plane, Raster, channels
from printsep.core.content import CMYK, GRAY, RGB, Content, Indices, Inks, Light
from printsep.core.engine import band_height, thread_count
from printsep.core.settings import check_picture_size
from printsep.core.tones import check_tones

_THREADS_FROM, _BAND_PIXELS = 2_000_000, 640_000  # pixels, when painting indices


def from_array(
    array: Array | Pixels,
    mode: str | None = None,
    order: str = "rgb",
    *,
    dpi: tuple[float, float] | None = None,
    profile: bytes | None = None,
    source: Path | None = None,
) -> Raster:
    """`mode` is L, RGB or CMYK; one more channel is alpha."""
    pixels = array if isinstance(array, Pixels) else Pixels(array)
    count = pixels.array.shape[2]
    mode = mode or ("L" if count < 3 else "RGB")
    content: Content = Light(GRAY if mode == "L" else RGB, profile)
    if mode == "CMYK":
        content = Inks(CMYK, press=profile or icc.press_profile(icc.DEFAULT_PRESS))
    planes = [pixels.plane(channel) for channel in range(len(content.colorants))]
    if (mode, order) == ("RGB", "bgr"):
        planes.reverse()
    alpha = pixels.plane(len(planes)) if count > len(planes) else None
    return Raster(tuple(planes), content, dpi, alpha, source, deep=pixels.array.itemsize > 1)


def checked(array: Array, counts: Sequence[int] = (1, 3, 4)) -> Array:
    shape = array.shape
    if array.size == 0:
        raise ImageError(f"the array is empty (shape {shape}); an image needs at least one pixel")
    if array.ndim == 3 and shape[2] not in counts and shape[0] in counts:
        raise ImageError(f"an array of shape {shape} looks channel-first; pass np.moveaxis(array, 0, -1)")
    if array.ndim != 2 and (array.ndim != 3 or shape[2] not in counts):
        raise ImageError(f"an array of shape {shape} is not an image; it must be HxW, or HxWx1, 3 or 4")
    check_picture_size(shape[1], shape[0], "the array")
    check_tones(array)
    return np.asarray(array)


def channels_of(raster: Raster, order: str) -> list[Plane]:
    """The planes of a picture as callers hold them: grey, RGB, or RGB and alpha."""
    planes = list(raster.expanded().planes)
    if len(planes) == 1 and raster.alpha:
        planes *= 3
    if order == "bgr":
        planes.reverse()
    return [*planes, *filter(None, [raster.alpha])]


def _painted(raster: Raster, colors: Array) -> Array:
    """Indices straight to their colours, without three planes in between."""
    check_picture_size(*raster.size, "the result")
    out, paint = np.empty((*raster.size[::-1], 3), np.uint8), channels.painter(colors)
    (indices,), (width, height) = raster.planes, raster.size
    # Matching a band is over so soon that the threads would spend much of their time in starting and in waking.
    is_long = width * height >= _THREADS_FROM
    rows = None if indices.in_turn else max(band_height(raster.row_cost), int(_BAND_PIXELS // raster.row_cost))
    threads = thread_count() if is_long else None
    list(raster.map_bands(lambda run, *span: paint(indices.rows(run, *span), out[slice(*span)]), rows, threads))
    return out


def to_array(raster: Raster, order: str, dtype: DTypeLike) -> Array:
    content = raster.content
    if isinstance(content, Indices) and content.colorants == RGB and not raster.alpha and np.dtype(dtype) == np.uint8:
        return _painted(raster, np.array(content.colors)[:, :: -1 if order == "bgr" else 1])
    planes = channels_of(raster, order)
    if np.dtype(dtype) == np.bool_ and not all(plane.binary for plane in planes):
        dtype = np.uint8  # a bool array has no room for greys
    return raster.gather(planes, dtype)
