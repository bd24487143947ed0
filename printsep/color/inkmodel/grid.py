"""The grid of colours over the RGB cube on which the ink model is inverted, and the ramps that run through it.

Arrays have a row for each node. A ramp is a straight line of colours that must print in its own inks alone, such as one
ink's tints from the paper.
"""

import itertools
from typing import NamedTuple

import numpy as np

from printsep.color.spaces import to_lab
from printsep.core import Array

SIDE = 33
COARSE = SIDE // 2 + 1
ON_THE_WAY = 4.0  # the distance within which one ink counts as a tint of another
HUED = 20  # the chroma from which a colour has a hue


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


class Ramp(NamedTuple):
    inks: tuple[int, ...]  # one, or those at its start and its end
    start: Array
    end: Array


def tint_starts(colors: Array, paper: Array) -> Array:
    """For each ink, the colour from which its tints are its own: the paper's, unless a lighter ink lies on the way.

    Such an ink, a grey beside a black, takes the light end, and the two then share the range.
    """
    starts = np.tile(paper, (len(colors), 1))
    for ink, color in enumerate(colors):
        along, off = projected(colors, paper, color)
        if ((off < ON_THE_WAY) & (along < 1) & (along > 0)).any():
            starts[ink] = color
    return starts


def tints(colors: Array, paper: Array) -> list[Ramp]:
    return [Ramp((ink,), start, colors[ink]) for ink, start in enumerate(tint_starts(colors, paper))]


def _has_hue(color: Array) -> bool:
    return bool(np.hypot(*to_lab(color / 255)[1:]) > HUED)


def hue_blends(colors: Array, widest: float = 180) -> list[Ramp]:
    """Of neighbours in hue, unless their blend turns grey or they are more than `widest` degrees apart."""
    lab = to_lab(colors / 255)
    hues = np.degrees(np.arctan2(lab[:, 2], lab[:, 1]))
    hued = [ink for ink in hues.argsort().tolist() if _has_hue(colors[ink])]
    pairs = itertools.pairwise(hued + hued[:1] if len(hued) > 1 else [])
    near = [[one, other] for one, other in pairs if (hues[other] - hues[one]) % 360 <= widest]
    return [Ramp(tuple(pair), *colors[pair]) for pair in near if _has_hue(colors[pair].mean(0))]


def gray_blends(colors: Array, paper: Array) -> list[Ramp]:
    """Of the inks without a hue, where one takes over from another on the way from the paper."""
    starts = tint_starts(colors, paper)
    grays = [ink for ink in np.linalg.norm(colors - paper, axis=1).argsort().tolist() if not _has_hue(colors[ink])]
    pairs = [pair for pair in itertools.pairwise(grays) if (starts[pair[1]] != paper).any()]
    return [Ramp(pair, *colors[list(pair)]) for pair in pairs]
