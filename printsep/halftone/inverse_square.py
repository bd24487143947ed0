"""Inverse-square dithering: a pixel turns black if its surroundings are whiter than it should be."""

import functools

import numpy as np

from printsep.core import Array
from printsep.halftone.noise import random_rows, uniform
from printsep.jit.compiled import compiled

RADIUS = 5
STRIP_ROWS, MARGIN = (256, 32)  # strips share their random order, and a pixel's influence dies out within the margin
JITTER = 0.02  # the plain method jumps from no dots to 3% of them; noise on the brightness fills that gap
ALWAYS_BLACK, ALWAYS_WHITE = -1, 2  # brightnesses that no surroundings and no noise can overrule
ROUNDING = 1e-4


def weights() -> Array:
    """1/d² for 0 < d ≤ RADIUS.

    >>> round(float(weights().sum()), 5)
    12.78264
    """
    squares = (np.mgrid[-RADIUS : RADIUS + 1, -RADIUS : RADIUS + 1] ** 2).sum(0)
    return np.where((squares > 0) & (squares <= RADIUS**2), 1 / np.maximum(squares, 1), 0)


@compiled
def _visit(brightness: Array, order: Array, weight: Array, white: Array) -> None:
    """`white` has a border of zeros. A new black pixel tells its neighbours, so a visit sums nothing."""
    height, width = brightness.shape
    side, whole = len(weight), weight.sum()
    blackness = np.zeros(white.shape, np.float32)
    for at in order:
        y, x = divmod(at, width)
        largest = whole
        if not (RADIUS <= y < height - RADIUS and RADIUS <= x < width - RADIUS):
            largest = weight[max(0, RADIUS - y) : height + RADIUS - y, max(0, RADIUS - x) : width + RADIUS - x].sum()
        if largest - blackness[y + RADIUS, x + RADIUS] > brightness[y, x] * largest + ROUNDING:
            white[y + RADIUS, x + RADIUS] = False
            for dy in range(side):
                for dx in range(side):
                    blackness[np.uint64(y + dy), np.uint64(x + dx)] += weight[dy, dx]


def visiting_order(key: tuple[int, ...], top: int, shape: tuple[int, ...]) -> Array:
    turns = random_rows(lambda generator, size: generator.integers(0, 65536, size, np.uint16), key, top, shape)
    return turns.argsort(axis=None, kind="stable")


def plain(brightness: Array, key: tuple[int, ...], top: int) -> Array:
    """Rows from `top` on, with brightness from 0 to 1."""
    white = np.pad(np.ones(brightness.shape, bool), RADIUS)
    order = visiting_order(key, top, brightness.shape)
    _visit(brightness.astype(np.float32), order, weights().astype(np.float32), white)
    return white[RADIUS:-RADIUS, RADIUS:-RADIUS]


def _jittered(brightness: Array, key: tuple[int, ...], top: int) -> Array:
    return plain(brightness + JITTER * random_rows(uniform, (*key, 1), top, brightness.shape), key, top)


@functools.cache
def _response() -> tuple[Array, Array]:
    """The tones that come out of flat patches, and the brightness that went in."""
    given = np.r_[np.linspace(-JITTER, 0.95, 24), np.linspace(1 - JITTER, 1 + JITTER, 6)]
    made = [_jittered(np.full((128, 128), value), (0,), 0).mean() for value in given]
    return np.maximum.accumulate(made), given


def corrected(tones: Array, key: tuple[int, ...], top: int) -> Array:
    """Like `plain`, which prints dark, but with true tones."""
    brightness = np.select([tones >= 1, tones <= 0], [ALWAYS_WHITE, ALWAYS_BLACK], np.interp(tones, *_response()))
    white = _jittered(brightness, key, top)
    return white if white.size > 1 else tones >= 0.5  # a lone pixel has no surroundings to go by
