"""The total ink limit. It counts the process inks, as a press profile does."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from printsep.core.bands import Bounds
from printsep.core.content import BLACK, Inks, Shares
from printsep.core.plane import Plane
from printsep.core.raster import Raster
from printsep.core.sparse_edits import Area, Change, only_where
from printsep.core.tones import SOLID, Array, look_up
from printsep.jit.compiled import compiled

ROUNDING = 16  # by which a total of 16-bit tones may pass the limit through interpolation alone


def highest_total(percent: float) -> int:
    return int(percent / 100 * SOLID)


@compiled
def limit_ink(inks: Array, colored: int, limit: int, slack: int) -> None:
    """Where the total of 16-bit planes is more than `slack` too high, scale the first `colored` down, in place.

    The others, which is to say black, hold the detail and stay.
    """
    for y in range(inks.shape[1]):
        for x in range(inks.shape[2]):
            color, room = 0, limit
            for ink in range(colored):
                color += inks[ink, y, x]
            for ink in range(colored, len(inks)):
                room -= inks[ink, y, x]
            room = max(room, 0)
            if color > room + slack:
                for ink in range(colored):
                    inks[ink, y, x] = np.int64(inks[ink, y, x]) * room // color


def _tones_of(plane: Plane) -> Plane | None:
    """For a halftone, those that its dots were made from, if they are known and still fit it."""
    if not plane.screening:
        return plane
    tones = plane.screening.tones
    return tones if tones and tones.size == plane.size else None


def _only_within(box: Shares, changed: Plane, plane: Plane) -> Plane:
    width, height = plane.size
    left, top, right, bottom = (round(share * side) for share, side in zip(box, plane.size * 2, strict=True))
    columns, rows = np.arange(width), np.arange(height)[:, None]
    across, down = (left <= columns) & (columns < right), (top <= rows) & (rows < bottom)
    inside = Plane.of_rows(lambda _, first, last: down[first:last] & across, plane.size, bool)
    return inside.map(np.where, np.uint16, changed, plane.to(np.uint16))


def held_to_limit(raster: Raster, printable: Sequence[Array] | None = None) -> Raster:
    """The raster with its tones brought back within its own limit.

    Halftoning spends the limit: dots keep it by their area, and where they overlap, any total is right.
    Until all inks are halftoned, those that are count with the tones that they had, and the others give way.

    `printable` has a table for each plane that takes a lowered tone further down to one that prints.
    """
    content = raster.content
    if not isinstance(content, Inks) or content.limit is None:
        return raster
    is_set = {place: raster.planes[place].binary or bool(raster.planes[place].screening) for place in content.process}
    places = sorted(content.process, key=lambda place: (is_set[place], content.colorants[place].number))
    free = [place for place in places if not is_set[place]]
    process = [tones for place in places if (tones := _tones_of(raster.planes[place]))]
    if not free or len(process) < len(places):
        return raster.with_planes(raster.planes, replace(content, limit=None))
    colored = sum(content.colorants[place].number != BLACK.number for place in free)
    limit = highest_total(content.limit)
    if len(process) * SOLID <= limit:
        return raster

    def may_exceed(bounds: Bounds) -> Array:
        return bounds.high.sum(0) > limit + ROUNDING

    def limited(area: Area) -> Change:
        inks = area.flat.copy()
        limit_ink(inks[:, None], colored, limit, ROUNDING)
        if len(free) < len(places):  # the colours that are left may not be enough, and then black gives way too
            limit_ink(inks[:, None], len(free), limit, ROUNDING)
        if printable:
            inks = np.stack([look_up(printable[place], ink) for place, ink in zip(places, inks, strict=True)])
        return Change(inks, 0, area.rows)

    planes = list(raster.planes)
    for place, held in zip(free, only_where(process, may_exceed, limited), strict=False):
        planes[place] = _only_within(content.artwork, held, planes[place]) if content.artwork else held
    return raster.with_planes(planes)
