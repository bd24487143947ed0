"""Lines and type that are too fine for the press to hold."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from printsep.core import Array
from printsep.core.settings import PER_INCH
from printsep.jobs.preflight.examination import SAMPLE, SHOWS, SOLID_INK, Examination
from printsep.jobs.preflight.findings import MINOR, SERIOUS, Trouble
from printsep.render.geometry import CURVE, MOVE
from printsep.render.objects import PageObject

# A press that needs a coarse screen also loses fine lines, so the limits go by the side of the screen's cell.
OF_A_CELL, FINEST, COARSEST = 0.3, 0.05, 0.15  # a solid line's least width: as a share of that, but within these mm
REVERSED = 1.5  # times as wide, since the ink around it spreads
TINTED = 0.5  # of a cell, below which a line of dots has gaps
USUAL_RULING = 150  # for a job that has no AM screen
PART_OF_AN_AREA = 0.4  # of its surroundings in its own colour, from which it is one of the strips of a gradient
_SLACK = 0.98  # so that a width that is stated to two digits passes


def _limits(job: Examination) -> dict[str, float]:
    """In millimetres."""
    cell = PER_INCH["mm"] / (job.ruling or USUAL_RULING)
    solid = min(max(OF_A_CELL * cell, FINEST), COARSEST)
    return {"solid": solid, "reversed": REVERSED * solid, "tinted": max(solid, TINTED * cell) if job.ruling else solid}


def _manner(one: PageObject, inks: Array, around: Array) -> str | None:
    """How it prints on its ground, if it shows at all."""
    is_filled = not (one.type_size or one.mark.shape.pen)
    if is_filled and (abs(around.T - inks).max(-1) < SHOWS).mean() >= PART_OF_AN_AREA:
        return None
    change = inks - np.median(around, axis=(1, 2))
    if change.max() > SHOWS:
        return "solid" if inks[change > SHOWS].max() >= SOLID_INK else "tinted"
    return "reversed" if change.min() < -SHOWS and not one.mark.style.overprint else None


def _is_drawn_as_a_line(one: PageObject) -> bool:
    """With a pen, or as rectangles. Any other thin shape may be a sliver of an illustration that nobody will miss."""
    shape = one.mark.shape
    if shape.pen or shape.face or len(shape.path) == 2:
        return True
    subpaths = np.split(shape.path[:, 1:], np.flatnonzero(shape.path[:, 0] == MOVE)[1:])
    has_curves = CURVE in shape.path[:, 0]
    return not has_curves and all(
        4 <= len(own) <= 6 and np.allclose(own[0] + own[2], own[1] + own[3]) for own in subpaths
    )


def _trouble(job: Examination, objects: list[PageObject], manner: str, what: str, limit: float) -> Trouble:
    objects.sort(key=lambda one: one.thickness)
    finest, wanted = objects[0], math.ceil(100 * limit * _SLACK) / 100
    subject = f"type of {finest.type_size * job.scale:.2g} pt has strokes" if what == "type" else f"{what} are"
    subject = subject if manner == "solid" else f"{manner} {subject}"
    width = f"as thin as {job.mm(finest.thickness):.3f} mm" if finest.thickness else "as thin as one pixel"
    message = f"{subject} {width}, and {'this screen needs' if manner == 'tinted' else 'the press holds'} {wanted:g} mm"
    kind, severity = (
        "fine-type" if what == "type" else "fine-line",
        MINOR if manner == "tinted" or what == "shapes" else SERIOUS,
    )
    return Trouble(kind, severity, message, [one.box for one in objects], {"min-line": f"{wanted:g}mm"})


def too_fine(job: Examination, *, with_minor: bool) -> Iterator[Trouble]:
    limits = _limits(job)
    widest = max(limits.values()) if with_minor else limits["reversed"]

    def is_under(one: PageObject, limit: float) -> bool:
        return job.mm(max(one.thickness, job.page.thinnest)) < _SLACK * limit

    thin = [one for one in job.flat_objects if is_under(one, widest)]
    kinds = {id(one): "type" if one.type_size else "lines" if _is_drawn_as_a_line(one) else "shapes" for one in thin}
    # A shape without area is one that crosses itself.
    shapes = [one for one in thin if kinds[id(one)] == "shapes" and with_minor and one.thickness]
    thin = [one for one in thin if kinds[id(one)] != "shapes"] + sorted(shapes, key=lambda one: one.thickness)[:SAMPLE]
    found: dict[tuple[str, str], list[PageObject]] = defaultdict(list)
    for one, inks, around in zip(thin, job.inks_of(thin), job.surroundings_of(thin), strict=True):
        if (manner := _manner(one, inks, around)) and is_under(one, limits[manner]):
            found[manner, kinds[id(one)]].append(one)
    shown = set(map(id, job.uncovered([one for objects in found.values() for one in objects])))
    visible = {key: [one for one in objects if id(one) in shown] for key, objects in found.items()}
    troubles = [_trouble(job, objects, *key, limits[key[0]]) for key, objects in visible.items() if objects]
    for trouble in troubles:  # The flag takes one width, so each names one that also mends the others as serious.
        cures = (other.cure for other in troubles if other.severity in (SERIOUS, trouble.severity))
        yield trouble._replace(cure=max(cures, key=lambda cure: float(str(cure["min-line"]).removesuffix("mm"))))
