"""The highest and lowest tone in a square around each pixel, in a time that hardly grows with the square.

Rectangles are flat arrays with a `pitch` from row to row, so every pass is one long vector loop. A result
lies at its square's top left corner, and what wraps round from the end of a row lands where nobody reads it.
"""

import numpy as np

from printsep.core.compiled import compiled, instruction
from printsep.core.tones import Array
from printsep.core.vectors import Value, Vectors

LANES = 32  # of 16 bits; every array needs as many spare values at its end
TAPS = 4  # each pass widens what is covered by up to this factor


@instruction("array", "intp", "intp", "intp", "intp", "array")
def _highest_of_four(code: Vectors, source: Value, at: Value, near: Value, mid: Value, far: Value, out: Value) -> None:
    """Written out because the compiler does not vectorise a loop that works in place."""
    highest = code.load(source, at, LANES)
    for offset in (near, mid, far):
        other = code.load(source, code.llvm.add(at, offset), LANES)
        highest = code.llvm.select(code.llvm.icmp_unsigned(">", other, highest), other, highest)
    code.store(highest, out, at)


@compiled
def highest_in_square(source: Array, count: int, pitch: int, side: int, out: Array) -> None:
    """From the first `count` values of `source`, which may be `out` itself. `side` is at least 2."""
    for stride in (pitch, 1):  # downwards first, which leaves fewer rows
        covered = 1
        while covered < side:
            gained = min(side, TAPS * covered) - covered
            near, mid, far = gained // 3 * stride, 2 * gained // 3 * stride, gained * stride
            count -= far
            for at in range(0, count, LANES):
                _highest_of_four(source, at, near, mid, far, out)
            covered, source = covered + gained, out


def eroded(tones: Array, reach: int) -> Array:
    """The lowest 16-bit tone within `reach` of each pixel, across and down. All beyond the array counts as 0."""
    if not reach:
        return tones
    height, width = tones.shape
    pitch = width + 2 * reach
    flat = np.full((height + 2 * reach) * pitch + LANES, np.iinfo(np.uint16).max, np.uint16)
    rows = flat[:-LANES].reshape(-1, pitch)
    np.invert(tones, out=rows[reach:-reach, reach:-reach])
    highest_in_square(flat, rows.size, pitch, 2 * reach + 1, flat)
    return ~rows[:height, :width]
