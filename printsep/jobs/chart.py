"""`printsep chart`: the plates of a chart that is printed and measured to make a profile, and its list of patches."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from printsep.color.inks import MAX_INKS, lightness
from printsep.color.profiling.patches import chart_patches, fewest_patches, usual_patches
from printsep.core import (
    SOLID,
    Array,
    FileError,
    ImageError,
    Inks,
    Pixels,
    Raster,
    SettingError,
    StrPath,
    rescale,
    settings,
)
from printsep.filters import Resample, ToCMYK
from printsep.filters.base import BaseFilter
from printsep.filters.marks import Stamp, lettering
from printsep.formats.charts import LIST_OF_PATCHES, Chart, has_readings
from printsep.formats.plates.writer import Plate, Progress
from printsep.formats.staging import Staging
from printsep.jobs.job import Job
from printsep.jobs.plate_flags import DEFAULT_DPI
from printsep.jobs.profiling import MOST_PATCHES, USUAL_LIMIT
from printsep.jobs.recipe import EDITS, Recipe

_DPI = 300
# In pixels. Patches of 14 mm suit any hand instrument, and 10 by 12 of them fit A4 and Letter, with their marks.
_PATCH, _GAP, _TYPE = 165, 35, 32
_ACROSS, _DOWN = 10, 12


def inks_and_screens(
    job: Job, kept: Collection[str] = (), size: tuple[str | None, str | None] = (None, None)
) -> tuple[Raster, Job]:
    """For a target that measures the press: a pixel of the job's inks, and the job less all that would change a tint.

    `kept` may name the stages "curve" and "gain", to check them.
    """
    recipe = Recipe.of(job.pipeline)
    pixel = (recipe.separation or ToCMYK()).apply(np.zeros((1, 1), np.uint8))
    if pixel.inked:  # The tints are not separated for any overlap of dots, so no screen can disagree with one.
        pixel = pixel.with_inks(pixel.planes, (replace(ink, stack=None) for ink in pixel.inks))
    for stage in {*EDITS, "rotate", "separation", "min_line", "bleed", "trap", "underbase", "curve", "gain"} - set(
        kept
    ):
        recipe = recipe.with_stage(stage, None)
    resample = recipe.resample and Resample(recipe.resample.dpi or DEFAULT_DPI, *size, hard_edges=True)
    return pixel, replace(job, pipeline=replace(recipe, resample=resample).pipeline(), sheet=None)


def _sheet(inks: Inks, tints: Array, first: int, title: str) -> Raster:
    """Numbers stand above their patches, in the darkest ink."""
    across, down = _PATCH + _GAP, _PATCH + _GAP + _TYPE
    size = _GAP + _ACROSS * across, 2 * _GAP + _TYPE + -(-len(tints) // _ACROSS) * down
    planes = np.zeros((len(inks.colorants), *size[::-1]), np.uint16)
    darkest = planes[np.argmin([lightness(ink.color) for ink in inks.colorants])]
    Stamp(rescale(lettering(title, _TYPE), np.uint16), _GAP, _GAP // 2).print_on(darkest)
    for place, tint in enumerate(tints):
        left, top = _GAP + place % _ACROSS * across, 2 * _GAP + 2 * _TYPE + place // _ACROSS * down
        planes[:, top : top + _PATCH, left : left + _PATCH] = np.rint(tint / 100 * SOLID)[:, None, None]
        label = f"{first + place}" + " paper" * (not tint.any())
        Stamp(rescale(lettering(label, _TYPE), np.uint16), left, top - _TYPE * 3 // 2).print_on(darkest)
    return Raster(tuple(Pixels(plane).plane() for plane in planes), inks, (_DPI, _DPI))


def write_chart(
    job: Job | BaseFilter,
    folder: StrPath,
    patches: int | None = None,
    *,
    ink_limit: float | None = None,
    name: str = "chart",
    preview: StrPath | None = None,
    progress: Progress | None = None,
) -> list[Plate]:
    """Write the plates of a chart for `make_profile`, with its list of patches as chart.txt and as a form, chart.csv.

    The chart has the job's inks and screens, and none of its curves, traps or limits.

    Args:
        job: A Job, or a filter that makes plates of 2 to 12 inks.
        folder: The path of a folder for the files. It is made if it is missing.
        patches: How many, from 10 to 1,000. By default two inks get 40, three or four get 60, and more get 30 each.
        ink_limit: The highest total of ink in a patch, from 100 to 1,200 percent; by default 300.
        name: The text that the plates' names start with; by default "chart". Sheets of 120 get -p1, -p2 and so on.
        preview: The path of a picture file for a proof of the first sheet. By default none is written.
        progress: A function that is called with the share done, from 0 to 1. By default there is none.
    """
    pixel, screens = inks_and_screens(job if isinstance(job, Job) else Job(job))  # type: ignore[arg-type]
    if (recipe := Recipe.of(screens.pipeline)).invert or recipe.transfer or recipe.knock_out:
        raise SettingError("a chart is printed as it is, so it cannot be inverted, knocked out or made a transfer")
    if not isinstance(pixel.content, Inks) or len(pixel.names) < 2:
        raise ImageError("a chart needs two inks or more; for one, make a wedge")
    count = len(pixel.names)
    wanted = settings.whole(
        "patches", usual_patches(count) if patches is None else patches, fewest_patches(count), MOST_PATCHES
    )
    limit = settings.number("ink_limit", USUAL_LIMIT if ink_limit is None else ink_limit, 100, 100 * MAX_INKS)
    listed = Chart([str(at + 1) for at in range(wanted)], list(pixel.names), chart_patches(count, wanted, limit))
    if has_readings(form := Path(folder, "chart.csv")):
        raise FileError(f"{form}: holds readings, which a new chart would replace; choose another folder")
    plates, starts = list[Plate](), range(0, wanted, _ACROSS * _DOWN)
    for number, first in enumerate(starts, 1):
        title = f"{wanted} patches, sheet {number} of {len(starts)}: {', '.join(pixel.names)}"
        sheet = _sheet(
            replace(pixel.content, limit=None), listed.tints[first : first + _ACROSS * _DOWN], first + 1, title
        )
        own = name + f"-p{number}" * (len(starts) > 1)
        plates += screens.run(sheet, folder, own, preview=preview if number == 1 else None, progress=progress)
    with Staging() as staging:
        staging.open(Path(folder, LIST_OF_PATCHES)).write(listed.as_cgats().encode(errors="replace"))
        staging.open(form).write(listed.as_form())
    return plates
