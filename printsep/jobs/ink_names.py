"""Settings that name a file's own spot inks, which one page may have and the next may lack."""

import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from printsep.core import ASSUMED_DPI, PrintsepError, Raster, Role
from printsep.core.errors import InkNameError, without_warnings
from printsep.filters import Pipeline, ToCMYK
from printsep.filters.base import Step, rewritten
from printsep.filters.by_name import long_name, name_parts, names_in, plane_named, without_names
from printsep.formats.curves import OR_ALL
from printsep.formats.reading import page_count, read
from printsep.jobs.job import Job, listed
from printsep.jobs.recipe import Recipe


class NamedSpots(NamedTuple):
    """What a job names, and some page of its files has."""

    of_settings: list[str]  # inks, as they are called once they are edited
    of_edits: set[str]  # the names in its EditInks


def _inks_of(raster: Raster) -> list[str]:
    """Less the process inks, whose names also stand for a grey file's one plate."""
    spots = raster.source_page.facts.spots if raster.source_page else raster.spots or ()
    return [*spots, *(ink.name for ink in raster.inks if ink.role is not Role.PROCESS)]


def _with_a_plate(recipe: Recipe, spots: Iterable[str]) -> set[str]:
    """Those of a file's spot inks that the job does not turn into other inks."""
    if not isinstance(recipe.separation, ToCMYK):
        return set() if recipe.separation else set(spots)
    return {name for name in spots if not recipe.separation._converts(name)}


def _pages_in(files: Iterable[Path], steps: Iterable[Step | None]) -> Iterator[Raster]:
    """Every page after some edits, even if it is not to be plated. What cannot be read gets its error in its turn."""
    edits = Pipeline(*filter(None, steps))
    for path in files:
        with suppress(PrintsepError):
            for number in range(1, page_count(path) + 1):
                pages = []
                with suppress(PrintsepError), without_warnings():
                    pages.append(edits.apply(read(path, page=number)))
                yield from pages


def _inks_in(files: Iterable[Path], recipe: Recipe) -> Iterator[str]:
    return (ink for page in _pages_in(files, [recipe.layers, recipe.edit_inks]) for ink in _inks_of(page))


def _on_a_pixel(
    steps: Iterable[Step | None], dpi: float | tuple[float, float], unnamed: Collection[str]
) -> tuple[str, ...]:
    """The names of the plates that these steps make of a picture, without their settings for some inks."""
    pipeline = Pipeline(without_names(Pipeline(*filter(None, steps)), unnamed) or Pipeline())
    with warnings.catch_warnings(action="ignore"):  # they would be about that pixel
        return tuple(pipeline.apply(np.zeros((1, 1), np.uint8), dpi=dpi).names)


def _own_plates(recipe: Recipe) -> tuple[str, ...]:
    """Those that the job makes of any file."""
    steps = [recipe.separation, recipe.underbase, recipe.transfer]
    return _on_a_pixel(steps, ASSUMED_DPI, names_in(recipe.pipeline())) if recipe.separation else ()


def _edits_found(recipe: Recipe, files: Iterable[Path]) -> set[str]:
    wanted, found = set(recipe.edit_inks._names() if recipe.edit_inks else ()), set[str]()
    for page in _pages_in(files, [recipe.layers]) if wanted else ():
        assert recipe.edit_inks
        if (found := found | recipe.edit_inks._found_in(page)) == wanted:
            break
    return found


def named_spots(job: Job, files: Sequence[Path]) -> NamedSpots:
    """The files are read only as far as it takes."""
    recipe, found = Recipe.of(job.pipeline), []
    names = [*names_in(job.pipeline), *listed(job.only or (), ()), *([job.only] if isinstance(job.only, str) else [])]
    if isinstance(recipe.separation, ToCMYK) and not isinstance(recipe.separation.spot_to_process, bool):
        names += recipe.separation.spot_to_process
    wanted = {long_name(name.removesuffix(OR_ALL)) for name in names}
    with suppress(PrintsepError):  # which each page will report
        wanted -= set(map(long_name, _own_plates(recipe) if wanted else ()))
    for ink in _inks_in(files, recipe) if wanted else ():
        if long_name(ink) in wanted or name_parts(ink) <= wanted:
            found.append(ink)
            wanted = {name for name in wanted - name_parts(ink) if long_name(ink) not in (name, *name_parts(name))}
            if not wanted:
                break
    is_one_page = len(files) == 1 and recipe.edit_inks and _has_one_page(files[0])
    return NamedSpots(found, set() if is_one_page else _edits_found(recipe, files))


def _has_one_page(path: Path) -> bool:
    with suppress(PrintsepError):
        return page_count(path) == 1
    return True


def for_page(job: Job, page: Raster, named: NamedSpots) -> Job | None:
    """The job less its settings for those of these inks that the page lacks; None if it then has no plate to write."""
    recipe, spots = Recipe.of(job.pipeline), named.of_settings
    with without_warnings():
        page = recipe.layers.apply(page) if recipe.layers and (spots or named.of_edits) else page
        if edit := recipe.edit_inks:
            narrowed = edit._without(named.of_edits - edit._found_in(page))
            job = replace(job, pipeline=replace(recipe, edit_inks=narrowed).pipeline())
            page = edit.apply(page) if spots else page
    absent = [name for name in spots if long_name(name) not in map(long_name, _inks_of(page))]
    if not absent:
        return job
    no_plate = set(map(long_name, _with_a_plate(Recipe.of(job.pipeline), absent)))

    def converting_the_rest(step: Step) -> Step:
        if not isinstance(step, ToCMYK) or isinstance(step.spot_to_process, bool):
            return step
        left_out = set(map(long_name, absent)).union(*map(name_parts, absent))
        return replace(step, spot_to_process=[name for name in step.spot_to_process if long_name(name) not in left_out])

    pipeline = rewritten(without_names(job.pipeline, no_plate) or Pipeline(), converting_the_rest)
    only = job.only and [name for name in listed(job.only, spots) if long_name(name) not in no_plate]
    return None if only == [] else replace(job, pipeline=Pipeline(*filter(None, [pipeline])), only=only)


def check_early(job: Job, files: Iterable[Path]) -> None:
    """Set every stage up for one pixel, so that settings that do not fit together fail before any work is done.

    Only a name that is no plate of that pixel is looked for in the files.
    """
    recipe = replace(Recipe.of(job.pipeline), order=(), mixed_art=None)
    if not recipe.separation or not recipe.resample or not (dpi := recipe.resample.dpi):
        return
    steps = replace(recipe, resample=None, bleed=None).pipeline().steps
    try:
        _on_a_pixel(steps, dpi, ())
    except InkNameError:
        plates, names = _own_plates(recipe), {name for name in names_in(job.pipeline) if not name.endswith(OR_ALL)}
        spots = {*_inks_in(files, recipe)} - {*plates} if isinstance(recipe.separation, ToCMYK) else None
        if not spots:
            raise
        for name in sorted(names):
            if (ink := plane_named(name, [*plates, *sorted(spots)])) in spots - _with_a_plate(recipe, spots):
                raise InkNameError(f"this job turns {ink} into process inks, so it has no plate to set") from None
        with suppress(InkNameError):  # a list of angles, whose length only each page can check
            _on_a_pixel(steps, dpi, spots)
