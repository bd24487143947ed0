"""Dilation and erosion: the highest or lowest tone in a square around each pixel, about as fast for any square.

Rectangles are flat arrays with a `pitch` from row to row. They are worked a row at a time, first down and then
across, so that the row stays in the fastest cache. A result lies at its square's top left corner.
"""

import numpy as np

from printsep.core import SOLID, U16, Array, U
from printsep.core.sparse_edits import LANES, RUN, flat_arrays, pitch_for
from printsep.jit.compiled import compiled, instruction
from printsep.jit.simd import Value, Vectors

TAPS = 4  # each pass widens what is covered by up to this factor


def _higher(code: Vectors, one: Value, other: Value) -> Value:
    return code.llvm.select(code.llvm.icmp_unsigned(">", other, one), other, one)


@instruction("array", "intp", "intp", "intp", "intp", "array")
def _highest_of_four(code: Vectors, source: Value, at: Value, near: Value, mid: Value, far: Value, out: Value) -> None:
    highest = code.load(source, at, LANES)
    for offset in (near, mid, far):
        highest = _higher(code, highest, code.load(source, code.llvm.add(at, offset), LANES))
    code.store(highest, out, at)


@instruction("array", "intp")
def _highest_of_sixteen(code: Vectors, values: Value, at: Value) -> None:
    """For RUN values in place, each the highest of the sixteen from it on, by doubling in registers."""
    vectors = [code.load(values, code.plus(at, start), LANES) for start in range(0, RUN + LANES, LANES)]
    for step in (1, 2, 4, 8):
        places = list(range(step, step + LANES))
        following = [*vectors[1:], vectors[-1]]  # the last one's end is of no account
        further = (code.shuffled(one, other, places) for one, other in zip(vectors, following, strict=True))
        vectors = [_higher(code, one, other) for one, other in zip(vectors, further, strict=True)]
    for start, vector in zip(range(0, RUN, LANES), vectors, strict=False):
        code.store(vector, values, code.plus(at, start))


@instruction("array", "array", "intp", "uint16", "array", "intp", "intp")
def _take_in(
    code: Vectors, source: Value, mask: Value, at: Value, flip: Value, memory: Value, before: Value, after: Value
) -> None:
    tones = code.llvm.and_(code.load(source, at, LANES), code.load(mask, at, LANES))
    tones = code.llvm.xor(tones, code.repeated(flip, LANES))
    code.store(_higher(code, code.load(memory, before, LANES), tones), memory, after)


@instruction("array", "intp", "intp", "array", "intp")
def _higher_of_two(code: Vectors, memory: Value, one: Value, other: Value, out: Value, at: Value) -> None:
    code.store(_higher(code, code.load(memory, other, LANES), code.load(memory, one, LANES)), out, at)


@compiled
def highest_across(row: Array, count: int, side: int) -> None:
    """In place, for the first `count` values of a row: the highest of `side` values from each on."""
    covered = 16 if side >= 16 else 1
    for at in range(0, count + side - covered if covered > 1 else 0, RUN):
        _highest_of_sixteen(row, at)
    while covered < side:
        gained = min(side, TAPS * covered) - covered
        covered += gained
        for at in range(0, count + side - covered, LANES):
            _highest_of_four(row, at, gained // 3, 2 * gained // 3, gained, row)


@compiled
def highest_down(
    source: Array, mask: Array, flip: np.uint16, y: int, pitch: int, side: int, memory: Array, out: Array
) -> None:
    """One row: the highest of `source & mask ^ flip` in the `side` rows from `y` on. Rows must come in order from 0.

    By van Herk's method, a window is the end of one block of rows and the start of the next. `memory` keeps the
    highest of each end of the block, and then that of the next block so far.
    """
    place, following = y % side, side * pitch
    if place == 0:
        for x in range(pitch):
            memory[U(following + x)] = 0
        for row in range(side - 1, -1, -1):
            for x in range(0, pitch, LANES):
                here = row * pitch + x
                _take_in(source, mask, y * pitch + here, flip, memory, here + pitch, here)
        for x in range(pitch):
            out[x] = memory[x]
        return
    for x in range(0, pitch, LANES):
        _take_in(source, mask, (y + side - 1) * pitch + x, flip, memory, following + x, following + x)
        _higher_of_two(memory, place * pitch + x, following + x, out, x)


@instruction("array", "intp", "array", "array", "intp")
def raise_where(code: Vectors, row: Value, x: Value, mask: Value, out: Value, at: Value) -> None:
    """Raise LANES values of `out` to those of the row, where the mask is all ones."""
    allowed = code.llvm.and_(code.load(row, x, LANES), code.load(mask, at, LANES))
    code.store(_higher(code, code.load(out, at, LANES), allowed), out, at)


@compiled
def _erode(flat: Array, pitch: int, side: int, memory: Array, row: Array, out: Array) -> None:
    for y in range(len(out)):
        highest_down(flat, flat, U16(SOLID), y, pitch, side, memory, row)
        highest_across(row, out.shape[1], side)
        for x in range(out.shape[1]):
            out[y, x] = ~row[x]


def eroded(tones: Array, reach: int) -> Array:
    """The lowest 16-bit tone within `reach` of each pixel, across and down. All beyond the array counts as 0."""
    if not reach:
        return tones
    height, width = tones.shape
    pitch = pitch_for(width + 2 * reach)
    rows, out = np.zeros((height + 2 * reach, pitch), np.uint16), np.empty(tones.shape, np.uint16)
    rows[reach : reach + height, reach : reach + width] = tones
    (memory,), (row,) = flat_arrays(1, (2 * reach + 2) * pitch), flat_arrays(1, pitch)
    _erode(rows.ravel(), pitch, 2 * reach + 1, memory, row, out)
    return out
