"""Affine matrices, boxes and paths. A matrix is six numbers as in PDF, and a box is (left, top, right, bottom)."""

import math
from collections.abc import Iterable

import numpy as np

from printsep.core import Array

Matrix = tuple[float, float, float, float, float, float]
Box = tuple[float, float, float, float]
Window = tuple[int, int, int, int]
"""A box of whole pixels."""

POINTS_PER_INCH = 72
IDENTITY: Matrix = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0)
UNIT: Box = (0.0, 0.0, 1.0, 1.0)
NOWHERE: Window = (0, 0, 0, 0)
# A path has a row (verb, x, y) for each point. A curve takes three rows.
MOVE, LINE, CURVE, CLOSE = 0, 1, 2, 3


def then(first: Matrix, second: Matrix) -> Matrix:
    """
    >>> then(shift(1, 2), scaling(10, 10))
    (10.0, 0.0, 0.0, 10.0, 10.0, 20.0)
    """
    (a, b, c, d, x, y), (aa, bb, cc, dd, xx, yy) = first, second
    first_row, second_row = (a * aa + b * cc, a * bb + b * dd), (c * aa + d * cc, c * bb + d * dd)
    return (*first_row, *second_row, x * aa + y * cc + xx, x * bb + y * dd + yy)


def shift(across: float, down: float) -> Matrix:
    return 1.0, 0.0, 0.0, 1.0, float(across), float(down)


def scaling(across: float, down: float) -> Matrix:
    return float(across), 0.0, 0.0, float(down), 0.0, 0.0


def onto(box: Box) -> Matrix:
    """The matrix that maps the unit square onto a box."""
    return then(scaling(box[2] - box[0], box[3] - box[1]), shift(box[0], box[1]))


def is_flat(matrix: Matrix) -> bool:
    """Whether a matrix is singular, or so large that coordinates would overflow."""
    a, b, c, d, x, y = matrix
    return not (1e-30 < abs(a * d - b * c) < 1e30 and abs(x) + abs(y) < 1e30)


def inverse(matrix: Matrix) -> Matrix:
    a, b, c, d, x, y = matrix
    area = a * d - b * c
    return d / area, -b / area, -c / area, a / area, (c * y - d * x) / area, (b * x - a * y) / area


def stretch(matrix: Matrix) -> tuple[float, float]:
    """How long each axis' unit becomes."""
    return math.hypot(matrix[0], matrix[1]), math.hypot(matrix[2], matrix[3])


def moved(points: Array, matrix: Matrix) -> Array:
    return points @ np.reshape(matrix[:4], (2, 2)) + matrix[4:]


def moved_path(path: Array, matrix: Matrix) -> Array:
    return np.column_stack([path[:, 0], moved(path[:, 1:], matrix)])


def closed(path: Array) -> Array:
    """With each subpath closed, as it is when it is filled."""
    starts = np.union1d(0, np.flatnonzero(path[:, 0] == MOVE))
    ends = np.column_stack([np.full(len(starts), CLOSE), path[starts, 1:]])
    return np.insert(path, np.r_[starts[1:], len(path)], ends, axis=0)


def around(points: Array) -> Box:
    (left, top), (right, bottom) = points.min(0).tolist(), points.max(0).tolist()
    return left, top, right, bottom


def rectangle(box: Box) -> Array:
    left, top, right, bottom = box
    corners = [(MOVE, left, top), (LINE, right, top), (LINE, right, bottom), (LINE, left, bottom), (CLOSE, left, top)]
    return np.array(corners, float)


def moved_box(box: Box, matrix: Matrix) -> Box:
    return around(moved(rectangle(box)[:, 1:], matrix))


def overlap(one: tuple, other: tuple) -> tuple:
    return max(one[0], other[0]), max(one[1], other[1]), min(one[2], other[2]), min(one[3], other[3])


def joined(one: Box, other: Box) -> Box:
    """The smallest box that holds both."""
    return min(one[0], other[0]), min(one[1], other[1]), max(one[2], other[2]), max(one[3], other[3])


def grown(box: Box, by: float) -> Box:
    return box[0] - by, box[1] - by, box[2] + by, box[3] + by


def is_empty(box: tuple) -> bool:
    return not (box[0] < box[2] and box[1] < box[3])


def union(windows: Iterable[Window]) -> Window:
    listed = list(windows)
    if not listed:
        return NOWHERE
    lefts, tops, rights, bottoms = zip(*listed, strict=True)
    return min(lefts), min(tops), max(rights), max(bottoms)


def shape_of(window: Window) -> tuple[int, int]:
    """The shape of an array that holds the window."""
    return window[3] - window[1], window[2] - window[0]


def part(planes: Array, whole: Window, window: Window) -> Array:
    """A window of planes that hold a larger one."""
    return planes[..., window[1] - whole[1] : window[3] - whole[1], window[0] - whole[0] : window[2] - whole[0]]
