"""Reads PNG with what Pillow leaves out: the low bytes of 16-bit colour, and warnings about gamma and primaries."""

import struct
from pathlib import Path
from typing import IO

from PIL import Image

from printsep.adapters import metadata
from printsep.adapters.pillow import from_pillow
from printsep.core import Array, Raster

_SIGNATURE_BYTES, _DEPTH_AT = 8, 24


def _chunk_before_pixels(file: IO[bytes], wanted: bytes) -> bytes | None:
    file.seek(_SIGNATURE_BYTES)
    while True:
        length, name = struct.unpack(">I4s", file.read(8))
        if name in (wanted, b"IDAT", b"IEND"):
            return file.read(min(length, 1024)) if name == wanted else None
        file.seek(file.tell() + length + len(b"crc."))


def _warn_of_unapplied(file: IO[bytes], image: Image.Image, path: Path) -> None:
    """In the order in which the chunks override each other."""
    info = image.info
    if "aspect" in info:
        across, down = info["aspect"]  # pixels per unit
        metadata.warn_of_pixel_shape(down, across, path)
    if info.get("icc_profile"):
        return
    if code_points := _chunk_before_pixels(file, b"cICP"):
        metadata.warn_of_code_points(code_points[0], code_points[1], path, full_range=bool(code_points[3]))
    elif "srgb" not in info:
        if info.get("gamma"):
            metadata.warn_of_gamma(1 / info["gamma"], path)
        if image.mode not in ("1", "L", "LA", "I;16"):
            metadata.warn_of_primaries(info.get("chromaticity", ()), path)


def _own_pixels(file: IO[bytes], image: Image.Image) -> Array | None:
    """Pillow cuts 16-bit colour to 8 bits, and a colour key then no longer matches."""
    file.seek(_DEPTH_AT)
    depth = file.read(1)[0]
    if image.mode == "P" or depth == 8 or (depth < 8 and "transparency" not in image.info) or image.tell():
        return None
    import imagecodecs

    file.seek(0)
    return imagecodecs.png_decode(file.read())


def read_png(file: IO[bytes], image: Image.Image, path: Path) -> Raster:
    raster = from_pillow(image, path, _own_pixels(file, image))
    _warn_of_unapplied(file, image, path)
    return raster
