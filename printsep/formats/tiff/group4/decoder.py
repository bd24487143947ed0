"""Reading Group 4. A row is handled as the list of columns where its colour changes, closed by copies of the width."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from printsep.core import Array, U, bits
from printsep.formats.tiff.group4.codes import FIRST, LONGEST_CODE, MODES, PASS, REACH, SHORT_RUN, decoding_table
from printsep.jit.compiled import compiled
from printsep.jit.instructions import swapped_bytes, word_at

SPARE = 16
LONGEST_MODE = 7  # bits
PADDING = 32  # bytes, more than is ever read ahead


@compiled
def _topped_up(data: Array, ahead: np.uint64, count: np.uint64, byte: np.uint64) -> tuple:
    """`count` bits lie `ahead`, from the highest bit on, and the next come from `byte`. Makes them at least 56."""
    return ahead | swapped_bytes(word_at(data, byte)) >> count, count | U(56), byte + (U(63) - count >> U(3))


@compiled
def _symbol(entry: np.int32, ahead: np.uint64, count: np.uint64) -> tuple:
    """That of a table's entry, or -1 for none, and what lies ahead after its code."""
    length = U(entry & 0xFF)
    return (entry >> 8 if entry else -1), ahead << length, count - length


@compiled
def _mark(marks: Array, column: int) -> None:
    marks[U(column) >> U(6)] ^= U(1) << (U(column) & U(63))


@compiled
def _fill_between(marks: Array, out: Array) -> None:
    """Set the bits from each odd mark up to the next, and clear the marks."""
    for at in range(len(out)):
        word = marks[at]
        for shift in (1, 2, 4, 8, 16, 32):
            word ^= word << U(shift)
        out[at] = word
    marks[:] = 0
    carried = U(0)
    for at in range(len(out)):
        out[at] ^= carried
        carried = U(0) - (out[at] >> U(63))


@compiled
def _pass_down(line: Array, end: int, width: int, above: Array) -> None:
    """Close a row's list of changes, and make it the row above."""
    for spare in range(4):
        line[end + spare] = width
    for change in range(FIRST, end + 4):
        above[U(change)] = line[U(change)]


@compiled
def _decode(data: Array, at: int, width: int, table: Array, modes: Array, above: Array, out: Array) -> int:
    """Fill `out` with words, leave its last row's changes in `above`, and return the bit position, or -1 for bad data.

    The data ends in PADDING zeros, which are no code, so nothing beyond them is read.
    """
    line, marks = np.full(len(above), -1, np.int32), np.zeros(width // 64 + 1, U)
    ahead, count, byte = _topped_up(data, U(0), U(0), U(at >> 3))
    ahead, count = ahead << U(at & 7), count - U(at & 7)
    for y in range(len(out)):
        a0, a, b = -1, FIRST, FIRST
        while a0 < width:
            while above[U(b)] <= a0:
                b += 2
            mode, ahead, count = _symbol(modes[ahead >> U(64 - LONGEST_MODE)], ahead, count)
            ahead, count, byte = _topped_up(data, ahead, count, byte)
            if mode < 0 or a > width + FIRST + 2:
                return -1
            if mode < PASS:
                a1 = above[U(b)] + mode - REACH
                if not max(a0, 0) <= a1 <= width:
                    return -1
                line[U(a)] = a0 = a1
                _mark(marks, a1)
                a, b = a + 1, b + 1 - 2 * (above[U(b - 1)] > a1)
            elif mode == PASS:
                a0, b = above[U(b + 1)], b + 2
            else:
                a0 = max(a0, 0)
                for _ in range(2):
                    run = SHORT_RUN
                    while run >= SHORT_RUN:
                        run, ahead, count = _symbol(table[a & 1, ahead >> U(64 - LONGEST_CODE)], ahead, count)
                        ahead, count, byte = _topped_up(data, ahead, count, byte)
                        a0 += run if run < SHORT_RUN else (run - SHORT_RUN + 1) * SHORT_RUN
                        if run < 0 or a0 > width:
                            return -1
                    line[U(a)], a = a0, a + 1
                    _mark(marks, a0)
        _pass_down(line, a, width, above)
        _fill_between(marks, out[y])
    return 8 * int(np.int64(byte)) - int(np.int64(count))


class Place(NamedTuple):
    """Where decoding can start."""

    bit: int
    above: Array  # the changes of the row above; none at the top of a strip


class Decoder:
    def __init__(self, strips: Sequence[bytes], width: int) -> None:
        self._data, self._width = np.frombuffer(b"".join([*strips, bytes(PADDING)]), np.uint8), width
        table = decoding_table()
        self._tables = table, table[MODES, :: 1 << LONGEST_CODE - LONGEST_MODE].copy()

    def decode(self, place: Place, rows: int) -> tuple[Array, Place]:
        """Rows of packed bits, and the place after them."""
        above = np.full(self._width + SPARE, self._width, np.int32)
        above[:FIRST] = -1
        above[FIRST : FIRST + len(place.above)] = place.above
        out = np.empty((rows, bits.word_count(self._width)), U)
        bit = _decode(self._data, place.bit, self._width, *self._tables, above, out)
        if bit < 0:
            raise ValueError("its Group 4 data is damaged")
        return bits.trimmed(out, self._width), Place(bit, above[FIRST : np.argmax(above == self._width)].copy())
