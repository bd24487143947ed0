"""AM and hybrid screens at any ruling and angle: the thresholds of one supercell.

A pixel's `place` is a complex number that counts in cells, with a dot's centre at every whole one.
"""

import functools
import threading

import numpy as np

from printsep.core import SOLID, Array, SettingError, Tile, warn
from printsep.halftone.dots import DOTS
from printsep.halftone.noise import mask_tile
from printsep.halftone.supercells import (
    TOLERANCES,
    Lattice,
    Supercell,
    cell_number,
    place_of,
    sorting_keys,
    supercell_for,
)
from printsep.jit.compiled import compiled

MIN_CELL, MAX_CELL = 4, 1024  # pixels from dot to dot
USUAL_RULINGS = {1: 0.15, 300: 45, 600: 60, 1200: 100, 1800: 133, 2400: 150}
LARGE_CELL, NEAR_UPRIGHT = 15, 5  # pixels and degrees; a larger cell further from upright has no beat to speak of
CHUNK = 16_384  # pixels whose spot function is worked out at once, in the processor's cache
HOLE = 0.5 + 0.5j  # where the holes lie among the dots
PLASTIC = 1.324717957244746  # its inverse powers step through the plane most evenly
# A pixel's lateness lies between 0 and 5: it is this, less its spot function.
MIDDLE, LATEST = 2.5, 5.0
# Small terms that settle ties between mirrored pixels, the same way in every cell.
TIE_BY_DISTANCE, TIE_ACROSS, TIE_DOWN = 1e-3, 1e-4, 3e-5
TINTS = 64  # that `_level` measures
ROUNDS, EVEN_ENOUGH = 3, 0.003  # at most; and the spread of a tint at which they stop


def usual_ruling(dpi: float) -> float:
    """A ruling that leaves enough pixels in a cell.

    >>> usual_ruling(2400), usual_ruling(600)
    (150.0, 60.0)
    """
    return round(float(np.interp(dpi, list(USUAL_RULINGS), list(USUAL_RULINGS.values()))), 2)


def angle_between(one: float, other: float) -> float:
    """In degrees. A screen of dots looks the same when it is turned by a right angle."""
    return abs((one - other + 45) % 90 - 45)


def check_screen(resolution: tuple[float, float], lpi: float, angle: float) -> None:
    """Refuse a screen that cannot be built, and warn of one that will not be as close as we promise."""
    dpi = min(resolution)
    if lpi > dpi / MIN_CELL:
        raise SettingError(
            f"a ruling of {lpi:g} lpi is above a quarter of {dpi:g} dpi; "
            f"use at most {dpi / MIN_CELL:g} lpi, or resample to at least {lpi * MIN_CELL:g} dpi"
        )
    if lpi < dpi / MAX_CELL:
        raise SettingError(f"a ruling of {lpi:g} lpi is too coarse for {dpi:g} dpi; use {dpi / MAX_CELL:.3g} or more")
    found, loosest = supercell_for(resolution, lpi, angle), TOLERANCES[-1]
    if abs(found.lpi - lpi) > loosest.lpi or abs(found.angle - angle) > loosest.degrees:
        warn(
            f"at {dpi:g} dpi the nearest screen to {lpi:g} lpi at {angle:g} degrees "
            f"is {found.lpi:.3f} lpi at {found.angle:.3f} degrees"
        )


@compiled
def _offsets(lattice: tuple, start: int, across: Array, down: Array, ties: Array) -> None:
    """For some pixels from `start` on: x and y of the spot function, and the terms that settle ties."""
    for i in range(len(ties)):
        place = place_of(lattice, start + i)
        x, y = place.real - np.rint(place.real), place.imag - np.rint(place.imag)
        across[i], down[i] = 2 * abs(x), 2 * abs(y)
        ties[i] = TIE_BY_DISTANCE * np.sqrt(x * x + y * y) + TIE_ACROSS * x + TIE_DOWN * y


def _lateness(lattice: Lattice, dot: str) -> Array:
    """A value for each pixel, by the spot function: within a cell, those with lower values take ink first."""
    late, across, down = np.empty(lattice.pixel_count), np.empty(CHUNK), np.empty(CHUNK)
    for start in range(0, len(late), CHUNK):
        part = late[start : start + CHUNK]
        _offsets(tuple(lattice), start, across, down, part)
        part += MIDDLE - DOTS[dot].spot(across[: len(part)], down[: len(part)])
    return late


@compiled
def _find_cells(lattice: tuple, pixels: Array, centre: complex, numbers: Array, centres: Array) -> None:
    """The number of the cell that each pixel lies in, and a place of each cell."""
    last, number = complex(np.inf, 0), 0
    for i in range(len(pixels)):
        place = place_of(lattice, pixels[i]) - centre
        cell = complex(np.rint(place.real), np.rint(place.imag))
        if cell != last:
            last, number = cell, cell_number(lattice, int(cell.real), int(cell.imag))
            centres[number] = cell
        numbers[i] = number


def cells_of(lattice: Lattice, pixels: Array, centre: complex) -> tuple[Array, Array]:
    numbers, centres = np.empty(len(pixels), np.int64), np.zeros(lattice.cell_count, complex)
    _find_cells(tuple(lattice), pixels, centre, numbers, centres)
    return numbers, centres


@compiled
def _deal(keys: Array, mask: int, sizes: Array, turns: Array, shares: Array) -> None:
    """Give each pixel its rank in its cell. Sorted keys run through cell after cell, and end in a pixel's index."""
    at = 0
    for cell in range(len(sizes)):
        for rank in range(sizes[cell]):
            shares[keys[at] & mask] = (rank + turns[cell]) / sizes[cell]
            at += 1


def _share_of_cell(lattice: Lattice, pixels: Array, centre: complex, late: Array) -> Array:
    """The rank of each of these pixels in its cell, from 0 to 1.

    A fraction of a rank is added that differs from cell to cell, so the dots take their next pixel in turn.
    """
    numbers, centres = cells_of(lattice, pixels, centre)
    sizes = np.bincount(numbers, minlength=lattice.cell_count)
    spread = (centres.real / PLASTIC + centres.imag / PLASTIC**2) % 1
    turns = (spread.argsort(kind="stable").argsort() + 0.5) / len(spread)
    keys, mask = sorting_keys(late, LATEST, numbers, lattice.cell_count)
    shares = np.empty(len(pixels))
    _deal(keys, mask, sizes, turns, shares)
    return shares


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


def _level(coverage: Array, lattice: Lattice) -> None:
    """Remove the moiré that is left near 0 and 45 degrees, where whole rows of dots snap to the pixel grid.

    `coverage` is the tint, from 0 to 1, at which each pixel takes ink, and is changed in place. Each tint is measured
    around each cell, and the pixels of the cells that print too dark take their ink later.
    """
    for _ in range(ROUNDS):
        ink, excess = np.zeros((lattice.cell_count, TINTS)), np.zeros((lattice.cell_count, TINTS + 1))
        _visit(tuple(lattice), coverage, ink, True)
        _excess(tuple(lattice), ink, excess)
        if excess.std(0).max() < EVEN_ENOUGH:
            return
        _visit(tuple(lattice), coverage, excess, False)
        coverage += 1  # a delay may be negative, and keys may not
        _rank(*sorting_keys(coverage, 3, np.zeros(len(coverage), np.int64), 0), coverage)


def _built(screen: Supercell, dot: str) -> Tile:
    lattice = Lattice.of(screen)
    late, pixels = _lateness(lattice, dot), np.arange(lattice.pixel_count, dtype=np.int32)
    # Up to 50% each dot grows at the same rate; from there each hole shrinks at the same rate.
    # Ranking all pixels together instead would let the pixel grid beat with the screen.
    coverage = _share_of_cell(lattice, pixels, 0j, late)
    holes = pixels[coverage >= 0.5]
    late = LATEST - late[holes]
    coverage[holes] = 1 - _share_of_cell(lattice, holes, HOLE, late) / 2
    del late, pixels, holes
    if abs(screen.pixels / screen.cells) < LARGE_CELL or angle_between(screen.angle, 0) < NEAR_UPRIGHT:
        _level(coverage, lattice)
    coverage *= SOLID
    thresholds = np.minimum(coverage, SOLID - 1, out=coverage).astype(np.uint16)
    return Tile(thresholds.reshape(-1, lattice.brick_width), lattice.brick_shift)


class AmScreen:
    """A screen whose thresholds are built when they are first needed, by the thread that needs them."""

    def __init__(self, screen: Supercell, dot: str) -> None:
        self._screen, self._dot = screen, dot
        self._tile: Tile | None = None
        self._building = threading.Lock()

    def tile(self) -> Tile:
        """The thresholds, for tones in which 0 is bare paper."""
        with self._building:
            self._tile = self._tile or _built(self._screen, self._dot)
            return self._tile


am_screen = functools.lru_cache(16)(AmScreen)


def _thinned(lattice: Lattice, coverage: Array, centre: complex, smallest: float) -> Array:
    """The first pixels of each cell get one threshold, in the order of blue noise over the cells.

    Each cell gives the same count, whatever the pixel grid has done to its share.
    """
    count = int(np.ceil(smallest * lattice.pixel_count / lattice.cell_count))
    if count < 2:
        return coverage
    pixels = np.flatnonzero(coverage < min(0.5, 2 * smallest + 0.05)).astype(np.int32)
    cells, centres = cells_of(lattice, pixels, centre)
    order = np.lexsort((coverage[pixels], cells))
    pixels, cells = pixels[order], cells[order]
    is_first = np.arange(len(cells)) - np.searchsorted(cells, cells) < count
    noise = mask_tile("blue-noise", 0, 0).thresholds
    turns = noise[centres.imag.astype(int) % len(noise), centres.real.astype(int) % len(noise)].argsort(kind="stable")
    sizes, starts = np.bincount(cells[is_first], minlength=len(centres))[turns], np.empty(len(centres))
    starts[turns] = sizes.cumsum() - sizes / 2
    # The pixels that are left keep their order, and follow.
    rest = pixels[~is_first][coverage[pixels[~is_first]].argsort(kind="stable")]
    result = coverage.copy()
    result[pixels[is_first]] = starts[cells[is_first]] / len(coverage)
    result[rest] = (sizes.sum() + np.arange(len(rest)) + 0.5) / len(coverage)
    return result


@functools.lru_cache(16)
def hybrid_tile(screen: Supercell, dot: str, smallest: float, largest: float) -> Tile:
    """The thresholds, for tones in which 0 is bare paper. `smallest` and `largest` are dot areas from 0 to 1."""
    lattice, plain = Lattice.of(screen), am_screen(screen, dot).tile()
    coverage = (plain.thresholds[:, : lattice.brick_width].ravel() + 0.5) / SOLID
    coverage = 1 - _thinned(lattice, 1 - _thinned(lattice, coverage, 0j, smallest), HOLE, 1 - largest)
    thresholds = np.minimum(coverage * SOLID, SOLID - 1).astype(np.uint16)
    return Tile(thresholds.reshape(-1, lattice.brick_width), plain.shift)
