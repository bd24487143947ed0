"""The total ink limit. It counts the inks of a press profile, as the profile itself does."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from printsep.core.content import BLACK, Inks, Shares
from printsep.core.plane import Plane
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


def _only_within(box: Shares | None, changed: Plane, plane: Plane) -> Plane:
    if box is None:
        return changed
    width, height = plane.size
    left, top, right, bottom = (round(share * side) for share, side in zip(box, plane.size * 2, strict=True))
    columns, rows = np.arange(width), np.arange(height)[:, None]
    across, down = (left <= columns) & (columns < right), (top <= rows) & (rows < bottom)
    inside = Plane.of_rows(lambda _, first, last: down[first:last] & across, plane.size, bool)
    return inside.map(np.where, np.uint16, changed, plane.to(np.uint16))


def _lowered(process: list[Plane], colored: int, free: int, percent: float, printable: Sequence[Array]) -> list[Plane]:
    """The first `free` planes may be lowered, and of those the first `colored` give way first."""
    limit = highest_total(percent)

    def limited(area: Area) -> Change:
        inks = area.flat.copy()
        limit_ink(inks[:, None], colored, limit, ROUNDING)
        if free < len(process):  # the colours that are left may not be enough, and then black gives way too
            limit_ink(inks[:, None], free, limit, ROUNDING)
        if printable:
            inks = np.stack([look_up(table, ink) for table, ink in zip(printable, inks, strict=True)])
        return Change(inks, 0, area.rows)

    return only_where(process, lambda bounds: bounds.high.sum(0) > limit + ROUNDING, limited)[:free]


def within_limit(planes: tuple[Plane, ...], inks: Inks, printable: Sequence[Array]) -> tuple[tuple[Plane, ...], Inks]:
    """The planes with their tones brought back within the inks' limit, and the inks as they then are.

    Once all are halftoned the limit ends: dots keep it by their area, and where they overlap, any total is right.
    Until then, halftoned inks count with the tones that they had, and the others give way.
    `printable` may have a table for each plane, which takes a lowered tone further down to one that prints.
    """
    is_set = {place: planes[place].binary or bool(planes[place].screening) for place in inks.limited}
    is_black = {place: inks.colorants[place].name.title() == BLACK.name for place in is_set}
    places = sorted(is_set, key=lambda place: (is_set[place], is_black[place], inks.colorants[place].number))
    free = [place for place in places if not is_set[place]]
    process = [tones for place in places if (tones := planes[place].tones)]
    if not inks.limit or not free or len(process) < len(places):
        return planes, replace(inks, limit=None)
    if len(process) * 100 <= inks.limit:
        return planes, inks
    colored = sum(not is_black[place] for place in free)
    tables = list(map(printable.__getitem__, places)) if printable else []
    held = list(planes)
    for place, lowered in zip(free, _lowered(process, colored, len(free), inks.limit, tables), strict=True):
        held[place] = _only_within(inks.artwork, lowered, planes[place])
    return tuple(held), inks
