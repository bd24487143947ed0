"""The colours that mixtures of a palette can reach, and which mixture gives each.

Diffusing a colour that no mixture reaches piles up error, which then bleeds into the surroundings.
So each pixel is first moved to the nearest reachable colour. The mixtures also let a threshold
pick among any palette's colours. They are solved on a grid, each node when it is first needed.
"""

import threading
from collections.abc import Callable

import numpy as np

from printsep.color.distinct import GOLDEN_HASH
from printsep.color.spaces import to_lab
from printsep.core import SOLID, U32, Array, F, U
from printsep.core.tones import aligned_zeros
from printsep.jit.compiled import compiled, instruction
from printsep.jit.simd import Value, Vectors
from printsep.palette.hull import mixtures

SIDE, NODE_STEP = 33, 8  # nodes lie at 0, 8 ... 248 and 255
LAST_CELL = (SIDE - 2) * NODE_STEP
HASH_BITS = 14
FIELD, FRACTION = 21, 13  # a packed colour is three fixed-point fields, which one multiplication scales at once
WEIGHT_BITS = 8
PLACE_BITS = WEIGHT_BITS + 1  # a place is a cell, followed by a weight that may be a whole 1
WEIGHT_MASK = (1 << PLACE_BITS) - 1
# The weight that one step through a cell adds, with 8 more bits: 1/8, or 1/7 in the shorter last cell.
PER_STEP, PER_LAST_STEP = -(-65536 // NODE_STEP), -(-65536 // (255 - LAST_CELL))
ASIDE = -(2**63)  # the flag of a packed colour that takes no part in diffusion
FAR = SIDE * SIDE + SIDE + 1  # from a cell's first node to its last
CORNERS = np.indices((2, 2, 2)).reshape(3, 8).T @ (SIDE * SIDE, SIDE, 1)
CHUNK = 512
# What `_locate` finds for a pixel: three nodes of its tetrahedron, the weights of the steps from each, its colour
# and that colour's slot in the table of own colours.
FIRST, SECOND, THIRD, FIRST_WEIGHT, SECOND_WEIGHT, THIRD_WEIGHT, COLOR, SLOT = range(8)
MEMBERS = 16  # colours of a cell that `_pick` tries at once in a vector; for a cell that mixes more, it uses `_bisect`
# A cell's record, in 16 bits: for each of its eight nodes, the share of what is lighter than each member; then the
# members, and one more for where even the last one's share exceeds the threshold. That is CROWDED if they do not fit.
MEMBERS_AT, RECORD = 8 * MEMBERS, 10 * MEMBERS
CROWDED = 0xFFFF
WHOLE = SOLID << 8


def pack(colors: Array) -> Array:
    """With WEIGHT_BITS of zeros at the end of each field."""
    fields = np.rint(colors * 2.0 ** (FRACTION - WEIGHT_BITS)).astype(np.int64) << WEIGHT_BITS
    return (fields << FIELD * np.arange(3)).sum(-1)


def unpack(packed: Array) -> Array:
    return (packed[..., None] >> FIELD * np.arange(3) & (1 << FIELD) - 1) / 2.0**FRACTION


@compiled
def _slot(color: np.uint32) -> np.uint32:
    return np.uint32(color * np.uint32(GOLDEN_HASH)) >> np.uint32(32 - HASH_BITS)


@compiled
def _enter(own: Array, entries: Array) -> None:
    """Put rows of red, green, blue and an index into the table of own colours."""
    for red, green, blue, index in own:
        color = red << 16 | green << 8 | blue
        slot = np.int64(_slot(U32(color)))
        while entries[slot] >= 0:
            slot += 1
        entries[slot] = color << 8 | index


@compiled
def _locate(red: Array, green: Array, blue: Array, place: Array | None, out: Array) -> None:
    """For each pixel: the nodes of the tetrahedron around it, their weights, its colour, and that colour's slot.

    Greys draw on grey nodes only. `place` gives a value's cell and its way through it, unless nodes are evenly spaced.
    """
    for i in range(len(red)):
        color = U32(U32(red[i]) << 16 | U32(green[i]) << 8 | U32(blue[i]))
        if place is None:
            r, g, b = _even_place(red[i]), _even_place(green[i]), _even_place(blue[i])
        else:
            r, g, b = place[red[i]], place[green[i]], place[blue[i]]
        base = U32(U32(r >> PLACE_BITS) * U32(SIDE * SIDE) + U32(g >> PLACE_BITS) * U32(SIDE) + U32(b >> PLACE_BITS))
        r, g, b = _weighted_stride(r, SIDE * SIDE), _weighted_stride(g, SIDE), _weighted_stride(b, 1)
        high, low = max(r, g, b), min(r, g, b)
        middle = U32(r ^ g ^ b ^ high ^ low)  # the other two cancel out
        out[FIRST, i], out[SECOND, i], out[THIRD, i] = base, base + (high & 0xFFFF), base + FAR - (low & 0xFFFF)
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
def _blend(at_nodes: tuple, found: Array, i: int) -> int:
    a, b, c, d = at_nodes
    return (
        (a << WEIGHT_BITS)
        + np.int64(found[FIRST_WEIGHT, i]) * (b - a)
        + np.int64(found[SECOND_WEIGHT, i]) * (c - b)
        + np.int64(found[THIRD_WEIGHT, i]) * (d - c)
    )


@compiled
def _own_color(found: Array, i: int, own: tuple) -> int:
    """The palette colour that a pixel always takes, or −1. Entries are colour << 8 | index."""
    (is_taken, entries), slot = own, U(found[SLOT, i])
    while is_taken[slot]:  # which is small enough to stay in the nearest cache
        if entries[slot] >> 8 == found[COLOR, i]:
            return entries[slot] & 0xFF
        slot += U(1)
    return -1


@compiled
def _project(
    red: Array, green: Array, blue: Array, place: Array | None, own: tuple, used: Array,
    colors: Array, reached: Array, out: Array,
) -> None:  # fmt: skip
    found = np.empty((SLOT + 1, CHUNK), U32)
    for start in range(0, len(out), CHUNK):
        result = out[start : start + CHUNK]
        _locate(red[start : start + CHUNK], green[start:], blue[start:], place, found)
        for i in range(len(result)):
            base = found[FIRST, i]
            at_nodes = reached[base], reached[found[SECOND, i]], reached[found[THIRD, i]], reached[U32(base + FAR)]
            result[i], used[base] = _blend(at_nodes, found, i), True
        for i in range(len(result)):
            index = _own_color(found, i, own)
            if index >= 0:
                result[i] = colors[U(index)] | ASIDE


@compiled
def _bisect(found: Array, i: int, threshold: np.float32, lighter: Array) -> tuple[int, np.float32]:
    """The first colour such that the lighter ones' share does not exceed the threshold.

    Also returns the share nearest to the threshold that lies between two colours.
    """
    a, b, c, d = found[FIRST, i], found[SECOND, i], found[THIRD, i], found[FIRST, i] + U32(FAR)
    low, high, over, under = 0, lighter.shape[1] - 1, F(1), F(0)
    while low < high:
        k = (low + high) >> 1
        shares = np.int64(lighter[a, k]), np.int64(lighter[b, k]), np.int64(lighter[c, k]), np.int64(lighter[d, k])
        share = F(_blend(shares, found, i)) / F(SOLID << WEIGHT_BITS)
        if share > threshold:
            low, over = k + 1, share
        else:
            high, under = k, share
    return low, over if over - threshold < threshold - under else under


@compiled
def _split(
    red: Array, green: Array, blue: Array, place: Array | None, own: tuple, used: Array, lighter: Array, out: Array
) -> None:
    found = np.empty((SLOT + 1, CHUNK), U32)
    for start in range(0, len(out), CHUNK):
        _locate(red[start : start + CHUNK], green[start:], blue[start:], place, found)
        for i in range(min(CHUNK, len(out) - start)):
            used[found[FIRST, i]] = True
            out[start + i] = _bisect(found, i, F(0.5), lighter)[1] if _own_color(found, i, own) < 0 else 0


@compiled
def _make_shares(nodes: Array, members: Array, weights: Array, lighter: Array) -> None:
    """For each node and colour, the share of its mixture that is lighter than that colour."""
    shares = np.zeros(lighter.shape[1])
    for at in range(len(nodes)):
        for member in range(members.shape[1]):
            shares[members[at, member]] += weights[at, member]
        total = 0.0
        for k in range(len(shares)):
            total, shares[k] = total + shares[k], 0
            lighter[nodes[at], k] = np.rint(min(max(1 - total, 0.0), 1.0) * SOLID)


@compiled
def _make_records(cells: Array, corners: Array, lighter: Array, records: Array) -> None:
    """`corners` has the steps from a cell's first node to each of its eight."""
    last = lighter.shape[1] - 1
    for cell in cells:
        record, count = records[cell], 0
        record[:MEMBERS_AT], record[MEMBERS_AT:] = 0, last
        for k in range(last):
            is_member = k == 0
            for corner in corners:
                is_member |= lighter[cell + corner, k] != lighter[cell + corner, k - 1]
            if is_member and count < MEMBERS:
                record[MEMBERS_AT + count] = k
                for place in range(8):
                    record[place * MEMBERS + count] = lighter[cell + corners[place], k]
            count += is_member
        if count > MEMBERS:
            record[MEMBERS_AT + MEMBERS] = CROWDED


@compiled
def _limit_for(threshold: np.float32) -> np.int32:
    """The highest weighted share that does not exceed a threshold, once that is divided by WHOLE and rounded."""
    below = np.int32(np.floor(np.float64(threshold) * WHOLE))
    return np.int32(below + (np.float32(below + 1) / np.float32(WHOLE) <= threshold))


@instruction("array", "intp", "intp", "intp", "uint32", "uint32", "uint32", "uint32", "int32", gives="uint64")
def _count_exceeding(code: Vectors, records: Value, start: Value, second: Value, third: Value, *rest: Value) -> Value:
    """How many members' shares exceed a limit, given a tetrahedron's middle corners and four weights out of 256."""
    *weights, limit = rest
    total = None
    for corner, weight in zip((start.type(0), second, third, start.type(7)), weights, strict=True):
        place = code.llvm.add(start, code.llvm.mul(corner, start.type(MEMBERS)))
        part = code.llvm.mul(code.widened(code.load(records, place, MEMBERS), 32), code.repeated(weight, MEMBERS))
        total = part if total is None else code.llvm.add(total, part)
    exceeding = code.llvm.icmp_signed(">", total, code.repeated(limit, MEMBERS))
    return code.llvm.zext(code.llvm.ctpop(code.llvm.bitcast(exceeding, code.integer(MEMBERS))), code.integer(64))


@compiled
def _corner(step: np.uint32) -> np.uint32:
    """Which of a cell's eight nodes lies one step along an axis from its first."""
    return U32(4 if step == SIDE * SIDE else 2 if step == SIDE else 1)


@compiled
def _pick(
    red: Array, green: Array, blue: Array, place: Array | None, own: tuple, used: Array,
    thresholds: Array, lighter: Array, records: Array, out: Array,
) -> None:  # fmt: skip
    found, picks = np.empty((SLOT + 1, CHUNK), U32), np.empty((8, CHUNK), np.int32)
    for start in range(0, len(out), CHUNK):
        result, limits = out[start : start + CHUNK], thresholds[start:]
        _locate(red[start : start + CHUNK], green[start:], blue[start:], place, found)
        for i in range(len(result)):
            high, middle, low = found[FIRST_WEIGHT, i], found[SECOND_WEIGHT, i], found[THIRD_WEIGHT, i]
            picks[0, i], picks[1, i] = found[FIRST, i] * RECORD, _corner(U32(found[SECOND, i] - found[FIRST, i]))
            picks[2, i] = 7 - _corner(U32(found[FIRST, i] + FAR - found[THIRD, i]))
            picks[3, i] = (1 << WEIGHT_BITS) - high
            picks[4, i], picks[5, i], picks[6, i], picks[7, i] = high - middle, middle - low, low, _limit_for(limits[i])
        for i in range(len(result)):
            at, second, third = picks[0, i], picks[1, i], picks[2, i]
            picks[7, i] = _count_exceeding(
                records, at, second, third, picks[3, i], picks[4, i], picks[5, i], picks[6, i], picks[7, i]
            )
        for i in range(len(result)):
            member, index = records[U32(picks[0, i] + MEMBERS_AT + picks[7, i])], _own_color(found, i, own)
            used[found[FIRST, i]] = True
            if index < 0 and member == CROWDED:
                index = _bisect(found, i, limits[i], lighter)[0]
            result[i] = member if index < 0 else index


class Gamut:
    """`colors` run from dark to light, in the working values that `work` gives for each stored one.

    A pixel whose stored colour is a key of `own` takes that index, and neither gives nor takes error.
    Given the colours' `lab` values, a mixture is made of those that are nearest in CIELAB. One that `picks` no colours
    can only `project`, and costs much less.
    """

    def __init__(
        self,
        colors: Array,
        work: Array,
        own: dict[tuple[int, ...], int],
        lab: Array | None = None,
        *,
        picks: bool = True,
    ) -> None:
        self._colors, self._packed, self._lab, self._picks = colors, pack(colors), lab, picks
        self._node_values = np.minimum(np.arange(SIDE) * NODE_STEP, 255)
        self._steps = work[self._node_values].astype(float)
        cells = np.arange(256) // NODE_STEP
        through = np.rint((work - self._steps[cells]) / np.diff(self._steps)[cells] * 2**WEIGHT_BITS)
        self._place = None if work[128] == 128 else (cells << PLACE_BITS | through.astype(int)).astype(U32)
        entries = np.full((1 << HASH_BITS) + len(own) + 1, -1, np.int64)
        _enter(np.array([(*color, index) for color, index in own.items()], np.int64).reshape(-1, 4), entries)
        self._own = (entries >= 0, entries)
        self._reached, self._ready = np.zeros(SIDE**3, np.int64), np.zeros(SIDE**3, bool)
        self._lighter = np.zeros((SIDE**3 if picks else 0, len(colors)), np.uint16)
        self._records = aligned_zeros((len(self._lighter), RECORD), np.uint16)
        self._solved, self._solving = np.zeros(SIDE**3, bool), threading.Lock()

    def _run(self, loop: Callable[..., None], rgb: tuple[Array, ...], *arguments: Array) -> None:
        """Run a loop, and again if it came upon cells that were not ready when it started."""
        used, ready = np.zeros(SIDE**3, bool), self._ready.copy()
        given = (*(channel.ravel() for channel in rgb), self._place, self._own, used, *arguments)
        loop(*given)
        if (used & ~ready).any():
            with self._solving:
                cells = np.flatnonzero(used & ~self._ready)
                needed = np.zeros(SIDE**3, bool)
                needed[cells[:, None] + CORNERS] = True
                self._solve(np.flatnonzero(needed & ~self._solved))
                if self._picks:
                    _make_records(cells, CORNERS, self._lighter, self._records)
                self._ready[cells] = True
            loop(*given)

    def _solve(self, nodes: Array) -> None:
        places = np.transpose(np.unravel_index(nodes, (SIDE,) * 3))
        in_lab = None if self._lab is None else (to_lab(self._node_values[places] / 255), self._lab)
        members, weights = mixtures(self._steps[places], self._colors, in_lab)
        self._reached[nodes] = pack((weights[..., None] * self._colors[members]).sum(1)) >> WEIGHT_BITS
        if self._picks:
            _make_shares(nodes, members, weights, self._lighter)
        self._solved[nodes] = True

    def project(self, *rgb: Array) -> Array:
        """The nearest reachable colour to each 8-bit pixel, packed."""
        out = np.empty(rgb[0].shape, np.int64)
        self._run(_project, rgb, self._packed, self._reached, out.ravel())
        return out

    def pick(self, thresholds: Array, *rgb: Array) -> Array:
        """The index that each threshold from 0 to 1 picks."""
        out, flat = np.empty(rgb[0].shape, np.uint8), np.ascontiguousarray(thresholds, F).ravel()
        self._run(_pick, rgb, flat, self._lighter, self._records.ravel(), out.ravel())
        return out

    def split(self, *rgb: Array) -> Array:
        """The threshold nearest to one half at which the pick changes."""
        out = np.empty(rgb[0].shape, F)
        self._run(_split, rgb, self._lighter, out.ravel())
        return out
