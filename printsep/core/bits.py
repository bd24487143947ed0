"""Two-level rows packed into words: 64 pixels each, from the lowest bit, with zeros after a row's last pixel."""

import functools

import numpy as np

from printsep.core.tones import SOLID, Array, U, look_up
from printsep.jit.compiled import compiled
from printsep.jit.instructions import reversed_bits

WORD = 64
EACH_BYTE = U(0x0101010101010101)
REVERSED_BYTES = np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8)), bitorder="little")
ROWS_PER_BYTE = 31  # whose counts of up to 8 can be added up in a byte


def word_count(width: int) -> int:
    return -(-width // WORD)


def pack(pixels: Array) -> Array:
    packed = np.packbits(pixels, axis=1, bitorder="little")
    return _as_words(packed, word_count(pixels.shape[1]))


def _as_words(packed: Array, count: int) -> Array:
    """Rows of bytes, cut or filled up to a number of words."""
    if packed.shape[1] == 8 * count:
        return packed.view(U)
    whole = np.zeros((len(packed), 8 * count), np.uint8)
    whole[:, : packed.shape[1]] = packed[:, : 8 * count]
    return whole.view(U)


def from_highest_bit(packed: Array, width: int) -> Array:
    """The words of rows as files have them, with a byte's first pixel in its highest bit."""
    return trimmed(_as_words(look_up(REVERSED_BYTES, packed), word_count(width)), width)


def unpack(words: Array, width: int) -> Array:
    return np.unpackbits(words.view(np.uint8), axis=1, count=width, bitorder="little").view(bool)


def trimmed(words: Array, width: int) -> Array:
    """The same array, with what lies after each row's last pixel cleared."""
    if width % WORD:
        words[:, -1] &= U((1 << width % WORD) - 1)
    return words


def inverted(words: Array, width: int) -> Array:
    return trimmed(~words, width)


@compiled
def _mirror(words: Array, padding: np.uint64, out: Array) -> None:
    last = words.shape[1] - 1
    for y in range(len(words)):
        for index in range(last):
            low, high = reversed_bits(words[y, U(last - index)]), reversed_bits(words[y, U(last - index - 1)])
            out[y, index] = low >> padding | high << U(1) << U(WORD - 1) - padding
        out[y, last] = reversed_bits(words[y, 0]) >> padding


def mirrored(words: Array, width: int) -> Array:
    out = np.empty_like(words)
    _mirror(words, U(-width % WORD), out)
    return out


def cut(words: Array, left: int, right: int) -> Array:
    """Some columns, as words of their own."""
    (start, shift), count = divmod(left, WORD), word_count(right - left)
    out = words[:, start : start + count] >> U(shift)
    if shift:
        following = words[:, start + 1 : start + count + 1]
        out[:, : following.shape[1]] |= following << U(WORD - shift)
    return trimmed(out, right - left)


@compiled
def lay_over(words: Array, top: int, left: int, canvas: Array) -> None:
    """Add set pixels to a canvas that has room for them, from any column on."""
    start, shift = left // WORD, U(left % WORD)
    for y in range(len(words)):
        row, target = words[y], canvas[top + y, start:]
        for index in range(len(row)):
            target[index] |= row[index] << shift
        for index in range(min(len(row), len(target) - 1)):
            target[U(index + 1)] |= row[index] >> U(1) >> U(WORD - 1) - shift


@functools.lru_cache(8)
def _stretched_bytes(times: int) -> Array:
    """For every byte, the bytes in which each of its bits stands several times."""
    pixels = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")
    return np.packbits(pixels.repeat(times, axis=1), axis=1, bitorder="little")


def stretched(words: Array, times: int, width: int) -> Array:
    """Each pixel several times, cut off at `width`."""
    table, data = _stretched_bytes(times), words.view(np.uint8)
    wide = look_up(table.view(np.uint16).ravel(), data) if times == 2 else table.take(data, axis=0)
    return trimmed(_as_words(wide.view(np.uint8).reshape(len(words), -1), word_count(width)), width)


@compiled
def _count_in_bytes(word: np.uint64) -> np.uint64:
    """Each byte's number of set bits: in pairs of bits, then in fours, then in all eight."""
    word -= word >> U(1) & EACH_BYTE * U(0b01010101)
    word = (word & EACH_BYTE * U(0b00110011)) + (word >> U(2) & EACH_BYTE * U(0b00110011))
    return word + (word >> U(4)) & EACH_BYTE * U(0b00001111)


@compiled
def _count_columns(words: Array, field: int, counts: Array) -> None:
    """Add up the set pixels of all rows, for each `field` columns. A field is 1, 2, 4 or 8 wide."""
    per_byte, mask = 8 // field, EACH_BYTE * U((1 << field) - 1)
    sums = np.empty(words.shape[1], U)
    byte_sums = sums.view(np.uint8)
    for part in range(per_byte):
        for top in range(0, len(words), ROWS_PER_BYTE):
            sums[:] = 0
            for y in range(top, min(top + ROWS_PER_BYTE, len(words))):
                for index in range(len(sums)):
                    sums[index] += _count_in_bytes(words[U(y), index] >> U(part * field) & mask)
            for byte in range(len(byte_sums)):
                counts[U(byte * per_byte + part)] += byte_sums[byte]


@compiled
def _cell_means(words: Array, width: int, field: int, cell_width: int, cell_height: int, out: Array) -> None:
    fields = cell_width // field
    counts = np.empty(words.shape[1] * WORD // field + fields, np.int32)
    for y in range(len(out)):
        block = words[y * cell_height : (y + 1) * cell_height]
        counts[:] = 0
        _count_columns(block, field, counts)
        for x in range(out.shape[1] if fields > 1 else 0):
            total = 0
            for place in range(x * fields, (x + 1) * fields):
                total += counts[U(place)]
            counts[x] = total
        for x in range(out.shape[1]):
            area = min(cell_width, width - x * cell_width) * len(block)
            out[y, x] = np.int32(counts[x] * np.float64(SOLID) / area + 0.5)


def cell_means(words: Array, width: int, cell: tuple[int, int]) -> Array:
    """The share of set pixels in each cell, in 16 bits."""
    out = np.empty((-(-len(words) // cell[1]), -(-width // cell[0])), np.uint16)
    _cell_means(words, width, int(np.gcd(cell[0], 8)), *cell, out)
    return out
