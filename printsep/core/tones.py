"""Tones and their types: bool, uint8 and uint16 each run from 0 to their full scale, and floats from 0 to 1."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from printsep.core.errors import ImageError
from printsep.jit.compiled import compiled

Array = NDArray[Any]
F = np.float32  # this and the next are short, since compiled loops are full of casts
U, U32, U16 = np.uint64, np.uint32, np.uint16
Rgb = tuple[int, int, int]
Color = str | int | Sequence[int]
"""As users give one: hex digits, a CSS name, (r, g, b) from 0 to 255, or one number for a grey."""

SOLID = 65535
CACHE_LINE = 64  # bytes
WHITE: Rgb = (255, 255, 255)
FLOAT_SLACK = 0.001  # by which rounding may leave a float outside 0 to 1; a step of float16 fits


def full_scale(dtype: DTypeLike) -> int:
    kind = np.dtype(dtype)
    return 256**kind.itemsize - 1 if kind.kind == "u" else 1


def stored_type(dtype: DTypeLike) -> np.dtype:
    """The type in which a plane holds tones that come as this one."""
    kind = np.dtype(dtype)
    return kind if kind.itemsize == 1 else np.dtype(np.uint16)


def check_tones(array: Array, what: object = "the array") -> None:
    if array.dtype.kind == "f":
        low, high = array.min(), array.max()
        if np.isnan(low):
            raise ImageError(f"{what} holds NaN; replace it first, for example with np.nan_to_num")
        if low < -FLOAT_SLACK or high > 1 + FLOAT_SLACK:
            raise ImageError(
                f"{what} holds floats from {low:g} to {high:g}, and floats must run from 0 to 1; "
                "divide by 255 if they are 8-bit values, or clip them"
            )
    elif array.dtype.kind not in "bu" or array.itemsize > 2:
        raise ImageError(
            f"{what} has dtype {array.dtype}, whose full scale is unknown; "
            "convert it with astype to uint8 (0 to 255), uint16 (0 to 65535), bool, or float from 0 to 1"
        )


def rescale(tones: Array, dtype: DTypeLike) -> Array:
    """The same tones in another type, rounded to the nearest.

    >>> rescale(np.array([0, 256, 32768, 65535], np.uint16), np.uint8).tolist()
    [0, 1, 128, 255]
    """
    kind = np.dtype(dtype)
    if tones.dtype == kind:
        return tones
    old, new = full_scale(tones.dtype), full_scale(kind)
    if kind.kind == "f":
        return (tones / old).astype(kind)
    if tones.dtype.kind == "f":
        return np.rint(tones * np.float32(new)).clip(0, new).astype(kind)
    if new == 1:
        return tones > old // 2
    if new == old:  # another byte order
        return tones.astype(kind)
    if new > old:
        return np.multiply(tones.view(np.uint8), kind.type(new // old)).astype(kind, copy=False)
    step = old // new
    return ((tones.astype(np.uint32) + step // 2) // step).astype(kind)


def to_full_scale(samples: Array, bits: int | Sequence[int]) -> Array:
    """Samples of any depth as tones of 8 or 16 bits. The depth may differ along the last axis.

    >>> to_full_scale(np.array([0, 4095]), 12).tolist()
    [0, 65535]
    """
    if bits in (8, 16):
        return samples.astype(np.uint8 if bits == 8 else np.uint16, copy=False)
    return rescale(samples / (2.0 ** np.array(bits) - 1), np.uint16)


@compiled
def _look_up(table: Array, tones: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] = table[tones[i]]


def look_up(table: Array, tones: Array) -> Array:
    """`table[tones]`, unchecked and several times as fast: NumPy would first widen every index."""
    out = np.empty(tones.shape, table.dtype)
    _look_up(table, tones.ravel(), out.ravel())
    return out


def added(one: Array, other: Array) -> Array:
    """Of 16-bit tones, and at most a solid."""
    return np.asarray(one + np.minimum(other, SOLID - one))


def even_levels(count: int) -> tuple[int, ...]:
    """The 8-bit values of evenly spaced levels.

    >>> even_levels(4)
    (0, 85, 170, 255)
    """
    return tuple(int(level * 255 / (count - 1) + 0.5) for level in range(count))


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Zeros that start on a line of the processor's cache, so that no whole vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    spare = np.zeros(size + CACHE_LINE, np.uint8)
    start = -spare.ctypes.data % CACHE_LINE
    return spare[start : start + size].view(dtype).reshape(shape)
