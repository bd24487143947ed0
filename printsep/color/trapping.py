"""Spreading lighter inks under darker ones at hard edges.

Around a hard edge of a darker ink, its foot is where that ink is at its lowest, and its flank is the rest.
Each lighter ink spreads from the foot onto the flank. Arrays are flat, as in core/extremes.py.
"""

import numpy as np

from printsep.core.bands import Bounds
from printsep.core.compiled import compiled
from printsep.core.extremes import flat_arrays, highest_in_square
from printsep.core.retouching import Area, Change
from printsep.core.tones import SOLID, Array

F, U, U16 = np.float32, np.uint64, np.uint16
PIECE = 512  # pixels whose total is looked at together
EDGE, FLAT = SOLID // 4, SOLID // 50  # the least step that is a hard edge, and the most that is none


@compiled
def _find_edges(dark: Array, count: int, pitch: int, reach: int, foot: Array, flank: Array) -> None:
    """Masks of all ones or zeros. Their first value is for the pixel that is `reach` in and down."""
    highest, inverse_lowest = foot, flank
    for i in range(count):
        inverse_lowest[i] = ~dark[i]
    highest_in_square(inverse_lowest, count, pitch, 2 * reach + 1, inverse_lowest)
    highest_in_square(dark, count, pitch, 2 * reach + 1, highest)
    centre = dark[reach * (pitch + 1) :]
    for i in range(count - 2 * reach * (pitch + 1)):
        lowest = U16(~inverse_lowest[i])
        edge, rise = U16(highest[i] - lowest) > U16(EDGE), U16(centre[i] - lowest)
        foot[i] = U16(SOLID) if edge & (rise <= U16(FLAT)) else U16(0)
        flank[i] = U16(SOLID) if edge & (rise > U16(0)) else U16(0)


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
def _spread(
    light: Array, foot: Array, flank: Array, rows: int, pitch: int, reach: int, scratch: Array, out: Array
) -> None:
    """Raise some rows of `out` to the light ink on the foot nearby. `light` and `foot` start `reach` up and left."""
    count = (rows + 2 * reach) * pitch - 2 * reach
    for i in range(count):
        scratch[i] = light[i] & foot[i]
    highest_in_square(scratch, count, pitch, 2 * reach + 1, scratch)
    for i in range(rows * pitch - 4 * reach):
        out[i] = max(out[i], U16(scratch[i] & flank[i]))


@compiled
def _trap(
    inks: Array, edged: Array, shape: tuple, pitch: int, reach: int, scratch: Array, out: Array
) -> tuple[int, int, int]:
    """Fill `out` with the lighter inks as they spread. Returns how many do, and over which rows."""
    height, width = shape
    count, inset = (height + 4 * reach) * pitch, reach * (pitch + 1)
    foot, flank, work = scratch[0], scratch[1], scratch[2]
    lighter, first, last = 0, height, 0
    for dark in range(1, len(inks)):
        if not edged[dark - 1]:
            continue
        _find_edges(inks[dark], count, pitch, reach, foot, flank)
        top, bottom = _rows_with_any(flank, inset, pitch, height, width)
        if top < bottom:
            start = top * pitch
            for light in range(lighter, dark):
                for i in range(height * pitch):
                    out[light, i] = inks[light, U(2 * inset + i)]
            for light in range(dark):
                source, target = inks[light, inset + start :], out[light, start:]
                _spread(source, foot[start:], flank[inset + start :], bottom - top, pitch, reach, work, target)
            lighter, first, last = dark, min(first, top), max(last, bottom)
    return lighter, first, last


@compiled
def _thin(inks: Array, inset: int, counted: Array, limit: int, start: int, stop: int, out: Array) -> None:
    """Take back as much of the trap as the total is too high. The inks' own tones stay."""
    total, share = np.empty(PIECE, np.int32), np.empty(PIECE, F)
    for at in range(start, stop, PIECE):
        count, highest = min(PIECE, stop - at), np.int32(0)
        total[:], share[:] = 0, 0
        for ink in range(len(inks)):
            for i in range(count if counted[ink] and ink < len(out) else 0):
                total[i] += out[ink, U(at + i)]
            for i in range(count if counted[ink] and ink >= len(out) else 0):
                total[i] += inks[ink, U(inset + at + i)]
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
    memory = flat_arrays(len(inks) + 2, area.rows * pitch)
    scratch, out = memory[:3], memory[3:]
    lighter, top, bottom = _trap(inks, edged, (height, width), pitch, reach, scratch, out)
    if lighter and counted.any():
        _thin(inks, 2 * reach * (pitch + 1), counted, limit, top * pitch, bottom * pitch, out[:lighter])
    return Change(out[:lighter], top, bottom) if lighter else None
