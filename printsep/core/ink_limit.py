"""The total ink limit. It counts the process inks, as a press profile does."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from printsep.core.bands import Bounds
from printsep.core.compiled import compiled
from printsep.core.content import BLACK, Inks
from printsep.core.raster import Raster
from printsep.core.retouching import Area, Change, only_where
from printsep.core.tones import SOLID, Array, look_up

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
            if color > room + slack:
                for ink in range(colored):
                    inks[ink, y, x] = np.int64(inks[ink, y, x]) * room // color


def held_to_limit(raster: Raster, printable: Sequence[Array] | None = None) -> Raster:
    """The raster with its tones brought back within its own limit.

    Halftoning spends the limit: dots keep it by their area, and where they overlap, any total is right.

    `printable` has a table for each plane that takes a lowered tone further down to one that prints.
    """
    content = raster.content
    if not isinstance(content, Inks) or content.limit is None:
        return raster
    places = sorted(content.process, key=lambda place: content.colorants[place].number)
    process = [raster.planes[place] for place in places]
    if any(plane.binary or plane.screening for plane in process):
        return raster.with_planes(raster.planes, replace(content, limit=None))
    colored = sum(content.colorants[place].number != BLACK.number for place in places)
    limit = highest_total(content.limit)
    if len(process) * SOLID <= limit:
        return raster

    def may_exceed(bounds: Bounds) -> Array:
        return bounds.high.sum(0) > limit + ROUNDING

    def limited(area: Area) -> Change:
        inks = area.flat.copy()
        limit_ink(inks[:, None], colored, limit, ROUNDING)
        if printable:
            inks = np.stack([look_up(printable[place], ink) for place, ink in zip(places, inks, strict=True)])
        return Change(inks, 0, area.rows)

    held = dict(zip(places, only_where(process, may_exceed, limited), strict=True))
    return raster.with_planes(held.get(place, plane) for place, plane in enumerate(raster.planes))
