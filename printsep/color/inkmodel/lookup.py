"""The loop that separates each pixel: it interpolates in the inverse model's grid, and keeps the ramps pure."""

from collections.abc import Sequence

import numpy as np

from printsep.color.inkmodel.grid import SIDE, Ramp
from printsep.color.inkmodel.hidden_ink import TINY, rise, under_a_darker_ink, under_later_inks
from printsep.core import SOLID, Array, F
from printsep.jit.compiled import compiled, instruction
from printsep.jit.simd import Value, Vectors

BLOCK = 256  # pixels, for which the hiding is worked out side by side
LANES = 16  # a node of the grid has room for this many inks, so that it is one vector
EXACT, NEAR = 2.5, 20.0  # distances from the line of a ramp, in 8-bit steps, at which the two corrections end
ROUNDED_OFF = 0.75  # squared: rounding to 8 bits alone moves a tint up to 0.87 off its line
NEVER_FLAT = 0.02  # the share of the distance that counts even within that
DRAWN_LANE = LANES - 1  # of the grid of ready ink: how surely the picture has colours on a line there
CLEAR_OF_LINES = 8  # the distance from such a line at which the ready ink is all there
# The rows of a table of lines: where each starts, its way, the inverse square of its length, and the inks at its ends.
START, WAY, INVERSE_SQUARE, FIRST_INK, LAST_INK = 0, 3, 6, 7, 8
PAPER_LANE = LANES - 1  # which stands for the paper at a line's start


@instruction("array", "intp", "float32", "array")
def _add_node(code: Vectors, grid: Value, first: Value, weight: Value, out: Value) -> None:
    """out += weight × the node that starts at that place, as one vector, which the compiler would take apart."""
    weighted = code.llvm.fmul(code.load(grid, first, LANES), code.repeated(weight, LANES))
    code.store(code.llvm.fadd(code.load(out, first.type(0), LANES), weighted), out, first.type(0))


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
    _add_node(grid, first * LANES, weight * (F(1) - most), out)
    _add_node(grid, second * LANES, weight * (most - middle), out)
    _add_node(grid, third * LANES, weight * (middle - least), out)
    _add_node(grid, last * LANES, weight * least, out)


@compiled
def _place_beside_lines(red: F, green: F, blue: F, lines: Array, along: Array, off: Array) -> np.int32:
    """How far along each line a colour is, and its squared distance. Returns how many lines are near."""
    near = np.int32(0)
    for line in range(len(along)):
        x, y, z = red - lines[START, line], green - lines[START + 1, line], blue - lines[START + 2, line]
        u, v, w, scale = lines[WAY, line], lines[WAY + 1, line], lines[WAY + 2, line], lines[INVERSE_SQUARE, line]
        share = min(max((x * u + y * v + z * w) * scale, F(0)), F(1))
        squared = (x - share * u) ** 2 + (y - share * v) ** 2 + (z - share * w) ** 2
        along[line], off[line] = share + F(scale == 0), squared
        near = np.int32(near + (squared < F(NEAR**2)))
    return near


@compiled
def _keep_lines_pure(grid: Array, lines: Array, along: Array, off: Array, mend: Array, own: Array, tones: Array) -> F:
    """The grid blurs the lines. Near one, its known error there is taken out; on one, its inks print alone.

    Returns the distance to the nearest.
    """
    total, nearest = F(0), F(NEAR)
    for ink in range(LANES):
        mend[ink] = own[ink] = 0
    for line in range(len(along)):
        if off[line] >= NEAR**2:
            continue
        distance, share = np.sqrt(off[line]), along[line]
        closeness = F(1) - distance / F(NEAR)
        weight = closeness / (max(off[line] - F(ROUNDED_OFF), F(0)) + F(NEVER_FLAT) * off[line] + TINY) ** 2
        total, nearest = total + weight, min(nearest, distance)
        red = lines[START, line] + share * lines[WAY, line]
        green = lines[START + 1, line] + share * lines[WAY + 1, line]
        blue = lines[START + 2, line] + share * lines[WAY + 2, line]
        _add_interpolated(grid, red, green, blue, -weight * closeness, mend)
        for ink, part in (int(lines[FIRST_INK, line]), F(1) - share), (int(lines[LAST_INK, line]), share):
            own[ink] += weight * part
            mend[ink] += weight * closeness * part
    alone, scale = rise(nearest, EXACT, 1), F(1) / (total + TINY**2)
    for ink in range(LANES):
        mended = min(max(tones[ink] + mend[ink] * scale, F(0)), F(1))
        tones[ink] = mended + (own[ink] * scale - mended) * alone
    return nearest


@compiled
def _clear_under_lines(distance: F, tones: Array, ready: Array) -> None:
    """Under those that the picture is known to have, and under any solid, which may be too small for its sample."""
    is_solid = distance < 1 and tones[:PAPER_LANE].max() > F(1 - 1 / 512)
    left = F(1) - (F(1) if is_solid else ready[DRAWN_LANE]) * rise(distance, CLEAR_OF_LINES, 1)
    for ink in range(LANES):
        ready[ink] *= left


@compiled
def _look_up(rgb: Array, grid: Array, waiting: Array, lines: Array, paper: Array, found: Array, lying: Array) -> None:
    """For some pixels, a column each of what the two grids hold."""
    along, off = np.empty(lines.shape[1], F), np.empty(lines.shape[1], F)
    tones, ready, mend, own = np.empty(LANES, F), np.empty(LANES, F), np.empty(LANES, F), np.empty(LANES, F)
    for pixel in range(rgb.shape[1]):
        red, green, blue = F(rgb[0, pixel]) / F(257), F(rgb[1, pixel]) / F(257), F(rgb[2, pixel]) / F(257)
        for ink in range(LANES):
            tones[ink] = ready[ink] = 0
        if red != paper[0] or green != paper[1] or blue != paper[2]:
            _add_interpolated(grid, red, green, blue, F(1), tones)
            if len(waiting):
                _add_interpolated(waiting, red, green, blue, F(1), ready)
            if _place_beside_lines(red, green, blue, lines, along, off):
                distance = _keep_lines_pure(grid, lines, along, off, mend, own, tones)
                if distance < CLEAR_OF_LINES:
                    _clear_under_lines(distance, tones, ready)
        for ink in range(len(found)):
            found[ink, pixel], lying[ink, pixel] = tones[ink], ready[ink]


@compiled
def separate(
    rgb: Array, grid: Array, waiting: Array, lines: Array, paper: Array, stacks: Array, hiders: Array, out: Array
) -> None:
    """The grid holds coverages, or with `stacks` the areas that opaque inks show.

    An ink that has one of `hiders` is counted as its share of what that leaves open. `waiting` is a grid of how much
    lies ready, or is empty.
    """
    tones, ready = np.zeros((len(out), BLOCK), F), np.zeros((len(out), BLOCK), F)
    for first in range(0, rgb.shape[1], BLOCK):
        _look_up(rgb[:, first : first + BLOCK], grid, waiting, lines, paper, tones, ready)
        if len(stacks):
            under_later_inks(tones, ready, stacks)
        for ink in range(len(out)):
            own, plane = tones[ink], out[ink, first : first + BLOCK]
            if hiders[ink] >= 0:
                under_a_darker_ink(own, ready[ink], tones[hiders[ink]])
            for pixel in range(len(plane)):
                plane[pixel] = np.int32(min(max(own[pixel], F(0)), F(1)) * F(SOLID) + F(0.5))


def table_of(lines: Sequence[Ramp]) -> Array:
    """Filled up to whole vectors with lines that no colour is near."""
    table = np.zeros((LAST_INK + 1, -(-len(lines) // LANES) * LANES), F)
    table[START] = 255 + 2 * NEAR
    for place, line in enumerate(lines):
        way = line.end - line.start
        first = line.inks[0] if len(line.inks) == 2 else PAPER_LANE
        table[:, place] = [*line.start, *way, way.any() / max(way @ way, 1), first, line.inks[-1]]
    return table
