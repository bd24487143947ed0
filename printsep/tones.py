"""The value ranges, stated once: bool, uint8 and uint16 each run from 0 to their full scale."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from printsep.compiled import compiled

Array = NDArray[Any]
Rgb = tuple[int, int, int]

SOLID = 65535
WHITE: Rgb = (255, 255, 255)


def full_scale(dtype: DTypeLike) -> int:
    kind = np.dtype(dtype)
    return 256**kind.itemsize - 1 if kind.kind == "u" else 1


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
        return np.rint(tones * np.float32(new)).astype(kind)
    if new == 1:
        return tones > old // 2
    if new == old:  # another byte order
        return tones.astype(kind)
    if new > old:
        return np.multiply(tones.view(np.uint8), kind.type(new // old)).astype(kind, copy=False)
    return ((tones.astype(np.uint32) + 128) // 257).astype(kind)


@compiled
def _look_up(table: Array, tones: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] = table[tones[i]]


def look_up(table: Array, tones: Array) -> Array:
    """`table[tones]`, unchecked and several times as fast: NumPy would first widen every index."""
    out = np.empty(tones.shape, table.dtype)
    _look_up(table, tones.ravel(), out.ravel())
    return out


def even_levels(count: int) -> tuple[int, ...]:
    """The 8-bit values of evenly spaced levels.

    >>> even_levels(4)
    (0, 85, 170, 255)
    """
    return tuple(int(level * 255 / (count - 1) + 0.5) for level in range(count))
