"""Writes plates as one PDF, a page per ink. Each page holds the same compressed data as that plate's TIFF."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO

from printsep.adapters.callers import AnyImage, take
from printsep.core import StrPath, warn
from printsep.formats.plates.writer import PlateFormat, plate_images, write_tiffs
from printsep.formats.staging import Staging
from printsep.formats.tiff.writer import COMPRESSIONS, HEADER, Strip

MAX_PAGE_UNITS = 14_400  # a larger page needs a larger unit than the point
# Poppler adds a pixel to an image that ends right on a pixel's edge, and then resamples it. So ours ends this
# much short of the page's edges, which is a sixtieth of a pixel at 2400 dpi.
_INSET = 0.0005
_CATALOG, _PAGES, _INFO, _FIRST_PAGE = 1, 2, 3, 4  # object numbers; a page takes three


def _text(text: str) -> str:
    """A PDF string in hexadecimal, in which no character needs escaping."""
    return f"<FEFF{text.encode('utf-16-be', 'replace').hex().upper()}>"


def assemble_pdf(file: IO[bytes], strips: Sequence[Strip], title: str) -> None:
    offsets: list[int] = []

    def put(body: str, stream: IO[bytes] | bytes | None = None, length: int = 0) -> None:
        offsets.append(file.tell())
        if stream is None:
            file.write(f"{len(offsets)} 0 obj\n<< {body} >>\nendobj\n".encode())
            return
        file.write(f"{len(offsets)} 0 obj\n<< {body} /Length {length} >>\nstream\n".encode())
        for start in range(0, length, 1 << 20):
            file.write(stream if isinstance(stream, bytes) else stream.read(min(1 << 20, length - start)))
        file.write(b"\nendstream\nendobj\n")

    pages = range(_FIRST_PAGE, _FIRST_PAGE + 3 * len(strips), 3)
    labels = " ".join(f"{index} << /P {_text(strip.ink or '')} >>" for index, strip in enumerate(strips))
    file.write(b"%PDF-1.6\n%\xe2\xe3\xcf\xd3\n")
    put(
        f"/Type /Catalog /Pages {_PAGES} 0 R /PageLabels << /Nums [{labels}] >> "
        "/ViewerPreferences << /PrintScaling /None >>"
    )
    put(f"/Type /Pages /Count {len(strips)} /Kids [{' '.join(f'{page} 0 R' for page in pages)}]")
    put(f"/Title {_text(title)} /Producer (printsep)")
    for page, strip in zip(pages, strips, strict=True):
        points = [72 * side / dpi for side, dpi in zip(strip.size, strip.dpi or (72, 72), strict=True)]
        unit = math.ceil(max(points) / MAX_PAGE_UNITS)
        width, height = (f"{side / unit:.6f}" for side in points)
        put(
            f"/Type /Page /Parent {_PAGES} 0 R /MediaBox [0 0 {width} {height}] /UserUnit {unit} "
            f"/Contents {page + 1} 0 R /Resources << /XObject << /Plate {page + 2} 0 R >> >>"
        )
        inner = (f"{side / unit - 2 * _INSET:.6f}" for side in points)
        drawing = "{} 0 0 {} {inset} {inset} cm /Plate Do".format(*inner, inset=f"{_INSET:.6f}").encode()
        if unit > 1 and strip is strips[0]:
            warn(
                f"{title}: a PDF page of more than 200 inches needs a UserUnit, here {unit}; "
                f"a program that ignores it shows the page at 1/{unit} of its size"
            )
        put("", drawing, len(drawing))
        # The fax filter gives 0 for black by itself; the others pass our set bits on.
        decode = "/Decode [1 0]" if strip.bits == 1 and strip.compression != "group4" else ""
        strip.file.seek(HEADER)
        put(
            f"/Type /XObject /Subtype /Image /Width {strip.size[0]} /Height {strip.size[1]} /ColorSpace /DeviceGray "
            f"/BitsPerComponent {strip.bits} {decode} {COMPRESSIONS[strip.compression].pdf_filter.format(*strip.size)}",
            strip.file,
            strip.length,
        )
    table, size = "".join(f"{offset:010} 00000 n \n" for offset in offsets), len(offsets) + 1
    file.write(
        f"xref\n0 {size}\n0000000000 65535 f \n{table}"
        f"trailer\n<< /Size {size} /Root {_CATALOG} 0 R /Info {_INFO} 0 R >>\n"
        f"startxref\n{file.tell()}\n%%EOF\n".encode()
    )


def write_pdf(
    raster: AnyImage, path: StrPath, *, mirror: bool = False, negative: bool = False, unscreened: bool = False
) -> None:
    """Write what `write_plates` would as one PDF: a page per ink, in black, at its exact size.

    Args:
        raster: A Raster of plates, or a halftoned image.
        path: The path of the file.
        mirror: True flips left and right; by default False.
        negative: True swaps ink and paper; by default False.
        unscreened: True writes 8-bit greys in place of dots, for a driver that screens them; by default False.
    """
    raster, path = take(raster).raster, Path(path)
    images = plate_images(raster, PlateFormat("group4", mirror, negative, unscreened))
    with Staging([raster.source]) as staging:
        file = staging.open(path)
        scratch = [staging.scratch(path.absolute().parent)[1] for _ in images]
        written = write_tiffs(replace(raster, dpi=raster.known_dpi()), images, scratch, "group4")
        assemble_pdf(file, [strip for strip, _ in written], path.stem)
