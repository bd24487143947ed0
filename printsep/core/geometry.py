"""Moving pixels without changing them: cropping or padding, mirroring, and turning. `Raster.reframed` offers these.

Each move says what it does to a plane, to a box such as the trim, and to a page that is drawn again.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import printsep.core.bits as bits
import printsep.core.settings as settings
from printsep.core.bands import Band, Dense, TwoLevel
from printsep.core.content import Shares
from printsep.core.engine import Run, band_height
from printsep.core.errors import SettingError
from printsep.core.plane import Plane, Size
from printsep.core.source_page import Drawing
from printsep.core.strips import Strips
from printsep.core.tiles import Tile, seen_from
from printsep.core.tones import Array, full_scale

Box = tuple[int, int, int, int]
"""(left, top, right, bottom) in pixels."""


def checked_box(box: object, size: Size, beyond: int = 0) -> Box:
    """It may reach this far beyond a raster of that size."""
    if not settings.is_list(box) or len(box) != 4:
        raise SettingError(f"a box is (left, top, right, bottom) in pixels, not {box!r}")
    left = settings.whole("the box's left", box[0], -beyond, size[0] - 1)
    top = settings.whole("the box's top", box[1], -beyond, size[1] - 1)
    right = settings.whole("the box's right", box[2], max(left, 0) + 1, size[0] + beyond)
    bottom = settings.whole("the box's bottom", box[3], max(top, 0) + 1, size[1] + beyond)
    return left, top, right, bottom


@dataclass
class _InFrame(Band):
    """Some rows of a frame. The plane's own rows are screened where they are, and only their bits are moved."""

    frame: "Frame"
    top: int  # in the frame
    bottom: int
    own: Band | None  # the rows of the plane that show in these, if any do
    dtype: np.dtype
    is_solid_around: bool

    @property
    def _rows_above(self) -> int:
        """Of padding."""
        return max(0, -self.frame.box[1] - self.top)

    def pixels(self) -> Array:
        return np.ascontiguousarray(self.columns(0, self.frame.size[0]))

    def columns(self, left: int, right: int) -> Array:
        left, right = left + self.frame.box[0], right + self.frame.box[0]
        first, last = max(left, 0), min(right, self.frame.within[0])
        shown = self.own.columns(first, last) if self.own and first < last else np.empty((0, 0), self.dtype)
        if shown.shape == (self.bottom - self.top, right - left):
            return shown
        out = np.full((self.bottom - self.top, right - left), self.is_solid_around * full_scale(self.dtype), self.dtype)
        out[self._rows_above :, first - left :][: len(shown), : shown.shape[1]] = shown
        return out

    def _placed(self, words: Array | None) -> Array:
        (left, _, right, _), width = self.frame.box, self.frame.size[0]
        first, last = max(left, 0), min(right, self.frame.within[0])
        if words is not None and last - first < self.frame.within[0]:
            words = bits.cut(words, first, last)
        if words is not None and (len(words), last - first) == (self.bottom - self.top, width):
            return words
        out = np.zeros((self.bottom - self.top, bits.word_count(width)), np.uint64)
        if words is not None:
            shown = bits.inverted(words, last - first) if self.is_solid_around else words
            bits.lay_over(shown, self._rows_above, first - left, out)
        return bits.inverted(out, width) if self.is_solid_around else out

    def words(self) -> Array:
        return self._placed(self.own.words() if self.own else None)

    def above(self, tile: Tile, top: int) -> Array:
        if self.is_solid_around:  # which a curve may have turned into a tint
            return super().above(tile, top)
        left, first = self.frame.box[:2]
        return self._placed(self.own.above(seen_from(tile, -left, -first), max(0, first + top)) if self.own else None)


class Frame(NamedTuple):
    """Crops to a box, and pads where that reaches beyond the plane."""

    box: Box
    within: Size  # the plane's

    @property
    def size(self) -> Size:
        return self.box[2] - self.box[0], self.box[3] - self.box[1]

    @property
    def pads(self) -> bool:
        return min(self.box[:2]) < 0 or self.box[2] > self.within[0] or self.box[3] > self.within[1]

    def plane(self, plane: Plane, *, is_solid_around: bool = False) -> Plane:
        """The padding is 0, or else full scale."""

        def band(run: Run, top: int, bottom: int) -> Band:
            first, last = max(0, top + self.box[1]), min(bottom + self.box[1], self.within[1])
            shows = first < last and self.box[0] < self.within[0] and self.box[2] > 0
            own = plane.band(run, first, last) if shows else None
            rows = _InFrame(self, top, bottom, own, plane.dtype, is_solid_around)
            return TwoLevel(self.size[0], rows.words) if plane.binary else rows

        screening = plane.screening and plane.screening.without_tones()
        return Plane(band, self.size, plane.dtype, (plane,), screening=screening)

    def shares(self, box: Shares) -> Shares:
        """What lies outside the frame is cut off."""
        edges = (np.multiply(box, self.within * 2) - self.box[:2] * 2) / (self.size * 2)
        left, top, right, bottom = edges.clip(0, 1).tolist()
        return left, top, right, bottom

    def inches(self, inches: tuple[float, float]) -> tuple[float, float]:
        return inches[0] * self.size[0] / self.within[0], inches[1] * self.size[1] / self.within[1]

    def before(self, drawing: Drawing) -> tuple[Drawing, "Frame"]:
        """How the whole page must be drawn, and the frame that then gives what is wanted."""
        (left, top, right, bottom), (width, height) = self.box, self.within
        for _ in range(drawing.turns % 4):
            left, top, right, bottom, width, height = height - bottom, left, height - top, right, height, width
        across, down = drawing.size[0] / (right - left), drawing.size[1] / (bottom - top)
        whole = max(1, round(width * across)), max(1, round(height * down))
        left, top = min(round(left * across), whole[0] - 1), min(round(top * down), whole[1] - 1)
        return drawing._replace(size=whole), Frame((left, top, left + drawing.size[0], top + drawing.size[1]), whole)


def shifted(plane: Plane, across: int, down: int) -> Plane:
    """On a sheet of the same size. What comes into view is 0."""
    return Frame((-across, -down, plane.size[0] - across, plane.size[1] - down), plane.size).plane(plane)


class Mirror:
    """Flips left and right. A halftone's angle would flip too, so it no longer counts as known."""

    def plane(self, plane: Plane, *, is_solid_around: bool = False) -> Plane:
        width = plane.size[0]

        def band(run: Run, top: int, bottom: int) -> Band:
            rows = plane.band(run, top, bottom)
            if plane.binary:
                return TwoLevel(width, lambda: bits.mirrored(rows.words(), width))
            return Dense(rows.pixels()[:, ::-1].copy())

        return Plane(band, plane.size, plane.dtype, (plane,))

    def shares(self, box: Shares) -> Shares:
        return 1 - box[2], box[1], 1 - box[0], box[3]

    def inches(self, inches: tuple[float, float]) -> tuple[float, float]:
        return inches

    def before(self, drawing: Drawing) -> tuple[Drawing, "Mirror"]:
        return drawing._replace(turns=-drawing.turns), self


class Turn(NamedTuple):
    """Turns clockwise. A page is drawn turned, and any other plane is held in memory as a whole."""

    quarters: int

    def plane(self, plane: Plane, *, is_solid_around: bool = False) -> Plane:
        (width, height), rows = plane.size, band_height(plane.row_cost)
        if not plane.binary:
            settings.check_picture_size(width, height, "a picture that is turned")

        def gathered(run: Run, _: int, __: int) -> Array:
            bands = (plane.band(run, top, min(top + rows, height)) for top in range(0, height, rows))
            return np.concatenate([band.words() if plane.binary else band.pixels() for band in bands])

        whole = Strips(height, height, gathered)

        def turned(run: Run, top: int, bottom: int) -> Array:
            ((_, held),) = whole.covering(run, 0, 1)
            if self.quarters == 2:
                part = held[height - bottom : height - top]
                return np.rot90(bits.unpack(part, width) if plane.binary else part, 2).copy()
            left, right = (top, bottom) if self.quarters == 1 else (width - bottom, width - top)
            part = bits.unpack(bits.cut(held, left, right), right - left) if plane.binary else held[:, left:right]
            return np.rot90(part, -self.quarters).copy()

        return Plane.of_rows(turned, (height, width) if self.quarters % 2 else plane.size, plane.dtype, (plane,))

    def shares(self, box: Shares) -> Shares:
        for _ in range(self.quarters):
            box = 1 - box[3], box[0], 1 - box[1], box[2]
        return box

    def inches(self, inches: tuple[float, float]) -> tuple[float, float]:
        return inches[::-1] if self.quarters % 2 else inches


Move = Frame | Mirror | Turn
