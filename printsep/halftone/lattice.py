"""Where a supercell's pixels lie among its cells. Pixels are counted along the rows of its brick."""

from typing import NamedTuple

import numpy as np

from printsep.core.tones import Array
from printsep.halftone.supercells import Supercell, brick
from printsep.jit.compiled import compiled

OFF_THE_EDGE = 1e-7 + 3e-7j  # so that no pixel lies exactly on a cell's edge


class Lattice(NamedTuple):
    """Loops take it as a plain tuple."""

    frequency: complex
    brick_width: int
    cell_rows: int  # the cells have a brick of their own
    cell_columns: int
    cell_shift: int
    brick_shift: int
    pixel_count: int

    @classmethod
    def of(cls, screen: Supercell) -> "Lattice":
        pixels = brick(screen.pixels)
        frequency = screen.cells / screen.pixels
        return cls(frequency, pixels.width, *brick(screen.cells), pixels.shift, pixels.height * pixels.width)

    @property
    def cell_count(self) -> int:
        return self.cell_rows * self.cell_columns


@compiled
def place_of(lattice: tuple, pixel: int) -> complex:
    frequency, width = lattice[:2]
    y = np.floor((pixel + 0.5) / width)  # in floats, which vectorise
    return complex(pixel - y * width + 0.5, y + 0.5) * frequency + OFF_THE_EDGE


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
