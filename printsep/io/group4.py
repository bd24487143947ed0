"""CCITT Group 4 (ITU-T T.6), a band at a time, so that a plate never has to be in memory.

A row is handled as the list of columns where its colour changes, closed by copies of the width.
The names a0, a1, b1 and b2 are the standard's.
"""

from typing import NamedTuple

import numpy as np

from printsep.compiled import compiled
from printsep.io.fax_codes import END_OF_BLOCK, LONGEST_CODE, decoding_table, encoding_table
from printsep.tones import Array

U = np.uint64
MODES, PASS, HORIZONTAL = 2, 7, 8  # the table's row of modes, and the two symbols after the vertical ones
LONGEST_RUN = 2560
FIRST = 2  # a list of changes starts here, after two entries of -1 that a search may step back onto
SPARE = 16
_CODES = encoding_table()


class Bits(NamedTuple):
    words: Array  # uint32, first bit highest; the unused end of the last is zero
    length: int


END = Bits(np.array([END_OF_BLOCK << 8], np.uint32), 24)


@compiled
def _count_ones(word: np.uint64) -> np.uint64:
    """Written in the form that the compiler turns into one instruction."""
    word -= (word >> U(1)) & U(0x5555555555555555)
    word = (word & U(0x3333333333333333)) + ((word >> U(2)) & U(0x3333333333333333))
    return (((word + (word >> U(4))) & U(0x0F0F0F0F0F0F0F0F)) * U(0x0101010101010101)) >> U(56)


@compiled
def _find_changes(row: Array, width: int, changes: Array) -> None:
    count, before = U(FIRST), U(0)
    for index in range(len(row)):
        edges = row[index] ^ ((row[index] << U(1)) | before)
        before = row[index] >> U(63)
        at, count = count, count + _count_ones(edges)
        while at < count:
            # Ten at a time, needed or not: spare entries cost less than a branch that is guessed wrong.
            for _ in range(10):
                changes[at] = index * 64 + np.int64(_count_ones(~edges & (edges - U(1))))
                edges &= edges - U(1)
                at += U(1)
    for spare in range(4):
        changes[count + U(spare)] = width


@compiled
def _put(code: np.uint64, held: np.uint64, length: np.uint64, out: Array) -> tuple[np.uint64, np.uint64]:
    """Append a code. `held` ends with the latest bits; the word under way is rewritten every time."""
    size = code & U(0xFF)
    held = (held << size) | code >> U(8)
    used = (length & U(31)) + size
    out[length >> U(5)] = (held << (-used & U(63))) >> U(32)
    return held, length + size


@compiled
def _put_run(run: int, codes: Array, color: int, held: np.uint64, length: np.uint64, out: Array) -> tuple:
    while run >= 64:
        part = min(run, LONGEST_RUN) >> 6
        held, length = _put(codes[color, U(63 + part)], held, length, out)
        run -= part << 6
    return _put(codes[color, U(run)], held, length, out)


@compiled
def _encode(rows: Array, width: int, codes: Array, out: Array) -> int:
    above, line = np.full(width + SPARE, -1, np.int32), np.full(width + SPARE, -1, np.int32)
    _find_changes(rows[0], width, above)
    held, length = U(0), U(0)
    for y in range(1, len(rows)):
        _find_changes(rows[y], width, line)
        a0, a, b = -1, FIRST, FIRST  # a and b index a1 and b1, and are both odd in a black run
        while a0 < width:
            while above[U(b)] <= a0:
                b += 2
            # Most changes lie just below one in the row above. Such plain cases are coded four at a time.
            plain = 4
            while plain == 4:
                plain, code, size = 0, U(0), U(0)
                while plain < 4:
                    a1 = line[U(a + plain)]
                    offset = U(a1 - above[U(b + plain)] + 3)
                    if offset > U(6) or above[U(b + plain + 1)] <= a1 or above[U(b + plain - 1)] > a1:
                        break
                    bits = U(codes[MODES, offset] & 0xFF)
                    a0, plain, code, size = a1, plain + 1, code << bits | U(codes[MODES, offset] >> 8), size + bits
                held, length = _put(code << U(8) | size, held, length, out)
                a, b = a + plain, b + plain
            a1, b1, b2 = line[U(a)], above[U(b)], above[U(b + 1)]
            if b2 < a1:
                held, length = _put(codes[MODES, PASS], held, length, out)
                a0, b = b2, b + 2
            elif abs(a1 - b1) <= 3:
                held, length = _put(codes[MODES, U(a1 - b1 + 3)], held, length, out)
                a0, a, b = a1, a + 1, b - 1 if above[U(b - 1)] > a1 else b + 1
            else:
                held, length = _put(codes[MODES, HORIZONTAL], held, length, out)
                held, length = _put_run(a1 - max(a0, 0), codes, a & 1, held, length, out)
                held, length = _put_run(line[U(a + 1)] - a1, codes, ~a & 1, held, length, out)
                a0, a = line[U(a + 1)], a + 2
        above, line = line, above
    out[length >> U(5)] = (held << U(32)) << (U(32) - (length & U(31))) >> U(32) if length & U(31) else 0
    return int(np.int64(length))


def encode(rows: Array, width: int) -> Bits:
    """Code all rows but the first, which is the one above them. Rows are 64-bit words, from the lowest bit."""
    out = np.empty(len(rows) * (width // 3 + 4), np.uint32)  # no pixel takes more than 9 bits
    length = _encode(rows, width, _CODES, out)
    return Bits(out[: -(-length // 32)].copy(), length)


class Joiner:
    """Joins bands, whose codes end at any bit, into bytes."""

    def __init__(self) -> None:
        self._word, self._used = np.uint32(0), 0

    def add(self, bits: Bits) -> bytes:
        words = np.append(bits.words >> self._used, np.uint32(0))
        words[0] |= self._word
        if self._used:
            words[1:] |= bits.words << (32 - self._used)
        full, self._used = divmod(self._used + bits.length, 32)
        self._word = words[full]
        return words[:full].astype(">u4").tobytes()

    def finish(self) -> bytes:
        return self.add(END) + int(self._word).to_bytes(4)[: -(-self._used // 8)]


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
                a1 = above[U(b)] + mode - 3
                if not max(a0, 0) <= a1 <= width:
                    return -1
                line[U(a)] = a0 = a1
                a, b = a + 1, b - 1 if above[U(b - 1)] > a1 else b + 1
            else:
                a0 = max(a0, 0)
                for _ in range(2):
                    run = 64
                    while run >= 64:
                        run, at = _next(data, at, table, a & 1)
                        a0 += run if run < 64 else (run - 63) * 64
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
