"""The soft proof: how a raster looks on paper, at a size that a screen can show."""

from dataclasses import replace

import numpy as np

from printsep.color.pictures import as_picture, overprinted
from printsep.core import resize, settings
from printsep.core.alpha import flattened
from printsep.core.arrays import Pixels
from printsep.core.engine import MAX_BAND_ROWS, Run
from printsep.core.raster import Raster

DEFAULT_SIDE, MAX_SIDE = 2000, 30_000
CELLS_PER_PIXEL = 1.5  # at least; with fewer, a screen would beat with the grid of cells
LAG = 2  # rows of the proof, whose filter reaches that far ahead of its own place


class Proof:
    """It is gathered a band at a time, so that it can follow the run that writes the plates.

    Dots are first counted in cells, which is quick on packed bits, and the cells are then reduced to size.
    """

    def __init__(self, raster: Raster, max_side: int = DEFAULT_SIDE) -> None:
        raster = flattened(overprinted(raster)).expanded()
        across, down = raster.dpi or (1, 1)
        width, height = raster.size[0] * max(1, down / across), raster.size[1] * max(1, across / down)
        scale = min(1, settings.whole("max_side", max_side, 1, MAX_SIDE) / max(width, height))
        size = (max(1, round(width * scale)), max(1, round(height * scale)))
        cell = (_cell_side(raster.size[0] / size[0]), _cell_side(raster.size[1] / size[1]))
        self._raster = raster
        self._small = resize.resized(raster if cell == (1, 1) else resize.shrunk(raster, cell), size)
        self._tones = [np.empty(size[::-1], plane.dtype) for plane in self._small.planes]

    def _row_for(self, row: int) -> int:
        rows, height = self._small.size[1], self._raster.size[1]
        return rows if row == height else max(0, row * rows // height - LAG)

    def follow(self, run: Run, top: int, bottom: int) -> None:
        """Take in what is complete once these rows of the raster are."""
        first, last = self._row_for(top), self._row_for(bottom)
        if first < last:
            for tones, plane in zip(self._tones, self._small.planes, strict=True):
                tones[first:last] = plane.rows(run, first, last)

    def take_in_all(self) -> None:
        """In a run of its own."""
        for _ in self._raster.map_bands(self.follow):
            pass

    def picture(self) -> Raster:
        """In 8-bit RGB, once all rows are taken in."""
        small = self._small.with_planes(Pixels(tones).plane() for tones in self._tones)
        picture = as_picture(replace(small, deep=False, dpi=None, source=None)).in_rgb()
        return picture.with_planes(plane.to(np.uint8) for plane in picture.planes)


def _cell_side(reduction: float) -> int:
    """A power of two, so that cells line up with words and with bands."""
    return min(MAX_BAND_ROWS, 1 << max(0, int(reduction / CELLS_PER_PIXEL).bit_length() - 1))
