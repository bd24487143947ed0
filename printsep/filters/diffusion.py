"""The methods that set each dot by its neighbours: error diffusion, inverse-square dither and direct binary search."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import TypeVar, cast

import numpy as np

from printsep.core import Array, Plane, Raster, SettingError, StrPath, steps
from printsep.core.settings import Length, checked, choice, length, number, switch, whole
from printsep.filters.halftone import MAX_SEED, Coarse, Multilevel, mask_number
from printsep.formats import tables
from printsep.halftone import binary_search, inverse_square, kernels
from printsep.halftone.diffusion import STRIP_ROWS, Diffuser, Strip, diffuser
from printsep.halftone.levels import Levels, positions

KERNEL_NAMES = (*kernels.KERNELS, kernels.OSTROMOUKHOV)
THREADS_FROM = 4_000_000  # pixels, when diffusing to levels

Carry = TypeVar("Carry")


def _checked_kernel(name: str, kernel: object) -> str | kernels.Weights:
    if tables.is_file(kernel, KERNEL_NAMES):
        return tables.read_kernel(kernel)
    return choice(name, kernel, KERNEL_NAMES) if isinstance(kernel, str) else kernels.checked(kernel)


@dataclass(frozen=True)
class ErrorDiffusion(Multilevel, Coarse):
    """Round each pixel, and share the error among the pixels not yet visited.

    Args:
        kernel: A name from `printsep list methods`, by default "floyd-steinberg"; the path of a text file; or up to 8
            rows of up to 15 weights, with the current pixel in the middle of the first.
        serpentine: True runs every second row backwards. By default only "ostromoukhov" does.
        strength: The share of the error that is passed on, from 0 to 1 (the default).
        dot_size: The smallest dot, as a length such as "20um" or in pixels, from 1 (the default) to 64.
        levels: How many tones each plane gets, from 2 (the default) to 256: one whole number for all, or one for each.
        linear: True mixes the tones in linear light, which suits displays. The default, False, suits print.

    >>> ErrorDiffusion("floyd-steinberg").apply(np.full((2, 4), 128, np.uint8)).tolist()
    [[255, 0, 255, 0], [0, 255, 0, 255]]
    """

    kernel: StrPath | Sequence[Sequence[float]] | Array = checked("floyd-steinberg", _checked_kernel)
    _: KW_ONLY
    serpentine: bool | None = checked(None, switch)
    strength: float = checked(1.0, number, 0, 1)

    def _method(self) -> str:
        return self.kernel if isinstance(self.kernel, str) else "own kernel"

    def _diffuser(self) -> Diffuser:
        serpentine = self._method() == kernels.OSTROMOUKHOV if self.serpentine is None else self.serpentine
        return diffuser(cast(str | kernels.Weights, self.kernel), self.strength, bool(serpentine))

    def _light(self, single: Raster, plane: Plane, levels: Levels) -> Plane:
        return self._as_light(plane, levels, is_ink=False)

    def _ink(self, single: Raster, plane: Plane, levels: Levels) -> Plane:
        return self._as_light(plane, levels, is_ink=True).inverted()

    def _as_light(self, plane: Plane, levels: Levels, *, is_ink: bool) -> Plane:
        engine = self._diffuser()
        arrange = functools.partial(engine.arrange, inverted=is_ink)
        dtype = levels.outputs.dtype
        return diffused([plane], engine, arrange, lambda tones, carry: engine.to_levels(tones, levels, carry), dtype)


def diffused(
    planes: Sequence[Plane],
    engine: Diffuser,
    arrange: Callable[..., Array],
    diffuse: Callable[[Array, Carry | None], tuple[Strip, Carry]],
    dtype: np.dtype,
    long_from: int = THREADS_FROM,
) -> Plane:
    """The three stages of diffusion as one step, of which only `diffuse` has to take turns.

    From `long_from` pixels on, the other two stages of a wavefront give threads enough to do.
    """
    width, height = planes[0].size
    plane = steps.from_above(
        planes,
        diffuse,
        dtype,
        STRIP_ROWS,
        before=lambda window: arrange(*window.planes),
        after=lambda strip, rows: engine.restore(strip, (rows, width)).view(dtype),
    )
    return replace(plane, is_long=not engine.scans and width * height >= long_from)


@dataclass(frozen=True, kw_only=True)
class InverseSquare(Coarse):
    """Visit the pixels in random order, and blacken each whose surroundings, weighted by 1/d², are too white.

    Args:
        correct_tone: True (the default) keeps the tones true. False gives the plain method, which prints dark.
        seed: A whole number from 0 (the default) up. Each gives another random result, and always the same one.
        dot_size: The smallest dot, as a length such as "20um" or in pixels, from 1 (the default) to 64.
        linear: True mixes the tones in linear light, which suits displays. The default, False, suits print.
    """

    correct_tone: bool = checked(True, switch)
    seed: int = checked(0, whole, 0, MAX_SEED)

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

    viewing_distance: Length = checked(3000, length)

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
