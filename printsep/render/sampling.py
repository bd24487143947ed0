"""The loops that give each pixel its part of an image, a gradient or a mesh. A matrix leads from pixels to those."""

import math

import numpy as np

from printsep.core.tones import SOLID, Array
from printsep.jit.compiled import compiled

F, U = np.float32, np.uint64


@compiled
def _neighbours(position: float, length: int, smooth: bool, repeats: bool) -> tuple[int, int, np.float32]:
    """The two samples around a position, and the share of the second."""
    if repeats:
        position -= length * np.floor(position / length)
    position = min(max(position - 0.5 * smooth, 0.0), length - 1.0)
    first = int(position)
    return first, min(first + 1, length - 1), F(position - first if smooth else 0)


@compiled
def sample_upright(planes: Array, scale: float, matrix: tuple, corner: tuple, how: tuple, out: Array) -> None:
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
def sample_turned(planes: Array, scale: float, matrix: tuple, corner: tuple, how: tuple, out: Array) -> None:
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
def along_line(matrix: tuple, corner: tuple, extended: tuple, last: int, steps: Array, opacity: Array) -> None:
    """The matrix gives as its x the place on the line, from 0 to 1."""
    low, high = -np.inf if extended[0] else 0.0, np.inf if extended[1] else 1.0
    for y in range(steps.shape[0]):
        start = matrix[2] * (corner[1] + y + 0.5) + matrix[4]
        for x in range(steps.shape[1]):
            place = start + matrix[0] * (corner[0] + x + 0.5)
            opacity[y, x] = SOLID if (low <= place) & (place <= high) else 0
            steps[y, x] = np.int32((min(place, 1.0) if place > 0 else 0.0) * last + 0.5)


@compiled
def between_circles(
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
def shade_triangles(corners: Array, values: Array, corner: tuple, out: Array, opacity: Array) -> None:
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
