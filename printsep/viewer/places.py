"""Where a page lies in the display, so that its original and its findings line up with the plates."""

from collections.abc import Sequence

import numpy as np

from printsep.core import Raster
from printsep.core.content import Shares
from printsep.core.errors import without_warnings
from printsep.core.geometry import Turn
from printsep.core.settings import PER_INCH
from printsep.filters import Pipeline
from printsep.jobs.job import Job
from printsep.jobs.preflight.checks import upright
from printsep.jobs.preflight.findings import Finding
from printsep.jobs.recipe import Recipe
from printsep.render import geometry
from printsep.render.geometry import UNIT, Box

Located = list[tuple[Finding, Box]]
"""Each finding with its box in the display's pixels."""


def margins_of(source: Raster, recipe: Recipe, plates: Raster) -> tuple[int, ...]:
    """What made bleed and the marks add at the left, top, right and bottom."""
    added = plates.pixels(recipe.marks.margin) if recipe.marks else 0
    squeeze = np.divide(plates.dpi, max(plates.dpi)) if plates.dpi else np.ones(2)
    if recipe.bleed:
        with without_warnings():
            sized = Pipeline(*filter(None, (recipe.rotate, recipe.resample))).apply(source)
        trim = np.multiply(sized.trim or UNIT, sized.size * 2) / np.tile(squeeze, 2)
        own = np.r_[trim[:2], sized.size / squeeze - trim[2:]]
        added += (plates.pixels(recipe.bleed.width) - own).clip(0)
    return tuple(np.rint(added * np.tile(squeeze, 2)).astype(int).tolist())


def findings_at(job: Job, source: Raster, part: Shares, turns: int, box: Sequence[int]) -> Located:
    """The `part` of a page lies at that box of the display, with these turns on top of the job's own."""
    recipe = Recipe.of(job.pipeline)
    with without_warnings():
        sized = Pipeline(*filter(None, [upright(recipe).resample])).apply(source)
        width, height = np.divide(sized.size, sized.known_dpi()) * PER_INCH["mm"]
    to_shares = geometry.inverse(geometry.onto(geometry.moved_box(part, geometry.scaling(width, height))))
    turn = Turn((turns + (recipe.rotate.degrees // 90 if recipe.rotate else 0)) % 4)
    to_display = geometry.onto((box[0], box[1], box[2], box[3]))
    return [
        (finding, geometry.moved_box(turn.shares(geometry.moved_box(finding.box_mm, to_shares)), to_display))
        for finding in job.preflight(source)
    ]
