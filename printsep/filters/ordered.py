"""Ordered dither, dot patterns and FM screens."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import cast

import numpy as np

from printsep.core import settings
from printsep.core.errors import StrPath
from printsep.core.raster import Raster
from printsep.core.tiles import Tile
from printsep.core.tones import Array
from printsep.filters.halftone import Coarse, Multilevel, Tiled, checked_seed, mask_number
from printsep.filters.tonal import equalized
from printsep.formats import tables
from printsep.halftone import matrices
from printsep.halftone.masks import MASKS, mask_tile
from printsep.ops import resize

MatrixArgument = StrPath | Sequence[Sequence[float]] | Array
"""A name, a file, or rows of numbers."""


def _checked_matrix(matrix: object) -> str | matrices.Matrix:
    if tables.is_file(matrix, matrices.NAMES):
        return tables.read_matrix(matrix)
    if not isinstance(matrix, str):
        return matrices.ranked(matrix)
    as_pattern = f"pattern{matrix}"  # "3x3" is short for "pattern3x3"
    return settings.choice("matrix", as_pattern if as_pattern in matrices.NAMES else matrix, matrices.NAMES)


def _normal(matrix: MatrixArgument) -> str | matrices.Matrix:
    """What `_checked_matrix` has made of it."""
    return cast(str | matrices.Matrix, matrix)


@dataclass(frozen=True)
class Ordered(Multilevel, Tiled):
    """Ordered dither: white where the tone exceeds (index + ½) / cells, with the matrix tiling the image.

    Args:
        matrix: A name from "bayer2" to "bayer512", by default "bayer8"; "clustered8"; rows of numbers, up to 512 a
            side; or the path of a text file or a grey image.
        levels: How many tones each plane gets, from 2 (the default) to 256: one whole number for all, or one for each.
        linear: True mixes the tones in linear light, which suits displays. The default, False, suits print.

    >>> Ordered("bayer2").apply(np.full((2, 2), 128, np.uint8)).tolist()
    [[255, 0], [0, 255]]
    """

    matrix: MatrixArgument = "bayer8"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(matrix=_checked_matrix(self.matrix))

    def _method(self) -> str:
        return self.matrix if isinstance(self.matrix, str) else "own matrix"

    def _tile(self, single: Raster) -> Tile:
        return matrices.ordered_tile(_normal(self.matrix))


@dataclass(frozen=True)
class Pattern(Tiled):
    """Each pixel becomes a whole cell of dots, so the image and its dpi grow.

    Args:
        matrix: "pattern3x3" (the default), "pattern2x3", "pattern4x4", or any that `Ordered` takes.
        keep_size: True reduces the image first, so that it keeps its size; by default False.
        equalize: True also makes a dot white if it is white in the pattern of the equalised image; by default False.
        linear: True mixes the tones in linear light, which suits displays. The default, False, suits print.

    >>> Pattern("pattern2x3").apply(np.array([[128]], np.uint8)).tolist()
    [[0, 255, 0], [0, 255, 255]]
    """

    matrix: MatrixArgument = "pattern3x3"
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

    def _tile(self, single: Raster) -> Tile:
        return matrices.pattern_tile(_normal(self.matrix))

    def _on_its_grid(self, raster: Raster, work: Callable[[Raster], Raster]) -> Raster:
        rows, columns = matrices.indices(_normal(self.matrix)).shape
        source = resize.shrunk(raster, (columns, rows)) if self.keep_size else raster
        if self.equalize:  # each pattern contains the one before, so "white in either" is the lighter tone's
            lighter = np.minimum if source.inked else np.maximum
            source = source.with_planes(
                plane.graded().map(lighter, even.dtype, even)
                for plane, even in zip(source.planes, equalized(source).planes, strict=True)
            )
        return work(resize.grown(source, (columns, rows), like=raster if self.keep_size else None))


@dataclass(frozen=True)
class Stochastic(Multilevel, Coarse, Tiled):
    """An FM screen: dots of one size, whose number follows the tone. The masks of different inks are uncorrelated.

    Args:
        kind: "blue-noise" (the default), or "green-noise", whose dots form small clusters.
        seed: A whole number from 0 (the default) up. Each gives another random result, and always the same one.
        dot_size: The smallest dot, as a length such as "20um" or in pixels, from 1 (the default) to 64.
        levels: How many tones each plane gets, from 2 (the default) to 256: one whole number for all, or one for each.
        linear: True mixes the tones in linear light, which suits displays. The default, False, suits print.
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

    def _shared_thresholds(self) -> None:
        return None  # each ink has a mask of its own

    def _tile(self, single: Raster) -> Tile:
        return mask_tile(self.kind, self.seed, mask_number(single))
