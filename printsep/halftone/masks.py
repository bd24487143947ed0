"""Threshold masks for FM screens. scripts/build_masks.py makes them."""

import functools

import numpy as np
from PIL import Image

from printsep.core.data import DATA
from printsep.core.tiles import Tile
from printsep.halftone.matrices import ordered_thresholds

MASKS = {
    "blue-noise": "FM screen of single, evenly spread dots; no moiré (Ulichney 1993)",
    "green-noise": "FM screen whose dots cluster, so that they gain less on press",
}
SHIFT_PER_INK = (97, 57)  # pixels: far, and with no factor in common with the mask's side


@functools.lru_cache(32)
def mask_tile(kind: str, seed: int, number: int) -> Tile:
    """Each number turns, mirrors and shifts the mask in its own way, which leaves no correlation."""
    with Image.open(DATA / "masks" / f"{kind}.png") as image:
        ranks = np.asarray(image).astype(int)
    mirrored = number // 4 % 2  # once the four quarter turns are used up
    ranks = np.rot90(ranks.T if mirrored else ranks, number)
    offset = np.random.default_rng(seed).integers(0, len(ranks), 2) + number * np.array(SHIFT_PER_INK)
    return Tile(ordered_thresholds(np.roll(ranks, offset, (0, 1))))
