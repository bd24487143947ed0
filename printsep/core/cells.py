"""The mean of each cell of pixels. Cells at the right and at the bottom may be cut short."""

import numpy as np

from printsep.core.tones import Array, rescale
from printsep.jit.compiled import compiled

U = np.uint64


def cell_count(size: tuple[int, int], cell: tuple[int, int]) -> tuple[int, int]:
    return -(-size[0] // cell[0]), -(-size[1] // cell[1])


@compiled
def mean_of_row(block: Array, width: int, cell_width: int, sums: Array, out: Array) -> None:
    """One row of cells, from the first `width` columns of its 16-bit rows. `sums` is scratch of that width."""
    done = 0
    if cell_width == len(block) == 2:  # the usual dot of an FM screen, in a form that vectorises
        upper, lower, done = block[0], block[1], width // 2
        for x in range(done):
            total = np.uint32(upper[2 * x]) + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1]
            out[x] = np.uint32(total + 2) >> 2
    start = done * cell_width
    sums[start:] = 0
    for y in range(len(block)):
        for x in range(start, width):
            sums[U(x)] += block[y, U(x)]
    for x in range(done, len(out)):
        left, right = x * cell_width, min((x + 1) * cell_width, width)
        summed = 0
        for column in range(left, right):
            summed += sums[U(column)]
        out[U(x)] = np.int32(summed / ((right - left) * len(block)) + 0.5)


@compiled
def _means(tones: Array, cell_width: int, cell_height: int, out: Array) -> None:
    width = tones.shape[1]
    sums = np.empty(width, np.uint32)
    for y in range(len(out)):
        mean_of_row(tones[y * cell_height : (y + 1) * cell_height], width, cell_width, sums, out[y])


def cell_means(tones: Array, cell: tuple[int, int]) -> Array:
    """In 16 bits."""
    columns, rows = cell_count((tones.shape[1], len(tones)), cell)
    out = np.empty((rows, columns), np.uint16)
    _means(rescale(tones, np.uint16), *cell, out)
    return out
