"""The loops of error diffusion, to levels and to palettes.

A pixel needs the error of its left neighbour, so a row cannot be vectorised. A slanted column can:
each of LANES rows runs a few pixels behind the one above, and one step of this wavefront settles a
pixel in all of them. Its pixels come as slant.py lays them out, and `errors[step, lane]` is kept
flat, so that a tap is a fixed distance back. Serpentine scans and changing weights rule the
wavefront out, and go pixel by pixel.

This module needs numba, so it is imported only when it is used. Values are float32.
Indices into the flat arrays are unsigned, or numba would test each for a sign.
"""

import numpy as np

from printsep.color.gamut import FIELD, FRACTION
from printsep.compiled import compiled
from printsep.halftone.slant import BLOCK, LANES, PITCH
from printsep.tones import Array
from printsep.vectors import KEYS, RUN, lower_scores

F, U = np.float32, np.uint64
TINY = F(1e-9)  # errors below this are dropped before they decay into slow subnormal numbers
POINTS = 3 * 256  # where the points start in the memory of `_try_all_whole`, after the keys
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
def _nearest_level(wanted: np.float32, total: np.float32) -> np.float32:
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
            level = _nearest_level(wanted, total)
            error, inside = total - level, np.uint32(step - lag[lane]) < np.uint32(width)
            errors[U(at) + U(lane)] = error if inside & (abs(error) > TINY) else F(0)
            out[step, lane] = np.int32(level * rise)
        _end_step(errors, step, skew, above, below)


@compiled
def scan_levels(
    tones: Array, position: Array, values: Array, down: Array, across: Array, weights: Array,
    choices: Array, serpentine: bool, pending: Array, out: Array,
) -> None:  # fmt: skip
    """`pending` has a margin at both sides and below. Strips start on even rows."""
    height, width = tones.shape
    pitch, owed = pending.shape[1], pending.reshape(-1)
    for y in range(height):
        sense = -1 if serpentine and y % 2 else 1
        ahead = down * pitch + across * sense
        for i in range(width):
            x = U(i if sense > 0 else width - 1 - i)
            at = y * pitch + (pitch - width) // 2 + np.int64(x)
            wanted = position[tones[y, x]]
            total = wanted + owed[U(at)]
            level = _nearest_level(wanted, total)
            out[y, x] = values[np.uint8(np.int32(level))]
            if abs(total - level) > TINY:
                choice = choices[y, x]
                for tap in range(len(ahead)):
                    owed[U(at + ahead[tap])] += weights[choice, tap] * (total - level)


@compiled
def _lab_curve(t: np.float32) -> np.float32:
    """CIELAB's cube root and toe. Halley's method vectorises, and a call to cbrt does not."""
    half = np.sqrt(t)
    root = F(0.62) * np.sqrt(half) + F(0.4) * half + F(1e-6)
    for _ in range(2):
        cube = root * root * root
        root *= (cube + t + t) / (cube + cube + t)
    return root if t > F(216 / 24389) else t * F(841 / 108) + F(4 / 29)


@compiled
def _to_lab(points: Array, light: Array, to_xyz: Array) -> None:
    """In place. `light` is the linear light of the values 0 to 256, which is interpolated."""
    for band in range(3):
        for i in range(points.shape[1]):
            value = min(max(points[band, i], F(0)), F(255))
            whole = np.uint32(np.int32(value))
            points[band, i] = light[whole] + (light[whole + np.uint32(1)] - light[whole]) * (value - F(whole))
    (xr, xg, xb), (yr, yg, yb), (zr, zg, zb) = to_xyz[0], to_xyz[1], to_xyz[2]
    reds, greens, blues = points[0], points[1], points[2]
    for i in range(len(reds)):
        r, g, b = reds[i], greens[i], blues[i]
        x = _lab_curve(xr * r + xg * g + xb * b)
        y = _lab_curve(yr * r + yg * g + yb * b)
        z = _lab_curve(zr * r + zg * g + zb * b)
        reds[i], greens[i], blues[i] = F(116) * y - F(16), F(500) * (x - y), F(200) * (y - z)


@compiled
def _score(u: np.float32, v: np.float32, w: np.float32, key: tuple) -> np.float32:
    """The squared distance, less the point's squared length, which all keys share. Exact for whole numbers."""
    return key[3] + u * key[0] + v * key[1] + w * key[2]


@compiled
def _key(keys: Array, k: int) -> tuple:
    return keys[k, 0], keys[k, 1], keys[k, 2], keys[k, 3]


@compiled
def _nearer(nearest: tuple, score: np.float32, k: int) -> tuple:
    return min(nearest[0], score), (np.int32(k) if score < nearest[0] else nearest[1])


@compiled
def _try_all(points: Array, keys: Array, found: Array) -> None:
    """The nearest key to each point, the first on ties. Keys come in fours; the points' fourth row is scratch."""
    for i in range(len(found)):
        points[3, i] = np.inf
    for k in range(0, len(keys), 4):
        a, b, c, d = _key(keys, k), _key(keys, k + 1), _key(keys, k + 2), _key(keys, k + 3)
        for i in range(len(found)):
            u, v, w = points[0, i], points[1, i], points[2, i]
            nearest = _nearer((points[3, i], found[i]), _score(u, v, w, a), k)
            nearest = _nearer(nearest, _score(u, v, w, b), k + 1)
            nearest = _nearer(nearest, _score(u, v, w, c), k + 2)
            points[3, i], found[i] = _nearer(nearest, _score(u, v, w, d), k + 3)


@compiled
def _memory_for(whole_keys: Array | None, lanes: int) -> Array:
    memory = np.zeros(POINTS + 3 * lanes, np.int32)
    if whole_keys is not None:
        for i in range(len(whole_keys)):
            memory[i] = whole_keys[i]
    return memory


@compiled
def _fixed(value: np.float32) -> np.int32:
    """To the nearest quarter of a level, and scaled so that a product with a key leaves 8 bits for its index."""
    return np.int32(np.int32(np.floor(value * F(4) + F(0.5))) << 4 & 0xFFFF)


@compiled
def _try_all_whole(points: Array, key_words: int, memory: Array, found: Array) -> None:
    """The same in 16-bit integers, which takes half the instructions. The lowest score ends in its key's index."""
    lanes = len(found)
    pairs, others, best = U(POINTS), U(POINTS + lanes), U(POINTS + 2 * lanes)
    for i in range(lanes):
        memory[pairs + U(i)] = _fixed(points[0, i]) | _fixed(points[1, i]) << 16
        memory[others + U(i)], memory[best + U(i)] = _fixed(points[2, i]), 2**31 - 1
    for key in range(0, key_words, 3 * KEYS):
        for at in range(POINTS, POINTS + lanes, RUN):
            lower_scores(memory, key, at, at + lanes, at + 2 * lanes)
    for i in range(lanes):
        found[i] = memory[best + U(i)] & 0xFF


@compiled
def _match(
    points: Array,
    keys: Array,
    light: Array | None,
    to_xyz: Array,
    whole_keys: Array | None,
    found: Array,
    memory: Array,
) -> None:
    """The nearest key to each point. Trying all keys in vectors beats any search tree. The points are used up."""
    if light is not None:
        _to_lab(points, light, to_xyz)
    if whole_keys is None:
        _try_all(points, keys, found)
    else:
        _try_all_whole(points, len(whole_keys), memory, found)


@compiled
def match_colors(
    red: Array, green: Array, blue: Array, work: Array, keys: Array, light: Array | None, to_xyz: Array,
    whole_keys: Array | None, out: Array,
) -> None:  # fmt: skip
    """Without diffusion, on flat arrays. `work` is the working value of each stored one."""
    size = 3 * LANES
    points, found, memory = np.zeros((4, size), F), np.zeros(size, np.int32), _memory_for(whole_keys, size)
    for start in range(0, len(out), size):
        count = min(size, len(out) - start)
        for i in range(count):
            at = U(start + i)
            points[0, i], points[1, i], points[2, i] = work[red[at]], work[green[at]], work[blue[at]]
        _match(points, keys, light, to_xyz, whole_keys, found, memory)
        for i in range(count):
            out[U(start + i)] = found[i]


@compiled
def _color_error(total: np.float32, color: np.float32) -> np.float32:
    error = min(max(total - color, -MAX_COLOR_ERROR), MAX_COLOR_ERROR)
    return error if abs(error) > TINY else F(0)


@compiled
def _band(packed: int, band: int) -> np.float32:
    return F(np.int32(packed >> (FIELD * band) & (1 << FIELD) - 1)) * F(2.0**-FRACTION)


@compiled
def wave_colors(
    wanted: Array, colors: Array, keys: Array, light: Array | None, to_xyz: Array, whole_keys: Array | None,
    back: Array, weights: Array, skew: int, errors: Array, above: Array, below: Array, out: Array,
) -> None:  # fmt: skip
    """Colours are packed. A wanted one that is negative neither gives nor takes error."""
    lanes = wanted.shape[1]
    total, points, takes_part = np.empty((3, lanes), F), np.empty((4, lanes), F), np.empty(lanes, F)
    far, found, memory = np.zeros(lanes, F), np.zeros(lanes, np.int32), _memory_for(whole_keys, lanes)
    # One array for both, or the compiler would look colours up with a gather instruction, which is slower.
    table = np.empty(256 + lanes, np.int64)
    chosen = table[256:]
    for k in range(len(colors)):
        table[k] = colors[k]
    for step in range(-skew * above.shape[1], 0):
        for band in range(3):
            _end_step(errors[band], step, skew, above[band], below[band])
    for step in range(len(wanted)):
        at = _place(step, errors.shape[1])
        for lane in range(lanes):
            takes_part[lane] = wanted[step, lane] >= 0
        for band in range(3):
            owed = errors[band]
            _gather_far(far, owed, at, back, weights)
            near = _four_taps(at, back, weights, 0)
            for lane in range(lanes):
                due = _plus_due(far[lane], owed, near, lane) * takes_part[lane]
                total[band, lane] = points[band, lane] = _band(wanted[step, lane], band) + due
        _match(points, keys, light, to_xyz, whole_keys, found, memory)
        for lane in range(lanes):
            out[step, lane] = found[lane]
        for lane in range(lanes):
            chosen[lane] = table[np.uint32(found[lane])]
        for band in range(3):
            for lane in range(lanes):
                error = _color_error(total[band, lane], _band(chosen[lane], band))
                errors[band, U(at) + U(lane)] = error * takes_part[lane]
            _end_step(errors[band], step, skew, above[band], below[band])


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
            for band in range(3):
                total[band] = point[band, 0] = _band(wanted[y, x], band) + pending[y, margin + x, band] * takes_part
            if light is not None:
                _to_lab(point, light, to_xyz)
            nearest = F(np.inf), np.int32(0)
            for k in range(len(keys)):
                nearest = _nearer(nearest, _score(point[0, 0], point[1, 0], point[2, 0], _key(keys, k)), k)
            out[y, x] = nearest[1]
            for band in range(3):
                error = _color_error(total[band], _band(colors[nearest[1]], band)) * takes_part
                for tap in range(len(down)):
                    share = weights[choices[y, x], tap] * error
                    pending[y + down[tap], margin + x + across[tap] * sense, band] += share
