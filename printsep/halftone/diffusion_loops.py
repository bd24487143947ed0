"""The loops of error diffusion, to levels and to palettes.

A pixel needs the error of its left neighbour, so a row cannot be vectorised. A slanted column can:
each of LANES rows runs a few pixels behind the one above, and one step of this wavefront settles a
pixel in all of them. Its pixels come as slant.py lays them out, and `errors[step, lane]` is kept
flat, so that a tap is a fixed distance back. Serpentine scans and changing weights rule the
wavefront out, and go pixel by pixel: here to a palette, and in scanning.py to levels.

Values are float32. Indices into the flat arrays are unsigned, or numba would test each for a sign.
"""

import numpy as np

from printsep.core import Array, F, U
from printsep.halftone.slant import BLOCK, LANES, PITCH
from printsep.jit.compiled import compiled, unowned
from printsep.palette.gamut import FIELD, FRACTION
from printsep.palette.nearest import key_at, match, nearer, score, to_lab_in_place

TINY = F(1e-9)  # errors below this are dropped before they decay into slow subnormal numbers
SCRATCH_ROWS = 10
INDEX_MASK = 0xFF  # the spare bits of a palette's packed colour, which hold what is written for it
MAX_COLOR_ERROR = F(160)  # where a palette cannot pay a debt back, it must not grow


@compiled
def _four_taps(at: int, back: Array, weights: Array, tap: int) -> tuple:
    starts = U(at - back[tap]), U(at - back[tap + 1]), U(at - back[tap + 2]), U(at - back[tap + 3])
    return starts, (weights[tap], weights[tap + 1], weights[tap + 2], weights[tap + 3])


@compiled
def _plus_due(value: np.float32, errors: Array, taps: tuple, lane: int) -> np.float32:
    (a, b, c, d), (wa, wb, wc, wd), i = taps[0], taps[1], U(lane)
    return value + wa * errors[a + i] + wb * errors[b + i] + wc * errors[c + i] + wd * errors[d + i]


@compiled
def _gather_far(far: Array, errors: Array, at: int, back: Array, weights: Array) -> None:
    """The error that is due from all taps but the first four, which the settling loop adds itself."""
    for tap in range(4, len(back), 4):
        taps, kept = _four_taps(at, back, weights, tap), F(tap > 4)
        for lane in range(len(far)):
            far[lane] = _plus_due(far[lane] * kept, errors, taps, lane)


@compiled
def _place(step: int, size: int) -> int:
    """Where in the errors a step's first lane is."""
    return size - (BLOCK - 1 - step % BLOCK) * PITCH - LANES


@compiled
def _end_step(errors: Array, step: int, skew: int, above: Array, below: Array) -> None:
    """Bring in the errors of the strip above, keep those for the strip below, and make room for the next step."""
    (depth, width), at = above.shape, _place(step, len(errors))
    for row in range(depth):
        lane = row - depth
        x = step - skew * lane
        errors[U(at + lane)] = above[row, x] if 0 <= x < width else F(0)
        x -= skew * LANES
        if 0 <= x < width:
            below[row, x] = errors[U(at + LANES + lane)]
    if step % BLOCK == BLOCK - 1:
        for i in range(len(errors) - BLOCK * PITCH):
            errors[U(i)] = errors[U(i + BLOCK * PITCH)]


@compiled
def nearest_level(wanted: np.float32, total: np.float32) -> np.float32:
    """Never beyond the two levels around the tone, so that pure black and white stay pure."""
    return min(max(np.floor(total + F(0.5)), np.floor(wanted)), np.ceil(wanted))


@compiled
def wave_levels(
    tones: Array, position: Array | None, gain: np.float32, rise: np.float32, back: Array, weights: Array,
    skew: int, errors: Array, above: Array, below: Array, out: Array,
) -> None:  # fmt: skip
    """Without a table of positions, a position is the tone times `gain`. `out` gets the level times `rise`."""
    lanes, width = tones.shape[1], above.shape[1]
    far, looked_up = np.zeros(lanes, F), np.empty(lanes, F)
    lag = np.empty(lanes, np.int32)
    for lane in range(lanes):
        lag[lane] = skew * lane
    for step in range(-skew * len(above), 0):
        _end_step(errors, step, skew, above, below)
    for step in range(len(tones)):
        at = _place(step, len(errors))
        if position is not None:
            for lane in range(lanes):
                looked_up[lane] = position[tones[step, lane]]
        _gather_far(far, errors, at, back, weights)
        near = _four_taps(at, back, weights, 0)
        for lane in range(lanes):
            wanted = F(tones[step, lane]) * gain if position is None else looked_up[lane]
            total = _plus_due(wanted + far[lane], errors, near, lane)
            level = nearest_level(wanted, total)
            error, inside = total - level, np.uint32(step - lag[lane]) < np.uint32(width)
            errors[U(at) + U(lane)] = error if inside & (abs(error) > TINY) else F(0)
            out[step, lane] = np.int32(level * rise)
        _end_step(errors, step, skew, above, below)


@compiled
def _color_error(total: np.float32, color: np.float32) -> np.float32:
    error = min(max(total - color, -MAX_COLOR_ERROR), MAX_COLOR_ERROR)
    return error if abs(error) > TINY else F(0)


@compiled
def _channel(packed: int, channel: int) -> np.float32:
    return F(np.int32(packed >> (FIELD * channel) & (1 << FIELD) - 1)) * F(2.0**-FRACTION)


@compiled
def wave_colors(
    wanted: Array, colors: Array, keys: Array, light: Array | None, to_xyz: Array, whole_keys: Array | None,
    lists: Array | None, back: Array, weights: Array, skew: int, errors: Array, above: Array, below: Array,
    scratch: Array, memory: Array, first: int, last: int, out: Array,
) -> None:  # fmt: skip
    """The steps from `first` to `last`.

    Colours are packed. A wanted one that is negative neither gives nor takes error.
    `scratch` has SCRATCH_ROWS of the lanes, and `memory` is from `nearest.memory_for`.
    """
    errors, above, below = unowned(errors), unowned(above), unowned(below)
    back, weights, to_xyz = unowned(back), unowned(weights), unowned(to_xyz)
    lanes, scratch, memory, keys = wanted.shape[1], unowned(scratch), unowned(memory), unowned(keys)
    total, points, takes_part, far, found = scratch[:3], scratch[3:7], scratch[7], scratch[8], scratch[9].view(np.int32)
    # One array for both, or the compiler would look colours up with a gather instruction, which is slower.
    table = np.empty(256 + lanes, np.int64)
    chosen = table[256:]
    for k in range(len(colors)):
        table[k] = colors[k]
    for step in range(0 if first else -skew * above.shape[1], 0):
        for channel in range(3):
            _end_step(errors[channel], step, skew, above[channel], below[channel])
    for step in range(first, last):
        at = _place(step, errors.shape[1])
        for lane in range(lanes):
            takes_part[lane] = wanted[step, lane] >= 0
        for channel in range(3):
            owed = errors[channel]
            _gather_far(far, owed, at, back, weights)
            near = _four_taps(at, back, weights, 0)
            for lane in range(lanes):
                due = _plus_due(far[lane], owed, near, lane) * takes_part[lane]
                total[channel, lane] = points[channel, lane] = _channel(wanted[step, lane], channel) + due
        match(points, keys, light, to_xyz, whole_keys, lists, found, memory)
        for lane in range(lanes):
            chosen[lane] = table[np.uint32(found[lane])]
        for lane in range(lanes):
            out[step, lane] = chosen[lane] & INDEX_MASK
        for channel in range(3):
            for lane in range(lanes):
                error = _color_error(total[channel, lane], _channel(chosen[lane] & ~INDEX_MASK, channel))
                errors[channel, U(at) + U(lane)] = error * takes_part[lane]
            _end_step(errors[channel], step, skew, above[channel], below[channel])


@compiled
def scan_colors(
    wanted: Array, colors: Array, keys: Array, light: Array | None, to_xyz: Array, down: Array, across: Array,
    weights: Array, choices: Array, serpentine: bool, pending: Array, out: Array,
) -> None:  # fmt: skip
    height, width = out.shape
    margin = (pending.shape[1] - width) // 2
    total, point = np.empty(3, F), np.empty((3, 1), F)
    for y in range(height):
        sense = -1 if serpentine and y % 2 else 1
        for i in range(width):
            x = i if sense > 0 else width - 1 - i
            takes_part = F(wanted[y, x] >= 0)
            for channel in range(3):
                due = pending[y, margin + x, channel] * takes_part
                total[channel] = point[channel, 0] = _channel(wanted[y, x], channel) + due
            if light is not None:
                to_lab_in_place(point, light, to_xyz)
            nearest = F(np.inf), np.int32(0)
            for k in range(len(keys)):
                nearest = nearer(nearest, score(point[0, 0], point[1, 0], point[2, 0], key_at(keys, k)), k)
            out[y, x] = colors[nearest[1]] & INDEX_MASK
            for channel in range(3):
                error = _color_error(total[channel], _channel(colors[nearest[1]] & ~INDEX_MASK, channel)) * takes_part
                for tap in range(len(down)):
                    share = weights[choices[y, x], tap] * error
                    pending[y + down[tap], margin + x + across[tap] * sense, channel] += share
