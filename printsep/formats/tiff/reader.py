"""Reads TIFF files with tifffile, which keeps 16 bits and knows every layout."""

import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import IO, NamedTuple, cast

import numpy as np
import tifffile

from printsep.adapters import metadata
from printsep.core import GRAY, FileError, Light, Raster
from printsep.core.settings import check_picture_size, check_plate_size
from printsep.formats.tiff import samples
from printsep.formats.tiff.plate_bits import plate_plane
from printsep.formats.tiff.writer import DESCRIPTION, INK_NAMES, PAGE_NAME

STREAMED_PIXELS = 50_000_000  # a 1-bit file above this stays packed in memory
_GROUP4, _OLD_JPEG, _JPEG = 4, 6, 7
_ONLY_PILLOW = {_OLD_JPEG, 32771, 32809}  # and word-aligned fax, and ThunderScan
_NOT_BY_STRIPS = {2, 3, _JPEG, *_ONLY_PILLOW}  # the other fax codes too
_MOST_COMPRESSED = {1: 1, 32773: 64, 8: 1032, 32946: 1032, 5: 4096}  # none, PackBits, deflate twice, and LZW
_RESOLUTION = (metadata.X_RESOLUTION, metadata.Y_RESOLUTION, metadata.UNIT)
_DNG_VERSION = 50706


def page_numbers(file: IO[bytes]) -> list[int]:
    """The directories that are pages, and not thumbnails or masks."""
    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        pages = cast(Iterable[tifffile.TiffPage], tiff.pages)
        return [index for index, page in enumerate(pages) if not page.subfiletype & 0b101] or [0]


def plate_tags(path: Path) -> tuple[str | None, object]:
    """The ink that a plate file says it is for, and its description."""
    try:
        with tifffile.TiffFile(path) as tiff:
            stated = tiff.pages.first.tags
            ink = stated.valueof(INK_NAMES) and str(stated.valueof(PAGE_NAME) or stated.valueof(INK_NAMES))
            return ink, stated.valueof(DESCRIPTION)
    except Exception:  # whatever else the file is, it is not a plate
        return None, None


class PlateFacts(NamedTuple):
    size: tuple[int, int]
    bits: int
    ink: str | None


def plate_facts(path: Path) -> PlateFacts | None:
    """None for a file that is not a TIFF of one grey or two-level plane."""
    try:
        with tifffile.TiffFile(path) as tiff:
            page = tiff.pages.first
    except Exception:  # whatever else the file is, it is not a plate
        return None
    if page.samplesperpixel != 1 or page.photometric == tifffile.PHOTOMETRIC.PALETTE:
        return None
    return PlateFacts((int(page.imagewidth), int(page.imagelength)), int(page.bitspersample), plate_tags(path)[0])


def read_page(file: IO[bytes], path: Path, index: int) -> Raster | None:
    """None for the kinds that only Pillow decodes: old JPEG, and YCbCr that is not JPEG."""
    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        page = cast(tifffile.TiffPage, tiff.pages[index])
        if _DNG_VERSION in page.tags:
            raise FileError(f"{path}: is a camera's raw file; develop it and export it as TIFF or PNG")
        stated = {code: page.tags.valueof(code) for code in _RESOLUTION if code in page.tags}
        size, dpi = (int(page.imagewidth), int(page.imagelength)), metadata.tagged_dpi(stated)
        streamed = _is_plate(page) and page.tags.valueof(metadata.ORIENTATION, 1) == 1
        (check_plate_size if streamed else check_picture_size)(*size, path)
        _check_data(page, os.fstat(file.fileno()).st_size, path)
        samples.warn_of_unapplied(page, path)
        if streamed:
            plane = plate_plane(file, page, size)
            plane = plane.inverted() if page.photometric == samples.MIN_IS_WHITE else plane
            return Raster((plane,), Light(GRAY), dpi, source=path)
        return None if _is_for_pillow(page) else samples.read_samples(page, dpi, path)


def _check_data(page: tifffile.TiffPage, file_bytes: int, path: Path) -> None:
    """Refuse missing pixel data before anything is allocated. tifffile would fill it in with zeros."""
    check_picture_size(page.tilewidth, page.tilelength * page.tiledepth, f"{path}: a tile")
    if page.imagedepth > 1:
        check_picture_size(page.imagewidth, page.imagelength * page.imagedepth, path)
    ends = np.add(page.dataoffsets, page.databytecounts)
    if not page.imagewidth * page.imagelength or not len(ends) or ends.max() > file_bytes:
        raise ValueError("its pixel data is cut short")
    if page.compression == _OLD_JPEG:
        return
    stored_bits = page.imagewidth * page.imagelength * page.imagedepth * int(np.min(page.bitspersample))
    stored_bits *= 1 if page.photometric == samples.YCBCR else page.samplesperpixel
    too_few = 8 * _MOST_COMPRESSED.get(page.compression, math.inf) * file_bytes < stored_bits
    if too_few or len(ends) < math.prod(page.chunked):
        raise ValueError("its pixel data is cut short")


def _is_for_pillow(page: tifffile.TiffPage) -> bool:
    if page.photometric == samples.YCBCR:
        return page.compression != _JPEG or page.planarconfig != 1 or page.samplesperpixel != 3
    return page.photometric not in samples.MODES or page.compression in _ONLY_PILLOW


def _is_plate(page: tifffile.TiffPage) -> bool:
    return (
        (page.bitspersample, page.samplesperpixel) == (1, 1)
        and page.photometric < 2
        and not page.is_tiled
        and page.compression not in _NOT_BY_STRIPS
        # libtiff would paper over damaged Group 4 data, so ours decodes it at any size.
        and (page.compression == _GROUP4 or page.imagewidth * page.imagelength > STREAMED_PIXELS)
    )
