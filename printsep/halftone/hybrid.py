"""Hybrid screens: AM dots that stop shrinking at a smallest size, and become fewer instead. Holes do the same."""

import functools

import numpy as np

from printsep.core.tiles import Tile
from printsep.core.tones import SOLID, Array
from printsep.halftone.am import HOLE, am_screen, cells_of
from printsep.halftone.masks import mask_tile
from printsep.halftone.supercells import Lattice, Supercell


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
