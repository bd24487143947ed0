"""The graphics state (ISO 32000-1, 8.4), and the caches, limits and faults that a page's content streams share."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from printsep.formats.pdf import objects
from printsep.formats.pdf.color_spaces import ColorSpaces
from printsep.formats.pdf.content import Operators, parse
from printsep.formats.pdf.fonts import Font, font_of
from printsep.formats.pdf.objects import Dictionary
from printsep.formats.pdf.optional import OptionalContent
from printsep.render.display import Pen, Style
from printsep.render.geometry import IDENTITY, Box, Matrix
from printsep.render.shaders import Memo
from printsep.render.spaces import BLACK, Color

MAX_WORK = 4_000_000  # operators on a page, with those of a form counted each time that it is drawn
MAX_FAULTS = 20
FILL, STROKE = 0, 1


class Brush(NamedTuple):
    """The colour or pattern, alpha and overprint for filling, or for stroking."""

    color: Color = BLACK
    pattern: Dictionary | None = None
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
    text_knockout: bool = True

    def set_brush(self, which: int, brush: Brush) -> None:
        self.brushes = (self.brushes[FILL], brush) if which == STROKE else (brush, self.brushes[STROKE])

    def style_of(self, which: int) -> Style:
        brush = self.brushes[which]
        if (brush.alpha, brush.overprint) == (self.style.alpha, self.style.overprint):
            return self.style
        return self.style._replace(alpha=brush.alpha, overprint=brush.overprint)


class Shared:
    def __init__(
        self, root: Dictionary, origin: str, area: Box, names_its_press: bool, layers: Mapping[str, bool]
    ) -> None:
        self.root, self.origin, self.area = root, origin, area
        self.spaces, self.layers = ColorSpaces(names_its_press, self.fault), OptionalContent(root, layers)
        self.faults: dict[str, None] = {}
        self.missing_fonts: dict[str, None] = {}
        self.lowest_ppi: float | None = None
        self.white_overprints = False
        self.white_overprints_spots = False  # grey or RGB white, which still clears the process inks
        self.image_pixels = 0
        self.first_words = b""  # of the page's text, as its fonts code them
        self.in_cell = self.in_mask = False  # whether what is painted now is a pattern's cell, or a soft mask
        self.open_streams: list[Hashable] = []  # those that are being drawn
        self.memo = Memo()  # of parsed streams, fonts, images, shadings and pattern cells
        self.work = 0
        self._damage: dict[str, None] = {}
        self._fonts: list[Font] = []

    def note(self, text: str) -> None:
        """Of something that is drawn otherwise than the file means it."""
        self.faults[text] = None

    def fault(self, text: str) -> None:
        """Of damage, which must not be too much."""
        self.faults[text] = self._damage[text] = None
        if len(self._damage) > MAX_FAULTS:
            first = next(iter(self._damage))
            raise objects.Refusal(f"is damaged in too many places, of which the first is that {first}")

    def spend(self, work: int) -> None:
        self.work += work
        if self.work > MAX_WORK:
            raise objects.Refusal(f"takes more than {MAX_WORK:,} steps to draw, which is the limit")

    def font(self, given: Dictionary) -> Font:
        def opened() -> Font:
            self._fonts.append(font_of(given))
            return self._fonts[-1]

        return self.memo.get(("font", given.identity), opened)

    def operators(self, content: bytes) -> Operators:
        self.spend(len(content) // 16)
        operators, is_whole = parse(content)
        if not is_whole:
            self.fault("some of its content is damaged, and may be missing")
        return operators

    def close(self) -> None:
        for font in self._fonts:
            font.close()
