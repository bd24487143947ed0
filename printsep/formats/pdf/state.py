"""The graphics state (ISO 32000-1, 8.4), and the caches, limits and faults that a page's content streams share."""

from dataclasses import dataclass, field
from typing import NamedTuple

import pikepdf
from pikepdf import Object

from printsep.formats.pdf import objects
from printsep.formats.pdf.color_spaces import ColorSpaces
from printsep.formats.pdf.fonts import Font, font_of
from printsep.formats.pdf.optional import OptionalContent
from printsep.render.display import Pen, Style
from printsep.render.geometry import IDENTITY, Box, Matrix
from printsep.render.shaders import Memo
from printsep.render.spaces import BLACK, Color

MAX_WORK = 4_000_000  # operators on a page, with those of a form counted each time that it is drawn
MAX_FAULTS = 20
FILL, STROKE = 0, 1
Operators = list[tuple[str, list[Object]]]  # a parsed content stream: each operator with its operands


class Brush(NamedTuple):
    """The colour or pattern, alpha and overprint for filling, or for stroking."""

    color: Color = BLACK
    pattern: Object | None = None
    alpha: float = 1.0
    overprint: bool = False


@dataclass(slots=True)
class State:
    matrix: Matrix = IDENTITY
    style: Style = field(default_factory=Style)
    pen: Pen = field(default_factory=Pen)
    brushes: tuple[Brush, Brush] = (Brush(), Brush())
    colors_are_fixed: bool = False  # in a pattern or glyph that takes its colour from outside
    font: Font | None = None
    font_size: float = 0.0
    letter_spacing: float = 0.0
    word_spacing: float = 0.0
    condensing: float = 1.0
    leading: float = 0.0
    rise: float = 0.0
    text_mode: int = 0

    def set_brush(self, which: int, brush: Brush) -> None:
        self.brushes = (self.brushes[FILL], brush) if which == STROKE else (brush, self.brushes[STROKE])

    def style_of(self, which: int) -> Style:
        brush = self.brushes[which]
        if (brush.alpha, brush.overprint) == (self.style.alpha, self.style.overprint):
            return self.style
        return self.style._replace(alpha=brush.alpha, overprint=brush.overprint)


class Shared:
    def __init__(self, document: pikepdf.Pdf, origin: str, area: Box, names_its_press: bool) -> None:
        self.document, self.origin, self.area = document, origin, area
        self.spaces, self.layers = ColorSpaces(names_its_press, self.fault), OptionalContent(document.Root)
        self.faults: dict[str, None] = {}
        self.missing_fonts: dict[str, None] = {}
        self.lowest_ppi: float | None = None
        self.white_overprints = False
        self.white_overprints_spots = False  # grey or RGB white, which still clears the process inks
        self.image_pixels = 0
        self.in_cell = self.in_mask = False  # whether what is painted now is a pattern's cell, or a soft mask
        self.open_streams: list[tuple[int, int]] = []  # by object number, those that are being drawn
        self.memo = Memo()  # of parsed streams, fonts, images, shadings and pattern cells
        self._work = 0
        self._fonts: list[Font] = []

    def fault(self, text: str) -> None:
        self.faults[text] = None
        if len(self.faults) > MAX_FAULTS:
            first = next(iter(self.faults))
            raise objects.Refusal(f"is damaged in too many places, of which the first is that {first}")

    def spend(self, work: int) -> None:
        self._work += work
        if self._work > MAX_WORK:
            raise objects.Refusal(f"takes more than {MAX_WORK:,} steps to draw, which is the limit")

    def font(self, given: Object) -> Font:
        def opened() -> Font:
            self._fonts.append(font_of(given, self.document))
            return self._fonts[-1]

        return self.memo.get(("font", objects.identity(given)), opened)

    def operators(self, content: bytes) -> Operators:
        self.spend(len(content) // 16)
        # The last operator is ours, and shows that the parser got to the end.
        parsed = pikepdf.parse_content_stream(self.document.make_stream(content + b"\nMP"))
        if self.document.get_warnings() or not parsed or objects.key(parsed[-1].operator) != "MP":
            self.fault("some of its content is damaged, and may be missing")
        return [(objects.key(step.operator), list(step.operands)) for step in parsed]

    def close(self) -> None:
        for font in self._fonts:
            font.close()
