"""The shapes of printer's marks and wedges, and stamping them on a plane. Arrays are True, or 16-bit, for ink."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from printsep.core import bits
from printsep.core.bands import Band, Dense, TwoLevel
from printsep.core.engine import Run
from printsep.core.plane import Plane, Size
from printsep.core.tones import SOLID, Array
from printsep.formats.names import printable

_WIDER_FONTS = ("DejaVuSans.ttf", "Arial Unicode.ttf", "arial.ttf")
SMALLEST_TYPE, LINE_HEIGHT = 6, 1.3  # pixels, and times the type's size
INK_FROM = 110  # of 255: a little below half, so that thin strokes survive
RING, UNBROKEN = 0.6, 0.6  # its radius as a part of the target's; and the half width in pixels that leaves no gaps


def lettering(text: str, height: float) -> Array:
    """One line. Pillow's own font has only ASCII, so other letters use a system font, or else their code."""
    text, size = printable(text), max(SMALLEST_TYPE, round(height))
    font = ImageFont.load_default(size)
    for name in () if text.isascii() else _WIDER_FONTS:
        with suppress(OSError):
            font = ImageFont.truetype(name, size)
            break
    missing = bytes(font.getmask("\U0010ffff"))  # what the font shows for a letter that it lacks
    text = "".join(
        char if char.isascii() or bytes(font.getmask(char)) != missing else f"[{ord(char):X}]" for char in text
    )
    image = Image.new("L", (int(font.getlength(text)) + 2, round(LINE_HEIGHT * size)))
    ImageDraw.Draw(image).text((0, 0), text, 255, font)
    return np.asarray(image) > INK_FROM


def target(radius: int, line: int) -> Array:
    """A registration mark: a cross in a ring."""
    offsets = np.abs(np.arange(2 * radius + line) - (2 * radius + line - 1) / 2)
    ring = np.abs(np.hypot(offsets[:, None], offsets) - RING * radius) <= max(line / 2, UNBROKEN)
    return ring | (offsets < line / 2) | (offsets[:, None] < line / 2)


def patches(percents: Sequence[float], width: int, height: int) -> Array:
    """Tints side by side."""
    return np.tile(np.rint(np.array(percents) / 100 * SOLID).astype(np.uint16).repeat(width), (height, 1))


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


def stamped(plane: Plane, stamps: Sequence[Stamp]) -> Plane:
    """The stamps have the plane's type."""

    def band(run: Run, top: int, bottom: int) -> Band:
        below = plane.band(run, top, bottom)
        near = [stamp for stamp in stamps if top - len(stamp.art) < stamp.top < bottom]

        def words() -> Array:
            out = below.words().copy()
            for part in filter(None, (stamp.within((plane.size[0], bottom - top), top) for stamp in near)):
                bits.lay_over(bits.pack(part.art), part.top, part.left, out)
            return out

        if not near or plane.binary:
            return TwoLevel(plane.size[0], words) if near else below
        pixels = below.pixels().copy()
        for stamp in near:
            stamp.print_on(pixels, top)
        return Dense(pixels)

    return Plane(band, plane.size, plane.dtype, (plane,), screening=plane.screening)
