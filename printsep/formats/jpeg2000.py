"""Reads JPEG 2000 with imagecodecs, since Pillow wraps the white of deep files to black and drops their profile."""

import struct
from pathlib import Path
from typing import IO, NamedTuple

import imagecodecs
import numpy as np

from printsep.adapters import arrays, metadata
from printsep.adapters.pillow import indexed_raster
from printsep.color import icc
from printsep.core import Array, FileError, Raster, warn
from printsep.core.engine import thread_count
from printsep.core.settings import check_picture_size
from printsep.core.tones import to_full_scale
from printsep.formats.boxes import boxes
from printsep.ops.alpha import straightened

_CODESTREAM = b"\xff\x4f\xff\x51"
_ENUMERATED = 1
_CMYK, _SRGB, _GRAY, _SYCC = 12, 16, 17, 18
_MODES = {_CMYK: "CMYK", _SRGB: "RGB", _GRAY: "L", _SYCC: "RGB"}
_MODES_OF_PROFILES = {b"GRAY": "L", b"RGB ": "RGB", b"CMYK": "CMYK"}
_COLOR, _STRAIGHT, _PREMULTIPLIED = 0, 1, 2  # what a channel is
_SIGNED = 0x80
_MAX_CHANNELS = 16
_INCHES_PER_METRE = 1 / 0.0254
_YCC_TO_RGB = np.array([[1, 0, 1.402], [1, -0.344136, -0.714136], [1, 1.772, 0]], np.float32)


class _Component(NamedTuple):
    depth: int  # one less than its bits, and a flag if it is signed
    step_across: int
    step_down: int


def _components(codestream: bytes, path: Path) -> list[_Component]:
    """From the codestream's own header, which is what the decoder allocates by."""
    right, bottom, left, top, count = struct.unpack_from(">8x4I16xH", codestream)
    if not codestream.startswith(_CODESTREAM) or right <= left or bottom <= top or not 0 < count <= _MAX_CHANNELS:
        raise ValueError("its codestream has no sound header")
    check_picture_size(right - left, bottom - top, path)
    components = [_Component(*struct.unpack_from("3B", codestream, 42 + 3 * place)) for place in range(count)]
    if (bits := max(component.depth % _SIGNED for component in components) + 1) > 16:
        raise FileError(f"{path}: has {bits} bits per channel, and printsep reads up to 16; export it as 16-bit TIFF")
    if len({component.depth for component in components}) > 1:
        raise FileError(f"{path}: its channels differ in depth, which printsep cannot decode; export it as TIFF")
    return components


def _samples(codestream: bytes, components: list[_Component]) -> tuple[Array, int]:
    """H×W×components without sign, and their bits."""
    samples = np.atleast_3d(imagecodecs.jpeg2k_decode(codestream, planar=False, numthreads=thread_count()))
    bits = components[0].depth % _SIGNED + 1
    if components[0].depth & _SIGNED:
        samples = (samples + np.int32(1 << bits - 1)).astype(f"u{samples.itemsize}")
    return samples, bits


def _dpi(header: dict[bytes, bytes]) -> metadata.Dpi:
    """The display resolution if there is one, and otherwise the capture resolution."""
    stated = dict(boxes(header.get(b"res ", b"")))
    if not (box := stated.get(b"resd") or stated.get(b"resc")):
        return None
    down, down_divisor, across, across_divisor, down_power, across_power = struct.unpack_from(">4H2b", box)
    if not across_divisor or not down_divisor:
        return None
    per_metre = across / across_divisor * 10.0**across_power, down / down_divisor * 10.0**down_power
    return metadata.plausible_dpi(per_metre, 1 / _INCHES_PER_METRE)


def _color_table(box: bytes) -> Array:
    count, columns = struct.unpack_from(">HB", box)
    bits = [depth % _SIGNED + 1 for depth in box[3 : 3 + columns]]
    row = np.dtype([(str(place), ">u2" if one > 8 else "u1") for place, one in enumerate(bits)])
    table = np.frombuffer(box, row, count, 3 + columns)
    return np.stack([to_full_scale(table[str(place)].astype(int), one) for place, one in enumerate(bits)], axis=1)


def _usual_definitions(colors: int, count: int) -> list[tuple[int, ...]]:
    """Each channel's number, kind and colour, for a file without a cdef box."""
    return [(place, _COLOR if place < colors else _STRAIGHT, place + 1) for place in range(count)]


def _in_order(pixels: Array, mode: str, definitions: bytes, path: Path) -> Array:
    """The pixels with their colour channels in the mode's order, and then straight alpha."""
    colors, count = len(mode), pixels.shape[2]
    listed = list(struct.iter_unpack(">3H", definitions[2:])) or _usual_definitions(colors, count)
    order = [channel for _, channel in sorted((color, channel) for channel, kind, color in listed if kind == _COLOR)]
    alphas = [(channel, kind) for channel, kind, _ in listed if kind in (_STRAIGHT, _PREMULTIPLIED)][:1]
    if len(order) != colors:
        raise ValueError(f"it has {len(order)} channels of colour, where {colors} are needed")
    order += [channel for channel, _ in alphas]
    if count > len(order):
        warn(f"{path}: has {count - len(order)} extra channels, which are left out")
    pixels = pixels if order == list(range(count)) else pixels[..., order]
    return straightened(pixels) if alphas and alphas[0][1] == _PREMULTIPLIED else pixels


def _from_ycc(pixels: Array) -> None:
    full = np.iinfo(pixels.dtype).max
    middle = np.array([0, full // 2 + 1, full // 2 + 1], np.float32)
    for row in pixels[..., :3]:
        row[:] = np.rint((row - middle) @ _YCC_TO_RGB.T).clip(0, full)


def _outer_boxes(data: bytes) -> dict[bytes, bytes]:
    return {b"jp2c": data} if data.startswith(_CODESTREAM) else dict(reversed(list(boxes(data))))


def bare_samples(data: bytes, path: Path) -> tuple[Array, int]:
    """The samples as they are stored, without a palette or colour space applied, and their bits."""
    codestream = _outer_boxes(data)[b"jp2c"]
    return _samples(codestream, _components(codestream, path))


def _color_space(box: bytes, is_overridden: bool, path: Path) -> tuple[int | None, bytes | None]:
    """A colr box holds either the number of a standard colour space, or a profile."""
    if box[:1] != bytes([_ENUMERATED]):
        return None, None if is_overridden else box[3:]
    if (space := int.from_bytes(box[3:7])) in _MODES or is_overridden:
        return space, None
    raise FileError(f"{path}: is in JPEG 2000's colour space {space}, which printsep does not read; export it as TIFF")


def _mode_of(given: str | None, space: int | None, profile: bytes | None, channels: int) -> str:
    """Grey or RGB by the number of channels, unless a mode is stated that they suffice for."""
    mode = given or _MODES.get(space or 0) or _MODES_OF_PROFILES.get((profile or b"")[16:20])
    if mode and len(mode) <= channels:
        return mode
    return "L" if channels < 3 else "RGB"


def read_jpeg2000(file: IO[bytes], path: Path, mode: str | None = None) -> Raster:
    """The decoder gets the bare codestream. Given the boxes too, it would squeeze a profile's colours into sRGB.

    A `mode` is for a PDF, whose own colour space overrides the file's.
    """
    file.seek(0)
    data = file.read()
    outer = _outer_boxes(data)
    header = dict(reversed(list(boxes(outer.get(b"jp2h", b"")))))  # the first of each kind counts
    if b"jp2c" not in outer:
        raise ValueError("it holds no picture")
    components = _components(outer[b"jp2c"], path)
    space, embedded = _color_space(header.get(b"colr", b""), bool(mode), path)
    samples, bits = _samples(outer[b"jp2c"], components)
    table = _color_table(header[b"pclr"]) if b"pclr" in header else None
    pixels = to_full_scale(samples, bits) if table is None else np.dstack([table[samples[..., 0]], samples[..., 1:]])
    mode = _mode_of(mode, space, embedded, pixels.shape[2])
    pixels = _in_order(pixels, mode, header.get(b"cdef", b""), path)
    subsampled = len(set(components)) > 1  # which the decoder takes for YCC, and has turned into RGB
    if space == _SYCC and not subsampled:
        _from_ycc(pixels)
    dpi, profile = _dpi(header), icc.embedded(embedded, mode, path)
    keeps_palette = table is not None and table.dtype == np.uint8 and len(table) <= 256 and b"cdef" not in header
    if table is not None and keeps_palette and mode == "RGB" and space != _SYCC:
        return indexed_raster(samples.astype(np.uint8), table[:, :4], dpi=dpi, profile=profile, source=path)
    return arrays.from_array(pixels, mode, dpi=dpi, profile=profile, source=path)
