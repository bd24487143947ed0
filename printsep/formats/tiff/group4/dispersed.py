"""The codes of a row of dispersed dots.

Among them the next mode is as good as random, so a processor that guesses it is mostly wrong.
`_code_window` therefore works out all three modes from the rows' bits, and picks one without a branch.
"""

import numpy as np

from printsep.core.tones import Array
from printsep.formats.tiff.group4.codes import HORIZONTAL, LENGTH, LENGTH_BITS, MODES, PASS, REACH, SHORT_RUN, code_run
from printsep.jit.compiled import compiled
from printsep.jit.instructions import either, lowest_one, word_at

U = np.uint64
ALL = ~U(0)
BLACK_PAIRS = SHORT_RUN * SHORT_RUN  # in `window_table`, where the pairs start whose first run is black
MODE_ENTRIES = 2 * BLACK_PAIRS  # and where the other modes start
SETTLED = ALL >> U(REACH + 1)  # the part of a window in which a change sees all that its vertical modes reach


def _joined(first: Array, second: Array) -> Array:
    bits = (first >> LENGTH_BITS << (second & LENGTH)) | second >> LENGTH_BITS
    return bits << LENGTH_BITS | (first & LENGTH) + (second & LENGTH)


def window_table(codes: Array) -> Array:
    """A whole horizontal mode for each pair of short runs, white first and then black first; then the other modes."""
    white, black = codes[:2, :SHORT_RUN]
    mode = codes[MODES, HORIZONTAL : HORIZONTAL + 1]
    pairs = [
        _joined(_joined(mode, first)[:, None], second).ravel() for first, second in ((white, black), (black, white))
    ]
    return np.concatenate([*pairs, codes[MODES, :HORIZONTAL]]).astype(np.uint32)


@compiled
def _code_window(
    line: np.uint64, above: np.uint64, a0: np.uint64, table: Array, codes: Array, count: np.uint64
) -> tuple[np.uint64, np.uint64]:
    """Code on for as long as a1 and a2 lie within 64 pixels of both rows. Returns the new a0 and count of codes."""
    black = line >> a0 & U(1)
    changes = (line ^ line << U(1)) & SETTLED
    changes_above = above ^ above << U(1)
    to_other_color = changes_above & (above ^ -black)
    pairs = black * U(BLACK_PAIRS)
    while True:
        ahead = ~U(1) << a0
        from_a1 = changes & ahead
        from_a2 = from_a1 & from_a1 - U(1)
        if not from_a2:
            return a0, count
        from_b1 = to_other_color & ahead
        from_b2 = changes_above & ~(from_b1 ^ from_b1 - U(1))
        a1, a2, b1, b2 = lowest_one(from_a1), lowest_one(from_a2), lowest_one(from_b1), lowest_one(from_b2)
        offset = a1 - b1 + U(REACH)
        near, passing = offset <= U(2 * REACH), b2 < a1
        entry = either(near, U(MODE_ENTRIES) + offset, pairs + (a1 - a0) * U(SHORT_RUN) + a2 - a1)
        codes[count] = table[either(passing, U(MODE_ENTRIES + PASS), entry)]
        count += U(1)
        a0 = either(passing, b2, either(near, a1, a2))
        vertical = either(passing, U(PASS), offset) <= U(2 * REACH)  # only this mode changes the colour
        to_other_color = either(vertical, to_other_color ^ changes_above, to_other_color)
        pairs = either(vertical, pairs ^ U(BLACK_PAIRS), pairs)


@compiled
def _next_pixel(row: Array, start: int, black: int, width: int) -> int:
    """The first column from `start` on that has this colour, or the width."""
    if start >= width:
        return width
    index, flip = U(start >> 6), U(black) - U(1)
    found = (row[index] ^ flip) & ALL << U(start & 63)
    while not found and index + U(1) < U(len(row)):
        index += U(1)
        found = row[index] ^ flip
    return min(width, int(np.int64(index * U(64) + lowest_one(found))))


@compiled
def code_dispersed(line: Array, above: Array, width: int, table: Array, pairs: Array, codes: Array) -> np.uint64:
    a0, a1, black, count = -1, -1, 0, U(0)
    while a0 < width:
        # One step as the standard gives it, which serves for runs of any length.
        start = max(a0, 0)
        if a1 <= a0:
            a1 = _next_pixel(line, start, 1 - black, width)
        b1 = _next_pixel(above, 0 if a0 < 0 else _next_pixel(above, a0, black, width), 1 - black, width)
        b2 = _next_pixel(above, b1, black, width)
        if b2 < a1:
            codes[count] = table[MODES, PASS]
            a0, count = b2, count + U(1)
        elif abs(a1 - b1) <= REACH:
            codes[count] = table[MODES, U(a1 - b1 + REACH)]
            a0, black, count = a1, 1 - black, count + U(1)
        else:
            a0 = _next_pixel(line, a1, black, width)
            codes[count] = table[MODES, HORIZONTAL]
            count = code_run(a1 - start, black, table, codes, count + U(1))
            count = code_run(a0 - a1, 1 - black, table, codes, count)
        while a0 + 64 < width:
            byte, bit = U(a0 >> 3), U(a0 & 7)
            window = word_at(line, byte)
            reached, count = _code_window(window, word_at(above, byte), bit, pairs, codes, count)
            if reached == bit:
                break
            a0, black = a0 + int(np.int64(reached - bit)), int(np.int64(window >> reached & U(1)))
    return count
