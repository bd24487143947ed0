"""PDF, SVG and PostScript as rasters. The last two become PDF first."""

import functools
import io
from collections.abc import Callable, Hashable, Mapping
from contextlib import AbstractContextManager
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
from printsep.render.recoloring import with_drawn_images

Opener = Callable[[Path], AbstractContextManager[tuple[IO[bytes], str | None]]]


@functools.lru_cache(1)
def _converted(path: Path, stamp: Hashable) -> tuple[bytes, tuple[str, ...]]:
    """A batch asks once for each page, so the last file is kept."""
    return postscript.as_pdf(path)


def _of_postscript(path: Path) -> tuple[IO[bytes], tuple[str, ...]]:
    """The PDF, and the fonts that are missing."""
    state = path.stat()
    pdf, fonts = _converted(path, (path.resolve(), state.st_mtime_ns, state.st_size))
    return io.BytesIO(pdf), fonts


def page_count(file: IO[bytes], path: Path, kind: str) -> int:
    if kind == "SVG":
        from printsep.formats.svg import reader as svg_reader

        return svg_reader.page_count(path)
    return reader.page_count(file if kind == "PDF" else _of_postscript(path)[0], path)


def _with_losses(page: Page, fonts: tuple[str, ...], faults: tuple[str, ...]) -> Page:
    """Those of the conversion to PDF."""
    facts = page.facts
    return replace(page, facts=facts._replace(missing_fonts=fonts + facts.missing_fonts, faults=faults + facts.faults))


def _of_svg(path: Path, number: int, box: str, layers: Mapping[str, bool]) -> Page:
    from printsep.formats.svg.reader import as_pdf

    converted = as_pdf(path, number, layers)
    page = reader.read_page(io.BytesIO(converted.pdf), path, 1, box, {}, converted.scale)
    artwork = page.artwork._replace(items=with_drawn_images(page.artwork.items, converted.image_sizes))
    page = replace(page, artwork=artwork, facts=page.facts._replace(number=number), layers=converted.layers)
    return _with_losses(page, converted.missing_fonts, converted.faults)


def _page(file: IO[bytes], path: Path, kind: str, number: int, box: str, layers: Mapping[str, bool]) -> Page:
    if kind == "PDF":
        return reader.read_page(file, path, number, box, layers)
    if kind == "SVG":
        return _of_svg(path, number, box, layers)
    pdf, fonts = _of_postscript(path)
    faults = tuple(f"the font {font} is not embedded, and another takes its place" for font in fonts)
    return _with_losses(reader.read_page(pdf, path, number, box, layers), fonts, faults)


def read_page(file: IO[bytes], path: Path, kind: str, number: int, box: str, opened: Opener) -> Raster:
    """In its own inks, for the press that it names or else the usual one."""

    def with_layers(layers: Mapping[str, bool]) -> Page:
        with opened(path) as (again, _):
            return replace(_page(again, path, kind, number, box, layers), with_layers=with_layers)

    page = replace(_page(file, path, kind, number, box, {}), with_layers=with_layers)
    facts = page.facts
    for fault in facts.faults:
        warn(f"{path}, page {number}: {fault}")
    separation = Separation(facts.output_intent)
    if not facts.output_intent:
        separation = Separation(icc.press_profile(icc.DEFAULT_PRESS), limit=icc.PRESSES[icc.DEFAULT_PRESS].ink_limit)
    width, height = (max(1, round(side / POINTS_PER_INCH * ASSUMED_DPI)) for side in page.points)
    spots = tuple(facts.spots)[: MAX_INKS - len(CMYK)]
    if len(spots) < len(facts.spots):
        warn(f"{path}, page {number}: has {len(facts.spots)} spot inks, of which at most {len(spots)} can have plates")
    return page.raster(Coloring(separation, spots), (width, height)).at_dpi((ASSUMED_DPI, ASSUMED_DPI))
