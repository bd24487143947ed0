"""What a raster keeps of the page or the outlines that it was drawn from, so that it can be drawn at another size."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from printsep.core.tones import Rgb

if TYPE_CHECKING:
    from printsep.core.raster import Raster


class Facts(NamedTuple):
    """Of a page, whatever it is drawn for."""

    number: int
    spots: Mapping[str, Rgb]
    output_intent: bytes | None = None
    lowest_ppi: float | None = None  # of its images, at its own size
    missing_fonts: tuple[str, ...] = ()
    white_overprints: bool = False
    faults: tuple[str, ...] = ()  # what cannot be drawn rightly


class Vector(NamedTuple):
    inches: tuple[float, float]
    facts: Facts
    draw: Callable[[tuple[int, int]], "Raster"]
    # For other inks or as a picture, until a step has changed its colours.
    draw_in: Callable[[Any, tuple[int, int]], "Raster"] | None = None

    @property
    def is_page(self) -> bool:
        """Or else outlines that were traced in an image. Each of its pixels then counts as an inch."""
        return self.facts.number > 0
