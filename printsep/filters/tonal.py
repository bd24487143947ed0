"""Two plain changes of tone: histogram equalisation, and the negative."""

from dataclasses import dataclass, replace

import numpy as np

from printsep.core import Array, Plane, Raster, Run, full_scale, warn
from printsep.filters.base import TONES_ONLY, BaseFilter, Traits


def _equalized_light(raster: Raster, plane: Plane) -> Plane:
    full = full_scale(plane.dtype)

    def histogram(run: Run, top: int, bottom: int) -> Array:
        tones = plane.rows(run, top, bottom)
        visible = tones[raster.alpha.rows(run, top, bottom) > 0] if raster.alpha else tones.ravel()
        return np.bincount(visible, minlength=full + 1)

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
class Equalize(BaseFilter):
    """Spread the tones of each plane so that all are about equally common.

    >>> Equalize().apply(np.array([[100, 101, 102, 103]], np.uint8)).tolist()
    [[0, 85, 170, 255]]
    """

    _traits = TONES_ONLY

    def transform(self, raster: Raster) -> Raster:
        own = zip(raster, raster.planes, strict=True)
        done = {name: plane for name, plane in own if plane.binary and plane.screening}
        if done:
            names = ", ".join(done)
            warn(f"Equalize has no effect on what is halftoned already: {names}; put it before the halftoning")
        planes = zip(raster, equalized(raster).planes, strict=True)
        return raster.with_planes(done.get(name, plane) for name, plane in planes)


@dataclass(frozen=True)
class Invert(BaseFilter):
    """Swap light and dark in every plane, spot channels too. Transparency stays.

    It is for a file that was stored as a negative, and comes before the separation. For negative film,
    ask for `negative` plates instead.

    >>> import numpy as np
    >>> Invert().apply(np.array([[0, 55]], np.uint8)).tolist()
    [[255, 200]]
    """

    # The stored values are inverted, and the profile then applies to the new ones.
    _traits = Traits(takes_any_raster=True, suits_any_size=True, spots="given")

    def transform(self, raster: Raster) -> Raster:
        picture = replace(raster.expanded(), spots=raster.spots and self.transform(raster.spots), registration=None)
        return picture.with_planes(plane.inverted() for plane in picture.planes)
