"""A table of the nearest palette colour to every 24-bit colour, filled a small cube at a time as pictures need it.

Within a cube only a few of the palette's colours can be nearest, and only those are tried. The scores are those of
nearest.py, and so is the result.
"""

import threading

import numpy as np

from printsep.core import U32, Array, F
from printsep.core.tones import aligned_zeros
from printsep.jit.compiled import compiled
from printsep.palette.nearest import key_at, score, to_lab_in_place, try_all

BITS = 3  # of each channel, within a cube
CUBE, CUBES = 1 << 3 * BITS, 1 << 3 * (8 - BITS)
CHUNK = 1024
UNKNOWN = 255  # The table holds indices inverted, so that its zeros read as this one, which then needs a second look.
ROUNDING = F(0.25)  # more than any score can be off by, which keeps a colour that might tie


@compiled
def _place_in_cube(red: np.uint32, green: np.uint32, blue: np.uint32) -> np.uint32:
    """So that 4 × 4 × 4 colours share a line of the cache."""
    return U32((red & 4) << 6 | (green & 4) << 5 | (blue & 4) << 4 | (red & 3) << 4 | (green & 3) << 2 | blue & 3)


@compiled
def _span(values: Array, is_rising: bool) -> tuple[np.float32, np.float32]:
    """Their middle, and how far they reach from it."""
    low, high = values[0], values[-1]
    for value in values[: 0 if is_rising else len(values)]:
        low, high = min(low, value), max(high, value)
    return (low + high) * F(0.5), (high - low) * F(0.5)


@compiled
def _rivals(points: Array, is_rising: bool, keys: Array, out: Array, places: Array) -> np.int64:
    """The keys that may be nearest to some point in the points' bounding box, padded to a multiple of four.

    The points' fourth row is scratch.
    """
    u, reach_u = _span(points[0], is_rising)
    v, reach_v = _span(points[1], is_rising)
    w, reach_w = _span(points[2], is_rising)
    scores, best, lowest, count = points[3], 0, F(np.inf), np.int64(0)
    for k in range(len(keys)):
        scores[k] = score(u, v, w, key_at(keys, k))
        if scores[k] < lowest:
            best, lowest = k, scores[k]
    a, b, c, _ = key_at(keys, best)
    for k in range(len(keys)):
        swing = reach_u * abs(keys[k, 0] - a) + reach_v * abs(keys[k, 1] - b) + reach_w * abs(keys[k, 2] - c)
        places[count] = k
        count += scores[k] - swing <= lowest + ROUNDING
    padded = -(-count // 4) * 4
    for at in range(padded):
        places[at] = places[at if at < count else count - 1]
        for column in range(4):
            out[at, column] = keys[places[at], column]
    return padded


@compiled
def _fill(
    cube: np.int64, work: Array, keys: Array, light: Array | None, to_xyz: Array, users: Array, table: Array
) -> None:
    points, found = np.empty((4, CUBE), F), np.zeros(CUBE, np.int32)
    rivals, places = np.empty_like(keys), np.empty(len(keys) + 1, np.int64)
    for channel in range(3):
        values, shift, row = work[(cube >> (8 - BITS) * (2 - channel) << BITS) & 0xFF :], 2 - channel, points[channel]
        for at in range(CUBE):
            row[at] = values[U32(at >> 2 * shift & 3 | at >> 4 + shift & 4)]
    if light is not None:
        to_lab_in_place(points, light, to_xyz)
    count, own = _rivals(points, light is None, keys, rivals, places), table[cube * CUBE : (cube + 1) * CUBE]
    if places[0] == places[count - 1]:
        own[:] = ~users[places[0]]
        return
    try_all(points, rivals[:count], found)
    for at in range(CUBE):
        own[at] = ~users[places[U32(found[at])]]


@compiled
def _look_up(
    red: Array, green: Array, blue: Array, work: Array, keys: Array, light: Array | None, to_xyz: Array,
    users: Array, filled: Array, table: Array, out: Array,
) -> None:  # fmt: skip
    places = np.empty(CHUNK, U32)
    for start in range(0, len(out), CHUNK):
        reds, greens, blues, result = red[start:], green[start:], blue[start:], out[start : start + CHUNK]
        for at in range(len(result)):
            r, g, b = U32(reds[at]), U32(greens[at]), U32(blues[at])
            cube = U32(U32(r >> BITS) << 2 * (8 - BITS) | U32(g >> BITS) << (8 - BITS) | U32(b >> BITS))
            places[at] = U32(cube << 3 * BITS | _place_in_cube(r, g, b))
        for at in range(len(result)):
            result[at] = table[places[at]]
        lowest = np.uint8(1)
        for at in range(len(result)):
            lowest, result[at] = min(lowest, result[at]), ~result[at]
        for at in range(0 if lowest else len(result)):
            if result[at] == UNKNOWN:
                number = np.int64(places[at]) // CUBE
                if not filled[number]:
                    _fill(number, work, keys, light, to_xyz, users, table)
                    filled[number] = 1
                result[at] = ~table[places[at]]


class ColorTable:
    """`given` is what `_fill` needs of a palette. Threads may fill the same cube at once, as they write the same."""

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
