"""Reads a 1-bit TIFF as a plane of packed bits, so that a large plate is never unpacked as a whole."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import IO

import numpy as np
import tifffile

from printsep.core import Array, Plane, Size, bits
from printsep.core.bands import TwoLevel
from printsep.core.plane import Rows
from printsep.core.strips import Strips
from printsep.formats.tiff.group4 import decoder as group4

_CHECKPOINT_ROWS = 128
_ROOM = ContextVar("room", default=0)


@contextmanager
def keeping_rows(most_bytes: int) -> Iterator[None]:
    """Each plate that is opened in the block keeps that much of its rows decoded, for looking at them many times."""
    token = _ROOM.set(most_bytes)
    try:
        yield
    finally:
        _ROOM.reset(token)


def plate_plane(file: IO[bytes], page: tifffile.TiffPage, size: Size) -> Plane:
    strips = []
    for offset, count in zip(page.dataoffsets, page.databytecounts, strict=True):
        file.seek(offset)
        strips.append(file.read(count))
    if page.fillorder == tifffile.FILLORDER.LSB2MSB:
        strips = [strip.translate(bits.REVERSED_BYTES.tobytes()) for strip in strips]
    if page.compression == tifffile.COMPRESSION.CCITTFAX4:
        return _group4_plane(strips, min(page.rowsperstrip, size[1]), size)
    decompress, pitch = tifffile.TIFF.DECOMPRESSORS[page.compression], -(-size[0] // 8)
    data = b"".join(decompress(strip)[: page.rowsperstrip * pitch] for strip in strips)
    packed = np.frombuffer(data, np.uint8, pitch * size[1]).reshape(-1, pitch)
    return _packed_plane(lambda _, top, bottom: bits.from_highest_bit(packed[top:bottom], size[0]), size)


def _packed_plane(words: Rows, size: Size) -> Plane:
    return Plane(lambda *band: TwoLevel(size[0], lambda: words(*band)), size, np.dtype(bool))


def _group4_plane(strips: list[bytes], strip_rows: int, size: Size) -> Plane:
    """One pass finds any damage at once, and leaves checkpoints from which any band can be decoded."""
    decoder = group4.Decoder(strips, size[0])
    starts = list(itertools.accumulate(map(len, strips), initial=0))

    def decode(place: group4.Place, top: int, bottom: int) -> tuple[Array, group4.Place]:
        parts = []
        while top < bottom:
            if top % strip_rows == 0:
                place = group4.Place(8 * starts[top // strip_rows], np.zeros(0, np.int32))
            count = min(bottom - top, strip_rows - top % strip_rows)
            part, place = decoder.decode(place, count)
            parts.append(part)
            top += count
        return np.concatenate(parts), place

    kept_rows = min(size[1], _ROOM.get() // (8 * bits.word_count(size[0])))
    kept = np.empty((kept_rows, bits.word_count(size[0])), np.uint64)
    places = [group4.Place(0, np.zeros(0, np.int32))]
    for top in range(0, size[1], _CHECKPOINT_ROWS):
        words, place = decode(places[-1], top, min(top + _CHECKPOINT_ROWS, size[1]))
        kept[top : top + len(words)] = words[: max(0, kept_rows - top)]
        places.append(place)
    if kept_rows == size[1]:  # which lets go of the file's data
        return _packed_plane(lambda _, top, bottom: kept[top:bottom], size)
    anew = Strips(size[1], _CHECKPOINT_ROWS, lambda _, top, end: decode(places[top // _CHECKPOINT_ROWS], top, end)[:1])
    return _packed_plane(
        lambda run, top, bottom: kept[top:bottom] if bottom <= kept_rows else anew.rows(run, top, bottom), size
    )
