"""For a large palette: in each small cell of RGB, only the few colours that can be nearest there are tried.

Points, keys and blocks are those of whole_keys.py, so the result is exactly that of trying all. A cell gets its list
when a point first falls in it. Where the colours are few, a larger cube of cells shares one list.

All lies in one array. It starts with an empty block for each size of cube, to which the cells lead that have no list
yet, and for which that size is the next to try.
"""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from printsep.core import U32, Array, F, U
from printsep.core.engine import MAX_THREADS
from printsep.core.tones import aligned_zeros
from printsep.jit.compiled import compiled, instruction
from printsep.jit.instructions import lowest_one
from printsep.jit.simd import Value, Vectors
from printsep.palette.rivals import ROOM_FOR_RIVALS, rivals, unbeaten
from printsep.palette.whole_keys import (
    ALL_KEYS,
    BLOCK_WORDS,
    CONSTANTS,
    INDEX,
    KEYS,
    POINT_SCALE,
    POINTS_AT,
    QUARTER,
    scores,
)

WORTH_IT = 32  # colours
CELL_BITS = 9  # of a point's channel, within a cell: 8 levels
LOWEST, CELLS = -176 * POINT_SCALE, 76  # where the cells start, and how many there are: errors reach beyond the cube
SIZES = 3  # of the cubes of cells that may share a list; each is half as wide as the one before
MORE = 0x100  # in the constants of a block that is not the end of its list
BATCH = 64  # points, which have a bit each in a word
# The places of: the number of the first free word; scratch; where each cell's list starts; and the lists.
FREE, PLACES = SIZES * BLOCK_WORDS, SIZES * BLOCK_WORDS + KEYS
ENTRIES = PLACES + ROOM_FOR_RIVALS
LISTS, WORDS = ENTRIES + CELLS**3, 800_000


_IDLE: deque[tuple[Array, Array]] = deque(maxlen=MAX_THREADS)  # sets of lists, each after the keys that it is for


@contextmanager
def lists_for(keys: Array) -> Iterator[Array]:
    """Lends a set of lists, to one thread at a time, since they fill with use.

    A new palette takes over the last one's sets: fresh memory would cost more than making the lists does.
    """
    try:
        owner, lists = _IDLE.pop()
    except IndexError:
        owner, lists = None, aligned_zeros((WORDS,), np.int32)
    if owner is not keys:
        lists[:LISTS].view(np.uint8).fill(0)
        lists[:FREE].reshape(SIZES, BLOCK_WORDS)[:, CONSTANTS:], lists[FREE] = MORE, LISTS
    yield lists
    _IDLE.append((keys, lists))


def _rows(code: Vectors, lists: Value, block: Value) -> list[Value]:
    return [code.load(lists, code.plus(block, at), KEYS) for at in range(0, BLOCK_WORDS, KEYS)]


def _block_scores(code: Vectors, lists: Value, block: Value, *point: Value) -> Value:
    return scores(code, _rows(code, lists, block), *(code.repeated(word, KEYS) for word in point))


# Each takes the lower of two halves of two vectors. They stay within 128 bits for as long as they can, which is faster.
_FOLDS = (
    ([0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]),
    ([0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]),
    ([0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]),
)


@instruction("array", "array", "array", "array", "intp", "array", gives="uint64")
def _lowest_of_each(
    code: Vectors, lists: Value, pairs: Value, others: Value, cells: Value, at: Value, found: Value
) -> Value:
    """For KEYS points: the index that is nearest in the first block of each. Returns a bit for each that has more."""

    def word(array: Value, place: Value) -> Value:
        return code.load_as(code.integer(32), array, place)

    rows = []
    for place in (code.plus(at, point) for point in range(KEYS)):
        block = code.llvm.zext(word(lists, code.llvm.zext(word(cells, place), at.type)), at.type)
        rows.append(_block_scores(code, lists, block, word(pairs, place), word(others, place)))
    for halves in _FOLDS:
        both = zip(rows[::2], rows[1::2], strict=True)
        rows = [code.lower(*(code.shuffled(one, other, half) for half in halves)) for one, other in both]
    index, more, zero = (rows[0].type([bits] * KEYS) for bits in (INDEX, MORE, 0))
    code.store(code.llvm.and_(rows[0], index), found, at)
    return code.llvm.zext(code.bits_where_above(code.llvm.and_(rows[0], more), zero), code.integer(64))


@instruction("array", "intp", "int32", "int32", gives="int32")
def _lowest_of_one(code: Vectors, lists: Value, block: Value, pair: Value, other: Value) -> Value:
    total = _block_scores(code, lists, block, pair, other)
    for half in (4, 2, 1):
        total = code.lower(total, code.shuffled(total, total, [lane ^ half for lane in range(KEYS)]))
    return code.llvm.extract_element(total, code.integer(32)(0))


@compiled
def _write_list(whole_keys: Array, places: Array, count: int, lists: Array) -> None:
    """The keys at these places, from the first free word on. The last one fills up the last block."""
    for first in range(0, count, KEYS):
        block, more = U(lists[FREE]), MORE if first + KEYS < count else 0
        for at in range(KEYS):
            place = U(places[U(min(first + at, count - 1))])
            key, to = place // U(KEYS) * U(BLOCK_WORDS) + place % U(KEYS), block + U(at)
            lists[to], lists[to + U(KEYS)] = whole_keys[key], whole_keys[key + U(KEYS)]
            lists[to + U(CONSTANTS)] = whole_keys[key + U(CONSTANTS)] | more
        lists[FREE] += BLOCK_WORDS


@compiled
def _list_cube(keys: Array, whole_keys: Array, cell: np.uint32, lists: Array) -> None:
    """Give a list to the cube around a cell, or if that would be long, pass its cells on to the next smaller size."""
    width, number = 1 << SIZES - 1 - lists[cell] // BLOCK_WORDS, cell - ENTRIES
    red, green, blue = number // CELLS**2 & -width, number // CELLS % CELLS & -width, number % CELLS & -width
    half = F(((width << CELL_BITS) - QUARTER) / 2 / POINT_SCALE)
    step, first = F((1 << CELL_BITS) / POINT_SCALE), F(LOWEST / POINT_SCALE) + half
    middle, reach = (first + F(red) * step, first + F(green) * step, first + F(blue) * step), (half, half, half)
    places = lists[PLACES:ENTRIES]
    count = rivals(keys, middle, reach, places)
    if count > KEYS and width == 1:
        count = unbeaten(keys, middle, reach, places, count)
    entry = lists[cell] + BLOCK_WORDS
    if count <= KEYS or width == 1:
        entry = lists[FREE]
        _write_list(whole_keys, places, count, lists)
    for r in range(red, red + width):
        for g in range(green, green + width):
            for b in range(blue, blue + width):
                lists[U(ENTRIES + (r * CELLS + g) * CELLS + b)] = entry


@compiled
def _cell_along(channel: np.int32) -> np.int32:
    return np.int32(np.int32(channel - LOWEST) >> CELL_BITS)


@compiled
def lowest_of_listed(keys: Array, memory: Array, lists: Array, found: Array) -> None:
    """The index of the nearest key to each point. `memory` is from `memory_for`."""
    count = len(found)
    pairs, others, cells = memory[POINTS_AT:], memory[POINTS_AT + count :], memory[POINTS_AT + 2 * count :]
    for i in range(count):
        red, green, blue = np.int32(np.int16(pairs[i])), np.int32(pairs[i] >> 16), np.int32(np.int16(others[i]))
        cells[i] = ENTRIES + (_cell_along(red) * CELLS + _cell_along(green)) * CELLS + _cell_along(blue)
    for first in range(0, count, BATCH):
        unfinished = U(0)
        for at in range(0, min(BATCH, count - first), KEYS):
            unfinished |= _lowest_of_each(lists, pairs, others, cells, first + at, found) << U(at)
        while unfinished:
            point, unfinished = U(first) + lowest_one(unfinished), unfinished & unfinished - U(1)
            cell, pair, other = U32(cells[point]), pairs[point], others[point]
            while lists[cell] < FREE:
                if lists[FREE] > WORDS - ALL_KEYS:  # no room for the longest list, so start again
                    lists[ENTRIES:LISTS], lists[FREE] = 0, LISTS
                _list_cube(keys, memory, cell, lists)
            block = np.int64(lists[cell])
            lowest = score = _lowest_of_one(lists, block, pair, other)
            while score & MORE:
                block += BLOCK_WORDS
                score = _lowest_of_one(lists, block, pair, other)
                lowest = min(np.int32(lowest & ~MORE), np.int32(score & ~MORE))
            found[point] = lowest & INDEX
