"""Turns a shape into the straight edges that bound it: flattens its curves, then dashes and strokes it.

Each stage writes points to a buffer and returns how many it needs, which may be more than the buffer holds.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from printsep.core import Array, ImageError
from printsep.jit.compiled import compiled
from printsep.render.display import Pen, Shape
from printsep.render.geometry import CLOSE, CURVE, LINE, MOVE, NOWHERE, Matrix, Window, is_flat, stretch, then

TOLERANCE = 0.05  # pixels, by which a straight piece may leave its curve
MAX_PIECES = 512  # of one curve
MAX_POINTS = 8_000_000  # of one shape
FAR = 1e7  # pixels, at which coordinates are held
ROUND, SQUARE, MITRE = 1, 2, 0
_FEW_POINTS = 8  # which are quicker to look through than to flatten
_CORNERS = 4  # with more points, a subpath of no area is a rectangle and not a stray line
SMOOTH = CURVE  # once a path is flat, the verb of a point within a curve


class Outline(NamedTuple):
    edges: Array  # x and y at each end, as float32; level ones are left out
    even_odd: bool
    window: Window  # the pixels whose centres it may hold

    @property
    def is_rectangle(self) -> bool:
        if len(self.edges) != 2:
            return False
        (x0, y0, x1, y1), (x2, y2, x3, y3) = self.edges.tolist()
        return x0 == x1 and x2 == x3 and (y0, y1) == (y3, y2)


@compiled
def _put(out: Array, count: int, verb: float, x: float, y: float) -> int:
    if count < len(out):
        out[count, 0], out[count, 1], out[count, 2] = verb, x, y
    return count + 1


@compiled
def _flatten(path: Array, tolerance: float, out: Array) -> int:
    count, at = 0, 0
    while at < len(path):
        if path[at, 0] != CURVE or at == 0 or at + 2 >= len(path):
            count = _put(out, count, LINE if path[at, 0] == CURVE else path[at, 0], path[at, 1], path[at, 2])
            at += 1
            continue
        x0, x1, x2, x3 = path[at - 1, 1], path[at, 1], path[at + 1, 1], path[at + 2, 1]
        y0, y1, y2, y3 = path[at - 1, 2], path[at, 2], path[at + 1, 2], path[at + 2, 2]
        bend = max(math.hypot(x0 - 2 * x1 + x2, y0 - 2 * y1 + y2), math.hypot(x1 - 2 * x2 + x3, y1 - 2 * y2 + y3))
        pieces = 1 + int(min(MAX_PIECES, math.sqrt(0.75 * bend / tolerance)))  # Wang's bound
        for piece in range(1, pieces + 1):
            t = piece / pieces
            a, b, c, d = (1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t**3
            verb = SMOOTH if piece < pieces else LINE
            count = _put(out, count, verb, a * x0 + b * x1 + c * x2 + d * x3, a * y0 + b * y1 + c * y2 + d * y3)
        at += 3
    return count


@compiled
def _dash(points: Array, dashes: Array, phase: float, speck: float, out: Array) -> int:
    """`dashes` has an even count. One of no length becomes a `speck`, so that its caps have a direction."""
    count, dash, left = 0, 0, 0.0
    for at in range(len(points)):
        x, y = points[at, 1], points[at, 2]
        if points[at, 0] == MOVE or at == 0:
            dash, left = 0, dashes[0] - phase
            while left < 0:
                dash = (dash + 1) % len(dashes)
                left += dashes[dash]
            count = _put(out, count, MOVE, x, y) if dash % 2 == 0 else count
            continue
        from_x, from_y = points[at - 1, 1], points[at - 1, 2]
        length, done = math.hypot(x - from_x, y - from_y), 0.0
        while length - done > left and count <= MAX_POINTS:
            done += left
            share = (done + (speck if dashes[dash] == 0 and dash % 2 == 0 else 0)) / length
            verb = LINE if dash % 2 == 0 else MOVE
            count = _put(out, count, verb, from_x + share * (x - from_x), from_y + share * (y - from_y))
            dash = (dash + 1) % len(dashes)
            left = dashes[dash]
        left -= length - done
        if dash % 2 == 0:
            count = _put(out, count, SMOOTH if points[at, 0] == SMOOTH else LINE, x, y)
    return count


@compiled
def _arc(x: float, y: float, from_x: float, from_y: float, angle: float, step: float, out: Array, count: int) -> int:
    """The points between the ends of a round cap or join at (x, y), which starts at the offset (from_x, from_y)."""
    pieces = 1 + int(angle / step)
    for piece in range(1, pieces):
        along, across = math.cos(angle * piece / pieces), math.sin(angle * piece / pieces)
        count = _put(out, count, LINE, x + from_x * along + from_y * across, y + from_y * along - from_x * across)
    return count


@compiled
def _turn(before: Array, here: Array, after: Array, is_end: bool, pen: tuple, out: Array, count: int) -> int:
    """The left side of a stroke, from where one piece of it ends to where the next begins."""
    half, cap, join, mitre_limit, step = pen
    x, y = here[1], here[2]
    coming, going = math.hypot(x - before[1], y - before[2]), math.hypot(after[1] - x, after[2] - y)
    in_x, in_y = half * (before[2] - y) / coming, half * (x - before[1]) / coming
    out_x, out_y = half * (y - after[2]) / going, half * (after[1] - x) / going
    sine, cosine = (in_x * out_y - in_y * out_x) / half**2, (in_x * out_x + in_y * out_y) / half**2
    count = _put(out, count, LINE, x + in_x, y + in_y)
    if is_end and cap == SQUARE:
        count = _put(out, count, LINE, x + in_x + in_y, y + in_y - in_x)
        count = _put(out, count, LINE, x + out_x + in_y, y + out_y - in_x)
    elif not is_end and sine > 0:  # the inner side, where a short cut is safe only between long pieces
        if cosine < 0 or half * sine > min(coming, going):
            count = _put(out, count, LINE, x, y)
    elif (cap == ROUND) if is_end else (join == ROUND or here[0] == SMOOTH):
        angle = math.pi if is_end else math.atan2(abs(sine), cosine)
        count = _arc(x, y, in_x, in_y, angle, step, out, count)
    elif not is_end and join == MITRE and (1 + cosine) * mitre_limit**2 >= 2:
        count = _put(out, count, LINE, x + (in_x + out_x) / (1 + cosine), y + (in_y + out_y) / (1 + cosine))
    return _put(out, count, LINE, x + out_x, y + out_y)


@compiled
def _subpath(points: Array, start: int, speck: float, own: Array) -> tuple[int, int, bool]:
    """Copy a subpath without its repeated points. Returns where the next starts, its length, and whether it closes."""
    own[0, 0], own[0, 1], own[0, 2] = LINE, points[start, 1], points[start, 2]
    at, length, closed = start + 1, 1, False
    while at < len(points) and points[at, 0] != MOVE:
        closed = points[at, 0] == CLOSE
        if math.hypot(points[at, 1] - own[length - 1, 1], points[at, 2] - own[length - 1, 2]) > speck / 2:
            own[length, 0], own[length, 1], own[length, 2] = points[at, 0], points[at, 1], points[at, 2]
            length += 1
        at += 1
    return at, length, closed


@compiled
def _neighbours(corner: int, corners: int, backwards: bool, closed: bool) -> tuple[int, int, int]:
    """The points before, at and after a corner of a stroke's outline. An open subpath is walked there and back."""
    before, here, after = (corner - 1) % corners, corner, (corner + 1) % corners
    if backwards:
        before, here, after = (1 - corner) % corners, -corner % corners, (-1 - corner) % corners
    if closed:
        return before, here, after
    return min(before, corners - before), min(here, corners - here), min(after, corners - after)


@compiled
def _stroke(points: Array, pen: tuple, speck: float, out: Array) -> int:
    """Up the left side of each subpath and back down the other. By the non-zero rule, that holds the whole stroke."""
    own, count, at = np.empty((len(points) + 1, 3)), 0, 0
    while at < len(points):
        start = at
        at, length, closed = _subpath(points, start, speck, own)
        if length == 1 and at - start > 1 and pen[1] == ROUND:  # a line of no length is a dot
            own[1, 0], own[1, 1], own[1, 2] = LINE, own[0, 1] + speck, own[0, 2]
            length, closed = 2, False
        closed = closed and length > 2
        length -= closed  # whose last point is its first
        if length < 2:
            continue
        corners = length if closed else 2 * length - 2
        for direction in range(1, -1 - 2 * closed, -2):
            first = count
            for corner in range(corners):
                before, here, after = _neighbours(corner, corners, direction < 0, closed)
                is_end = not closed and (here == 0 or here == length - 1)
                count = _turn(own[before], own[here], own[after], is_end, pen, out, count)
            if first < len(out):
                out[first, 0] = MOVE
    return count


@compiled
def _held(value: float) -> np.float32:
    return np.float32(value if abs(value) < FAR else FAR if value > 0 else -FAR)


@compiled
def _subpath_edges(points: Array, start: int, stop: int, matrix: tuple, out: Array, count: int) -> tuple:
    """Appends the edges that close it. Returns their new count, the box around them, and twice its signed area."""
    a, b, c, d, across, down = matrix
    left, top, right, bottom, area = FAR, FAR, -FAR, -FAR, 0.0
    for at in range(start, stop):
        following = at + 1 if at + 1 < stop else start
        x, y, next_x, next_y = points[at, 1], points[at, 2], points[following, 1], points[following, 2]
        x0, y0 = _held(a * x + c * y + across), _held(b * x + d * y + down)
        x1, y1 = _held(a * next_x + c * next_y + across), _held(b * next_x + d * next_y + down)
        left, right = min(left, float(x0)), max(right, float(x0))
        top, bottom = min(top, float(y0)), max(bottom, float(y0))
        area += (np.float64(x0) + x1) * (np.float64(y1) - y0)
        if math.ceil(y0 - 0.5) != math.ceil(y1 - 0.5):  # else it crosses the centre of no row
            out[count, 0], out[count, 1], out[count, 2], out[count, 3] = x0, y0, x1, y1
            count += 1
    return count, left, top, right, bottom, area


@compiled
def _edges(points: Array, matrix: tuple, extent: Array, out: Array) -> int:
    """`extent` gets the box around them.

    A rule that is thinner than a pixel becomes one pixel wide, and cannot fall between two (ISO 32000-1, 10.6.4).
    """
    count, start = 0, 0
    extent[0], extent[1], extent[2], extent[3] = FAR, FAR, -FAR, -FAR
    for stop in range(1, len(points) + 1):
        if stop < len(points) and points[stop, 0] != MOVE:
            continue
        first, length = count, stop - start
        count, left, top, right, bottom, area = _subpath_edges(points, start, stop, matrix, out, count)
        is_rule = min(right - left, bottom - top) < 1 <= max(right - left, bottom - top)
        if is_rule and (area != 0 or length == len(points) or length > _CORNERS):
            x, y = (left + right) / 2, (top + bottom) / 2
            left, top, right, bottom = min(left, x - 0.5), min(top, y - 0.5), max(right, x + 0.5), max(bottom, y + 0.5)
            falling, rising = (left, right) if area < 0 else (right, left)  # so that a slit stays a hole
            out[first, 0], out[first, 1], out[first, 2], out[first, 3] = falling, top, falling, bottom
            out[first + 1, 0], out[first + 1, 1], out[first + 1, 2], out[first + 1, 3] = rising, bottom, rising, top
            count = first + 2
        if length > 1:
            extent[0], extent[1] = min(extent[0], left), min(extent[1], top)
            extent[2], extent[3] = max(extent[2], right), max(extent[3], bottom)
        start = stop
    return count


def _points(stage: Callable[..., int], source: Array, *arguments: object) -> Array:
    room = 16 * len(source)
    while (count := stage(source, *arguments, out := np.empty((min(room, MAX_POINTS), 3)))) > len(out):
        if count > MAX_POINTS:
            raise ImageError(f"a path with its dashes has more than {MAX_POINTS:,} points")
        room = count
    return out[:count]


def _stroked(points: Array, pen: Pen, scale: float) -> Array:
    speck, half = TOLERANCE / scale / 100, max(pen.width, 1 / scale) / 2  # the thinnest line is a pixel wide
    period = 2 * sum(pen.dashes)
    if period * scale > 1:
        points = _points(_dash, points, np.array(pen.dashes * 2, float), pen.phase % period, speck)
    step = max(math.sqrt(8 * TOLERANCE / (half * scale)), math.pi / MAX_PIECES)
    return _points(_stroke, points, (half, pen.cap, pen.join, pen.mitre_limit, step), speck)


def outline(shape: Shape, device: Matrix) -> Outline:
    matrix = then(shape.matrix, device)
    if is_flat(matrix):
        return Outline(np.empty((0, 4), np.float32), False, NOWHERE)
    scale = max(stretch(matrix))
    has_curves = len(shape.path) > _FEW_POINTS or CURVE in shape.path[:, 0].tolist()
    points = _points(_flatten, shape.path, TOLERANCE / scale) if has_curves else shape.path
    points = _stroked(points, shape.pen, scale) if shape.pen else points
    edges, extent = np.empty((len(points), 4), np.float32), np.empty(4)
    edges = edges[: _edges(points, matrix, extent, edges)].copy()
    left, top, right, bottom = extent.tolist()
    window = math.ceil(left - 0.5), math.ceil(top - 0.5), math.ceil(right - 0.5), math.ceil(bottom - 0.5)
    return Outline(edges, shape.even_odd and not shape.pen, window if len(edges) else NOWHERE)
