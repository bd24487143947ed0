"""Writes a plate as a TIFF of one strip, compressing its rows as they arrive."""

import functools
import struct
import zlib
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import IO, NamedTuple

import numpy as np

from printsep.core import Array, Plane, look_up
from printsep.core.bands import Band
from printsep.core.bits import REVERSED_BYTES
from printsep.formats.tiff import lzw
from printsep.formats.tiff.group4 import encoder

HEADER = 16  # room for either kind of header, since the size is known only at the end
CLASSIC_LIMIT = 2**32 - 2**20
DESCRIPTION, PAGE_NAME, INK_NAMES = 270, 285, 333
_ASCII, _SHORT, _LONG, _RATIONAL, _LONG8 = 2, 3, 4, 5, 16
_FORMATS = {_SHORT: "H", _LONG: "I", _RATIONAL: "I", _LONG8: "Q"}


def _count_set(words: Array) -> int:
    return int(np.bitwise_count(words).sum(dtype=np.uint64))


class _CodedBand(NamedTuple):
    """A band in Group 4, but for its first row. Its last row is the one above the next band."""

    first_row: Array
    rest: encoder.Bits
    last_row: Array


Piece = bytes | _CodedBand


class Coder:
    """Turns bands into a strip's bytes. `prepare` may run on any thread; `add` takes its results in order."""

    def __init__(self, plane: Plane, compressor: "lzw.Compressor | zlib._Compress | None" = None) -> None:
        self._plane, self._compressor = plane, compressor

    def prepare(self, band: Band) -> tuple[Piece, float]:
        """The piece to add, and how many pixels' worth of black it holds."""
        if not self._plane.binary:
            pixels = band.pixels()
            return pixels.tobytes(), pixels.size - pixels.sum() / 255
        words = band.words()
        row_bytes = words.view(np.uint8)[:, : -(-self._plane.size[0] // 8)]
        return look_up(REVERSED_BYTES, row_bytes).tobytes(), _count_set(words)

    def add(self, piece: Piece) -> Iterator[bytes | memoryview]:
        assert isinstance(piece, bytes)
        yield self._compressor.compress(piece) if self._compressor else piece

    def finish(self) -> bytes:
        return self._compressor.flush() if self._compressor else b""


class _Group4(Coder):
    """A row's code depends on the row above, so each band's first row waits until the band before it is in."""

    def __init__(self, plane: Plane) -> None:
        super().__init__(plane)
        clustered = bool(plane.screening and plane.screening.lpi)
        self._encode = functools.partial(encoder.encode, width=plane.size[0], clustered=clustered)
        self._joiner = encoder.Joiner()
        self._last_row: Array | None = None

    def prepare(self, band: Band) -> tuple[_CodedBand, int]:
        words = band.words()
        return _CodedBand(words[0].copy(), self._encode(words), words[-1].copy()), _count_set(words)

    def add(self, piece: Piece) -> Iterator[memoryview]:
        assert isinstance(piece, _CodedBand)
        first_row, rest, last_row = piece
        above = np.zeros_like(first_row) if self._last_row is None else self._last_row  # above the image is white
        self._last_row = last_row
        yield self._joiner.add(self._encode(np.stack([above, first_row])))
        yield self._joiner.add(rest)

    def finish(self) -> bytes:
        return self._joiner.finish()


class Compression(NamedTuple):
    tag: int
    coder: Callable[[Plane], Coder]
    pdf_filter: str


COMPRESSIONS = {
    "group4": Compression(4, _Group4, "/Filter /CCITTFaxDecode /DecodeParms << /K -1 /Columns {} /Rows {} >>"),
    "lzw": Compression(5, lambda plane: Coder(plane, lzw.Compressor()), "/Filter /LZWDecode"),
    "deflate": Compression(8, lambda plane: Coder(plane, zlib.compressobj(4)), "/Filter /FlateDecode"),
    "none": Compression(1, Coder, ""),
}


class Strip(NamedTuple):
    """Coded rows, which stand in `file` from HEADER on. One bit has 1 for black; eight bits have 0."""

    file: IO[bytes]
    length: int
    size: tuple[int, int]
    dpi: tuple[float, float] | None
    bits: int
    compression: str
    ink: str | None
    description: str | None = None


def _rational(value: float) -> tuple[int, int]:
    return Fraction(value).limit_denominator(10_000).as_integer_ratio()


def _tags(strip: Strip, big: bool) -> dict[int, tuple[int, str | Sequence[int]]]:
    tags: dict[int, tuple[int, str | Sequence[int]]] = {
        256: (_LONG, [strip.size[0]]),
        257: (_LONG, [strip.size[1]]),
        258: (_SHORT, [strip.bits]),
        259: (_SHORT, [COMPRESSIONS[strip.compression].tag]),
        262: (_SHORT, [strip.bits > 1]),  # min-is-white or min-is-black
        266: (_SHORT, [1]),  # the first pixel is the highest bit
        273: (_LONG, [HEADER]),
        274: (_SHORT, [1]),  # the first pixel is at the top left
        277: (_SHORT, [1]),  # samples per pixel
        278: (_LONG, [strip.size[1]]),  # rows per strip
        279: (_LONG8 if big else _LONG, [strip.length]),
        305: (_ASCII, "printsep"),
    }
    if strip.dpi:
        across, down = map(_rational, strip.dpi)
        tags |= {282: (_RATIONAL, across), 283: (_RATIONAL, down), 296: (_SHORT, [2])}  # per inch
    if strip.ink:
        tags |= {PAGE_NAME: (_ASCII, strip.ink), INK_NAMES: (_ASCII, strip.ink), 334: (_SHORT, [1])}
    if strip.description:
        tags[DESCRIPTION] = (_ASCII, strip.description)
    return tags


def finish_tiff(strip: Strip) -> None:
    """Write the directory after the strip and the header before it; as BigTIFF if the file needs that."""
    big = strip.length > CLASSIC_LIMIT
    counter, pointer, room = ("Q", "Q", 8) if big else ("H", "I", 4)
    start = HEADER + strip.length + strip.length % 2
    tags = _tags(strip, big)
    directory, overflow = struct.pack(f"<{counter}", len(tags)), b""
    overflow_start = start + len(directory) + len(tags) * (4 + 2 * room) + room
    for tag, (kind, values) in sorted(tags.items()):
        if isinstance(values, str):
            data = values.encode(errors="replace") + b"\0"
        else:
            data = struct.pack(f"<{len(values)}{_FORMATS[kind]}", *values)
        directory += struct.pack(f"<HH{pointer}", tag, kind, len(data) if kind == _ASCII else 1)
        if len(data) <= room:
            directory += data.ljust(room, b"\0")
        else:
            directory += struct.pack(f"<{pointer}", overflow_start + len(overflow))
            overflow += data + bytes(len(data) % 2)
    strip.file.seek(start)
    strip.file.write(directory + bytes(room) + overflow)
    strip.file.seek(0)
    strip.file.write(struct.pack("<2sHHHQ", b"II", 43, 8, 0, start) if big else struct.pack("<2sHI", b"II", 42, start))
