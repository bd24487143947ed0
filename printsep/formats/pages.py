"""PDF, SVG and PostScript as rasters. The last two become PDF first."""

import functools
import io
from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path
from typing import IO

from printsep.color import icc
from printsep.core import ASSUMED_DPI, Coloring, Raster, warn
from printsep.core.content import CMYK, MAX_INKS, Separation
from printsep.formats import postscript
from printsep.formats.pdf import reader
from printsep.render.geometry import POINTS_PER_INCH
from printsep.render.page import Page


@functools.lru_cache(1)
def _converted(path: Path, kind: str, stamp: Hashable) -> tuple[bytes, tuple[str, ...], tuple[str, ...]]:
    """The PDF, the missing fonts and the faults. A batch asks once for each page, so the last file is kept."""
    if kind == "SVG":
        from printsep.formats.svg.reader import as_pdf

        return as_pdf(path)
    pdf, fonts = postscript.as_pdf(path)
    return pdf, fonts, tuple(f"the font {font} is not embedded, and another takes its place" for font in fonts)


def _as_pdf(path: Path, kind: str) -> tuple[IO[bytes], tuple[str, ...], tuple[str, ...]]:
    state = path.stat()
    # A drawing's images may change while it does not.
    convert = _converted.__wrapped__ if kind == "SVG" else _converted
    pdf, fonts, faults = convert(path, kind, (path.resolve(), state.st_mtime_ns, state.st_size))
    return io.BytesIO(pdf), fonts, faults


def page_count(file: IO[bytes], path: Path, kind: str) -> int:
    return 1 if kind == "SVG" else reader.page_count(file if kind == "PDF" else _as_pdf(path, kind)[0], path)


def _page(file: IO[bytes], path: Path, kind: str, number: int, box: str) -> Page:
    if kind == "PDF":
        return reader.read_page(file, path, number, box)
    pdf, fonts, faults = _as_pdf(path, kind)
    if kind == "SVG":
        from printsep.formats.svg.reader import POINTS_PER_UNIT

        page = reader.read_page(pdf, path, number, box, POINTS_PER_UNIT)
    else:
        page = reader.read_page(pdf, path, number, box)
    facts = page.facts._replace(missing_fonts=fonts + page.facts.missing_fonts, faults=faults + page.facts.faults)
    return replace(page, facts=facts)


def read_page(file: IO[bytes], path: Path, kind: str, number: int, box: str) -> Raster:
    """In its own inks, for the press that it names or else the usual one."""
    page = _page(file, path, kind, number, box)
    facts = page.facts
    for fault in facts.faults:
        warn(f"{path}, page {number}: {fault}")
    if facts.white_overprints:
        warn(f"{path}, page {number}: something white is set to overprint, and so does not print")
    separation = Separation(facts.output_intent)
    if not facts.output_intent:
        separation = Separation(icc.press_profile(icc.DEFAULT_PRESS), limit=icc.PRESSES[icc.DEFAULT_PRESS].ink_limit)
    width, height = (max(1, round(side / POINTS_PER_INCH * ASSUMED_DPI)) for side in page.points)
    spots = tuple(facts.spots)[: MAX_INKS - len(CMYK)]
    if len(spots) < len(facts.spots):
        warn(f"{path}, page {number}: has {len(facts.spots)} spot inks, of which at most {len(spots)} can have plates")
    return page.raster(Coloring(separation, spots), (width, height)).at_dpi((ASSUMED_DPI, ASSUMED_DPI))
