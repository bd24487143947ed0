"""The screen angles of a file's own spot inks.

Two screens less than 15 degrees apart make a coarse moiré, but only where both inks have tints in the same place. So a
small sample of the image shows which inks meet, and a spot ink keeps its usual angle unless that clashes with one.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from printsep.color.inks import ANGLES
from printsep.core import Array, Ink, Raster, Role, Run, rescale, warn
from printsep.core.errors import without_warnings
from printsep.halftone.am import angle_between
from printsep.proof.pictures import spot_names

SAMPLE_ROWS, SAMPLE_COLUMNS = 120, 400
LIGHTEST_TINT, HEAVIEST_TINT = 0.02, 0.98  # beyond these, a screen shows too little to make a pattern
LEAST_APART, WELL_APART = 15, 30  # degrees
_CANDIDATES = (*ANGLES, *np.arange(7.5, 90, 15).tolist())  # the latter lie between screens that are turned by 7.5


def _tinted(raster: Raster, run: Run, names: list[str], y: int) -> Array:
    """For one row, where each of these inks has a tint. An edge between two solids is too narrow to count."""
    rows = [raster.planes[raster.names.index(name)].rows(run, y, y + 1)[0] for name in names]
    tones = np.array([rescale(row[:: len(row) // SAMPLE_COLUMNS + 1].copy(), np.float32) for row in rows])
    is_tint = (tones > LIGHTEST_TINT) & (tones < HEAVIEST_TINT)
    return is_tint[:, 1:] & is_tint[:, :-1] if is_tint.shape[1] > 1 else is_tint


def _partners(raster: Raster, spots: list[str]) -> dict[str, set[str]]:
    """For each of these inks, the others that have a tint in some place where it has one."""
    if raster.drawn:  # a small drawing of the page is much quicker than rows of its plates
        with without_warnings():
            small = raster.drawn[2].draw_small(SAMPLE_COLUMNS)
        raster = small if small.inked and set(spots) <= set(small.names) else raster
    names, run = [ink.name for ink in raster.inks if ink.role is not Role.BASE], Run()
    meet = np.zeros((len(spots), len(names)), bool)
    for y in np.unique((2 * np.arange(SAMPLE_ROWS) + 1) * raster.size[1] // (2 * SAMPLE_ROWS)).tolist():
        if (own := _tinted(raster, run, spots, y)).any():
            meet |= own @ _tinted(raster, run, names, y).T
    return {spot: {names[at] for at in np.flatnonzero(row)} - {spot} for spot, row in zip(spots, meet, strict=True)}


def _clearest(spot: Ink, taken: list[float]) -> float:
    def room(angle: float) -> float:
        return min([WELL_APART, *(round(angle_between(angle, other), 1) for other in taken)])

    best = spot.angle if room(spot.angle) >= LEAST_APART else max(_CANDIDATES, key=room)
    if room(best) < LEAST_APART:
        warn(f"the tints of {spot.name} meet so many inks that no angle is free; against a moiré, give it an FM screen")
    return best


def with_clear_angles(raster: Raster, stated: Mapping[str, float]) -> Raster:
    """The raster with a suitable angle for each spot ink that has no `stated` one."""
    inks = {ink.name: ink for ink in raster.inks}
    spots = [name for name in spot_names(raster) if name not in stated and not raster[name].planes[0].binary]
    if not spots or len(inks) == 1:
        return raster
    angles = {name: stated.get(name, ink.angle) for name, ink in inks.items() if name not in spots}
    for spot, partners in _partners(raster, spots).items():
        angles[spot] = _clearest(inks[spot], [angles[name] for name in partners if name in angles])
        inks[spot] = replace(inks[spot], angle=angles[spot])
    return raster.with_inks(raster.planes, inks.values())
