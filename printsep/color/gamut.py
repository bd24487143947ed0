"""The colours that mixtures of a palette can reach, and which mixture gives each.

Diffusing a colour that no mixture reaches piles up error, which then bleeds into the surroundings.
So each pixel is first moved to the nearest reachable colour. The mixtures also let a threshold
pick among any palette's colours. They are solved on a grid, each node when it is first needed.
"""

import threading

import numpy as np

from printsep.color.spaces import LUMA
from printsep.compiled import compiled
from printsep.tones import Array

SIDE = 33
CHROMA = 0.4  # how much a colour difference counts beside one in brightness
METRIC = np.array([LUMA, CHROMA * (np.eye(3)[0] - LUMA), CHROMA * (np.eye(3)[2] - LUMA)]) / 255
NEARBY = 1e-3  # of mixtures that are equally right, prefer the one of the closest colours
HASH_BITS = 14
F, U = np.float32, np.uint64


@compiled
def _affine_minimum(points: Array, members: Array, count: int, system: Array) -> bool:
    """Leave in `system[:, -1]` the weights, summing to 1, that bring the members closest to the origin."""
    for i in range(count):
        for j in range(count):
            system[i, j] = 0.01
            for axis in range(4):
                system[i, j] += points[members[i], axis] * points[members[j], axis]
        system[i, -1] = 1
    for i in range(count):
        if system[i, i] < 1e-17:
            return False
        for other in range(count):
            factor = system[other, i] / system[i, i] if other != i else 0.0
            for j in range(system.shape[1]):
                system[other, j] -= factor * system[i, j]
    total = 0.0
    for i in range(count):
        system[i, -1] /= system[i, i]
        total += system[i, -1]
    for i in range(count):
        system[i, -1] /= total
    return True


@compiled
def _mixtures(targets: Array, colors: Array, out: Array) -> None:
    """Wolfe's nearest point in a polytope (1976), with each colour's distance as a fourth coordinate."""
    points, nearest = np.empty((len(colors), 4)), np.empty(4)
    members, weights, system = np.zeros(6, np.int64), np.zeros(6), np.zeros((6, 7))
    for node in range(len(targets)):
        members[0], weights[0], count = 0, 1.0, 1
        for k in range(len(colors)):
            points[k, 3] = 0
            for axis in range(3):
                points[k, axis] = colors[k, axis] - targets[node, axis]
                points[k, 3] += NEARBY * points[k, axis] ** 2
            if points[k, 3] < points[members[0], 3]:
                members[0] = k
        for _ in range(50):
            length = 0.0
            for axis in range(4):
                nearest[axis] = 0
                for i in range(count):
                    nearest[axis] += weights[i] * points[members[i], axis]
                length += nearest[axis] ** 2
            lowest, members[count], weights[count] = length - 1e-15, -1, 0
            for k in range(len(colors)):
                along = 0.0
                for axis in range(4):
                    along += nearest[axis] * points[k, axis]
                if along < lowest:
                    lowest, members[count] = along, k
            if members[count] < 0 or count == 5 or not _affine_minimum(points, members, count + 1, system):
                break
            count += 1
            while True:  # go towards the minimum, dropping each member whose weight reaches zero on the way
                step, dropped = 1.0, -1
                for i in range(count):
                    if system[i, -1] < 0 and weights[i] / (weights[i] - system[i, -1]) < step:
                        step, dropped = weights[i] / (weights[i] - system[i, -1]), i
                for i in range(count):
                    weights[i] += step * (system[i, -1] - weights[i])
                if dropped < 0:
                    break
                count -= 1
                members[dropped], weights[dropped] = members[count], weights[count]
                if not _affine_minimum(points, members, count, system):
                    break
        for i in range(count):
            out[node, members[i]] += weights[i]


def mixtures(targets: Array, colors: Array) -> Array:
    """For each target, a weight per colour. Both run from 0 to 255."""
    weights = np.zeros((len(targets), len(colors)))
    _mixtures(targets @ METRIC.T, colors @ METRIC.T, weights)
    return weights


@compiled
def _cell(red: int, green: int, blue: int) -> int:
    return ((red >> 3) * SIDE + (green >> 3)) * SIDE + (blue >> 3)


@compiled
def _corners(red: int, green: int, blue: int, along: Array) -> tuple:
    """The four nodes of the tetrahedron around a colour, and their weights. Greys draw on grey nodes only."""
    r, g, b, base = along[red], along[green], along[blue], _cell(red, green, blue)
    high, low = max(r, g, b), min(r, g, b)
    middle, far = r + g + b - high - low, SIDE * SIDE + SIDE + 1
    first = SIDE * SIDE if r == high else SIDE if g == high else 1
    last = 1 if b == low else SIDE if g == low else SIDE * SIDE
    nodes = U(base), U(base + first), U(base + far - last), U(base + far)
    return nodes, (F(1) - high, high - middle, middle - low, low)


@compiled
def _own_color(red: int, green: int, blue: int, table: Array) -> int:
    """The palette colour that this one always takes, or −1. Entries are colour << 8 | index."""
    key = int(red) << 16 | int(green) << 8 | int(blue)
    slot = (key * 2654435761 & 0xFFFFFFFF) >> (32 - HASH_BITS)
    while table[U(slot)] >= 0:
        if table[U(slot)] >> 8 == key:
            return table[U(slot)] & 0xFF
        slot += 1
    return -1


@compiled
def _mark_cells(red: Array, green: Array, blue: Array, used: Array) -> None:
    for i in range(len(red)):
        used[U(_cell(red[i], green[i], blue[i]))] = True


@compiled
def _project(red: Array, green: Array, blue: Array, along: Array, own: Array, colors: Array, reached: Array, out: Array) -> None:
    for i in range(len(red)):
        index = _own_color(red[i], green[i], blue[i], own)
        (a, b, c, d), (wa, wb, wc, wd) = _corners(red[i], green[i], blue[i], along)
        for band in range(3):
            mixed = wa * reached[a, band] + wb * reached[b, band] + wc * reached[c, band] + wd * reached[d, band]
            out[i, band] = mixed if index < 0 else colors[U(index), band]
        out[i, 3] = index < 0


@compiled
def _pick(
    red: Array, green: Array, blue: Array, thresholds: Array, along: Array, own: Array, lighter: Array,
    out: Array, split: Array,
) -> None:  # fmt: skip
    """The first colour such that the lighter ones' share does not exceed the threshold, by bisection.

    `split` gets the share nearest to the threshold that lies between two colours.
    """
    for i in range(len(red)):
        low = high = _own_color(red[i], green[i], blue[i], own)
        over, under = F(1), F(0)
        if low < 0:
            (a, b, c, d), (wa, wb, wc, wd) = _corners(red[i], green[i], blue[i], along)
            low, high = 0, lighter.shape[1] - 1
            while low < high:
                k = (low + high) >> 1
                share = wa * lighter[a, U(k)] + wb * lighter[b, U(k)] + wc * lighter[c, U(k)] + wd * lighter[d, U(k)]
                low, high, over, under = (k + 1, high, share, under) if share > thresholds[i] else (low, k, over, share)
        out[i], split[i] = low, over if over - thresholds[i] < thresholds[i] - under else under


class Gamut:
    """`colors` run from dark to light, in the working values that `work` gives for each stored one.

    A pixel whose stored colour is a key of `own` takes that index, and neither gives nor takes error.
    """

    def __init__(self, colors: Array, work: Array, own: dict[tuple[int, ...], int]) -> None:
        self._colors, self._steps = colors, work[np.minimum(np.arange(SIDE) * 8, 255)].astype(float)
        cells = np.arange(256) >> 3
        self._along = ((work - self._steps[cells]) / np.diff(self._steps)[cells]).astype(F)
        self._own = np.full((1 << HASH_BITS) + len(own) + 1, -1, np.int64)
        for (red, green, blue), index in own.items():
            key = red << 16 | green << 8 | blue
            slot = (key * 2654435761 & 0xFFFFFFFF) >> (32 - HASH_BITS)
            self._own[slot + np.argmax(self._own[slot:] < 0)] = key << 8 | index
        self._reached, self._lighter = np.zeros((SIDE**3, 3), F), np.zeros((SIDE**3, len(colors)), F)
        self._solved, self._solving = np.zeros(SIDE**3, bool), threading.Lock()

    def _solve_around(self, bands: list[Array]) -> None:
        needed = np.zeros(SIDE**3, bool)
        _mark_cells(bands[0], bands[1], bands[2], needed)
        for step in (1, SIDE, SIDE * SIDE):
            needed[step:] |= needed[:-step].copy()
        with self._solving:
            nodes = np.flatnonzero(needed & ~self._solved)
            weights = mixtures(self._steps[np.transpose(np.unravel_index(nodes, (SIDE,) * 3))], self._colors)
            self._reached[nodes] = np.einsum("nk,kc->nc", weights, self._colors)
            self._lighter[nodes] = (1 - weights.cumsum(1)).round(5)
            self._solved[nodes] = True

    def project(self, *rgb: Array) -> Array:
        """H×W×4: the nearest reachable colour to each 8-bit pixel, and whether it takes part in diffusion."""
        red, green, blue = bands = [band.ravel() for band in rgb]
        self._solve_around(bands)
        out = np.empty((*rgb[0].shape, 4), F)
        _project(red, green, blue, self._along, self._own, self._colors, self._reached, out.reshape(-1, 4))
        return out

    def pick(self, thresholds: Array, *rgb: Array) -> tuple[Array, Array]:
        """The index that each threshold from 0 to 1 picks, and the nearest threshold at which that changes."""
        red, green, blue = bands = [band.ravel() for band in rgb]
        self._solve_around(bands)
        out, split = np.empty(rgb[0].shape, np.uint8), np.empty(rgb[0].shape, F)
        flat = np.broadcast_to(thresholds, out.shape).astype(F).ravel()
        _pick(red, green, blue, flat, self._along, self._own, self._lighter, out.ravel(), split.ravel())
        return out, split
