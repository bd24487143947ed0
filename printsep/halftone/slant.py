"""Skews rows for wavefront error diffusion, and back: `slanted[step, lane]` is `rows[lane, step - skew * lane]`.

Read with a pitch that is `skew` too short, rows are sheared, so all that is left to do is a transposition.
Before and after its row, a lane holds zeros.
"""

import itertools

import numpy as np

from printsep.core import Array
from printsep.jit.compiled import compiled, instruction, unowned
from printsep.jit.simd import Value, Vectors

LANES = 128
PITCH = LANES + 16  # the lanes, after room for the rows of the strip above
BLOCK = 16  # steps for which `errors` has room, beyond those that taps reach back to
SQUARE = 16  # the side of what is transposed at once
AT_ONCE = 32  # lanes that the loops take together


def transposed(code: Vectors, rows: list[Value]) -> list[Value]:
    """The columns of rows that are vectors of 128 bits.

    Processors shuffle fastest within 128 bits. So further squares of rows lie beside the first in wider vectors.
    """
    side, count = rows[0].type.count, len(rows)
    while len(rows) > side:
        width = 2 * rows[0].type.count
        rows = [
            code.shuffled(rows[at], rows[at + side], list(range(width)))
            for at in range(len(rows))
            if at // side % 2 == 0
        ]
    # In each square, the first halves of two rows zipped together, and their second halves.
    half, lanes = side // 2, range(count)
    zips = [[part + i // side * side + i % side // 2 + i % 2 * count for i in lanes] for part in (0, half)]
    for _ in range(half.bit_length()):  # each perfect shuffle swaps one bit of row and column
        rows = [code.shuffled(rows[i], rows[i + half], places) for i in range(half) for places in zips]
    return rows


@instruction("array", "intp", "intp", "array", "intp", "intp")
def _transpose_square(
    code: Vectors, source: Value, start: Value, pitch: Value, out: Value, at: Value, out_pitch: Value
) -> None:
    def row_start(first: Value, step: Value, row: int) -> Value:
        return code.llvm.add(first, code.llvm.mul(step, step.type(row)))

    side = 128 // code.bits_of(source)
    count = min(SQUARE, 2 * side)
    for top, left in itertools.product(range(0, SQUARE, count), range(0, SQUARE, side)):
        rows = [code.load(source, code.plus(row_start(start, pitch, top + row), left), side) for row in range(count)]
        for column, vector in enumerate(transposed(code, rows), left):
            code.store(vector, out, code.plus(row_start(at, out_pitch, column), top))


@compiled
def transpose(source: Array, pitch: int, out: Array, out_pitch: int, height: int, width: int) -> None:
    """Between flat arrays, at least SQUARE each way. The last square of a row or column may overlap the one before."""
    down, across = -(-height // SQUARE), -(-width // SQUARE)
    for short in range(min(down, across)):
        for long in range(max(down, across)):  # along a few of the picture's rows, which the processor can fetch ahead
            row, column = (short, long) if down < across else (long, short)
            y, x = min(row * SQUARE, height - SQUARE), min(column * SQUARE, width - SQUARE)
            _transpose_square(source, y * pitch + x, pitch, out, x * out_pitch + y, out_pitch)


@compiled
def clear_outside(lanes: Array, step: int, skew: int, height: int, width: int) -> None:
    """Zeros in the lanes that have no pixel at this step."""
    if step >= width:
        lanes[: (step - width) // skew + 1] = 0
    if step < skew * height or height < len(lanes):
        lanes[min(height, step // skew + 1) :] = 0


@compiled
def _clear_around(slanted: Array, skew: int, height: int, width: int) -> None:
    for step in range(len(slanted)):
        clear_outside(unowned(slanted)[step], step, skew, height, width)


def slant(rows: Array, skew: int, inverted: bool = False) -> Array:
    """`inverted` turns ink into light on the way, which saves a pass.

    >>> slant(np.array([[1, 2], [3, 4]], np.uint8), 1)[:3, :2].tolist()
    [[1, 0], [2, 3], [0, 4]]
    """
    (height, width), lanes = rows.shape, -(-len(rows) // AT_ONCE) * AT_ONCE
    if min(height, width - skew) < SQUARE:
        rows = np.pad(rows, ((0, lanes - height), (0, SQUARE + skew)))
    slanted = np.empty((rows.shape[1] + skew * lanes, lanes), rows.dtype)
    transpose(
        rows.ravel(), rows.shape[1] - skew, slanted.ravel(), lanes, len(rows), rows.shape[1] + skew * (len(rows) - 1)
    )
    slanted = slanted[: width + skew * lanes]
    if inverted:
        np.invert(slanted, out=slanted)
    _clear_around(slanted, skew, height, width)
    return slanted


def unslant(slanted: Array, skew: int, shape: tuple[int, ...]) -> Array:
    steps, lanes = slanted.shape
    padded = np.empty((lanes, steps), slanted.dtype)
    transpose(slanted.ravel(), lanes, padded.ravel(), steps - skew, steps, lanes)
    return np.ascontiguousarray(padded[: shape[0], : shape[1]])
