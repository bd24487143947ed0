"""TIFF files by way of tifffile, which keeps 16 bits and knows every layout."""

import itertools
import os
from pathlib import Path
from typing import IO, Any

import numpy as np
import tifffile
from PIL import Image

from printsep.adapters import arrays, metadata
from printsep.adapters.pillow import indexed_raster
from printsep.color import icc
from printsep.core.content import GRAY, Light
from printsep.core.engine import thread_count
from printsep.core.errors import FileError, warn
from printsep.core.plane import Plane, Rows
from printsep.core.raster import Raster
from printsep.core.sizes import check_picture_size, check_plate_size
from printsep.core.strips import Strips
from printsep.core.tones import SOLID, Array, check_tones, rescale
from printsep.formats.tiff.group4 import decoder as group4
from printsep.formats.tiff.writer import DESCRIPTION, INK_NAMES, PAGE_NAME

STREAMED_PIXELS = 50_000_000  # a 1-bit file above this stays packed in memory
_MIN_IS_WHITE, _PALETTE, _LAB = 0, 3, 8
_MODES = {_MIN_IS_WHITE: "L", 1: "L", 2: "RGB", _PALETTE: "L", 5: "CMYK", _LAB: "RGB"}
_GROUP4, _FOR_PILLOW = 4, {2, 3, 4, 6, 7, 32771}  # fax and JPEG compressions
_PREMULTIPLIED, _STRAIGHT = 1, 2
_ICC, _DNG_VERSION = 34675, 50706
_CHECKPOINT_ROWS = 64


def page_numbers(file: IO[bytes]) -> list[int]:
    """The directories that are pages, and not thumbnails or masks."""
    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        return [index for index, page in enumerate(tiff.pages) if not page.subfiletype & 0b101] or [0]


def plate_tags(path: Path) -> tuple[str | None, object]:
    """The ink that a plate file says it is for, and its description."""
    try:
        with tifffile.TiffFile(path) as tiff:
            tags = tiff.pages.first.tags
            ink = tags.valueof(INK_NAMES) and str(tags.valueof(PAGE_NAME) or tags.valueof(INK_NAMES))
            return ink, tags.valueof(DESCRIPTION)
    except Exception:  # whatever else the file is, it is not a plate
        return None, None


def read_page(file: IO[bytes], path: Path, index: int) -> Raster | None:
    """None for the kinds that Pillow decodes better: the other fax codes, JPEG and YCbCr."""
    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        page = tiff.pages[index]
        tags = {code: page.tags.valueof(code) for code in (274, 282, 283, 296, _ICC) if code in page.tags}
        if _DNG_VERSION in page.tags:
            raise FileError(f"{path}: is a camera's raw file; develop it and export it as TIFF or PNG")
        size, dpi = (int(page.imagewidth), int(page.imagelength)), metadata.tagged_dpi(tags)
        streamed = _is_plate(page) and tags.get(metadata.ORIENTATION, 1) == 1
        (check_plate_size if streamed else check_picture_size)(*size, path)
        ends = np.add(page.dataoffsets, page.databytecounts)
        if not size[0] * size[1] or not len(ends) or ends.max() > os.fstat(file.fileno()).st_size:
            raise ValueError("its pixel data is cut short")
        if streamed:
            plane = Plane.of_rows(_plate_rows(file, page, size), size, bool)
            plane = plane.inverted() if page.photometric == _MIN_IS_WHITE else plane
            return Raster((plane,), Light(GRAY), dpi, source=path)
        if page.photometric not in _MODES or page.compression in _FOR_PILLOW:
            return None
        pixels, dpi = metadata.upright(_samples(page, path), dpi, tags.get(metadata.ORIENTATION))
        mode = _MODES[page.photometric]
        embedded = None if page.photometric == _LAB else tags.get(_ICC)
        profile = icc.embedded(embedded, "RGB" if page.photometric == _PALETTE else mode, path)
        if page.photometric != _PALETTE:
            return arrays.from_array(pixels, mode, dpi=dpi, profile=profile, source=path)
        table = page.colormap.T[: 1 << page.bitspersample]
        table = (table >> 8 if table.max() > 255 else table).astype(np.uint8)
        if len(table) > 256:
            return arrays.from_array(table[pixels[..., 0]], "RGB", dpi=dpi, profile=profile, source=path)
        return indexed_raster(pixels.astype(np.uint8), table, dpi=dpi, profile=profile, source=path)


def _samples(page: Any, path: Path) -> Array:
    """H×W×channels at full scale, with straight alpha last."""
    planar, _, height, width, chunky = page.shaped
    pixels = (
        page.asarray(maxworkers=thread_count())
        .reshape(page.shaped)[:, 0]
        .transpose(1, 2, 0, 3)
        .reshape(height, width, planar * chunky)
    )
    colors = len(_MODES[page.photometric])
    extras = list(page.extrasamples) or [_STRAIGHT] * (colors < 4 and pixels.shape[2] == colors + 1)
    alphas = [colors + at for at, kind in enumerate(extras) if kind in (_PREMULTIPLIED, _STRAIGHT)][:1]
    if pixels.shape[2] > colors + len(alphas):
        warn(f"{path}: has {pixels.shape[2] - colors - len(alphas)} extra channels, which are left out")
        pixels = pixels[..., [*range(colors), *alphas]]
    if page.photometric == _PALETTE:
        return pixels
    if page.photometric == _LAB and page.bitspersample in (8, 16):
        high_bytes = (pixels.view(f"u{pixels.itemsize}") >> page.bitspersample - 8).astype(np.uint8)
        lab = Image.frombytes("LAB", (width, height), high_bytes[..., :3].tobytes())
        return np.dstack([np.asarray(icc.lab_to_srgb(lab)), high_bytes[..., 3:]])
    if pixels.dtype.kind == "u" and page.bitspersample not in (8, 16):
        pixels = pixels / (2.0 ** np.array(page.bitspersample) - 1)
    check_tones(pixels, path)
    if pixels.dtype.kind == "f":
        pixels = rescale(pixels, np.uint16)
    if alphas and extras[alphas[0] - colors] == _PREMULTIPLIED:
        pixels = rescale(pixels, np.uint16)
        for row in pixels:
            row[:, :-1] = np.minimum(np.rint(row[:, :-1] / np.maximum(row[:, -1:], 1) * SOLID), SOLID)
    if page.photometric == _MIN_IS_WHITE:
        pixels[..., 0] = ~pixels[..., 0]
    return pixels


def _is_plate(page: Any) -> bool:
    return (
        (page.bitspersample, page.samplesperpixel) == (1, 1)
        and page.photometric < 2
        and not page.is_tiled
        and page.compression not in _FOR_PILLOW - {_GROUP4}
        # libtiff would paper over damaged Group 4 data, so ours decodes it at any size.
        and (page.compression == _GROUP4 or page.imagewidth * page.imagelength > STREAMED_PIXELS)
    )


def _plate_rows(file: IO[bytes], page: Any, size: tuple[int, int]) -> Rows:
    """The bits of a 1-bit page, which is never unpacked as a whole."""
    strips = []
    for offset, count in zip(page.dataoffsets, page.databytecounts, strict=True):
        file.seek(offset)
        strips.append(file.read(count))
    if page.fillorder == 2:
        reversal = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
        strips = [strip.translate(reversal) for strip in strips]
    if page.compression == _GROUP4:
        return _group4_rows(strips, min(page.rowsperstrip, size[1]), size)
    decompress, pitch = tifffile.TIFF.DECOMPRESSORS[page.compression], -(-size[0] // 8)
    data = b"".join(decompress(strip)[: page.rowsperstrip * pitch] for strip in strips)
    packed = np.frombuffer(data, np.uint8, pitch * size[1]).reshape(-1, pitch)
    return lambda _, top, bottom: np.unpackbits(packed[top:bottom], axis=1, count=size[0]).view(bool)


def _group4_rows(strips: list[bytes], strip_rows: int, size: tuple[int, int]) -> Rows:
    """One pass finds any damage at once, and leaves checkpoints from which any band can be decoded."""
    decoder = group4.Decoder(b"".join(strips), size[0])
    starts = list(itertools.accumulate(map(len, strips), initial=0))

    def decode(place: group4.Place, top: int, bottom: int, keep: bool) -> tuple[Array, group4.Place]:
        parts = []
        while top < bottom:
            if top % strip_rows == 0:
                place = group4.Place(8 * starts[top // strip_rows], np.zeros(0, np.int32))
            count = min(bottom - top, strip_rows - top % strip_rows)
            part, place = decoder.decode(place, count, keep=keep)
            parts.append(part)
            top += count
        return np.concatenate(parts), place

    places = [group4.Place(0, np.zeros(0, np.int32))]
    for top in range(0, size[1], _CHECKPOINT_ROWS):
        places.append(decode(places[-1], top, min(top + _CHECKPOINT_ROWS, size[1]), False)[1])
    return Strips(
        size[1], _CHECKPOINT_ROWS, lambda _, top, bottom: decode(places[top // _CHECKPOINT_ROWS], top, bottom, True)[:1]
    ).rows
