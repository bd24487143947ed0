"""The parts of a PSD or PSB file. Its layers are stepped over, so they cost neither time nor memory."""

import os
import struct
import zlib
from collections.abc import Sequence
from typing import IO, NamedTuple

import imagecodecs
import numpy as np
from psd_tools.compression import decode_prediction
from psd_tools.constants import Compression
from psd_tools.psd.header import FileHeader

from printsep.core.tones import Array
from printsep.formats.photoshop import resources

_PSB = 2
_MERGED_TRANSPARENCY = (b"Mtrn", b"Mt16", b"Mt32")
_DEEP_LAYERS = (b"Layr", b"Lr16", b"Lr32")
# The blocks whose length takes eight bytes in a PSB.
_LONG_IN_PSB = (
    *_MERGED_TRANSPARENCY, *_DEEP_LAYERS,
    b"LMsk", b"Alph", b"FMsk", b"lnk2", b"lnk3", b"lnkE", b"FEid", b"FXid", b"FELS", b"PxSD", b"pths",
    b"extd", b"extn", b"cinf", b"artd",
)  # fmt: skip
_MOST_PACKED = 64  # PackBits makes 128 bytes of 2


class Sections(NamedTuple):
    color_table: bytes
    resources: resources.Resources
    transparent: bool  # whether the layers say that the first extra channel is the composite's transparency


def _left(file: IO[bytes]) -> int:
    return os.fstat(file.fileno()).st_size - file.tell()


def _exactly(file: IO[bytes], count: int) -> bytes:
    """Looks first, since a damaged length must not decide how much is allocated."""
    if count > _left(file):
        raise ValueError("it ends too soon")
    return file.read(count)


def _length(file: IO[bytes], long: bool = False) -> int:
    return int.from_bytes(_exactly(file, 8 if long else 4))


def _count_is_negative(file: IO[bytes], length: int) -> bool:
    """Steps over a list of layers, the sign of whose count marks a composite with transparency."""
    start = file.tell()
    negative = length >= 2 and struct.unpack(">h", _exactly(file, 2))[0] < 0
    file.seek(start + length)
    return negative


def _layers_leave_transparency(file: IO[bytes], end: int, large: bool) -> bool:
    if file.tell() >= end:
        return False
    if _count_is_negative(file, _length(file, large)):
        return True
    if file.tell() + 4 <= end:
        file.seek(_length(file), os.SEEK_CUR)  # the global mask
    while file.tell() + len(b"8BIMkey.size") <= end:
        signature, key = struct.unpack("4s4s", _exactly(file, 8))
        if signature not in (b"8BIM", b"8B64"):
            break
        length = _length(file, large and key in _LONG_IN_PSB)
        negative = _count_is_negative(file, length + -length % 4)
        if key in _MERGED_TRANSPARENCY or (key in _DEEP_LAYERS and negative):
            return True
    return False


def read_sections(file: IO[bytes], header: FileHeader) -> Sections:
    """From the end of the header to the start of the composite."""
    color_table = _exactly(file, _length(file))
    found = resources.parse(_exactly(file, _length(file)))
    length = _length(file, header.version == _PSB)
    if length > _left(file):
        raise ValueError("it ends within its layers")
    end = file.tell() + length
    transparent = _layers_leave_transparency(file, end, header.version == _PSB)
    file.seek(end)
    return Sections(color_table, found, transparent)


def _raw(file: IO[bytes], header: FileHeader, wanted: Sequence[int], pitch: int) -> Array:
    start, size = file.tell(), header.height * pitch
    if header.channels * size > _left(file):
        raise ValueError("its pixel data is cut short")
    out = np.empty((len(wanted), header.height, pitch), np.uint8)
    for channel, rows in zip(wanted, out, strict=True):
        file.seek(start + channel * size)
        file.readinto(rows)  # type: ignore[attr-defined]
    return out


def _run_length(file: IO[bytes], header: FileHeader, wanted: Sequence[int], pitch: int) -> Array:
    """psd-tools would fill up a damaged row with zeros, which are solid ink."""
    count_type = np.dtype(">u4" if header.version == _PSB else ">u2")
    table = _exactly(file, header.channels * header.height * count_type.itemsize)
    counts = np.frombuffer(table, count_type).astype(np.int64).reshape(header.channels, -1)
    if counts.sum() > _left(file) or counts.min() * _MOST_PACKED < pitch:
        raise ValueError("its pixel data is cut short")
    starts = file.tell() + np.cumsum(counts.sum(1)) - counts.sum(1)
    out = np.empty((len(wanted), header.height, pitch), np.uint8)
    for channel, rows in zip(wanted, out, strict=True):
        file.seek(starts[channel])
        for count, row in zip(counts[channel].tolist(), rows, strict=True):
            row[:] = np.frombuffer(imagecodecs.packbits_decode(file.read(count)), np.uint8, pitch)
    return out


def _zipped(file: IO[bytes], header: FileHeader, wanted: Sequence[int], pitch: int, predicted: bool) -> Array:
    stream, data, size = zlib.decompressobj(), file.read(), header.height * pitch
    channels = {}
    for channel in range(max(wanted) + 1):
        rows = stream.decompress(data, size)
        data = stream.unconsumed_tail
        if len(rows) < size:
            raise ValueError("its pixel data is cut short")
        if channel in wanted:
            rows = decode_prediction(rows, header.width, header.height, header.depth) if predicted else rows
            channels[channel] = np.frombuffer(rows, np.uint8).reshape(header.height, pitch)
    return np.stack([channels[channel] for channel in wanted])


def read_channels(file: IO[bytes], header: FileHeader, wanted: Sequence[int]) -> Array:
    """Some channels of the composite, as they are stored: channels×H×W of bool, uint8 or uint16."""
    compression = Compression(int.from_bytes(_exactly(file, 2)))
    pitch = -(-header.width * header.depth // 8)
    if compression == Compression.RAW:
        data = _raw(file, header, wanted, pitch)
    elif compression == Compression.RLE:
        data = _run_length(file, header, wanted, pitch)
    else:
        data = _zipped(file, header, wanted, pitch, compression == Compression.ZIP_WITH_PREDICTION)
    if header.depth == 1:
        return np.unpackbits(data, axis=2, count=header.width).view(bool)
    if header.depth == 8:
        return data
    for channel in data:  # in place, so that a large file is in memory once
        channel.view(np.uint16)[:] = channel.view(">u2").copy()
    return data.view(np.uint16)
