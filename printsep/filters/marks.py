"""Printer's marks."""

from dataclasses import dataclass

import numpy as np

from printsep import settings
from printsep.engine import Run
from printsep.errors import SettingError
from printsep.filters import artwork
from printsep.filters.base import BaseFilter
from printsep.io.arrays import Pixels
from printsep.raster import Plane, Raster, check_plate_size
from printsep.settings import Length
from printsep.tones import Array, rescale

STRIP_TINTS = (5, 10, 25, 50, 75, 90, 95, 100)
MIN_MARGIN, MAX_MARGIN = 24, 12_000  # pixels
Stamp = tuple[Array, int, int]
"""Ink, and the place of its top left corner."""


def _label(raster: Raster, plane: Plane) -> str:
    screen = plane.screening
    how = screen and (f"{screen.lpi:.4g} lpi {round(screen.angle or 0, 2) + 0:g} deg" if screen.lpi else screen.method)
    return f"{raster.planes.index(plane) + 1}/{len(raster.planes)} {plane.name[:40]} {how or ''}".strip()


def _placed_label(raster: Raster, plane: Plane, margin: int) -> Stamp:
    """In one line, or smaller in two. Failing that all share one place, as each is read on its own plate."""
    gap, place = margin // 12, raster.planes.index(plane)
    for lines, height in (1, margin / 5), (2, margin / 7):
        room = raster.size[0] // -(-len(raster.planes) // lines)
        texts = [artwork.lettering(_label(raster, one), height) for one in raster.planes]
        if max(text.shape[1] for text in texts) <= room - gap:
            return texts[place], margin + gap + place // lines * room, gap // 3 + place % lines * len(texts[place])
    return texts[place], margin + gap, gap


def _as_screened(raster: Raster, plane: Plane, tints: Array) -> Array:
    """Tints of ink, halftoned in the way that the plane was."""
    if not (plane.screening and plane.screening.repeat):
        return tints
    sample = Pixels(tints if plane.ink else ~tints).plane(plane.name, 0)
    size = (tints.shape[1], len(tints))
    done = plane.screening.repeat(raster.having([plane.having(sample.rows, np.uint16)], size=size, load=0, alpha=None))
    screened = done.to_array()[: size[1], : size[0]]
    return screened if plane.ink else ~screened


@dataclass(frozen=True)
class Marks(BaseFilter):
    """Add a `margin` with registration and crop marks, and each plate's name, screen and tint strip.

    It belongs after halftoning, so that the marks are crisp and the label can name the screen.
    """

    margin: Length = "12mm"

    def __post_init__(self) -> None:
        self._set(margin=settings.length("margin", self.margin))

    def _shared(self, size: tuple[int, int], margin: int, line: int) -> list[Stamp]:
        """On the same pixels of every plate."""
        width, height = size
        mark, rule = artwork.target(margin // 4, line), np.ones((line, margin * 3 // 4), bool)
        half, right, bottom = len(mark) // 2, margin + width, margin + height
        stamps = [(mark, x - half, margin + height // 2 - half) for x in (margin // 2, right + margin // 2)]
        stamps += [(mark, margin + width // 2 - half, y - half) for y in (margin * 2 // 3, bottom + margin // 3)]
        for x, y in ((x, y) for x in (margin - line, right) for y in (margin - line, bottom)):
            stamps.append((rule, 0 if x < margin else right + margin - rule.shape[1], y))
            stamps.append((rule.T, x, 0 if y < margin else bottom + margin - rule.shape[1]))
        return stamps

    def _own(self, raster: Raster, plane: Plane, margin: int) -> list[Stamp]:
        """Each plate has its own stretch of the bottom margin, so that nothing overprints."""
        gap, room = margin // 12, raster.size[0] // len(raster.planes)
        left = margin + gap + raster.planes.index(plane) * room
        patch = int(np.clip((room - 2 * gap) // len(STRIP_TINTS), 1, margin // 2))
        tints = _as_screened(raster, plane, artwork.patches(STRIP_TINTS, patch, margin // 3))
        return [
            (tints, left, raster.size[1] + 2 * margin - margin // 3 - gap // 2),
            _placed_label(raster, plane, margin),
        ]

    def _framed(self, raster: Raster, plane: Plane, margin: int, marks: list[Stamp]) -> Plane:
        width, height = raster.size
        stamps = [(rescale(art, plane.dtype), x, y) for art, x, y in marks]
        ink = plane if plane.ink else plane.inverted()

        def rows(run: Run, top: int, bottom: int) -> Array:
            out = np.zeros((bottom - top, width + 2 * margin), plane.dtype)
            first, last = max(top - margin, 0), min(bottom - margin, height)
            if first < last:
                out[first + margin - top : last + margin - top, margin:-margin] = ink.rows(run, first, last)
            for art, x, y in stamps:
                artwork.stamp(out, art, x, y - top)
            return out

        framed = plane.having(rows, plane.dtype)
        return framed if plane.ink else framed.inverted()

    def _transform(self, raster: Raster) -> Raster:
        margin = round(raster.pixels(self.margin))
        if not MIN_MARGIN <= margin <= MAX_MARGIN:
            raise SettingError(
                f"a margin of {self.margin} is {margin} pixels, and marks need {MIN_MARGIN} to {MAX_MARGIN}"
            )
        size = (raster.size[0] + 2 * margin, raster.size[1] + 2 * margin)
        check_plate_size(*size)
        shared = self._shared(raster.size, margin, max(1, round(margin / 80)))
        planes = [
            self._framed(raster, plane, margin, shared + self._own(raster, plane, margin)) for plane in raster.planes
        ]
        return raster.having(planes, size=size, alpha=raster.alpha and self._framed(raster, raster.alpha, margin, []))
