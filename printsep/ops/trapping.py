"""Trapping: spreading lighter inks under darker ones at hard edges, so that misregistration shows no paper.

Around a hard edge of a darker ink, its foot is where that ink is at its lowest, and its flank is the rest.
Each lighter ink spreads from the foot onto the flank. Arrays are flat, as in extremes.py.
"""

import numpy as np

from printsep.core import SOLID, U16, Array, F, U
from printsep.core.bands import Bounds
from printsep.core.sparse_edits import LANES, Area, Change, flat_arrays
from printsep.jit.compiled import compiled
from printsep.ops.extremes import highest_across, highest_down, raise_where

FOOT, FLANK, MEMORY, OTHER_MEMORY, ROW, OTHER_ROW, SCRATCH_ARRAYS = range(7)
PIECE = 512  # pixels whose total is looked at together
EDGE, FLAT = SOLID // 4, SOLID // 50  # the least step that is a hard edge, and the most that is none


@compiled
def _find_edges(dark: Array, rows: int, pitch: int, reach: int, scratch: Array) -> None:
    """The foot and the flank as masks of all ones or zeros, from the pixel that is `reach` in and down."""
    foot, flank, side, count = scratch[FOOT], scratch[FLANK], 2 * reach + 1, pitch - 2 * reach
    highest, inverse_lowest = scratch[ROW], scratch[OTHER_ROW]
    for y in range(rows):
        highest_down(dark, dark, U16(0), y, pitch, side, scratch[MEMORY], highest)
        highest_down(dark, dark, U16(SOLID), y, pitch, side, scratch[OTHER_MEMORY], inverse_lowest)
        highest_across(highest, count, side)
        highest_across(inverse_lowest, count, side)
        at, centre = U(y * pitch), U((y + reach) * pitch + reach)
        for x in range(pitch):
            lowest = U16(~inverse_lowest[x])
            edge, rise = U16(highest[x] - lowest) > U16(EDGE), U16(dark[centre + U(x)] - lowest)
            foot[at + U(x)] = U16(SOLID) if edge & (rise <= U16(FLAT)) else U16(0)
            flank[at + U(x)] = U16(SOLID) if edge & (rise > U16(0)) else U16(0)


@compiled
def _any_set(mask: Array, start: int, count: int) -> bool:
    found = U16(0)
    for i in range(count):
        found |= mask[U(start + i)]
    return found != 0


@compiled
def _rows_with_any(mask: Array, start: int, pitch: int, height: int, width: int) -> tuple[int, int]:
    """The first row that has a set value, and the one after the last."""
    top, bottom = 0, height
    while top < bottom and not _any_set(mask, start + top * pitch, width):
        top += 1
    while top < bottom and not _any_set(mask, start + (bottom - 1) * pitch, width):
        bottom -= 1
    return top, bottom


@compiled
def _spread(light: Array, top: int, bottom: int, pitch: int, reach: int, scratch: Array, out: Array) -> None:
    """Raise some rows of `out` to the light ink on the foot nearby, wherever they lie on the flank."""
    side, inset, row = 2 * reach + 1, reach * (pitch + 1), scratch[ROW]
    source, foot, flank = light[inset + top * pitch :], scratch[FOOT, top * pitch :], scratch[FLANK, inset:]
    for y in range(top, bottom):
        highest_down(source, foot, U16(0), y - top, pitch, side, scratch[MEMORY], row)
        highest_across(row, pitch - 4 * reach, side)
        for x in range(0, pitch - 4 * reach, LANES):
            raise_where(row, x, flank, out, y * pitch + x)


@compiled
def _trap(
    inks: Array, edged: Array, shape: tuple, pitch: int, reach: int, scratch: Array, out: Array
) -> tuple[int, int, int]:
    """Fill `out` with the lighter inks as they spread. Returns how many do, and over which rows."""
    height, width = shape
    inset = reach * (pitch + 1)
    lighter, first, last = 0, height, 0
    for dark in range(1, len(inks)):
        if not edged[dark - 1]:
            continue
        _find_edges(inks[dark], height + 2 * reach, pitch, reach, scratch)
        top, bottom = _rows_with_any(scratch[FLANK], inset, pitch, height, width)
        if top < bottom:
            for light in range(lighter, dark):
                for i in range(height * pitch):
                    out[light, i] = inks[light, U(2 * inset + i)]
            for light in range(dark):
                _spread(inks[light], top, bottom, pitch, reach, scratch, out[light])
            lighter, first, last = dark, min(first, top), max(last, bottom)
    return lighter, first, last


@compiled
def _add_inks(inks: Array, inset: int, counted: Array, spread: Array, at: int, count: int, total: Array) -> None:
    """Add `count` pixels of the counted inks to the total: the lighter ones as they have spread, and then the rest."""
    for ink in range(len(inks)):
        for i in range(count if counted[ink] and ink < len(spread) else 0):
            total[i] += spread[ink, U(at + i)]
        for i in range(count if counted[ink] and ink >= len(spread) else 0):
            total[i] += inks[ink, U(inset + at + i)]


@compiled
def _thin(inks: Array, inset: int, counted: Array, limit: int, start: int, stop: int, out: Array) -> None:
    """Take back as much of the trap as the total is too high. The inks' own tones stay."""
    total, share = np.empty(PIECE, np.int32), np.empty(PIECE, F)
    for at in range(start, stop, PIECE):
        count, highest = min(PIECE, stop - at), np.int32(0)
        total[:], share[:] = 0, 0
        _add_inks(inks, inset, counted, out, at, count, total)
        for i in range(count):
            highest = max(highest, total[i])
        if highest <= limit:
            continue
        for ink in range(len(out)):
            for i in range(count if counted[ink] else 0):
                share[i] += F(U16(out[ink, U(at + i)] - inks[ink, U(inset + at + i)]))
        for i in range(count):
            excess = F(max(np.int32(total[i] - limit), np.int32(0)))
            share[i] = max(F(0), F(1) - excess / max(share[i], F(1)))
        for ink in range(len(out)):
            for i in range(count if counted[ink] else 0):
                own = inks[ink, U(inset + at + i)]
                out[ink, U(at + i)] = own + np.int32(F(U16(out[ink, U(at + i)] - own)) * share[i])


def may_meet(bounds: Bounds) -> Array:
    """For each ink but the lightest: where it may have a hard edge, near a lighter ink that is not flat."""
    hard_edge = bounds.high[1:] - bounds.low[1:] > EDGE
    return hard_edge & np.logical_or.accumulate(bounds.high[:-1] > bounds.low[:-1])


def trapped(area: Area, reach: int, counted: Array, limit: int) -> Change | None:
    """For an area of inks, lightest first and with a margin of 2 × `reach`: the rows that change.

    The trap never takes the total of the `counted` inks above `limit`.
    """
    inks, pitch, edged = area.flat, area.pitch, np.logical_or.reduce(may_meet(area.bounds), axis=1)
    height, width = area.rows - 4 * reach, area.columns - 4 * reach
    memory = flat_arrays(SCRATCH_ARRAYS + len(inks) - 1, area.rows * pitch)
    scratch, out = memory[:SCRATCH_ARRAYS], memory[SCRATCH_ARRAYS:]
    lighter, top, bottom = _trap(inks, edged, (height, width), pitch, reach, scratch, out)
    if lighter and counted.any():
        _thin(inks, 2 * reach * (pitch + 1), counted, limit, top * pitch, bottom * pitch, out[:lighter])
    return Change(out[:lighter], top, bottom) if lighter else None
