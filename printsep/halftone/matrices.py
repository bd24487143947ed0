"""Index matrices for ordered dither and dot patterns. The cell with the lowest index turns white first."""

import functools

import numpy as np

from printsep.core import SOLID, Array, SettingError, Tile

MAX_SIDE = 512
Matrix = tuple[tuple[int, ...], ...]

BAYER = {f"bayer{1 << power}": 1 << power for power in range(1, 10)}
TABLES: dict[str, Matrix] = {
    # From Hae Yong Kim's lecture notes, which print 37 for the 47 in the second row.
    "clustered8": (
        (0, 8, 22, 26, 30, 19, 5, 1),
        (7, 14, 37, 46, 47, 38, 13, 6),
        (21, 36, 51, 52, 53, 48, 39, 20),
        (29, 45, 59, 60, 61, 54, 40, 27),
        (25, 44, 58, 63, 62, 55, 41, 31),
        (16, 35, 50, 57, 56, 49, 32, 17),
        (10, 15, 34, 43, 42, 33, 12, 11),
        (2, 9, 23, 28, 24, 18, 4, 3),
    ),
    "pattern3x3": ((6, 8, 4), (1, 0, 3), (5, 2, 7)),
    "pattern2x3": ((3, 0, 4), (5, 2, 1)),
    "pattern4x4": ((0, 8, 2, 10), (12, 4, 14, 6), (3, 11, 1, 9), (15, 7, 13, 5)),
}
NAMES = (*BAYER, *TABLES)


def bayer(side: int) -> Array:
    """
    >>> bayer(2).tolist()
    [[0, 2], [3, 1]]
    """
    if side == 1:
        return np.zeros((1, 1), int)
    half = 4 * bayer(side // 2)
    return np.block([[half, half + 2], [half + 3, half + 1]])


def ranked(values: object) -> Matrix:
    """A user's matrix as indices. Only the order of its values counts, and equal values switch together."""
    try:
        table = np.array(values, float, ndmin=2)
        rows, columns = table.shape
    except (TypeError, ValueError, OverflowError):
        raise SettingError("a matrix is a name, a file, or rows of numbers of equal length") from None
    if table.size < 2 or max(rows, columns) > MAX_SIDE:
        raise SettingError(f"a matrix has from 2 cells to {MAX_SIDE} a side, not {rows}x{columns}")
    if not np.isfinite(table).all():
        raise SettingError("a matrix must hold finite numbers")
    return tuple(map(tuple, np.searchsorted(np.sort(table, axis=None), table).tolist()))


def indices(matrix: str | Matrix) -> Array:
    if not isinstance(matrix, str):
        return np.array(matrix)
    return bayer(BAYER[matrix]) if matrix in BAYER else np.array(TABLES[matrix])


def ordered_thresholds(index: Array) -> Array:
    """White where the tone exceeds (index + ½) / cells."""
    equals = np.bincount(index.ravel())[index]
    return (2 * index + equals) * SOLID // (2 * index.size)


@functools.lru_cache(16)
def ordered_tile(matrix: str | Matrix) -> Tile:
    return Tile(ordered_thresholds(indices(matrix)))


@functools.lru_cache(16)
def pattern_tile(matrix: str | Matrix) -> Tile:
    """The range in cells + 1 equal steps, of which step i whitens the indices below i."""
    index = indices(matrix)
    return Tile(((index + 1) * SOLID - 1) // (index.size + 1))
