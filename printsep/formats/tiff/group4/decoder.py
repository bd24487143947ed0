"""Reading Group 4. A row is handled as the list of columns where its colour changes, closed by copies of the width."""

from typing import NamedTuple

import numpy as np

from printsep.core.compiled import compiled
from printsep.core.tones import Array
from printsep.formats.tiff.group4.codes import LONGEST_CODE, MODES, PASS, REACH, SHORT_RUN, decoding_table

U = np.uint64
FIRST = 2  # a list of changes starts here, after two entries of -1 that a search may step back onto
SPARE = 16


@compiled
def _next(data: Array, at: int, table: Array, alphabet: int) -> tuple[int, int]:
    """The symbol at a bit position, or -1 for none, and the position after it."""
    byte = at >> 3
    if byte + 3 > len(data):
        return -1, at
    window = (int(data[U(byte)]) << 16) | (int(data[U(byte + 1)]) << 8) | int(data[U(byte + 2)])
    entry = table[alphabet, U((window >> (24 - LONGEST_CODE - (at & 7))) & ((1 << LONGEST_CODE) - 1))]
    return (entry >> 8 if entry else -1), at + (entry & 0xFF)


@compiled
def _decode(data: Array, at: int, width: int, table: Array, above: Array, out: Array) -> int:
    """Fill `out`, leave its last row's changes in `above`, and return the bit position, or -1 for bad data."""
    line = np.full(len(above), -1, np.int32)
    for y in range(len(out)):
        a0, a, b = -1, FIRST, FIRST
        while a0 < width:
            while above[U(b)] <= a0:
                b += 2
            mode, at = _next(data, at, table, MODES)
            if mode < 0 or a > width + FIRST + 2:
                return -1
            if mode == PASS:
                a0, b = above[U(b + 1)], b + 2
            elif mode < PASS:
                a1 = above[U(b)] + mode - REACH
                if not max(a0, 0) <= a1 <= width:
                    return -1
                line[U(a)] = a0 = a1
                a, b = a + 1, b - 1 if above[U(b - 1)] > a1 else b + 1
            else:
                a0 = max(a0, 0)
                for _ in range(2):
                    run = SHORT_RUN
                    while run >= SHORT_RUN:
                        run, at = _next(data, at, table, a & 1)
                        a0 += run if run < SHORT_RUN else (run - SHORT_RUN + 1) * SHORT_RUN
                        if run < 0 or a0 > width:
                            return -1
                    line[U(a)], a = a0, a + 1
        for spare in range(4):
            line[a + spare] = width
        for change in range(FIRST, a + 4):
            above[change] = line[change]
        if out.shape[1]:
            for change in range(FIRST, a, 2):
                out[y, line[change] : line[change + 1]] = True
    return at


class Place(NamedTuple):
    """Where decoding can start."""

    bit: int
    above: Array  # the changes of the row above; none at the top of a strip


class Decoder:
    def __init__(self, data: bytes, width: int) -> None:
        self._data, self._width, self._table = np.frombuffer(data + bytes(3), np.uint8), width, decoding_table()

    def decode(self, place: Place, rows: int, *, keep: bool = True) -> tuple[Array, Place]:
        """Rows of booleans, True for a set bit, and the place after them."""
        above = np.full(self._width + SPARE, self._width, np.int32)
        above[:FIRST] = -1
        above[FIRST : FIRST + len(place.above)] = place.above
        out = np.zeros((rows, self._width * keep), bool)
        bit = _decode(self._data, place.bit, self._width, self._table, above, out)
        if bit < 0:
            raise ValueError("its Group 4 data is damaged")
        return out, Place(bit, above[FIRST : np.argmax(above == self._width)].copy())
