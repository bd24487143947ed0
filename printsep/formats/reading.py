"""Image files in. The content decides the format, never the extension."""

import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from PIL import Image

from printsep.adapters.pillow import from_pillow
from printsep.core import settings
from printsep.core.errors import FileError, PrintsepError, StrPath, file_errors, warn
from printsep.core.raster import Raster
from printsep.core.sizes import check_picture_size
from printsep.core.tones import Array
from printsep.formats import signatures

# Pillow's EPS plugin is left out on purpose: it runs Ghostscript on the file.
_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "PPM", "TIFF", "WEBP", "AVIF", "JPEG2000", "PSD", "PCX", "QOI", "SGI", "TGA")
_TIFF = rb"(?s)II\*\0(?!....CR)|II\+\0|MM\0[*+]"
_NO_COMPOSITE = rb"(?s)8BIM\x04\x21\0\0....\0\0\0\x01\0"  # the version resource, with hasRealMergedData off


@contextmanager
def _opened(path: Path) -> Iterator[tuple[IO[bytes], bool]]:
    """The file, and whether it is a TIFF."""
    with file_errors(path, "read"):
        file = path.open("rb")
    try:
        with file:
            yield file, bool(re.match(_TIFF, file.read(16)))
    except (PrintsepError, MemoryError, Warning):
        raise
    except Exception as error:  # decoders raise every kind of error on bad data
        raise FileError(f"{path}: is damaged or truncated ({error}); get a new copy") from error


def _pillow_image(file: IO[bytes], path: Path) -> Any:
    """Like Image.open, but under our limit on size instead of Pillow's global one."""
    file.seek(0)
    head = file.read(1024)
    for register in (Image.preinit, Image.init):
        register()
        for factory, accepts in (Image.OPEN[name] for name in _FORMATS if name in Image.OPEN):
            try:
                file.seek(0)
                if accepts and accepts(head[:16]) is not True:
                    continue
                image = factory(file, "")
            except (SyntaxError, IndexError, TypeError, KeyError, struct.error):
                continue
            if image.format != "PSD" or _has_composite(file):
                return image
    raise FileError(f"{path}: {signatures.explain(head)}")


def _has_composite(file: IO[bytes]) -> bool:
    file.seek(0)
    return not re.search(_NO_COMPOSITE, file.read(16 << 20))


def _pages(file: IO[bytes], path: Path, is_tiff: bool) -> list[int]:
    if is_tiff:
        from printsep.formats.tiff import reader as tiff_reader

        return tiff_reader.page_numbers(file)
    image = _pillow_image(file, path)
    # What Pillow calls frames are layers in a PSD, and previews or depth maps in a camera's JPEG.
    return [image.tell()] if image.format in ("PSD", "MPO") else list(range(getattr(image, "n_frames", 1)))


def _png_pixels(file: IO[bytes], image: Image.Image) -> Array | None:
    """Pillow cuts 16-bit colour to 8 bits, and a colour key then no longer matches."""
    file.seek(24)
    depth = file.read(1)[0]
    if image.mode == "P" or depth == 8 or (depth < 8 and "transparency" not in image.info) or image.tell():
        return None
    import imagecodecs

    file.seek(0)
    return imagecodecs.png_decode(file.read())


def page_count(path: StrPath) -> int:
    with _opened(Path(path)) as (file, is_tiff):
        return len(_pages(file, Path(path), is_tiff))


def read(path: StrPath, *, page: int | None = None) -> Raster:
    """An image file as a raster: upright, with its resolution, transparency and colour profile.

    `page` counts from 1. Left out, the first is read, with a warning if there are more.
    """
    path = Path(path)
    with _opened(path) as (file, is_tiff):
        pages = _pages(file, path, is_tiff)
        if page is None and len(pages) > 1:
            warn(f"{path}: has {len(pages)} pages or frames, and only the first is used; choose one by its page number")
        index = pages[settings.whole(f"{path}: page", 1 if page is None else page, 1, len(pages)) - 1]
        if is_tiff:
            from printsep.formats.tiff import reader as tiff_reader

            if raster := tiff_reader.read_page(file, path, index):
                return raster
        image = _pillow_image(file, path)
        image.seek(index)
        check_picture_size(image.width, image.height, path)
        if is_tiff and image.width * image.height > (Image.MAX_IMAGE_PIXELS or 2**63):
            # The TIFF plugin tests the global limit again when it allocates.
            image.im = Image.new(image.mode, (image.tag_v2[256], image.tag_v2[257])).im
        return from_pillow(image, path, _png_pixels(file, image) if image.format == "PNG" else None)
