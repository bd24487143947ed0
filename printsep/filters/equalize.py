"""Histogram equalisation."""

from dataclasses import dataclass

import numpy as np

from printsep.core.engine import Run
from printsep.core.errors import warn
from printsep.core.plane import Plane
from printsep.core.raster import Raster
from printsep.core.tones import Array, full_scale
from printsep.filters.base import ToneFilter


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
    planes = [plane.graded() for plane in raster.planes]
    if raster.inked:
        return raster.with_planes(_equalized_light(raster, plane.inverted()).inverted() for plane in planes)
    return raster.with_planes(_equalized_light(raster, plane) for plane in planes)


@dataclass(frozen=True)
class Equalize(ToneFilter):
    """Spread the tones of each plane so that all are about equally common.

    >>> Equalize().apply(np.array([[100, 101, 102, 103]], np.uint8)).tolist()
    [[0, 85, 170, 255]]
    """

    def transform(self, raster: Raster) -> Raster:
        done = {
            name: plane for name, plane in zip(raster, raster.planes, strict=True) if plane.binary and plane.screening
        }
        if done:
            warn(
                f"Equalize has no effect on what is halftoned already: {', '.join(done)}; put it before the halftoning"
            )
        planes = zip(raster, equalized(raster).planes, strict=True)
        return raster.with_planes(done.get(name, plane) for name, plane in planes)
