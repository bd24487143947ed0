"""From each pixel to its inks, by way of a grid of mixtures."""

import numpy as np

from printsep.core.compiled import compiled
from printsep.core.tones import SOLID, Array

F = np.float32
SIDE = 33
LANES = 16  # a node of the grid has room for this many inks, so that it is one vector
EXACT, NEAR = 2.5, 20.0  # distances from an ink's tints, in 8-bit steps, at which the two corrections end
ROUNDED_OFF = 0.75  # squared: rounding to 8 bits alone moves a tint up to 0.87 off its line
NEVER_FLAT = 0.02  # the share of the distance that counts even within that
# An ink under opaque or black dots of its screen shows only once it is heavier than they are, so its plate would jump.
# It comes in below them as its area grows from the first of these to the second, and shows in full from the third.
COMING, ARRIVED, SHOWING = 0.015, 0.04, 0.055
NEARLY_ALL = 0.97
# At random, an ink must cover more the less of it the later ones leave. It fades out once they leave only this much,
# and an area that may be no more than the grid's blur is not made up for.
ALL_BUT_COVERED, BLUR_OF_GRID = 0.06, 0.015


@compiled
def _add_interpolated(grid: Array, red: F, green: F, blue: F, weight: F, out: Array) -> None:
    """From the four corners of a tetrahedron."""
    scale = F((SIDE - 1) / 255)
    x, y, z = min(int(red * scale), SIDE - 2), min(int(green * scale), SIDE - 2), min(int(blue * scale), SIDE - 2)
    u, v, w = F(red * scale - x), F(green * scale - y), F(blue * scale - z)
    most, least = max(u, v, w), min(u, v, w)
    middle = u + v + w - most - least
    first = (x * SIDE + y) * SIDE + z
    last = first + SIDE * SIDE + SIDE + 1
    second = first + (SIDE * SIDE if u == most else SIDE if v == most else 1)
    third = last - (1 if w == least else SIDE if v == least else SIDE * SIDE)
    a, b, c, d = F(weight * (1 - most)), F(weight * (most - middle)), F(weight * (middle - least)), F(weight * least)
    one, two, three, four = np.uint64(first), np.uint64(second), np.uint64(third), np.uint64(last)
    for ink in range(LANES):
        out[ink] += a * grid[one, ink] + b * grid[two, ink] + c * grid[three, ink] + d * grid[four, ink]


@compiled
def _keep_tints_pure(
    grid: Array, ramps: Array, count: int, along: Array, off: Array, work: Array, tones: Array
) -> None:
    """The grid blurs solids and tints. Near one, its known error there is taken out; on one, that ink prints alone."""
    mend, own, total, nearest = work[0], work[1], F(0), F(NEAR)
    for ink in range(LANES):
        mend[ink] = own[ink] = 0
    for ink in range(count):
        if off[ink] >= NEAR**2:
            continue
        distance = np.sqrt(off[ink])
        closeness = F(1) - distance / F(NEAR)
        weight = closeness / (max(off[ink] - F(ROUNDED_OFF), F(0)) + F(NEVER_FLAT) * off[ink] + F(1e-6)) ** 2
        own[ink], total, nearest = weight * along[ink], total + weight, min(nearest, distance)
        red, green = ramps[0, ink] + along[ink] * ramps[3, ink], ramps[1, ink] + along[ink] * ramps[4, ink]
        _add_interpolated(grid, red, green, ramps[2, ink] + along[ink] * ramps[5, ink], -weight * closeness, mend)
        mend[ink] += weight * closeness * along[ink]
    if total <= 0:
        return
    alone, share = min(max((F(EXACT) - nearest) / F(EXACT - 1), F(0)), F(1)), F(1) / total
    for ink in range(LANES):
        mended = min(max(tones[ink] + mend[ink] * share, F(0)), F(1))
        tones[ink] = mended + (own[ink] * share - mended) * alone


@compiled
def _share(value: float | F, start: float, end: float) -> np.float32:
    return min(max((F(value) - F(start)) * F(1 / (end - start)), F(0)), F(1))


@compiled
def _hidden_and_shown(area: float, ready: float) -> tuple[np.float32, np.float32]:
    """How much of an ink lies under what hides it, and how much of its own area then shows."""
    hidden = min(F(1), _share(area, COMING, ARRIVED) + F(ready))
    return hidden, max(_share(area, ARRIVED, SHOWING), _share(hidden * (ready > 0), NEARLY_ALL, 1))


@compiled
def _under_later_inks(tones: Array, ready: Array, stacks: Array, work: Array) -> None:
    """From the area that each opaque ink is to show, to the coverage that leaves that much of it."""
    hidden, covered, lost = work[0], work[1], F(0)
    for ink in range(LANES):
        covered[ink] = 0
    for ink in range(len(stacks) - 1, -1, -1):
        area, later = tones[ink], covered[stacks[ink]]
        hidden[ink] = 1
        if area <= 0:
            hidden[ink] = ready[ink]
        elif later > 0:
            scaled = area / min(F(1), F(2) * later)  # a small jump needs less room
            hidden[ink], shown = _hidden_and_shown(scaled, ready[ink])
            tones[ink] = area * shown
        covered[stacks[ink]], lost = later + area, lost + area - tones[ink]
    for ink in range(LANES):
        covered[ink] = 0
    bare, more = F(1), F(1) / (F(1) - lost)  # the other inks make up for what one does not show
    for ink in range(len(stacks) - 1, -1, -1):
        area, later = tones[ink] * more, covered[stacks[ink]]
        if area <= 0 and ready[ink] <= 0:
            continue
        left_by_others = bare / max(F(1) - later, F(1e-6))
        area = max(area - F(BLUR_OF_GRID) * _share(left_by_others, 3 * ALL_BUT_COVERED, 0), F(0))
        wanted = later * hidden[ink] + area / max(left_by_others, F(ALL_BUT_COVERED))
        tones[ink] = min(wanted + ready[ink] * _share(left_by_others, ALL_BUT_COVERED, 0), F(1))
        covered[stacks[ink]] = max(later, tones[ink])
        bare = left_by_others * (F(1) - covered[stacks[ink]])


@compiled
def separate(
    rgb: Array, grid: Array, waiting: Array, ramps: Array, paper: Array, stacks: Array, hiders: Array, out: Array
) -> None:
    """`ramps` has for each ink the start of its tints, their way to its solid, and the inverse square of its length.

    The grid holds coverages, or with `stacks` the areas that opaque inks show. An ink that has one of
    `hiders` is counted as its share of what that leaves open. `waiting` is a grid of how much lies hidden anyway.
    """
    tones, along, off, work = np.empty(LANES, F), np.empty(LANES, F), np.empty(LANES, F), np.empty((2, LANES), F)
    ready = np.zeros(LANES, F)
    for pixel in range(rgb.shape[1]):
        red, green, blue = F(rgb[0, pixel]) / F(257), F(rgb[1, pixel]) / F(257), F(rgb[2, pixel]) / F(257)
        for ink in range(LANES):
            x, y, z = red - ramps[0, ink], green - ramps[1, ink], blue - ramps[2, ink]
            share = (x * ramps[3, ink] + y * ramps[4, ink] + z * ramps[5, ink]) * ramps[6, ink]
            share = min(max(share, F(0)), F(1)) if ramps[6, ink] else F(1)
            x, y, z = x - share * ramps[3, ink], y - share * ramps[4, ink], z - share * ramps[5, ink]
            along[ink], off[ink], tones[ink] = share, x * x + y * y + z * z, 0
        if red != paper[0] or green != paper[1] or blue != paper[2]:
            _add_interpolated(grid, red, green, blue, F(1), tones)
            _keep_tints_pure(grid, ramps, len(out), along, off, work, tones)
        if len(waiting):
            for ink in range(LANES):
                ready[ink] = 0
            _add_interpolated(waiting, red, green, blue, F(1), ready)
        if len(stacks):
            _under_later_inks(tones, ready, stacks, work)
        for ink in range(len(out)):
            if hiders[ink] >= 0 and tones[hiders[ink]] > 0:
                dark = tones[hiders[ink]]
                shown = tones[ink] * (F(1) - dark)
                scaled = tones[ink] / min(F(1), F(2) * dark)
                hidden, showing = _hidden_and_shown(scaled, ready[ink])
                tones[ink] = dark * hidden + shown * showing
        for ink in range(len(out)):
            out[ink, pixel] = np.int32(min(max(tones[ink], F(0)), F(1)) * F(SOLID) + F(0.5))
