"""Random numbers for dithering. A pixel's number depends on its place, and not on how rows are cut into bands."""

from collections.abc import Callable

import numpy as np

from printsep.core.tones import Array

BLOCK_ROWS = 32
Distribution = Callable[[np.random.Generator, tuple[int, int]], Array]


def random_rows(draw: Distribution, key: tuple[int, ...], top: int, shape: tuple[int, ...]) -> Array:
    """Rows from `top` on of the endless random plane that `key` stands for."""
    height, width = shape
    blocks = range(top // BLOCK_ROWS, (top + height - 1) // BLOCK_ROWS + 1)
    drawn = [draw(np.random.default_rng([block, *key]), (BLOCK_ROWS, width)) for block in blocks]
    return np.concatenate(drawn)[top % BLOCK_ROWS :][:height]


def uniform(generator: np.random.Generator, shape: tuple[int, int]) -> Array:
    """From −1 to 1."""
    return generator.random(shape, np.float32) * 2 - 1


def gaussian(generator: np.random.Generator, shape: tuple[int, int]) -> Array:
    return generator.standard_normal(shape, np.float32)
