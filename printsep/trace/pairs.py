"""Unmixes each pixel of flat artwork into two of the artwork's colours, and the share of each.

A pixel between navy and white may well have the colour of a third ink. But its neighbours are then navy and white, so
the pair is taken that best explains the pixels around it too.
"""

import numpy as np

from printsep.color.spaces import LUMA
from printsep.core import Array, F
from printsep.jit.compiled import compiled
from printsep.trace.edges import WHOLE, Shares

HUE_WEIGHT = 0.4  # beside lightness, since JPEG blurs hues over two pixels and more
# From RGB to a lightness and two hues.
SEEN = np.array([LUMA, HUE_WEIGHT * ([1, 0, 0] - LUMA), HUE_WEIGHT * ([0, 0, 1] - LUMA)], F)
AROUND = 2  # pixels each way
OWN_WEIGHT = F(4)  # of the pixel's own misfit, beside each neighbour's
WORST_MISFIT = F(40**2)  # a neighbour counts no more than this, as it may belong to another edge
MIXING = F(0.01)  # the weight of a mixture's variance, so that a colour wins over a mixture that looks the same
SUMMED_HUE = F(1)  # the weight of the hue that is left over in all, which JPEG moves about but does not lose
TILE_ROWS, TILE_COLUMNS = 16, 124
PITCH = TILE_COLUMNS + 2 * AROUND
AREA = (TILE_ROWS + 2 * AROUND) * PITCH
SAME = F(6**2)  # the squared distance within which a pixel is simply its colour


@compiled
def _take_tile(red: Array, green: Array, blue: Array, top: int, left: int, seen: Array, tile: Array) -> None:
    """With its margin, in which the image's edge is repeated."""
    light, warm, cool = tile[0], tile[1], tile[2]
    for y in range(TILE_ROWS + 2 * AROUND):
        row = min(max(top + y - AROUND, 0), len(red) - 1)
        for x in range(PITCH):
            column, at = np.uint64(min(max(left + x - AROUND, 0), red.shape[1] - 1)), y * PITCH + x
            light[at], warm[at], cool[at] = red[row, column], green[row, column], blue[row, column]
    (a, b, c), (d, e, f), (g, h, i) = seen[0], seen[1], seen[2]
    for at in range(len(light)):
        u, v, w = light[at], warm[at], cool[at]
        light[at], warm[at], cool[at] = a * u + b * v + c * w, d * u + e * v + f * w, g * u + h * v + i * w


@compiled
def _only_color(tile: Array, colors: Array) -> int:
    """The colour that a whole tile has, or else -1."""
    light, warm, cool = tile[0], tile[1], tile[2]
    for color in range(len(colors)):
        u, v, w = colors[color]
        if (light[0] - u) ** 2 + (warm[0] - v) ** 2 + (cool[0] - w) ** 2 < SAME:
            others = 0
            for at in range(len(light)):
                others += (light[at] - u) ** 2 + (warm[at] - v) ** 2 + (cool[at] - w) ** 2 >= SAME
            if not others:
                return color
    return -1


@compiled
def _fit_pair(tile: Array, one: Array, other: Array, share: Array, misfit: Array, costs: Array) -> None:
    """The rows of `costs` are what each pixel adds to those around it: a cost, and the two hues that are left over."""
    cost, warm_left, cool_left = costs[0], costs[1], costs[2]
    light, warm, cool, (u, v, w) = tile[0], tile[1], tile[2], one
    du, dv, dw = other[0] - u, other[1] - v, other[2] - w
    length = du * du + dv * dv + dw * dw + F(1e-3)
    inverse = F(1) / length
    for at in range(len(light)):
        x, y, z = light[at] - u, warm[at] - v, cool[at] - w
        part = min(max((x * du + y * dv + z * dw) * inverse, F(0)), F(1))
        share[at], misfit[at] = part, (x - part * du) ** 2 + (y - part * dv) ** 2 + (z - part * dw) ** 2
        cost[at] = min(misfit[at], WORST_MISFIT) + MIXING * length * part * (F(1) - part)
        counts = F(misfit[at] < WORST_MISFIT)
        warm_left[at], cool_left[at] = (y - part * dv) * counts, (z - part * dw) * counts


@compiled
def _add_five(values: Array, step: int, out: Array) -> None:
    a, b, c, d, e = values, values[step:], values[2 * step :], values[3 * step :], values[4 * step :]
    for at in range(len(e)):
        out[at] = a[at] + b[at] + c[at] + d[at] + e[at]


@compiled
def _best_pairs(tile: Array, colors: Array, work: Array, pair: Array, share: Array) -> None:
    """A pair is its first colour times 256, plus its second."""
    parts, misfit, across, least, costs, sums = work[0], work[1], work[2], work[3], work[4:7], work[7:]
    around, warm_left, cool_left = sums[0], sums[1], sums[2]
    own_part, own_misfit = parts[AROUND * (PITCH + 1) :], misfit[AROUND * (PITCH + 1) :]
    least[:] = np.inf
    for one in range(len(colors)):
        for other in range(one + 1, len(colors)):
            _fit_pair(tile, colors[one], colors[other], parts, misfit, costs)
            for row in range(3):
                _add_five(costs[row], 1, across)
                _add_five(across, PITCH, sums[row])
            code = np.int32(one << 8 | other)
            for at in range(len(pair)):
                total = around[at] + OWN_WEIGHT * own_misfit[at]
                total += SUMMED_HUE * (warm_left[at] ** 2 + cool_left[at] ** 2)
                is_better, new_part, old_part, old_code = total < least[at], own_part[at], share[at], pair[at]
                pair[at], share[at] = (code if is_better else old_code), (new_part if is_better else old_part)
                least[at] = min(least[at], total)


@compiled
def _unmix(red: Array, green: Array, blue: Array, seen: Array, colors: Array, names: Array, out: Array) -> None:
    tile, work = np.empty((3, AREA), F), np.zeros((10, AREA), F)
    pair, share = np.zeros(TILE_ROWS * PITCH, np.int32), np.zeros(TILE_ROWS * PITCH, F)
    for top in range(0, len(red), TILE_ROWS):
        for left in range(0, red.shape[1], TILE_COLUMNS):
            _take_tile(red, green, blue, top, left, seen, tile)
            only = _only_color(tile, colors)
            if only < 0:
                _best_pairs(tile, colors, work, pair, share)
            for y in range(min(TILE_ROWS, len(red) - top)):
                ones, others, shares = out[0, top + y, left:], out[1, top + y, left:], out[2, top + y, left:]
                count = min(TILE_COLUMNS, len(ones))
                if only >= 0:
                    ones[:count], others[:count], shares[:count] = names[only], names[only], 0
                    continue
                for x in range(count):
                    at = np.uint64(y * PITCH + x)
                    ones[x], others[x] = names[np.uint64(pair[at] >> 8)], names[np.uint64(pair[at] & 0xFF)]
                    shares[x] = np.int32(share[at] * F(WHOLE) + F(0.5))


def shares_of(channels: list[Array], colors: Array, names: Array) -> Shares:
    """For 8-bit red, green and blue. `names` has the number by which each of two or more colours is to go."""
    out = np.empty((3, *channels[0].shape), np.uint8)
    _unmix(channels[0], channels[1], channels[2], SEEN, (colors @ SEEN.T).astype(F), names.astype(np.uint8), out)
    return Shares(*out)
