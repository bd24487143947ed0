"""The marks of a sheet: crop and fold marks, registration targets, labels and a colour bar. None touches a piece.

The inner half of the margin has the marks for cutting and folding, and the outer half has the labels and the bar.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from printsep.core import Array, Raster
from printsep.core.geometry import Box
from printsep.filters.marks import (
    LINE,
    MAX_NAME,
    Stamp,
    labels_in_margin,
    plate_labels,
    target,
    tint_strip,
    with_stamps,
)
from printsep.render.geometry import union
from printsep.sheets.planning import SidePlan

# These are parts of the margin.
CLEARANCE = 16  # between a mark and a piece
SHORTEST = 10  # of a mark
DASH = 10  # of a fold's mark
THINNEST = 0.1 / 25.4  # inches


def _pieces_box(plan: SidePlan) -> Box:
    """Around all pieces, and all places for them."""
    return union([*plan.form.cuts, *(one.window for one in plan.form.placements if one.window)])


class _Ruler:
    """Draws lines outwards from points, as far as they stay clear of the pieces."""

    def __init__(self, plan: SidePlan, line: int) -> None:
        self._line, self._margin, self._clear = line, plan.margin, max(line, plan.margin // CLEARANCE)
        taken = [*plan.form.cuts, *(one.window for one in plan.form.placements if one.window)]
        self._taken: Array = np.add(taken, [-self._clear, -self._clear, self._clear, self._clear])

    def outwards(
        self, point: tuple[int, int], axis: int, way: int, own: Box, *, dashed: bool = False
    ) -> Iterator[Stamp]:
        """Along an axis, from the edge of `own`, which is the piece with its bleed."""
        start = own[axis + 2] + self._clear if way > 0 else own[axis] - self._clear
        across = point[1 - axis] - self._line // 2
        taken = self._taken[(self._taken[:, 1 - axis] < across + self._line) & (self._taken[:, 3 - axis] > across)]
        near, far = (
            (taken[:, axis] - start, taken[:, axis + 2] - start)
            if way > 0
            else (start - taken[:, axis + 2], start - taken[:, axis])
        )
        length = int(near[far > 0].min(initial=self._margin // 2))
        if length >= self._margin // SHORTEST:
            along = np.arange(length) // max(1, self._margin // DASH) % 2 == 0 if dashed else np.ones(length, bool)
            art, first = np.tile(along[::way], (self._line, 1)), start if way > 0 else start - length
            yield Stamp(art.T, across, first) if axis else Stamp(art, first, across)


def _cuts_and_fold(plan: SidePlan, line: int) -> Iterator[Stamp]:
    form, ruler = plan.form, _Ruler(plan, line)
    has_one_each = len(form.cuts) == len(form.placements) and not form.fold
    around = [one.window or one.trim for one in form.placements] if has_one_each else [_pieces_box(plan)]
    for cut, own in zip(form.cuts, around, strict=True):
        for (x, way_across), (y, way_down) in itertools.product(
            zip(cut[::2], (-1, 1), strict=True), zip(cut[1::2], (-1, 1), strict=True)
        ):
            yield from ruler.outwards((x, y), 0, way_across, own)
            yield from ruler.outwards((x, y), 1, way_down, own)
    for way in (-1, 1) if form.fold else ():
        assert form.fold
        yield from ruler.outwards(form.fold[:2], int(form.fold[0] == form.fold[2]), way, around[0], dashed=True)


def _targets(plan: SidePlan, line: int, has_gripper: bool) -> list[Stamp]:
    """Beside the four corners, where no cut runs, and above a gripper."""
    (left, top, right, bottom), art, away = _pieces_box(plan), target(plan.margin // 5, line), plan.margin // 3
    lower = max(cut[3] for cut in plan.form.cuts) - away if has_gripper else bottom + away
    corners = itertools.product((left - away, right + away), (top - away, lower))
    return [Stamp(art, x - len(art) // 2, y - len(art) // 2) for x, y in corners]


def _within(stamp: Stamp, box: Box) -> Stamp:
    part = stamp.moved(-box[0], 0).within((box[2] - box[0], box[3] - box[1]), box[1])
    return part.moved(*box[:2]) if part else Stamp(np.zeros((1, 1), stamp.art.dtype), *box[:2])


def with_marks(
    raster: Raster, plan: SidePlan, job: str, sheets: int, stretch: tuple[float, float], *, has_gripper: bool
) -> Raster:
    """A press may not print in its gripper, so with one the colour bar stands beside the labels at the top."""
    margin, count, (_, top, _, bottom) = plan.margin, len(raster.planes), _pieces_box(plan)
    line = max(1, round(margin / LINE), round(THINNEST * max(raster.known_dpi())))
    left = plan.printable[0] + margin // 2
    width = (plan.printable[2] - margin // 2 - left) // (1 + has_gripper)
    title = ", ".join(filter(None, [job[:MAX_NAME], f"sheet {plan.number} of {sheets}", plan.side, plan.form.title]))
    labels, _ = labels_in_margin([f"{title}: {own}" for own in plate_labels(raster)], width, margin)
    labels = [stamp.moved(left - margin, top - margin) for stamp in labels]
    strips = [
        tint_strip(place, count, (width, bottom - top), margin).moved(left - margin, top - margin)
        for place in range(count)
    ]
    if has_gripper:
        strips = [Stamp(strip.art, strip.left + width, labels[0].top) for strip in strips]
    shared = [*_cuts_and_fold(plan, line), *_targets(plan, line, has_gripper)]
    shared, labels, strips = ([_within(stamp, plan.printable) for stamp in own] for own in (shared, labels, strips))
    return with_stamps(raster, shared, labels, strips, stretch)
