"""The page that a raster was drawn from, so that it can be drawn again at another size or in other colours."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from printsep.core.content import Separation
from printsep.core.plane import Size
from printsep.core.tones import Rgb

R = TypeVar("R")  # a Raster, whose module imports this one


class Facts(NamedTuple):
    """What is true of a page however it is drawn."""

    number: int  # from 1, or 0 for a traced image
    spots: Mapping[str, Rgb]
    output_intent: bytes | None = None
    lowest_ppi: float | None = None  # of its images, at its own size
    missing_fonts: tuple[str, ...] = ()
    white_overprints: bool = False
    faults: tuple[str, ...] = ()  # what cannot be drawn rightly
    has_ink_numbers: bool = False  # whether any colour is given in CMYK, in grey or in named inks


class Coloring(NamedTuple):
    """The colours that a page is drawn in: process inks, or sRGB if there is no `separation`."""

    separation: Separation | None = None
    spots: tuple[str, ...] = ()  # the spot inks that keep their plates
    overprint_black: bool = False
    with_alpha: bool = False  # which tells white artwork from bare paper
    registration_apart: bool = False  # whether the colour Registration goes only to the raster's `registration`
    process_apart: bool = False  # whether colours in process inks that are among the `spots` keep their numbers there


class Drawing(NamedTuple):
    """How a page is to be drawn."""

    size: Size  # after turning
    coloring: Coloring | None = None  # by default the one that it has
    turns: int = 0  # quarters, clockwise
    page: object = None  # an edited `render.page.Page`, to be drawn in place of its own


@dataclass(frozen=True)
class SourcePage(Generic[R]):
    """A page of a document, or the outlines that were traced in an image."""

    inches: tuple[float, float]  # a traced image has no size of its own, so for it these are its pixels
    facts: Facts
    render: Callable[[Drawing], R]
    can_recolor: bool = False  # which ends when a step changes its colours
    origin: object = None  # for `render.page.origin_of`, which knows its type
    is_moved: bool = False  # whether it is cropped, padded, mirrored or turned

    @property
    def is_traced(self) -> bool:
        return self.facts.number == 0

    def draw(self, size: Size) -> R:
        return self.render(Drawing(size))

    def draw_small(self, side: int) -> R:
        """With this many pixels along the longer side."""
        width, height = (max(1, round(side * inches / max(self.inches))) for inches in self.inches)
        return self.draw((width, height))
