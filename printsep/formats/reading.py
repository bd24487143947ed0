"""The public `read`: finds a file's format from its content, never its extension, and calls that format's reader."""

import codecs
import itertools
import re
import struct
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from PIL import Image

from printsep.adapters.pillow import from_pillow
from printsep.core import FileError, PrintsepError, Raster, SettingError, StrPath, file_errors, settings, warn
from printsep.core.errors import missing_library
from printsep.core.paths import reachable
from printsep.core.settings import check_picture_size
from printsep.formats import avif, jpeg, playing, png, small_formats

# The formats that Pillow opens for us, and what finishes reading each. Its EPS plugin is left out on purpose:
# it runs Ghostscript on the file.
_BY_PILLOW: dict[str, Callable[[IO[bytes], Image.Image, Path], Raster] | None] = {
    "PNG": png.read_png,
    "JPEG": jpeg.read_jpeg,
    "GIF": small_formats.read_gif,
    "BMP": small_formats.read_bmp,
    "PPM": small_formats.read_netpbm,
    "TIFF": None,
    "WEBP": None,
    "AVIF": avif.read_avif,
    "PCX": None,
    "QOI": small_formats.read_qoi,
    "SGI": small_formats.read_sgi,
    "TGA": small_formats.read_tga,
}
# Those that it would get wrong. Their readers are imported only when such a file comes.
_OUR_OWN = {
    "TIFF": rb"(?s)II\*\0(?!....CR)|II\+\0|MM\0[*+]",
    "PSD": rb"8BPS",
    "JPEG2000": rb"\0\0\0\x0cjP  \r\n\x87\n|\xff\x4f\xff\x51",
    "PostScript": rb"\x04?%!|\xc5\xd0\xd3\xc6",
    "PDF": rb"[^\0\xff]{0,1000}%PDF-",
    "SVG": rb"(?s)(\xef\xbb\xbf)?\s*(?!<(?i:!doctype html|html))(?=<).*<(\w+:)?svg[\s>]",
}
_PAGES = ("PDF", "SVG", "PostScript")
_HEAD_BYTES = 1 << 14  # a drawing may start with a long licence
BOXES = ("media", "crop", "bleed", "trim")
_EXPORT = "export it as TIFF or PNG"
# What to tell someone whose file we cannot read, by its first bytes.
_UNREADABLE = [
    (rb"(?s)....ftyp(hei|hev|mif1|msf1)", f"a HEIC photograph, which printsep cannot decode; {_EXPORT} or JPEG"),
    (rb"(?s)....ftypcrx|FUJIFILMCCD|IIRO|IIU\0|II\*\0....CR", f"a camera's raw file; develop it and {_EXPORT}"),
    (rb"(?s)....ftyp(?!avi)|\x1aE\xdf\xa3|RIFF....AVI", "a video; save the frame as PNG"),
    (rb"\xff\x0a|\0\0\0\x0cJXL", f"a JPEG XL image, which printsep does not read; {_EXPORT}"),
    (rb"II[*+]\0|MM\0[*+]", "a TIFF of a kind that printsep does not read; export it as 8-bit or 16-bit RGB or CMYK"),
    (rb"gimp xcf", f"a GIMP project; {_EXPORT}"),
    (rb"v/1\x01", f"an OpenEXR image, which printsep does not read; {_EXPORT}"),
    (rb"PK\x03\x04|\x1f\x8b", f"a ZIP archive or a packed document; unpack it, or {_EXPORT}"),
    (rb"(?i)\s*<(!doctype html|html)", "a web page, not an image; download the image itself"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8|BM|RIFF", "an image whose header is damaged or truncated; get a new copy"),
]


def _kind(head: bytes) -> str | None:
    if head.startswith(b"\x1f\x8b"):  # only a drawing may be packed
        with suppress(zlib.error):
            return "SVG" if re.match(_OUR_OWN["SVG"], zlib.decompressobj(31).decompress(head, _HEAD_BYTES)) else None
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        head = head.decode("utf-16", errors="ignore").encode()
    return next((name for name, start in _OUR_OWN.items() if re.match(start, head)), None)


@contextmanager
def opened(path: Path) -> Iterator[tuple[IO[bytes], str | None]]:
    """The file, and its format if that has a reader of our own."""
    with file_errors(path, "read"):
        file = reachable(path).open("rb")
    try:
        with file:
            yield file, _kind(file.read(_HEAD_BYTES))
    except (PrintsepError, MemoryError, Warning):
        raise
    except ImportError as error:
        raise missing_library(error) from error
    except Exception as error:  # decoders raise every kind of error on bad data
        raise FileError(f"{path}: is damaged or truncated ({error}); get a new copy") from error


def _explain(head: bytes) -> str:
    """What a file is, going by its first bytes, and what to do about it."""
    if not head:
        return "is empty; get a new copy"
    for pattern, advice in _UNREADABLE:
        if re.match(pattern, head):
            return f"is {advice}"
    return f"is not an image in a format that printsep reads; {_EXPORT}"


def pillow_image(file: IO[bytes], path: Path) -> Image.Image:
    """Like Image.open, but under our limit on size instead of Pillow's global one."""
    file.seek(0)
    head = file.read(1024)
    for register in (Image.preinit, Image.init):
        register()
        for factory, accepts in (Image.OPEN[name] for name in _BY_PILLOW if name in Image.OPEN):
            try:
                file.seek(0)
                if not accepts or accepts(head[:16]) is True:
                    return factory(file, "")
            except (SyntaxError, IndexError, TypeError, KeyError, struct.error):
                continue
    if head.startswith(b"\xff\xd8") and (image := jpeg.deep_header(file)):
        return image
    raise FileError(f"{path}: {_explain(head)}")


def frame_count(image: Image.Image) -> int:
    return getattr(image, "n_frames", 1)


def _pages(file: IO[bytes], path: Path, kind: str | None) -> list[int]:
    if kind == "TIFF":
        from printsep.formats.tiff import reader as tiff_reader

        return tiff_reader.page_numbers(file)
    if kind in _PAGES:
        from printsep.formats import pages

        return list(range(pages.page_count(file, path, kind)))
    if kind:
        return [0]
    image = pillow_image(file, path)
    # What Pillow calls frames are previews or depth maps in a camera's JPEG.
    return [0] if image.format == "MPO" else list(range(frame_count(image)))


def _read_ourselves(file: IO[bytes], path: Path, kind: str, index: int) -> Raster | None:
    if kind == "PSD":
        from printsep.formats.photoshop.reader import read_psd

        return read_psd(file, path)
    if kind == "JPEG2000":
        from printsep.formats.jpeg2000 import read_jpeg2000

        return read_jpeg2000(file, path)
    from printsep.formats.tiff.reader import read_page

    return read_page(file, path, index)


def _read_with_pillow(file: IO[bytes], path: Path, index: int) -> Raster:
    image = pillow_image(file, path)
    check_picture_size(image.width, image.height, path)
    if playing.needs_playing(image, index):
        frame = next(itertools.islice(playing.played(image, file), index - image.info.get("default_image", 0), None))
        return small_formats.read_gif(file, frame, path) if image.format == "GIF" else from_pillow(frame, path)
    image.seek(index)
    check_picture_size(image.width, image.height, path)
    if hasattr(image, "tag_v2") and image.width * image.height > (Image.MAX_IMAGE_PIXELS or 2**63):
        # The TIFF plugin tests the global limit again when it allocates.
        image.im = Image.new(image.mode, (image.tag_v2[256], image.tag_v2[257])).im
    if image.format == "JPEG" and "bits" in image.info:
        return jpeg.read_deep_jpeg(file, image, path)
    finish = _BY_PILLOW["JPEG" if image.format == "MPO" else str(image.format)]
    return finish(file, image, path) if finish else from_pillow(image, path)


def page_count(path: StrPath) -> int:
    with opened(path := reachable(path)) as (file, kind):
        return len(_pages(file, path, kind))


def page_numbers(wanted: int | str | Sequence[int] | None, count: int) -> list[int]:
    """From a number, some numbers, or ranges as text. A range may be open at its end. None is for all pages.

    >>> page_numbers("1, 3-4, 6-", 7)
    [1, 3, 4, 6, 7]
    """
    if wanted is None:
        return list(range(1, count + 1))
    if not isinstance(wanted, str):
        return list(dict.fromkeys(wanted)) if settings.is_list(wanted) else [wanted]  # type: ignore[arg-type, list-item]
    found: list[int] = []
    for part in wanted.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,9})\s*(-\s*([0-9]{0,9})\s*)?", part)
        if not match or (match[3] and int(match[3]) < int(match[1])):
            raise SettingError(f"pages are numbers and ranges such as 1,3-5,8-; not {wanted!r}")
        first = int(match[1])
        last = int(match[3] or max(first, count)) if match[2] else first
        found += [*range(first, min(last, count + 1)), last]  # of those that are not there, the last is error enough
    return list(dict.fromkeys(found))


def read_for_job(path: StrPath, page: int | None, box: str | None) -> Raster:
    """Without the warning of white overprint, which a job may mend, and else finds with its place."""
    path = reachable(path)
    with opened(path) as (file, kind):
        pages = _pages(file, path, kind)
        if page is None and len(pages) > 1:
            warn(f"{path}: has {len(pages)} pages or frames, and only the first is used; choose one by its page number")
        index = pages[settings.whole(f"{path}: page", 1 if page is None else page, 1, len(pages)) - 1]
        if kind in _PAGES:
            from printsep.formats.pages import read_page

            box = settings.choice("box", "bleed" if box is None else box, BOXES)
            return read_page(file, path, kind, index + 1, box, opened)
        if box:
            warn(f"{path}: box can have no effect, since an image has no boxes")
        return (kind and _read_ourselves(file, path, kind, index)) or _read_with_pillow(file, path, index)


def read(path: StrPath, *, page: int | None = None, box: str | None = None) -> Raster:
    """A file as a raster: upright, with its resolution, transparency, colour profile and spot channels.

    A page of a PDF, SVG, EPS or PostScript file comes as inks at 300 dpi, and `Resample` draws it anew at any size.

    Args:
        path: The file. Its content decides its format.
        page: Its number, from 1. By default the first is read, with a warning if there are more.
        box: Which of a page's boxes to read: media, crop, trim, or by default bleed. A missing one is the crop box.
    """
    raster = read_for_job(path, page, box)
    if (drawn := raster.source_page) and drawn.facts.white_overprints:
        warn(f"{raster.source}, page {drawn.facts.number}: something white is set to overprint, and so does not print")
    return raster
