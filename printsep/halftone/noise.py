"""Noise for dithering: random numbers, and the threshold masks of FM screens, which scripts/build_masks.py makes.

A pixel's number depends on its place, and not on how rows are cut into bands.
"""

import functools
from collections.abc import Callable

import numpy as np
from PIL import Image

from printsep.core import DATA, Array, Tile
from printsep.halftone.matrices import ordered_thresholds

BLOCK_ROWS = 32
Distribution = Callable[[np.random.Generator, tuple[int, int]], Array]
MASKS = {
    "blue-noise": "FM screen of single, evenly spread dots; no moiré (Ulichney 1993)",
    "green-noise": "FM screen whose dots cluster, so that they gain less on press",
}
SHIFT_PER_INK = (97, 57)  # pixels: far, and with no factor in common with the mask's side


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


@functools.lru_cache(32)
def mask_tile(kind: str, seed: int, number: int) -> Tile:
    """Each number turns, mirrors and shifts the mask in its own way, which leaves no correlation."""
    with Image.open(DATA / "masks" / f"{kind}.png") as image:
        ranks = np.asarray(image).astype(int)
    mirrored = number // 4 % 2  # once the four quarter turns are used up
    ranks = np.rot90(ranks.T if mirrored else ranks, number)
    offset = np.random.default_rng(seed).integers(0, len(ranks), 2) + number * np.array(SHIFT_PER_INK)
    return Tile(ordered_thresholds(np.roll(ranks, offset, (0, 1))))
