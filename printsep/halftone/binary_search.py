"""Direct binary search (Analoui and Allebach 1992).

The cost is the error's energy as the eye sees it: e·(c*e), where c is the eye filter's
autocorrelation. With c*e kept in a table, the effect of a toggle or a swap takes three look-ups.
"""

import functools

import numpy as np

from printsep.core import Array
from printsep.jit.compiled import compiled
from printsep.ops.opencv import opencv

STRIP_ROWS, LOOKAHEAD = 256, 16
SIGMA_PER_DISTANCE = 1.3 / 3000  # the eye's blur in radians: 1.3 pixels from 25 cm at 300 dpi
MIN_SIGMA, MAX_SIGMA = 0.6, 6.0
EYE = ((1.0, 1.0), (1.55, 1.0))  # (width in sigmas, weight): a narrow Gaussian alone leaves clouds
MIN_GAIN = 1e-4  # of the cost of a lone pixel; rounding errors must not keep the search going
RADIUS = 4.6  # in sigmas, where the autocorrelation has fallen to half a percent
BLOCK_BITS = 3  # blocks of 8×8 pixels remember when something near them last changed
# Dots may appear and vanish only in tones that have this many of them under the eye, and always from this tone on.
DOTS_IN_SIGHT, ALWAYS_FREE = 2.5, 0.3


def _bells(sigma: float) -> list[tuple[float, Array]]:
    radius = int(np.ceil(RADIUS * sigma * EYE[-1][0]))
    offsets = np.arange(-radius, radius + 1)
    total = sum(weight for _, weight in EYE)
    bells = [np.exp(-((offsets / (2 * sigma * width)) ** 2)).astype(np.float32) for width, _ in EYE]
    return [(weight / total, bell) for (_, weight), bell in zip(EYE, bells, strict=True)]


def autocorrelation(sigma: float) -> Array:
    """Scaled to 1 in the middle."""
    return np.sum([weight * np.outer(bell, bell) for weight, bell in _bells(sigma)], axis=0)


@compiled
def _toggle(y: int, x: int, room: Array, seen: Array, eye: Array) -> None:
    radius, change = len(eye) // 2, room[y, x]
    room[y, x] = -change
    for dy in range(len(eye)):
        row, weights = seen[y + dy - radius, x - radius :], eye[dy]
        for dx in range(len(weights)):
            row[dx] += change * weights[dx]


@compiled
def _search(room: Array, may_toggle: Array, seen: Array, eye: Array) -> None:
    """`room` is the change open to a pixel: 1 if black, −1 if white, 0 if fixed. All have a border."""
    radius = len(eye) // 2
    height, width = room.shape
    # Only where something changed nearby can there be more to gain.
    touched = np.zeros(((height >> BLOCK_BITS) + 1, (width >> BLOCK_BITS) + 1), np.int32)
    sweep = 0
    while touched.max() >= sweep:
        sweep += 1
        for y in range(radius, height - radius):
            for x in range(radius, width - radius):
                change = room[y, x]
                if change == 0 or touched[y >> BLOCK_BITS, x >> BLOCK_BITS] < sweep - 1:
                    continue
                alone = 1 + 2 * change * seen[y, x]
                best, to_y, to_x = alone if may_toggle[y, x] else 0.0, y, x
                for dy in range(-1, 2):
                    for dx in range(-1, 2):
                        at = np.uint64(y + dy), np.uint64(x + dx)
                        cost = alone + 1 - 2 * (change * seen[at] + eye[radius + dy, radius + dx])
                        if (room[at] == -change) & (cost < best):
                            best, to_y, to_x = cost, y + dy, x + dx
                if best < -MIN_GAIN:
                    _toggle(y, x, room, seen, eye)
                    if (to_y, to_x) != (y, x):
                        _toggle(to_y, to_x, room, seen, eye)
                    reach = radius + 2  # a swap moves a neighbour, which is tried against its own neighbours
                    top, left = max(0, y - reach) >> BLOCK_BITS, max(0, x - reach) >> BLOCK_BITS
                    bottom, right = (y + reach >> BLOCK_BITS) + 1, (x + reach >> BLOCK_BITS) + 1
                    touched[top:bottom, left:right] = sweep


def refine(tones: Array, start: Array, fixed_rows: int, sigma: float) -> Array:
    """The halftone at which no toggle or swap helps. Tones run from 0 to 1; the first rows stay as they are."""
    eye = autocorrelation(sigma).astype(np.float32)
    radius, cv2 = len(eye) // 2, opencv()
    error = start - tones
    blur = functools.partial(cv2.sepFilter2D, error, -1, borderType=cv2.BORDER_CONSTANT)
    seen = sum(weight * blur(bell, bell) for weight, bell in _bells(sigma))
    room = np.where(start, -1, 1).astype(np.int8) * ((tones > 0) & (tones < 1))
    room[:fixed_rows] = 0
    # A lone dot costs more than it repays in the lightest and darkest tones, so a free search would
    # remove them all. There, dots may only move.
    may_toggle = np.minimum(tones, 1 - tones) > min(ALWAYS_FREE, DOTS_IN_SIGHT / eye.sum())
    padded = np.pad(room, radius)
    _search(padded, np.pad(may_toggle, radius), np.pad(seen, radius), eye)
    return np.where(room == 0, start, padded[radius:-radius, radius:-radius] < 0)
