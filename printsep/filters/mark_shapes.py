"""What marks and wedges are drawn with. Arrays are True, or 16-bit, for ink."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from PIL import Image, ImageDraw, ImageFont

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
