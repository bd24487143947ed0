"""The image or the page itself, under the same window as its plates."""

import math
from collections.abc import Sequence

from printsep.core.errors import without_warnings
from printsep.core.raster import Raster
from printsep.core.source_page import Coloring, Drawing
from printsep.viewer.display import Snapshot, picture_of

OVERSAMPLING = 2  # A page is drawn with hard edges, so it is drawn larger and then reduced.


class Original:
    def __init__(self, source: Raster) -> None:
        self._source = source
        self._drawn: Raster | None = None

    def _raster(self, size: Sequence[int], reduction: float) -> Raster:
        if not self._source.source_page:
            return self._source
        halvings = max(0, math.floor(math.log2(reduction / OVERSAMPLING)))
        width, height = (max(1, side >> halvings) for side in size)
        if self._drawn is None or self._drawn.size != (width, height):
            self._drawn = self._source.source_page.render(Drawing((width, height), Coloring()))
        return self._drawn

    def picture(self, box: Sequence[int], reduction: float, sheet: Sequence[int], margin: int) -> Snapshot:
        """It fills a `sheet` of that size, but for the `margin` that the marks take."""
        size = [side - 2 * margin for side in sheet]
        with without_warnings():  # the job gives those
            raster = self._raster(size, reduction).at_dpi(None)
            scale = size[0] / raster.size[0], size[1] / raster.size[1]
            image, covered = picture_of(raster, [max(0, edge - margin) for edge in box], reduction, scale)
        return Snapshot(image, tuple(edge + margin for edge in covered))
