"""Interprets a TIFF's samples by its tags: as colours, inks, alpha, or Photoshop's spot channels and selections."""

from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np
from tifffile import TiffPage

from printsep.adapters import arrays, metadata
from printsep.adapters.pillow import indexed_raster
from printsep.color import icc, lab
from printsep.core import SOLID, Array, FileError, Pixels, Raster, rescale, warn
from printsep.core.content import CMYK, check_ink_count
from printsep.core.engine import thread_count
from printsep.core.settings import decoded
from printsep.core.tones import check_tones, to_full_scale
from printsep.formats import spot_channels
from printsep.formats.photoshop import resources
from printsep.formats.photoshop.resources import ChannelKind, Extra
from printsep.formats.spot_channels import InkChannel, usual_name
from printsep.ops.alpha import flattened, straightened

_PREMULTIPLIED, _STRAIGHT = 1, 2  # kinds of extra sample
_PROCESS_SET = 1
_PROCESS_NAMES = [ink.name for ink in CMYK]
_MAX_SAMPLES = 64
MIN_IS_WHITE, MIN_IS_BLACK, RGB, PALETTE, SEPARATED, YCBCR, LAB, ICC_LAB = 0, 1, 2, 3, 5, 6, 8, 9
MODES = {
    MIN_IS_WHITE: "L", MIN_IS_BLACK: "L", PALETTE: "L",
    RGB: "RGB", YCBCR: "RGB", LAB: "RGB", ICC_LAB: "RGB", SEPARATED: "CMYK",
}  # fmt: skip
INK_SET, INK_NAMES, NUMBER_OF_INKS, DOT_RANGE, ICC_PROFILE = 332, 333, 334, 336, 34675
_GRAY_RESPONSE, _TRANSFER_FUNCTION, _WHITE_POINT, _PRIMARIES = 291, 301, 318, 319
_CLIP_PATH, _INDEXED, _REFERENCE_BLACK_WHITE, _PHOTOSHOP = 343, 346, 532, 34377
_MAX_NAMES_BYTES = 1 << 16
_NOT_APPLIED = {_CLIP_PATH: "ClipPath", _INDEXED: "Indexed"}
_UNLESS_PROFILED = {_GRAY_RESPONSE: "GrayResponseCurve", _TRANSFER_FUNCTION: "TransferFunction"}


def _stored(page: TiffPage, code: int, limit: int | None = None) -> bytes:
    """A tag's raw bytes, which tifffile would trim or take apart."""
    tag = page.tags.get(code)
    if tag is None:
        return b""
    file = page.parent.filehandle
    file.seek(tag.valueoffset)
    return file.read(min(tag.valuebytecount, limit or file.size))


def _stated_ink_names(page: TiffPage) -> list[str]:
    text = decoded(_stored(page, INK_NAMES, _MAX_NAMES_BYTES).rstrip(b"\0"), "cp1252")
    return [name.strip() for name in text.split("\0")] if text else []


def _photoshop_resources(page: TiffPage) -> resources.Resources:
    try:
        return resources.parse(_stored(page, _PHOTOSHOP))
    except ValueError:
        if 0 in page.extrasamples:  # samples that only the resources explain, and that may be inks
            raise
        return {}


def _fractions(page: TiffPage, code: int) -> list[float]:
    pairs = np.reshape(page.tags.valueof(code, ()), (-1, 2))
    return (pairs[:, 0] / np.maximum(pairs[:, 1], 1)).tolist()


def _unapplied_tags(page: TiffPage) -> list[str]:
    names = _NOT_APPLIED if ICC_PROFILE in page.tags else _NOT_APPLIED | _UNLESS_PROFILED
    found = [name for code, name in names.items() if code in page.tags and np.any(page.tags.valueof(code))]
    full_range = [0, 2 ** np.max(page.bitspersample) - 1] * 3
    if page.photometric == RGB and _fractions(page, _REFERENCE_BLACK_WHITE) not in ([], full_range):
        found.append("ReferenceBlackWhite")
    return found


def warn_of_unapplied(page: TiffPage, path: Path) -> None:
    if found := _unapplied_tags(page):
        warn(f"{path}: has tags that are not applied: {', '.join(found)}")
    if page.photometric in (RGB, PALETTE, YCBCR) and ICC_PROFILE not in page.tags:
        white, primaries = _fractions(page, _WHITE_POINT), _fractions(page, _PRIMARIES)
        usual = metadata.SRGB_CHROMATICITIES
        metadata.warn_of_primaries([*(white or usual[:2]), *(primaries or usual[2:])], path)
    if page.imagedepth > 1:
        warn(f"{path}: is a stack of {page.imagedepth} slices, and only the first is used")
    across, down = _fractions(page, metadata.X_RESOLUTION), _fractions(page, metadata.Y_RESOLUTION)
    if across and down and page.tags.valueof(metadata.UNIT) == metadata.NO_UNIT:
        metadata.warn_of_pixel_shape(down[0], across[0], path)
    resources.warn_of_unapplied(_photoshop_resources(page), path)


def _ink_names(page: TiffPage, path: Path) -> list[str]:
    """One for each ink of a separated file. An ink without a name has an empty one."""
    stated = _stated_ink_names(page)
    unexplained = [*map(bool, page.extrasamples), True].index(True)  # the inks end where alpha begins
    count = page.samplesperpixel - len(page.extrasamples)
    # Some writers list every ink after the fourth as an extra sample too.
    count = min(max(count, page.tags.valueof(NUMBER_OF_INKS) or len(stated)), count + unexplained)
    names = [*stated, *[""] * count][:count]
    ink_set = page.tags.valueof(INK_SET, None if stated else _PROCESS_SET)
    if ink_set != _PROCESS_SET or set(map(usual_name, names[:4])) == set(_PROCESS_NAMES):
        return names
    if count >= len(CMYK):
        if any(names[:4]):
            warn(f"{path}: says that it is CMYK, and is read so, but names its inks {', '.join(names[:4])}")
        return _PROCESS_NAMES + names[len(CMYK) :]
    return ["Black"] if names == [""] else names


def _decoded(page: TiffPage) -> Array:
    """H×W×samples."""
    planar, _, height, width, chunky = page.shaped
    pixels = page.asarray(maxworkers=thread_count()).reshape(page.shaped)[:, 0]
    return pixels.transpose(1, 2, 0, 3).reshape(height, width, planar * chunky)


def _at_full_scale(pixels: Array, page: TiffPage, path: Path) -> Array:
    if pixels.dtype.kind == "u" and page.bitspersample not in (8, 16):
        pixels = to_full_scale(pixels, page.bitspersample)
    check_tones(pixels, path)
    return rescale(pixels, np.uint16) if pixels.dtype.kind == "f" else pixels


def _within_dot_range(pixels: Array, page: TiffPage, count: int) -> Array:
    """The DotRange tag says which values are no ink and solid, once for all inks or for each."""
    stated, highest = page.tags.valueof(DOT_RANGE), 2 ** np.max(page.bitspersample) - 1
    if stated is None:
        return pixels
    ranges = np.resize(np.reshape(list(stated), (-1, 2)), (count, 2)) / highest
    if (ranges == (0, 1)).all():
        return pixels
    if (ranges[:, 0] == ranges[:, 1]).any():
        raise ValueError("its DotRange is empty")
    pixels, tones = rescale(pixels, np.uint16), np.linspace(0, 1, SOLID + 1)
    for ink, (bare, solid) in enumerate(ranges):
        pixels[..., ink] = rescale(((tones - bare) / (solid - bare)).clip(0, 1), np.uint16)[pixels[..., ink]]
    return pixels


def _indexed(pixels: Array, page: TiffPage, dpi: metadata.Dpi, profile: bytes | None, path: Path) -> Raster:
    table = cast(Array, page.colormap).T[: 1 << page.bitspersample]
    table = (table >> 8 if table.max() > 255 else table).astype(np.uint8)
    alpha = [rescale(to_full_scale(pixels[..., 1], page.bitspersample), np.uint8)] if pixels.shape[2] > 1 else []
    if len(table) > 256:
        rgb = np.dstack([table[pixels[..., 0]], *alpha])
        return arrays.from_array(rgb, "RGB", dpi=dpi, profile=profile, source=path)
    indices = np.dstack([pixels[..., 0].astype(np.uint8), *alpha])
    return indexed_raster(indices, table, dpi=dpi, profile=profile, source=path)


def _of_inks(pixels: Array, names: list[str], embedded: object, dpi: metadata.Dpi, path: Path) -> Raster:
    has_process = set(_PROCESS_NAMES) & set(map(usual_name, names))
    if embedded and not has_process:
        warn(f"{path}: its colour profile is not used, since it has no process inks")
    channels = [InkChannel(pixels[..., place], name) for place, name in enumerate(names)]
    raster = spot_channels.of_inks(channels, dpi, path, icc.embedded(has_process and embedded, "CMYK", path))
    has_alpha = pixels.shape[2] > len(names)
    return flattened(replace(raster, alpha=Pixels(pixels).plane(len(names)))) if has_alpha else raster


def _picture(pixels: Array, page: TiffPage, names: list[str], dpi: metadata.Dpi, path: Path) -> Raster:
    """From the colours or inks, with straight alpha last if there is any."""
    embedded, mode = page.tags.valueof(ICC_PROFILE), MODES[page.photometric]
    if page.photometric == SEPARATED and names != _PROCESS_NAMES:
        return _of_inks(pixels, names, embedded, dpi, path)
    if page.photometric == PALETTE:
        return _indexed(pixels, page, dpi, icc.embedded(embedded, "RGB", path), path)
    if page.photometric in (LAB, ICC_LAB):
        lab.samples_to_srgb(pixels[..., :3], path, signed=page.photometric == LAB)
        embedded = None
    if page.photometric == MIN_IS_WHITE:
        pixels[..., 0] = ~pixels[..., 0]
    return arrays.from_array(pixels, mode, dpi=dpi, profile=icc.embedded(embedded, mode, path), source=path)


def _extras(page: TiffPage, colors: int, path: Path) -> list[Extra]:
    """TIFF's own tag says which is alpha, and only Photoshop's resources know of spot channels."""
    count = page.samplesperpixel - colors
    if count < 0 or page.samplesperpixel > _MAX_SAMPLES:
        raise ValueError(f"it has {page.samplesperpixel} samples a pixel")
    extras = resources.extras(_photoshop_resources(page), count)
    forgot_the_tag = not page.extrasamples and count == 1 and colors < len(CMYK) and extras == [Extra()]
    stated = [_STRAIGHT] if forgot_the_tag else [0] * count + list(page.extrasamples)
    for place, kind in enumerate(stated[len(stated) - count :]):
        is_alpha, is_spot = kind in (_PREMULTIPLIED, _STRAIGHT), extras[place].kind is ChannelKind.SPOT
        if is_alpha and is_spot:
            warn(f"{path}: has alpha that Photoshop calls the spot channel {extras[place].name}; it is read as alpha")
        if is_alpha or not is_spot or page.photometric == PALETTE:
            extras[place] = extras[place]._replace(kind=ChannelKind.TRANSPARENCY if is_alpha else ChannelKind.SELECTION)
    return extras


def _is_premultiplied(page: TiffPage, alpha: int) -> bool:
    """By the sample with that number. Indices and Lab values cannot be."""
    stated = bool(page.extrasamples) and page.extrasamples[alpha - page.samplesperpixel] == _PREMULTIPLIED
    return stated and page.photometric not in (PALETTE, LAB, ICC_LAB)


def read_samples(page: TiffPage, dpi: metadata.Dpi, path: Path) -> Raster:
    if page.photometric in (LAB, ICC_LAB) and page.samplesperpixel < 3:
        raise FileError(f"{path}: holds only the lightness of Lab, which printsep does not read; export it as grey")
    names = _ink_names(page, path) if page.photometric == SEPARATED else []
    colors = len(names or MODES[page.photometric])
    extras = dict(enumerate(_extras(page, colors, path), colors))
    alpha, spots, unused = resources.by_kind(extras)
    check_ink_count(len(names) + len(spots), path)
    pixels, dpi = metadata.upright(_decoded(page), dpi, page.tags.valueof(metadata.ORIENTATION))
    if unused:
        called = f": {', '.join(unused)}" if all(unused) else ""
        warn(f"{path}: has {len(unused)} extra channels that are neither ink nor alpha, which are left out{called}")
    if page.photometric != PALETTE:
        pixels = _at_full_scale(pixels, page, path)
    # Photoshop stores a spot channel as it shows it, with black for solid ink.
    inks = [InkChannel(~pixels[..., sample], *extras[sample][1:]) for sample in spots]
    pixels = pixels[..., : colors + len(alpha)] if alpha in ([], [colors]) else pixels[..., [*range(colors), *alpha]]
    if names:
        pixels = _within_dot_range(pixels, page, colors)
    if alpha and _is_premultiplied(page, alpha[0]):
        pixels = straightened(pixels)
    return spot_channels.with_spots(_picture(pixels, page, names, dpi, path), inks, path)
