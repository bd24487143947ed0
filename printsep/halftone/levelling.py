"""Taking out the beat that is left near 0 and 45 degrees, where whole rows of dots snap to the pixel grid.

Each tint is measured around each cell, and the pixels of the cells that run ahead are delayed.
"""

import numpy as np

from printsep.core.tones import Array
from printsep.halftone.lattice import Lattice, cell_number, place_of, sorting_keys
from printsep.jit.compiled import compiled

TINTS = 64  # that are measured
ROUNDS, EVEN_ENOUGH = 3, 0.003  # at most; and the spread of a tint at which they stop


@compiled
def _around(lattice: tuple, x: int, y: int) -> tuple[int, int, int, int]:
    """The four cells at the corners of a square."""
    upper = cell_number(lattice, x, y), cell_number(lattice, x + 1, y)
    return upper[0], upper[1], cell_number(lattice, x, y + 1), cell_number(lattice, x + 1, y + 1)


@compiled
def _visit(lattice: tuple, coverage: Array, table: Array, measuring: bool) -> None:
    """Each pixel belongs to the four cells around it, by its nearness to them.

    While measuring, it is counted in their tint of `table`. Otherwise it is delayed by their excess in `table`.
    """
    last, cells = (np.inf, np.inf), (0, 0, 0, 0)
    for pixel in range(len(coverage)):
        place = place_of(lattice, pixel)
        corner = np.floor(place.real), np.floor(place.imag)
        if corner != last:
            last, cells = corner, _around(lattice, int(corner[0]), int(corner[1]))
        right, down = place.real - corner[0], place.imag - corner[1]
        weights = (1 - right) * (1 - down), right * (1 - down), (1 - right) * down, right * down
        tint = np.uint64(min(coverage[pixel] * TINTS, TINTS - 1))
        along, delay = coverage[pixel] * TINTS - tint, 0.0
        for near in range(4):
            cell = np.uint64(cells[near])
            if measuring:
                table[cell, tint] += weights[near]
            else:
                delay += weights[near] * (table[cell, tint] * (1 - along) + table[cell, tint + np.uint64(1)] * along)
        coverage[pixel] += delay


@compiled
def _excess(lattice: tuple, ink: Array, excess: Array) -> None:
    """How far each tint runs ahead at each cell, from the count of its pixels, smoothed over two cells each way."""
    columns, smoothed = lattice[3], np.empty_like(ink)
    for across, down in ((1, 0), (0, 1), (1, 0), (0, 1)):
        for cell in range(len(ink)):
            x, y = cell % columns, cell // columns
            before, after = cell_number(lattice, x - across, y - down), cell_number(lattice, x + across, y + down)
            for tint in range(TINTS):
                smoothed[cell, tint] = ink[before, tint] + 2 * ink[cell, tint] + ink[after, tint]
        ink, smoothed = smoothed, ink
    for cell in range(len(ink)):
        total, so_far = 0.0, 0.0
        for tint in range(TINTS):
            total += ink[cell, tint]
        for tint in range(TINTS):
            so_far += ink[cell, tint]
            excess[cell, tint + 1] = so_far / total - (tint + 1) / TINTS


@compiled
def _rank(keys: Array, mask: int, coverage: Array) -> None:
    for rank in range(len(keys)):
        coverage[keys[rank] & mask] = (rank + 0.5) / len(keys)


def level(coverage: Array, lattice: Lattice) -> None:
    """In place. `coverage` is the tint, from 0 to 1, at which each pixel takes ink."""
    for _ in range(ROUNDS):
        ink, excess = np.zeros((lattice.cell_count, TINTS)), np.zeros((lattice.cell_count, TINTS + 1))
        _visit(tuple(lattice), coverage, ink, True)
        _excess(tuple(lattice), ink, excess)
        if excess.std(0).max() < EVEN_ENOUGH:
            return
        _visit(tuple(lattice), coverage, excess, False)
        coverage += 1  # a delay may be negative, and keys may not
        _rank(*sorting_keys(coverage, 3, np.zeros(len(coverage), np.int64), 0), coverage)
