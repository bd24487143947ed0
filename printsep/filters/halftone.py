"""The base classes of the halftoning filters: levels, linear light, coarse dots, and methods with thresholds."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from printsep.core import ImageError, Plane, Raster, Screening, SettingError, Tile, settings, warn
from printsep.core.plane import Rows
from printsep.core.settings import Length, checked, length, switch, whole
from printsep.core.tones import even_levels
from printsep.filters.base import BaseFilter
from printsep.filters.dot_overlap import in_register
from printsep.halftone.levels import Levels, screened
from printsep.ops import resize

MAX_DOT = 64  # pixels
MAX_SEED = 2**63 - 1


def mask_number(single: Raster) -> int:
    """Each ink gets randomness of its own. The channels of a picture share theirs, so greys stay neutral."""
    return single.colorants[0].number if single.separated else 0


@dataclass(frozen=True, kw_only=True)
class Halftone(BaseFilter):
    """A halftoning method. It is written for light, where 0 is black; a plane of ink is inverted before and after.

    It works on one plane at a time. `single` is the raster of that plane alone.
    """

    linear: bool = checked(False, switch)
    _keeps_pure: ClassVar[bool] = True  # whether solid and blank pixels always stay so
    _has_thresholds: ClassVar[bool] = False  # whether a lower tone always gives a part of the same dots

    def _method(self) -> str:
        """Its --method name."""
        raise NotImplementedError

    def _light(self, single: Raster, plane: Plane, levels: Levels) -> Plane:
        raise NotImplementedError

    def _ink(self, single: Raster, plane: Plane, levels: Levels) -> Plane:
        return self._light(single, plane.inverted(), levels).inverted()

    def _shared_thresholds(self) -> Hashable | None:
        """Of the filter for one plane: what is equal for inks whose dots lie within each other, if any do."""
        return None

    def _singled_out(self, raster: Raster) -> list[str]:
        """The planes that have a setting of their own. A base among them does not follow the colours' dots."""
        return []

    def _counts(self, raster: Raster) -> Sequence[int]:
        return [2] * len(raster.planes)

    def _for_plane(self, raster: Raster, place: int) -> Self:
        """This filter with only the settings of one plane."""
        return self

    def _screening(self, dpi: tuple[float, float] | None) -> Screening:
        return Screening(self._method(), self, dpi and dpi[0])

    def _on_its_grid(self, raster: Raster, work: Callable[[Raster], Raster]) -> Raster:
        """Do `work` at the size where this method sets its dots."""
        return work(raster)

    def _halftoned(self, raster: Raster, place: int, levels: Levels) -> Plane:
        plane, own = raster.planes[place], self._for_plane(raster, place)
        if plane.binary and levels.binary and self._keeps_pure:
            return plane
        return (own._ink if raster.inked else own._light)(raster.only([place]), plane.graded(), levels)

    def _to_levels(self, raster: Raster, levels: Sequence[Levels]) -> Raster:
        return raster.with_planes(self._halftoned(raster, place, own) for place, own in enumerate(levels))

    def transform(self, raster: Raster) -> Raster:
        counts = self._counts(raster)
        if len(counts) != len(raster.planes):
            raster = raster.in_rgb()
        levels = [Levels(even_levels(count), self.linear) for count in counts]
        result = self._on_its_grid(raster, lambda gridded: self._to_levels(gridded, levels))
        done = [name for name, plane in zip(raster, result.planes, strict=True) if plane.binary and plane.screening]
        if done:
            warn(f"{type(self).__name__} cannot change the dots of what is halftoned already: {', '.join(done)}")
        planes = list(result.planes)
        for place, name in enumerate(raster):
            if name not in done:
                screening = self._for_plane(raster, place)._screening(result.dpi)
                if raster.inked and raster.inks[place].is_solid:  # only the tints among its marks have dots
                    screening = Screening("solid", screening.filter, screening.dpi)
                planes[place] = planes[place].screened_by(replace(screening, tones=raster.planes[place]))
        return in_register(result.with_planes(planes), [*done, *self._singled_out(raster)])


@dataclass(frozen=True, kw_only=True)
class Multilevel(Halftone):
    """A method for more than two levels. `levels` is a count from 2 to 256 for all planes, or one count for each."""

    levels: int | tuple[int, ...] = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        given: object = self.levels
        listed = given if settings.is_list(given) else [given]
        counts = tuple(whole("levels", count, 2, 256) for count in listed)
        if not counts:
            raise SettingError("levels needs at least one count")
        self._set(levels=counts[0] if len(counts) == 1 else counts)

    def _counts(self, raster: Raster) -> Sequence[int]:
        if isinstance(self.levels, int):
            return [self.levels] * len(raster.planes)
        gray_to_color = len(self.levels) == 3 and len(raster.planes) == 1 and not raster.separated
        if len(self.levels) != len(raster.planes) and not gray_to_color:
            raise ImageError(f"{len(self.levels)} counts of levels do not fit the planes {', '.join(raster.names)}")
        return self.levels

    def _for_plane(self, raster: Raster, place: int) -> Self:
        return self if isinstance(self.levels, int) else replace(self, levels=self.levels[place])


@dataclass(frozen=True, kw_only=True)
class Coarse(Halftone):
    """A method that can work on a coarser grid. `dot_size` is its smallest dot, as a length ("20um") or in pixels."""

    dot_size: Length = checked(1, length)

    def _on_its_grid(self, raster: Raster, work: Callable[[Raster], Raster]) -> Raster:
        dot = max(1, round(raster.pixels(self.dot_size)))
        if dot > MAX_DOT:
            raise SettingError(f"a dot size of {self.dot_size} is {dot} pixels, and the limit is {MAX_DOT}")
        if dot == 1:
            return work(raster)
        dpi = raster.known_dpi() if settings.is_physical(self.dot_size) else (1, 1)
        across, down = (max(1, round(dot * own / max(dpi))) for own in dpi)
        return resize.grown(work(resize.shrunk(raster, (across, down))), (across, down), like=raster)


class Tiled(Halftone):
    """A method that compares with thresholds that repeat."""

    _has_thresholds = True

    def _shared_thresholds(self) -> Hashable | None:
        return self

    def _tile(self, single: Raster) -> Tile:
        """For light."""
        raise NotImplementedError

    def _ink_tile(self, single: Raster) -> Tile:
        return self._tile(single).inverse

    def _thresholds(self, gray: Raster) -> Rows:
        """From 0 to 1."""
        tile = self._for_plane(gray, 0)._tile(gray)
        return lambda _, top, bottom: tile.shares(top, bottom, gray.size[0])

    def _light(self, single: Raster, plane: Plane, levels: Levels) -> Plane:
        return screened(plane, lambda: self._tile(single), levels)

    def _ink(self, single: Raster, plane: Plane, levels: Levels) -> Plane:
        if levels != Levels():
            return super()._ink(single, plane, levels)
        return plane.above(lambda: self._ink_tile(single))  # the same, without two passes to invert
