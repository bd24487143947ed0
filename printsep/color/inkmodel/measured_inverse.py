"""The inverse of a measured press: which tints print each colour of a grid, within an ink limit.

Each node seeks the least error in CIELAB, by Gauss and Newton's method. Where several mixtures print the same colour,
or none does, a pull towards its neighbours decides, and that keeps gradients smooth. Unlike inverse.py it keeps no
ramp pure, since a measured ink's tints lie on no straight line.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np

from printsep.color.inkmodel import grid
from printsep.core import Array

Colors = Callable[[Array], Array]
"""From tints to CIELAB, with a row for each."""

USUAL_GCR = 60
_ERROR_WEIGHTS = np.array([1, 0.7, 0.7])  # out of reach, lightness matters most, since it holds the drawing
# The pull of each round. A change of 100% in one ink weighs as much as an error of its root.
_COARSE_PULLS, _FINE_PULLS = (1000, 300, 100, 100, *[30] * 12), (30, 20, 20, 20)
_DOUBLED_PULL = 9.0  # the squared error at which the pull has doubled
# With more than four inks, those beside cyan, magenta, yellow and black have a cost beyond their error. It keeps them
# out of greys and of other hues, and has nearly gone where a colour reaches this far in their own direction.
_FURTHER_INK, _OWN_HUE_FROM = 10.0, 40
_ANY_INK = 0.3  # the cost of each ink, so that of equal mixtures the one with least ink wins
_PROCESS_COLORS = np.array([(55, -37, -50), (48, 74, -3), (89, -5, 93)])  # as ISO 12647-2 has them
_OVER_THE_LIMIT = 1e5  # the cost of the square of an excess
_SLOPE_STEP, _STRIDES, _TRIES = 0.01, (1, 0.4), 6
_FOLLOWING_THE_PLAN, _WEIGHT_OF_BLACK = 0.5, 4  # the share of black's pull that is to its plan, and its weight
_BLACK_LIGHTNESS, _BLACK_CHROMA = 50, 20  # the most that an ink may have to serve as black
_LATEST_BLACK, _NO_BLACK_CHROMA = 0.6, 70  # the darkness at which it starts with no GCR, and where it has faded out


def black_among(solids: Array) -> int | None:
    """Fewer than four inks have only one way to a colour, and so no black to choose."""
    grays = [
        ink for ink, (light, a, b) in enumerate(solids) if light < _BLACK_LIGHTNESS and np.hypot(a, b) < _BLACK_CHROMA
    ]
    return min(grays, key=lambda ink: solids[ink, 0], default=None) if len(solids) >= 4 else None


def _planned_black(wanted: Array, ramp: Array, gcr: float) -> Array:
    """`ramp` is the lightness of even steps of its tints."""
    falling = np.minimum.accumulate(ramp)
    alone = np.interp(wanted[:, 0], falling[::-1], np.linspace(1, 0, len(ramp)))
    darkness, start = ((ramp[0] - wanted[:, 0]) / (ramp[0] - falling[-1])).clip(0, 1), _LATEST_BLACK * (1 - gcr / 100)
    share = ((darkness - start) / (1 - start)).clip(0, 1) ** (1 - gcr / 100)
    return np.asarray(alone * share * (1 - (np.hypot(*wanted[:, 1:].T) / _NO_BLACK_CHROMA) ** 2).clip(0, 1))


def _within(tints: Array, limit: float) -> Array:
    return np.asarray(tints * (limit / tints.sum(1, keepdims=True).clip(limit)))


def _bounded_minimum(curvature: Array, gradient: Array, tints: Array, limit: float) -> Array:
    """The lowest point of each node's paraboloid with its tints from 0 to 1. Each try corrects which lie at an end."""
    count, best, ends = tints.shape[1], tints.copy(), np.where(tints >= 1, 1, np.where(tints <= 0, -1, 0))
    is_over, open_nodes = tints.sum(1) > limit - 1e-3, np.arange(len(tints))
    for _ in range(_TRIES):
        start, own_ends, weight = tints[open_nodes], ends[open_nodes], _OVER_THE_LIMIT * is_over[open_nodes, None]
        bend = curvature[open_nodes] + weight[..., None]
        slope = gradient[open_nodes] + weight * (start.sum(1, keepdims=True) - limit)
        system = np.where(own_ends[..., None] != 0, np.eye(count), bend)
        step = np.linalg.solve(system, np.where(own_ends != 0, (own_ends > 0) - start, -slope)[..., None])
        new, push = start + step[..., 0], slope + (bend @ step)[..., 0]
        new_ends = np.where(own_ends != 0, own_ends * (own_ends * push < 0), (new > 1) * 1 - (new < 0))
        is_open = (new_ends != own_ends).any(1) | ((new.sum(1) > limit) != is_over[open_nodes])
        best[open_nodes], ends[open_nodes], is_over[open_nodes] = new, new_ends, new.sum(1) > limit
        open_nodes = open_nodes[is_open]
    return _within(best.clip(0, 1), limit)


class _Search:
    """For the `wanted` colours of one grid."""

    def __init__(self, wanted: Array, colors: Colors, count: int, limit: float, gcr: float) -> None:
        self._wanted, self._colors, self._count, self._limit = wanted, colors, count, limit
        self._solids = colors(np.eye(count))
        self._black = black_among(self._solids)
        self._weights = np.where(np.arange(count) == self._black, _WEIGHT_OF_BLACK, 1)
        self._ink_costs = self._costs(wanted)
        if self._black is not None:
            ramp = colors(np.outer(np.linspace(0, 1, 101), np.eye(count)[self._black]))[:, 0]
            self._planned_black = _planned_black(wanted, ramp, gcr)

    def _errors(self, tints: Array) -> Array:
        return np.asarray((self._colors(tints) - self._wanted) * _ERROR_WEIGHTS)

    def _aims(self, tints: Array) -> Array:
        aims = grid.smoothed(tints)
        if self._black is not None:
            aims[:, self._black] += _FOLLOWING_THE_PLAN * (self._planned_black - aims[:, self._black])
        return aims

    def _costs(self, wanted: Array) -> Array:
        if self._count <= 4:
            return np.zeros(self._count)
        hues = self._solids[:, 1:] / np.hypot(*self._solids[:, 1:].T).clip(1)[:, None]
        costs = _FURTHER_INK * (1 - wanted[:, 1:] @ hues.T / _OWN_HUE_FROM).clip(0, 1) ** 2
        costs[:, np.linalg.norm(self._solids - _PROCESS_COLORS[:, None], axis=2).argmin(1)] = 0
        costs[:, np.hypot(*self._solids[:, 1:].T) < _BLACK_CHROMA] = 0
        return np.asarray(costs + _ANY_INK)

    def round(self, tints: Array, pull: float) -> Array:
        errors, aims, ink_costs = self._errors(tints), self._aims(tints), self._ink_costs
        pulls = pull * self._weights * (1 + (errors**2).sum(1, keepdims=True) / _DOUBLED_PULL)
        steps = np.where(tints > 1 - _SLOPE_STEP, -_SLOPE_STEP, _SLOPE_STEP)
        moved = [self._errors(tints + steps * one) for one in np.eye(self._count)]
        slopes = (np.stack(moved, axis=1) - errors[:, None]) / steps[..., None]
        curvature = slopes @ slopes.transpose(0, 2, 1) + pulls[..., None] * np.eye(self._count)
        gradient = (slopes @ errors[..., None])[..., 0] + pulls * (tints - aims) + ink_costs
        goal = _bounded_minimum(curvature, gradient, tints, self._limit)
        tried = np.array([tints, *(tints + share * (goal - tints) for share in _STRIDES)])
        misses = np.array([errors, *(self._errors(one) for one in tried[1:])])
        costs = (misses**2).sum(2) + (pulls * (tried - aims) ** 2 + 2 * ink_costs * tried).sum(2)
        return np.asarray(tried[costs.argmin(0), range(len(tints))])


def tints_for(wanted: Array, colors: Colors, count: int, limit: float | None, gcr: float = USUAL_GCR) -> Array:
    """For the colours of the nodes of a cube, as in grid.py. The limit and the grey replacement are in percent."""
    most = limit / 100 if limit else count + 1
    coarse = wanted.reshape(grid.SIDE, grid.SIDE, grid.SIDE, 3)[::2, ::2, ::2].reshape(-1, 3)
    tints = reduce(_Search(coarse, colors, count, most, gcr).round, _COARSE_PULLS, np.zeros((len(coarse), count)))
    return reduce(_Search(wanted, colors, count, most, gcr).round, _FINE_PULLS, grid.refined(tints))
