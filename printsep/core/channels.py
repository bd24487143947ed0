"""Planes from arrays of interleaved pixels, and back. With a fixed stride our copies vectorise, and NumPy's do not."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import as_strided

from printsep.core.bands import Band
from printsep.core.engine import Run
from printsep.core.plane import Plane
from printsep.core.tones import Array, rescale, stored_type
from printsep.jit.compiled import compiled
from printsep.jit.instructions import put_word

WORTH_COMPILING = 100_000  # pixels


@compiled
def _every_third_or_fourth(source: Array, stride: int, out: Array) -> None:
    if stride == 3:
        for i in range(len(out)):
            out[i] = source[3 * i]
    else:
        for i in range(len(out)):
            out[i] = source[4 * i]


@compiled
def _deinterleave(source: Array, first: Array, second: Array, third: Array) -> None:
    for i in range(len(first)):
        first[i], second[i], third[i] = source[3 * i], source[3 * i + 1], source[3 * i + 2]


@compiled
def _interleave(first: Array, second: Array, third: Array, out: Array) -> None:
    for i in range(len(first)):
        out[3 * i], out[3 * i + 1], out[3 * i + 2] = first[i], second[i], third[i]


@compiled
def _paint(indices: Array, colors: Array, out: Array) -> None:
    """Each pixel is written as a whole word, whose spare bytes the next pixels overwrite."""
    safe = max(0, len(indices) - 2)
    for i in range(safe):
        put_word(out, 3 * i, colors[indices[i]])
    for i in range(safe, len(indices)):
        for channel in range(3):
            out[3 * i + channel] = colors[indices[i]] >> np.uint64(8 * channel)


def painter(colors: Array) -> Callable[[Array, Array], None]:
    """A function that fills contiguous 8-bit rows of three channels with the colours of some indices."""
    table = np.zeros((256, 8), np.uint8)
    table[: len(colors), :3] = colors
    return lambda indices, out: _paint(indices.ravel(), table.view(np.uint64).ravel(), out.ravel())


def extracted(channel: Array) -> Array:
    """One channel of some rows as a contiguous plane."""
    (pitch, stride), size = channel.strides, channel.size
    if channel.dtype == np.uint8 and stride in (3, 4) and pitch == stride * channel.shape[1] and size > WORTH_COMPILING:
        out = np.empty(channel.shape, np.uint8)
        source = as_strided(channel, (stride * (size - 1) + 1,), (1,), writeable=False)
        _every_third_or_fourth(source, stride, out.ravel())
        return out
    return np.ascontiguousarray(channel)


@dataclass
class Channel(Band):
    """One channel of some rows of 8-bit pixels."""

    whole: Array  # H×W×channels
    rows: slice
    channel: int

    def pixels(self) -> Array:
        return extracted(self.whole[self.rows, :, self.channel])


def pixels_of(bands: Sequence[Band]) -> list[Array]:
    """Three that are the channels of one array are taken apart in one pass."""
    own = [band for band in bands if isinstance(band, Channel)]
    if len(own) == len(bands) == 3 and all(band.whole is own[0].whole and band.rows == own[0].rows for band in own):
        rows = own[0].whole[own[0].rows]
        if rows.shape[2] == 3 and rows.flags.c_contiguous and rows.size > WORTH_COMPILING:
            planes = np.empty((3, *rows.shape[:2]), np.uint8)
            _deinterleave(rows.ravel(), *planes.reshape(3, -1))
            return [planes[band.channel] for band in own]
    return [band.pixels() for band in bands]


def merge(planes: list[Array], out: Array) -> None:
    """Fill contiguous H×W×channels rows from planes, in its own type."""
    if len(planes) == 3 and out.dtype == np.uint8 and planes[0].size > WORTH_COMPILING:
        red, green, blue = (rescale(plane, np.uint8).ravel() for plane in planes)
        _interleave(red, green, blue, out.ravel())
    elif len(planes) == 1 and (planes[0].dtype, out.dtype) == (np.bool_, np.uint8):
        np.negative(planes[0].view(np.uint8), out=out[..., 0])  # 1 wraps to 255, with no array in between
    else:
        for index, plane in enumerate(planes):
            out[..., index] = rescale(plane, out.dtype)


class Pixels:
    """An H×W or H×W×channels array. It is only borrowed until `keep` is called."""

    def __init__(self, array: Array) -> None:
        self.array = array[..., None] if array.ndim == 2 else array

    def keep(self) -> None:
        self.array = self.array.copy()

    def plane(self, channel: int = 0) -> Plane:
        dtype, (height, width, _) = stored_type(self.array.dtype), self.array.shape

        def rows(_: Run, top: int, bottom: int) -> Array:
            tones = self.array[top:bottom, :, channel]
            if dtype == np.bool_:  # Pillow stores True as 255, which compiled code does not expect
                tones = tones.view(np.uint8) != 0
            return extracted(rescale(tones, dtype))

        if self.array.dtype == np.uint8:
            return Plane(lambda _, *span: Channel(self.array, slice(*span), channel), (width, height), dtype)
        return Plane.of_rows(rows, (width, height), dtype)
