"""Changing the number of pixels: interpolating, repeating and averaging."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from printsep.compiled import compiled
from printsep.engine import Run
from printsep.raster import OVERRUN, Blend, Plane, Raster, check_plate_size
from printsep.tones import SOLID, Array, full_scale, rescale

Size = tuple[int, int]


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


@compiled
def _part(tone: np.uint16, share: np.uint16) -> np.uint16:
    return np.uint16(np.uint32(np.uint32(tone) * np.uint32(share)) >> np.uint32(16))


@compiled
def _blend_down(source: Array, first: Array, shares: Array, out: Array) -> None:
    """Shares are out of 65,536. A result is never outside its two sources, so flat stays exactly flat."""
    for y in range(len(first)):
        upper, lower, share = source[first[y]], source[min(first[y] + 1, len(source) - 1)], shares[y]
        for x in range(out.shape[1]):
            out[y, x] = upper[x] - _part(upper[x], share) + _part(lower[x], share)


def _enlarged(plane: Plane, old: Size, new: Size) -> Plane:
    (columns, across), (starts, down) = (_two_taps(*sides) for sides in zip(old, new, strict=True))
    edges, tones = np.searchsorted(columns, np.arange(old[0] + 1)), plane.to(np.uint16).rows
    across = np.pad(across, (0, OVERRUN))

    def blend(run: Run, top: int, bottom: int) -> Blend:
        from printsep.vectors import blend_across

        source = tones(run, int(starts[top]), min(int(starts[bottom - 1]) + 2, old[1]))
        wide = np.empty((len(source), len(across)), np.uint16)
        blend_across(source, edges, across, wide)
        return Blend(wide, starts[top:bottom] - starts[top], down[top:bottom])

    def rows(run: Run, top: int, bottom: int) -> Array:
        out = np.empty((bottom - top, new[0]), np.uint16)
        _blend_down(*blend(run, top, bottom), out)
        return out

    return replace(plane.having(rows, np.uint16), blend=blend)


def _two_taps(old: int, new: int) -> tuple[Array, Array]:
    """For each new pixel: the old one before it, and the share of the next."""
    places = ((2 * np.arange(new) + 1) * old - new).clip(0, 2 * new * (old - 1)) * 32768 // new
    return places >> 16, places.astype(np.uint16)


def _reduced(plane: Plane, old: Size, new: Size) -> Plane:
    columns, (starts, weights) = _triangle_taps(old[0], new[0]), _triangle_taps(old[1], new[1])

    def rows(run: Run, top: int, bottom: int) -> Array:
        source = plane.rows(run, int(starts[top]), int(starts[bottom - 1]) + weights.shape[1])
        summed, out = np.zeros((bottom - top, old[0]), np.float32), np.empty((bottom - top, new[0]), np.uint16)
        _sum_down(source, starts[top:bottom] - starts[top], weights[top:bottom], summed)
        _sum_across(summed, *columns, np.float32(SOLID // full_scale(plane.dtype)), out)
        return out

    return plane.having(rows, np.uint16)


def _picked(plane: Plane, columns: Array, lines: Array) -> Plane:
    def rows(run: Run, top: int, bottom: int) -> Array:
        source = plane.rows(run, int(lines[top]), int(lines[bottom - 1]) + 1)
        return source.take(columns, axis=1).take(lines[top:bottom] - lines[top], axis=0)

    return plane.having(rows, plane.dtype)


def _nearest(plane: Plane, old: Size, new: Size) -> Plane:
    columns, lines = ((2 * np.arange(n) + 1) * o // (2 * n) for o, n in zip(old, new, strict=True))
    return _picked(plane, columns, lines)


def _repeated(plane: Plane, cell: Size, size: Size) -> Plane:
    """Each pixel as a whole cell, cut off at `size`."""
    return _picked(plane, np.arange(size[0]) // cell[0], np.arange(size[1]) // cell[1])


@compiled
def _cell_means(source: Array, cell_width: int, cell_height: int, out: Array) -> None:
    sums = np.empty(source.shape[1], np.uint32)
    for y in range(len(out)):
        block = source[y * cell_height : (y + 1) * cell_height]
        sums[:] = 0
        for line in range(len(block)):
            for x in range(len(sums)):
                sums[x] += block[line, x]
        for x in range(out.shape[1]):
            left, right = x * cell_width, min((x + 1) * cell_width, len(sums))
            total = 0.0
            for column in range(left, right):
                total += sums[np.uint64(column)]
            out[y, x] = total / ((right - left) * len(block)) + 0.5


def _cell_count(size: Size, cell: Size) -> Size:
    return -(-size[0] // cell[0]), -(-size[1] // cell[1])


def _averaged(plane: Plane, cell: Size, size: Size) -> Plane:
    """The mean of each cell of a plane of `size`, in 16 bits."""
    source = plane.to(np.uint16).rows

    def rows(run: Run, top: int, bottom: int) -> Array:
        out = np.empty((bottom - top, _cell_count(size, cell)[0]), np.uint16)
        _cell_means(source(run, top * cell[1], min(bottom * cell[1], size[1])), *cell, out)
        return out

    return plane.having(rows, np.uint16)


def _regridded(raster: Raster, size: Size, change: Callable[[Plane], Plane]) -> Raster:
    """The raster with `change` giving every plane, alpha too, a new size. The print size stays."""
    across, down = size[0] / raster.size[0], size[1] / raster.size[1]
    return raster.having(
        map(change, raster.planes),
        alpha=raster.alpha and change(raster.alpha),
        size=size,
        dpi=raster.dpi and (raster.dpi[0] * across, raster.dpi[1] * down),
        load=raster.row_pixels / down,
        softness=raster.softness * max(across, down),
    )


def shrunk(raster: Raster, cell: Size) -> Raster:
    """One pixel for each cell: its mean."""
    return _regridded(raster, _cell_count(raster.size, cell), lambda plane: _averaged(plane, cell, raster.size))


def grown(raster: Raster, cell: Size, like: Raster | None = None) -> Raster:
    """A cell for each pixel. `like` is the raster that was shrunk, whose size and alpha come back."""
    size = like.size if like else (raster.size[0] * cell[0], raster.size[1] * cell[1])
    check_plate_size(*size)
    result = _copied(raster, size, lambda plane: _repeated(plane, cell, size))
    return replace(result, dpi=like.dpi, alpha=like.alpha) if like else result


def _copied(raster: Raster, size: Size, change: Callable[[Plane], Plane]) -> Raster:
    """For changes that only copy pixels, and so keep a palette."""
    indexed = raster.indexed and replace(raster.indexed, plane=change(raster.indexed.plane))
    return replace(_regridded(raster, size, change), indexed=indexed)


def resized(raster: Raster, size: Size, *, hard_edges: bool = False) -> Raster:
    if size == raster.size:
        return raster
    if hard_edges:
        return _copied(raster, size, lambda plane: _nearest(plane, raster.size, size))
    # Weighting by alpha keeps the colour of invisible pixels out of their neighbours.
    source = raster.having(faded(plane, raster.alpha) for plane in raster.planes)
    interpolated = _enlarged if size[0] >= raster.size[0] and size[1] >= raster.size[1] else _reduced
    result = _regridded(source, size, lambda plane: interpolated(plane, raster.size, size))
    planes = [plane.map(_divide, np.uint16, result.alpha) if result.alpha else plane for plane in result.planes]
    spread = max(size[0] / raster.size[0], size[1] / raster.size[1], 1)
    return result.having((replace(plane, screening=None) for plane in planes), softness=result.softness + spread)


def faded(plane: Plane, alpha: Plane | None) -> Plane:
    """The plane times its opacity."""
    if alpha is None:
        return plane
    if alpha.binary:
        return plane.map(np.multiply, plane.dtype, alpha)
    return plane.map(_multiply, np.uint16, alpha)


def _multiply(tones: Array, alpha: Array) -> Array:
    product = rescale(tones, np.uint16).astype(np.uint32) * rescale(alpha, np.uint16)
    return ((product + SOLID // 2) // SOLID).astype(np.uint16)


def _divide(tones: Array, alpha: Array) -> Array:
    return np.minimum((tones * np.uint32(SOLID) + alpha // 2) // np.maximum(alpha, 1), SOLID).astype(np.uint16)
