"""Histogram equalisation."""

from dataclasses import dataclass

import numpy as np

from printsep.engine import Run
from printsep.filters.base import BaseFilter
from printsep.raster import Plane, Raster
from printsep.tones import Array, full_scale


def _equalized_light(raster: Raster, plane: Plane) -> Plane:
    full = full_scale(plane.dtype)

    def histogram(run: Run, top: int, bottom: int) -> Array:
        tones = plane.rows(run, top, bottom)
        return np.bincount(
            tones[raster.alpha.rows(run, top, bottom) > 0] if raster.alpha else tones.ravel(), None, full + 1
        )

    counts = np.asarray(sum(raster.map_bands(histogram)))
    if np.count_nonzero(counts) < 2:
        return plane
    above_darkest = np.maximum(counts.cumsum() - counts[counts > 0][0], 0)
    return plane.through(np.rint(above_darkest * (full / above_darkest[-1])).astype(plane.dtype))


def equalized(raster: Raster) -> Raster:
    """Counted band by band, because cv2.equalizeHist wants a whole image of 8 bits."""
    return raster.having(
        _equalized_light(raster, plane.inverted()).inverted() if plane.ink else _equalized_light(raster, plane)
        for plane in map(Plane.graded, raster.planes)
    )


@dataclass(frozen=True)
class Equalize(BaseFilter):
    """Spread the tones of each plane so that all are about equally common.

    >>> Equalize().apply(np.array([[100, 101, 102, 103]], np.uint8)).tolist()
    [[0, 85, 170, 255]]
    """

    def _transform(self, raster: Raster) -> Raster:
        return equalized(raster)
