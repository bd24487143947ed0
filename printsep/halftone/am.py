"""AM screens at any ruling and angle.

Written as a complex number, a screen's frequency is `cells / pixels` for a supercell whose side is
`pixels` long and crosses `cells` dots, both Gaussian integers. Such fractions lie so densely that
a supercell of a few hundred thousand pixels is all but exact. It tiles the plate like bricks.
"""

import cmath
import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from printsep.errors import SettingError
from printsep.halftone.dots import DOTS
from printsep.halftone.tiles import Tile
from printsep.tones import SOLID, Array

TOLERANCE = 5e-5  # of the frequency: 0.003 degrees, and 0.008 lpi at 150
MIN_CELL, MAX_CELL = 4, 1024  # pixels from dot to dot
_SIDES = (256, 320, 384, 448, 512, 640, 768, 1024, 1536, 2048, 3072, 4096)  # from 256, so that there are 65,536 tones
_USUAL_RULINGS = {1: 0.15, 300: 45, 600: 60, 1200: 100, 1800: 133, 2400: 150}
_TINTS, _EVEN_ENOUGH = 64, 0.003  # how many tints are levelled, and the spread at which that stops
_LARGE_CELL = 15
_PLASTIC = 1.324717957244746  # its inverse powers step through the plane most evenly


class AmScreen(NamedTuple):
    tile: Tile  # for ink tones
    lpi: float  # as built
    angle: float


def usual_ruling(dpi: float) -> float:
    """A ruling that leaves enough pixels in a cell.

    >>> usual_ruling(2400), usual_ruling(600)
    (150.0, 60.0)
    """
    return round(float(np.interp(dpi, list(_USUAL_RULINGS), list(_USUAL_RULINGS.values()))), 2)


def check_ruling(lpi: float, dpi: float) -> None:
    if lpi > dpi / MIN_CELL:
        raise SettingError(
            f"a ruling of {lpi:g} lpi is above a quarter of {dpi:g} dpi; "
            f"use at most {dpi / MIN_CELL:g} lpi, or resample to at least {lpi * MIN_CELL:g} dpi"
        )
    if lpi < dpi / MAX_CELL:
        raise SettingError(f"a ruling of {lpi:g} lpi is too coarse for {dpi:g} dpi; use {dpi / MAX_CELL:.3g} or more")


def _supercell(frequency: complex) -> tuple[complex, complex]:
    """(pixels, cells) of a small supercell within the tolerance, or else of the closest."""
    best = (math.inf, 0j, 0j)
    for shortest, longest in itertools.pairwise(_SIDES):
        for start in range(0, longest, 128):
            sides = (np.arange(1, longest) + 1j * np.arange(start, start + 128)[:, None]).ravel()
            sides = sides[(abs(sides) >= shortest) & (abs(sides) < longest)]
            cells = np.round(sides * frequency)
            errors = abs(cells / sides - frequency)
            if len(errors) and errors.min() < best[0] - 1e-12:
                best = (errors.min(), sides[errors.argmin()], cells[errors.argmin()])
            if best[0] <= TOLERANCE * abs(frequency):
                return best[1:]
    return best[1:]


def _brick(side: complex) -> tuple[int, int, int]:
    """Height, width and shift of the brick that holds a square lattice's pixels once (Holladay 1980)."""
    a, b = int(side.real), int(side.imag)
    height = math.gcd(a, b)
    width = (a * a + b * b) // height
    # Some m·(a, b) + n·(−b, a) leads exactly one course down.
    m = pow(b // height, -1, a // height)
    n = (height - m * b) // a
    return height, width, (n * b - m * a) % width


def _label(cell: Array, cells: complex) -> Array:
    """A number for each cell, the same wherever the supercell repeats it."""
    side = next(turned for turned in (cells, cells * 1j, -cells, cells * -1j) if turned.real > 0 <= turned.imag)
    height, width, shift = _brick(side)
    course, line = np.divmod(cell.imag.astype(np.int64), height)
    return line * width + (cell.real.astype(np.int64) + course * shift) % width


def _share_of_cell(cell: Array, cells: complex, late: Array) -> Array:
    """Each pixel's rank in its cell, from 0 to 1. `late` lies between 0 and 8.

    A fraction of a rank is added that differs from cell to cell, so the dots take their next pixel in turn.
    """
    label = _label(cell, cells)
    sizes = np.bincount(label)
    rank = np.empty(len(label))
    # Cell, lateness and pixel in one number, because sorting is many times faster than argsort.
    pixel_bits, pixels = len(label).bit_length(), np.arange(len(label))
    late_bits = 63 - pixel_bits - len(sizes).bit_length()
    keys = (label << late_bits | (late * 2.0 ** (late_bits - 3)).astype(np.int64)) << pixel_bits | pixels
    rank[np.sort(keys) & (1 << pixel_bits) - 1] = pixels
    centres = np.zeros(len(sizes), complex)
    centres[label] = cell
    turn = (centres.real / _PLASTIC + centres.imag / _PLASTIC**2) % 1
    turn = (turn.argsort(kind="stable").argsort() + 0.5) / len(turn)
    return (rank - (sizes.cumsum() - sizes - turn)[label]) / sizes[label]


def _levelled(coverage: Array, place: Array, cells: complex) -> Array:
    """Take out the beat that is left near 0 and 45 degrees, where whole rows of dots snap to the pixel grid.

    Measures each tint around each cell, and delays the pixels of the cells that run ahead.
    """
    corner = np.floor(place.real) + 1j * np.floor(place.imag)
    label, inside = _label(corner, cells), place - corner
    count = label.max() + 1
    origins = np.empty(count, complex)
    origins[label] = corner
    step = {move: _label(origins + move, cells) for move in (0, 1, -1, 1j, -1j, 1 + 1j)}
    across, down = (1 - inside.real, inside.real), (1 - inside.imag, inside.imag)
    corners = [(step[i + j * 1j][label], across[i] * down[j]) for i in (0, 1) for j in (0, 1)]
    for _ in range(3):
        tint = np.minimum(coverage * _TINTS, _TINTS - 1).astype(np.int64)
        ink = sum(np.bincount(cell * _TINTS + tint, weight, count * _TINTS) for cell, weight in corners)
        ink = np.reshape(ink, (count, _TINTS)).cumsum(1)
        for move in (1, 1j, 1, 1j):
            ink = ink[step[-move]] + 2 * ink + ink[step[move]]
        excess = np.pad(ink / ink[:, -1:] - np.arange(1, _TINTS + 1) / _TINTS, ((0, 0), (1, 0)))
        if excess.std(0).max() < _EVEN_ENOUGH:
            break
        along = coverage * _TINTS - tint
        coverage = coverage + sum(
            weight * (excess[cell, tint] * (1 - along) + excess[cell, tint + 1] * along) for cell, weight in corners
        )
        coverage[np.argsort(coverage, kind="stable")] = (np.arange(len(coverage)) + 0.5) / len(coverage)
    return coverage


@functools.lru_cache(16)
def am_screen(dpi: float, lpi: float, angle: float, dot: str) -> AmScreen:
    """The screen for an angle in degrees, counter-clockwise from three o'clock."""
    check_ruling(lpi, dpi)
    wanted = cmath.rect(lpi / dpi, math.radians(angle))  # rows run down, so this turns pixels onto the cells
    side, cells = _supercell(wanted)
    height, width, shift = _brick(side)
    y, x = np.divmod(np.arange(height * width), width)
    place = (x + 0.5 + 1j * (y + 0.5)) * (cells / side) + (1e-7 + 3e-7j)  # no pixel exactly on a cell's edge
    offset = place - np.round(place)
    # The small terms settle ties between mirrored pixels, the same way in every cell.
    late = 2.5 - DOTS[dot].spot(2 * abs(offset.real), 2 * abs(offset.imag))
    late += 1e-3 * abs(offset) + 1e-4 * offset.real + 3e-5 * offset.imag

    # Up to 50% each dot grows at the same rate; from there each hole shrinks at the same rate.
    # Ranking all pixels together instead would let the pixel grid beat with the screen.
    coverage = _share_of_cell(np.round(place), cells, late)
    hole = coverage >= 0.5
    coverage[hole] = 1 - _share_of_cell(np.round(place[hole] - (0.5 + 0.5j)), cells, 5 - late[hole]) / 2
    if dpi / lpi < _LARGE_CELL or abs((angle + 45) % 90 - 45) < 5:  # elsewhere the beat is too faint to matter
        coverage = _levelled(coverage, place, cells)
    thresholds = np.minimum(coverage * SOLID, SOLID - 1).reshape(height, width)
    error = cells / side / wanted
    return AmScreen(Tile(thresholds, shift), lpi * abs(error), angle + math.degrees(cmath.phase(error)))
