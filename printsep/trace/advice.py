"""Guesses from a few rows of an image whether it would print better with `--art flat` or `--art mixed`."""

from printsep.core.content import Light
from printsep.core.raster import Raster
from printsep.core.tones import WHITE
from printsep.trace.flat import is_flat, on_paper
from printsep.trace.survey import may_be_flat, surveyed, tally

ROWS = 48
FEWEST_STROKES, STROKES_PER_PIXEL = 24, 1e-3
MOST_FLAT_COLORS = 8
BUSY = (0.002, 0.45)  # of the picture: a few plain patches print as well through a screen, and more may be noise


def kind_of_art(raster: Raster) -> str:
    """photo, mixed or flat. Pages, separations and two-level images are sharp as they are, and count as photo."""
    picture = raster.expanded()
    if raster.source_page or not isinstance(picture.content, Light) or all(plane.binary for plane in picture.planes):
        return "photo"
    as_stored = picture.with_planes(picture.planes, Light(picture.colorants))  # a profile would only cost time
    counted = tally(on_paper(as_stored, WHITE), ROWS)
    if may_be_flat(counted):
        survey = surveyed(counted, with_lines=False)
        if is_flat(survey) and 1 < len(survey.colors) <= MOST_FLAT_COLORS and BUSY[0] <= survey.busy <= BUSY[1]:
            return "flat"
    return "mixed" if counted.strokes >= max(FEWEST_STROKES, STROKES_PER_PIXEL * counted.pixels) else "photo"
