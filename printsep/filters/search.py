"""The two methods that look all around a pixel before they settle it."""

from dataclasses import dataclass
from typing import Any

from printsep import settings
from printsep.engine import Run, Scan, Strips, with_margin
from printsep.errors import SettingError
from printsep.filters.diffusion import ErrorDiffusion
from printsep.filters.halftone import Coarse, checked_seed, mask_number
from printsep.halftone import binary_search, inverse_square
from printsep.halftone.tiles import Levels, positions
from printsep.raster import Plane, Raster
from printsep.settings import Length
from printsep.tones import Array


@dataclass(frozen=True, kw_only=True)
class InverseSquare(Coarse):
    """Visit the pixels in random order, and blacken each whose surroundings, weighted by 1/d², are too white.

    The plain method prints dark; `correct_tone` undoes that.
    """

    correct_tone: bool = True
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(correct_tone=settings.switch("correct_tone", self.correct_tone), seed=checked_seed(self.seed))

    def _method(self) -> str:
        return "inverse-square"

    def _light(self, raster: Raster, plane: Plane, levels: Levels) -> Plane:
        dither = inverse_square.corrected if self.correct_tone else inverse_square.plain
        key, height = (self.seed, mask_number(raster, plane)), raster.size[1]

        def make(run: Run, top: int, bottom: int) -> list[Array]:
            tones, wanted = with_margin(plane.rows, run, top, bottom, inverse_square.MARGIN, height)
            return [dither(positions(levels, tones.dtype).take(tones), key, top - wanted.start)[wanted]]

        return plane.having(Strips(height, inverse_square.STRIP_ROWS, make).plane(), bool)


@dataclass(frozen=True, kw_only=True)
class DirectBinarySearch(Coarse):
    """Start from Floyd-Steinberg, and toggle or swap pixels for as long as the eye would see less error.

    `viewing_distance` is a length ("40cm") or a number of dots. The default is 25 cm at 300 dpi.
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

    def _light(self, raster: Raster, plane: Plane, levels: Levels) -> Plane:
        sigma, height = self._sigma(raster), raster.size[1]
        margin = len(binary_search.autocorrelation(sigma)) // 2 + binary_search.LOOKAHEAD
        diffused = ErrorDiffusion()._light(raster, plane, levels)

        def fetch(run: Run, top: int, bottom: int) -> tuple[Array, Array, slice]:
            tones, wanted = with_margin(plane.rows, run, top, bottom, margin, height)
            start, _ = with_margin(diffused.rows, run, top, bottom, margin, height)
            return positions(levels, tones.dtype).take(tones), start.copy(), wanted

        def step(fetched: Any, above: Array | None) -> tuple[Array, Array]:
            # The rows above are final, and those below are searched too and handed on, so no seam shows.
            tones, start, wanted = fetched
            if above is not None:
                start[: len(above)] = above
            white = binary_search.refine(tones, start, wanted.start, sigma)
            return white[wanted], white[max(0, wanted.stop - margin) :]

        return plane.having(Scan(height, binary_search.STRIP_ROWS, fetch, step).plane(), bool)
