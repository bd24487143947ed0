"""Making up for plates that do not print in perfect register."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from printsep import settings
from printsep.color.inks import lightness
from printsep.engine import Rows, Run, Strips, band_height, with_margin
from printsep.errors import ImageError, SettingError
from printsep.filters.base import BaseFilter
from printsep.opencv import opencv
from printsep.raster import Ink, Plane, Raster
from printsep.settings import Length
from printsep.tones import SOLID, Array, rescale

MAX_REACH = 500  # pixels
EDGE, FLAT = SOLID // 4, SOLID // 50  # the least step that is a hard edge, and the most that is none


def _lightest_first(raster: Raster, step: str) -> list[tuple[float, Plane]]:
    """The inks that show, with their lightness."""
    if not raster.inked:
        raise ImageError(f"{step} works on inks; put it after ToCMYK or ToInks")
    inks = [(lightness(plane.ink.color), plane) for plane in raster.planes if plane.ink and plane.ink.color]
    return sorted(inks, key=lambda ink: -ink[0])


def _reach(raster: Raster, length: Length, more: float = 0) -> int:
    pixels = math.ceil(raster.pixels(length) + more - 1e-6)
    if pixels > MAX_REACH:
        raise SettingError(f"{length} reaches over {pixels} pixels here, and the limit is {MAX_REACH}")
    return pixels


def _square(reach: int) -> Array:
    """A square and not a disc, so that a plate may slip by the full reach in both directions at once."""
    return np.ones((2 * reach + 1,) * 2, np.uint8)


def _with_context(
    raster: Raster, planes: list[Plane], margin: int, work: Callable[[list[Array]], list[Array]]
) -> Callable[[int], Rows]:
    def make(run: Run, top: int, bottom: int) -> list[Array]:
        bands = [with_margin(plane.to(np.uint16).rows, run, top, bottom, margin, raster.size[1]) for plane in planes]
        return [result[bands[0][1]].copy() for result in work([tones for tones, _ in bands])]

    return Strips(raster.size[1], max(band_height(raster.row_pixels * 2), 2 * margin), make).plane


@dataclass(frozen=True)
class Trap(BaseFilter):
    """Spread lighter inks under darker ones by `width`, where they meet at a hard edge.

    It belongs after Resample and before halftoning. Outlines against bare paper stay as they are.
    """

    width: Length = "0.1mm"

    def __post_init__(self) -> None:
        self._set(width=settings.length("a trap's width", self.width))

    def _transform(self, raster: Raster) -> Raster:
        planes = [plane for _, plane in _lightest_first(raster, "Trap")]
        # An edge that interpolation has softened must be crossed before the trap begins.
        reach, cv2 = _reach(raster, self.width, raster.softness), opencv()
        square = _square(reach)

        def spread(inks: list[Array]) -> list[Array]:
            results = [ink.copy() for ink in inks[:-1]]
            for darkness in range(1, len(inks)):
                dark, lowest = inks[darkness], cv2.erode(inks[darkness], square)
                edge, rise = cv2.dilate(dark, square) - lowest > EDGE, dark - lowest
                if edge.any():
                    foot, flank = edge & (rise <= FLAT), edge & (rise > 0)
                    for light, result in zip(inks[:darkness], results, strict=False):
                        np.maximum(result, cv2.dilate(light * foot, square) * flank, out=result)
            return [rescale(result, plane.dtype) for result, plane in zip(results, planes, strict=False)]

        rows = _with_context(raster, planes, 2 * reach, spread)
        trapped = {plane.name: plane.having(rows(at), plane.dtype) for at, plane in enumerate(planes[:-1])}
        return raster.having(trapped.get(plane.name, plane) for plane in raster.planes)


@dataclass(frozen=True)
class Underbase(BaseFilter):
    """Add a first plate of white for dark stock, drawn in by `choke` so that it never peeks out.

    It lies under every ink but black and those darker than a dark paper. Its plate is called White, or
    Underbase if there is a White already. It belongs after Resample and before halftoning.
    """

    choke: Length = "0.1mm"

    def __post_init__(self) -> None:
        self._set(choke=settings.length("choke", self.choke, allow_zero=True))

    def _transform(self, raster: Raster) -> Raster:
        inks, paper = _lightest_first(raster, "Underbase"), lightness(raster.paper)
        covered = [plane for light, plane in inks if light > 5 and (light > paper or paper > 50)] or [inks[0][1]]
        reach, cv2 = _reach(raster, self.choke), opencv()
        free = [name for name in ("White", "Underbase") if name.casefold() not in map(str.casefold, raster.names)]
        if not free:
            raise ImageError("these plates already have a White and an Underbase")

        def base(tones: list[Array]) -> list[Array]:
            # A sum, so that no seam opens where two inks meet.
            total = tones[0]
            for more in tones[1:]:
                total = cv2.add(total, more)
            return [cv2.erode(total, _square(reach))]

        angle = covered[0].ink.angle if covered[0].ink else 45
        white = Plane(free[0], _with_context(raster, covered, reach, base)(0), np.uint16, Ink(None, angle))
        return raster.having([replace(white, slot=len(raster.planes)), *raster.planes])
