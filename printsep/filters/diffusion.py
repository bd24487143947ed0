"""The filter for error diffusion. halftone/diffusion.py has the method itself."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TypeVar, cast

import numpy as np

from printsep.core import settings, steps
from printsep.core.errors import StrPath
from printsep.core.plane import Plane
from printsep.core.raster import Raster
from printsep.core.tones import Array
from printsep.filters.halftone import Coarse, Multilevel
from printsep.formats import tables
from printsep.halftone import kernels
from printsep.halftone.diffusion import STRIP_ROWS, Diffuser, Strip, diffuser
from printsep.halftone.levels import Levels

KERNEL_NAMES = (*kernels.KERNELS, kernels.OSTROMOUKHOV)

Carry = TypeVar("Carry")


def _checked_kernel(kernel: object) -> str | kernels.Weights:
    if tables.is_file(kernel, KERNEL_NAMES):
        return tables.read_kernel(kernel)
    return settings.choice("kernel", kernel, KERNEL_NAMES) if isinstance(kernel, str) else kernels.checked(kernel)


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

    kernel: StrPath | Sequence[Sequence[float]] | Array = "floyd-steinberg"
    _: KW_ONLY
    serpentine: bool | None = None
    strength: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(kernel=_checked_kernel(self.kernel), strength=settings.number("strength", self.strength, 0, 1))
        if self.serpentine is not None:
            settings.switch("serpentine", self.serpentine)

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
        return diffused(
            [plane],
            engine,
            lambda rows: engine.arrange(rows, inverted=is_ink),
            lambda tones, carry: engine.to_levels(tones, levels, carry),
            levels.outputs.dtype,
        )


def diffused(
    planes: Sequence[Plane],
    engine: Diffuser,
    arrange: Callable[..., Array],
    diffuse: Callable[[Array, Carry | None], tuple[Strip, Carry]],
    dtype: np.dtype,
) -> Plane:
    """The three stages of diffusion as one step, of which only `diffuse` has to take turns."""
    width = planes[0].size[0]
    return steps.from_above(
        planes,
        diffuse,
        dtype,
        STRIP_ROWS,
        before=lambda window: arrange(*window.planes),
        after=lambda strip, rows: engine.restore(strip, (rows, width)).view(dtype),
    )
