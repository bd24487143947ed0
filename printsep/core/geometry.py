"""Moving pixels without changing them: cropping, mirroring, and adding a margin with something drawn in it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from printsep.core import bits, settings
from printsep.core.bands import Band, Dense, TwoLevel
from printsep.core.engine import Run
from printsep.core.errors import SettingError
from printsep.core.plane import Plane, Size
from printsep.core.tones import Array

Box = tuple[int, int, int, int]


class Stamp(NamedTuple):
    """Something drawn, and the place of its top left corner."""

    art: Array
    left: int
    top: int

    def within(self, size: Size, top: int = 0) -> "Stamp | None":
        """The part that falls on a canvas whose first row is `top`, with its place there."""
        first_row, first_column = max(0, top - self.top), max(0, -self.left)
        rows = slice(first_row, max(0, top + size[1] - self.top))
        art = self.art[rows, first_column : max(0, size[0] - self.left)]
        return Stamp(art, self.left + first_column, self.top + first_row - top) if art.size else None

    def print_on(self, canvas: Array, top: int = 0) -> None:
        """Where two stamps meet, the higher value stays."""
        if part := self.within((canvas.shape[1], len(canvas)), top):
            area = canvas[part.top : part.top + len(part.art), part.left : part.left + part.art.shape[1]]
            np.maximum(area, part.art, out=area)


def checked_box(box: Any, size: Size) -> Box:
    if not settings.is_list(box) or len(box) != 4:
        raise SettingError(f"a box is (left, top, right, bottom) in pixels, not {box!r}")
    left = settings.whole("the box's left", box[0], 0, size[0] - 1)
    top = settings.whole("the box's top", box[1], 0, size[1] - 1)
    right = settings.whole("the box's right", box[2], left + 1, size[0])
    bottom = settings.whole("the box's bottom", box[3], top + 1, size[1])
    return left, top, right, bottom


def cropped(plane: Plane, box: Box) -> Plane:
    left, first, right, last = box

    def band(run: Run, top: int, bottom: int) -> Band:
        whole = plane.band(run, first + top, first + bottom)
        if not plane.binary:
            return Dense(np.ascontiguousarray(whole.columns(left, right)))
        return TwoLevel(right - left, lambda: bits.cut(whole.words(), left, right))

    return Plane(band, (right - left, last - first), plane.dtype, (plane,), screening=plane.screening)


def mirrored(plane: Plane) -> Plane:
    width = plane.size[0]

    def band(run: Run, top: int, bottom: int) -> Band:
        rows = plane.band(run, top, bottom)
        if plane.binary:
            return TwoLevel(width, lambda: bits.mirrored(rows.words(), width))
        return Dense(rows.pixels()[:, ::-1].copy())

    return Plane(band, plane.size, plane.dtype, (plane,))


def framed(plane: Plane, margin: int, stamps: Sequence[Stamp] = ()) -> Plane:
    """With `margin` pixels of 0 all round, and the stamps, which have the plane's type."""
    width, height = plane.size[0] + 2 * margin, plane.size[1] + 2 * margin

    def picture(run: Run, top: int, bottom: int) -> tuple[Band, int] | None:
        """The rows of the plane that fall in a band, and the first one's place there."""
        first, last = max(top - margin, 0), min(bottom - margin, plane.size[1])
        return (plane.band(run, first, last), first + margin - top) if first < last else None

    def pixels(run: Run, top: int, bottom: int) -> Array:
        out = np.zeros((bottom - top, width), plane.dtype)
        if found := picture(run, top, bottom):
            Stamp(found[0].pixels(), margin, found[1]).print_on(out)
        for stamp in stamps:
            stamp.print_on(out, top)
        return out

    def words(run: Run, top: int, bottom: int) -> Array:
        out = np.zeros((bottom - top, bits.word_count(width)), np.uint64)
        if found := picture(run, top, bottom):
            bits.lay_over(found[0].words(), found[1], margin, out)
        for stamp in stamps:
            near = top - len(stamp.art) < stamp.top < bottom
            if near and (part := stamp.within((width, bottom - top), top)):
                bits.lay_over(bits.pack(part.art), part.top, part.left, out)
        return out

    def band(run: Run, top: int, bottom: int) -> Band:
        if plane.binary:
            return TwoLevel(width, lambda: words(run, top, bottom), lambda: pixels(run, top, bottom))
        return Dense(pixels(run, top, bottom))

    return Plane(band, (width, height), plane.dtype, (plane,), screening=plane.screening)


def moved(plane: Plane, across: int, down: int) -> Plane:
    """On a sheet of the same size. What comes into view is 0."""
    (width, height), reach = plane.size, max(abs(across), abs(down))
    left, top = reach - across, reach - down
    return cropped(framed(plane, reach), (left, top, left + width, top + height))
