"""The methods that compare each pixel with a threshold: plain, with noise, ordered dither, patterns and FM screens."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import cast

import numpy as np

from printsep.core import SOLID, Array, Plane, Raster, StrPath, Tile, steps
from printsep.core.plane import Rows
from printsep.core.settings import checked, choice, number, switch, whole
from printsep.filters.curves import equalized
from printsep.filters.halftone import MAX_SEED, Coarse, Multilevel, Tiled, mask_number
from printsep.formats import tables
from printsep.halftone import matrices, noise
from printsep.halftone.levels import Levels, positions
from printsep.halftone.noise import MASKS, mask_tile
from printsep.ops import resize

NEAR_END = 1e-4  # how far a threshold keeps from 0 and 1, so that pure colours stay pure
_NOISES = {"uniform": (noise.uniform, 64.0, "noise"), "gaussian": (noise.gaussian, 60.0, "gaussian-noise")}
MatrixArgument = StrPath | Sequence[Sequence[float]] | Array
"""A name, a file, or rows of numbers."""
_Checked = str | matrices.Matrix


@functools.lru_cache(16)
def _flat_tile(threshold: int) -> Tile:
    """Just below half a step under the threshold, so that a 16-bit tone counts as the 8-bit one that it rounds to."""
    step = SOLID // 255
    return Tile(np.array([[threshold * step - step // 2 - 1]]))


@dataclass(frozen=True)
class Threshold(Multilevel, Tiled):
    """No dither: each pixel takes the nearest level.

    Args:
        threshold: The lowest 8-bit value that turns white, from 1 to 255; by default 128. With more levels, it is the
            place within each step.
        levels: How many tones each plane gets, from 2 (the default) to 256: one whole number for all, or one for each.
        linear: True mixes the tones in linear light, which suits displays. The default, False, suits print.

    >>> Threshold().apply(np.array([[127, 128]], np.uint8)).tolist()
    [[0, 255]]
    """

    threshold: int = checked(128, whole, 1, 255)

    def _method(self) -> str:
        return "threshold"

    def _tile(self, single: Raster) -> Tile:
        return _flat_tile(self.threshold)


@dataclass(frozen=True)
class NoiseThreshold(Multilevel):
    """Add noise, then round to the nearest level.

    Args:
        noise: "uniform" (the default) or "gaussian".
        amount: Its size from 0 to 255, where 255 is the step from one level to the next. Uniform noise reaches that far
            either way, by default 64. For Gaussian noise it is σ, by default 60.
        seed: A whole number from 0 (the default) up. Each gives another random result, and always the same one.
        levels: How many tones each plane gets, from 2 (the default) to 256: one whole number for all, or one for each.
        linear: True mixes the tones in linear light, which suits displays. The default, False, suits print.
    """

    noise: str = checked("uniform", choice, _NOISES)
    _: KW_ONLY
    amount: float | None = checked(None, number, 0, 255)
    seed: int = checked(0, whole, 0, MAX_SEED)
    _keeps_pure = False

    def _method(self) -> str:
        return _NOISES[self.noise][2]

    def _noise(self, single: Raster, top: int, rows: int) -> Array:
        """In steps between levels."""
        draw, usual, _ = _NOISES[self.noise]
        drawn = noise.random_rows(draw, (self.seed, mask_number(single)), top, (rows, single.size[0]))
        return drawn * np.float32((usual if self.amount is None else self.amount) / 255)

    def _thresholds(self, gray: Raster) -> Rows:
        """From 0 to 1."""
        return lambda _, top, bottom: np.clip(0.5 - self._noise(gray, top, bottom - top), NEAR_END, 1 - NEAR_END)

    def _light(self, single: Raster, plane: Plane, levels: Levels) -> Plane:
        def work(window: steps.Window) -> list[Array]:
            position = positions(levels, plane.dtype).take(window.planes[0])
            level = position + self._noise(single, window.top, len(position)) + np.float32(0.5)
            return [levels.outputs.take(level.astype(np.int16), mode="clip")]

        return steps.with_margin([plane], 0, work, [levels.outputs.dtype], rows=noise.BLOCK_ROWS)[0]


def _checked_mask(name: str, kind: object) -> str:
    return choice(name, f"{kind}-noise" if f"{kind}-noise" in MASKS else kind, MASKS)


def _checked_matrix(name: str, matrix: object) -> _Checked:
    if tables.is_file(matrix, matrices.NAMES):
        return tables.read_matrix(matrix)
    if not isinstance(matrix, str):
        return matrices.ranked(matrix)
    as_pattern = f"pattern{matrix}"  # "3x3" is short for "pattern3x3"
    return choice(name, as_pattern if as_pattern in matrices.NAMES else matrix, matrices.NAMES)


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

    matrix: MatrixArgument = checked("bayer8", _checked_matrix)

    def _method(self) -> str:
        return self.matrix if isinstance(self.matrix, str) else "own matrix"

    def _tile(self, single: Raster) -> Tile:
        return matrices.ordered_tile(cast(_Checked, self.matrix))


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

    matrix: MatrixArgument = checked("pattern3x3", _checked_matrix)
    _: KW_ONLY
    keep_size: bool = checked(False, switch)
    equalize: bool = checked(False, switch)

    def _method(self) -> str:
        return self.matrix if isinstance(self.matrix, str) else "own pattern"

    def _tile(self, single: Raster) -> Tile:
        return matrices.pattern_tile(cast(_Checked, self.matrix))

    def _on_its_grid(self, raster: Raster, work: Callable[[Raster], Raster]) -> Raster:
        rows, columns = matrices.indices(cast(_Checked, self.matrix)).shape
        source = resize.shrunk(raster, (columns, rows)) if self.keep_size else raster
        if self.equalize:  # each pattern contains the one before, so "white in either" is the lighter tone's
            lighter = np.minimum if source.inked else np.maximum
            pairs = zip(source.planes, equalized(source).planes, strict=True)
            source = source.with_planes(plane.graded().map(lighter, even.dtype, even) for plane, even in pairs)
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

    kind: str = checked("blue-noise", _checked_mask)
    _: KW_ONLY
    seed: int = checked(0, whole, 0, MAX_SEED)

    def _method(self) -> str:
        return self.kind

    def _shared_thresholds(self) -> None:
        return None  # each ink has a mask of its own

    def _tile(self, single: Raster) -> Tile:
        return mask_tile(self.kind, self.seed, mask_number(single))
