"""Plate curves."""

import numbers
import os
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from printsep import settings
from printsep.errors import SettingError
from printsep.filters.base import BaseFilter, ByName
from printsep.io.curve_files import Points, checked_points, read_curves
from printsep.io.text import found_in
from printsep.raster import Plane, Raster
from printsep.tones import SOLID, Array, rescale

_TONES = np.linspace(0, 1, SOLID + 1)
_TONES.flags.writeable = False


def _per_ink(value: Any, check: Callable[[Any], Any]) -> Any:
    """One setting for all planes, or a ByName; either may come from files."""
    if isinstance(value, str | os.PathLike):
        curves = read_curves(value)
        with found_in(value):
            return _per_ink(curves, check)
    if isinstance(value, Mapping):
        return ByName(value, lambda one: check(_per_ink(one, check)))
    return check(value)


def _along(points: Points) -> Array:
    return np.interp(_TONES, *np.transpose(points) / 100)


@dataclass(frozen=True, kw_only=True)
class _ToneCurve(BaseFilter):
    min_dot: Any = 0.0
    max_dot: Any = 100.0

    def __post_init__(self) -> None:
        for name, low, high in (("min_dot", 0, 50), ("max_dot", 50, 100)):
            value = getattr(self, name)

            def check(percent: Any, name: str = name, low: int = low, high: int = high) -> float:
                return settings.number(name, percent, low, high)

            self._set(**{name: ByName(value, check) if isinstance(value, Mapping) else check(value)})

    def _tables(self, raster: Raster, plane: Plane) -> tuple[Array, Array | None]:
        """The new coverage for each old one, and what the press will make of each coverage, if that is known."""
        raise NotImplementedError

    def _printable(self, raster: Raster, plane: Plane, table: Array) -> Array:
        """A dot or hole too small to hold goes to nothing or to the smallest that holds, whichever is nearer."""
        low, high = _own(self.min_dot, raster, plane, 0) / 100, _own(self.max_dot, raster, plane, 100) / 100
        limited = table.clip(np.ceil(low * SOLID) / SOLID, np.floor(high * SOLID) / SOLID)
        return np.select([table <= low / 2, table >= (1 + high) / 2], [0, 1], limited)

    def _curved(self, raster: Raster, plane: Plane) -> Plane:
        coverage, gain = self._tables(raster, plane)
        table = rescale(self._printable(raster, plane, coverage), np.uint16)
        if not plane.ink:
            return plane.through(self._for_light(table))
        if plane.binary and (table[0], table[-1]) == (0, SOLID):
            return plane
        return replace(plane.through(table), gain=plane.gain if gain is None else rescale(gain, np.uint16))

    def _for_light(self, table: Array) -> Array:
        return table

    def _transform(self, raster: Raster) -> Raster:
        return raster.having(self._curved(raster, plane) for plane in raster.planes)


def _own(setting: Any, raster: Raster, plane: Plane, otherwise: Any) -> Any:
    return setting.matched(raster.names).get(plane.name, otherwise) if isinstance(setting, ByName) else setting


@dataclass(frozen=True)
class Curve(_ToneCurve):
    """Map values through straight lines between `points`, which are (in, out) pairs in percent.

    The values are the plane's own: coverage for ink, and brightness for light. 0 and 100 stay unless
    given. `points` may also be a CSV file, or a dict by plane. Between 0 and `min_dot`, and between
    `max_dot` and 100, values move to the nearer end.

    >>> Curve([(50, 25)]).apply(np.array([[0.0, 0.5, 1.0]])).round(3).tolist()
    [[0.0, 0.25, 1.0]]
    """

    points: Any = ((0.0, 0.0), (100.0, 100.0))

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(points=_per_ink(self.points, checked_points))

    def _tables(self, raster: Raster, plane: Plane) -> tuple[Array, None]:
        return _along(_own(self.points, raster, plane, Curve.points)), None


def _checked_gain(gain: Any) -> float | Points:
    if isinstance(gain, numbers.Real):
        return settings.number("dot gain", gain, -25, 45)
    # Readings of bare paper and solid are 0 and 100 by definition.
    points = checked_points([point for point in checked_points(gain) if 0 < point[0] < 100] or [(0, 0)])
    for (tint, before), (next_tint, after) in zip(points, points[1:], strict=False):  # noqa: RUF007
        if after < before:
            raise SettingError(
                f"the wedge falls from {before:g}% at {tint:g} to {after:g}% at {next_tint:g}; "
                "give the measured dot area and not the gain, and measure those patches again"
            )
    return points


def _printed(gain: float | Points) -> Array:
    if isinstance(gain, tuple):
        return _along(gain)
    if gain <= 25:
        return _TONES + gain / 25 * _TONES * (1 - _TONES)
    return 1 - (1 - _TONES) ** -np.log2(0.5 - gain / 100)  # the same at 25, from where a parabola would pass 100%


@dataclass(frozen=True)
class DotGain(_ToneCurve):
    """Take out beforehand the gain that the press will add.

    `gain` is the gain at 50% in points, a measured wedge as (tint, printed) pairs or a CSV file, or
    a dict of those by ink. A press profile includes its press's own gain, so give only what yours adds.
    `compensate=False` applies the gain instead. `min_dot` and `max_dot` are as in Curve. The dots of a
    light plane are its dark part.

    >>> DotGain(15).apply(np.array([[1.0, 0.35, 0.0]])).round(3).tolist()
    [[1.0, 0.5, 0.0]]
    """

    gain: Any = 0.0
    _: KW_ONLY
    compensate: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(gain=_per_ink(self.gain, _checked_gain), compensate=settings.switch("compensate", self.compensate))

    def _tables(self, raster: Raster, plane: Plane) -> tuple[Array, Array | None]:
        printed = _printed(_own(self.gain, raster, plane, 0.0))
        if not self.compensate:
            return printed, _TONES
        return np.r_[0, np.interp(_TONES[1:-1], printed, _TONES), 1], printed

    def _for_light(self, table: Array) -> Array:
        return ~table[::-1]
