"""The loops of error diffusion, to levels and to palettes.

A pixel needs the error of its left neighbour, so a row cannot be vectorised. A slanted column can:
each of LANES rows runs a few pixels behind the one above, and one step of this wavefront settles a
pixel in all of them. `errors[step, lane]` is kept flat, so that a tap is a fixed distance back.
Serpentine scans and changing weights rule the wavefront out, and go pixel by pixel.

Values are float32. Indices into the flat arrays are unsigned, or numba would test each for a sign.
"""

import numpy as np

from printsep.compiled import compiled
from printsep.halftone.kernels import MAX_ROWS
from printsep.tones import Array

LANES = 128
PITCH = LANES + 16  # the lanes, after room for the rows of the strip above
BLOCK = 32  # steps whose pixels are fetched together
LEAD = (MAX_ROWS + 1) * MAX_ROWS  # the wavefront starts this early, to take in the strip above
F, U = np.float32, np.uint64
TINY = F(1e-9)  # errors below this are dropped before they decay into slow subnormal numbers
MAX_COLOR_ERROR = F(160)  # where a palette cannot pay a debt back, it must not grow


@compiled
def _receive(total: Array, errors: Array, at: int, back: Array, weights: Array) -> None:
    """Add to every lane the error that is due to it. Taps come in fours, so `total` is stored less often."""
    for tap in range(0, len(back), 4):
        a, b, c, d = U(at - back[tap]), U(at - back[tap + 1]), U(at - back[tap + 2]), U(at - back[tap + 3])
        wa, wb, wc, wd = weights[tap], weights[tap + 1], weights[tap + 2], weights[tap + 3]
        for lane in range(len(total)):
            i = U(lane)
            total[i] += (wa * errors[a + i] + wb * errors[b + i]) + (wc * errors[c + i] + wd * errors[d + i])


@compiled
def _exchange(errors: Array, at: int, step: int, skew: int, above: Array, below: Array) -> None:
    """Bring in the errors of the strip above, and keep those of the last rows for the strip below."""
    depth, width = above.shape
    for row in range(depth):
        lane = row - depth
        x = step - skew * lane
        errors[U(at + lane)] = above[row, x] if 0 <= x < width else F(0)
        x -= skew * LANES
        if 0 <= x < width:
            below[row, x] = errors[U(at + LANES + lane)]


@compiled
def _rewind(errors: Array) -> None:
    """Move the steps that taps still reach to the front, to make room for the next block."""
    for i in range(len(errors) - BLOCK * PITCH):
        errors[U(i)] = errors[U(i + BLOCK * PITCH)]


@compiled
def _span(start: int, width: int) -> tuple[int, int]:
    """The steps of a block at which a row is inside the image, if the block starts at its column `start`."""
    return max(0, -start), min(BLOCK, width - start)


@compiled
def _nearest_level(wanted: np.float32, total: np.float32) -> np.float32:
    """Never beyond the two levels around the tone, so that pure black and white stay pure."""
    return min(max(np.floor(total + F(0.5)), np.floor(wanted)), np.ceil(wanted))


@compiled
def wave_levels(
    tones: Array, position: Array, values: Array, back: Array, weights: Array, skew: int,
    errors: Array, above: Array, below: Array, out: Array,
) -> None:  # fmt: skip
    height, width = tones.shape
    block, total = np.empty((BLOCK, LANES), F), np.empty(height, F)
    for first in range(-LEAD, width + skew * height, BLOCK):
        block[:] = -1  # outside the image
        for lane in range(height):
            start = first - skew * lane
            low, high = _span(start, width)
            for step in range(low, high):
                block[U(step), lane] = position[tones[lane, U(start + step)]]
        for step in range(BLOCK):
            at = len(errors) - (BLOCK - step - 1) * PITCH - LANES
            for lane in range(height):
                total[lane] = block[step, lane]
            _receive(total, errors, at, back, weights)
            for lane in range(height):
                level = _nearest_level(block[step, lane], total[lane])
                error = total[lane] - level
                errors[U(at) + U(lane)] = error if (level >= 0) & (abs(error) > TINY) else F(0)
                block[step, lane] = level
            _exchange(errors, at, first + step, skew, above, below)
        _rewind(errors)
        for lane in range(height):
            start = first - skew * lane
            low, high = _span(start, width)
            for step in range(low, high):
                out[lane, U(start + step)] = values[np.uint8(np.int32(block[U(step), lane]))]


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
def _distance(u: np.float32, v: np.float32, w: np.float32, color: tuple) -> np.float32:
    return (u - color[0]) * (u - color[0]) + (v - color[1]) * (v - color[1]) + (w - color[2]) * (w - color[2])


@compiled
def _match(points: Array, keys: Array, light: Array | None, to_xyz: Array, best: Array, found: Array) -> None:
    """The nearest key to each point, the first on ties. Trying all keys on all lanes beats any search tree.

    Keys come in pairs. With `light`, they are in CIELAB and the points are converted in place.
    """
    if light is not None:
        _to_lab(points, light, to_xyz)
    us, vs, ws = points[0], points[1], points[2]
    for i in range(len(best)):
        best[i] = np.inf
    for k in range(0, len(keys), 2):
        one, two = (keys[k, 0], keys[k, 1], keys[k, 2]), (keys[k + 1, 0], keys[k + 1, 1], keys[k + 1, 2])
        for i in range(len(best)):
            first, second = _distance(us[i], vs[i], ws[i], one), _distance(us[i], vs[i], ws[i], two)
            nearer, index = (second, F(k + 1)) if second < first else (first, F(k))
            found[i] += (index - found[i]) * F(nearer < best[i])
            best[i] = min(nearer, best[i])


@compiled
def match_colors(
    red: Array, green: Array, blue: Array, work: Array, keys: Array, light: Array | None, to_xyz: Array, out: Array
) -> None:
    """Without diffusion, on flat arrays. `work` is the working value of each stored one."""
    size = 4 * LANES
    points, best, found = np.zeros((3, size), F), np.empty(size, F), np.zeros(size, F)
    for start in range(0, len(out), size):
        count = min(size, len(out) - start)
        for i in range(count):
            at = U(start + i)
            points[0, i], points[1, i], points[2, i] = work[red[at]], work[green[at]], work[blue[at]]
        _match(points, keys, light, to_xyz, best, found)
        for i in range(count):
            out[U(start + i)] = np.int32(found[i])


@compiled
def _color_error(total: np.float32, color: np.float32) -> np.float32:
    error = min(max(total - color, -MAX_COLOR_ERROR), MAX_COLOR_ERROR)
    return error if abs(error) > TINY else F(0)


@compiled
def wave_colors(
    wanted: Array, colors: Array, keys: Array, light: Array | None, to_xyz: Array, back: Array, weights: Array,
    skew: int, errors: Array, above: Array, below: Array, out: Array,
) -> None:  # fmt: skip
    """`wanted` is H×W×4: R, G, B, and 1 or 0 for whether the pixel takes part in the exchange of error."""
    height, width = out.shape
    block, chosen = np.empty((BLOCK, 4, LANES), F), np.empty((BLOCK, LANES), np.uint8)
    total, points = np.empty((3, LANES), F), np.empty((3, LANES), F)
    best, found = np.empty(LANES if height > 8 else height, F), np.zeros(LANES, F)
    for first in range(-LEAD, width + skew * height, BLOCK):
        block[:] = 0
        for lane in range(height):
            start = first - skew * lane
            low, high = _span(start, width)
            for step in range(low, high):
                for band in range(4):
                    block[U(step), band, lane] = wanted[lane, U(start + step), band]
        for step in range(BLOCK):
            at = errors.shape[1] - (BLOCK - step - 1) * PITCH - LANES
            total[:] = 0
            for band in range(3):
                _receive(total[band], errors[band], at, back, weights)
                for lane in range(len(found)):
                    value = block[step, band, lane] + total[band, lane] * block[step, 3, lane]
                    total[band, lane] = points[band, lane] = value
            _match(points, keys, light, to_xyz, best, found)
            for lane in range(height):
                index = chosen[step, lane] = np.uint8(np.int32(found[lane]))
                for band in range(3):
                    points[band, lane] = colors[index, band]
            for band in range(3):
                for lane in range(height):
                    error = _color_error(total[band, lane], points[band, lane])
                    errors[band, U(at) + U(lane)] = error * block[step, 3, lane]
                _exchange(errors[band], at, first + step, skew, above[band], below[band])
        for band in range(3):
            _rewind(errors[band])
        for lane in range(height):
            start = first - skew * lane
            low, high = _span(start, width)
            for step in range(low, high):
                out[lane, U(start + step)] = chosen[U(step), lane]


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
            for band in range(3):
                total[band] = point[band, 0] = wanted[y, x, band] + pending[y, margin + x, band] * wanted[y, x, 3]
            if light is not None:
                _to_lab(point, light, to_xyz)
            best, index = F(np.inf), 0
            for k in range(len(keys)):
                distance = _distance(point[0, 0], point[1, 0], point[2, 0], (keys[k, 0], keys[k, 1], keys[k, 2]))
                if distance < best:
                    best, index = distance, k
            out[y, x] = index
            for band in range(3):
                error = _color_error(total[band], colors[index, band]) * wanted[y, x, 3]
                for tap in range(len(down)):
                    pending[y + down[tap], margin + x + across[tap] * sense, band] += (
                        weights[choices[y, x], tap] * error
                    )
