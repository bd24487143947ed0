"""`Gamut`: the colours that mixtures of a palette can reach.

Diffusing a colour that no mixture reaches piles up error, which then bleeds into the surroundings. So each pixel is
first moved to the nearest reachable colour. That is solved on the grid of grid.py, each node when it is first needed.
"""

import numpy as np

from printsep.core import U32, Array, U
from printsep.jit.compiled import compiled, unowned
from printsep.palette import hull
from printsep.palette.grid import (
    CHUNK,
    FIRST,
    LAST_NODE,
    NODE_VALUES,
    NODES,
    SECOND,
    SLOT,
    THIRD,
    WEIGHT_BITS,
    blend,
    locate,
    own_color,
    own_colors,
    places_in_cells,
)
from printsep.palette.hull import METRIC, place_points, scratch_for, solve

FIELD, FRACTION = 21, 13  # a packed colour is three fixed-point fields, which one multiplication scales at once
ASIDE = -(2**63)  # the flag of a packed colour that takes no part in diffusion
STEPS = 2.0 ** (FRACTION - WEIGHT_BITS)  # in a level, to which a colour is rounded
UNSOLVED = -1
STRETCH = np.linalg.norm(np.linalg.inv(METRIC), axis=1).max()  # the most levels that a unit of METRIC may stand for
NEIGHBORS = (-1, 1, -NODES, NODES, -NODES * NODES, NODES * NODES, -LAST_NODE, LAST_NODE)


def pack(colors: Array) -> Array:
    """With WEIGHT_BITS of zeros at the end of each field."""
    fields = np.rint(colors * STEPS).astype(np.int64) << WEIGHT_BITS
    return (fields << FIELD * np.arange(3)).sum(-1)


def unpack(packed: Array) -> Array:
    return (packed[..., None] >> FIELD * np.arange(3) & (1 << FIELD) - 1) / 2.0**FRACTION


@compiled
def _start_near(node: np.intp, simplices: Array, members: Array) -> int:
    """Take over the members of a neighbour's mixture, which saves most of the search. Returns their count."""
    for step in NEIGHBORS:
        simplex = simplices[min(max(int(node) + step, 0), len(simplices) - 1)]
        if simplex:
            for at in range(simplex & 0xFF):
                members[at] = simplex >> 8 * (at + 1) & 0xFF
            return int(simplex & 0xFF)
    return 0


@compiled
def _solve_node(node: np.intp, given: tuple, scratch: tuple, simplices: Array) -> int:
    """Its packed colour without the zeros. A simplex has a byte for its count, and then one for each member."""
    (steps, metric, colors, measured), (points, members, weights, _) = given, scratch
    rgb = steps[node // (NODES * NODES)], steps[node // NODES % NODES], steps[node % NODES]
    target = (
        metric[0, 0] * rgb[0] + metric[0, 1] * rgb[1] + metric[0, 2] * rgb[2],
        metric[1, 0] * rgb[0] + metric[1, 1] * rgb[1] + metric[1, 2] * rgb[2],
        metric[2, 0] * rgb[0] + metric[2, 1] * rgb[1] + metric[2, 2] * rgb[2],
    )
    place_points(measured, target, measured, target, points)
    # Once a mixture is so near that it rounds to the node's own colour, so does the best one.
    slack = 0.5
    for value in rgb:
        slack = min(slack, 0.5 - abs(value * STEPS - np.rint(value * STEPS)))
    count = solve(scratch, _start_near(node, simplices, members), (slack / STEPS / STRETCH) ** 2)
    simplex, packed = count, 0
    for at in range(count):
        simplex |= members[at] << 8 * (at + 1)
    simplices[node] = simplex
    for channel in range(3):
        value = 0.0
        for at in range(count):
            value += weights[at] * colors[members[at], channel]
        packed += int(np.rint(value * STEPS)) << FIELD * channel
    return packed


@compiled
def _at_nodes(found: Array, i: int, reached: Array) -> tuple:
    first = found[FIRST, i]
    return reached[first], reached[found[SECOND, i]], reached[found[THIRD, i]], reached[U32(first + LAST_NODE)]


@compiled
def _project(
    red: Array, green: Array, blue: Array, place: Array | None, own: tuple, packed: Array,
    given: tuple, scratch: tuple, simplices: Array, reached: Array, out: Array,
) -> None:  # fmt: skip
    found, waiting = np.empty((SLOT + 1, CHUNK), U32), np.empty(CHUNK, U32)
    red, green, blue, out = unowned(red), unowned(green), unowned(blue), unowned(out)
    given = unowned(given[0]), unowned(given[1]), unowned(given[2]), unowned(given[3])
    scratch = unowned(scratch[0]), unowned(scratch[1]), unowned(scratch[2]), unowned(scratch[3])
    for start in range(0, len(out), CHUNK):
        result = out[start : start + CHUNK]
        locate(red[start : start + CHUNK], green[start:], blue[start:], place, found)
        missing = 0
        for i in range(len(result)):
            a, b, c, d = _at_nodes(found, i, reached)
            result[i] = blend((a, b, c, d), found, i)
            if a | b | c | d < 0:
                waiting[U(missing)], missing = i, missing + 1
        for at in range(missing):
            i = int(waiting[at])
            for node in (found[FIRST, i], found[SECOND, i], found[THIRD, i], U32(found[FIRST, i] + LAST_NODE)):
                if reached[node] == UNSOLVED:
                    reached[node] = _solve_node(np.intp(node), given, scratch, unowned(simplices))
            result[i] = blend(_at_nodes(found, i, reached), found, i)
        for i in range(len(result)):
            index = own_color(found, i, own)
            if index >= 0:
                result[i] = packed[U(index)] | ASIDE


class Gamut:
    """`colors` are in the working values that `work` gives for each stored one.

    `own` has rows for `own_colors`: a pixel of such a colour takes its index, and neither gives nor takes error.
    Threads may solve the same node at once, as they write the same colour.
    """

    def __init__(self, colors: Array, work: Array, own: Array) -> None:
        self._own = places_in_cells(work), own_colors(own), pack(colors)
        self._given = work[NODE_VALUES].astype(float), METRIC, colors.astype(float), hull.in_rows(colors @ METRIC.T)
        self._nodes = np.zeros(NODES**3, np.int64), np.full(NODES**3, UNSOLVED, np.int64)

    def project(self, red: Array, green: Array, blue: Array) -> Array:
        """The nearest reachable colour to each 8-bit pixel, packed."""
        out, scratch = np.empty(red.shape, np.int64), scratch_for(self._given[-1])
        _project(red.ravel(), green.ravel(), blue.ravel(), *self._own, self._given, scratch, *self._nodes, out.ravel())
        return out
