"""Finds the supercell of an AM screen, the square of dots that repeats, and where its pixels lie among its cells.

Written as a complex number, a screen's frequency is `cells / pixels` for a supercell whose side is
`pixels` long and crosses `cells` dots, both Gaussian integers. Such fractions lie so densely that
a supercell of a few hundred thousand pixels is all but exact. It tiles the plate like bricks.

They are sparse only close to a screen that fits the pixels exactly, such as 150 lpi at 0° and 2400 dpi.
There a closer fit costs time and memory by the square, so less is asked of a larger supercell.
"""

import cmath
import functools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from printsep.core import Array, ImageError
from printsep.jit.compiled import compiled

# The search widens ring by ring. The first has 65,536 pixels, and so as many tones.
SIDES = (256, 320, 384, 448, 512, 640, 768, 1024, 1280, 1536, 1792, 2048, 2304)
EXACT, EXACT_SIDE = 5e-5, 1024  # of the frequency, which is 0.003° and 0.008 lpi at 150; and the side that it is worth
ROWS_AT_A_TIME = 128  # within a ring, an exact supercell that is nearer to upright comes first
MAX_SPLIT = 8  # pixels, that make a square one
OFF_THE_EDGE = 1e-7 + 3e-7j  # so that no pixel lies exactly on a cell's edge


class Tolerance(NamedTuple):
    degrees: float
    lpi: float
    longest_side: int


# Each is a little within what the manual promises, so that a measurement of the plate agrees.
TOLERANCES = (Tolerance(0.0038, 0.019, 1536), Tolerance(0.0098, 0.0495, SIDES[-1]))


class Brick(NamedTuple):
    """A rectangle that tiles the plane in shifted courses, in place of a turned square (Holladay 1980)."""

    height: int
    width: int
    shift: int  # of each course against the one above


class Supercell(NamedTuple):
    pixels: complex
    cells: complex
    lpi: float  # as built
    angle: float
    split: tuple[int, int] = (1, 1)  # into how many of the plate's pixels each of its own falls, across and down


def _upright(side: complex) -> complex:
    """The side of the same square that points right, or right and down."""
    return next(turned for turned in (side, side * 1j, -side, side * -1j) if turned.real > 0 <= turned.imag)


def brick(side: complex) -> Brick:
    across, down = int(_upright(side).real), int(_upright(side).imag)
    height = math.gcd(across, down)
    width = (across * across + down * down) // height
    # Some m·(across, down) + n·(−down, across) leads exactly one course down.
    m = pow(down // height, -1, across // height)
    n = (height - m * down) // across
    return Brick(height, width, (n * down - m * across) % width)


class Lattice(NamedTuple):
    """Where a supercell's pixels, counted along the rows of its brick, lie among its cells. Loops take a tuple."""

    frequency: complex
    brick_width: int
    cell_rows: int  # the cells have a brick of their own
    cell_columns: int
    cell_shift: int
    brick_shift: int
    pixel_count: int
    pixel_width: float  # of one of the plate's, in the supercell's own
    pixel_height: float

    @classmethod
    def of(cls, screen: Supercell) -> "Lattice":
        (height, width, shift), (across, down) = brick(screen.pixels), screen.split
        frequency, count = screen.cells / screen.pixels, height * down * width * across
        return cls(frequency, width * across, *brick(screen.cells), shift * across, count, 1 / across, 1 / down)

    @property
    def cell_count(self) -> int:
        return self.cell_rows * self.cell_columns


@compiled
def place_of(lattice: tuple, pixel: int) -> complex:
    frequency, width = lattice[:2]
    y = np.floor((pixel + 0.5) / width)  # in floats, which vectorise
    return complex((pixel - y * width + 0.5) * lattice[7], (y + 0.5) * lattice[8]) * frequency + OFF_THE_EDGE


@compiled
def cell_number(lattice: tuple, x: int, y: int) -> int:
    """A number for each cell, the same wherever the supercell repeats it."""
    rows, columns, shift = lattice[2:5]
    course = y // rows
    return (y - course * rows) * columns + (x + course * shift) % columns


@compiled
def _fill_keys(values: Array, scale: float, value_bits: int, index_bits: int, keys: Array) -> None:
    for i in range(len(keys)):
        keys[i] = (keys[i] << value_bits | np.int64(values[i] * scale)) << index_bits | i


def sorting_keys(values: Array, highest: float, groups: Array, group_count: int) -> tuple[Array, int]:
    """Group, value and index as one number each, sorted; and the mask that leaves the index. `groups` is used up.

    Sorting these is many times faster than argsort. Values lie between 0 and `highest`.
    """
    index_bits = len(values).bit_length()
    value_bits = 63 - index_bits - group_count.bit_length()
    _fill_keys(values, 2.0 ** (value_bits - int(highest).bit_length()), value_bits, index_bits, groups)
    groups.sort()
    return groups, (1 << index_bits) - 1


def _candidates(frequency: complex, shortest: int, longest: int) -> tuple[Array, Array]:
    """The sides of upright supercells in a ring, and how many times the wanted frequency each has."""
    reach = math.ceil(longest * abs(frequency)) + 1
    cells = (np.arange(1, reach) + 1j * np.arange(reach)[:, None]).ravel()
    cells = cells[abs(cells) > (shortest - 1) * abs(frequency)]
    sides = np.round(cells / frequency)
    within = (abs(sides) >= shortest) & (abs(sides) < longest)
    sides, ratios = sides[within], (cells / sides / frequency)[within]
    for _ in range(3):
        sides = np.where((sides.real > 0) & (sides.imag >= 0), sides, sides * 1j)
    return sides, ratios


def _best_side(frequency: complex, lpi: float) -> complex:
    ring = functools.cache(lambda index: _candidates(frequency, SIDES[index], SIDES[index + 1]))

    def closest(sides: Array, ratios: Array, *before_that: Array) -> complex:
        errors = abs(ratios - 1).round(11)  # so that equal fractions tie
        return complex(sides[np.lexsort((sides.real, sides.imag, errors, *before_that))[0]])

    for index in range(SIDES.index(EXACT_SIDE)):
        sides, ratios = ring(index)
        if (exact := abs(ratios - 1) <= EXACT).any():
            return closest(sides[exact], ratios[exact], sides[exact].imag // ROWS_AT_A_TIME)
    for tolerance in TOLERANCES:
        for index in range(SIDES.index(tolerance.longest_side)):
            sides, ratios = ring(index)
            degrees_off, lpi_off = abs(np.angle(ratios, deg=True)), abs(abs(ratios) - 1) * lpi
            if (near := (degrees_off <= tolerance.degrees) & (lpi_off <= tolerance.lpi)).any():
                return closest(sides[near], ratios[near])
    return closest(*map(np.concatenate, zip(*map(ring, range(len(SIDES) - 1)), strict=True)))


@functools.lru_cache(64)
def supercell(dpi: float, lpi: float, angle: float) -> Supercell:
    """For an angle in degrees, counter-clockwise from three o'clock."""
    wanted = cmath.rect(lpi / dpi, math.radians(angle))  # rows run down, so this turns pixels onto the cells
    pixels = _best_side(wanted, lpi)
    cells = complex(np.round(pixels * wanted))
    ratio = cells / pixels / wanted
    return Supercell(pixels, cells, lpi * abs(ratio), angle + math.degrees(cmath.phase(ratio)))


def supercell_for(dpi: tuple[float, float], lpi: float, angle: float) -> Supercell:
    """Pixels that are not square are parts of larger ones that are, and the supercell is fitted to those."""
    ratio = Fraction(dpi[0] / dpi[1]).limit_denominator(MAX_SPLIT)
    across, down = ratio.numerator, ratio.denominator
    if not 0 < across * down <= MAX_SPLIT or not math.isclose(ratio, dpi[0] / dpi[1]):
        raise ImageError(
            f"a screen needs square pixels, or a simple ratio such as 1440 by 720 dpi, "
            f"and not {dpi[0]:g} by {dpi[1]:g}; Resample makes them so"
        )
    return supercell(dpi[0] / across, lpi, angle)._replace(split=(across, down))
