"""Printer's marks: a margin with registration targets, crop marks, labels and tint strips."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from printsep.core import SOLID, WHITE, Array, Plane, Raster, Run, Screening, SettingError, Size, bits, rescale, warn
from printsep.core.bands import Band, Dense, TwoLevel
from printsep.core.channels import Pixels
from printsep.core.content import Indices, Inks, Shares
from printsep.core.engine import map_each
from printsep.core.geometry import Frame
from printsep.core.settings import Length, check_plate_size, checked, length
from printsep.filters.base import BaseFilter, Traits
from printsep.formats.names import printable
from printsep.proof.pictures import in_srgb

_WIDER_FONTS = ("DejaVuSans.ttf", "Arial Unicode.ttf", "arial.ttf")
SMALLEST_TYPE, LINE_HEIGHT = 6, 1.3  # pixels, and times the type's size
INK_FROM = 110  # of 255: a little below half, so that thin strokes survive
RING, UNBROKEN = 0.6, 0.6  # its radius as a part of the target's; and the half width in pixels that leaves no gaps
STRIP_TINTS = (5, 10, 25, 50, 75, 90, 95, 100)
MIN_MARGIN, MAX_MARGIN = 24, 12_000  # pixels
MAX_NAME = 40  # characters
MAX_COLORS = 254  # of a palette, which the marks add two to
# Sizes, as parts of the margin.
LINE, GAP = 80, 12
LETTERS = {1: 5, 2: 7}  # by the number of lines that the labels stand in


def lettering(text: str, height: float) -> Array:
    """One line. Pillow's own font has only ASCII, so other letters use a system font, or else their code."""
    text, size = printable(text), max(SMALLEST_TYPE, round(height))
    font = ImageFont.load_default(size)
    for name in () if text.isascii() else _WIDER_FONTS:
        with suppress(OSError):
            font = ImageFont.truetype(name, size)
            break
    missing = bytes(font.getmask("\U0010ffff"))  # what the font shows for a letter that it lacks
    lacking = {char for char in text if not char.isascii() and bytes(font.getmask(char)) == missing}
    text = "".join(f"[{ord(char):X}]" if char in lacking else char for char in text)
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

    def moved(self, across: int, down: int) -> "Stamp":
        return Stamp(self.art, self.left + across, self.top + down)

    def stretched(self, across: float, down: float) -> "Stamp":
        """For a plate that has this many pixels for each square one."""
        sides = zip(self.art.shape, (down, across), strict=True)
        rows, columns = ((2 * np.arange(new := max(1, round(old * by))) + 1) * old // (2 * new) for old, by in sides)
        return Stamp(self.art.take(rows, 0).take(columns, 1), round(self.left * across), round(self.top * down))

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


def label(place: int, count: int, name: str, screening: Screening | None, dpi: float) -> str:
    """
    >>> label(0, 4, "Cyan", Screening("am", None, 2400, 150.004, 15.001), 2400)
    '1/4 Cyan 150 lpi 15 deg'
    """
    words = [f"{place + 1}/{count}", name[:MAX_NAME]]
    if screening and screening.lpi:
        angle = round(screening.angle or 0, 2) + 0  # adding 0 turns -0 into 0
        words.append(f"{screening.ruling(dpi):.4g} lpi {angle:g} deg")
    elif screening:
        words.append(screening.method)
    return " ".join(words)


def _register_marks(size: Size, margin: int, trim: Shares | None) -> list[Stamp]:
    """On the same pixels of every plate: a target on each side, and crop marks for each corner of the trim."""
    (width, height), line = size, max(1, round(margin / LINE))
    right, bottom = margin + width, margin + height
    cross, rule = target(margin // 4, line), np.ones((line, margin * 3 // 4), bool)
    centres = [(x, margin + height // 2) for x in (margin // 2, right + margin // 2)]
    centres += [(margin + width // 2, y) for y in (margin * 2 // 3, bottom + margin // 3)]
    stamps = [Stamp(cross, x - len(cross) // 2, y - len(cross) // 2) for x, y in centres]
    short_of_edge = margin - rule.shape[1]
    cuts = [margin + round(share * side) for share, side in zip(trim or (0, 0, 1, 1), size * 2, strict=True)]
    for x, outer_x in ((cuts[0] - line, 0), (cuts[2], right + short_of_edge)):
        for y, outer_y in ((cuts[1] - line, 0), (cuts[3], bottom + short_of_edge)):
            stamps += [Stamp(rule, outer_x, y), Stamp(rule.T, x, outer_y)]
    return stamps


def _between_cuts(width: int, trim: Shares | None) -> tuple[int, int]:
    """The left and the width of what labels and tints may take, so that no crop mark runs through them."""
    left, _, right, _ = trim or (0, 0, 1, 1)
    return round(left * width), round(right * width) - round(left * width)


def labels_in_margin(texts: list[str], width: int, margin: int) -> tuple[list[Stamp], bool]:
    """In one line, or smaller in two. Failing that all share one place, as each is read on its own plate.

    Also returns whether they stand apart.
    """
    gap = margin // GAP
    for lines, part in LETTERS.items():
        room = width // -(-len(texts) // lines)
        drawn = [lettering(text, margin / part) for text in texts]
        if max(art.shape[1] for art in drawn) <= room - gap:
            places = (divmod(place, lines) for place in range(len(drawn)))
            stamps = [
                Stamp(art, margin + gap + column * room, gap // 3 + line * len(art))
                for art, (column, line) in zip(drawn, places, strict=True)
            ]
            return stamps, True
    return [Stamp(art, margin + gap, gap) for art in drawn], len(texts) == 1


def tint_strip(place: int, count: int, size: Size, margin: int) -> Stamp:
    """Each plate has its own stretch of the bottom margin, so that nothing overprints."""
    gap, room, height = margin // GAP, size[0] // count, margin // 3
    patch = int(np.clip((room - 2 * gap) // len(STRIP_TINTS), 1, margin // 2))
    top = size[1] + 2 * margin - height - gap // 2
    return Stamp(patches(STRIP_TINTS, patch, height), margin + gap + place * room, top)


def _as_screened(single: Raster, tints: Array) -> Array:
    """Tints of ink, halftoned in the way that a raster of one plane was."""
    screening = single.planes[0].screening
    if not (screening and screening.filter):
        return tints
    sample = single.with_planes([Pixels(tints if single.inked else ~tints).plane()])
    tallness = single.dpi[0] / single.dpi[1] if single.dpi else 1
    sample = replace(sample, dpi=(screening.dpi, screening.dpi / tallness) if screening.dpi else None)
    screened = screening.filter.apply(sample).to_array(threads=1)[: len(tints), : tints.shape[1]]
    return screened if single.inked else ~screened


def _squeeze(raster: Raster) -> tuple[float, float]:
    """Marks are laid out in square pixels of the finer resolution. This is how many of the raster's each takes."""
    across, down = raster.dpi or (1, 1)
    return across / max(across, down), down / max(across, down)


def _in_square_pixels(raster: Raster) -> Size:
    across, down = _squeeze(raster)
    return round(raster.size[0] / across), round(raster.size[1] / down)


def _around(raster: Raster, margin: int) -> Frame:
    across, down = (round(margin * by) for by in _squeeze(raster))
    return Frame((-across, -down, raster.size[0] + across, raster.size[1] + down), raster.size)


def _printed_on(plane: Plane, is_ink: bool, stamps: list[Stamp]) -> Plane:
    stamps = [stamp._replace(art=rescale(stamp.art, plane.dtype)) for stamp in stamps]
    return stamped(plane, stamps) if is_ink else stamped(plane.inverted(), stamps).inverted()


def plate_labels(raster: Raster) -> list[str]:
    count, dpi = len(raster.planes), raster.dpi[0] if raster.dpi else 1
    return [label(place, count, name, raster.planes[place].screening, dpi) for place, name in enumerate(raster)]


def with_stamps(
    raster: Raster, shared: list[Stamp], labels: list[Stamp], strips: list[Stamp], stretch: tuple[float, float]
) -> Raster:
    """Each plate gets the shared stamps, its own label, and its own strip of tints in its own screen."""
    shared = [stamp.stretched(*stretch) for stamp in shared]

    def marked(place: int) -> Plane:
        stamps = [*shared, labels[place].stretched(*stretch)]
        if not (raster.inked and raster.inks[place].is_finishing):  # a die or a foil has no tints to measure
            strip = strips[place].stretched(*stretch)
            stamps.append(strip._replace(art=_as_screened(raster.only([place]), strip.art)))
        return _printed_on(raster.planes[place], raster.inked, stamps)

    # Each strip is the first to need its screen, and so builds it, which is worth a thread.
    return raster.with_planes(map_each(marked, range(len(raster.planes))))


def _on_planes(raster: Raster, margin: int) -> Raster:
    count, squeeze = len(raster.planes), _squeeze(raster)
    size = _in_square_pixels(raster)
    bleed, width = _between_cuts(size[0], raster.trim)
    labels = [stamp.moved(bleed, 0) for stamp in labels_in_margin(plate_labels(raster), width, margin)[0]]
    strips = [tint_strip(place, count, (width, size[1]), margin).moved(bleed, 0) for place in range(count)]
    shared = _register_marks(size, margin, raster.trim)
    if isinstance(raster.content, Inks):  # the ink limit must spare the marks, which are solid on every plate
        raster = replace(raster, content=replace(raster.content, artwork=raster.content.artwork or (0, 0, 1, 1)))
    return with_stamps(raster.reframed(_around(raster, margin).box), shared, labels, strips, squeeze)


def _on_indices(raster: Raster, content: Indices, margin: int) -> Raster:
    """The palette gains two colours that are no plates of their own: bare paper, and all inks at once."""
    count = len(content.ink_names)
    texts = [label(place, count, name, None, 1) for place, name in enumerate(content.ink_names)]
    squeeze = _squeeze(raster)
    size = _in_square_pixels(raster)
    labels, apart = labels_in_margin(texts, size[0], margin)
    if not apart:
        warn(f"the picture is too narrow for the labels of its {count} colours, so they are left out")
    # While drawing, 0 is bare paper and all else is one higher.
    indices = np.array([count, *range(count), count + 1], np.uint8)
    drawing = np.argsort(indices).astype(np.uint8)
    shared = _register_marks(size, margin, raster.trim)
    stamps = [stamp._replace(art=stamp.art * drawing[count + 1]) for stamp in shared]
    stamps += [stamp._replace(art=stamp.art * drawing[place]) for place, stamp in enumerate(labels) if apart]
    plane = stamped(
        _around(raster, margin).plane(raster.planes[0].through(np.resize(drawing, 256))),
        [stamp.stretched(*squeeze) for stamp in stamps],
    )
    content = replace(content, colors=(*content.colors[:count], WHITE, (0, 0, 0)), marked=True)
    return raster.with_planes([plane.through(np.resize(indices, 256))], content)


@dataclass(frozen=True)
class Marks(BaseFilter):
    """Add a margin with registration and crop marks, and each plate's name, screen and tint strip.

    It belongs after halftoning, so that the marks are crisp and the label can name the screen.

    Args:
        margin: Its width on each side, as a length (by default "12mm") or in pixels. It must be 24 to 12,000 pixels.
    """

    margin: Length = checked("12mm", length)
    _traits = Traits(takes_any_raster=True, keeps_ink_limit=True)

    def transform(self, raster: Raster) -> Raster:
        margin = round(raster.pixels(self.margin))
        if not MIN_MARGIN <= margin <= MAX_MARGIN:
            needed = f"{MIN_MARGIN} to {MAX_MARGIN}"
            raise SettingError(f"a margin of {self.margin} is {margin} pixels, and marks need {needed}")
        check_plate_size(raster.size[0] + 2 * margin, raster.size[1] + 2 * margin)
        content = raster.content
        if isinstance(content, Indices) and len(content.ink_names) <= MAX_COLORS:
            marked = _on_indices(raster, content, margin)
        else:
            if isinstance(content, Indices):
                warn(f"marks need two spare colours, so a palette of more than {MAX_COLORS} becomes plain RGB")
            marked = _on_planes(in_srgb(raster), margin)
        alpha = raster.alpha and _around(raster, margin).plane(raster.alpha, is_solid_around=True)  # under the marks
        return replace(marked, trim=None, alpha=alpha, registration=None)
