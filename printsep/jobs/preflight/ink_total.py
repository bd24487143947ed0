"""The total of ink: how much each plate has, and where there is more than the press takes."""

from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from printsep.color import icc
from printsep.core import SOLID, Array, Inks, Raster, Run, rescale
from printsep.filters import ToCMYK
from printsep.jobs.preflight.examination import Examination
from printsep.jobs.preflight.findings import SERIOUS, Trouble
from printsep.jobs.recipe import Recipe
from printsep.ops import resize
from printsep.render import geometry, mending
from printsep.render.display import NORMAL, Mark, Tiles, space_of
from printsep.render.geometry import Box
from printsep.render.page import origin_of, redrawn
from printsep.render.spaces import GRAY, Color, Family, final_space

USUAL_LIMIT = 350  # percent, for a press whose profile gives none: no paper takes more
GLANCED_SIDE = 400  # pixels
ROUNDING = 2  # points of total ink


class InkTotals(NamedTuple):
    """In percent."""

    coverages: list[float]  # of each ink
    highest: float  # of all inks of the artwork together
    over_an_area: float  # the highest of the process inks, other than in thin marks
    heaviest: Box  # around where that is, in shares of the width and height


def ink_limit_of(inks: Raster) -> float:
    assert isinstance(inks.content, Inks)
    limits = (press.ink_limit for name, press in icc.PRESSES.items() if icc.press_profile(name) == inks.profile)
    return inks.content.limit or next(limits, USUAL_LIMIT)


def glanced(plates: Raster, side: int = GLANCED_SIDE) -> Raster:
    """With about this many pixels along the longer side, if it has more."""
    if plates.source_page:
        return plates.source_page.draw_small(side)
    step = -(-max(plates.size) // side)
    return resize.shrunk(plates, (step, step)) if step > 1 else plates


def ink_totals(plates: Raster) -> InkTotals:
    process = plates.content.process if isinstance(plates.content, Inks) else []
    planes = [plane if plates.inked else plane.inverted() for plane in plates.expanded().planes]
    artwork = [place for place in range(len(planes)) if not (plates.inked and plates.inks[place].is_finishing)]

    def of_band(run: Run, top: int, bottom: int) -> tuple[Array, float, tuple[float, int, int]]:
        rows = range(top, min(bottom + 2, plates.size[1]))
        tones = np.stack([rescale(plane.rows(run, rows.start, rows.stop), np.float32) for plane in planes])
        total = tones[process].sum(0)
        if plates.registration:  # which no ink limit lowers
            total[plates.registration.to(np.uint16).rows(run, rows.start, rows.stop) == SOLID] = 0
        # Marks that are solid in every ink may also be drawn in CMYK, but they are thin.
        for _ in range(2):
            total = np.minimum(np.minimum(total[:-2], total[1:-1]), total[2:]).T
        y, x = divmod(int(total.argmax()), total.shape[1]) if total.size else (0, 0)
        heaviest = float(total.max(initial=0)), x, top + y
        return tones[:, : bottom - top].sum((1, 2), float), tones[artwork].sum(0).max(), heaviest

    sums, highest, heaviest = zip(*plates.map_bands(of_band), strict=True)
    (width, height), (most, x, y) = plates.size, max(heaviest, key=lambda band: band[0])
    box = x / width, y / height, (x + 3) / width, (y + 3) / height
    return InkTotals(
        (100 * np.sum(sums, axis=0) / (width * height)).tolist(), 100 * float(max(highest)), 100 * most, box
    )


def _is_unlimited(plates: Raster, recipe: Recipe) -> bool:
    """Whether a file's own CMYK reaches the plates as it is."""
    return isinstance(recipe.separation, ToCMYK) and not recipe.separation.ink_limit and plates.inked


def _trouble(plates: Raster, area: Box) -> Iterator[Trouble]:
    totals = ink_totals(glanced(plates))
    if totals.over_an_area > (limit := ink_limit_of(plates)) + ROUNDING:
        message = f"has {totals.over_an_area:.0f}% of ink, where the press takes {limit:g}%"
        box = geometry.moved_box(totals.heaviest, geometry.onto(area))
        yield Trouble("total-ink", SERIOUS, message, [box], {"ink-limit": f"{limit:g}"})


def in_an_image(plates: Raster, recipe: Recipe, area: Box) -> Iterator[Trouble]:
    if _is_unlimited(plates, recipe):
        yield from _trouble(plates, area)


def _may_exceed(mark: Mark, limit: float, separates_within_it: bool) -> bool:
    """Whether only drawing it can tell how much ink its place has."""
    paint = mark.paint
    if mark.style.overprint or mark.style.blend != NORMAL or isinstance(paint, Tiles) or not (space := space_of(paint)):
        return True
    if final_space(space).kind not in (Family.CMYK, Family.INKS):
        return not (separates_within_it or space is GRAY)
    is_flat_cmyk = isinstance(paint, Color) and space.kind is Family.CMYK and not space.profile
    return not is_flat_cmyk or 100 * sum(paint.values) > limit  # type: ignore[union-attr]


def on_a_page(job: Examination) -> Iterator[Trouble]:
    """Small type and lines are too thin to count, so a page of those is not drawn at all."""
    separation, origin = job.recipe.separation, origin_of(job.plates)
    if not (_is_unlimited(job.plates, job.recipe) and isinstance(separation, ToCMYK) and origin):
        return
    limit, how = ink_limit_of(job.plates), origin.coloring.separation
    is_within = bool(how and how.limit and how.limit <= limit)
    is_thin = [one.thickness < max(job.page.points) / GLANCED_SIDE for one in job.objects]
    broad = [one for one, thin in zip(job.objects, is_thin, strict=True) if not thin]
    is_changed = separation.overprint_black or separation.convert
    blends = any(group.style.blend != NORMAL for one in broad for group in one.groups)
    if (is_changed and broad) or blends or any(_may_exceed(one.mark, limit, is_within) for one in broad):
        items = mending.with_each_mark(job.page, compress(job.objects, is_thin), lambda _: [])
        yield from _trouble(redrawn(job.plates, job.page.showing(items)), job.area)
