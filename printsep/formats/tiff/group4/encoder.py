"""Writing Group 4. Rows are 64-bit words, from the lowest bit. Each becomes a list of codes, which are then packed."""

from typing import NamedTuple

import numpy as np

from printsep.core.tones import Array
from printsep.formats.tiff.group4.clustered import SPARE, code_clustered, list_changes
from printsep.formats.tiff.group4.codes import END_OF_BLOCK, END_OF_BLOCK_BITS, LENGTH, LENGTH_BITS, encoding_table
from printsep.formats.tiff.group4.dispersed import code_dispersed, window_table
from printsep.jit.compiled import compiled
from printsep.jit.instructions import count_ones, put_word, swapped_bytes

U = np.uint64
LONGEST_ENTRY = 28  # bits, so that two entries and the byte under way fit in a word
MAX_BITS_PER_PIXEL, MAX_CODES_PER_PIXEL = 9, 3
_CODES = encoding_table()
_WINDOW_CODES = window_table(_CODES)


class Bits(NamedTuple):
    words: Array  # bytes in whole words, first bit highest; all after the last bit is zero
    length: int


@compiled
def _repeats(line: Array, above: Array) -> bool:
    for index in range(len(line)):  # noqa: SIM110
        if line[index] != above[index]:
            return False
    return True


@compiled
def _code_repeat(line: Array, width: int, codes: Array) -> np.uint64:
    """A row like the one above, as coarse dots give many: each change, and the row's end, is a single 1."""
    ones = U(1) + count_ones(line[0] ^ line[0] << U(1))
    for index in range(1, len(line)):
        ones += count_ones(line[U(index)] ^ (line[U(index)] << U(1) | line[U(index - 1)] >> U(63)))
    if width & 63:  # the step from a last black pixel to the padding is no change
        ones -= line[U(len(line) - 1)] >> U((width - 1) & 63) & U(1)
    full, rest = ones // U(LONGEST_ENTRY), ones % U(LONGEST_ENTRY)
    codes[:full] = U((1 << LONGEST_ENTRY) - 1) << LENGTH_BITS | U(LONGEST_ENTRY)
    codes[full] = ((U(1) << rest) - U(1)) << LENGTH_BITS | rest
    return full + U(1)


@compiled
def _pack(
    codes: Array, count: np.uint64, out: Array, length: np.uint64, held: np.uint64
) -> tuple[np.uint64, np.uint64]:
    """Append codes, two at a time, to `length` bits of which `held` has the latest. The byte under way is rewritten."""
    codes[count] = 0
    for at in range(0, np.int64(count), 2):
        first, second = codes[U(at)], codes[U(at + 1)]
        size = (first + second) & LENGTH
        held = held << size | (first >> LENGTH_BITS << (second & LENGTH) | second >> LENGTH_BITS)
        pending = (length & U(7)) + size
        put_word(out, length >> U(3), swapped_bytes(held << U(1) << U(63) - pending))
        length += size
    return length, held


@compiled
def _encode_clustered(rows: Array, width: int, table: Array, codes: Array, out: Array) -> np.uint64:
    above, line = np.full(width + SPARE, -1, np.int32), np.full(width + SPARE, -1, np.int32)
    list_changes(rows[0], width, above)
    length, held = U(0), U(0)
    for y in range(1, len(rows)):
        list_changes(rows[y], width, line)
        length, held = _pack(codes, code_clustered(line, above, width, table, codes), out, length, held)
        above, line = line, above
    return length


@compiled
def _encode_dispersed(rows: Array, width: int, table: Array, pairs: Array, codes: Array, out: Array) -> np.uint64:
    length, held = U(0), U(0)
    for y in range(1, len(rows)):
        if _repeats(rows[y], rows[y - 1]):
            count = _code_repeat(rows[y], width, codes)
        else:
            count = code_dispersed(rows[y], rows[y - 1], width, table, pairs, codes)
        length, held = _pack(codes, count, out, length, held)
    return length


def encode(rows: Array, width: int, *, clustered: bool) -> Bits:
    """Code all rows but the first, which is the one above them. `clustered` changes only how fast that goes."""
    codes = np.empty(MAX_CODES_PER_PIXEL * width + SPARE, np.uint64)
    out = np.empty(len(rows) * (width * MAX_BITS_PER_PIXEL // 8 + SPARE), np.uint8)
    if clustered:
        length = int(_encode_clustered(rows, width, _CODES, codes, out))
    else:
        length = int(_encode_dispersed(rows, width, _CODES, _WINDOW_CODES, codes, out))
    used, room = -(-length // 8), 8 * (length // 64 + 2)
    out[used:room] = 0
    return Bits(out[:room].view(np.uint64), length)


@compiled
def _delay(words: Array, before: np.uint64, bits: np.uint64) -> None:
    """Move the bits along, in place, and put the lowest `bits` of `before` in front of them."""
    for index in range(len(words)):
        word = swapped_bytes(words[index])
        words[index] = swapped_bytes(before << U(64) - bits | word >> bits)
        before = word


class Joiner:
    """Joins bands, whose codes end at any bit, into bytes."""

    def __init__(self) -> None:
        self._waiting, self._count = 0, 0  # the bits that do not fill a byte yet

    def add(self, bits: Bits) -> memoryview:
        """The bytes that are now complete. `bits` is used up."""
        if self._count:
            _delay(bits.words, U(self._waiting), U(self._count))
        data = bits.words.view(np.uint8)
        complete, self._count = divmod(self._count + bits.length, 8)
        self._waiting = int(data[complete]) >> 8 - self._count
        return data[:complete].data

    def finish(self) -> bytes:
        length = self._count + END_OF_BLOCK_BITS
        padding = -length % 8
        return ((self._waiting << END_OF_BLOCK_BITS | END_OF_BLOCK) << padding).to_bytes((length + padding) // 8)
