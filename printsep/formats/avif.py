"""Reads AVIF with what Pillow leaves out: 10 and 12 bits, and warnings about colour space, pixel shape and crop."""

import struct
from pathlib import Path
from typing import IO

from PIL import Image

from printsep.adapters import metadata
from printsep.adapters.pillow import from_pillow
from printsep.core import Raster, warn
from printsep.core.tones import to_full_scale
from printsep.formats.boxes import boxes

_HIGH_DEPTH, _TWELVE_BITS = 0x40, 0x20  # in the third byte of the codec's configuration


def _properties(data: bytes) -> list[tuple[bytes, bytes]]:
    """The names and contents of the item properties of all pictures in the file, the main one's first."""
    meta = dict(boxes(data)).get(b"meta", b"")[len(b"vers") :]
    return list(boxes(dict(boxes(dict(boxes(meta)).get(b"iprp", b""))).get(b"ipco", b"")))


def read_avif(file: IO[bytes], image: Image.Image, path: Path) -> Raster:
    file.seek(0)
    data = file.read()
    properties = _properties(data)
    first = dict(reversed(properties))
    code_points = [content[4:] for name, content in properties if name == b"colr" and content.startswith(b"nclx")]
    if code_points and not image.info.get("icc_profile"):
        primaries, transfer = struct.unpack_from(">2H", code_points[0])
        metadata.warn_of_code_points(primaries, transfer, path)
    if b"pasp" in first:
        width, height = struct.unpack_from(">2I", first[b"pasp"])
        metadata.warn_of_pixel_shape(width, height, path)
    if b"clap" in first:
        warn(f"{path}: asks to be cropped, which is not applied; the whole picture is used")
    flags = first.get(b"av1C", bytes(3))[2]
    if not flags & _HIGH_DEPTH:
        return from_pillow(image, path)
    import imagecodecs

    pixels = imagecodecs.avif_decode(data, index=image.tell())
    return from_pillow(image, path, to_full_scale(pixels, 12 if flags & _TWELVE_BITS else 10))
