"""Draws traced colour areas at any size, as one plane of packed bits each. Every pixel gets exactly one colour."""

import functools
from collections.abc import Sequence

import numpy as np

from printsep.core import SOLID, Array, F, Plane, Run, Size, U
from printsep.core.bands import Band, TwoLevel
from printsep.core.bits import WORD, word_count
from printsep.core.engine import MAX_BAND_ROWS
from printsep.core.plane import Scale
from printsep.core.strips import Strips
from printsep.jit.compiled import compiled
from printsep.jit.instructions import lowest_one, word_at
from printsep.ops.resize import two_taps
from printsep.trace.edges import FINE, REACH, Shares, points_of

ALL = U(2**WORD - 1)
MOST_SOURCE_ROWS = 64  # for one strip


@compiled
def _fill(out: Array, color: np.int64, y: int, start: int, stop: int) -> None:
    """Colour 0 has no plane."""
    if color == 0 or start >= stop:
        return
    row, first, last = out[color - 1, y], start // WORD, (stop - 1) // WORD
    head, tail = ALL << U(start % WORD), ALL >> U(WORD - 1 - (stop - 1) % WORD)
    for word in range(first + 1, last):
        row[U(word)] = ALL
    row[first] |= head & tail if first == last else head
    row[last] |= U(0) if first == last else tail


@compiled
def _list_mixed_cells(upper: Array, lower: Array, flags: Array, cells: Array) -> int:
    """A cell lies between four points. It is mixed if they are not all of one colour."""
    last, count = len(upper) - 1, 0
    for at in range(last):
        flags[at] = (upper[at] != upper[at + 1]) | (upper[at] != lower[at]) | (upper[at] != lower[at + 1])
    flags[last] = upper[last] != lower[last]
    for start in range(0, last + 1, 8):
        eight = word_at(flags, U(start))
        while eight:
            cells[count] = start + np.int64(lowest_one(eight)) // 8
            eight &= eight - U(1)
            count += 1
    return count


@compiled
def _deepest(colors: tuple, depths: tuple) -> int:
    """Of the colours at a cell's corners, that whose weighted depths add up to most."""
    winner, best = colors[0], F(-1)
    for color in colors:
        total = depths[0] * F(colors[0] == color) + depths[1] * F(colors[1] == color)
        total += depths[2] * F(colors[2] == color) + depths[3] * F(colors[3] == color)
        winner, best = (color if total > best else winner), max(total, best)
    return winner


@compiled
def _draw(color: Array, depth: Array, lines: Array, down: Array, starts: Array, across: Array, out: Array) -> None:
    """Row y lies `down[y]` below the points' line `lines[y]`. A cell's pixels begin at its column in `starts`."""
    width = color.shape[1]
    flags, cells, count = np.zeros(width + 8, np.uint8), np.empty(width, np.int64), 0
    for y in range(len(lines)):
        upper, lower = lines[y], min(lines[y] + 1, len(color) - 1)
        if y == 0 or lines[y] != lines[y - 1]:
            count = _list_mixed_cells(color[upper], color[lower], flags, cells)
        current, since, below = np.int64(color[upper, 0]), 0, down[y]
        for left in cells[:count]:
            right = min(left + 1, width - 1)
            colors = (color[upper, left], color[upper, right], color[lower, left], color[lower, right])
            a, b = F(depth[upper, left]) * (F(1) - below), F(depth[upper, right]) * (F(1) - below)
            c, d = F(depth[lower, left]) * below, F(depth[lower, right]) * below
            for x in range(starts[left], starts[left + 1] + 1):
                found = np.int64(colors[1])  # for the pixel after the cell, in case that the next cell is not mixed
                if x < starts[left + 1]:
                    part = across[U(x)]
                    found = np.int64(_deepest(colors, (a * (F(1) - part), b * part, c * (F(1) - part), d * part)))
                if found != current:
                    _fill(out, current, y, since, x)
                    current, since = found, x
        _fill(out, current, y, since, len(across))


def outlined(shares: Sequence[Plane], count: int, size: Size) -> list[Plane]:
    """A two-level plane for each colour from 1 to `count`, from the three planes of `Shares`."""
    width, height = shares[0].size
    (columns, across), (lines, down) = two_taps(width * FINE, size[0]), two_taps(height * FINE, size[1])
    across, down = (np.float32(part / (SOLID + 1)) for part in (across, down))  # type: ignore[assignment]
    starts = np.searchsorted(columns, np.arange(width * FINE + 1))

    def make(run: Run, top: int, bottom: int) -> Array:
        first, last = int(lines[top]) // FINE, min(height, int(lines[bottom - 1] + 1) // FINE + 1)
        held = max(0, first - REACH), min(height, last + REACH)
        own = slice(first - held[0], last - held[0])
        points = points_of(Shares(*(plane.rows(run, *held) for plane in shares)), own)
        out = np.zeros((count, bottom - top, word_count(size[0])), U)
        _draw(*points, lines[top:bottom] - first * FINE, down[top:bottom], starts, across, out)
        return out

    rows = min(2 * MAX_BAND_ROWS, 1 << (MOST_SOURCE_ROWS * size[1] // height).bit_length())
    strips, scale = Strips(size[1], rows, make), Scale(size[0] / width, size[1] / height)

    def band(which: int, run: Run, top: int, bottom: int) -> Band:
        return TwoLevel(size[0], lambda: strips.rows(run, top, bottom, which))

    # Without sources: its edges are hard however much it is enlarged, and its strips are its own.
    return [Plane(functools.partial(band, which), size, np.dtype(bool), (), scale) for which in range(count)]
