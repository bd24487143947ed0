"""Pillow images as rasters, and back."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np
from PIL import Image

from printsep.adapters import arrays, metadata
from printsep.color import icc
from printsep.core import SOLID, Array, ImageError, Indices, Plane, Raster, Rgb, rescale, warn
from printsep.core.settings import check_picture_size
from printsep.core.tones import check_tones

_CHANNELS = {  # where they lie in Pillow's pixels of one or four bytes
    **dict.fromkeys(("1", "L", "P"), slice(1)),
    **dict.fromkeys(("LA", "PA"), slice(0, 4, 3)),
    **dict.fromkeys(("RGBA", "CMYK"), slice(4)),
    "RGB": slice(3),
}
_CODES = "printsep_codes"  # in an image's info: its colours, and a device's codes that hold while those do
_PLAINER = {"La": "LA", "RGBa": "RGBA", "RGBX": "RGB", "YCbCr": "RGB", "HSV": "RGB"}


def _stated_dpi(image: Image.Image, origin: object) -> metadata.Dpi:
    info, from_exif = image.info, metadata.tagged_dpi(image.getexif())
    is_jpeg = image.format in ("JPEG", "MPO") or "jfif" in info
    if is_jpeg and "exif" in info and info.get("jfif_unit") not in (1, 2):
        return from_exif  # Pillow's figure ignores the unit and one direction, and is 72 where there is none
    own = metadata.plausible_dpi(info.get("dpi"))
    if own and from_exif and image.format in ("JPEG", "MPO", "PNG") and metadata.differ(own, from_exif):
        header, theirs = (" x ".join(f"{side:g}" for side in dict.fromkeys(dpi)) for dpi in (own, from_exif))
        where = "JFIF header" if is_jpeg else "pHYs chunk"
        warn(f"{origin}: its {where} says {header} dpi and its EXIF data {theirs}; using {header}, so check the size")
    return own or from_exif


def _copy_pixels(image: Image.Image) -> Array:
    """Pasting into an array's memory is one plain copy, where np.array(image) makes three."""
    image.load()
    channels = _CHANNELS.get(image.mode)
    if channels is None:
        return np.array(image)
    pixels = np.empty((image.height, image.width, 1 if channels == slice(1) else 4), np.uint8)
    mode = "L" if pixels.shape[2] == 1 else "RGBA"
    Image.frombuffer(mode, image.size, pixels, "raw", mode, 0, 1).im.paste(image.im, (0, 0, *image.size))
    return pixels.view(bool) if image.mode == "1" else pixels[..., channels]


def _plain_pixels(image: Image.Image, origin: object) -> Array:
    if image.mode == "LAB":
        image = icc.lab_to_srgb(image)
    elif image.mode in _PLAINER:
        image = image.convert(_PLAINER[image.mode])
    pixels = _copy_pixels(image)
    if image.mode == "I" and pixels.min() >= 0 and pixels.max() <= SOLID:
        if image.format is None and 0 < pixels.max() < 256:
            warn("an image of mode I is read as 16-bit grey; use convert('L') if its white is 255")
        pixels = pixels.astype(np.uint16)
    check_tones(pixels, origin)
    key = image.info.get("transparency")
    if key is not None and image.mode in ("1", "L", "RGB", "I", "I;16"):
        opaque = np.asarray(np.atleast_3d(pixels != (bool(key) if image.mode == "1" else key)).any(2))
        pixels = np.dstack([pixels, rescale(opaque, pixels.dtype)])
    return pixels


def indexed_raster(
    pixels: Array, table: Array, *, dpi: metadata.Dpi = None, profile: bytes | None = None, source: Path | None = None
) -> Raster:
    """From indices (with alpha as a second channel, if any) and a table of RGB or RGBA rows."""
    raster = arrays.from_array(pixels, "L", dpi=dpi, profile=profile, source=source)
    plane = raster.planes[0]
    used = int(np.atleast_3d(pixels)[..., 0].max()) + 1
    full = np.tile(np.array([0, 0, 0, 255], np.uint8), (256, 1))
    full[: len(table), : table.shape[1]] = table
    count = max(used, len(table))
    before_padding = max(used, len(np.trim_zeros(full[:count, :3].max(1), "b")))
    count = before_padding if count - before_padding > 1 else count  # formats pad their tables with black
    if full[:used, 3].min() < 255 and not raster.alpha:
        raster = replace(raster, alpha=plane.through(full[:, 3]))
    if raster.profile:  # which is for RGB, even if all colours are grey
        raster = raster.in_rgb()
    clear = np.flatnonzero(full[:count, 3] == 0).tolist()
    colors = list(map(tuple, full[:count, :3].tolist()))
    return raster.with_indices(plane, colors, clear=clear if len(clear) < count else ())


def _color_table(image: Image.Image) -> Array:
    table = np.array(image.getpalette("RGBA") or [0, 0, 0, 255], np.uint8).reshape(-1, 4)
    key = image.info.get("transparency")
    if isinstance(key, bytes):
        table[: len(key), 3] = list(key[: len(table)])
    elif isinstance(key, int):
        table[key : key + 1, 3] = 0
    return table


def from_pillow(image: Image.Image, source: Path | None = None, pixels: Array | None = None) -> Raster:
    """An upright snapshot. `pixels` stand in for the image's own, where another decoder does better."""
    origin = source or "the image"
    if not image.width * image.height:
        raise ImageError("the image is empty; it needs at least one pixel")
    check_picture_size(*image.size, origin)
    turned_by_pillow = image.format == "TIFF" and image.getexif().get(metadata.ORIENTATION) in (5, 6, 7, 8)
    if pixels is None:
        pixels = _plain_pixels(image, origin)
    # Loading turns a TIFF and removes its tag, so the tag is read only now.
    pixels, dpi = metadata.upright(pixels, _stated_dpi(image, origin), image.getexif().get(metadata.ORIENTATION))
    if turned_by_pillow:
        dpi = dpi and (dpi[1], dpi[0])
    indexed = image.mode in ("P", "PA")
    gray = np.atleast_3d(pixels).shape[2] < 3 and not indexed
    mode = "CMYK" if image.mode == "CMYK" else "L" if gray else "RGB"
    profile = None if image.mode == "LAB" else icc.embedded(image.info.get("icc_profile"), mode, origin)
    if not indexed:
        return arrays.from_array(pixels, mode, dpi=dpi, profile=profile, source=source)
    raster = indexed_raster(pixels, _color_table(image), dpi=dpi, profile=profile, source=source)
    colors, codes = image.info.get(_CODES, ((), ()))
    if isinstance(raster.content, Indices) and raster.content.colors == colors:
        return replace(raster, content=replace(raster.content, codes=codes))
    return raster


def from_filter_hook(pixels: Any, caller: FrameType) -> Raster:
    """The bare pixels that `Image.filter` hands to a filter.

    Which colour of a palette is transparent is only in the `info` of the image, and Pillow passes on neither. Without
    it, clear pixels would turn opaque. So we look at the calling frame, where `Image.filter` has the image as `self`.
    """
    owner = caller.f_locals.get("self")
    if pixels.mode == "P" and isinstance(owner, Image.Image) and "transparency" in owner.info:
        pixels = owner.convert("RGBA").im
    elif pixels.mode == "P":
        pixels = pixels.convert("RGBA" if pixels.getpalettemode() == "RGBA" else "RGB")
    return from_pillow(Image.Image()._new(pixels))


def index_plane(picture: Raster, colors: Sequence[Rgb]) -> Plane:
    """Each pixel's place among colours that include its own. Any other pixel gets some place."""
    weights = np.array([65536, 256, 1], np.int32)
    keys = np.array(colors, np.int32) @ weights
    order = keys.argsort().astype(np.uint8)
    red, green, blue = (plane.to(np.uint8) for plane in picture.expanded().in_rgb().planes)

    def index(*rgb: Array) -> Array:
        packed = rgb[0] * weights[0] + rgb[1] * weights[1] + rgb[2]
        return np.asarray(order.take(np.searchsorted(keys[order], packed), mode="clip"))

    return red.map(index, np.uint8, green, blue)


def paletted(picture: Raster, index: Plane, colors: Sequence[Rgb], clear: Sequence[int] = ()) -> Image.Image | None:
    """Index i is colour i. See-through pixels get entries after the colours; None if those do not fit.

    If some colours are `clear` already, what is wholly transparent takes the first of them.
    """
    layers = np.atleast_3d(picture.gather([index, *filter(None, [picture.alpha])], np.uint8))
    indices, alpha = layers[..., 0], layers[..., -1]
    table, opacities = np.array(colors, np.uint8), [255 * (at not in clear) for at in range(len(colors))]
    if picture.alpha and alpha.min() < 255:
        faint = (alpha < 255) & ((alpha > 0) | (not clear))
        # Each pair of alpha and index is one number. What is wholly clear needs only one entry.
        pairs = alpha[faint].astype(np.uint16) << 8 | np.where(alpha[faint] > 0, indices[faint], 0)
        present = np.flatnonzero(np.bincount(pairs))
        if len(table) + len(present) > 256:
            return None
        indices[alpha == 0] = clear[0] if clear else 0
        indices[faint] = len(table) + np.searchsorted(present, pairs)
        table, opacities = np.concatenate([table, table[present & 0xFF]]), opacities + (present >> 8).tolist()
    see_through = [value for value in opacities if value < 255]
    opacity = None if not see_through else opacities.index(0) if see_through == [0] else bytes(opacities)
    image = Image.fromarray(indices)
    image.putpalette(table.tobytes())
    if opacity is not None:
        image.info["transparency"] = opacity
    return image


def to_pillow(raster: Raster) -> Image.Image:
    """A picture: mode 1 for two-level grey, P for a palette, and I;16 for grey that came with 16 bits."""
    image = None
    if isinstance(raster.content, Indices):
        image = paletted(raster, raster.planes[0], raster.content.colors, raster.content.clear)
        if image is None:
            warn("the colours and their degrees of transparency need more than 256 entries; the result is RGBA")
        elif raster.content.codes:
            image.info[_CODES] = raster.content.colors, raster.content.codes
    if image is None:
        planes = raster.expanded().with_alpha()
        own_type = len(planes) == 1 and (planes[0].binary or raster.deep)
        image = Image.fromarray(raster.gather(planes, planes[0].dtype if own_type else np.uint8))
    if raster.dpi:
        image.info["dpi"] = raster.dpi
    if raster.profile:
        image.info["icc_profile"] = raster.profile
    return image
