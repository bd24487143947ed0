"""Keeps an animation's dots from flickering, by joining those held from the last frame with a fresh halftone.

Two halftones of one tone are each even, but a patchwork of both is as clumped as noise. So each pixel that is free
takes the old dot or the fresh one, whichever brings the blurred picture closer to the fresh halftone.
"""

import numpy as np

from printsep.core import Array
from printsep.jit.compiled import compiled
from printsep.ops.opencv import opencv

SIGMA, REACH = 1.6, 5  # pixels: of the eye's blur, taken twice as a squared error does
SWEEPS = 4
STILL_SIDE = 7  # pixels. In a smaller patch, values that stay are taken for a smooth part of something that moves.
_BELL = np.exp(-0.5 * (np.arange(-REACH, REACH + 1) / SIGMA) ** 2).astype(np.float32)


def in_patches(is_unchanged: Array) -> Array:
    """The unchanged pixels that lie in a whole square of unchanged ones, STILL_SIDE pixels wide."""
    cv2, square = opencv(), np.ones((STILL_SIDE, STILL_SIDE), np.uint8)
    return np.asarray(cv2.morphologyEx(is_unchanged.view(np.uint8), cv2.MORPH_OPEN, square) > 0)


@compiled
def _settle(change: Array, held: Array, bell: Array, seen: Array, is_old: Array) -> None:
    """`seen` is the blurred change of all pixels that have their old dots. Both are kept up to date."""
    height, width, channels = change.shape
    for _ in range(SWEEPS):
        for y in range(height):
            for x in range(width):
                sense, gain = np.float32(-1 if is_old[y, x] else 1), np.float32(0)
                for channel in range(channels):
                    gain -= change[y, x, channel] * (2 * sense * seen[y, x, channel] + change[y, x, channel])
                if held[y, x] or gain <= 0:
                    continue
                is_old[y, x] = not is_old[y, x]
                for row in range(max(0, y - REACH), min(height, y + REACH + 1)):
                    for column in range(max(0, x - REACH), min(width, x + REACH + 1)):
                        weight = sense * bell[row - y + REACH] * bell[column - x + REACH]
                        for channel in range(channels):
                            seen[row, column, channel] += weight * change[y, x, channel]


def old_dots(old: Array, fresh: Array, held: Array) -> Array:
    """Where to show the old frame: at all pixels that are `held`, and some others. Both are H×W×channels of colour."""
    change, is_old = old.astype(np.float32) - fresh, held.copy()
    if change[held].any():
        cv2 = opencv()
        seen = cv2.sepFilter2D(change * held[..., None], -1, _BELL, _BELL, borderType=cv2.BORDER_CONSTANT)
        _settle(change, held, _BELL, seen.reshape(change.shape), is_old)
    return is_old
