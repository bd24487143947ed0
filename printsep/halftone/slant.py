"""Skews rows for wavefront error diffusion, and back: `slanted[step, lane]` is `rows[lane, step - skew * lane]`.

Rows are padded with zeros to the number of steps. Read with a pitch that is `skew` too short, they are
sheared, so all that is left to do is a transposition.
"""

import numpy as np

from printsep.core import Array, full_scale
from printsep.jit.compiled import compiled, instruction
from printsep.jit.simd import Value, Vectors

LANES = 128
PITCH = LANES + 16  # the lanes, after room for the rows of the strip above
BLOCK = 16  # steps for which `errors` has room, beyond those that taps reach back to
SQUARE = 16  # the side of what is transposed at once


@instruction("array", "intp", "intp", "array", "intp", "intp")
def _transpose_square(
    code: Vectors, source: Value, start: Value, pitch: Value, out: Value, at: Value, out_pitch: Value
) -> None:
    def row_start(first: Value, step: Value, row: int) -> Value:
        return code.llvm.add(first, code.llvm.mul(step, step.type(row)))

    half = SQUARE // 2
    rows = [code.load(source, row_start(start, pitch, row), SQUARE) for row in range(SQUARE)]
    # The first halves of two rows zipped together, and their second halves.
    zips = [[part + i // 2 + i % 2 * SQUARE for i in range(SQUARE)] for part in (0, half)]
    for _ in range(half.bit_length()):  # each perfect shuffle swaps one bit of row and column
        rows = [code.shuffled(rows[i], rows[i + half], places) for i in range(half) for places in zips]
    for row, vector in enumerate(rows):
        code.store(vector, out, row_start(at, out_pitch, row))


@compiled
def transpose(source: Array, pitch: int, out: Array, out_pitch: int, height: int, width: int) -> None:
    """Between flat arrays, at least SQUARE each way. The last square of a row or column may overlap the one before."""
    down, across = -(-height // SQUARE), -(-width // SQUARE)
    for long in range(max(down, across)):
        for short in range(min(down, across)):  # innermost, so that each cache line is used up while it is at hand
            row, column = (short, long) if down < across else (long, short)
            y, x = min(row * SQUARE, height - SQUARE), min(column * SQUARE, width - SQUARE)
            _transpose_square(source, y * pitch + x, pitch, out, x * out_pitch + y, out_pitch)


def slant(rows: Array, skew: int, inverted: bool = False) -> Array:
    """`inverted` turns ink into light on the way, which saves a pass.

    >>> slant(np.array([[1, 2], [3, 4]], np.uint8), 1)[:3, :2].tolist()
    [[1, 0], [2, 3], [0, 4]]
    """
    height, width = rows.shape
    lanes = -(-height // SQUARE) * SQUARE
    steps = width + skew * lanes
    padded, slanted = np.empty((lanes, steps), rows.dtype), np.empty((steps, lanes), rows.dtype)
    np.bitwise_xor(rows, full_scale(rows.dtype) if inverted else 0, out=padded[:height, :width])
    padded[:height, width:], padded[height:] = 0, 0
    transpose(padded.ravel(), steps - skew, slanted.ravel(), lanes, lanes, steps)
    return slanted


def unslant(slanted: Array, skew: int, shape: tuple[int, ...]) -> Array:
    steps, lanes = slanted.shape
    padded = np.empty((lanes, steps), slanted.dtype)
    transpose(slanted.ravel(), lanes, padded.ravel(), steps - skew, steps, lanes)
    return np.ascontiguousarray(padded[: shape[0], : shape[1]])
