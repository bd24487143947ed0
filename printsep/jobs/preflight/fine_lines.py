"""Lines and type that are too fine for the press to hold."""

import math
from collections import defaultdict
from collections.abc import Iterator

from printsep.core import Array
from printsep.core.settings import PER_INCH
from printsep.jobs.preflight.examination import SHOWS, SOLID_INK, Examination
from printsep.jobs.preflight.findings import MINOR, SERIOUS, Trouble
from printsep.render.objects import PageObject

# A press that needs a coarse screen also loses fine lines, so the limits go by the side of the screen's cell.
OF_A_CELL, FINEST, COARSEST = 0.3, 0.05, 0.15  # a solid line's least width: as a share of that, but within these mm
REVERSED = 1.5  # times as wide, since the ink around it spreads
TINTED = 0.5  # of a cell, below which a line of dots has gaps
USUAL_RULING = 150  # for a job that has no AM screen
_SLACK = 0.98  # so that a width that is stated to two digits passes


def _limits(job: Examination) -> dict[str, float]:
    """In millimetres."""
    cell = PER_INCH["mm"] / (job.ruling or USUAL_RULING)
    solid = min(max(OF_A_CELL * cell, FINEST), COARSEST)
    return {"solid": solid, "reversed": REVERSED * solid, "tinted": max(solid, TINTED * cell) if job.ruling else solid}


def _manner(job: Examination, one: PageObject, inks: Array) -> str | None:
    """How it prints on its ground, if it shows at all."""
    change = inks - job.ground_of(one)
    if change.max() > SHOWS:
        return "solid" if inks[change > SHOWS].max() >= SOLID_INK else "tinted"
    return "reversed" if change.min() < -SHOWS and not one.mark.style.overprint else None


def _trouble(job: Examination, objects: list[PageObject], manner: str, limit: float) -> Trouble:
    objects.sort(key=lambda one: one.thickness)
    finest, wanted = objects[0], math.ceil(100 * limit * _SLACK) / 100
    what = "" if manner == "solid" else f"{manner} "
    if finest.type_size:
        what += f"type of {finest.type_size * job.scale:.2g} pt has strokes as thin as"
    else:
        what += "lines are as thin as"
    holds = "this screen needs" if manner == "tinted" else "the press holds"
    message = f"{what} {job.mm(finest.thickness):.2f} mm, and {holds} {wanted:.2f} mm"
    kind, severity = "fine-type" if finest.type_size else "fine-line", MINOR if manner == "tinted" else SERIOUS
    return Trouble(kind, severity, message, [one.box for one in objects], {"min-line": f"{wanted:g}mm"})


def too_fine(job: Examination, *, with_minor: bool) -> Iterator[Trouble]:
    limits = _limits(job)
    widest = max(limits.values()) if with_minor else limits["reversed"]

    def is_under(one: PageObject, limit: float) -> bool:
        return job.mm(max(one.thickness, job.page.thinnest)) < _SLACK * limit

    thin = [one for one in job.flat_objects if is_under(one, widest)]
    found: dict[tuple[str, bool], list[PageObject]] = defaultdict(list)
    for one, inks in zip(thin, job.inks_of(thin), strict=True):
        if (manner := _manner(job, one, inks)) and is_under(one, limits[manner]):
            found[manner, bool(one.type_size)].append(one)
    shown = set(map(id, job.uncovered([one for objects in found.values() for one in objects])))
    for (manner, _), objects in found.items():
        if objects := [one for one in objects if id(one) in shown]:
            yield _trouble(job, objects, manner, limits[manner])
