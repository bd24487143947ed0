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
from printsep.jit.compiled import compiled, instruction
from printsep.jit.simd import Value, Vectors
from printsep.render import geometry
from printsep.render.channels import Channels, Tones
from printsep.render.compositing import STRETCH, held
from printsep.render.display import Bitmap, Gradient, Intent, Mesh, PlacedImage
from printsep.render.geometry import Matrix, Window, inverse, shape_of, then
from printsep.render.outlines import FAR
from printsep.render.spaces import Space

PHOTOGRAPH_PPI = 100  # from which an image is interpolated, though it does not ask for that
PIXELS_AT_ONCE = 1 << 18
REDUCED_FROM = 1.5  # samples to a pixel
_FIRST_LOOK, _LEAST_LINE_ART = 16, 16  # samples: between those that are tried first, and along the longer side
T = TypeVar("T")


class Shader(NamedTuple):
    channels: tuple[int, ...]  # which its planes are
    within: Callable[[Window], tuple[Array, Array | None]]  # those planes, and its own opacity if it has any


class ConvertedImage(NamedTuple):
    channels: tuple[int, ...]
    planes: Array
    alpha: Array | None
    is_line_art: bool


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


def _is_line_art(planes: list[Array]) -> bool:
    """Whether it has two colours, as a barcode does. A smaller one may be meant as a gradient."""
    for step in _FIRST_LOOK, 1:
        parts = [plane[::step, ::step] for plane in planes]
        if not all(((part == part.min()) | (part == part.max())).all() for part in parts):
            return False
    return max(planes[0].shape) >= _LEAST_LINE_ART


def converted(bitmap: Bitmap, channels: Channels, intent: Intent) -> ConvertedImage:
    """An image in those of the channels that it has ink in, at its own size and depth."""
    space, planes, tables, alpha = bitmap.load()
    height, width = planes[0].shape
    dtype = np.uint8 if planes[0].dtype == np.uint8 else np.uint16
    if tables:
        inked = _inked(channels.tones(space, tables, intent))
        out = np.empty((len(inked), height, width), dtype)
        for plane, table in zip(out, inked.values(), strict=True):
            plane[:] = rescale(table, dtype).ravel()[planes[0]]
        return ConvertedImage(tuple(inked), out, alpha, _is_line_art(planes))
    rows = max(1, PIXELS_AT_ONCE // width)
    used = list(channels.tones(space, [plane[:1, :1] for plane in planes], intent))
    out = np.empty((len(used), height, width), dtype)
    for top in range(0, height, rows):
        tones = channels.tones(space, [plane[top : top + rows] for plane in planes], intent)
        for plane, channel in zip(out, used, strict=True):
            plane[top : top + rows] = rescale(tones[channel], dtype)
    places = [place for place, plane in enumerate(out) if plane.any()]
    kept = out if len(places) == len(out) else out[places]
    return ConvertedImage(tuple(used[place] for place in places), kept, alpha, _is_line_art(planes))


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
def _place_along(start: float, step: float, length: int, how: tuple, firsts: Array, shares: Array) -> None:
    """`_neighbours` for a stretch of pixels. Counted from the first, their places fit 32 bits, and so vectors."""
    smooth, repeats = how
    if repeats:
        for x in range(len(firsts)):
            firsts[x], _, shares[x] = _neighbours(start + step * x, length, smooth, repeats)
        return
    start = min(max(start - 0.5 * smooth, -FAR), FAR)
    whole, part, last = F(np.floor(start)), F(start - np.floor(start)), F(length - 1)
    for x in range(len(firsts)):
        offset = part + F(step) * F(np.int32(x))
        first = whole + np.floor(offset)
        shares[x] = offset - np.floor(offset) if smooth & (first >= 0) & (first < last) else F(0)
        firsts[x] = np.int32(held(first, last))


@instruction("uint32", "uint32", "uint32", gives="int32")
def _field(code: Vectors, word: Value, shift: Value, highest: Value) -> Value:
    """numba would shift in 64 bits, which halves the lanes of a vector."""
    return code.llvm.and_(code.llvm.lshr(word, shift), highest)


@compiled
def _sample_turned(words: Array, bits: int, matrix: tuple, corner: tuple, how: tuple, out: Array) -> None:
    """Each 32-bit word holds the samples of several channels, so that one fetch serves them all.

    `words` has a spare row and column, so that every sample has neighbours.
    """
    (a, b, c, d, across, down), per_word, highest = matrix, 32 // bits, np.uint32((1 << bits) - 1)
    columns, rows = np.empty(STRETCH, np.uint32), np.empty(STRETCH, np.uint32)
    upper, lower = np.empty(2 * STRETCH, np.uint32), np.empty(2 * STRETCH, np.uint32)
    to_right, to_lower, scale, pitch = np.empty(STRETCH, F), np.empty(STRETCH, F), F(SOLID) / F(highest), words.shape[2]
    for row in range(out.shape[1]):
        for left in range(0, out.shape[2], STRETCH):
            x, y, count = corner[0] + left + 0.5, corner[1] + row + 0.5, min(STRETCH, out.shape[2] - left)
            _place_along(a * x + c * y + across, a, pitch - 1, how, columns, to_right)
            _place_along(b * x + d * y + down, b, words.shape[1] - 1, how, rows, to_lower)
            for channel in range(len(out)):
                samples, shift = words[channel // per_word].ravel(), np.uint32(channel % per_word * bits)
                for at in range(0 if shift else count):
                    place = U(rows[at]) * U(pitch) + U(columns[at])
                    upper[at], upper[at + STRETCH] = samples[place], samples[place + U(1)]
                    lower[at], lower[at + STRETCH] = samples[place + U(pitch)], samples[place + U(pitch + 1)]
                result = out[channel, row, left:]
                for at in range(count):
                    one, other = F(_field(upper[at], shift, highest)), F(_field(lower[at], shift, highest))
                    one += (F(_field(upper[at + STRETCH], shift, highest)) - one) * to_right[at]
                    other += (F(_field(lower[at + STRETCH], shift, highest)) - other) * to_right[at]
                    result[at] = np.int32((one + (other - one) * to_lower[at]) * scale + F(0.5))


@compiled
def _around_centre(
    matrix: tuple, radii: tuple, corner: tuple, extended: tuple, last: int, steps: Array, opacity: Array
) -> None:
    """`_between_circles` where both have their centre at 0, as those of most shadows and glows do."""
    (a, b, c, d, across, down), first, per_unit = matrix, F(radii[0]), F(1 / (radii[1] - radii[0]))
    low, high = F(-np.inf if extended[0] else 0), F(np.inf if extended[1] else 1)
    for row in range(steps.shape[0]):
        left, y, own, shown = corner[0] + 0.5, corner[1] + row + 0.5, steps[row], opacity[row]
        start_x, start_y = F(a * left + c * y + across), F(b * left + d * y + down)
        for column in range(len(own)):
            own_x, own_y = start_x + F(a) * F(np.int32(column)), start_y + F(b) * F(np.int32(column))
            place = (np.sqrt(own_x * own_x + own_y * own_y) - first) * per_unit
            shown[column] = np.uint16(SOLID) if (low <= place) & (place <= high) else np.uint16(0)
            own[column] = np.int32(held(place, F(1)) * F(last) + F(0.5))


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


def reduced(planes: Array, size: tuple[int, int]) -> Array:
    out = np.empty((len(planes), *size[::-1]), planes.dtype)
    for small, plane in zip(out, planes, strict=True):
        small[:] = Image.fromarray(plane).resize(size, Image.Resampling.BOX)
    return out


def _in_words(planes: Array) -> Array:
    per_word = np.dtype(np.uint32).itemsize // planes.itemsize
    words = np.zeros((-(-len(planes) // per_word), planes.shape[1] + 1, planes.shape[2] + 1, per_word), planes.dtype)
    for channel, plane in enumerate(planes):
        words[channel // per_word, :-1, :-1, channel % per_word] = plane
    return words.view("<u4")[..., 0]


def sampler(
    planes: Array, to_samples: Matrix, memo: Memo, *, smooth: bool, repeats: bool = False
) -> Callable[[Window], Array]:
    """`to_samples` leads from pixels to the planes' own."""
    a, b, c, d, across, down = to_samples
    if a == d == 0:  # turned by a right angle
        planes, to_samples = np.ascontiguousarray(planes.swapaxes(1, 2)), (b, a, d, c, down, across)
    words = (
        None if to_samples[1] == to_samples[2] == 0 else memo.get(id(planes), lambda: (_in_words(planes), planes))[0]
    )

    def within(window: Window) -> Array:
        out = np.empty((len(planes), *shape_of(window)), np.uint16)
        if words is None:
            _sample_upright(planes, SOLID / full_scale(planes.dtype), to_samples, window[:2], (smooth, repeats), out)
        else:
            _sample_turned(words, 8 * planes.itemsize, to_samples, window[:2], (smooth, repeats), out)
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
        planes, _ = memo.get((id(whole), width, height), lambda: (reduced(whole, (width, height)), whole))
    to_samples = then(inverse(matrix), (float(width), 0.0, 0.0, -float(height), 0.0, float(height)))
    return sampler(planes, to_samples, memo, smooth=smooth)


def of_picture(picture: PlacedImage, image: ConvertedImage, device: Matrix, memo: Memo) -> Shader:
    smooth = picture.bitmap.smooth
    tones = placed(image.planes, picture, device, memo, False if image.is_line_art else smooth)
    if image.alpha is None:
        return Shader(image.channels, lambda window: (tones(window), None))
    alpha = placed(image.alpha, picture, device, memo, smooth if picture.bitmap.has_alpha else False)
    return Shader(image.channels, lambda window: (tones(window), alpha(window)[0]))


def _tables(space: Space, values: Array, channels: Channels, intent: Intent) -> Tones:
    tones = _inked(channels.tones(space, space.planes(values), intent))
    return {channel: rescale(plane, np.uint16).ravel() for channel, plane in tones.items()}


def _looked_up(tables: Tones, steps: Array) -> Array:
    out = np.empty((len(tables), *steps.shape), np.uint16)
    for plane, table in zip(out, tables.values(), strict=True):
        plane[:] = look_up(table, steps)
    return out


def of_gradient(gradient: Gradient, channels: Channels, intent: Intent, device: Matrix, memo: Memo) -> Shader:
    """`memo` serves every resolution. It holds the colours too, so that their `id` stays theirs."""
    space, colors, last = gradient.space, gradient.colors, len(gradient.colors) - 1
    tables, _ = memo.get(
        (space, id(colors), channels, intent), lambda: (_tables(space, colors, channels, intent), colors)
    )
    to_own, is_line = inverse(then(gradient.matrix, device)), len(gradient.coordinates) == 4
    start, end = gradient.coordinates[:3], gradient.coordinates[3:]  # if they are circles
    if is_line:
        x0, y0, x1, y1 = gradient.coordinates
        square = math.hypot(x1 - x0, y1 - y0) ** 2 or math.inf
        onto_line = (x1 - x0) / square, 0.0, (y1 - y0) / square, 0.0, 0.0, 0.0
        to_own = then(then(to_own, geometry.shift(-x0, -y0)), onto_line)

    def within(window: Window) -> tuple[Array, Array]:
        steps, opacity = np.empty((2, *shape_of(window)), np.uint16)
        if is_line:
            _along_line(to_own, window[:2], gradient.extended, last, steps, opacity)
        elif start[:2] == end[:2] and start[2] != end[2]:
            to_centre = then(to_own, geometry.shift(-start[0], -start[1]))
            _around_centre(to_centre, (start[2], end[2]), window[:2], gradient.extended, last, steps, opacity)
        else:
            _between_circles(to_own, gradient.coordinates, window[:2], gradient.extended, last, steps, opacity)
        return _looked_up(tables, steps), opacity

    return Shader(tuple(tables), within)


def of_mesh(mesh: Mesh, channels: Channels, intent: Intent, device: Matrix) -> Shader:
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
