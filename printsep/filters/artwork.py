"""What marks and wedges are drawn with. Arrays are True, or 16-bit, for ink."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from printsep.io.names import printable
from printsep.tones import SOLID, Array

_WIDER_FONTS = ("DejaVuSans.ttf", "Arial Unicode.ttf", "arial.ttf")


def lettering(text: str, height: float) -> Array:
    """One line. Pillow's own font has only ASCII, so other letters use a system font, or else their code."""
    text, size = printable(text), max(6, round(height))
    font = ImageFont.load_default(size)
    for name in () if text.isascii() else _WIDER_FONTS:
        with suppress(OSError):
            font = ImageFont.truetype(name, size)
            break
    missing = bytes(font.getmask("\U0010ffff"))
    text = "".join(
        char if char.isascii() or bytes(font.getmask(char)) != missing else f"[{ord(char):X}]" for char in text
    )
    image = Image.new("L", (int(font.getlength(text)) + 2, round(1.3 * size)))
    ImageDraw.Draw(image).text((0, 0), text, 255, font)
    return np.asarray(image) > 110


def target(radius: int, line: int) -> Array:
    """A registration mark: a cross in a ring."""
    offsets = np.abs(np.arange(2 * radius + line) - (2 * radius + line - 1) / 2)
    ring = np.abs(np.hypot(offsets[:, None], offsets) - 0.6 * radius) <= max(line / 2, 0.6)
    return ring | (offsets < line / 2) | (offsets[:, None] < line / 2)


def patches(percents: Sequence[float], width: int, height: int) -> Array:
    """Tints side by side."""
    return np.tile(np.rint(np.array(percents) / 100 * SOLID).astype(np.uint16).repeat(width), (height, 1))


def stamp(canvas: Array, art: Array, left: int, top: int) -> None:
    """Add ink, leaving out what falls off the canvas."""
    rows = slice(max(0, top), max(0, min(len(canvas), top + len(art))))
    columns = slice(max(0, left), max(0, min(canvas.shape[1], left + art.shape[1])))
    if (area := canvas[rows, columns]).size:
        area |= art[rows.start - top : rows.stop - top, columns.start - left : columns.stop - left]
