"""The total of ink: how much each plate has, and where there is more than the press takes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from printsep.color import icc
from printsep.core import SOLID, Array, Inks, Raster, Run, rescale
from printsep.filters import ToCMYK
from printsep.jobs.preflight.findings import SERIOUS, Trouble
from printsep.jobs.recipe import Recipe
from printsep.ops import resize
from printsep.render import geometry
from printsep.render.geometry import Box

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


def may_be_too_heavy(plates: Raster, recipe: Recipe) -> bool:
    """A page's CMYK is the designer's, so as a rule only drawing it tells how much ink it has."""
    separation, page = recipe.separation, plates.source_page
    if not isinstance(separation, ToCMYK) or separation.ink_limit or not plates.inked:
        return False
    is_unchanged = not (separation.overprint_black or separation.convert)
    return not (is_unchanged and page and page.facts.most_ink <= ink_limit_of(plates))


def too_heavy(plates: Raster, totals: InkTotals, area: Box) -> Iterator[Trouble]:
    if plates.inked and totals.over_an_area > (limit := ink_limit_of(plates)) + ROUNDING:
        message = f"has {totals.over_an_area:.0f}% of ink, where the press takes {limit:g}%"
        box = geometry.moved_box(totals.heaviest, geometry.onto(area))
        yield Trouble("total-ink", SERIOUS, message, [box], {"ink-limit": f"{limit:g}"})
