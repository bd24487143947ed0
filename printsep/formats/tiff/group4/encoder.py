"""Writing Group 4. Rows are 64-bit words, from the lowest bit. Each becomes a list of codes, which are then packed.

Two routes give the same codes. The edges of clustered (AM) dots mostly lie just below edges in the row above, so such a
row is handled as the list of columns where its colour changes, closed by copies of the width. Among dispersed (FM) dots
the next mode is as good as random, so `_code_window` works out all three from the bits and picks one without a branch.
"""

from typing import NamedTuple

import numpy as np

from printsep.core import Array, U
from printsep.formats.tiff.group4.codes import FIRST, HORIZONTAL, MODES, PASS, REACH, SHORT_RUN, encoding_table
from printsep.jit.compiled import compiled
from printsep.jit.instructions import count_ones, either, lowest_one, put_word, swapped_bytes, word_at

LENGTH_BITS, LENGTH = U(8), U(0xFF)  # an entry of the tables is a code, followed by its length
END_OF_BLOCK, END_OF_BLOCK_BITS = 0b000000000001_000000000001, 24
LONGEST_RUN = 2560  # pixels in one code
LONGEST_ENTRY = 28  # bits, so that two entries and the byte under way fit in a word
MAX_BITS_PER_PIXEL, MAX_CODES_PER_PIXEL = 9, 3
SPARE = 16  # entries that may be written after a list's end
AT_ONCE = 10  # changes that are listed for a word, needed or not: spare ones cost less than a branch guessed wrong
TOGETHER = 4  # vertical modes that make one entry in the list of codes
ALL = ~U(0)
BLACK_PAIRS = SHORT_RUN * SHORT_RUN  # in `_window_table`, where the pairs start whose first run is black
MODE_ENTRIES = 2 * BLACK_PAIRS  # and where the other modes start
SETTLED = ALL >> U(REACH + 1)  # the part of a window in which a change sees all that its vertical modes reach


class Bits(NamedTuple):
    words: Array  # bytes in whole words, first bit highest; all after the last bit is zero
    length: int


@compiled
def _code_run(run: int, black: int, table: Array, codes: Array, count: np.uint64) -> np.uint64:
    """Append the codes of a run to a list of `count`, and return the new count."""
    while run >= SHORT_RUN:
        multiple = min(run, LONGEST_RUN) // SHORT_RUN
        codes[count] = table[black, U(SHORT_RUN - 1 + multiple)]
        count += U(1)
        run -= multiple * SHORT_RUN
    codes[count] = table[black, U(run)]
    return count + U(1)


@compiled
def _list_changes(row: Array, width: int, changes: Array) -> None:
    count, before = U(FIRST), U(0)
    for index in range(len(row)):
        edges = row[index] ^ (row[index] << U(1) | before)
        before = row[index] >> U(63)
        at, count = count, count + count_ones(edges)
        while at < count:
            for _ in range(AT_ONCE):
                changes[at] = U(index * 64) + lowest_one(edges)
                edges &= edges - U(1)
                at += U(1)
    for spare in range(TOGETHER):
        changes[count + U(spare)] = width


@compiled
def _code_clustered(line: Array, above: Array, width: int, table: Array, codes: Array) -> np.uint64:
    """Code one row from its list of changes and that of the row above. Returns the number of codes."""
    a0, a, b, count = -1, FIRST, FIRST, U(0)  # a and b index a1 and b1, and are both odd in a black run
    while a0 < width:
        while above[U(b)] <= a0:
            b += 2
        plain = TOGETHER
        while plain == TOGETHER:
            plain, code, size = 0, U(0), U(0)
            while plain < TOGETHER:
                a1 = line[U(a + plain)]
                offset = U(a1 - above[U(b + plain)] + REACH)
                if offset > U(2 * REACH) or above[U(b + plain + 1)] <= a1 or above[U(b + plain - 1)] > a1:
                    break
                entry = table[MODES, offset]
                code, size = code << (entry & LENGTH) | entry >> LENGTH_BITS, size + (entry & LENGTH)
                a0, plain = a1, plain + 1
            codes[count] = code << LENGTH_BITS | size
            a, b, count = a + plain, b + plain, count + U(1)
        a1, b1, b2 = line[U(a)], above[U(b)], above[U(b + 1)]
        if b2 < a1:
            codes[count] = table[MODES, PASS]
            a0, b, count = b2, b + 2, count + U(1)
        elif abs(a1 - b1) <= REACH:
            codes[count] = table[MODES, U(a1 - b1 + REACH)]
            b = b - 1 if above[U(b - 1)] > a1 else b + 1
            a0, a, count = a1, a + 1, count + U(1)
        else:
            a2, black = line[U(a + 1)], a & 1
            codes[count] = table[MODES, HORIZONTAL]
            count = _code_run(a1 - max(a0, 0), black, table, codes, count + U(1))
            count = _code_run(a2 - a1, 1 - black, table, codes, count)
            a0, a = a2, a + 2
    return count


def _joined(first: Array, second: Array) -> Array:
    bits = (first >> LENGTH_BITS << (second & LENGTH)) | second >> LENGTH_BITS
    return bits << LENGTH_BITS | (first & LENGTH) + (second & LENGTH)


def _window_table(codes: Array) -> Array:
    """A whole horizontal mode for each pair of short runs, white first and then black first; then the other modes."""
    white, black = codes[:2, :SHORT_RUN]
    mode = codes[MODES, HORIZONTAL : HORIZONTAL + 1]
    orders = (white, black), (black, white)
    pairs = [_joined(_joined(mode, first)[:, None], second).ravel() for first, second in orders]
    return np.concatenate([*pairs, codes[MODES, :HORIZONTAL]]).astype(np.uint32)


_CODES = encoding_table()
_WINDOW_CODES = _window_table(_CODES)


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
def _code_dispersed(line: Array, above: Array, width: int, table: Array, pairs: Array, codes: Array) -> np.uint64:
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
            count = _code_run(a1 - start, black, table, codes, count + U(1))
            count = _code_run(a0 - a1, 1 - black, table, codes, count)
        while a0 + 64 < width:
            byte, bit = U(a0 >> 3), U(a0 & 7)
            window = word_at(line, byte)
            reached, count = _code_window(window, word_at(above, byte), bit, pairs, codes, count)
            if reached == bit:
                break
            a0, black = a0 + int(np.int64(reached - bit)), int(np.int64(window >> reached & U(1)))
    return count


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
    _list_changes(rows[0], width, above)
    length, held = U(0), U(0)
    for y in range(1, len(rows)):
        _list_changes(rows[y], width, line)
        length, held = _pack(codes, _code_clustered(line, above, width, table, codes), out, length, held)
        above, line = line, above
    return length


@compiled
def _encode_dispersed(rows: Array, width: int, table: Array, pairs: Array, codes: Array, out: Array) -> np.uint64:
    length, held = U(0), U(0)
    for y in range(1, len(rows)):
        if _repeats(rows[y], rows[y - 1]):
            count = _code_repeat(rows[y], width, codes)
        else:
            count = _code_dispersed(rows[y], rows[y - 1], width, table, pairs, codes)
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
