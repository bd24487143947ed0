"""What all halftoning filters share: levels, linear light, coarse dots, and the sense of ink."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from printsep import geometry, settings
from printsep.engine import Rows
from printsep.errors import ImageError, SettingError
from printsep.filters.base import BaseFilter
from printsep.halftone.tiles import Levels, Tile
from printsep.raster import Plane, Raster, Screening
from printsep.settings import Length
from printsep.tones import SOLID, even_levels

MAX_DOT = 64  # pixels


def checked_seed(seed: Any) -> int:
    return settings.whole("seed", seed, 0, 2**63 - 1)


def mask_number(raster: Raster, plane: Plane) -> int:
    """Each ink gets randomness of its own. The bands of a picture share theirs, so greys stay neutral."""
    return plane.slot if raster.separated else 0


@dataclass(frozen=True, kw_only=True)
class Halftone(BaseFilter):
    """A method is written for light, and an ink plane gets the same picture in ink."""

    linear: bool = False

    def __post_init__(self) -> None:
        settings.switch("linear", self.linear)

    def _method(self) -> str:
        """Its --method name."""
        raise NotImplementedError

    def _light(self, raster: Raster, plane: Plane, levels: Levels) -> Plane:
        raise NotImplementedError

    def _ink(self, raster: Raster, plane: Plane, levels: Levels) -> Plane:
        return self._light(raster, plane.inverted(), levels).inverted()

    def _counts(self, raster: Raster) -> Sequence[int]:
        return [2] * len(raster.planes)

    def _screening(self, raster: Raster, plane: Plane) -> Screening:
        return Screening(self._method())

    def _on_its_grid(self, raster: Raster, work: Callable[[Raster], Raster]) -> Raster:
        """Do `work` at the size where this method sets its dots."""
        return work(raster)

    def _to_levels(self, raster: Raster, levels: Sequence[Levels]) -> Raster:
        def halftone(plane: Plane, steps: Levels) -> Plane:
            result = (self._ink if plane.ink else self._light)(raster, plane.graded(), steps)
            again = functools.partial(self._again, raster.names)
            return replace(result, screening=replace(self._screening(raster, plane), repeat=again))

        return raster.having(map(halftone, raster.planes, levels))

    def _again(self, names: tuple[str, ...], sample: Raster) -> Raster:
        """Halftone one plane as if it stood among planes of these names, by which settings may go."""
        plane = sample.planes[0]
        return self._transform(sample.having(replace(plane, name=name) for name in names))[plane.name]

    def _transform(self, raster: Raster) -> Raster:
        counts = self._counts(raster)
        if len(counts) != len(raster.planes):
            raster = raster.having(raster.rgb_planes())
        levels = [Levels(even_levels(count), self.linear) for count in counts]
        return self._on_its_grid(raster, lambda gridded: self._to_levels(gridded, levels))


@dataclass(frozen=True, kw_only=True)
class Multilevel(Halftone):
    """`levels` is a count from 2 to 256 for all planes, or one count for each."""

    levels: int | tuple[int, ...] = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        given: Any = self.levels
        counts = tuple(
            settings.whole("levels", count, 2, 256) for count in (given if settings.is_list(given) else [given])
        )
        if not counts:
            raise SettingError("levels needs at least one count")
        self._set(levels=counts[0] if len(counts) == 1 else counts)

    def _counts(self, raster: Raster) -> Sequence[int]:
        if isinstance(self.levels, int):
            return [self.levels] * len(raster.planes)
        if len(self.levels) != len(raster.planes) and (len(self.levels), raster.names) != (3, ("Gray",)):
            raise ImageError(f"{len(self.levels)} counts of levels do not fit the planes {', '.join(raster.names)}")
        return self.levels


@dataclass(frozen=True, kw_only=True)
class Coarse(Halftone):
    """`dot_size` is the smallest dot, as a length ("20um") or in pixels."""

    dot_size: Length = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(dot_size=settings.length("dot_size", self.dot_size))

    def _on_its_grid(self, raster: Raster, work: Callable[[Raster], Raster]) -> Raster:
        dot = max(1, round(raster.pixels(self.dot_size)))
        if dot > MAX_DOT:
            raise SettingError(f"a dot size of {self.dot_size} is {dot} pixels, and the limit is {MAX_DOT}")
        if dot == 1:
            return work(raster)
        return geometry.grown(work(geometry.shrunk(raster, (dot, dot))), (dot, dot), like=raster)


class Tiled(Halftone):
    """A method that compares with thresholds that repeat."""

    def _tile(self, raster: Raster, plane: Plane) -> Tile:
        """For light."""
        raise NotImplementedError

    def _thresholds(self, gray: Raster) -> Rows:
        """From 0 to 1."""
        tile = self._tile(gray, gray.planes[0])
        return lambda _, top, bottom: (tile.rows(top, bottom, gray.size[0]) + np.float32(0.5)) / SOLID

    def _light(self, raster: Raster, plane: Plane, levels: Levels) -> Plane:
        return _screened(plane, self._tile(raster, plane), levels)

    def _ink(self, raster: Raster, plane: Plane, levels: Levels) -> Plane:
        if levels != Levels():
            return super()._ink(raster, plane, levels)
        return _screened(plane, self._tile(raster, plane).inverse, levels)  # the same, without two passes to invert


def _screened(plane: Plane, tile: Tile, levels: Levels) -> Plane:
    rows, blend = plane.rows, plane.blend
    result = plane.having(
        lambda run, top, bottom: tile.screen(rows(run, top, bottom), top, levels), levels.outputs.dtype
    )
    if blend and levels == Levels():
        return replace(result, words=lambda run, top, bottom: tile.screen_blend(blend(run, top, bottom), top))
    return result
