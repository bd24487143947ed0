"""Measures how far artwork runs beyond the trim on each side, and makes more of it by mirroring."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from printsep.core import Array, Plane, Raster, Run, rescale
from printsep.core.geometry import Box, Frame, Mirror
from printsep.core.placing import Placed, assembled
from printsep.core.settings import PER_INCH
from printsep.ops.alpha import faded

SIDES = ("left", "top", "right", "bottom")
THIN_EDGE = 1.0  # mm inside the trim: up to which bare paper is a slip of the export, and not a border
SHORTEST_EDGE, STRAIGHT = 3, 0.1  # mm: how long an edge of the artwork must run along the side, and how straight
FAINTEST, BARE = 0.04, 0.1  # totals of ink: the least that is artwork, and the most that is paper beside a darker tone
STEP, EVEN = 0.2, 0.02  # the least change of an ink that is an edge, and the most within one flat colour


class Side(NamedTuple):
    has_ink: bool  # close to the trim
    reach: int | None  # pixels beyond the trim, or inside it if negative, where artwork ends too soon
    short: Array  # for each millimetre along the side, whether it does so there


def trim_box(raster: Raster) -> Box:
    """Its size is rounded, and not both its edges, so that it stays the same wherever the trim lies."""
    left, top, right, bottom = np.multiply(raster.trim or (0, 0, 1, 1), raster.size * 2).tolist()
    width, height = round(right - left), round(bottom - top)
    left, top = min(round(left), raster.size[0] - width), min(round(top), raster.size[1] - height)
    return left, top, left + width, top + height


def _inks(raster: Raster) -> list[Plane]:
    """With 0 for bare paper."""
    planes = [faded(plane if raster.inked else plane.inverted(), raster.alpha) for plane in raster.planes]
    artwork = [plane for at, plane in enumerate(planes) if not (raster.inked and raster.inks[at].is_finishing)]
    return artwork + (_inks(raster.spots) if raster.spots else [])


def _sampled(planes: Sequence[Plane], rows: Array, columns: Array) -> Array:
    """Inks × rows × columns. Beyond the planes there is bare paper."""
    (width, height), run = planes[0].size, Run()
    out, inside = np.zeros((len(planes), len(rows), len(columns)), np.float32), (columns >= 0) & (columns < width)
    for at in np.argsort(rows).tolist():
        y = int(rows[at])
        for ink, plane in enumerate(planes) if 0 <= y < height else ():
            out[ink, at, inside] = rescale(plane.rows(run, y, y + 1)[:, columns[inside]].copy(), np.float32)
    return out


def _where_ink_ends(tones: Array) -> Array:
    """For each millimetre, the first pixel from which all is bare paper. It is past the last if there is none."""
    total = tones.sum(0)
    has_ink = total >= np.minimum(total[:, :1] / 4, BARE)
    return np.asarray(total.shape[1] - np.argmax(has_ink[:, ::-1], axis=1))


def _ends_on_a_ground(tones: Array, inset: int, slack: int) -> Array:
    """For each millimetre, whether an object ends at the trim, and a flat ground goes on beyond it."""
    outside, inside = tones[..., min(inset + slack, tones.shape[2] - 1) :], tones[..., max(0, inset - slack - 1)]
    is_flat, is_other = np.ptp(outside, axis=2).max(0) < EVEN, abs(outside[..., 0] - inside).max(0) > STEP
    return np.asarray(is_flat & is_other & (inside.sum(0) > FAINTEST))


def _side(tones: Array, inset: int, per_mm: float) -> Side:
    """`tones` are inks × millimetres along the side × pixels outwards, which start `inset` inside the trim."""
    depth, slack = tones.shape[2], max(1, round(STRAIGHT * per_mm))
    ends = _where_ink_ends(tones)
    # Artwork runs up to its end without a gap. A keyline has paper inside it.
    unbroken = np.cumprod(tones[..., :inset].sum(0) > FAINTEST, axis=1).sum(1)
    is_inked = (unbroken > inset // 2) & (unbroken >= np.minimum(ends, inset) - slack)
    ends[(ends == depth) & _ends_on_a_ground(tones, inset, slack)] = inset
    ends[~is_inked] = depth
    # The outline of a figure may cross the trim anywhere. Only a straight edge along the side is where artwork stops.
    runs = sliding_window_view(ends, min(SHORTEST_EDGE, len(ends)))
    is_edge = (runs.max(1) < depth) & (np.ptp(runs, axis=1) <= slack)
    short = np.convolve(is_edge, np.ones(runs.shape[1])) > 0
    return Side(bool(is_inked.any()), int(ends[short].min()) - inset if short.any() else None, short)


def measured_sides(raster: Raster, inset: float, bleed: float) -> list[Side]:
    """In the order of SIDES. Artwork may end from `inset` millimetres inside the trim to `bleed` beyond it."""
    trim, sides = trim_box(raster), {}
    per_mm = np.divide(raster.known_dpi(), PER_INCH["mm"])
    for axis in 0, 1:
        along = np.arange(trim[1 - axis], trim[3 - axis], max(1, per_mm[1 - axis]))
        along = (along + min(per_mm[1 - axis], trim[3 - axis] - along[-1]) / 2).astype(int)
        seen = raster
        if raster.source_page:  # which is quicker to draw with only the pixels that are looked at
            size = list(raster.size)
            size[1 - axis] = max(1, round(size[1 - axis] / per_mm[1 - axis]))
            seen, along = raster.source_page.draw((size[0], size[1])), along * size[1 - axis] // raster.size[1 - axis]
        inside = min(round(2 * inset * per_mm[axis]), (trim[axis + 2] - trim[axis]) // 2)
        outwards = np.arange(-inside, max(1, round(bleed * per_mm[axis])))
        depths, planes = np.r_[trim[axis] - 1 - outwards, trim[axis + 2] + outwards], _inks(seen) or [seen.planes[0]]
        tones = _sampled(planes, depths, along).swapaxes(1, 2) if axis else _sampled(planes, along, depths)
        sides[axis], sides[axis + 2] = (_side(own, inside, per_mm[axis]) for own in np.split(tones, 2, axis=2))
    return [sides[place] for place in range(len(SIDES))]


def _upside_down(plane: Plane) -> Plane:
    height = plane.size[1]

    def rows(run: Run, top: int, bottom: int) -> Array:
        return plane.rows(run, height - bottom, height - top)[::-1].copy()

    return Plane.of_rows(rows, plane.size, plane.dtype, (plane,))


def mirrored_outwards(plane: Plane, inner: Box, outer: Box) -> Plane:
    """What lies between two boxes becomes the mirror image of what lies within the inner one."""

    def part(whole: Plane, box: Box) -> Plane:
        return Frame(box, whole.size).plane(whole)

    (left, top, right, bottom), (outer_left, outer_top, outer_right, outer_bottom) = inner, outer
    strips = [(outer_left, left, 2 * left - outer_left), (right, 2 * right - outer_right, right)]
    placed = [
        Placed(Mirror().plane(part(plane, (first, top, last, bottom))), start, top)
        for start, first, last in strips
        if first < last
    ]
    wider = assembled(plane.size, [Placed(plane, 0, 0), *placed])
    strips = [(outer_top, top, 2 * top - outer_top), (bottom, 2 * bottom - outer_bottom, bottom)]
    placed = [
        Placed(_upside_down(part(wider, (outer_left, first, outer_right, last))), outer_left, start)
        for start, first, last in strips
        if first < last
    ]
    return assembled(plane.size, [Placed(wider, 0, 0), *placed])
