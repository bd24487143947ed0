"""The public `write`: saves a picture in the format that its name asks for, with the fewest bits that lose nothing."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np
from PIL import Image

from printsep.adapters.callers import AnyImage, take
from printsep.adapters.pillow import index_plane, paletted, to_pillow
from printsep.core import CMYK, GRAY, ImageError, Indices, Inks, Light, Raster, SettingError, StrPath, warn
from printsep.formats.devices import DeviceFormat, blank_index, device_rows, write_bmp, write_header
from printsep.formats.palettes.palette import distinct_colors
from printsep.formats.plates.writer import PlateFormat, plate_images, write_tiffs
from printsep.formats.staging import Staging
from printsep.ops.alpha import flattened, stippled
from printsep.proof.pictures import as_picture, in_srgb, spot_names

FORMATS = {
    ".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF", ".bmp": "BMP", ".gif": "GIF", ".tga": "TGA",
    ".pbm": "PPM", ".pgm": "PPM", ".ppm": "PPM", ".pnm": "PPM", ".jpg": "JPEG", ".jpeg": "JPEG",
    ".webp": "WEBP", ".bin": "BIN", ".h": "C",
}  # fmt: skip
_AS_IT_NEEDS = DeviceFormat()
_BLACK_AND_WHITE = [0, 0, 0, 255, 255, 255]
_FEW_GRAYS = 16  # up to here a palette takes fewer bits than grey
_OPAQUE = ("BMP", "PPM", "JPEG", "BIN", "C")
_INDEXED = ("BMP", "BIN", "C")  # in which a palette's transparent entry can stand for transparency
_LONGEST_WEBP = 16383
_OPTIONS: dict[str, dict[str, object]] = {
    "TIFF": {"compression": "tiff_lzw"},
    "GIF": {"optimize": False},  # optimising would renumber the colours
    "BMP": {"dpi": (0, 0)},  # which is none; Pillow would claim 96
    "WEBP": {"lossless": True, "exact": True},
    "JPEG": {"quality": 95, "subsampling": 0},
}


def file_format(path: StrPath, *, halftone: bool) -> str:
    """Pillow's name for the format that a path asks for."""
    found = FORMATS.get(Path(path).suffix.lower())
    if found is None:
        raise SettingError(f"{path}: cannot tell the format from this name; end it with one of {' '.join(FORMATS)}")
    if found == "JPEG" and halftone:
        raise SettingError(f"{path}: JPEG is lossy, and would smear the dots and add colours; use PNG or TIFF")
    return found


def check_output(path: Path, inputs: Iterable[StrPath | None], *, halftone: bool = True) -> None:
    """Before any work: the name must tell a format, and be no input's."""
    file_format(path, halftone=halftone)
    Staging(inputs).check(path)


def _with_few_colors(image: Image.Image) -> Image.Image:
    """The same picture with a palette, if that is smaller."""
    if image.mode not in ("L", "LA", "RGB", "RGBA"):
        return image
    counted = image.getcolors(_FEW_GRAYS if image.mode == "L" else 256)
    if not counted:
        return image
    if image.mode == "L" and {color for _, color in counted} <= {0, 255}:
        return image.convert("1")
    in_a_row = Image.fromarray(np.array([[color for _, color in counted]], np.uint8)).convert("RGB")
    colors = list(map(tuple, np.unique(np.asarray(in_a_row)[0], axis=0).tolist()))
    raster = take(image).raster
    return paletted(raster, index_plane(raster, colors), colors) or image


def _for_netpbm(image: Image.Image, path: Path) -> Image.Image:
    suffix = path.suffix.lower()
    if image.mode in ("P", "RGB") and suffix in (".pbm", ".pgm"):
        if np.ptp(np.asarray(image.convert("RGB")), axis=2).any():
            raise ImageError(f"{path}: this format holds no colour; use .ppm, or convert to grey first")
        image = image.convert("L")
    if suffix == ".pbm" and image.mode != "1" and not np.isin(np.asarray(image), (0, 255)).all():
        raise ImageError(f"{path}: PBM holds only black and white; use .pgm, or two levels")
    mode = {".pbm": "1", ".pgm": "L", ".ppm": "RGB"}.get(suffix, "RGB" if image.mode == "P" else image.mode)
    return image if (image.mode, mode) == ("I;16", "L") else image.convert(mode)


def _for_webp(image: Image.Image, path: Path) -> Image.Image:
    if max(image.size) > _LONGEST_WEBP:
        raise ImageError(f"{path}: WebP holds at most {_LONGEST_WEBP:,} pixels a side; use PNG")
    return image.convert("RGBA" if image.has_transparency_data else "RGB")


def _for_gif(image: Image.Image, path: Path) -> Image.Image:
    if isinstance(clear := image.info.get("transparency"), bytes):  # several clear entries, of which GIF takes one
        image.info["transparency"] = clear.index(0)
    if image.mode not in ("P", "L") or max(image.size) > 65535:
        raise ImageError(f"{path}: GIF holds at most 256 colours and 65,535 pixels a side; use PNG")
    return _with_full_palette(image, 4)


def _with_full_palette(image: Image.Image, fewest: int) -> Image.Image:
    """Pad a palette to a power of two, with its first colour so as to add none that the user did not give."""
    if image.mode == "P":
        table = image.getpalette() or []
        count = max(fewest, 1 << (len(table) // 3 - 1).bit_length())
        image.putpalette(table + table[:3] * (count - len(table) // 3))
    return image


def _fitted(image: Image.Image, kind: str, path: Path) -> Image.Image:
    """The image in a mode that the format has."""
    if kind == "PPM":
        return _for_netpbm(image, path)
    if kind == "JPEG":
        return image
    if kind == "WEBP":
        return _for_webp(image, path)
    image = _with_few_colors(image)
    if image.mode == "1" and kind in ("TGA", "GIF"):  # which have no 1-bit form
        image = Image.fromarray(np.asarray(image).astype(np.uint8))
        image.putpalette(_BLACK_AND_WHITE)
    elif kind == "BMP" and image.mode == "P" and image.getpalette() == _BLACK_AND_WHITE:
        image = image.convert("1")  # the same indices; Pillow cannot read such a palette at 8 bits
    if kind == "GIF":
        return _for_gif(image, path)
    if "transparency" in image.info and kind in ("TIFF", "TGA"):
        return image.convert("RGBA")
    return _with_full_palette(image, 256) if kind == "TIFF" else image


def _warn_of_ground(path: Path, ground: str) -> None:
    warn(f"{path}: this format has no transparency, so the picture is laid on {ground}; PNG keeps it")


def ready_for(path: Path, raster: Raster, ground: str) -> Raster:
    """A picture that is yet to be halftoned, laid on "white" or "black" if the file will have no alpha."""
    if raster.alpha is None or file_format(path, halftone=False) not in _OPAQUE:
        return raster
    if raster.gather([raster.alpha], np.uint8).min() == 255:
        return replace(raster, alpha=None)
    _warn_of_ground(path, ground)
    return flattened(raster, on_black=ground == "black")


def _within_reach(raster: Raster, kind: str, path: Path, ground: str) -> Raster:
    """The raster without what the format cannot hold."""
    if kind not in ("PNG", "TIFF") and not (kind == "PPM" and path.suffix.lower() == ".pgm"):
        raster = replace(in_srgb(raster) if raster.profile else raster, deep=False)
    if raster.alpha is None or kind not in (*_OPAQUE, "GIF"):
        return raster
    alpha = raster.gather([raster.alpha], np.uint8)
    if alpha.min() == 255:
        return replace(raster, alpha=None)
    has_entry = kind in _INDEXED and isinstance(raster.content, Indices) and raster.content.clear
    if kind == "GIF" or has_entry:
        if not np.isin(alpha, (0, 255)).all():
            warn(f"{path}: this format has no partial transparency, so it is rounded; PNG keeps it")
        return replace(raster, alpha=raster.alpha.to(bool))
    _warn_of_ground(path, ground)
    return _laid_on(ground, replace(raster, alpha=stippled(raster.alpha)) if _is_halftone(raster) else raster)


def _laid_on(ground: str, raster: Raster) -> Raster:
    """Without alpha. An indexed picture stays so: its lightest colour stands for white, and its darkest for black."""
    if not isinstance(raster.content, Indices):
        return flattened(raster, on_black=ground == "black")
    assert raster.alpha
    blank = np.uint8(blank_index(raster.content.colors, ground, raster.content.clear))
    plane = raster.planes[0].map(lambda index, shown: np.where(shown, index, blank), np.uint8, raster.alpha)
    return replace(raster, alpha=None).with_planes([plane])


def _is_halftone(raster: Raster) -> bool:
    return raster.kind == "indices" or any(plane.binary or plane.screening for plane in raster.planes)


def _is_cmyk(raster: Raster) -> bool:
    content = raster.content
    return isinstance(content, Inks) and len(content.process) == len(content.colorants) == len(CMYK)


def _write_cmyk(raster: Raster, file: IO[bytes]) -> None:
    import tifffile

    raster = flattened(raster).only([raster.names.index(ink.name) for ink in CMYK])
    pixels = raster.gather(raster.planes, raster.tone_type)
    dpi, profile = raster.dpi, raster.profile
    tifffile.imwrite(file, pixels, photometric="separated", compression="zlib", resolution=dpi, iccprofile=profile)


def stage_picture(staging: Staging, raster: Raster, path: Path, form: DeviceFormat = _AS_IT_NEEDS) -> None:
    kind = file_format(path, halftone=_is_halftone(raster))
    form.check(path)
    file = staging.open(path)
    single = len(raster.planes) == 1
    if kind == "TIFF" and _is_cmyk(raster):
        _write_cmyk(raster, file)
    elif kind == "TIFF" and single and raster.planes[0].binary and not raster.alpha:
        write_tiffs(raster, plate_images(raster, PlateFormat()), [file], "group4", as_inks=raster.separated)
    elif raster.inked and single:  # one ink looks like its plate, and several like the print
        _save(raster.with_planes([raster.planes[0].inverted()], Light(GRAY)), file, kind, path, form)
    else:
        if kind == "TIFF" and (spots := spot_names(raster)):
            warn(f"{path}: is the print in RGB, with its spot inks merged: {', '.join(spots)}; plates keep them")
        _save(as_picture(raster) if raster.inked else raster, file, kind, path, form)


def _save(raster: Raster, file: IO[bytes], kind: str, path: Path, form: DeviceFormat) -> None:
    raster = _within_reach(raster, kind, path, form.blank or "white")
    if kind == "BIN":
        file.write(device_rows(raster, form, path)[0].tobytes())
    elif kind == "C":
        write_header(raster, form, path, file)
    elif form.depth:
        write_bmp(raster, form.depth, path, file)
    else:
        _save_with_pillow(raster, file, kind, path)


def _save_with_pillow(raster: Raster, file: IO[bytes], kind: str, path: Path) -> None:
    if raster.profile and len(raster.names) == 1 and distinct_colors(raster, _FEW_GRAYS):
        raster = in_srgb(raster)  # it will get a palette, which a grey profile does not fit
    image = _fitted(to_pillow(raster), kind, path)
    stated = {"dpi": raster.dpi, "icc_profile": raster.profile}
    image.save(file, kind, **_OPTIONS.get(kind, {}) | {key: value for key, value in stated.items() if value})


def stage_proof(staging: Staging, picture: Raster, path: Path) -> None:
    """A proof should cost little beside its plates. Pillow's PNG takes ten times as long, to save a tenth."""
    if file_format(path, halftone=False) != "PNG":
        stage_picture(staging, picture, path)
        return
    import imagecodecs

    options = {"level": 1, "strategy": imagecodecs.PNG.STRATEGY.RLE, "filter": imagecodecs.PNG.FILTER.UP}
    staging.open(path).write(imagecodecs.png_encode(picture.gather(picture.planes, np.uint8), **options))


def write(
    raster: AnyImage,
    path: StrPath,
    *,
    pack: int | str | None = None,
    bit_order: str | None = None,
    byte_order: str | None = None,
    depth: int | None = None,
    blank: str | None = None,
) -> None:
    """Write a picture. Two-level grey takes one bit, and few colours take a palette. CMYK stays CMYK in a TIFF.

    Args:
        raster: A Raster, a Pillow image or a NumPy array. Only the first two keep a palette's order and its codes.
        path: Its ending gives the format: PNG, TIFF, BMP, GIF, WebP, TGA, PBM, PGM or PPM; JPEG, unless it is a
            halftone; .bin for bare indices, row by row from the top; or .h for those as a C array.
        pack: For .bin and .h, the bits of a pixel: 1, 2, 4, 6 or 8 (the default), or "rgb565". Each row starts a byte.
            With "pages", each byte is a column of eight pixels, as OLED and LCD controllers take them.
        bit_order: Where in a byte its first pixel lies: "msb" (the default) or "lsb", which is the default for pages.
        byte_order: For rgb565, "big" (the default) for the high byte first, or "little".
        depth: For BMP, the bits of a pixel, chosen from 1, 4, 8 and 24. By default it is 1, 8 or 24, as needed.
        blank: The colour that fills up a row's last byte, and that transparent pixels get: "white" (the default) or
            "black". A last page is by default filled up with zeros.
    """
    raster, form = take(raster).raster, DeviceFormat(pack, bit_order, byte_order, depth, blank)
    if blank and not form.pads:
        raise SettingError("blank goes with a pack of 1, 2, 4 or 6 bits, or with pages")
    with Staging([raster.source]) as staging:
        stage_picture(staging, raster, Path(path), form)
