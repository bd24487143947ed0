"""Making the bleed that a page or an image lacks."""

import math
from dataclasses import dataclass, replace

from printsep.core import ImageError, Plane, Raster, warn
from printsep.core.geometry import Box
from printsep.core.settings import PER_INCH, Length, checked, length
from printsep.filters.base import BaseFilter, Traits
from printsep.ops.bleed import STRAIGHT, THIN_EDGE, measured_sides, mirrored_outwards, trim_box

_OUTWARDS = (-1, -1, 1, 1)


def _moved_out(box: Box, by: list[int]) -> Box:
    left, top, right, bottom = (edge + way * own for edge, way, own in zip(box, _OUTWARDS, by, strict=True))
    return left, top, right, bottom


def _each_artwork_plane(raster: Raster, inner: Box, outer: Box) -> Raster:
    def bled(plane: Plane) -> Plane:
        return mirrored_outwards(plane, inner, outer)

    is_finishing = [ink.is_finishing for ink in raster.inks] or [False] * len(raster.planes)
    planes = (plane if stays else bled(plane) for plane, stays in zip(raster.planes, is_finishing, strict=True))
    spots = raster.spots and _each_artwork_plane(raster.spots, inner, outer)
    return replace(raster.with_planes(planes), alpha=raster.alpha and bled(raster.alpha), spots=spots)


@dataclass(frozen=True)
class AddBleed(BaseFilter):
    """Make artwork run on beyond the trim, as its own mirror image. It belongs after Resample.

    A page keeps the bleed that it has. Where there is no trim box, the edge of the page or image becomes the trim.
    Bare paper of less than a millimetre at the trim is filled too, and a wider white border stays white.
    Finishing inks are not mirrored.

    Args:
        width: How far beyond the trim, as a length (by default "3mm") or in pixels, up to the artwork's own size.
    """

    width: Length = checked("3mm", length)
    _traits = Traits(takes_any_raster=True, keeps_ink_limit=True, spots="given", needs_square_pixels=True)

    def _frame(self, raster: Raster) -> Box:
        """The result's box, in the raster's pixels."""
        left, top, right, bottom = _moved_out(trim_box(raster), [round(raster.pixels(self.width))] * 4)
        return min(left, 0), min(top, 0), max(right, raster.size[0]), max(bottom, raster.size[1])

    def _reaches(self, raster: Raster, bleed: int) -> list[int]:
        """For each side, how many pixels beyond the trim the artwork is kept as it is."""
        per_mm, (left, top, right, bottom) = max(raster.known_dpi()) / PER_INCH["mm"], trim_box(raster)
        softness = max(plane.edge_width for plane in raster.planes)
        sides, reaches = measured_sides(raster, THIN_EDGE + softness / per_mm, bleed / per_mm), []
        for side, room in zip(sides, (left, top, raster.size[0] - right, raster.size[1] - bottom), strict=True):
            reach = min(room, bleed) if side.reach is None else side.reach
            # A white edge fades into the artwork, so the mirror stands a little further in.
            reach -= math.ceil(softness + STRAIGHT * per_mm) if reach < 0 else 0
            reaches.append(reach if side.has_ink else bleed)
        return reaches

    def transform(self, raster: Raster) -> Raster:
        raster = raster.expanded().at_dpi(raster.known_dpi())
        if any(plane.screening for plane in raster.planes):
            warn("AddBleed comes after halftoning here, so it mirrors the dots and not the picture; put it before")
        bleed = round(raster.pixels(self.width))
        padded = replace(raster, trim=raster.trim or (0, 0, 1, 1)).reframed(self._frame(raster))
        trim, reaches = trim_box(padded), self._reaches(raster, bleed)
        inner = _moved_out(trim, reaches)
        if any(bleed - reach > inner[2 + at % 2] - inner[at % 2] for at, reach in enumerate(reaches)):
            raise ImageError(f"{raster.source or 'the image'} is too small to be mirrored into a bleed of {self.width}")
        return padded if min(reaches) == bleed else _each_artwork_plane(padded, inner, _moved_out(trim, [bleed] * 4))
