"""Preflight: a file's inks, total ink, resolution and fonts, and warnings of what would go wrong on press."""

import logging
import warnings
from pathlib import Path
from typing import TypedDict

import numpy as np

from printsep.color import icc
from printsep.core import CMYK, SOLID, Array, Inks, Raster, Run, rescale, warn
from printsep.core.errors import PrintsepWarning, without_warnings
from printsep.core.settings import PER_INCH
from printsep.filters.base import Step
from printsep.filters.dot_overlap import stacks_of
from printsep.filters.resample import LOW_PPI
from printsep.filters.separate import ToCMYK
from printsep.formats.reading import read

MEASURED_SIDE, GLANCED_SIDE = 2000, 400  # pixels, at which a page's inks are measured, and looked over for plates
USUAL_LIMIT = 350  # percent, for a press whose profile gives none: no paper takes more
ROUNDING = 2  # points of total ink


def _reduced(raster: Raster, side: int) -> Raster:
    return raster.source_page.draw_small(side) if raster.source_page else raster


def ink_limit_of(inks: Raster) -> float:
    assert isinstance(inks.content, Inks)
    limits = (press.ink_limit for name, press in icc.PRESSES.items() if icc.press_profile(name) == inks.profile)
    return inks.content.limit or next(limits, USUAL_LIMIT)


def _measured(inks: Raster) -> tuple[list[float], float, float]:
    """In percent: each ink's coverage, the highest total of all, and the highest of the process inks over an area."""
    assert isinstance(inks.content, Inks)
    process = inks.content.process

    def of_band(run: Run, top: int, bottom: int) -> tuple[Array, float, float]:
        rows = range(top, min(bottom + 2, inks.size[1]))
        tones = np.stack([rescale(plane.rows(run, rows.start, rows.stop), np.float32) for plane in inks.planes])
        total = tones[process].sum(0)
        if inks.registration:  # which no ink limit lowers
            total[inks.registration.to(np.uint16).rows(run, rows.start, rows.stop) == SOLID] = 0
        # Marks that are solid in every ink may also be drawn in CMYK, but they are thin.
        for _ in range(2):
            total = np.minimum(np.minimum(total[:-2], total[1:-1]), total[2:]).T
        return tones[:, : bottom - top].sum((1, 2), float), tones.sum(0).max(), total.max(initial=0)

    sums, highest, over_an_area = zip(*inks.map_bands(of_band), strict=True)
    coverages = 100 * np.sum(sums, axis=0) / (inks.size[0] * inks.size[1])
    return coverages.tolist(), 100 * float(max(highest)), 100 * float(max(over_an_area))


def _warn_of_ink(inks: Raster, total: float) -> None:
    if total > ink_limit_of(inks) + ROUNDING:
        where = f"{inks.source}, page {inks.source_page.facts.number}" if inks.source_page else inks.source
        warn(f"{where}: has {total:.0f}% of ink, where the press takes {ink_limit_of(inks):g}%; --ink-limit lowers it")


def check_total_ink(page: Raster, separation: Step | None) -> None:
    """A page's CMYK is the designer's, so only drawing it tells how much ink it has."""
    is_page = page.source_page and not page.source_page.is_traced
    if is_page and isinstance(separation, ToCMYK) and separation.ink_limit is None:
        with without_warnings():  # the job itself gives those
            inks = _reduced(separation.apply(page), GLANCED_SIDE)
        is_unchanged = not (separation.overprint_black or separation.convert)
        if not (is_unchanged and page.source_page and page.source_page.facts.most_ink <= ink_limit_of(inks)):
            _warn_of_ink(inks, _measured(inks)[2])


def check_angles(raster: Raster) -> None:
    """A press profile is for screens at different angles."""
    if not isinstance(raster.content, Inks) or not raster.content.press:
        return
    planes = [raster.planes[place] for place in raster.content.process]
    is_ruled = all(plane.screening and plane.screening.lpi for plane in planes)
    if len(planes) == len(CMYK) and is_ruled and len(set(stacks_of(planes))) == 1:
        logging.getLogger("printsep").info("the process inks have one angle, so they will print greyer than the proof")


class Inspection(TypedDict):
    page: int
    size_mm: list[float]
    inks: dict[str, float]  # each one's coverage in percent
    highest_total_ink: float
    lowest_ppi: float | None
    fonts_not_embedded: list[str]
    white_overprint: bool
    problems: list[str]


def inspect_page(path: Path, page: int, box: str | None = None, dpi: float | None = None) -> Inspection:
    with warnings.catch_warnings(record=True, action="always") as noted:
        raster = ToCMYK().apply(read(path, page=page, box=box), dpi=dpi)
        resolution, drawn, inks = raster.known_dpi(), raster.source_page, _reduced(raster, MEASURED_SIDE)
        coverages, highest, over_an_area = _measured(inks)
        _warn_of_ink(inks, over_an_area)
    inches = drawn.inches if drawn else np.divide(raster.size, resolution).tolist()
    ppi = drawn.facts.lowest_ppi if drawn else min(resolution)
    problems = [str(note.message) for note in noted if note.category is PrintsepWarning]
    problems = [text.removeprefix(str(path)).removeprefix(f", page {page}").lstrip(": ") for text in problems]
    if ppi and ppi < LOW_PPI - 0.5:
        problems.append(f"an image has only {ppi:.0f} ppi, and will look coarse")
    return {
        "page": page,
        "size_mm": [round(side * PER_INCH["mm"], 2) for side in inches],
        "inks": {name: round(coverage, 2) for name, coverage in zip(inks.names, coverages, strict=True)},
        "highest_total_ink": round(highest, 1),
        "lowest_ppi": ppi and round(ppi, 1),
        "fonts_not_embedded": list(drawn.facts.missing_fonts) if drawn else [],
        "white_overprint": bool(drawn and drawn.facts.white_overprints),
        "problems": list(dict.fromkeys(problems)),
    }
