"""Reads BMP, GIF, Netpbm, QOI, SGI and TGA, and applies or warns of the header fields that Pillow ignores."""

import os
import re
import struct
from pathlib import Path
from typing import IO

import numpy as np
from PIL import Image

from printsep.adapters import metadata
from printsep.adapters.pillow import from_pillow
from printsep.color.icc import MAX_PROFILE_BYTES
from printsep.core import SOLID, Raster, rescale, warn
from printsep.ops.alpha import straightened

_BMP_INFO_AT, _BMP_V4_BYTES, _BMP_V5_BYTES = 14, 108, 124
_TGA_FOOTER, _TGA_RATIO_AT, _TGA_PREMULTIPLIED = b"TRUEVISION-XFILE.\0", 474, 4
_TGA_WITHOUT_ALPHA = (0, 1, 2)  # kinds of attribute
_MAX_GIF_HEAD = 1 << 16


def _unpacked(file: IO[bytes], at: int, layout: str) -> tuple:
    file.seek(at)
    return struct.unpack(layout, file.read(struct.calcsize(layout)))


def read_bmp(file: IO[bytes], image: Image.Image, path: Path) -> Raster:
    (header_bytes,) = _unpacked(file, _BMP_INFO_AT, "<I")
    if header_bytes >= _BMP_V4_BYTES:
        space, *calibration = _unpacked(file, _BMP_INFO_AT, "<56x4s12I")
        if space == b"DEBM" and header_bytes >= _BMP_V5_BYTES:
            offset, length = _unpacked(file, _BMP_INFO_AT, "<112x2I")
            file.seek(_BMP_INFO_AT + offset)
            image.info["icc_profile"] = file.read(min(length, MAX_PROFILE_BYTES))
        elif space == b"KNIL":
            warn(f"{path}: links to a colour profile that is not in the file; assuming sRGB")
        elif space == bytes(4) and any(calibration):
            warn(f"{path}: has its own primaries and gamma, which are not applied; assuming sRGB")
    return from_pillow(image, path)


def read_gif(file: IO[bytes], image: Image.Image, path: Path) -> Raster:
    (shape,) = _unpacked(file, len(b"GIF89awwhhfb"), "B")
    if shape:
        metadata.warn_of_pixel_shape(shape + 15, 64, path)
    if b"\x21\xff\x0bICCRGBG1012" in file.read(_MAX_GIF_HEAD):
        warn(f"{path}: has a colour profile, which is not read from GIF; assuming sRGB")
    return from_pillow(image, path)


def read_netpbm(file: IO[bytes], image: Image.Image, path: Path) -> Raster:
    """Pillow cuts deep colour to 8 bits."""
    if image.mode == "F":
        warn(f"{path}: PFM holds linear light, which is read as if it were sRGB")
    start = image.tile[0].offset  # type: ignore[attr-defined]
    file.seek(0)
    kind, *numbers = re.sub(rb"#[^\r\n]*", b" ", file.read(start)).split()
    if kind not in (b"P3", b"P6") or (highest := int(numbers[2])) <= 255:
        return from_pillow(image, path)
    count, data = 3 * image.width * image.height, file.read()
    if kind == b"P6":
        samples = np.frombuffer(data, ">u2", count)
    else:
        samples = np.array(re.sub(rb"#[^\r\n]*", b" ", data).split()[:count], np.int64).clip(0, SOLID)
    levels = rescale(np.minimum(np.arange(SOLID + 1) / highest, 1), np.uint16)
    return from_pillow(image, path, levels[samples].reshape(image.height, image.width, 3))


def read_qoi(file: IO[bytes], image: Image.Image, path: Path) -> Raster:
    if _unpacked(file, len(b"qoifwwwwhhhhc"), "?")[0]:
        warn(f"{path}: says that it holds linear light, which many programs write by mistake; assuming sRGB")
    return from_pillow(image, path)


def read_sgi(file: IO[bytes], image: Image.Image, path: Path) -> Raster:
    sample_bytes, color_map = _unpacked(file, 0, ">3xB100xI")
    if sample_bytes > 1:
        warn(f"{path}: has 16 bits per channel, of which 8 are read from SGI; TIFF and PNG keep all")
    if color_map:
        warn(f"{path}: its values are for a screen's colour map, and are read as plain tones")
    return from_pillow(image, path)


def read_tga(file: IO[bytes], image: Image.Image, path: Path) -> Raster:
    attribute = None
    footer_at = os.fstat(file.fileno()).st_size - struct.calcsize("<2I18s")
    extension, _, signature = _unpacked(file, footer_at, "<2I18s") if footer_at > 0 else (0, 0, b"")
    if signature == _TGA_FOOTER and extension:
        width, height, gamma, divisor, correction, attribute = _unpacked(file, extension + _TGA_RATIO_AT, "<4HI8xB")
        metadata.warn_of_pixel_shape(width, height, path)
        if gamma and divisor:
            metadata.warn_of_gamma(gamma / divisor, path)
        if correction:
            warn(f"{path}: has a colour correction table, which is not applied")
    if image.mode not in ("RGBA", "LA"):
        return from_pillow(image, path)
    alpha_bits = _unpacked(file, 17, "B")[0] & 0x0F
    pixels = np.array(image)
    # Writers often forget to count the bits of a real alpha, and as often leave a spare byte at 0.
    if attribute in _TGA_WITHOUT_ALPHA or not (alpha_bits or pixels[..., -1].any()):
        pixels = pixels[..., :-1]
    return from_pillow(image, path, straightened(pixels) if attribute == _TGA_PREMULTIPLIED else pixels)
