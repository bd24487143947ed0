"""Transfers for garments: colour on film, with white under all of it."""

import math
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from printsep.color.spaces import parse_color, to_hex
from printsep.core import SOLID, WHITE, Array, Color, Coloring, ImageError, Plane, Raster, rescale, settings, steps
from printsep.core.content import Ink, Inks, Role, check_ink_count
from printsep.core.settings import Length, checked, length_or_zero, number
from printsep.filters.base import BaseFilter, Traits
from printsep.filters.screen import Hybrid
from printsep.filters.trap_underbase import choked
from printsep.ops.alpha import faded
from printsep.ops.extremes import eroded
from printsep.proof.pictures import as_picture

_SAME_COLOR = 0.06  # of the way from the garment to any other colour, within which noise still counts as the garment
_OWN_COLOR = 0.4  # of that way, from which a colour prints solid as it is
_BLACK_CLOTH, _WHITE_CLOTH = 48, 235  # 8-bit values, beyond which the cloth stands for a picture's black or white
_ANGLE = 22.5
_EDGE_WIDTHS = 1.5  # on each side of an outline, that are soft
_HARD_EDGE, _NEARLY_OPAQUE, _TRACE_OF_COLOR = SOLID * 2 // 5, SOLID * 4 // 5, SOLID // 20


def _checked_color(_: str, color: object) -> Color:
    return parse_color(color)


@dataclass(frozen=True)
class KnockOut(BaseFilter):
    """Make a picture clear where it has the garment's colour, and half clear near that, before it is separated.

    Args:
        garment: Its colour, as hex digits, a CSS name or (r, g, b); by default black.

    >>> KnockOut("black").apply(np.array([[[0, 0, 0], [255, 0, 0]]], np.uint8))[..., 3].tolist()
    [[0, 255]]
    """

    garment: Color = checked((0, 0, 0), _checked_color)
    _traits = Traits(suits_any_size=True, page_coloring=Coloring(with_alpha=True), spares_finishing=True)

    def transform(self, raster: Raster) -> Raster:
        picture, garment = as_picture(raster).in_rgb(), np.array(self.garment, np.float32).reshape(3, 1, 1) / 255

        rgb = parse_color(self.garment)
        darkest = 0 if max(rgb) <= _BLACK_CLOTH else -np.inf
        lightest = 0 if min(rgb) >= _WHITE_CLOTH else np.inf

        def cleared(*channels: Array) -> list[Array]:
            away = np.stack([rescale(channel, np.float32) for channel in channels]) - garment
            away *= (away.max(0) > darkest) & (away.min(0) < lightest)
            # Near white and black there is little room, and the least noise would fill it.
            room = np.maximum(np.where(away > 0, 1 - garment, garment), 0.5)
            distance = (abs(away) / room).max(0)
            needed = np.minimum(distance / _OWN_COLOR, 1)
            color = (garment + away / np.maximum(needed, 1e-6)).clip(0, 1)
            alpha = needed * (2 * distance / _SAME_COLOR - 1).clip(0, 1)
            return [*rescale(color, np.uint8), rescale(alpha, np.uint16)]

        *channels, alpha = steps.each_pixel(picture.planes, cleared, [np.uint8] * 3 + [np.uint16])
        return replace(picture.with_planes(channels), alpha=faded(alpha, picture.alpha))


def _highest(tones: Array, reach: int) -> Array:
    return ~eroded(~np.pad(tones, reach, "edge"), reach)[reach:-reach, reach:-reach]


def _with_hard_edges(alpha: Plane) -> Plane:
    """An outline that anti-aliasing and interpolation have softened would be frayed by the dots, so it is cut sharp."""
    reach = max(1, math.ceil(_EDGE_WIDTHS * alpha.edge_width))

    def sharpened(window: steps.Window) -> list[Array]:
        (tones,) = window.planes
        high, low = _highest(tones, reach), ~_highest(~tones, reach)
        sharp = np.where(tones - low > high - tones, np.where(high > _NEARLY_OPAQUE, SOLID, high), low)
        return [np.where(high - low > _HARD_EDGE, sharp, tones)]

    return steps.with_margin([alpha.to(np.uint16)], reach, sharpened, [np.uint16])[0]


def _whole_where_bare(white: Plane, alpha: Plane, raster: Raster, choke: Length) -> Plane:
    """White that has no colour over it is artwork, and is not choked."""
    reach = max(1, math.ceil(raster.pixels(choke)))

    def restored(window: steps.Window) -> list[Array]:
        drawn_in, whole, *colors = window.planes
        heaviest = np.maximum.reduce(colors) * (whole > 0)
        return [np.where(_highest(heaviest, reach) < _TRACE_OF_COLOR, whole, drawn_in)]

    planes = [plane.to(np.uint16) for plane in (white, alpha, *raster.planes)]
    return steps.with_margin(planes, reach, restored, [np.uint16])[0]


@dataclass(frozen=True)
class Transfer(BaseFilter):
    """Add a plate of white under all that is opaque, and screen what is half clear into dots that can hold.

    It belongs after `ToCMYK(keep_alpha=True)` and Resample, and before the colours are halftoned.

    Args:
        garment: Its colour for the proof, as hex digits, a CSS name or (r, g, b); by default black.
        lpi: The ruling of the dots in lines per inch, from 1/1024 to a quarter of the dpi; by default 35.
        min_dot: The smallest of them, in percent of a cell, from 0 to 40; by default 25, which is 0.4 mm at 35 lpi.
        choke: How far the white is drawn in from an edge, as a length or in pixels up to 500; by default 0.1mm.
            Thin lines, dots and white artwork keep theirs.
    """

    garment: Color = checked((0, 0, 0), _checked_color)
    _: KW_ONLY
    lpi: float = checked(35.0, number, 0.1, settings.MAX_DPI / 4)
    min_dot: float = checked(25.0, number, 0, 40)
    choke: Length = checked("0.1mm", length_or_zero)
    _traits = Traits(keeps_ink_limit=True, spares_finishing=True, needs_square_pixels=True)

    def _arguments(self) -> dict[str, object]:
        arguments = super()._arguments()
        return arguments | ({"garment": to_hex(parse_color(self.garment))} if "garment" in arguments else {})

    def transform(self, raster: Raster) -> Raster:
        content = raster.content
        if not isinstance(content, Inks):
            raise ImageError("Transfer needs a separation; put ToCMYK(keep_alpha=True) before it")
        if "white" in map(str.casefold, raster.names):
            raise ImageError("a transfer has a White of its own, so it takes no underbase and no ink of that name")
        check_ink_count(len(raster.planes) + 1)
        alpha = _with_hard_edges(raster.alpha) if raster.alpha else Plane.blank(raster.size, np.uint16).inverted()
        screen = Hybrid(self.lpi, _ANGLE, min_dot=self.min_dot, max_dot=100)

        def dots(tones: Plane) -> Plane:
            return screen.transform(raster.only([0]).with_planes([tones])).planes[0].screened_by(None)

        covered = steps.cached(dots(alpha))
        white = dots(_whole_where_bare(choked([alpha], raster, self.choke), alpha, raster, self.choke))
        mask = max(ink.number for ink in content.colorants) + 1
        base = Ink("White", _ANGLE, mask, color=WHITE, role=Role.BASE, opacity=1)
        content = replace(content, colorants=(base, *content.colorants), paper=parse_color(self.garment))
        colors = (faded(plane, covered) for plane in raster.planes)
        return replace(raster.with_planes([white, *colors], content), alpha=None)
