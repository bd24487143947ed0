"""Shaders: the tones of an image, gradient or mesh in any window, for one resolution and one set of channels.

In the loops, a matrix leads from the page's pixels to the paint's own coordinates.
"""

import math
import threading
from collections.abc import Callable, Hashable
from typing import NamedTuple, TypeVar, cast

import numpy as np
from PIL import Image

from printsep.core import SOLID, Array, F, U, full_scale, look_up, rescale
from printsep.jit.compiled import compiled
from printsep.render import geometry
from printsep.render.channels import Channels, Tones
from printsep.render.display import Bitmap, Gradient, Mesh, PlacedImage
from printsep.render.geometry import Matrix, Window, inverse, shape_of, then
from printsep.render.outlines import FAR
from printsep.render.spaces import Space

PHOTOGRAPH_PPI = 100  # from which an image is interpolated, though it does not ask for that
PIXELS_AT_ONCE = 1 << 18
REDUCED_FROM = 1.5  # samples to a pixel
T = TypeVar("T")


class Shader(NamedTuple):
    channels: tuple[int, ...]  # which its planes are
    within: Callable[[Window], tuple[Array, Array | None]]  # those planes, and its own opacity if it has any


class ConvertedImage(NamedTuple):
    channels: tuple[int, ...]
    planes: Array
    alpha: Array | None


class Memo:
    """A thread-safe cache, in which each value is made once, by the first thread that asks for it."""

    def __init__(self) -> None:
        self._values: dict[Hashable, object] = {}
        self._lock = threading.RLock()

    def has(self, key: Hashable) -> bool:
        return key in self._values

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        with self._lock:
            if key not in self._values:
                self._values[key] = make()
            return cast(T, self._values[key])


def _inked(tones: Tones) -> Tones:
    return {channel: plane for channel, plane in tones.items() if plane.any()}


def converted(bitmap: Bitmap, channels: Channels, intent: str) -> ConvertedImage:
    """An image in those of the channels that it has ink in, at its own size and depth."""
    space, planes, tables, alpha = bitmap.load()
    height, width = planes[0].shape
    dtype = np.uint8 if planes[0].dtype == np.uint8 else np.uint16
    if tables:
        inked = _inked(channels.tones(space, tables, intent))
        out = np.empty((len(inked), height, width), dtype)
        for plane, table in zip(out, inked.values(), strict=True):
            plane[:] = rescale(table, dtype).ravel()[planes[0]]
        return ConvertedImage(tuple(inked), out, alpha)
    rows = max(1, PIXELS_AT_ONCE // width)
    used = list(channels.tones(space, [plane[:1, :1] for plane in planes], intent))
    out = np.empty((len(used), height, width), dtype)
    for top in range(0, height, rows):
        tones = channels.tones(space, [plane[top : top + rows] for plane in planes], intent)
        for plane, channel in zip(out, used, strict=True):
            plane[top : top + rows] = rescale(tones[channel], dtype)
    places = [place for place, plane in enumerate(out) if plane.any()]
    kept = out if len(places) == len(out) else out[places]
    return ConvertedImage(tuple(used[place] for place in places), kept, alpha)


@compiled
def _neighbours(position: float, length: int, smooth: bool, repeats: bool) -> tuple[int, int, np.float32]:
    """The two samples around a position, and the share of the second."""
    if repeats:
        position -= length * np.floor(position / length)
    position = min(max(position - 0.5 * smooth, 0.0), length - 1.0)
    first = int(position)
    return first, min(first + 1, length - 1), F(position - first if smooth else 0)


@compiled
def _sample_upright(planes: Array, scale: float, matrix: tuple, corner: tuple, how: tuple, out: Array) -> None:
    """Each row of the image is stretched once, and the rows between are blends of two."""
    (left, top), (smooth, repeats), width = corner, how, out.shape[2]
    columns, shares = np.empty((2, width), np.uint32), np.empty(width, F)
    for x in range(width):
        across = matrix[0] * (left + x + 0.5) + matrix[4]
        columns[0, x], columns[1, x], shares[x] = _neighbours(across, planes.shape[2], smooth, repeats)
    rows, held = np.empty((2, width), F), np.empty(2, np.int64)
    for channel in range(len(planes)):
        held[:] = -1
        for y in range(out.shape[1]):
            upper, lower, share = _neighbours(matrix[3] * (top + y + 0.5) + matrix[5], planes.shape[1], smooth, repeats)
            lower = lower if smooth else upper
            for wanted in (upper, lower):
                if held[wanted & 1] != wanted:
                    held[wanted & 1] = wanted
                    line, row = planes[channel, wanted], rows[wanted & 1]
                    for x in range(width):
                        first = F(line[columns[0, x]])
                        row[x] = (first + (F(line[columns[1, x]]) - first) * shares[x]) * F(scale)
            one, other, result = rows[upper & 1], rows[lower & 1], out[channel, y]
            for x in range(width):
                result[x] = np.int32(one[x] + (other[x] - one[x]) * share + F(0.5))


@compiled
def _sample_turned(planes: Array, scale: float, matrix: tuple, corner: tuple, how: tuple, out: Array) -> None:
    (a, b, c, d, across, down), (smooth, repeats) = matrix, how
    for row in range(out.shape[1]):
        for column in range(out.shape[2]):
            x, y = corner[0] + column + 0.5, corner[1] + row + 0.5
            left, right, to_right = _neighbours(a * x + c * y + across, planes.shape[2], smooth, repeats)
            upper, lower, to_lower = _neighbours(b * x + d * y + down, planes.shape[1], smooth, repeats)
            for channel in range(len(planes)):
                one, other = F(planes[channel, U(upper), U(left)]), F(planes[channel, U(lower), U(left)])
                one += (F(planes[channel, U(upper), U(right)]) - one) * to_right
                other += (F(planes[channel, U(lower), U(right)]) - other) * to_right
                out[channel, row, column] = np.int32((one + (other - one) * to_lower) * F(scale) + F(0.5))


@compiled
def _along_line(matrix: tuple, corner: tuple, extended: tuple, last: int, steps: Array, opacity: Array) -> None:
    """The matrix gives as its x the place on the line, from 0 to 1."""
    low, high = -np.inf if extended[0] else 0.0, np.inf if extended[1] else 1.0
    for y in range(steps.shape[0]):
        start = matrix[2] * (corner[1] + y + 0.5) + matrix[4]
        for x in range(steps.shape[1]):
            place = start + matrix[0] * (corner[0] + x + 0.5)
            opacity[y, x] = SOLID if (low <= place) & (place <= high) else 0
            steps[y, x] = np.int32((min(place, 1.0) if place > 0 else 0.0) * last + 0.5)


@compiled
def _between_circles(
    matrix: tuple, circles: tuple, corner: tuple, extended: tuple, last: int, steps: Array, opacity: Array
) -> None:
    """Of the two circles through a pixel, the later one that is painted gives its colour."""
    (a, b, c, d, across, down), (x0, y0, radius, x1, y1, last_radius) = matrix, circles
    low, high = -np.inf if extended[0] else 0.0, np.inf if extended[1] else 1.0
    growth = last_radius - radius
    square = (x1 - x0) ** 2 + (y1 - y0) ** 2 - growth**2
    for row in range(steps.shape[0]):
        for column in range(steps.shape[1]):
            x = a * (corner[0] + column + 0.5) + c * (corner[1] + row + 0.5) + across - x0
            y = b * (corner[0] + column + 0.5) + d * (corner[1] + row + 0.5) + down - y0
            linear, constant = x * (x1 - x0) + y * (y1 - y0) + radius * growth, x * x + y * y - radius**2
            reach = linear**2 - square * constant
            # This form of the roots also holds where the circles touch, and the square's factor is 0.
            larger = linear + math.copysign(math.sqrt(max(reach, 0.0)), linear)
            one, other = larger / square, constant / larger
            one_fits = (low <= one) & (one <= high) & (radius + one * growth >= 0) & (square != 0)
            other_fits = (low <= other) & (other <= high) & (radius + other * growth >= 0)
            place = one if one_fits & (not other_fits or one > other) else other
            opacity[row, column] = SOLID if (reach >= 0) & (one_fits | other_fits) else 0
            steps[row, column] = np.int32((min(place, 1.0) if place > 0 else 0.0) * last + 0.5)


@compiled
def _shade_triangles(corners: Array, values: Array, corner: tuple, out: Array, opacity: Array) -> None:
    """The corners of each are in order from the top. Neighbours work out a shared edge alike, so no pixel is missed."""
    (left, top), (height, width) = corner, opacity.shape
    for one in range(len(corners)):
        x0, x1, x2 = corners[one, 0, 0], corners[one, 1, 0], corners[one, 2, 0]
        y0, y1, y2 = corners[one, 0, 1], corners[one, 1, 1], corners[one, 2, 1]
        first, last = max(top, math.ceil(y0 - 0.5)), min(top + height, math.ceil(y2 - 0.5))
        area = (x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0)
        for row in range(first, last if area else first):
            y = row + 0.5
            long = x0 + (y - y0) * (x2 - x0) / (y2 - y0)
            short = x0 + (y - y0) * (x1 - x0) / (y1 - y0) if y < y1 else x1 + (y - y1) * (x2 - x1) / (y2 - y1)
            start = max(left, math.ceil(min(long, short) - 0.5))
            stop = min(left + width, math.ceil(max(long, short) - 0.5))
            for x in range(start, stop):
                opacity[row - top, U(x - left)] = SOLID
            for channel in range(len(out)):
                base = values[one, 0, channel]
                second, third = values[one, 1, channel] - base, values[one, 2, channel] - base
                across = (second * (y2 - y0) - third * (y1 - y0)) / area
                base += (y - y0) * (third * (x1 - x0) - second * (x2 - x0)) / area + (0.5 - x0) * across
                for x in range(start, stop):
                    out[channel, row - top, U(x - left)] = np.int32(min(max(base + x * across, 0.0), SOLID) + 0.5)


def _reduced(planes: Array, size: tuple[int, int]) -> Array:
    out = np.empty((len(planes), *size[::-1]), planes.dtype)
    for small, plane in zip(out, planes, strict=True):
        small[:] = Image.fromarray(plane).resize(size, Image.Resampling.BOX)
    return out


def sampler(planes: Array, to_samples: Matrix, *, smooth: bool, repeats: bool = False) -> Callable[[Window], Array]:
    """`to_samples` leads from pixels to the planes' own."""
    a, b, c, d, across, down = to_samples
    if a == d == 0:  # turned by a right angle
        planes, to_samples = np.ascontiguousarray(planes.swapaxes(1, 2)), (b, a, d, c, down, across)
    loop = _sample_upright if to_samples[1] == to_samples[2] == 0 else _sample_turned

    def within(window: Window) -> Array:
        out = np.empty((len(planes), *shape_of(window)), np.uint16)
        loop(planes, SOLID / full_scale(planes.dtype), to_samples, window[:2], (smooth, repeats), out)
        return out

    return within


def placed(
    planes: Array, picture: PlacedImage, device: Matrix, memo: Memo, smooth: bool | None
) -> Callable[[Window], Array]:
    """An image's planes in its unit square. They are averaged first where several samples fall on a pixel."""
    matrix, own = then(picture.matrix, device), (planes.shape[2], planes.shape[1])
    if smooth is None:
        inches = np.divide(geometry.stretch(picture.matrix), geometry.POINTS_PER_INCH)
        smooth = bool((own >= PHOTOGRAPH_PPI * inches).all())
    sides = zip(own, geometry.stretch(matrix), strict=True)
    width, height = (max(1, round(pixels)) if side > REDUCED_FROM * pixels else side for side, pixels in sides)
    if (width, height) != own:
        whole = planes
        planes, _ = memo.get((id(whole), width, height), lambda: (_reduced(whole, (width, height)), whole))
    to_samples = then(inverse(matrix), (float(width), 0.0, 0.0, -float(height), 0.0, float(height)))
    return sampler(planes, to_samples, smooth=smooth)


def of_picture(picture: PlacedImage, image: ConvertedImage, device: Matrix, memo: Memo) -> Shader:
    smooth = picture.bitmap.smooth
    tones = placed(image.planes, picture, device, memo, smooth)
    if image.alpha is None:
        return Shader(image.channels, lambda window: (tones(window), None))
    alpha = placed(image.alpha, picture, device, memo, smooth if picture.bitmap.has_alpha else False)
    return Shader(image.channels, lambda window: (tones(window), alpha(window)[0]))


def _tables(space: Space, values: Array, channels: Channels, intent: str) -> Tones:
    tones = _inked(channels.tones(space, space.planes(values), intent))
    return {channel: rescale(plane, np.uint16).ravel() for channel, plane in tones.items()}


def _looked_up(tables: Tones, steps: Array) -> Array:
    out = np.empty((len(tables), *steps.shape), np.uint16)
    for plane, table in zip(out, tables.values(), strict=True):
        plane[:] = look_up(table, steps)
    return out


def of_gradient(gradient: Gradient, channels: Channels, intent: str, device: Matrix) -> Shader:
    tables, last = _tables(gradient.space, gradient.colors, channels, intent), len(gradient.colors) - 1
    to_own, is_line = inverse(then(gradient.matrix, device)), len(gradient.coordinates) == 4
    if is_line:
        x0, y0, x1, y1 = gradient.coordinates
        square = math.hypot(x1 - x0, y1 - y0) ** 2 or math.inf
        onto_line = (x1 - x0) / square, 0.0, (y1 - y0) / square, 0.0, 0.0, 0.0
        to_own = then(then(to_own, geometry.shift(-x0, -y0)), onto_line)

    def within(window: Window) -> tuple[Array, Array]:
        steps, opacity = np.empty((2, *shape_of(window)), np.uint16)
        if is_line:
            _along_line(to_own, window[:2], gradient.extended, last, steps, opacity)
        else:
            _between_circles(to_own, gradient.coordinates, window[:2], gradient.extended, last, steps, opacity)
        return _looked_up(tables, steps), opacity

    return Shader(tuple(tables), within)


def of_mesh(mesh: Mesh, channels: Channels, intent: str, device: Matrix) -> Shader:
    corners = np.nan_to_num(geometry.moved(mesh.corners, then(mesh.matrix, device))).clip(-FAR, FAR)
    if mesh.colors is None:
        tables = _tables(mesh.space, mesh.values.reshape(-1, mesh.space.count), channels, intent)
        values = np.array(list(tables.values()), float).T.reshape(len(corners), 3, len(tables))
    else:
        tables = _tables(mesh.space, mesh.colors, channels, intent)
        values = mesh.values.clip(0, 1) * SOLID
        steps = np.rint(np.linspace(0, len(mesh.colors) - 1, SOLID + 1)).astype(int)
        tables = {channel: table[steps] for channel, table in tables.items()}
    from_the_top = corners[..., 1:].argsort(axis=1, kind="stable")
    corners, values = (np.ascontiguousarray(np.take_along_axis(one, from_the_top, axis=1)) for one in (corners, values))

    def within(window: Window) -> tuple[Array, Array]:
        out, opacity = np.zeros((values.shape[2], *shape_of(window)), np.uint16), np.zeros(shape_of(window), np.uint16)
        _shade_triangles(corners, values, window[:2], out, opacity)
        return out if mesh.colors is None else _looked_up(tables, out[0]), opacity

    return Shader(tuple(tables), within)
