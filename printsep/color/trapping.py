"""Spreading lighter inks under darker ones at hard edges.

Around a hard edge of a darker ink, its foot is where that ink is at its lowest, and its flank is the rest.
Each lighter ink spreads from the foot onto the flank. Arrays are flat, as in core/extremes.py.
"""

import numpy as np

from printsep.core.compiled import compiled
from printsep.core.extremes import LANES, highest_in_square
from printsep.core.tones import SOLID, Array

U16 = np.uint16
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
def _highest(values: Array) -> np.uint16:
    highest = U16(0)
    for i in range(len(values)):
        highest = max(highest, values[i])
    return highest


@compiled
def _rows_with_any(mask: Array, pitch: int, height: int, width: int) -> tuple[int, int]:
    """The first row that has a set value, and the one after the last."""
    top, bottom = 0, height
    while top < bottom and not _highest(mask[top * pitch : top * pitch + width]):
        top += 1
    while top < bottom and not _highest(mask[(bottom - 1) * pitch : (bottom - 1) * pitch + width]):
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
def _trap(inks: Array, height: int, width: int, reach: int, spread: Array) -> bool:
    """Fill `spread` with what each ink spreads onto each pixel. Returns whether there is any edge."""
    pitch, count, inset = width + 4 * reach, inks.shape[1] - LANES, reach * (width + 4 * reach + 1)
    foot, flank, scratch = np.empty(count + LANES, U16), np.empty(count + LANES, U16), np.empty(count + LANES, U16)
    found = False
    for dark in range(1, len(inks)):
        _find_edges(inks[dark], count, pitch, reach, foot, flank)
        top, bottom = _rows_with_any(flank[inset:], pitch, height, width)
        if top < bottom:
            found, start = True, top * pitch
            for light in range(dark):
                source, target = inks[light, inset + start :], spread[light, start:]
                _spread(source, foot[start:], flank[inset + start :], bottom - top, pitch, reach, scratch, target)
    return found


@compiled
def _add_within_limit(
    inks: Array, spread: Array, pitch: int, inset: int, counted: Array, limit: int, out: Array
) -> None:
    """Where the limit leaves too little room, the trap is thinned and the inks' own tones stay."""
    lighter, height, width = out.shape
    room, extra, share = np.empty(width, np.int32), np.empty(width, np.int32), np.empty(width, np.float32)
    for y in range(height):
        room[:], extra[:] = limit, 0
        for ink in range(len(inks)):
            own, new = inks[ink, inset + y * pitch :], spread[min(ink, lighter - 1), y * pitch :]
            for x in range(width if counted[ink] else 0):
                room[x] -= own[x]
            for x in range(width if counted[ink] and ink < lighter else 0):
                extra[x] += U16(max(new[x], own[x]) - own[x])
        for x in range(width):
            share[x] = min(
                np.float32(1), np.float32(max(room[x], np.int32(0))) / np.float32(max(extra[x], np.int32(1)))
            )
        for ink in range(lighter):
            own, new, result = inks[ink, inset + y * pitch :], spread[ink, y * pitch :], out[ink, y]
            for x in range(width):
                added = np.float32(U16(max(new[x], own[x]) - own[x]))
                result[x] = own[x] + np.int32(added * (share[x] if counted[ink] else np.float32(1)))


def trapped(areas: list[Array], reach: int, counted: Array, limit: int) -> list[Array | None]:
    """Rectangles of 16-bit inks, lightest first, without their margin of 2 × `reach`; None for those that stay.

    The trap never takes the total of the `counted` inks above `limit`.
    """
    height, width = (side - 4 * reach for side in areas[0].shape)
    pitch = areas[0].shape[1]
    inks = np.empty((len(areas), areas[0].size + LANES), U16)
    for flat, area in zip(inks, areas, strict=True):
        flat[:-LANES] = area.ravel()
    spread = np.zeros((len(areas) - 1, height * pitch), U16)
    if not _trap(inks, height, width, reach, spread):
        return [None] * len(areas)
    out = np.empty((len(spread), height, width), U16)
    _add_within_limit(inks, spread, pitch, 2 * reach * (pitch + 1), counted, limit, out)
    return [*out, None]
