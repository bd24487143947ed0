"""For diffusing to a large palette: in each cell of RGB, only the few colours that can be nearest there are tried.

Points and keys are in integers, as in nearest.py, so the result is exactly that of trying all. A cell gets its list
when a point first falls in it.
"""

import numpy as np

from printsep.core import Array, U
from printsep.jit.compiled import compiled, instruction
from printsep.jit.instructions import lowest_one
from printsep.jit.simd import Value, Vectors

QUARTERS, QUARTER = 64, 16  # quarters of a level in a cell's side; and a quarter, as a point is scaled
LOWEST, SIDE = -176 * 4, 38  # where the cells start, in quarters, and how many there are: errors reach beyond the cube
KEYS = 16  # in a block, which is one line of the cache
# A key's bytes are its red, blue and green less 128, and its index.
MOST_BLOCKS, BLOCK_BITS = 1 << 15, 6  # a cell's entry is the place of its first block, and then the number of blocks
FIRST_BLOCK = -(-(1 + SIDE**3) // 16) * 16
MID_GREY = 128 * 4 * QUARTER
BLOCK_MASK = (1 << BLOCK_BITS) - 1
KEY_SLOPE = -32  # of a key's score, for each level of its colour
WORTH_IT = 96  # colours


def empty_lists() -> Array:
    """One array: the number of blocks in use, then the cells' entries, then the blocks."""
    return np.zeros(FIRST_BLOCK + MOST_BLOCKS * KEYS, np.int32)


def _scores(code: Vectors, lists: Value, block: Value, pair: Value, other: Value) -> Value:
    """Of a block's keys for one point: Σ k × (32 × k − point), times 32, plus the index. All count from mid grey."""

    def halves(first: int, second: int) -> Value:
        return code.integer(16, 2 * KEYS)([first, second] * KEYS)

    keys = code.load(lists, block, KEYS)
    packed, by_a_byte = code.llvm.bitcast(keys, halves(0, 0).type), halves(8, 8)
    red_and_green = code.llvm.ashr(code.llvm.shl(packed, by_a_byte), by_a_byte)
    blue_and_index = code.llvm.ashr(packed, by_a_byte)
    total = keys.type([0] * KEYS)
    for pairs, point, scale in (red_and_green, pair, halves(32, 32)), (blue_and_index, other, halves(32, 0)):
        apart = code.llvm.sub(code.llvm.mul(pairs, scale), code.llvm.bitcast(code.repeated(point, KEYS), pairs.type))
        factors = (code.llvm.bitcast(part, keys.type) for part in (pairs, apart))
        total = code.llvm.add(total, code.sums_of_products(*factors))
    return code.llvm.add(code.llvm.shl(total, keys.type([5] * KEYS)), code.llvm.lshr(keys, keys.type([24] * KEYS)))


def _lower(code: Vectors, one: Value, other: Value) -> Value:
    return code.llvm.select(code.llvm.icmp_signed("<", one, other), one, other)


@instruction("array", "array", "array", "array", "intp", "array", gives="uint64")
def _lowest_of_each(
    code: Vectors, lists: Value, entries: Value, pairs: Value, others: Value, at: Value, out: Value
) -> Value:
    """For KEYS points and the first block of each. Returns a bit for each point that has more.

    Pairs of vectors are folded into one, until a lane is left for each point.
    """
    rows, word = [], code.integer(32)
    for point in range(KEYS):
        entry, pair, other = (code.load_as(word, part, code.plus(at, point)) for part in (entries, pairs, others))
        block = code.llvm.zext(code.llvm.lshr(entry, entry.type(BLOCK_BITS)), at.type)
        rows.append(_scores(code, lists, block, pair, other))
    while len(rows) > 1:
        rows = [
            _lower(code, *(code.shuffled(one, other, list(range(first, 2 * KEYS, 2))) for first in (0, 1)))
            for one, other in zip(rows[::2], rows[1::2], strict=True)
        ]
    code.store(rows[0], out, at)
    blocks = code.llvm.and_(code.load(entries, at, KEYS), rows[0].type([BLOCK_MASK] * KEYS))
    return code.llvm.zext(code.bits_where_above(blocks, blocks.type([1] * KEYS)), code.integer(64))


@instruction("array", "intp", "int32", "int32", gives="int32")
def _lowest_of_one(code: Vectors, lists: Value, block: Value, pair: Value, other: Value) -> Value:
    total = _scores(code, lists, block, pair, other)
    for half in (8, 4, 2, 1):
        total = _lower(code, total, code.shuffled(total, total, [lane ^ half for lane in range(KEYS)]))
    return code.llvm.extract_element(total, code.integer(32)(0))


@compiled
def _list_cell(cell: int, whole_keys: Array, lists: Array) -> None:
    """A key is left out if one other has the lower score all over the cell."""
    count = len(whole_keys) // 3
    slopes, at_middle, kept = np.empty((3, count), np.int64), np.empty(count, np.int64), np.empty(count + 1, np.int64)
    u = (LOWEST + cell // (SIDE * SIDE) * QUARTERS + QUARTERS // 2) * QUARTER
    v = (LOWEST + cell // SIDE % SIDE * QUARTERS + QUARTERS // 2) * QUARTER
    w = (LOWEST + cell % SIDE * QUARTERS + QUARTERS // 2) * QUARTER
    for k in range(count):
        a, b, c = np.int16(whole_keys[3 * k]), whole_keys[3 * k] >> 16, np.int16(whole_keys[3 * k + 1])
        slopes[0, k], slopes[1, k], slopes[2, k], at_middle[k] = a, b, c, whole_keys[3 * k + 2] + a * u + b * v + c * w

    def beats(one: int, other: int) -> bool:
        swing = abs(slopes[0, one] - slopes[0, other]) + abs(slopes[1, one] - slopes[1, other])
        swing += abs(slopes[2, one] - slopes[2, other])
        return at_middle[one] + swing * (QUARTERS // 2 * QUARTER) < at_middle[other]

    best, few, fewer = int(at_middle.argmin()), 0, 0
    for k in range(count):
        kept[few] = k
        few += not beats(best, k)
    for at in range(few):
        is_beaten = False
        for rival in range(few if few > KEYS else 0):
            is_beaten |= beats(kept[rival], kept[at])
        if not is_beaten:
            kept[fewer], fewer = kept[at], fewer + 1
    blocks = -(-fewer // KEYS)
    for at in range(blocks * KEYS):
        k = kept[min(at, fewer - 1)]
        red, green, blue = slopes[0, k] // KEY_SLOPE, slopes[1, k] // KEY_SLOPE, slopes[2, k] // KEY_SLOPE
        index = whole_keys[3 * k + 2] & 0xFF
        lists[FIRST_BLOCK + lists[0] * KEYS + at] = (red | blue << 8 | green << 16) ^ 0x808080 | index << 24
    lists[1 + cell] = (FIRST_BLOCK + lists[0] * KEYS) << BLOCK_BITS | blocks
    lists[0] += blocks


@compiled
def _cell_along(scaled: np.int32) -> np.int32:
    return np.int32(np.int32(scaled - LOWEST * QUARTER) >> 10)  # the logarithm of QUARTERS × QUARTER


@compiled
def nearest_listed(memory: Array, whole_keys: Array, lists: Array, found: Array) -> None:
    """`memory` has three rows: the points' red and green as pairs of 16 bits, their blue, and scratch."""
    count = len(found)
    pairs, others, entries = memory, memory[count:], memory[2 * count :]
    for i in range(count):
        red, green, blue = np.int32(np.int16(pairs[i])), np.int32(pairs[i] >> 16), np.int32(np.int16(others[i]))
        found[i] = 1 + (_cell_along(red) * SIDE + _cell_along(green)) * SIDE + _cell_along(blue)
        pairs[i], others[i] = (red - MID_GREY) & 0xFFFF | (green - MID_GREY) << 16, (blue - MID_GREY) & 0xFFFF
    if lists[0] > MOST_BLOCKS - count * (256 // KEYS):  # no room for the worst, so start again
        lists[:FIRST_BLOCK] = 0
    lowest = np.int32(1)
    for i in range(count):
        entries[i] = lists[np.uint32(found[i])]
    for i in range(count):
        lowest = min(lowest, entries[i])
    for i in range(0 if lowest else count):
        if lists[found[i]] == 0:
            _list_cell(found[i] - 1, whole_keys, lists)
        entries[i] = lists[found[i]]
    for at in range(0, count, KEYS):
        longer = _lowest_of_each(lists, entries, pairs, others, at, found)
        while longer:
            point, longer = U(at) + lowest_one(longer), longer & longer - U(1)
            for block in range(1, entries[point] & BLOCK_MASK):
                place = (entries[point] >> BLOCK_BITS) + block * KEYS
                found[point] = min(found[point], _lowest_of_one(lists, place, pairs[point], others[point]))
    for i in range(count):
        found[i] &= 0xFF
