"""A grid of nodes over RGB. What is costly to work out for a colour is kept at the nodes, and blended between them."""

import numpy as np

from printsep.color.distinct import GOLDEN_HASH
from printsep.core import U32, Array, U
from printsep.jit.compiled import compiled

NODES, NODE_STEP = 33, 8  # along a channel, and the levels between two
NODE_VALUES = np.minimum(np.arange(NODES) * NODE_STEP, 255)
LAST_CELL = (NODES - 2) * NODE_STEP
HASH_BITS = 14
OVERRUN = 1024  # slots after the last hash: more than there are own colours, so that a search ends within the table
WEIGHT_BITS = 8
PLACE_BITS = WEIGHT_BITS + 1  # a place is a cell, followed by a weight that may be a whole 1
WEIGHT_MASK = (1 << PLACE_BITS) - 1
# The weight that one step through a cell adds, with 8 more bits: 1/8, or 1/7 in the shorter last cell.
PER_STEP, PER_LAST_STEP = -(-65536 // NODE_STEP), -(-65536 // (255 - LAST_CELL))
LAST_NODE = NODES * NODES + NODES + 1  # from a cell's first node to its last
CHUNK = 128
# What `locate` finds for a pixel: three nodes of its tetrahedron, the weights of the steps from each, its colour
# and that colour's slot in the table of own colours.
FIRST, SECOND, THIRD, FIRST_WEIGHT, SECOND_WEIGHT, THIRD_WEIGHT, COLOR, SLOT = range(8)


def places_in_cells(work: Array) -> Array | None:
    """Each stored value's cell and its way through it in working values, or None if those are the same."""
    if work[128] == 128:
        return None
    cells, steps = np.arange(256) // NODE_STEP, work[NODE_VALUES].astype(float)
    through = np.rint((work - steps[cells]) / np.diff(steps)[cells] * 2**WEIGHT_BITS)
    return np.asarray(cells << PLACE_BITS | through.astype(int), U32)


def own_colors(rows: Array) -> tuple[Array, Array]:
    """A hash table from rows of red, green, blue and an index. Of two rows for a colour, the later one counts."""
    entries = np.full((1 << HASH_BITS) + OVERRUN, -1, np.int64)
    _enter(rows, entries)
    return np.packbits(entries >= 0, bitorder="little").view(np.uint64), entries


@compiled
def _slot(color: np.uint32) -> np.uint32:
    return np.uint32(color * np.uint32(GOLDEN_HASH)) >> np.uint32(32 - HASH_BITS)


@compiled
def _enter(own: Array, entries: Array) -> None:
    for red, green, blue, index in own:
        color = red << 16 | green << 8 | blue
        slot = np.int64(_slot(U32(color)))
        while entries[slot] >= 0 and entries[slot] >> 8 != color:
            slot += 1
        entries[slot] = color << 8 | index


@compiled
def locate(red: Array, green: Array, blue: Array, place: Array | None, out: Array) -> None:
    """For each pixel: the nodes of the tetrahedron around it, their weights, its colour, and that colour's slot.

    Greys draw on grey nodes only. `place` gives a value's cell and its way through it, unless nodes are evenly spaced.
    """
    for i in range(len(red)):
        color = U32(U32(red[i]) << 16 | U32(green[i]) << 8 | U32(blue[i]))
        if place is None:
            r, g, b = _even_place(red[i]), _even_place(green[i]), _even_place(blue[i])
        else:
            r, g, b = place[red[i]], place[green[i]], place[blue[i]]
        base = U32(U32(r >> PLACE_BITS) * U32(NODES * NODES) + U32(g >> PLACE_BITS) * U32(NODES) + U32(b >> PLACE_BITS))
        r, g, b = _weighted_stride(r, NODES * NODES), _weighted_stride(g, NODES), _weighted_stride(b, 1)
        high, low = max(r, g, b), min(r, g, b)
        middle = U32(r ^ g ^ b ^ high ^ low)  # the other two cancel out
        out[FIRST, i], out[SECOND, i], out[THIRD, i] = base, base + (high & 0xFFFF), base + LAST_NODE - (low & 0xFFFF)
        out[FIRST_WEIGHT, i], out[SECOND_WEIGHT, i], out[THIRD_WEIGHT, i] = high >> 16, middle >> 16, low >> 16
        out[COLOR, i], out[SLOT, i] = color, _slot(color)


@compiled
def _weighted_stride(place: np.uint32, stride: int) -> np.uint32:
    """A channel's weight in the upper 16 bits and its stride in the lower, so that sorting needs no branch."""
    return U32((place & WEIGHT_MASK) << 16 | stride)


@compiled
def _even_place(value: np.uint8) -> np.uint32:
    cell, steps = U32(value // NODE_STEP), U32(value % NODE_STEP)
    weight = steps * (PER_LAST_STEP if value >= LAST_CELL else PER_STEP) >> 8
    return U32(cell << PLACE_BITS | weight)


@compiled
def blend(at_nodes: tuple, found: Array, i: int) -> int:
    a, b, c, d = at_nodes
    return (
        (a << WEIGHT_BITS)
        + np.int64(found[FIRST_WEIGHT, i]) * (b - a)
        + np.int64(found[SECOND_WEIGHT, i]) * (c - b)
        + np.int64(found[THIRD_WEIGHT, i]) * (d - c)
    )


@compiled
def own_color(found: Array, i: int, own: tuple) -> int:
    """The palette colour that a pixel always takes, or −1. Entries are colour << 8 | index."""
    (is_taken, entries), slot = own, U(found[SLOT, i])
    while is_taken[slot >> U(6)] >> (slot & U(63)) & U(1):  # which is small enough to stay in the nearest cache
        if entries[slot] >> 8 == found[COLOR, i]:
            return entries[slot] & 0xFF
        slot += U(1)
    return -1
