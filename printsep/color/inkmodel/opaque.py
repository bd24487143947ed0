"""Separation into opaque inks. What shows of them lies side by side, so a colour is a weighted mean of their solids.

Of the mixtures that give a colour, the one with the least variance is taken: that of the nearest solids, which are the
corners of a Delaunay simplex. It has at most four of them, changes smoothly, and its colour moves least when a
screen slips. White is in it only where the colours around cannot be pale enough.
"""

import itertools

import numpy as np

from printsep.core import Array
from printsep.jit.compiled import compiled

# From stored values to a lightness and two hues, each weighted about as the eye weighs it.
SEEN = np.array([[0.3, 0.59, 0.11], [0.55, -0.55, 0], [0.2, 0.2, -0.4]])
VARIANCE = 0.002  # its weight beside the squared error: enough to settle ties, and too little to move a colour
CORNERS = 4
_SINGULAR = 1e12


@compiled
def _best(targets: Array, solids: Array, members: Array, maps: Array, areas: Array, chosen: Array) -> None:
    """For each target, the set of solids whose own best mixture has no negative share, and is the best."""
    shares = np.empty(CORNERS)
    for node in range(len(targets)):
        x, y, z, least = targets[node, 0], targets[node, 1], targets[node, 2], np.inf
        for one in range(len(members)):
            lowest = 0.0
            for corner in range(CORNERS):
                by_x, by_y, by_z = maps[one, corner, 0], maps[one, corner, 1], maps[one, corner, 2]
                shares[corner] = by_x * x + by_y * y + by_z * z + maps[one, corner, 3]
                lowest = min(lowest, shares[corner])
            if lowest < -1e-9:
                continue
            cost = 0.0
            for axis in range(3):
                mean = square = 0.0
                for corner in range(CORNERS):
                    value = solids[members[one, corner], axis]
                    mean, square = mean + shares[corner] * value, square + shares[corner] * value**2
                cost += (mean - targets[node, axis]) ** 2 + VARIANCE * (square - mean**2)
            if cost < least:
                least, chosen[node] = cost, one
                areas[node] = 0
                for corner in range(CORNERS):
                    areas[node, members[one, corner]] += max(shares[corner], 0.0)


def _best_shares(solids: Array) -> Array | None:
    """For a few solids, the matrix from (target, 1) to the shares with the least cost. None if they are in line."""
    count = len(solids)
    system, sides = np.ones((count + 1, count + 1)), np.zeros((count + 1, 4))
    system[:count, :count], system[count, count] = 2 * (1 - VARIANCE) * solids @ solids.T, 0
    sides[:count, :3], sides[:count, 3], sides[count, 3] = 2 * solids, -VARIANCE * (solids**2).sum(1), 1
    return np.linalg.solve(system, sides)[:count] if np.linalg.cond(system) < _SINGULAR else None


class Mixtures:
    """Of some solids from 0 to 1, the paper among them."""

    def __init__(self, solids: Array) -> None:
        self._solids = solids @ SEEN.T
        members, maps, centres = [], [], []
        for count in range(1, CORNERS + 1):
            for some in map(list, itertools.combinations(range(len(solids)), count)):
                if (shares := _best_shares(self._solids[some])) is not None:
                    members.append(some + [0] * (CORNERS - count))
                    maps.append(np.vstack([shares, np.zeros((CORNERS - count, 4))]))
                    centres.append(self._solids[some].mean(0))
        self._members, self._maps = np.array(members), np.array(maps)
        # A set that is not the best even at its own centre is the best nowhere.
        best = self._members[np.unique(self._found(np.array(centres))[1])]
        used = [{*some[:1], *filter(None, some)} for some in best.tolist()]
        kept = [any({*some[:1], *filter(None, some)} <= whole for whole in used) for some in members]
        self._members, self._maps = self._members[kept], self._maps[kept]

    def _found(self, targets: Array) -> tuple[Array, Array]:
        areas, chosen = np.zeros((len(targets), len(self._solids))), np.zeros(len(targets), np.int64)
        _best(np.ascontiguousarray(targets), self._solids, self._members, self._maps, areas, chosen)
        return areas, chosen

    def areas(self, colors: Array) -> Array:
        """For rows of colours, the share of each solid."""
        return self._found(colors @ SEEN.T)[0]
