"""Rows as a wavefront sees them, and back: `slanted[step, lane]` is `rows[lane, step - skew * lane]`.

Rows are padded with zeros to the number of steps. Read with a pitch that is `skew` too short, they are
sheared, so all that is left to do is a transposition.
"""

import numpy as np

from printsep.tones import Array

LANES = 128
PITCH = LANES + 16  # the lanes, after room for the rows of the strip above
BLOCK = 16  # steps for which `errors` has room, beyond those that taps reach back to


def slant(rows: Array, skew: int) -> Array:
    """
    >>> slant(np.array([[1, 2], [3, 4]], np.uint8), 1)[:3, :2].tolist()
    [[1, 0], [2, 3], [0, 4]]
    """
    from printsep.vectors import RUN, transpose

    height, width = rows.shape
    lanes = -(-height // RUN) * RUN
    steps = width + skew * lanes
    padded, slanted = np.empty((lanes, steps), rows.dtype), np.empty((steps, lanes), rows.dtype)
    padded[:height, :width], padded[:height, width:], padded[height:] = rows, 0, 0
    transpose(padded.ravel(), steps - skew, slanted.ravel(), lanes, lanes, steps)
    return slanted


def unslant(slanted: Array, skew: int, shape: tuple[int, ...]) -> Array:
    from printsep.vectors import transpose

    steps, lanes = slanted.shape
    padded = np.empty((lanes, steps), slanted.dtype)
    transpose(slanted.ravel(), lanes, padded.ravel(), steps - skew, steps, lanes)
    return np.ascontiguousarray(padded[: shape[0], : shape[1]])
