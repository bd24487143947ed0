"""Removes the specks that JPEG's noise leaves in flat artwork: a ripple beside an edge may look like another ink.

A speck is a colour of which there is next to none around it. It stays if the colours that are there cannot explain it,
or if the image has no noise in that place, so a real dot is kept.
"""

import numpy as np

from printsep.core import Array, F
from printsep.jit.compiled import compiled
from printsep.trace.edges import TRACE, WHOLE, Shares
from printsep.trace.pairs import SEEN

SIGHT = 5  # pixels each way
ENOUGH = 6  # pixels of a colour within sight
NO_COLOR = 255
AT_A_CORNER = 6  # pixels
NOISE, LOUDEST_NOISE = 2.0, 45.0**2  # squared distances: the least mean that is noise, and the most for one pixel


@compiled
def _is_plentiful(main: Array, name: int, y: int, x: int) -> bool:
    count = 0
    for row in range(max(0, y - SIGHT), min(len(main), y + SIGHT + 1)):
        for column in range(max(0, x - SIGHT), min(main.shape[1], x + SIGHT + 1)):
            count += main[row, column] == name
            if count >= ENOUGH:
                return True
    return False


@compiled
def _main_colors(rgb: tuple, seen: Array, colors: Array, names: Array, shares: Array, main: Array) -> None:
    """Each pixel's larger share, but NO_COLOR where a third colour is nearer to it."""
    for y in range(len(main)):
        for x in range(main.shape[1]):
            main[y, x] = shares[np.int64(shares[2, y, x] > WHOLE // 2), y, x]
            if not TRACE < shares[2, y, x] < WHOLE - TRACE:
                continue
            least, nearest = F(np.inf), 0
            for color in range(len(colors)):
                away = F(0)
                for axis in range(3):
                    value = seen[axis, 0] * rgb[0][y, x] + seen[axis, 1] * rgb[1][y, x] + seen[axis, 2] * rgb[2][y, x]
                    away += (value - colors[color, axis]) ** 2
                if away < least:
                    least, nearest = away, names[color]
            if nearest != main[y, x]:
                main[y, x] = NO_COLOR


@compiled
def _best_mixture(rgb: tuple, y: int, x: int, seen: Array, colors: Array, allowed: Array) -> tuple:
    """Of two allowed colours: its squared distance from a pixel, the two, and the share of the second."""
    red, green, blue = F(rgb[0][y, x]), F(rgb[1][y, x]), F(rgb[2][y, x])
    least, best = F(np.inf), (0, 0, F(0))
    for one in range(len(colors)):
        for other in range(one, len(colors)):
            away, along, length = F(0), F(0), F(1e-3)
            for axis in range(3):
                off = seen[axis, 0] * red + seen[axis, 1] * green + seen[axis, 2] * blue - colors[one, axis]
                way = colors[other, axis] - colors[one, axis]
                away, along, length = away + off * off, along + off * way, length + way * way
            part = min(max(along / length, F(0)), F(1))
            misfit = away - part * (F(2) * along - part * length)
            if allowed[one] and allowed[other] and misfit < least:
                least, best = misfit, (one, other, part)
    return least, best[0], best[1], best[2]


@compiled
def _is_noisy(rgb: tuple, y: int, x: int, seen: Array, colors: Array) -> bool:
    """Without noise, only the few pixels where three colours meet are no mixture of two."""
    everything, noisy, (height, width) = np.ones(len(colors), np.bool_), 0, rgb[0].shape
    for row in range(max(0, y - SIGHT), min(height, y + SIGHT + 1)):
        for column in range(max(0, x - SIGHT), min(width, x + SIGHT + 1)):
            noisy += _best_mixture(rgb, row, column, seen, colors, everything)[0] > NOISE
    return noisy > AT_A_CORNER


@compiled
def _remove(rgb: tuple, seen: Array, colors: Array, names: Array, shares: Array, out: Array) -> None:
    allowed, main = np.empty(len(colors), np.bool_), np.empty_like(shares[0])
    _main_colors(rgb, seen, colors, names, shares, main)
    for y in range(shares.shape[1]):
        for x in range(shares.shape[2]):
            one, other, part = shares[0, y, x], shares[1, y, x], shares[2, y, x]
            if one == other:  # as in a whole tile of one colour
                continue
            is_speck = part < WHOLE - TRACE and not _is_plentiful(main, one, y, x)
            if not (is_speck or (part > TRACE and not _is_plentiful(main, other, y, x))):
                continue
            for color in range(len(colors)):
                allowed[color] = _is_plentiful(main, names[color], y, x)
            misfit, first, second, share = _best_mixture(rgb, y, x, seen, colors, allowed)
            if misfit < LOUDEST_NOISE and _is_noisy(rgb, y, x, seen, colors):
                out[0, y, x], out[1, y, x], out[2, y, x] = names[first], names[second], np.int32(share * WHOLE + 0.5)


def without_specks(shares: Shares, channels: list[Array], colors: Array, names: Array) -> Shares:
    """For what `shares_of` has made of these channels, colours and names."""
    before = np.array(shares)
    after, rgb = before.copy(), tuple(np.array(channel) for channel in channels)
    _remove(rgb, SEEN, (colors @ SEEN.T).astype(F), names.astype(np.uint8), before, after)
    return Shares(*after)
