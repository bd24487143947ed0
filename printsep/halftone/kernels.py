"""Error diffusion kernels, as data. A new kernel is a new row of KERNELS."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from printsep.core import Array, SettingError

MAX_ROWS, MAX_COLUMNS = 8, 15
ROUNDED_UP = 1.000001  # what weights that were typed with six digits may sum to
Weights = tuple[tuple[float, ...], ...]
"""Shares of the error. The current pixel is the middle of the first row."""


class Named(NamedTuple):
    rows: str  # "*" is the current pixel
    divisor: int
    about: str


KERNELS = {
    "floyd-steinberg": Named(". * 7 / 3 5 1", 16, "the standard: fine grain, true tones (Floyd and Steinberg 1976)"),
    "jarvis": Named(". . * 7 5 / 3 5 7 5 3 / 1 3 5 3 1", 48, "coarser and sharper (Jarvis, Judice and Ninke 1976)"),
    "stucki": Named(". . * 8 4 / 2 4 8 4 2 / 1 2 4 2 1", 42, "like jarvis, a little cleaner (Stucki 1981)"),
    "rogers": Named("* 3 / 3 2", 8, "three neighbours; a diagonal texture"),
    "thirds": Named("* 1 / 1 1", 3, "three equal shares; a strong diagonal texture"),
    "burkes": Named(". . * 8 4 / 2 4 8 4 2", 32, "stucki without its last row"),
    "sierra": Named(". . * 5 3 / 2 4 5 4 2 / . 2 3 2 .", 32, "close to jarvis, with fewer weights"),
    "sierra2": Named(". . * 4 3 / 1 2 3 2 1", 16, "sierra in two rows"),
    "sierra-lite": Named(". * 2 / 1 1 .", 4, "three weights; close to floyd-steinberg"),
    "atkinson": Named(". * 1 1 / 1 1 1 . / . 1 . .", 8, "drops a quarter of the error: clean whites, high contrast"),
}

OSTROMOUKHOV = "ostromoukhov"
# Weights to the right, down-left and down at the key levels of Ostromoukhov, "A Simple and Efficient
# Error-Diffusion Algorithm" (2001). The published table is linear between them, and mirrored above 127.
_KEY_LEVELS = {
    1: (13, 0, 5), 2: (21, 0, 10), 3: (7, 0, 4), 4: (8, 0, 5), 10: (7, 3, 3), 22: (3, 2, 1), 36: (5, 3, 3),
    64: (1, 1, 0), 72: (5, 7, 1), 77: (4, 1, 1), 85: (4, 1, 1), 95: (5, 3, 2), 107: (5, 3, 2), 127: (4, 1, 1),
}  # fmt: skip


@dataclass(frozen=True)
class Taps:
    """A kernel as the loops want it. Where there are several rows of weights, each pixel picks one."""

    down: Array
    across: Array
    weights: Array

    @classmethod
    def of(cls, tables: Array, strength: float = 1) -> "Taps":
        down, column = np.nonzero(np.any(tables, axis=0))
        weights = np.ascontiguousarray(tables[:, down, column] * strength, np.float32)
        return cls(down.copy(), column - tables.shape[2] // 2, weights)

    @functools.cached_property
    def for_scanning(self) -> tuple[Array, Array, Array]:
        """The next pixel's tap first, even if it has no weight. Those below go from the furthest ahead backwards.

        That is the order in which a scan adds them up.
        """
        down, across, weights = self.down, self.across, self.weights
        if not ((down == 0) & (across == 1)).any():
            down, across, weights = np.append(down, 0), np.append(across, 1), np.pad(weights, ((0, 0), (0, 1)))
        order = np.lexsort((np.where(down > 0, -across, across), down))
        return down[order], across[order], np.ascontiguousarray(weights[:, order])


def parse(rows: list[list[str]], divisor: float | None = None) -> Weights:
    """Weights from cells of text, in which "*" is the current pixel and "." or "-" is nothing."""
    stars = [(y, x) for y, row in enumerate(rows) for x, cell in enumerate(row) if cell.lower() in ("*", "x")]
    if len(stars) > 1:
        raise SettingError("a kernel marks one current pixel with *, and this has several")
    _check_size(len(rows), max(map(len, rows), default=0))
    width = max(map(len, rows))
    if stars == [(0, 0)]:  # as books print it, with nothing before the current pixel
        stars = [(0, width - len(rows[0]))]
        rows = [["."] * stars[0][1] + rows[0], *rows[1:]]
    if any(len(row) != width for row in rows):
        raise SettingError("a kernel's rows must be equally long; fill the gaps with . or 0")
    try:
        table = np.array([[0 if cell.lower() in "*x.-" else float(cell) for cell in row] for row in rows], float)
    except ValueError as error:
        raise SettingError(f"a kernel holds numbers, . and one *: {error}") from None
    if stars:
        y, x = stars[0]
        if table[:y].any():
            raise SettingError("the kernel points at pixels already visited: it has weights above the *")
        table = np.pad(table[y:], ((0, 0), (max(0, width - 1 - 2 * x), max(0, 2 * x + 1 - width))))
    return checked(table, divisor)


def _check_size(rows: int, columns: int) -> None:
    if not (0 < rows <= MAX_ROWS and 0 < columns <= MAX_COLUMNS):
        raise SettingError(f"a kernel has 1 to {MAX_ROWS} rows and 1 to {MAX_COLUMNS} columns, not {rows}x{columns}")


def checked(values: object, divisor: float | None = None) -> Weights:
    """A user's kernel. Without a divisor, weights that sum to more than 1 are divided by their sum."""
    try:
        table = np.array(values, float, ndmin=2)
        rows, columns = table.shape
    except (TypeError, ValueError, OverflowError):
        raise SettingError("a kernel is a name, a file, or rows of numbers of equal length") from None
    _check_size(rows, columns)
    if not ((table >= 0) & (table < 1e12)).all() or not table.any():
        raise SettingError("a kernel's weights must be numbers from 0 up, and not all 0")
    if columns % 2 == 0:  # as in [[0, 3], [3, 2]], the current pixel is left of the middle
        table = np.pad(table, ((0, 0), (1, 0)))
    if table[0, : table.shape[1] // 2 + 1].any():
        raise SettingError(
            "the kernel points at pixels already visited: in the first row, "
            "the current pixel (the * or the middle) and all before it must be 0"
        )
    while table.shape[1] > 1 and not table[:, [0, -1]].any():
        table = table[:, 1:-1]
    total = table.sum()
    if divisor is not None and not total <= divisor * ROUNDED_UP < np.inf:
        raise SettingError(f"the kernel's weights sum to {total:g}, which does not fit its divisor {divisor:g}")
    table /= divisor or (total if total > ROUNDED_UP else 1)
    return tuple(map(tuple, table.tolist()))


def named(name: str) -> Weights:
    """
    >>> named("rogers")
    ((0.0, 0.0, 0.375), (0.0, 0.375, 0.25))
    """
    return parse([row.split() for row in KERNELS[name].rows.split("/")], KERNELS[name].divisor)


def _ostromoukhov() -> Array:
    keys = np.array(list(_KEY_LEVELS.values()))
    level = np.minimum(np.arange(256), np.arange(256)[::-1])
    tables = np.zeros((256, 2, 3))
    for (y, x), shares in zip([(0, 2), (1, 0), (1, 1)], keys.T / keys.sum(1), strict=True):
        tables[:, y, x] = np.interp(level, list(_KEY_LEVELS), shares)
    return tables


def taps(kernel: str | Weights, strength: float = 1) -> Taps:
    if kernel == OSTROMOUKHOV:
        return Taps.of(_ostromoukhov(), strength)
    return Taps.of(np.array([named(kernel) if isinstance(kernel, str) else kernel]), strength)
