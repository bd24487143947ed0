"""Runs the small bundled neural networks, which scripts/train_models.py and scripts/train_edges.py train."""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from printsep.core import DATA, Array
from printsep.formats.models import read_model

MARGIN, BLOCK = 6, 2  # a window is a block of pixels with a margin all round
SIDE = 2 * MARGIN + BLOCK
Layers = Sequence[Array]
"""Weights, each with its biases as a last row."""


@functools.lru_cache(8)
def load(name: str) -> Layers:
    return [layer.astype(np.float32) for layer in read_model(DATA / "models" / f"{name}.network", "network")]


def signed(windows: Array) -> Array:
    """Windows of booleans as rows of ±1."""
    return windows.reshape(-1, SIDE * SIDE).astype(np.float32) * 2 - 1


def hidden(layers: Layers, values: Array) -> Array:
    for layer in layers:
        values = np.maximum(values @ layer[:-1] + layer[-1], 0)
    return values


def output(layers: Layers, values: Array) -> Array:
    return hidden(layers[:-1], values) @ layers[-1][:-1] + layers[-1][-1]


def descreen(layers: Layers, white: Array) -> Array:
    """The 8-bit greys of a halftone."""
    height, width = white.shape
    padded = np.pad(white, ((MARGIN, MARGIN + height % BLOCK), (MARGIN, MARGIN + width % BLOCK)), "reflect")
    out = np.empty((height + height % BLOCK, width + width % BLOCK), np.uint8)
    for row, windows in enumerate(sliding_window_view(padded, (SIDE, SIDE))[::BLOCK, ::BLOCK]):
        grays = np.rint((output(layers, signed(windows)) + 1) * 127.5).clip(0, 255)
        for flat, gray in ((~windows.any((1, 2)), 0), (windows.all((1, 2)), 255)):
            grays[flat] = gray  # bare paper stays bare
        out[row * BLOCK : (row + 1) * BLOCK] = grays.reshape(-1, BLOCK, BLOCK).swapaxes(0, 1).reshape(BLOCK, -1)
    return out[:height, :width]
