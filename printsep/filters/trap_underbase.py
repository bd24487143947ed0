"""The trap and the underbase, which both allow for plates that do not print in perfect register."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from printsep.color.inks import DARK_PAPER, lightness
from printsep.core import WHITE, Array, ImageError, Plane, Raster, SettingError, steps, warn
from printsep.core.content import MAX_INKS, Ink, Inks, Role, check_ink_count
from printsep.core.ink_limit import highest_total
from printsep.core.settings import Length, checked, length, length_or_zero
from printsep.core.sparse_edits import only_where
from printsep.core.tones import added
from printsep.filters.base import BaseFilter, Traits
from printsep.filters.by_name import ByName, percents
from printsep.ops import trapping
from printsep.ops.alpha import scaled
from printsep.ops.extremes import eroded

MAX_REACH = 500  # pixels
ROUNDING = 1e-6  # so that a length of exactly some pixels is not taken for one more
HIDING = 0.5  # the opacity from which an ink hides a trap
BLACK_INK = 5  # L*, up to which an ink needs no base


def _inks_of(raster: Raster, step: str) -> Inks:
    if not isinstance(raster.content, Inks):
        raise ImageError(f"{step} works on inks; put it after ToCMYK or ToInks")
    if any(plane.screening for plane in raster.planes):
        warn(f"{step} comes after halftoning here, so it works on the dots and not on the picture; put it before")
    return raster.content


def _lightest_first(content: Inks) -> list[int]:
    """The places of the inks that show."""
    shown = [place for place, ink in enumerate(content.colorants) if ink.role is not Role.BASE]
    return sorted(shown, key=lambda place: -lightness(content.colorants[place].color))


def _spreading_first(content: Inks) -> list[int]:
    """The places of the inks that show, each before those under which it does not.

    A clear ink hides under a darker one, and any ink under an opaque one that is printed later.
    """
    by_lightness = _lightest_first(content)
    order: list[int] = []
    for place in sorted(by_lightness):
        darker = [at for at, other in enumerate(order) if by_lightness.index(other) > by_lightness.index(place)]
        is_opaque = content.colorants[place].opacity >= HIDING
        order.insert(darker[0] if darker and not is_opaque else len(order), place)
    return order


def _reach(raster: Raster, length: Length, more: float = 0) -> int:
    """Work reaches over a square and not a disc, so that a plate may slip this far in both directions at once."""
    pixels = math.ceil(raster.pixels(length) + more - ROUNDING)
    if pixels > MAX_REACH:
        raise SettingError(f"{length} reaches over {pixels} pixels here, and the limit is {MAX_REACH}")
    return pixels


@dataclass(frozen=True)
class Trap(BaseFilter):
    """Spread lighter inks under darker ones where they meet at a hard edge.

    Under an opaque ink, all inks that are printed before it spread, whatever their colour. It belongs after Resample
    and before halftoning. Outlines against bare paper stay as they are. Where the ink limit leaves too little room, the
    spread ink is thinned.

    Args:
        width: How far they spread, as a length (by default "0.1mm") or in pixels, up to 500.
    """

    width: Length = checked("0.1mm", length)
    _traits = Traits(keeps_ink_limit=True, spares_finishing=True, needs_square_pixels=True)

    def transform(self, raster: Raster) -> Raster:
        content = _inks_of(raster, "Trap")
        places = _spreading_first(content)
        planes = [raster.planes[place] for place in places]
        if len(planes) < 2:
            warn("a trap needs two inks that meet, and there is only one")
            return raster
        # An edge that interpolation has softened must be crossed before the trap begins.
        reach = max(1, _reach(raster, self.width, max(plane.edge_width for plane in planes)))
        counted = np.isin(places, content.limited if content.limit else [])
        limit = highest_total(content.limit or 100 * MAX_INKS)

        spread = only_where(
            planes,
            lambda bounds: np.logical_or.reduce(trapping.may_meet(bounds)),
            lambda area: trapping.trapped(area, reach, counted, limit),
            margin=2 * reach,
            sight=reach,
        )
        changed = dict(zip(places[:-1], spread, strict=False))
        return raster.with_planes(changed.get(at, plane).to(plane.dtype) for at, plane in enumerate(raster.planes))


def choked(planes: Sequence[Plane], raster: Raster, choke: Length) -> Plane:
    """The planes' sum, so that no seam opens where two inks meet, drawn in at its edges.

    A line that would lose more than two thirds of its width keeps all of it.
    """
    reach = _reach(raster, choke)
    thin, near = reach + (reach + 1) // 2, 3 * reach  # what survives the first is broad, as is all within the second

    def base(window: steps.Window) -> list[Array]:
        total, *others = window.planes
        for tones in others:
            total = added(total, tones)
        if not reach:
            return [total]
        broad = ~eroded(~eroded(total, thin), near)
        return [np.where(broad < total // 2, total, eroded(total, reach))]

    return steps.with_margin([plane.to(np.uint16) for plane in planes], thin + near, base, [np.uint16])[0]


@dataclass(frozen=True)
class Underbase(BaseFilter):
    """Add a first plate of white for dark stock.

    It lies under every ink but black and those darker than a dark paper. Its plate is called White, or Underbase if
    there is a White already. It belongs after Resample and before halftoning, which then lays it under the colours' own
    dots.

    Args:
        choke: How far it is drawn in from the edges, so that it never peeks out: a length (by default "0.1mm"), or
            pixels from 0 to 500. Thin lines and small type are not choked.
        strength: How much of each dot it lies under, from 0 to 100 percent (the default), or a dict of that by ink.
    """

    choke: Length = checked("0.1mm", length_or_zero)
    strength: float | Mapping[str, float] = checked(100.0, percents)
    _traits = Traits(keeps_ink_limit=True, spares_finishing=True, needs_square_pixels=True)

    def _strengths(self, raster: Raster, covered: list[int]) -> dict[str, float]:
        """In percent. An ink that is named gets a base even if it is dark."""
        names = [raster.names[place] for place in covered]
        if isinstance(self.strength, ByName):
            return dict.fromkeys(names, 100.0) | self.strength.matched(raster.names)
        return dict.fromkeys(names, cast(float, self.strength))

    def transform(self, raster: Raster) -> Raster:
        content = _inks_of(raster, "Underbase")
        free = [name for name in ("White", "Underbase") if name.casefold() not in map(str.casefold, raster.names)]
        shown, paper = _lightest_first(content), lightness(content.paper)
        if not free or not shown:
            raise ImageError("these plates already have a White and an Underbase, or no ink but a base")
        check_ink_count(len(raster.planes) + 1)
        darkest = max(BLACK_INK, paper) if paper <= DARK_PAPER else BLACK_INK
        covered = [place for place in shown if lightness(raster.inks[place].color) > darkest] or shown[:1]
        under = tuple((name, percent / 100) for name, percent in self._strengths(raster, covered).items() if percent)
        planes = [scaled(raster[name].planes[0], strength) for name, strength in under]
        white = choked(planes or [Plane.blank(raster.size, np.uint16)], raster, self.choke)
        angle, number = content.colorants[covered[0]].angle, max(ink.number for ink in content.colorants) + 1
        ink = Ink(free[0], angle, number, color=WHITE, role=Role.BASE, opacity=1, under=under)
        return raster.with_inks([white, *raster.planes], [ink, *raster.inks])
