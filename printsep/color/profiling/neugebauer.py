"""The physical part of a measured press: Neugebauer's equations with the Yule-Nielsen exponent, and their priors.

Light is mixed in Bradford's sharpened RGB, which behaves more like a spectrum than XYZ does. All the numbers that
describe a press lie in one vector. Each has a prior, which decides what a small chart leaves open. Above all, an
overprint that was not measured stays near the product of its inks.
"""

import itertools
from typing import NamedTuple

import numpy as np

from printsep.color import lab
from printsep.core import Array

_TO_SHARP = lab.BRADFORD / (lab.BRADFORD @ lab.D50)[:, None]
_FROM_SHARP = np.linalg.inv(_TO_SHARP)
_WAVES = np.arange(1, 6)  # of the sine series that bends each ink's tone curve
_MOST_INKS_WITH_TRIPLES = 5
_DARKEST = 1e-3  # share of the light
_FLOOR_OF_DARKEST, _HIGHEST_FLOOR, _USUAL_EXPONENT = 0.7, 0.1, 2.0


class Numbers(NamedTuple):
    paper: Array  # the logarithm of its light, in each channel
    overlaps: Array  # the logarithm of what each ink lets through, then a correction for each pair and triple of inks
    floor: Array  # the logarithm of the share that the surface reflects, which no ink can take
    exponent: Array  # the logarithm of Yule and Nielsen's
    curves: Array  # inks × waves
    hues: Array  # inks × channels: how a tint's area differs between the channels
    spreading: Array  # inks × inks: how much a dot grows on each other ink


# The priors' standard deviations. Those of the overlaps are for one ink, a pair and a triple.
_WIDTHS = Numbers(*map(np.asarray, (0.3, [1, 0.3, 0.2], 0.5, 0.6, 0.15 / _WAVES**1.5, 0.03, 0.04)))


class Neugebauer:
    """For some number of inks. Tints run from 0 to 1, with a row for each patch."""

    def __init__(self, tints: Array, colors: Array) -> None:
        """The measurements give the priors their middles."""
        self.count = count = tints.shape[1]
        sizes = range(1, 4 if count <= _MOST_INKS_WITH_TRIPLES else 3)
        groups = [
            sum(1 << ink for ink in inks) for size in sizes for inks in itertools.combinations(range(count), size)
        ]
        self._holds = np.array([np.arange(1 << count) & group == group for group in groups], float).T
        light = np.log((lab.to_xyz(colors) @ _TO_SHARP.T).clip(_DARKEST))
        paper, *solids = (light[abs(tints - one).sum(1).argmin()] for one in np.eye(count + 1, count, -1))
        overlaps = np.pad(np.array(solids) - paper, ((0, len(groups) - count), (0, 0)))
        floor = min((light - paper).min() + np.log(_FLOOR_OF_DARKEST), np.log(_HIGHEST_FLOOR))
        middles = Numbers(
            paper,
            overlaps,
            np.array([floor]),
            np.log([_USUAL_EXPONENT]),
            *(np.zeros((count, n)) for n in (len(_WAVES), 3, count)),
        )
        widths = _WIDTHS._replace(overlaps=_WIDTHS.overlaps[[group.bit_count() - 1 for group in groups], None])
        self._shapes = [part.shape for part in middles]
        self.prior = np.concatenate([part.ravel() for part in middles])
        self.prior_widths = np.concatenate(
            [np.broadcast_to(*one).ravel() for one in zip(widths, self._shapes, strict=True)]
        )
        self._first_of_areas = sum(part.size for part in middles[:4])

    def _named(self, vector: Array) -> Numbers:
        parts = np.split(vector, np.cumsum([np.prod(shape) for shape in self._shapes])[:-1])
        return Numbers(*(part.reshape(shape) for part, shape in zip(parts, self._shapes, strict=True)))

    def dot_areas(self, vector: Array, tints: Array) -> Array:
        """Of each ink on bare paper."""
        waves = np.sin(np.pi * tints[..., None] * _WAVES)
        return np.asarray(tints + (waves * self._named(vector).curves).sum(-1))

    def _shares(self, vector: Array, tints: Array) -> Array:
        """Channels × overprints × patches: the share of the area that has just the inks of each index's bits."""
        numbers, areas = self._named(vector), self.dot_areas(vector, tints)
        spreading = numbers.spreading * (1 - np.eye(self.count))
        growth = (areas @ spreading.T).T + numbers.hues.T[..., None]
        areas = areas.T + 4 * areas.T * (1 - areas.T) * growth
        shares = np.ones((3, 1 << self.count, len(tints)), tints.dtype)
        for ink in range(self.count):
            bare, inked = shares[:, : 1 << ink], shares[:, 1 << ink : 2 << ink]
            np.multiply(bare, areas[:, ink, None], out=inked, casting="same_kind")
            bare -= inked
        return shares

    def _mixed(self, vector: Array, shares: Array) -> Array:
        numbers = self._named(vector)
        floor, exponent = np.exp(numbers.floor), np.exp(numbers.exponent)
        overprints = np.exp(numbers.paper) * (floor + (1 - floor) * np.exp(self._holds @ numbers.overlaps))
        roots = (overprints.T ** (1 / exponent)).astype(shares.dtype)
        return lab.from_xyz((roots[:, None] @ shares)[:, 0].T.clip(_DARKEST) ** exponent @ _FROM_SHARP.T)

    def colors(self, vector: Array, tints: Array) -> Array:
        """In CIELAB."""
        return self._mixed(vector, self._shares(vector, tints))

    def nudged(self, vector: Array, tints: Array, step: float) -> Array:
        """The colours with each of the numbers in turn raised by this share of its prior's width."""
        shares, vectors = self._shares(vector, tints), vector + np.diag(step * self.prior_widths)
        first = self._first_of_areas
        with_same_shares = [self._mixed(one, shares) for one in vectors[:first]]
        return np.array(with_same_shares + [self.colors(one, tints) for one in vectors[first:]])
