"""The negative of an image."""

from dataclasses import dataclass, replace

from printsep.adapters.callers import Caller
from printsep.core.raster import Raster
from printsep.filters.base import BaseFilter


@dataclass(frozen=True)
class Invert(BaseFilter):
    """Swap light and dark in every plane, spot channels too. Transparency stays.

    It is for a file that was stored as a negative, and comes before the separation. For negative film,
    ask for `negative` plates instead.

    >>> import numpy as np
    >>> Invert().apply(np.array([[0, 55]], np.uint8)).tolist()
    [[255, 200]]
    """

    _takes_any_raster = True  # the stored values are inverted, and the profile then applies to the new ones
    _suits_any_size = True

    def transform(self, raster: Raster) -> Raster:
        picture = raster.expanded()
        return picture.with_planes(plane.inverted() for plane in picture.planes)

    def _run_with_spots(self, picture: Raster, spots: Raster, caller: Caller) -> Raster:
        return replace(self._run(picture, caller), spots=self._run(spots, caller))
