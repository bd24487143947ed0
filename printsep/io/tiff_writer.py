"""A TIFF of one strip, written as its rows arrive."""

import struct
import zlib
from collections.abc import Callable
from fractions import Fraction
from typing import IO, Any, NamedTuple

import numpy as np

from printsep.engine import Run
from printsep.io import group4, lzw
from printsep.raster import Plane

HEADER = 16  # room for either kind of header, since the size is known only at the end
CLASSIC_LIMIT = 2**32 - 2**20
PAGE_NAME, INK_NAMES = 285, 333
_ASCII, _SHORT, _LONG, _RATIONAL, _LONG8 = 2, 3, 4, 5, 16
_FORMATS = {_SHORT: "H", _LONG: "I", _RATIONAL: "I", _LONG8: "Q"}


class Coder:
    """`prepare` may run on any thread; `add` takes its results in order. This one does not compress."""

    def prepare(self, plane: Plane, run: Run, top: int, bottom: int) -> tuple[Any, float]:
        """The piece to add, and how many pixels' worth of black it holds."""
        pixels = plane.rows(run, top, bottom)
        if pixels.dtype == bool:
            return np.packbits(pixels, axis=1).tobytes(), int(np.count_nonzero(pixels))
        return pixels.tobytes(), pixels.size - pixels.sum() / 255

    def add(self, piece: Any) -> bytes:
        return piece

    def finish(self) -> bytes:
        return b""


class _Stream(Coder):
    def __init__(self, compressor: Any) -> None:
        self._compressor = compressor

    def add(self, piece: bytes) -> bytes:
        return self._compressor.compress(piece)

    def finish(self) -> bytes:
        return self._compressor.flush()


class _Group4(group4.Joiner, Coder):
    def __init__(self, width: int) -> None:
        super().__init__()
        self._width = width

    def prepare(self, plane: Plane, run: Run, top: int, bottom: int) -> tuple[group4.Bits, int]:
        rows = plane.packed(run, max(0, top - 1), bottom)
        rows = rows if top else np.pad(rows, ((1, 0), (0, 0)))  # above the first row is white
        return group4.encode(rows, self._width), int(np.bitwise_count(rows[1:]).sum())


class Compression(NamedTuple):
    tag: int
    coder: Callable[[int], Coder]  # for a width
    pdf_filter: str


COMPRESSIONS = {
    "group4": Compression(4, _Group4, "/Filter /CCITTFaxDecode /DecodeParms << /K -1 /Columns {} /Rows {} >>"),
    "lzw": Compression(5, lambda _: _Stream(lzw.Compressor()), "/Filter /LZWDecode"),
    "deflate": Compression(8, lambda _: _Stream(zlib.compressobj(4)), "/Filter /FlateDecode"),
    "none": Compression(1, lambda _: Coder(), ""),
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


def _rational(value: float) -> tuple[int, int]:
    return Fraction(value).limit_denominator(10_000).as_integer_ratio()


def _tags(strip: Strip, big: bool) -> dict[int, tuple[int, Any]]:
    tags: dict[int, tuple[int, Any]] = {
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
        if kind == _ASCII:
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
