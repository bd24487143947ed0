"""Reads JPEG where Pillow alone goes wrong: CMYK that is not inverted, a camera's Adobe RGB, and more than 8 bits."""

import io
import struct
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
from PIL import ExifTags, Image

from printsep.adapters import metadata
from printsep.adapters.pillow import from_pillow
from printsep.core import Raster, warn
from printsep.core.settings import check_picture_size
from printsep.core.tones import to_full_scale
from printsep.formats.photoshop import resources

_FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}  # those three are tables and a reserved one
_FILL, _START_OF_SCAN = 0xFF, 0xDA
_INTEROPERABILITY_INDEX, _ADOBE_RGB = 1, "R03"


def _precision_at(data: bytes) -> int | None:
    """Where the frame's header gives the bits per sample."""
    at = len(b"\xff\xd8")
    while at + 4 < len(data) and data[at] == _FILL and data[at + 1] != _START_OF_SCAN:
        if data[at + 1] in _FRAME_MARKERS:
            return at + 4
        at += 1 if data[at + 1] == _FILL else 2 + int.from_bytes(data[at + 2 : at + 4])
    return None


class JpegFrame(NamedTuple):
    height: int
    width: int
    components: int


def frame_of(data: bytes) -> JpegFrame:
    """For any number of components, of which Pillow takes only one, three or four."""
    if (at := _precision_at(data)) is None:
        raise ValueError("it has no frame")
    return JpegFrame(*struct.unpack_from(">xHHB", data, at))


def _is_adobe_rgb(image: Image.Image) -> bool:
    """Cameras embed no profile, and say so in EXIF."""
    exif = image.getexif()
    if image.mode != "RGB" or ExifTags.IFD.Interop not in exif.get_ifd(ExifTags.IFD.Exif):
        return False
    return exif.get_ifd(ExifTags.IFD.Interop).get(_INTEROPERABILITY_INDEX) == _ADOBE_RGB


def _take_in_markers(image: Image.Image, path: Path) -> None:
    info = image.info
    if not info.get("icc_profile") and _is_adobe_rgb(image):
        import imagecodecs

        info["icc_profile"] = imagecodecs.cms_profile("adobergb")
    if info.get("jfif_unit") == 0 and "jfif_density" in info:
        across, down = info["jfif_density"]
        metadata.warn_of_pixel_shape(down, across, path)
    found = {key: value for key, value in info.get("photoshop", {}).items() if isinstance(value, bytes)}
    resources.warn_of_unapplied(found, path)


def _is_plain_cmyk(image: Image.Image, path: Path) -> bool:
    """Adobe's programs store CMYK inverted, and say so with a marker. Pillow inverts all."""
    plain = image.mode == "CMYK" and "adobe" not in image.info
    if plain:
        warn(f"{path}: is a CMYK JPEG without Adobe's marker, so 0 is read as no ink; if it is negative, use --invert")
    return plain


def read_jpeg(file: IO[bytes], image: Image.Image, path: Path) -> Raster:
    _take_in_markers(image, path)
    return from_pillow(image, path, ~np.asarray(image) if _is_plain_cmyk(image, path) else None)


def deep_header(file: IO[bytes]) -> Image.Image | None:
    """The markers of a JPEG that has other than 8 bits. Pillow reads them only once told that it has 8."""
    from PIL.JpegImagePlugin import JpegImageFile

    file.seek(0)
    data = bytearray(file.read())
    at = _precision_at(bytes(data))
    if at is None or data[at] == 8 or not 2 <= data[at] <= 16:
        return None
    bits, data[at] = data[at], 8
    image = JpegImageFile(io.BytesIO(data))
    image.info["bits"] = bits
    return image


def read_deep_jpeg(file: IO[bytes], image: Image.Image, path: Path) -> Raster:
    import imagecodecs

    check_picture_size(*image.size, path)
    file.seek(0)
    data = file.read()
    if b"\xff\xd9" not in data[data.rindex(b"\xff\xda") :]:  # the decoder would make up the rest
        raise ValueError("its pixel data is cut short")
    _take_in_markers(image, path)
    pixels = to_full_scale(imagecodecs.jpeg8_decode(data), image.info["bits"])
    inverted = image.mode == "CMYK" and not _is_plain_cmyk(image, path)
    return from_pillow(image, path, ~pixels if inverted else pixels)
