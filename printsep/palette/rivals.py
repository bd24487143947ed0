"""Which colours of a palette can be nearest to some point of a box. Keys and scores are those of scores.py."""

import numpy as np

from printsep.core import Array, F, U
from printsep.jit.compiled import compiled
from printsep.jit.instructions import lowest_one, zero_bits
from printsep.palette.scores import key_at, score

ROUNDING = F(0.25)  # more than any score can be off by, which keeps a colour that might tie
MOST_KEYS = 256
ROOM_FOR_RIVALS = MOST_KEYS + MOST_KEYS // 4  # words: a place for each key, and then a byte for each


@compiled
def _may_win(key: tuple, other: tuple, middle: tuple, reach: tuple) -> bool:
    """Whether a key's score is as low as another's anywhere in the box."""
    a, b, c = key[0] - other[0], key[1] - other[1], key[2] - other[2]
    lead = score(middle[0], middle[1], middle[2], (a, b, c, key[3] - other[3]))
    return bool(lead - reach[0] * abs(a) - reach[1] * abs(b) - reach[2] * abs(c) <= ROUNDING)


@compiled
def rivals(keys: Array, middle: tuple, reach: tuple, places: Array) -> int:
    """Fill `places`, of ROOM_FOR_RIVALS int32, with the keys that the one nearest to the middle cannot beat everywhere.

    Returns their number.
    """
    lowest, flags = np.int32(2**31 - 1), places[MOST_KEYS:].view(np.uint8)
    for k in range(keys.shape[1]):  # in whole numbers, which is near enough and runs in vectors
        lowest = min(lowest, np.int32(np.int32(score(middle[0], middle[1], middle[2], key_at(keys, k))) << 8 | k))
    best, count = key_at(keys, lowest & 0xFF), 0
    for k in range(keys.shape[1]):
        flags[k] = not _may_win(key_at(keys, k), best, middle, reach)
    for first in range(0, keys.shape[1], 64):
        word = zero_bits(flags, first) & ~U(0) >> U(max(0, first + 64 - keys.shape[1]))
        while word:
            places[U(count)], count, word = first + lowest_one(word), count + 1, word & word - U(1)
    return count


@compiled
def unbeaten(keys: Array, middle: tuple, reach: tuple, places: Array, count: int) -> int:
    """Of so many rivals, keep those that no other beats everywhere. Returns their number."""
    kept = 0
    for at in range(count):
        key, stays = key_at(keys, U(places[at])), True
        for other in range(count):
            stays &= _may_win(key, key_at(keys, U(places[other])), middle, reach)
        places[kept], kept = places[at], kept + stays
    return kept
