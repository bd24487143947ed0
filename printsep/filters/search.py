"""Inverse-square dithering and direct binary search, which both look at the neighbours on all sides of a pixel."""

from dataclasses import dataclass

from printsep.core import settings, steps
from printsep.core.errors import SettingError
from printsep.core.plane import Plane
from printsep.core.raster import Raster
from printsep.core.settings import Length
from printsep.core.tones import Array
from printsep.filters.diffusion import ErrorDiffusion
from printsep.filters.halftone import Coarse, checked_seed, mask_number
from printsep.halftone import binary_search, inverse_square
from printsep.halftone.levels import Levels, positions


@dataclass(frozen=True, kw_only=True)
class InverseSquare(Coarse):
    """Visit the pixels in random order, and blacken each whose surroundings, weighted by 1/d², are too white.

    Args:
        correct_tone: True (the default) keeps the tones true. False gives the plain method, which prints dark.
        seed: A whole number from 0 (the default) up. Each gives another random result, and always the same one.
        dot_size: The smallest dot, as a length such as "20um" or in pixels, from 1 (the default) to 64.
        linear: True mixes the tones in linear light, which suits displays. The default, False, suits print.
    """

    correct_tone: bool = True
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(correct_tone=settings.switch("correct_tone", self.correct_tone), seed=checked_seed(self.seed))

    def _method(self) -> str:
        return "inverse-square"

    def _light(self, single: Raster, plane: Plane, levels: Levels) -> Plane:
        dither = inverse_square.corrected if self.correct_tone else inverse_square.plain
        key = (self.seed, mask_number(single))

        def work(window: steps.Window) -> list[Array]:
            return [dither(positions(levels, plane.dtype).take(window.planes[0]), key, window.top)]

        return steps.with_margin([plane], inverse_square.MARGIN, work, [bool], rows=inverse_square.STRIP_ROWS)[0]


@dataclass(frozen=True, kw_only=True)
class DirectBinarySearch(Coarse):
    """Start from Floyd-Steinberg, and toggle or swap pixels for as long as the eye would see less error.

    Args:
        viewing_distance: A length such as "40cm", or a number of dots. The default of 3,000 dots is 25 cm at 300 dpi.
        dot_size: The smallest dot, as a length such as "20um" or in pixels, from 1 (the default) to 64.
        linear: True mixes the tones in linear light, which suits displays. The default, False, suits print.
    """

    viewing_distance: Length = 3000

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(viewing_distance=settings.length("viewing_distance", self.viewing_distance))

    def _method(self) -> str:
        return "dbs"

    def _sigma(self, raster: Raster) -> float:
        sigma = raster.pixels(self.viewing_distance) * binary_search.SIGMA_PER_DISTANCE
        if sigma > binary_search.MAX_SIGMA:
            raise SettingError(
                f"from {self.viewing_distance} the eye blurs over {sigma:.1f} dots, and the limit is "
                f"{binary_search.MAX_SIGMA:g}; shorten the viewing distance or enlarge the dot size"
            )
        return max(sigma, binary_search.MIN_SIGMA)

    def _light(self, single: Raster, plane: Plane, levels: Levels) -> Plane:
        sigma = self._sigma(single)
        margin = len(binary_search.autocorrelation(sigma)) // 2 + binary_search.LOOKAHEAD

        def search(window: steps.Window, above: Array | None) -> tuple[Array, Array]:
            # The rows above are final, and those below are searched too and handed on, so no seam shows.
            tones, start = positions(levels, plane.dtype).take(window.planes[0]), window.planes[1].copy()
            if above is not None:
                start[: len(above)] = above
            white = binary_search.refine(tones, start, window.own.start, sigma)
            return white[window.own], white[max(0, window.own.stop - margin) :]

        diffused = ErrorDiffusion()._light(single, plane, levels)
        return steps.from_above([plane, diffused], search, bool, binary_search.STRIP_ROWS, margin=margin)
