"""Error diffusion."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from printsep import settings
from printsep.engine import Rows, Scan, Strips
from printsep.filters.halftone import Coarse, Multilevel
from printsep.halftone import kernels
from printsep.halftone.diffusion import STRIP_ROWS, Diffuser, diffuser
from printsep.halftone.tiles import Levels
from printsep.io import tables
from printsep.raster import Plane, Raster
from printsep.tones import Array

KERNEL_NAMES = (*kernels.KERNELS, kernels.OSTROMOUKHOV)


@dataclass(frozen=True)
class ErrorDiffusion(Multilevel, Coarse):
    """Round each pixel, and share the error among the pixels not yet visited.

    `kernel` is a name, a text file, or rows of weights with the current pixel in the middle of the
    first. `serpentine` runs every second row backwards; only ostromoukhov does by default.
    `strength`, from 0 to 1, is the share of the error that is passed on.

    >>> import numpy as np
    >>> ErrorDiffusion("floyd-steinberg").apply(np.full((2, 4), 128, np.uint8)).tolist()
    [[255, 0, 255, 0], [0, 255, 0, 255]]
    """

    kernel: Any = "floyd-steinberg"
    _: KW_ONLY
    serpentine: bool | None = None
    strength: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if tables.is_file(self.kernel, KERNEL_NAMES):
            self._set(kernel=tables.read_kernel(self.kernel))
        elif isinstance(self.kernel, str):
            self._set(kernel=settings.choice("kernel", self.kernel, KERNEL_NAMES))
        else:
            self._set(kernel=kernels.checked(self.kernel))
        self._set(strength=settings.number("strength", self.strength, 0, 1))
        if self.serpentine is not None:
            settings.switch("serpentine", self.serpentine)

    def _method(self) -> str:
        return self.kernel if isinstance(self.kernel, str) else "own kernel"

    def _diffuser(self) -> Diffuser:
        serpentine = self.kernel == kernels.OSTROMOUKHOV if self.serpentine is None else self.serpentine
        return diffuser(self.kernel, self.strength, bool(serpentine))

    def _light(self, raster: Raster, plane: Plane, levels: Levels) -> Plane:
        engine, dtype = self._diffuser(), levels.outputs.dtype
        rows = diffused(
            raster,
            engine,
            lambda *band: engine.arrange(plane.rows(*band)),
            lambda tones, carry: engine.to_levels(tones, levels, carry),
        )
        return plane.having(lambda *band: rows(*band).view(dtype), dtype)


def diffused(raster: Raster, engine: Diffuser, fetch: Rows, step: Callable[[Array, Any], tuple[Array, Any]]) -> Rows:
    """The three stages of diffusion as rows, of which only `step` has to take turns."""
    width, height = raster.size
    scan = Scan(height, STRIP_ROWS, fetch, step)
    return Strips(
        height, STRIP_ROWS, lambda run, top, bottom: [engine.restore(scan.whole(run, top), (bottom - top, width))]
    ).plane()
