"""Rows as a wavefront sees them, and back: `slanted[step, lane]` is `rows[lane, step - skew * lane]`.

Four rows are merged into one wide word by vector instructions, so the transposition moves a quarter
as many items. A strip is padded to a multiple of four rows.
"""

import numpy as np

from printsep.compiled import compiled
from printsep.tones import Array

U = np.uint64


@compiled
def _slant(rows: Array, skew: int, words: Array) -> None:
    (steps, groups), bits = words.shape, U(8 * rows.itemsize)
    shifted, merged = np.empty((4, steps), rows.dtype), np.empty((groups, steps | 16), words.dtype)
    for group in range(groups):
        shifted[:] = 0
        for lane in range(4 * group, min(4 * group + 4, len(rows))):
            for x in range(rows.shape[1]):
                shifted[lane & 3, U(skew * lane) + U(x)] = rows[lane, x]
        for x in range(steps):
            merged[group, x] = (
                shifted[0, x] | shifted[1, x] << bits | (shifted[2, x] | shifted[3, x] << bits) << U(2) * bits
            )
    for step in range(steps):
        for group in range(groups):
            words[step, group] = merged[group, step]


@compiled
def _unslant(words: Array, skew: int, rows: Array) -> None:
    merged = np.empty(len(words), words.dtype)
    for lane in range(len(rows)):
        if lane % 4 == 0:
            for step in range(len(words)):
                merged[step] = words[step, lane >> 2]
        for x in range(rows.shape[1]):
            rows[lane, x] = merged[U(skew * lane) + U(x)] >> np.uint32(8 * (lane & 3))


def slant(rows: Array, skew: int) -> Array:
    """
    >>> slant(np.array([[1, 2], [3, 4]], np.uint8), 1)[:3, :2].tolist()
    [[1, 0], [2, 3], [0, 4]]
    """
    groups = -(-len(rows) // 4)
    words = np.empty((rows.shape[1] + skew * 4 * groups, groups), f"<u{4 * rows.itemsize}")
    _slant(rows, skew, words)
    return words.view(rows.dtype)


def unslant(slanted: Array, skew: int, shape: tuple[int, ...]) -> Array:
    """For bytes."""
    rows = np.empty(shape, np.uint8)
    _unslant(slanted.view("<u4"), skew, rows)
    return rows
