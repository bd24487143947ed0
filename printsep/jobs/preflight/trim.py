"""What the knife will spoil: artwork without bleed, and type near the trim."""

from collections.abc import Iterator

import numpy as np

from printsep.core import Array
from printsep.core.settings import PER_INCH
from printsep.jobs.preflight.examination import Examination
from printsep.jobs.preflight.findings import MINOR, SERIOUS, Trouble
from printsep.ops.bleed import SIDES, STRAIGHT, THIN_EDGE, measured_sides
from printsep.render import geometry, mending
from printsep.render.geometry import Box
from printsep.render.page import redrawn

LEAST_BLEED, USUAL_BLEED = 1.5, "3mm"  # the first in mm, which a sixteenth of an inch passes
SAFE_MARGIN = 3  # mm
PER_MM = 10  # pixels, at which the edges are drawn


def _trim(job: Examination) -> Box:
    left, top, right, bottom = np.multiply(job.page.trim or geometry.UNIT, job.page.points * 2).tolist()
    return left, top, right, bottom


def _lies_within(box: Box, outer: Box) -> bool:
    return geometry.overlap(box, outer) == tuple(box)


def _strip(job: Examination, place: int, short: Array) -> Box:
    """Along one side, where it is short of bleed."""
    box, axis, where = list(_trim(job)), place % 2, np.flatnonzero(short)
    box[axis], box[axis + 2] = box[place] - LEAST_BLEED / job.mm(1), box[place] + LEAST_BLEED / job.mm(1)
    box[1 - axis], box[3 - axis] = box[1 - axis] + np.array([where[0], where[-1] + 1]) / job.mm(1)
    return geometry.overlap(tuple(box), job.area)


def bleed(job: Examination, *, with_minor: bool) -> Iterator[Trouble]:
    dpi, made = PER_MM * PER_INCH["mm"], job.plates.pixels(job.recipe.bleed.width) if job.recipe.bleed else 0
    if made >= job.plates.pixels(f"{LEAST_BLEED}mm") or not (job.page.needs_bleed or with_minor):
        return
    inner = geometry.grown(_trim(job), -(2 * THIN_EDGE + STRAIGHT) / job.mm(1))
    inside = [one for one in job.objects if _lies_within(one.box, inner)]
    if len(inside) == len(job.objects):
        return
    edges = job.page.showing(mending.with_each_mark(job.page, inside, lambda _: []))
    width, height = (max(1, round(PER_MM * job.mm(side))) for side in job.page.points)
    sides = measured_sides(redrawn(job.plates, edges, (width, height)).at_dpi((dpi, dpi)), THIN_EDGE, LEAST_BLEED)
    short = {place: side for place, side in enumerate(sides) if side.reach is not None}
    if not short:
        return
    reach = min(side.reach or 0 for side in short.values()) / PER_MM
    where = "every side" if len(short) == len(SIDES) else f"the {', '.join(SIDES[place] for place in short)}"
    amount = f"only {reach:.1f} mm of bleed" if reach > 1 / PER_MM else "no bleed"
    message = f"artwork reaches the trim, and has {amount} at {where}"
    if not job.page.needs_bleed:
        message = f"artwork reaches the edge, and has {amount} at {where}, which it needs if the print is to be trimmed"
    boxes = [_strip(job, place, side.short) for place, side in short.items()]
    yield Trouble("bleed", SERIOUS if job.page.needs_bleed else MINOR, message, boxes, {"add-bleed": USUAL_BLEED})


def type_near_the_trim(job: Examination) -> Iterator[Trouble]:
    """Type wholly outside the trim is a note for the printer."""
    trim = _trim(job)
    safe = geometry.grown(trim, -SAFE_MARGIN / job.mm(1))
    lettering = [one for one in job.objects if one.type_size and not geometry.is_empty(geometry.overlap(one.box, trim))]
    near = job.uncovered([one for one in lettering if not _lies_within(one.box, safe)]) if job.page.trim else []

    def room(box: Box) -> float:
        return job.mm(min(box[0] - trim[0], box[1] - trim[1], trim[2] - box[2], trim[3] - box[3]))

    if boxes := sorted((one.box for one in near), key=room):
        where = f"is {room(boxes[0]):.1f} mm from the trim" if room(boxes[0]) > 0 else "runs over the trim"
        yield Trouble("type-near-trim", MINOR, f"type {where}; keep it {SAFE_MARGIN} mm inside", boxes)
