"""Ordered dither, dot patterns and FM screens."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from printsep import geometry, settings
from printsep.filters.equalize import equalized
from printsep.filters.halftone import Coarse, Multilevel, Tiled, checked_seed, mask_number
from printsep.halftone import matrices
from printsep.halftone.masks import MASKS, mask_tile
from printsep.halftone.tiles import Tile
from printsep.io import tables
from printsep.raster import Plane, Raster


def _checked_matrix(matrix: Any) -> str | matrices.Matrix:
    if tables.is_file(matrix, matrices.NAMES):
        return tables.read_matrix(matrix)
    if not isinstance(matrix, str):
        return matrices.ranked(matrix)
    return settings.choice(
        "matrix", f"pattern{matrix}" if f"pattern{matrix}" in matrices.NAMES else matrix, matrices.NAMES
    )


@dataclass(frozen=True)
class Ordered(Multilevel, Tiled):
    """Ordered dither: white where the tone exceeds (index + ½) / cells, with the matrix tiling the image.

    `matrix` is bayer2 to bayer512, clustered8, rows of numbers, a text file or a grey image.

    >>> Ordered("bayer2").apply(np.full((2, 2), 128, np.uint8)).tolist()
    [[255, 0], [0, 255]]
    """

    matrix: Any = "bayer8"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(matrix=_checked_matrix(self.matrix))

    def _method(self) -> str:
        return self.matrix if isinstance(self.matrix, str) else "own matrix"

    def _tile(self, raster: Raster, plane: Plane) -> Tile:
        return matrices.ordered_tile(self.matrix)


@dataclass(frozen=True)
class Pattern(Tiled):
    """Each pixel becomes a whole cell of dots.

    `matrix` is pattern3x3, pattern2x3, pattern4x4, or any that `Ordered` takes. The image and its dpi
    grow by the cell, unless `keep_size` reduces it first. With `equalize`, a dot is also white
    if it is white in the pattern of the equalised image.

    >>> Pattern("pattern2x3").apply(np.array([[128]], np.uint8)).tolist()
    [[0, 255, 0], [0, 255, 255]]
    """

    matrix: Any = "pattern3x3"
    _: KW_ONLY
    keep_size: bool = False
    equalize: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(matrix=_checked_matrix(self.matrix))
        self._set(keep_size=settings.switch("keep_size", self.keep_size))
        self._set(equalize=settings.switch("equalize", self.equalize))

    def _method(self) -> str:
        return self.matrix if isinstance(self.matrix, str) else "own pattern"

    def _tile(self, raster: Raster, plane: Plane) -> Tile:
        return matrices.pattern_tile(self.matrix)

    def _on_its_grid(self, raster: Raster, work: Callable[[Raster], Raster]) -> Raster:
        rows, columns = matrices.indices(self.matrix).shape
        source = geometry.shrunk(raster, (columns, rows)) if self.keep_size else raster
        if self.equalize:  # each pattern contains the one before, so "white in either" is the lighter tone's
            source = source.having(
                plane.graded().map(np.minimum if plane.ink else np.maximum, even.dtype, even)
                for plane, even in zip(source.planes, equalized(source).planes, strict=True)
            )
        return work(geometry.grown(source, (columns, rows), like=raster if self.keep_size else None))


@dataclass(frozen=True)
class Stochastic(Multilevel, Coarse, Tiled):
    """An FM screen: dots of one size, whose number follows the tone.

    `kind` is "blue-noise" or "green-noise". `dot_size` is a length ("20um" is common on press) or
    a number of pixels. The masks of different inks are uncorrelated.
    """

    kind: str = "blue-noise"
    _: KW_ONLY
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        kind = f"{self.kind}-noise" if f"{self.kind}-noise" in MASKS else self.kind
        self._set(kind=settings.choice("kind", kind, MASKS), seed=checked_seed(self.seed))

    def _method(self) -> str:
        return self.kind

    def _tile(self, raster: Raster, plane: Plane) -> Tile:
        return mask_tile(self.kind, self.seed, mask_number(raster, plane))
