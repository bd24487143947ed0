"""Changing the number of pixels: interpolating, repeating and averaging."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from printsep.core import SOLID, Array, Plane, Raster, Run, Size, bits, full_scale
from printsep.core.bands import Band, Dense, TwoLevel, cell_count
from printsep.core.plane import Scale
from printsep.core.settings import check_plate_size
from printsep.jit.compiled import compiled
from printsep.ops.alpha import faded, unfaded
from printsep.ops.upsampling import OVERRUN, Blend, blend_across

SHARE_BITS = 16
EVEN_SCALE = 1e-3  # within this, a change of size across and down counts as the same


def _triangle_taps(old: int, new: int) -> tuple[Array, Array]:
    """For each new pixel: the first old pixel that it draws on, and the weights from there.

    No weight is negative, so nothing overshoots: an ink limit still holds and white stays bare.
    """
    reach = max(1.0, old / new)
    count = min(old, int(np.ceil(2 * reach)))
    centres = (np.arange(new) + 0.5) * old / new - 0.5
    first = np.clip(np.floor(centres - reach) + 1, 0, old - count)
    weights = np.maximum(0, reach - np.abs(first[:, None] + np.arange(count) - centres[:, None]))
    return first.astype(np.uint32), (weights / weights.sum(1, keepdims=True)).astype(np.float32)


@compiled
def _sum_across(source: Array, first: Array, weights: Array, gain: np.float32, out: Array) -> None:
    for y in range(len(source)):
        for x in range(len(first)):
            total = np.float32(0)
            for tap in range(weights.shape[1]):
                total += weights[x, tap] * np.float32(source[y, first[x] + np.uint64(tap)])
            out[y, x] = min(np.int32(total * gain + np.float32(0.5)), SOLID)


@compiled
def _sum_down(source: Array, first: Array, weights: Array, out: Array) -> None:
    for y in range(len(first)):
        for tap in range(weights.shape[1]):
            row, weight = source[first[y] + tap], weights[y, tap]
            for x in range(len(row)):
                out[y, x] += weight * np.float32(row[x])


def _resized(
    plane: Plane, band: Callable[[Run, int, int], Band], size: Size, dtype: type | np.dtype, interpolated: bool = False
) -> Plane:
    scale = Scale(size[0] / plane.size[0], size[1] / plane.size[1], interpolated)
    return Plane(band, size, np.dtype(dtype), (plane,), scale)


def two_taps(old: int, new: int) -> tuple[Array, Array]:
    """For each new pixel: the old one before it, and the share of the next."""
    # A pixel's centre lies at (x + ½) × old / new − ½. Counted in steps of 1 / (2 × new), that is a whole number.
    steps = ((2 * np.arange(new) + 1) * old - new).clip(0, 2 * new * (old - 1))
    places = (steps << SHARE_BITS) // (2 * new)
    return places >> SHARE_BITS, places.astype(np.uint16)


def _enlarged(plane: Plane, size: Size) -> Plane:
    width, height = plane.size
    columns, across = two_taps(width, size[0])
    starts, down = two_taps(height, size[1])
    edges, tones = np.searchsorted(columns, np.arange(width + 1)), plane.to(np.uint16)
    across = np.pad(across, (0, OVERRUN))

    def band(run: Run, top: int, bottom: int) -> Band:
        source = tones.rows(run, int(starts[top]), min(int(starts[bottom - 1]) + 2, height))
        wide = np.empty((len(source), len(across)), np.uint16)
        blend_across(source, edges, across, wide)
        return Blend(wide, starts[top:bottom] - starts[top], down[top:bottom])

    return _resized(plane, band, size, np.uint16, interpolated=True)


def _reduced(plane: Plane, size: Size) -> Plane:
    width, height = plane.size
    columns = _triangle_taps(width, size[0])
    starts, weights = _triangle_taps(height, size[1])

    def band(run: Run, top: int, bottom: int) -> Band:
        source = plane.rows(run, int(starts[top]), int(starts[bottom - 1]) + weights.shape[1])
        summed, out = np.zeros((bottom - top, width), np.float32), np.empty((bottom - top, size[0]), np.uint16)
        _sum_down(source, starts[top:bottom] - starts[top], weights[top:bottom], summed)
        _sum_across(summed, *columns, np.float32(SOLID // full_scale(plane.dtype)), out)
        return Dense(out)

    return _resized(plane, band, size, np.uint16, interpolated=True)


def _picked(plane: Plane, columns: Array, lines: Array) -> Plane:
    """The pixels at these columns and lines, which never go back."""
    width, spare_columns = len(columns), np.pad(columns, (0, OVERRUN))
    times = int(np.searchsorted(columns, 1))
    evenly = 0 < times <= bits.WORD and np.array_equal(columns, np.arange(width) // times)

    def band(run: Run, top: int, bottom: int) -> Band:
        source = plane.band(run, int(lines[top]), int(lines[bottom - 1]) + 1)
        picks = lines[top:bottom] - lines[top]

        def pixels() -> Array:
            return source.pixels().take(columns, axis=1).take(picks, axis=0)

        def words() -> Array:
            if evenly:
                return bits.stretched(source.words(), times, width).take(picks, axis=0)
            return bits.pack(source.pixels().take(columns, axis=1)).take(picks, axis=0)

        if plane.dtype == np.uint16:
            return Blend(source.pixels().take(spare_columns, axis=1), picks, np.zeros(len(picks), np.uint16))
        return TwoLevel(width, words, pixels) if plane.binary else Dense(pixels())

    picked = _resized(plane, band, (width, len(lines)), plane.dtype)
    across, down, _ = picked.scale
    same_shapes = across >= 1 and abs(across / down - 1) < EVEN_SCALE
    return picked.screened_by(plane.screening.enlarged(across) if plane.screening and same_shapes else None)


def _nearest(plane: Plane, size: Size) -> Plane:
    columns, lines = ((2 * np.arange(new) + 1) * old // (2 * new) for old, new in zip(plane.size, size, strict=True))
    return _picked(plane, columns, lines)


def _averaged(plane: Plane, cell: Size) -> Plane:
    def band(run: Run, top: int, bottom: int) -> Band:
        return Dense(plane.band(run, top * cell[1], min(bottom * cell[1], plane.size[1])).cell_means(cell))

    return _resized(plane, band, cell_count(plane.size, cell), np.uint16)


def _regridded(raster: Raster, change: Callable[[Plane], Plane]) -> Raster:
    """The raster with `change` giving every plane a new size. The print size stays."""
    result = raster.with_every_plane(change)
    across, down, _ = result.planes[0].scale
    return replace(result, dpi=raster.dpi and (raster.dpi[0] * across, raster.dpi[1] * down))


def shrunk(raster: Raster, cell: Size) -> Raster:
    """One pixel for each cell: its mean."""
    return _regridded(raster.expanded(), lambda plane: _averaged(plane, cell))


def grown(raster: Raster, cell: Size, like: Raster | None = None) -> Raster:
    """A cell for each pixel. `like` is the raster that was shrunk, whose size and alpha come back."""
    width, height = like.size if like else (raster.size[0] * cell[0], raster.size[1] * cell[1])
    check_plate_size(width, height)
    columns, lines = np.arange(width) // cell[0], np.arange(height) // cell[1]
    result = _regridded(raster, lambda plane: _picked(plane, columns, lines))
    return replace(result, dpi=like.dpi, alpha=like.alpha) if like else result


def resized(raster: Raster, size: Size, *, hard_edges: bool = False) -> Raster:
    if size == raster.size:
        return raster
    if hard_edges:  # which only copies pixels, and so keeps a palette
        return _regridded(raster, lambda plane: _nearest(plane, size))
    # Weighting by alpha keeps the colour of invisible pixels out of their neighbours.
    source = raster.expanded()
    source = source.with_planes(faded(plane, raster.alpha) for plane in source.planes)
    interpolated = _enlarged if size[0] >= raster.size[0] and size[1] >= raster.size[1] else _reduced
    result = _regridded(source, lambda plane: interpolated(plane, size))
    return result.with_planes(unfaded(plane, result.alpha) for plane in result.planes)
