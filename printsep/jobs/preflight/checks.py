"""Runs the checks on a page or an image under one job, and tells or refuses what they find."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from printsep.core import ASSUMED_DPI, CMYK, ImageError, Inks, Raster, warn
from printsep.core.errors import without_warnings
from printsep.core.settings import PER_INCH
from printsep.filters import FlatArt, Pipeline, Screen
from printsep.filters.base import all_steps
from printsep.filters.dot_overlap import stacks_of
from printsep.filters.pipeline import flat_steps
from printsep.filters.plan import plan
from printsep.filters.scanned import screen_of_image
from printsep.halftone.am import usual_ruling
from printsep.jobs.preflight import fine_lines, images, ink_total, names, overprint, several_inks, trim
from printsep.jobs.preflight.examination import Examination
from printsep.jobs.preflight.findings import MINOR, SERIOUS, SEVERITIES, Finding, Trouble
from printsep.jobs.recipe import EDITS, Recipe, stage_of
from printsep.render.page import origin_of, redrawn

_TOLD_ON_READING = "file"  # the kind of finding that has had its note already


def edited(source: Raster, pipeline: Pipeline) -> tuple[Raster, Pipeline]:
    """The file after the steps that mend it, and the other steps. So the checks and the plates share one page."""
    steps = flat_steps(pipeline)
    count = next((place for place, step in enumerate(steps) if stage_of(step) not in EDITS), len(steps))
    return cast(Raster, Pipeline(*steps[:count]).apply(source)) if count else source, Pipeline(*steps[count:])


def separated(source: Raster, recipe: Recipe) -> Raster:
    """Through the stages that decide which tones a place has, as the file means them."""
    steps = recipe.invert, recipe.knock_out, recipe.separation
    return cast(Raster, Pipeline(*filter(None, steps)).apply(source))


def _ruling(recipe: Recipe, dpi: float) -> float | None:
    screens = [step for step in all_steps(recipe.halftone or Pipeline()) if isinstance(step, Screen)]
    return screens[0].lpi or usual_ruling(dpi) if screens and not isinstance(recipe.separation, FlatArt) else None


def upright(recipe: Recipe) -> Recipe:
    """With the size of the print, for a page that is neither turned nor distorted, and with its ruling stated."""
    if not (resample := recipe.resample):
        return recipe
    if isinstance(screen := recipe.halftone, Screen) and isinstance(resample.dpi, tuple):
        recipe = replace(recipe, halftone=replace(screen, lpi=screen.lpi or usual_ruling(min(resample.dpi))))
    resample, quarters = resample._undistorted(), recipe.rotate.degrees // 90 if recipe.rotate else 0
    return replace(recipe, resample=resample and resample._turned(quarters))


def _of_page(job: Examination, *, with_minor: bool) -> Iterator[Trouble]:
    yield from (Trouble(_TOLD_ON_READING, SERIOUS, fault, [job.area]) for fault in job.page.facts.faults)
    yield from ink_total.on_a_page(job)
    if job.plates.source_page and job.plates.source_page.is_moved:  # the caller has cut or turned it
        return
    yield from trim.bleed(job, with_minor=with_minor)
    yield from fine_lines.too_fine(job, with_minor=with_minor)
    for check in names.twins, names.finishing, names.layers, several_inks.black_type:
        yield from check(job)
    for check in overprint.white, overprint.lost_in_a_group, images.scanned_on_a_page:
        yield from check(job)
    minor = trim.type_near_the_trim, several_inks.colored_type, several_inks.black_shapes, several_inks.registration
    for check in (*minor, overprint.colors, overprint.missing, images.coarse_on_a_page) if with_minor else ():
        yield from check(job)


def _page_troubles(source: Raster, recipe: Recipe, with_minor: bool) -> tuple[list[Trouble], float]:
    """With the millimetres on the print that one point of the page takes."""
    plates = cast(Raster, Pipeline(*filter(None, (recipe.resample, recipe.min_line))).apply(separated(source, recipe)))
    origin = origin_of(plates)
    assert origin
    set_apart = tuple(ink.name for ink in origin.page.finishing)
    plates = redrawn(plates, replace(origin.page, finishing=())) if set_apart else plates
    job = Examination(plates, set_apart, recipe, _ruling(recipe, max(plates.known_dpi())))
    return list(_of_page(job, with_minor=with_minor)), job.mm(1)


def _image_troubles(source: Raster, recipe: Recipe) -> tuple[list[Trouble], float]:
    """With the millimetres on the print that one pixel takes."""
    dpi = (recipe.resample and recipe.resample._finest) or max(source.dpi or [ASSUMED_DPI])
    width = recipe.resample._size(source, dpi)[0] if recipe.resample else source.size[0]
    ppi, area, troubles = dpi * source.size[0] / width, (0, 0, *source.size), list[Trouble]()
    if ruling := _ruling(recipe, dpi):
        troubles += images.scanned([(screen_of_image(source), ppi, area)], ruling)
    if source.inked:
        troubles += ink_total.in_an_image(separated(source, recipe), recipe, area)
    if not isinstance(recipe.separation, FlatArt):
        troubles += images.coarse([(ppi, area)])
    return troubles, PER_INCH["mm"] / ppi


def findings_in(source: Raster, pipeline: Pipeline, severity: str = MINOR) -> list[Finding]:
    """Those of this severity or worse, the serious ones first. The source is the `edited` one."""
    with without_warnings():  # the job itself gives those
        recipe = Recipe.of(Pipeline(*plan(flat_steps(pipeline), source)))
        recipe = upright(recipe)
        troubles, mm = (
            _page_troubles(source, recipe, severity == MINOR) if origin_of(source) else _image_troubles(source, recipe)
        )
    page, findings = source.source_page.facts.number if source.source_page else 1, []
    for kind, own, message, boxes, cure in sorted(troubles, key=lambda trouble: SEVERITIES.index(trouble.severity)):
        left, top, right, bottom = (round(float(edge * mm), 2) for edge in boxes[0])
        findings.append(Finding(kind, own, message, page or 1, (left, top, right, bottom), len(boxes), dict(cure)))
    return [finding for finding in findings if severity in (MINOR, finding.severity)]


def check_file(source: Raster, pipeline: Pipeline, fail_on: str | None) -> None:
    """Warn of each serious finding. One that the job is to fail on is an error."""
    origin = origin_of(source)
    where = f"{source.source}, page {origin.page.facts.number}" if origin else source.source or "the image"
    findings = findings_in(source, pipeline, fail_on or SERIOUS)
    for finding in findings:
        if finding.kind != _TOLD_ON_READING:
            warn(f"{where}: {finding}")
    if fail_on and findings:
        kinds = ", ".join(dict.fromkeys(finding.kind for finding in findings))
        raise ImageError(f"{where}: is refused for its findings ({kinds})")


def check_angles(raster: Raster) -> None:
    """A press profile is for screens at different angles."""
    if not isinstance(raster.content, Inks) or not raster.content.press:
        return
    planes = [raster.planes[place] for place in raster.content.process]
    is_ruled = all(plane.screening and plane.screening.lpi for plane in planes)
    if len(planes) == len(CMYK) and is_ruled and len(set(stacks_of(planes))) == 1:
        logging.getLogger("printsep").info("the process inks have one angle, so they will print greyer than the proof")
