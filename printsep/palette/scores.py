"""The nearest colour of a palette in any space, by trying them all in vectors of float32.

A colour k is a key: −2k and k·k, in the space of matching. Keys have a row for each of those four numbers.
"""

import numpy as np

from printsep.core import Array
from printsep.jit.compiled import compiled


def keys_for(colors: Array) -> Array:
    """The last colour is repeated up to a multiple of four."""
    padded = colors[np.minimum(np.arange(-(-len(colors) // 4) * 4), len(colors) - 1)]
    return np.array([*(-2 * padded.T), (padded**2).sum(1)], np.float32)


@compiled
def score(u: np.float32, v: np.float32, w: np.float32, key: tuple) -> np.float32:
    """The squared distance, less the point's squared length, which all keys share. Exact for whole numbers."""
    return key[3] + u * key[0] + v * key[1] + w * key[2]


@compiled
def key_at(keys: Array, k: int | np.integer) -> tuple:
    return keys[0, k], keys[1, k], keys[2, k], keys[3, k]


@compiled
def nearer(nearest: tuple, new: np.float32, label: int) -> tuple:
    return min(nearest[0], new), (np.int32(label) if new < nearest[0] else nearest[1])


@compiled
def try_four(points: Array, keys: Array, places: tuple, labels: tuple, found: Array) -> None:
    """Where one of the keys at these places has a lower score than the points' fourth row, take that and its label."""
    a, b, c, d = key_at(keys, places[0]), key_at(keys, places[1]), key_at(keys, places[2]), key_at(keys, places[3])
    for i in range(len(found)):
        u, v, w = points[0, i], points[1, i], points[2, i]
        nearest = nearer((points[3, i], found[i]), score(u, v, w, a), labels[0])
        nearest = nearer(nearest, score(u, v, w, b), labels[1])
        nearest = nearer(nearest, score(u, v, w, c), labels[2])
        points[3, i], found[i] = nearer(nearest, score(u, v, w, d), labels[3])


@compiled
def try_all(points: Array, keys: Array, found: Array) -> None:
    """The place of the nearest key to each point, the first on ties. The points' fourth row is scratch."""
    for i in range(len(found)):
        points[3, i] = np.inf
    for k in range(0, keys.shape[1], 4):
        places = k, k + 1, k + 2, k + 3
        try_four(points, keys, places, places, found)
