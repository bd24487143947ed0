"""The filters that change tones: any curve, compensation for dot gain, histogram equalisation and the negative."""

import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import TypeVar, cast

import numpy as np

from printsep.core import SOLID, Array, Ink, Plane, Raster, Run, SettingError, StrPath, full_scale, rescale, steps, warn
from printsep.core.settings import Length, checked, folded, length_or_zero, number, switch
from printsep.core.tiles import Table
from printsep.filters.base import TONES_ONLY, BaseFilter, Traits
from printsep.filters.by_name import OTHERS, ByName, for_each, percents
from printsep.formats.curves import OR_ALL, Points, checked_points, read_curves
from printsep.formats.text import found_in
from printsep.ops.fine_detail import with_fine_detail

T = TypeVar("T")

Percent = float | Mapping[str, float]
"""One for all planes, or by name."""
Pairs = Sequence[Sequence[float]] | StrPath
"""Pairs of percentages, or a file of them."""

STRAIGHT = ((0.0, 0.0), (100.0, 100.0))
WIDEST_SPARED = 300  # pixels
MAX_PARABOLA = 25  # points of gain, above which a parabola would pass 100%
_TONES = np.linspace(0, 1, SOLID + 1)
_UNCHANGED = np.arange(SOLID + 1, dtype=np.uint16)
_TONES.flags.writeable = _UNCHANGED.flags.writeable = False


def _per_ink(name: str, value: object, check: Callable[[object], object]) -> object:
    """One setting for all planes, or a ByName; either may come from files."""
    if isinstance(value, str | os.PathLike):
        curves = read_curves(value)
        with found_in(value):
            return _per_ink(name, curves, check)
    if isinstance(value, Mapping):
        return ByName(value, lambda one: check(_per_ink(name, one, check)))
    return check(value)


def _along(points: Points) -> Array:
    return np.interp(_TONES, *np.transpose(points) / 100)


@dataclass(frozen=True, kw_only=True)
class _ToneCurve(BaseFilter):
    min_dot: Percent = checked(0.0, percents, 0, 50)
    max_dot: Percent = checked(100.0, percents, 50, 100)
    _traits = TONES_ONLY._replace(keeps_ink_limit=True)

    def _coverages(self, raster: Raster, name: str) -> Array:
        """The new coverage for each old one, from 0 to 1."""
        raise NotImplementedError

    def _ink_after(self, raster: Raster, ink: Ink) -> Ink:
        return ink

    def _for_light(self, table: Array) -> Array:
        return table

    def _printable(self, raster: Raster, name: str) -> tuple[float, float]:
        """The smallest dot that holds and the largest that stays open, from 0 to 1."""
        return _own(self.min_dot, raster, name, 0) / 100, _own(self.max_dot, raster, name, 100) / 100

    def _table(self, raster: Raster, name: str) -> Array:
        """A dot or hole too small to hold goes to nothing or to the smallest that holds, whichever is nearer."""
        coverages, (low, high) = self._coverages(raster, name), self._printable(raster, name)
        limited = coverages.clip(np.ceil(low * SOLID) / SOLID, np.floor(high * SOLID) / SOLID)
        table = rescale(np.select([coverages <= low / 2, coverages >= (1 + high) / 2], [0, 1], limited), np.uint16)
        if raster.inked and raster.inks[raster.names.index(name)].is_finishing:
            table[0], table[SOLID] = 0, SOLID
        return table if raster.inked else self._for_light(table)

    def _through(self, raster: Raster, plane: Plane, table: Array) -> Plane:
        return plane.through(table)

    def _rounding_down(self, raster: Raster, name: str) -> Array:
        """For tones that the ink limit has lowered: the next one that prints, and is no higher."""
        low, high = self._printable(raster, name)
        table = np.minimum(_UNCHANGED, int(high * SOLID))
        table[: int(np.ceil(low * SOLID))], table[SOLID] = 0, SOLID
        return table

    def _applies(self, raster: Raster, tables: list[Array]) -> list[bool]:
        """For each plane. Dots that are set have no tones to change, which gets a warning."""
        applies, too_late = [], []
        for name, plane, table in zip(raster, raster.planes, tables, strict=True):
            is_untouched = plane.binary and (table[0], table[SOLID]) == (0, SOLID)
            applies.append(not (is_untouched and (raster.inked or plane.screening)))
            if is_untouched and plane.screening and not np.array_equal(table, _UNCHANGED):
                too_late.append(name)
        if too_late:
            what = f"{type(self).__name__} has no effect on what is halftoned already"
            warn(f"{what}: {', '.join(too_late)}; put it before the halftoning")
        return applies

    def transform(self, raster: Raster) -> Raster:
        tables = [self._table(raster, name) for name in raster]
        applies = self._applies(raster, tables)
        planes = [
            self._through(raster, plane, tables[at]) if applies[at] else plane for at, plane in enumerate(raster.planes)
        ]
        if not raster.inked:
            return raster.with_planes(planes)
        inks = [self._ink_after(raster, ink) if applies[at] else ink for at, ink in enumerate(raster.inks)]
        result = raster.with_inks(planes, inks)
        if any((table > _UNCHANGED).any() for table in tables):
            return result.held_to_limit([self._rounding_down(raster, name) for name in raster])
        return result


def _own(setting: T | Mapping[str, T], raster: Raster, name: str, otherwise: T) -> T:
    """One plane's value of a setting. A file's lone column may be named for an ink, or just be the readings."""
    if isinstance(setting, ByName) and len(setting) == 1 and (column := next(iter(setting))).endswith(OR_ALL):
        heading, values = column.removesuffix(OR_ALL), setting[column]
        if folded(heading) not in map(folded, raster.names):
            if name == raster.names[0]:
                warn(f"the curve's column {heading!r} is the name of no plane, so it applies to all")
            heading = OTHERS
        setting = ByName({heading: values}, lambda _: values)
    return for_each(setting, raster.names, otherwise)[raster.names.index(name)]


@dataclass(frozen=True)
class Curve(_ToneCurve):
    """Map values through straight lines between points.

    The values are the plane's own: coverage for ink, and brightness for light.

    Args:
        points: Up to 1,024 (in, out) pairs in percent from 0 to 100, or the path of a CSV file, or a dict of those by
            plane. 0 and 100 stay unless they are given. By default nothing changes.
        min_dot: The smallest dot that prints, in percent from 0 (the default) to 50, for all planes or as a dict by
            name. Values below it go to 0 or to it, whichever is nearer.
        max_dot: The largest dot that stays open, likewise, from 50 to 100 percent (the default).
        spare: For a curve that lowers solids of ink: type and lines up to this width stay solid. It is a length, or up
            to 300 pixels. By default nothing is spared.

    >>> Curve([(50, 25)]).apply(np.array([[0.0, 0.5, 1.0]])).round(3).tolist()
    [[0.0, 0.25, 1.0]]
    """

    points: Pairs | Mapping[str, Pairs] = checked(STRAIGHT, _per_ink, checked_points)
    _: KW_ONLY
    spare: Length | None = checked(None, length_or_zero)

    def _through(self, raster: Raster, plane: Plane, table: Array) -> Plane:
        if not (self.spare and raster.inked and table[SOLID] < SOLID and (width := raster.pixels(self.spare))):
            return plane.through(table)
        if width > WIDEST_SPARED:
            raise SettingError(
                f"lines of {self.spare} have {width:.0f} pixels here, and up to {WIDEST_SPARED} are spared"
            )
        plane = steps.cached(plane) if raster.drawn else plane  # it is read three times, and a page's rows are costly
        return with_fine_detail(plane.through(table), plane, max(1, round(width / 2)))

    def _coverages(self, raster: Raster, name: str) -> Array:
        return _along(_own(cast(Points, self.points), raster, name, STRAIGHT))


def _checked_gain(gain: object) -> float | Points:
    if isinstance(gain, numbers.Real):
        return number("dot gain", gain, -25, 45)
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
    if gain <= MAX_PARABOLA:
        return _TONES + gain / MAX_PARABOLA * _TONES * (1 - _TONES)
    exponent = -np.log2(0.5 - gain / 100)  # which leaves that much paper at 50%; it is 2 where the parabola ends
    return 1 - (1 - _TONES) ** exponent


@dataclass(frozen=True)
class DotGain(_ToneCurve):
    """Take out beforehand the gain that the press will add.

    A press profile includes its press's own gain, so give only what yours adds. The dots of a light plane are its dark
    part.

    Args:
        gain: The gain at 50%, in points from -25 to 45; by default 0. Or a measured wedge, as (tint, printed) pairs in
            percent or as the path of a CSV or CGATS file. Or a dict of those by ink.
        min_dot: The smallest dot that prints, in percent from 0 (the default) to 50, for all planes or as a dict by
            name. Values below it go to 0 or to it, whichever is nearer.
        max_dot: The largest dot that stays open, likewise, from 50 to 100 percent (the default).
        compensate: True (the default) takes the gain out. False applies it instead.

    >>> DotGain(15).apply(np.array([[1.0, 0.35, 0.0]])).round(3).tolist()
    [[1.0, 0.5, 0.0]]
    """

    gain: float | Pairs | Mapping[str, float | Pairs] = checked(0.0, _per_ink, _checked_gain)
    _: KW_ONLY
    compensate: bool = checked(True, switch)

    def _printed(self, raster: Raster, name: str) -> Array:
        return _printed(_own(cast(float | Points, self.gain), raster, name, 0.0))

    def _coverages(self, raster: Raster, name: str) -> Array:
        printed = self._printed(raster, name)
        return np.r_[0, np.interp(_TONES[1:-1], printed, _TONES), 1] if self.compensate else printed

    def _ink_after(self, raster: Raster, ink: Ink) -> Ink:
        printed = rescale(self._printed(raster, ink.name), np.uint16)
        if np.array_equal(printed, _UNCHANGED):
            return ink
        if not self.compensate:  # the tones are now those of the print
            return replace(ink, dot_gain=None)
        return replace(ink, dot_gain=Table(ink.dot_gain.values[printed] if ink.dot_gain else printed))

    def _for_light(self, table: Array) -> Array:
        return ~table[::-1]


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
    _traits = Traits(takes_any_raster=True, suits_any_size=True, spots="given", spares_finishing=True)

    def transform(self, raster: Raster) -> Raster:
        picture = replace(raster.expanded(), spots=raster.spots and self.transform(raster.spots), registration=None)
        return picture.with_planes(plane.inverted() for plane in picture.planes)
