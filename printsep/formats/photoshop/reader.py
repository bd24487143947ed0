"""Reads PSD and PSB files: the composite that Photoshop saves beside the layers, with its spot channels."""

import os
import struct
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import IO, NamedTuple

import imagecodecs
import numpy as np
from psd_tools.compression import decode_prediction
from psd_tools.constants import ColorMode, Compression
from psd_tools.psd.header import FileHeader

from printsep.adapters import arrays
from printsep.adapters.pillow import indexed_raster
from printsep.color import icc, lab
from printsep.core import Array, FileError, Raster, full_scale, warn
from printsep.core.content import check_ink_count
from printsep.core.settings import check_picture_size
from printsep.formats.photoshop import resources
from printsep.formats.photoshop.resources import ChannelKind, Extra
from printsep.formats.spot_channels import InkChannel, of_inks, with_spots

_MODES = {
    ColorMode.BITMAP: "L", ColorMode.GRAYSCALE: "L", ColorMode.INDEXED: "L",
    ColorMode.RGB: "RGB", ColorMode.LAB: "RGB", ColorMode.CMYK: "CMYK", ColorMode.MULTICHANNEL: "",
}  # fmt: skip
_DEPTHS = {ColorMode.BITMAP: (1,), ColorMode.INDEXED: (8,)}
_ROWS_AT_ONCE = 64
_MATTE_SLACK = 0.02  # by which rounding may leave a pixel darker than its opacity allows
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
    """Read that many bytes. The file's size is checked first, so that a damaged length cannot exhaust memory."""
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


def _read_sections(file: IO[bytes], header: FileHeader) -> Sections:
    """Read on to the start of the composite. Layers are stepped over, so they cost neither time nor memory."""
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
    """Decode PackBits rows. psd-tools would fill up a damaged row with zeros, which are solid ink."""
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


def _read_channels(file: IO[bytes], header: FileHeader, wanted: Sequence[int]) -> Array:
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


def _checked_header(file: IO[bytes], path: Path) -> FileHeader:
    file.seek(0)
    header = FileHeader.read(file)
    check_picture_size(header.width, header.height, path)
    if header.color_mode == ColorMode.DUOTONE:
        raise FileError(
            f"{path}: is a duotone, which stores one grey picture and leaves its inks to Photoshop; "
            "choose Image > Mode > Multichannel there, which makes a spot channel of each ink"
        )
    if header.depth == 32:
        raise FileError(
            f"{path}: has 32 bits per channel, which hold light that must first be toned for paper; "
            "choose Image > Mode > 16 Bits/Channel in Photoshop"
        )
    mode = header.color_mode
    if header.depth not in _DEPTHS.get(mode, (8, 16)) or header.channels < len(_MODES[mode]):
        raise ValueError(f"no {mode.name} file has {header.channels} channels of {header.depth} bits")
    return header


def _extras(header: FileHeader, parts: Sections) -> list[Extra]:
    extras = resources.extras(parts.resources, header.channels - len(_MODES[header.color_mode]))
    if header.color_mode == ColorMode.MULTICHANNEL:
        return [extra._replace(kind=ChannelKind.SPOT) for extra in extras]
    if header.color_mode in _DEPTHS:  # modes that have neither layers nor inks
        return [extra._replace(kind=ChannelKind.SELECTION) for extra in extras]
    if extras and parts.transparent and extras[0].kind is not ChannelKind.SPOT:
        extras[0] = Extra(ChannelKind.TRANSPARENCY)
    return extras


def _off_white(colors: Array, alpha: Array) -> None:
    """Photoshop has laid the composite on white. This takes it off again, so that alpha applies only once."""
    full = full_scale(alpha.dtype)
    clear = alpha < full // 2
    too_dark = colors.min(0)[clear] < full * (1 - _MATTE_SLACK) - alpha[clear]
    if 2 * np.count_nonzero(too_dark) > too_dark.size:  # another program's file, which is on no ground
        return
    for top in range(0, len(alpha), _ROWS_AT_ONCE):
        rows, opacity = colors[:, top : top + _ROWS_AT_ONCE], alpha[top : top + _ROWS_AT_ONCE]
        darkness = (full - rows) * (np.float32(full) / np.maximum(opacity, 1))
        rows[:] = full - np.rint(np.minimum(darkness, full))


def _indexed(indices: Array, parts: Sections, path: Path) -> Raster:
    table = np.full((256, 4), 255, np.uint8)
    table[:, :3] = np.frombuffer(parts.color_table, np.uint8, 3 * 256).reshape(3, 256).T
    if (clear := resources.number(parts.resources, resources.CLEAR_INDEX)) is not None:
        table[clear : clear + 1, 3] = 0
    count = max(resources.number(parts.resources, resources.COLOR_COUNT) or 256, int(indices.max()) + 1)
    profile = icc.embedded(parts.resources.get(resources.PROFILE), "RGB", path)
    return indexed_raster(indices, table[:count], dpi=resources.dpi(parts.resources), profile=profile, source=path)


def _picture(channels: Array, header: FileHeader, parts: Sections, path: Path) -> Raster:
    """From the channels of the colour mode, and the transparency if there is any."""
    if header.color_mode == ColorMode.INDEXED:
        return _indexed(channels[0], parts, path)
    mode = _MODES[header.color_mode]
    colors, profile = channels[: len(mode)], None
    if header.color_mode == ColorMode.LAB:
        lab.samples_to_srgb(np.moveaxis(colors, 0, 2), path)
    elif header.color_mode != ColorMode.BITMAP:
        profile = icc.embedded(parts.resources.get(resources.PROFILE), mode, path)
    if len(channels) > len(mode):
        _off_white(colors, channels[-1])
    if header.color_mode in (ColorMode.BITMAP, ColorMode.CMYK):  # stored as 1 for black, and as 0 for solid ink
        np.invert(colors, out=colors)
    dpi = resources.dpi(parts.resources)
    return arrays.from_array(np.moveaxis(channels, 0, 2), mode, dpi=dpi, profile=profile, source=path)


def read_psd(file: IO[bytes], path: Path) -> Raster:
    header = _checked_header(file, path)
    parts = _read_sections(file, header)
    if not resources.has_composite(parts.resources):
        raise FileError(
            f"{path}: was saved without its composite, so it holds only layers, which Photoshop alone can merge; "
            "save it with Maximize Compatibility, or flatten it"
        )
    colors = len(_MODES[header.color_mode])
    extras = dict(enumerate(_extras(header, parts), colors))
    alpha, spots, unused = resources.by_kind(extras)
    check_ink_count(len(spots) + colors * (header.color_mode == ColorMode.CMYK), path)
    channels = _read_channels(file, header, [*range(colors), *alpha, *spots])
    resources.warn_of_unapplied(parts.resources, path)
    if unused:
        names = ", ".join(name or "unnamed" for name in unused)
        warn(f"{path}: its saved selections do not print, and are left out: {names}")
    of_picture, of_spots = np.split(channels, [colors + len(alpha)])
    np.invert(of_spots, out=of_spots)  # they are stored with 0 for solid ink
    inks = [InkChannel(tones, *extras[channel][1:]) for channel, tones in zip(spots, of_spots, strict=True)]
    if header.color_mode == ColorMode.MULTICHANNEL:
        return of_inks(inks, resources.dpi(parts.resources), path)
    return with_spots(_picture(of_picture, header, parts, path), inks, path)
