"""The highest and lowest tone in a square around each pixel, in a time that hardly grows with the square.

Rectangles are flat arrays with a `pitch` from row to row, so every pass is one long vector loop. A result
lies at its square's top left corner, and what wraps round from the end of a row lands where nobody reads it.
"""

import numpy as np

from printsep.core.compiled import compiled, instruction
from printsep.core.tones import SOLID, Array
from printsep.core.vectors import Value, Vectors

LANES = 32  # of 16 bits, which fill a cache line
RUN = 4 * LANES
TAPS = 4  # each pass widens what is covered by up to this factor


def pitch_for(width: int) -> int:
    return -(-width // LANES) * LANES


def flat_arrays(count: int, size: int) -> Array:
    """Rows for 16-bit rectangles, with room to spare. Each starts on a cache line, which halves the time."""
    length = pitch_for(size) + RUN + LANES
    memory = np.empty(count * length + LANES, np.uint16)
    start = -memory.ctypes.data // memory.itemsize % LANES
    return memory[start : start + count * length].reshape(count, length)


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
        vectors = [
            _higher(code, one, code.shuffled(one, other, places)) for one, other in zip(vectors, following, strict=True)
        ]
    for start, vector in zip(range(0, RUN, LANES), vectors, strict=False):
        code.store(vector, values, code.plus(at, start))


@compiled
def _widen(source: Array, count: int, stride: int, covered: int, side: int, out: Array) -> None:
    """From the highest of `covered` values to the highest of `side`, for the first `count` results."""
    while covered < side:
        gained = min(side, TAPS * covered) - covered
        near, mid, far = gained // 3 * stride, 2 * gained // 3 * stride, gained * stride
        covered += gained
        for at in range(0, count + (side - covered) * stride, LANES):
            _highest_of_four(source, at, near, mid, far, out)
        source = out


@compiled
def highest_in_square(source: Array, count: int, pitch: int, side: int, out: Array) -> None:
    """From the first `count` values of `source`, which may be `out` itself. `side` is at least 2."""
    count -= (side - 1) * pitch  # downwards first, which leaves fewer rows
    _widen(source, count, pitch, 1, side, out)
    covered = 16 if side >= 16 else 1
    for at in range(0, count if covered > 1 else 0, RUN):
        _highest_of_sixteen(out, at)
    _widen(out, count - (side - 1), 1, covered, side, out)


def eroded(tones: Array, reach: int) -> Array:
    """The lowest 16-bit tone within `reach` of each pixel, across and down. All beyond the array counts as 0."""
    if not reach:
        return tones
    height, width = tones.shape
    pitch = pitch_for(width + 2 * reach)
    count = (height + 2 * reach) * pitch
    (flat,) = flat_arrays(1, count)
    flat[:] = SOLID
    rows = flat[:count].reshape(-1, pitch)
    np.invert(tones, out=rows[reach : reach + height, reach : reach + width])
    highest_in_square(flat, count, pitch, 2 * reach + 1, flat)
    return ~rows[:height, :width]
