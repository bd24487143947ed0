"""A table of the nearest palette colour to every 24-bit colour, filled a small cube at a time as pictures need it.

Within a cube only a few of the palette's colours can be nearest, and only those are tried. The scores are those of
scores.py, and so is the result. The table holds indices inverted, so a zero is either 255 or not yet filled.
"""

import threading

import numpy as np

from printsep.core import U32, Array, F, U
from printsep.core.tones import aligned_zeros
from printsep.jit.compiled import compiled, instruction, unowned
from printsep.jit.instructions import lowest_one, zero_bits
from printsep.jit.simd import Value, Vectors
from printsep.palette.nearest import to_lab_in_place
from printsep.palette.rivals import ROOM_FOR_RIVALS, rivals
from printsep.palette.scores import try_four

BITS = 3  # of each channel, within a cube
SIDE, ACROSS = 1 << BITS, 256 >> BITS  # colours along a cube, and cubes along a channel
CUBE, CUBES = SIDE**3, ACROSS**3
CHUNK, BATCH = 1024, 64  # pixels that are looked up at once, and that are searched for zeros at once


@compiled
def _span(values: Array, is_rising: bool) -> tuple[np.float32, np.float32]:
    """Their middle, and how far they reach from it."""
    low, high = values[0], values[-1]
    for value in values[: 0 if is_rising else len(values)]:
        low, high = min(low, value), max(high, value)
    return (low + high) * F(0.5), (high - low) * F(0.5)


@instruction("array", "intp", "float32", "float32", "array")
def _put_line(code: Vectors, points: Value, at: Value, red: Value, green: Value, blues: Value) -> None:
    lines = code.repeated(red, SIDE), code.repeated(green, SIDE), code.load(blues, at.type(0), SIDE)
    for channel, line in enumerate(lines):
        code.store(line, points, code.plus(at, channel * CUBE))


@compiled
def _lay_out(cube: np.int64, work: Array, points: Array) -> None:
    """The working values of a cube's colours, in the order of the table."""
    red, green, blue = cube // ACROSS**2 * SIDE, cube // ACROSS % ACROSS * SIDE, cube % ACROSS * SIDE
    for r in range(SIDE):
        for g in range(SIDE):
            _put_line(points, (r * SIDE + g) * SIDE, work[U(red + r)], work[U(green + g)], work[blue:])


@compiled
def _fill(points: Array, is_rising: bool, keys: Array, users: Array, places: Array, found: Array, own: Array) -> None:
    """One cube of the table. `places` and `found` are scratch, and so is the points' fourth row."""
    (u, reach_u), (v, reach_v) = _span(points[0], is_rising), _span(points[1], is_rising)
    w, reach_w = _span(points[2], is_rising)
    last = rivals(keys, (u, v, w), (reach_u, reach_v, reach_w), places) - 1
    if last == 0:
        own[:] = ~users[places[0]]
        return
    for at in range(CUBE):
        points[3, at] = np.inf
    for at in range(0, last + 1, 4):
        a, b, c, d = places[at], places[min(at + 1, last)], places[min(at + 2, last)], places[min(at + 3, last)]
        try_four(points, keys, (a, b, c, d), (users[a], users[b], users[c], users[d]), found)
    for at in range(CUBE):
        own[at] = ~found[at]


@compiled
def _look_up(
    red: Array, green: Array, blue: Array, work: Array, keys: Array, light: Array | None, to_xyz: Array,
    users: Array, filled: Array, table: Array, out: Array,
) -> None:  # fmt: skip
    places, points = np.empty(CHUNK, U32), np.empty((4, CUBE), F)
    cubes, within = np.empty(CHUNK, np.uint16), np.empty(CHUNK, np.uint16)  # twice as many fit in a vector
    entries = np.empty(CHUNK, np.uint8)
    scratch, found = np.empty(ROOM_FOR_RIVALS, np.int32), np.zeros(CUBE, np.int32)
    red, green, blue, out = unowned(red), unowned(green), unowned(blue), unowned(out)
    for start in range(0, len(out), CHUNK):
        reds, greens, blues, result = red[start:], green[start:], blue[start:], out[start : start + CHUNK]
        for at in range(len(result)):
            r, g, b = reds[at], greens[at], blues[at]
            cubes[at] = (r // SIDE * ACROSS + g // SIDE) * ACROSS + b // SIDE
            within[at] = (r % SIDE * SIDE + g % SIDE) * SIDE + b % SIDE
        for at in range(len(result)):
            places[at] = cubes[at] * CUBE + within[at]
        for at in range(len(result)):
            entries[at] = table[places[at]]
        lowest = np.uint8(1)
        for at in range(len(result)):
            lowest, result[at] = min(lowest, entries[at]), ~entries[at]
        for first in range(0, 0 if lowest else len(result), BATCH):
            zeros = zero_bits(entries, first) & ~U(0) >> U(max(0, first + BATCH - len(result)))
            while zeros:
                at, zeros = U(first) + lowest_one(zeros), zeros & zeros - U(1)
                number = np.int64(cubes[at])
                if not table[places[at]] and not filled[number]:
                    _lay_out(number, unowned(work), unowned(points))
                    if light is not None:
                        to_lab_in_place(points, light, to_xyz)
                    own = unowned(table)[number * CUBE : (number + 1) * CUBE]
                    _fill(unowned(points), light is None, unowned(keys), users, unowned(scratch), found, own)
                    filled[number] = 1
                result[at] = ~table[places[at]]


class ColorTable:
    """`given` is what `_look_up` needs of a palette. Threads may fill the same cube at once, as they write the same."""

    def __init__(self, *given: Array | None) -> None:
        self._given, self._lock = given, threading.Lock()
        self._table, self._filled = aligned_zeros((CUBES * CUBE,), np.uint8), np.zeros(CUBES, np.uint8)

    def match(self, red: Array, green: Array, blue: Array) -> Array:
        out = np.empty(red.shape, np.uint8)
        with self._lock:
            filled = self._filled.copy()
        arguments = (red.ravel(), green.ravel(), blue.ravel(), *self._given, filled, self._table, out.ravel())
        _look_up(*arguments)  # type: ignore[arg-type]
        with self._lock:
            self._filled |= filled
        return out
