"""The grid of colours over the RGB cube on which the ink model is inverted. Arrays have a row for each node."""

import numpy as np

from printsep.core.tones import Array

SIDE = 33
COARSE = SIDE // 2 + 1


def nodes(side: int) -> Array:
    """Their colours, from 0 to 255."""
    return np.indices((side,) * 3).reshape(3, -1).T * (255 / (side - 1))


def smoothed(values: Array) -> Array:
    side = round(len(values) ** (1 / 3))
    grid = values.reshape(side, side, side, -1)
    for axis in range(3):
        padded = np.moveaxis(grid, axis, 0)[[0, *range(side), -1]]
        grid = np.moveaxis(padded[:-2] + padded[1:-1] + padded[2:], 0, axis) / 3
    return grid.reshape(values.shape)


def refined(values: Array) -> Array:
    """From the coarse grid to that which has a node between each two."""
    grid = values.reshape(COARSE, COARSE, COARSE, -1)
    for axis in range(3):
        grid = (grid.take(np.arange(SIDE) // 2, axis) + grid.take((np.arange(SIDE) + 1) // 2, axis)) / 2
    return grid.reshape(SIDE**3, -1)


def coarsened(values: Array) -> Array:
    return values.reshape(SIDE, SIDE, SIDE, -1)[::2, ::2, ::2].reshape(COARSE**3, -1)


def summed_at_nodes(colors: Array, values: Array) -> Array:
    """On the coarse grid: each row of values goes to the node that is nearest to its colour."""
    steps = np.rint(colors.T * ((COARSE - 1) / 255)).astype(int)
    places = np.ravel_multi_index(tuple(steps), (COARSE,) * 3)
    return np.stack([np.bincount(places, column, COARSE**3) for column in values.T], axis=1)


def projected(points: Array, start: Array, end: Array) -> tuple[Array, Array]:
    """How far along a segment the nearest point is, and the distance to it."""
    step, along = end - start, np.ones(len(points))
    if step.any():
        along = (np.einsum("ni,i->n", points - start, step) / (step @ step)).clip(0, 1)
    off = points - start - along[:, None] * step
    return along, np.sqrt(np.einsum("ni,ni->n", off, off))
