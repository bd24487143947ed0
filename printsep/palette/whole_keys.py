"""The nearest colour in RGB by 16-bit integers, which takes half the instructions of floats.

A point is two words: its red and green as a pair of int16, and its blue. A colour k is a key of three words: −2k in
the same form, and the constant k·k. Their score is the constant plus the products, and ends in the key's index, so the
lowest score names the nearest colour, and the first on ties. Keys lie in blocks, with a row for each of their words.
"""

import numpy as np

from printsep.core import Array, F, U
from printsep.core.tones import aligned_zeros
from printsep.jit.compiled import compiled, instruction
from printsep.jit.simd import Value, Vectors

KEYS = 8  # in a block
BLOCK_WORDS, CONSTANTS = 3 * KEYS, 2 * KEYS  # its words, and where its last row starts
RUN = 16  # points that `_lower_scores` takes at once
ALL_KEYS = 3 * 256  # words
POINTS_AT = ALL_KEYS  # where the points start in the memory of `lowest_of_all`, after the keys
# A score is 1,024 times the true one. With points to a quarter of a level, that leaves 9 bits free.
POINT_SCALE, KEY_SCALE = 64, 16
QUARTER = POINT_SCALE // 4
INDEX, HIGHEST = 0xFF, 2**31 - 1


def whole_keys_for(colors: Array) -> Array:
    """The last colour fills up the last block."""
    places = np.minimum(np.arange(-(-len(colors) // KEYS) * KEYS), len(colors) - 1)
    red, green, blue = (-2 * KEY_SCALE * colors[places]).T
    constants = POINT_SCALE * KEY_SCALE * (colors[places] ** 2).sum(1) + places
    rows = np.array([red & 0xFFFF | green << 16, blue & 0xFFFF, constants], np.int32)
    return rows.reshape(3, -1, KEYS).swapaxes(0, 1).ravel()


def memory_for(whole_keys: Array | None, lanes: int) -> Array:
    """The keys, and from POINTS_AT on a row for each of the points' words and one for scratch."""
    memory = aligned_zeros((POINTS_AT + 3 * lanes,), np.int32)
    if whole_keys is not None:
        memory[: len(whole_keys)] = whole_keys
    return memory


@compiled
def fixed(value: np.float32) -> np.int32:
    """To the nearest quarter of a level, as half of a point's word."""
    return np.int32(np.int32(np.floor(value * F(4) + F(0.5))) * QUARTER & 0xFFFF)


def scores(code: Vectors, key: list[Value], pair: Value, other: Value) -> Value:
    """From vectors of a key's three words and of a point's two."""
    return code.llvm.add(
        code.llvm.add(key[2], code.sums_of_products(key[0], pair)), code.sums_of_products(key[1], other)
    )


@instruction("array", "intp", "intp", "intp", "intp")
def _lower_scores(code: Vectors, memory: Value, block: Value, pairs: Value, others: Value, best: Value) -> None:
    """For RUN points and a block of keys: best = min(best, each key's score).

    All lie in one array, at these places, or the compiler would move loads out of the caller's loop and miss the
    multiply-and-add instruction.
    """
    points, lowest = [code.load(memory, at, RUN) for at in (pairs, others)], code.load(memory, best, RUN)
    for key in range(KEYS):
        words = (code.load_as(code.integer(32), memory, code.plus(block, at)) for at in range(key, BLOCK_WORDS, KEYS))
        lowest = code.lower(scores(code, [code.repeated(word, RUN) for word in words], *points), lowest)
    code.store(lowest, memory, best)


@compiled
def lowest_of_all(memory: Array, words: int, found: Array) -> None:
    """The index of the nearest key to each point. `words` is the length of the keys."""
    lanes = len(found)
    best = U(POINTS_AT + 2 * lanes)
    for i in range(lanes):
        memory[best + U(i)] = HIGHEST
    for block in range(0, words, BLOCK_WORDS):
        for at in range(POINTS_AT, POINTS_AT + lanes, RUN):
            _lower_scores(memory, block, at, at + lanes, at + 2 * lanes)
    for i in range(lanes):
        found[i] = memory[best + U(i)] & INDEX
