"""The nearest colour of a palette, by the search that suits its space and its size."""

import numpy as np

from printsep.color.spaces import KNEE, TOE_SLOPE, TOE_START
from printsep.core import Array, F, U
from printsep.jit.compiled import compiled, unowned
from printsep.palette.scores import try_all
from printsep.palette.shortlists import lowest_of_listed
from printsep.palette.whole_keys import POINT_SCALE, POINTS_AT, fixed, lowest_of_all

POINTS_AT_ONCE = 384
# A first guess at a cube root, within 4%, as a mix of the fourth root and the square root.
FOURTH_ROOTS, SQUARE_ROOTS, NEVER_ZERO = F(0.62), F(0.4), F(1e-6)


@compiled
def _lab_curve(t: np.float32) -> np.float32:
    """CIELAB's cube root and toe. Halley's method vectorises, and a call to cbrt does not."""
    half = np.sqrt(t)
    root = FOURTH_ROOTS * np.sqrt(half) + SQUARE_ROOTS * half + NEVER_ZERO
    for _ in range(2):
        cube = root * root * root
        root *= (cube + t + t) / (cube + cube + t)
    return root if t > F(KNEE**3) else t * F(TOE_SLOPE) + F(TOE_START)


@compiled
def to_lab_in_place(points: Array, light: Array, to_xyz: Array) -> None:
    """RGB points to CIELAB. `light` is the linear light of the values 0 to 256, which is interpolated."""
    for channel in range(3):
        for i in range(points.shape[1]):
            value = min(max(points[channel, i], F(0)), F(255))
            whole = np.uint32(np.int32(value))
            points[channel, i] = light[whole] + (light[whole + np.uint32(1)] - light[whole]) * (value - F(whole))
    (xr, xg, xb), (yr, yg, yb), (zr, zg, zb) = to_xyz[0], to_xyz[1], to_xyz[2]
    reds, greens, blues = points[0], points[1], points[2]
    for i in range(len(reds)):
        r, g, b = reds[i], greens[i], blues[i]
        x = _lab_curve(xr * r + xg * g + xb * b)
        y = _lab_curve(yr * r + yg * g + yb * b)
        z = _lab_curve(zr * r + zg * g + zb * b)
        reds[i], greens[i], blues[i] = F(116) * y - F(16), F(500) * (x - y), F(200) * (y - z)


@compiled
def _match_whole(keys: Array, whole_keys: Array, lists: Array | None, memory: Array, found: Array) -> None:
    if lists is None:
        lowest_of_all(memory, len(whole_keys), found)
    else:
        lowest_of_listed(keys, memory, unowned(lists), found)


@compiled
def match(
    points: Array, keys: Array, light: Array | None, to_xyz: Array, whole_keys: Array | None, lists: Array | None,
    found: Array, memory: Array,
) -> None:  # fmt: skip
    """The nearest key to each point. `lists` are those of shortlists.py. The points are used up."""
    if light is not None:
        to_lab_in_place(points, light, to_xyz)
    if whole_keys is None:
        try_all(points, keys, found)
    else:
        pairs, others = U(POINTS_AT), U(POINTS_AT + len(found))
        for i in range(len(found)):
            memory[pairs + U(i)] = fixed(points[0, i]) | fixed(points[1, i]) << 16
            memory[others + U(i)] = fixed(points[2, i])
        _match_whole(keys, whole_keys, lists, memory, found)


@compiled
def match_colors(
    red: Array, green: Array, blue: Array, work: Array, keys: Array, light: Array | None, to_xyz: Array,
    whole_keys: Array | None, lists: Array | None, users: Array, memory: Array, out: Array,
) -> None:  # fmt: skip
    """The user's indices without diffusion, on flat arrays. `work` is the working value of each stored one."""
    size, keys, memory = POINTS_AT_ONCE, unowned(keys), unowned(memory)
    points, found = np.zeros((4, size), F), np.zeros(size, np.int32)
    pairs, others = memory[POINTS_AT:], memory[POINTS_AT + size :]
    red, green, blue, out = unowned(red), unowned(green), unowned(blue), unowned(out)
    for start in range(0, len(out), size):
        reds, greens, blues, result = red[start:], green[start:], blue[start:], out[start : start + size]
        if whole_keys is None:
            for i in range(len(result)):
                points[0, i], points[1, i], points[2, i] = work[reds[i]], work[greens[i]], work[blues[i]]
            match(points, keys, light, to_xyz, None, None, found, memory)
        else:
            for i in range(len(result)):
                pairs[i], others[i] = (reds[i] | np.int32(greens[i]) << 16) * POINT_SCALE, blues[i] * POINT_SCALE
            _match_whole(keys, whole_keys, lists, memory, found)
        for i in range(len(result)):
            result[i] = users[np.uint32(found[i])]
