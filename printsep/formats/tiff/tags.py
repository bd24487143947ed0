"""The tags that say how a TIFF's samples are to be taken."""

from pathlib import Path
from typing import Any

import numpy as np

from printsep.adapters import metadata
from printsep.core.errors import warn
from printsep.formats.photoshop import resources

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


def _stored(page: Any, code: int, limit: int | None = None) -> bytes:
    """A tag's very bytes, which tifffile would trim or take apart."""
    tag = page.tags.get(code)
    if tag is None:
        return b""
    file = page.parent.filehandle
    file.seek(tag.valueoffset)
    return file.read(min(tag.valuebytecount, limit or file.size))


def ink_names(page: Any) -> list[str]:
    data = _stored(page, INK_NAMES, _MAX_NAMES_BYTES).rstrip(b"\0")
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return [name.strip() for name in text.split("\0")] if text else []


def photoshop_resources(page: Any) -> resources.Resources:
    try:
        return resources.parse(_stored(page, _PHOTOSHOP))
    except ValueError:
        if 0 in page.extrasamples:  # samples that only the resources explain, and that may be inks
            raise
        return {}


def _fractions(page: Any, code: int) -> list[float]:
    pairs = np.reshape(page.tags.valueof(code, ()), (-1, 2))
    return (pairs[:, 0] / np.maximum(pairs[:, 1], 1)).tolist()


def warn_of_unapplied(page: Any, path: Path) -> None:
    names = _NOT_APPLIED if ICC_PROFILE in page.tags else _NOT_APPLIED | _UNLESS_PROFILED
    found = [name for code, name in names.items() if code in page.tags and np.any(page.tags.valueof(code))]
    full_range = [0, 2 ** np.max(page.bitspersample) - 1] * 3
    if page.photometric == RGB and _fractions(page, _REFERENCE_BLACK_WHITE) not in ([], full_range):
        found.append("ReferenceBlackWhite")
    if found:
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
    resources.warn_of_unapplied(photoshop_resources(page), path)
