"""`Mixer`: which colours of a palette mix to give each colour, so that a threshold can pick among them.

They are solved on the grid of grid.py, each cell when it is first needed.
"""

import threading
from collections.abc import Callable

import numpy as np

from printsep.color.spaces import to_lab
from printsep.core import SOLID, U32, Array, F
from printsep.core.tones import aligned_zeros
from printsep.jit.compiled import compiled, instruction
from printsep.jit.simd import Value, Vectors
from printsep.palette.grid import (
    CHUNK,
    FIRST,
    FIRST_WEIGHT,
    LAST_NODE,
    NODE_VALUES,
    NODES,
    SECOND,
    SECOND_WEIGHT,
    SLOT,
    THIRD,
    THIRD_WEIGHT,
    WEIGHT_BITS,
    blend,
    locate,
    own_color,
    own_colors,
    places_in_cells,
)
from printsep.palette.hull import mixtures

CORNERS = np.indices((2, 2, 2)).reshape(3, 8).T @ (NODES * NODES, NODES, 1)
MEMBERS = 16  # colours of a cell that `_pick` tries at once in a vector; for a cell that mixes more, it uses `_bisect`
# A cell's record, in 16 bits: for each of its eight nodes, the share of what is lighter than each member; then the
# members, and one more for where even the last one's share exceeds the threshold. That is CROWDED if they do not fit.
MEMBERS_AT, RECORD = 8 * MEMBERS, 10 * MEMBERS
CROWDED = 0xFFFF
WHOLE = SOLID << 8


@compiled
def _bisect(found: Array, i: int, threshold: np.float32, lighter: Array) -> tuple[int, np.float32]:
    """The first colour such that the lighter ones' share does not exceed the threshold.

    Also returns the share nearest to the threshold that lies between two colours.
    """
    a, b, c, d = found[FIRST, i], found[SECOND, i], found[THIRD, i], found[FIRST, i] + U32(LAST_NODE)
    low, high, over, under = 0, lighter.shape[1] - 1, F(1), F(0)
    while low < high:
        k = (low + high) >> 1
        shares = np.int64(lighter[a, k]), np.int64(lighter[b, k]), np.int64(lighter[c, k]), np.int64(lighter[d, k])
        share = F(blend(shares, found, i)) / F(SOLID << WEIGHT_BITS)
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
        locate(red[start : start + CHUNK], green[start:], blue[start:], place, found)
        for i in range(min(CHUNK, len(out) - start)):
            used[found[FIRST, i]] = True
            out[start + i] = _bisect(found, i, F(0.5), lighter)[1] if own_color(found, i, own) < 0 else 0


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
    return U32(4 if step == NODES * NODES else 2 if step == NODES else 1)


@compiled
def _pick(
    red: Array, green: Array, blue: Array, place: Array | None, own: tuple, used: Array,
    thresholds: Array, lighter: Array, records: Array, out: Array,
) -> None:  # fmt: skip
    found, picks = np.empty((SLOT + 1, CHUNK), U32), np.empty((8, CHUNK), np.int32)
    for start in range(0, len(out), CHUNK):
        result, limits = out[start : start + CHUNK], thresholds[start:]
        locate(red[start : start + CHUNK], green[start:], blue[start:], place, found)
        for i in range(len(result)):
            high, middle, low = found[FIRST_WEIGHT, i], found[SECOND_WEIGHT, i], found[THIRD_WEIGHT, i]
            picks[0, i], picks[1, i] = found[FIRST, i] * RECORD, _corner(U32(found[SECOND, i] - found[FIRST, i]))
            picks[2, i] = 7 - _corner(U32(found[FIRST, i] + LAST_NODE - found[THIRD, i]))
            picks[3, i] = (1 << WEIGHT_BITS) - high
            picks[4, i], picks[5, i], picks[6, i], picks[7, i] = high - middle, middle - low, low, _limit_for(limits[i])
        for i in range(len(result)):
            at, second, third = picks[0, i], picks[1, i], picks[2, i]
            picks[7, i] = _count_exceeding(
                records, at, second, third, picks[3, i], picks[4, i], picks[5, i], picks[6, i], picks[7, i]
            )
        for i in range(len(result)):
            member, index = records[U32(picks[0, i] + MEMBERS_AT + picks[7, i])], own_color(found, i, own)
            used[found[FIRST, i]] = True
            if index < 0 and member == CROWDED:
                index = _bisect(found, i, limits[i], lighter)[0]
            result[i] = member if index < 0 else index


class Mixer:
    """`colors` run from dark to light, in the working values that `work` gives for each stored one.

    `own` has rows for `own_colors`: a pixel of such a colour always takes its index. Given the colours' `lab` values,
    a mixture is made of those that are nearest in CIELAB.
    """

    def __init__(self, colors: Array, work: Array, own: Array, lab: Array | None = None) -> None:
        self._colors, self._work, self._lab = colors, work, lab
        self._place, self._own = places_in_cells(work), own_colors(own)
        self._lighter = np.zeros((NODES**3, len(colors)), np.uint16)
        self._records = aligned_zeros((NODES**3, RECORD), np.uint16)
        self._ready, self._solved, self._solving = np.zeros(NODES**3, bool), np.zeros(NODES**3, bool), threading.Lock()

    def _run(self, loop: Callable[..., None], rgb: tuple[Array, ...], *arguments: Array) -> None:
        """Run a loop, and again if it came upon cells that were not ready when it started."""
        used, ready = np.zeros(NODES**3, bool), self._ready.copy()
        given = (*(channel.ravel() for channel in rgb), self._place, self._own, used, *arguments)
        loop(*given)
        if (used & ~ready).any():
            with self._solving:
                cells = np.flatnonzero(used & ~self._ready)
                needed = np.zeros(NODES**3, bool)
                needed[cells[:, None] + CORNERS] = True
                self._solve(np.flatnonzero(needed & ~self._solved))
                _make_records(cells, CORNERS, self._lighter, self._records)
                self._ready[cells] = True
            loop(*given)

    def _solve(self, nodes: Array) -> None:
        stored = NODE_VALUES[np.transpose(np.unravel_index(nodes, (NODES,) * 3))]
        in_lab = None if self._lab is None else (to_lab(stored / 255), self._lab)
        members, weights = mixtures(self._work[stored].astype(float), self._colors, in_lab)
        _make_shares(nodes, members, weights, self._lighter)
        self._solved[nodes] = True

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
