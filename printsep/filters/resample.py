"""Bringing an image to the size, the resolution and the direction of its plates."""

from dataclasses import KW_ONLY, dataclass, replace

from printsep.core import Raster, SettingError, settings, warn
from printsep.core.source_page import SourcePage
from printsep.filters.base import BaseFilter, Traits
from printsep.ops import resize

LOW_PPI = 100
STRETCHED = 1.01  # the ratio of the two scales from which a change of shape is worth a warning


def _checked_dpi(_: str, dpi: object) -> float | tuple[float, float]:
    across, down = settings.resolution(dpi)
    return across if across == down else (across, down)


def _checked_turn(name: str, degrees: object) -> int:
    if str(degrees) not in ("0", "90", "180", "270"):
        raise SettingError(f"{name} must be 0, 90, 180 or 270, not {degrees!r}")
    return int(str(degrees))


def _checked_distortion(name: str, percents: object) -> float | tuple[float, float]:
    both = percents if settings.is_list(percents) and len(percents) == 2 else (100, percents)
    across, down = (settings.number(name, percent, 50, 150) for percent in both)
    return down if across == 100 else (across, down)


@dataclass(frozen=True)
class Resample(BaseFilter):
    """Bring the image to a resolution and a size. Give at least one of dpi, width and height.

    Enlarging interpolates, and reducing averages. A page is drawn anew at that size.

    Args:
        dpi: Pixels per inch, from 1 to 100,000, as one number or as (across, down); by default the image's own.
        width: A length with a unit, such as "210mm" or "8.5in", or a number of pixels up to 500,000. By default it
            follows from the height, or else from the image's own print size.
        height: The same for the other side, from 1 pixel up. By default it keeps the proportions.
        hard_edges: True repeats pixels, and False interpolates them. By default only a 1-bit image is repeated.
        distort: For a flexo plate, which stretches round its cylinder: the percentage, from 50 to 150, that its height
            is to have, or those of (width, height). By default there is none.

    >>> import numpy as np
    >>> Resample(dpi=600, width="1in").apply(np.zeros((200, 400), np.uint8)).shape
    (300, 600)
    """

    dpi: float | tuple[float, float] | None = settings.checked(None, _checked_dpi)
    width: settings.Length | None = settings.checked(None, settings.length)
    height: settings.Length | None = settings.checked(None, settings.length)
    hard_edges: bool | None = settings.checked(None, settings.switch)
    _: KW_ONLY
    distort: float | tuple[float, float] | None = settings.checked(None, _checked_distortion)
    _traits = Traits(takes_any_raster=True, keeps_ink_limit=True, spots="given")

    def __post_init__(self) -> None:
        if self.dpi is None and self.width is None and self.height is None and self.distort is None:
            raise SettingError("Resample needs a dpi, a width or a height")
        super().__post_init__()

    @property
    def _finest(self) -> float | None:
        return max(self.dpi) if isinstance(self.dpi, tuple) else self.dpi

    def _stretch(self) -> tuple[float, float]:
        """How many pixels it gives across and down, for each one of an undistorted result at its finest resolution."""
        across, down = self.distort if isinstance(self.distort, tuple) else (100, self.distort or 100)
        dpi = self.dpi if isinstance(self.dpi, tuple) else (1, 1)
        return across / 100 * dpi[0] / max(dpi), down / 100 * dpi[1] / max(dpi)

    def _undistorted(self) -> "Resample | None":
        """With square pixels; or None, if it does nothing but distort."""
        return replace(self, dpi=self._finest, distort=None) if self.dpi or self.width or self.height else None

    def _turned(self, quarters: int) -> "Resample":
        """What gives a picture the same size after it is turned."""
        return replace(self, width=self.height, height=self.width) if quarters % 2 else self

    def _size(self, raster: Raster, dpi: float) -> tuple[int, int]:
        across, down = (raster.dpi or (1, 1)) if self.width or self.height else raster.known_dpi()
        natural = raster.size[0] * dpi / across, raster.size[1] * dpi / down
        if (page := raster.source_page) and not page.is_traced:  # whose size is exact, where its pixels are rounded
            natural = page.inches[0] * dpi, page.inches[1] * dpi
        sides = zip((self.width, self.height), natural, strict=True)
        scales = [settings.pixels(side, dpi) / own for side, own in sides if side] or [1]
        across, down = self._stretch()
        width, height = natural[0] * scales[0] * across, natural[1] * scales[-1] * down
        settings.check_plate_size(round(width), round(height), raster.source or "the result")
        if max(scales) > STRETCHED * min(scales):
            warn(f"{raster.source or 'the image'} is stretched to fit; give only a width or a height to keep its shape")
        return max(1, round(width)), max(1, round(height))

    def _drawn_anew(self, raster: Raster, page: SourcePage[Raster], size: tuple[int, int], dpi: float | None) -> Raster:
        where = (raster.source or "the image") if page.is_traced else f"{raster.source}, page {page.facts.number}"
        lowest = page.facts.lowest_ppi
        if (
            lowest
            and dpi
            and (ppi := lowest * page.inches[0] * dpi * self._stretch()[0] / size[0]) < min(LOW_PPI, dpi) - 0.5
        ):
            warn(f"{where}: an image has only {ppi:.0f} ppi at this print size, and will look coarse")
        if self.hard_edges is not None:
            warn(f"{where}: hard_edges can have no effect, since its outlines are drawn at their final size")
        return page.draw(size)

    def _resized(self, raster: Raster, size: tuple[int, int], print_dpi: float | None) -> Raster:
        where, scales = raster.source or "the image", (size[0] / raster.size[0], size[1] / raster.size[1])
        if raster.drawn and max(scales) > 1:
            warn(f"{where}: an earlier step has turned its outlines into pixels; for sharp type, resample first")
        if print_dpi and max(scales) > 1 and (ppi := print_dpi / max(scales)) < LOW_PPI - 0.5:
            warn(f"{where} has only {ppi:.0f} ppi at this print size, and will look coarse")
        is_line_art = all(plane.binary for plane in raster.expanded().planes) and min(scales) >= 1
        hard_edges = is_line_art if self.hard_edges is None else self.hard_edges
        spots = raster.spots and resize.resized(raster.spots, size, hard_edges=bool(self.hard_edges))
        return replace(resize.resized(replace(raster, spots=None), size, hard_edges=hard_edges), spots=spots)

    def transform(self, raster: Raster) -> Raster:
        is_for_print = self.dpi or any(side and settings.is_physical(side) for side in (self.width, self.height))
        print_dpi = (self._finest or max(raster.known_dpi())) if is_for_print else None
        dpi = print_dpi or (max(raster.dpi) if raster.dpi else None)
        page, size = raster.source_page, self._size(raster, dpi or 1)
        result = self._drawn_anew(raster, page, size, dpi) if page else self._resized(raster, size, print_dpi)
        return result.at_dpi(self.dpi if isinstance(self.dpi, tuple) else (dpi, dpi) if dpi else None)


@dataclass(frozen=True)
class Rotate(BaseFilter):
    """Turn the image clockwise. It belongs before Resample, since an image is held in memory to be turned.

    Args:
        degrees: A right angle from 0 to 270; by default 90.

    >>> import numpy as np
    >>> Rotate(90).apply(np.array([[1, 2]], np.uint8)).tolist()
    [[1], [2]]
    """

    degrees: int = settings.checked(90, _checked_turn)
    _traits = Traits(takes_any_raster=True, keeps_ink_limit=True, spots="given")

    def transform(self, raster: Raster) -> Raster:
        return raster.reframed(turn=self.degrees)
