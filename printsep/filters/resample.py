"""From the image's pixels to the device's."""

from dataclasses import dataclass, replace

from printsep.adapters.callers import Caller
from printsep.core import settings
from printsep.core.errors import SettingError, warn
from printsep.core.raster import Raster
from printsep.core.settings import Length, check_plate_size
from printsep.core.source_page import Vector
from printsep.filters.base import BaseFilter
from printsep.ops import resize

LOW_PPI = 100
STRETCHED = 1.01  # the ratio of the two scales from which a change of shape is worth a warning


@dataclass(frozen=True)
class Resample(BaseFilter):
    """Bring the image to a resolution and a size. Give at least one of dpi, width and height.

    Enlarging interpolates, and reducing averages. A page is drawn anew at that size.

    Args:
        dpi: Pixels per inch, from 1 to 100,000. By default they are the image's own.
        width: A length with a unit, such as "210mm" or "8.5in", or a number of pixels up to 500,000. By default it
            follows from the height, or else from the image's own print size.
        height: The same for the other side, from 1 pixel up. By default it keeps the proportions.
        hard_edges: True repeats pixels, and False interpolates them. By default only a 1-bit image is repeated.

    >>> import numpy as np
    >>> Resample(dpi=600, width="1in").apply(np.zeros((200, 400), np.uint8)).shape
    (300, 600)
    """

    dpi: float | None = None
    width: Length | None = None
    height: Length | None = None
    hard_edges: bool | None = None
    _takes_any_raster = _keeps_ink_limit = True

    def __post_init__(self) -> None:
        if self.dpi is None and self.width is None and self.height is None:
            raise SettingError("Resample needs a dpi, a width or a height")
        if self.dpi is not None:
            self._set(dpi=settings.number("dpi", self.dpi, 1, settings.MAX_DPI))
        for side in ("width", "height"):
            if getattr(self, side) is not None:
                self._set(**{side: settings.length(side, getattr(self, side))})
        if self.hard_edges is not None:
            settings.switch("hard_edges", self.hard_edges)

    def _size(self, raster: Raster, dpi: float) -> tuple[int, int]:
        across, down = (raster.dpi or (1, 1)) if self.width or self.height else raster.known_dpi()
        natural = raster.size[0] * dpi / across, raster.size[1] * dpi / down
        if raster.vector and raster.vector.is_page:  # whose size is exact, where its pixels are rounded
            natural = raster.vector.inches[0] * dpi, raster.vector.inches[1] * dpi
        scales = [
            settings.pixels(side, dpi) / own
            for side, own in zip((self.width, self.height), natural, strict=True)
            if side
        ]
        scales = scales or [1]
        width, height = natural[0] * scales[0], natural[1] * scales[-1]
        check_plate_size(round(width), round(height), raster.source or "the result")
        if max(scales) > STRETCHED * min(scales):
            warn(f"{raster.source or 'the image'} is stretched to fit; give only a width or a height to keep its shape")
        return max(1, round(width)), max(1, round(height))

    def _drawn_anew(self, page: Raster, vector: Vector, size: tuple[int, int], dpi: float | None) -> Raster:
        where, lowest = f"{page.source}, page {vector.facts.number}", vector.facts.lowest_ppi
        where = where if vector.is_page else str(page.source or "the image")
        if lowest and dpi and (ppi := lowest * vector.inches[0] * dpi / size[0]) < min(LOW_PPI, dpi) - 0.5:
            warn(f"{where}: an image has only {ppi:.0f} ppi at this print size, and will look coarse")
        if self.hard_edges is not None:
            warn(f"{where}: hard_edges can have no effect, since its outlines are drawn at their final size")
        return vector.draw(size).at_dpi((dpi, dpi) if dpi else None)

    def _run(self, raster: Raster, caller: Caller) -> Raster:
        return self.transform(raster) if raster.vector else super()._run(raster, caller)

    def transform(self, raster: Raster) -> Raster:
        physical = any(side and settings.is_physical(side) for side in (self.width, self.height))
        if self.dpi or physical:
            dpi: float | None = self.dpi or max(raster.known_dpi())
        else:
            dpi = raster.dpi and max(raster.dpi)
        size = self._size(raster, dpi or 1)
        if raster.vector:
            return self._drawn_anew(raster, raster.vector, size, dpi)
        scale = size[0] / raster.size[0], size[1] / raster.size[1]
        enlarged_for_print = (self.dpi or physical) and max(scale) > 1
        if raster.drawn and max(scale) > 1:
            where = raster.source or "the image"
            warn(f"{where}: an earlier step has turned its outlines into pixels; for sharp type, resample first")
        if dpi and enlarged_for_print and (ppi := dpi / max(scale)) < LOW_PPI - 0.5:
            warn(f"{raster.source or 'the image'} has only {ppi:.0f} ppi at this print size, and will look coarse")
        line_art = all(plane.binary for plane in raster.expanded().planes) and min(scale) >= 1
        result = resize.resized(raster, size, hard_edges=line_art if self.hard_edges is None else self.hard_edges)
        return replace(result, dpi=(dpi, dpi) if dpi else None)

    def _run_with_spots(self, picture: Raster, spots: Raster, caller: Caller) -> Raster:
        result = self._run(picture, caller)
        resized = resize.resized(spots, result.size, hard_edges=bool(self.hard_edges))
        return replace(result, spots=replace(resized, dpi=result.dpi))
