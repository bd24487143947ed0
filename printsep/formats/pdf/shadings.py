"""Reads PDF's seven types of shading (ISO 32000-1, 8.7.4.5) as pictures, gradients and meshes of triangles."""

import math
from collections.abc import Iterator

import numpy as np

from printsep.core import Array
from printsep.formats.pdf import objects, streams
from printsep.formats.pdf.functions import function
from printsep.formats.pdf.objects import Dictionary, Ranges, listed
from printsep.render import geometry
from printsep.render.display import Bitmap, Gradient, Mesh, PlacedImage, Samples
from printsep.render.geometry import IDENTITY
from printsep.render.spaces import Space

BY_FUNCTION, AXIAL, RADIAL, FREE_FORM, LATTICE, COONS, TENSOR = range(1, 8)
STEPS = 4096  # of a gradient
FUNCTION_SIDE = 512  # samples
MAX_VERTICES = 300_000
_TRIANGLES = 200_000  # that patches and triangles are cut into, unless they are more to begin with
_FINEST = 32  # cuts a side
# Where a patch's points lie in its 4×4 grid, in the order in which they are stored.
_GRID_PLACES = (0, 1, 2, 3, 7, 11, 15, 14, 13, 12, 8, 4, 5, 6, 10, 9)


class _Bits:
    def __init__(self, stream: Dictionary, components: int) -> None:
        self._data, self._at = streams.read(stream), 0
        self._decode = stream.pairs("Decode")[: 2 + components]
        self._coordinate, self._component = stream.whole("BitsPerCoordinate"), stream.whole("BitsPerComponent")
        self._flag, self._read = stream.whole("BitsPerFlag", 0), 0
        if not (0 < self._coordinate <= 32 and 0 < self._component <= 16 and 0 <= self._flag <= 8):
            raise ValueError("a mesh has no sound depth")

    def _take(self, bits: int) -> int:
        end = self._at + bits
        if end > 8 * len(self._data):
            raise EOFError
        value = int.from_bytes(self._data[self._at // 8 : -(-end // 8)]) >> -end % 8 & (1 << bits) - 1
        self._at = end
        return value

    def _decoded(self, bits: int, ranges: Ranges) -> list[float]:
        return [low + self._take(bits) * (high - low) / (2**bits - 1) for low, high in ranges]

    def flag(self) -> int:
        """It starts on a new byte, as does a vertex that has none."""
        self._at += -self._at % 8
        return self._take(self._flag) & 3

    def point(self) -> list[float]:
        self._read += 1
        if self._read > MAX_VERTICES:
            raise objects.Refusal(f"has a mesh of more than {MAX_VERTICES:,} points")
        return self._decoded(self._coordinate, self._decode[:2])

    def color(self) -> list[float]:
        return self._decoded(self._component, self._decode[2:])

    def vertices(self) -> Iterator[tuple[int, list[float]]]:
        try:
            while True:
                yield self.flag(), self.point() + self.color()
        except EOFError:
            return

    def patches(self, count: int) -> Iterator[tuple[list[list[float]], list[list[float]]]]:
        """The points and the corner colours of each. A flag names the edge that it shares with the one before."""
        points: list[list[float]] = []
        colors: list[list[float]] = []
        try:
            while True:
                edge = self.flag()
                points = [points[(3 * edge + step) % 12] for step in range(4)] if edge else []
                colors = [colors[edge], colors[(edge + 1) % 4]] if edge else []
                points += [self.point() for _ in range(count - len(points))]
                colors += [self.color() for _ in range(4 - len(colors))]
                yield points, colors
        except EOFError:
            return


def _of_grids(grids: Array) -> Array:
    """Triangles×3×values from grids×rows×columns×values."""
    corner, right, below, across = grids[:, :-1, :-1], grids[:, :-1, 1:], grids[:, 1:, :-1], grids[:, 1:, 1:]
    return np.stack([corner, right, below, right, across, below], axis=3).reshape(-1, 3, grids.shape[-1])


def _cuts(count: int) -> Array:
    return np.linspace(0, 1, 1 + max(1, min(_FINEST, int(math.sqrt(_TRIANGLES / 2 / count)))))


def _free_form(bits: _Bits) -> Array:
    """8.7.4.5.5"""
    triangles: list[list[list[float]]] = []
    waiting: list[list[float]] = []
    for flag, vertex in bits.vertices():
        if flag and not waiting:
            first, second, third = triangles[-1]
            waiting = [second if flag == 1 else first, third]
        waiting.append(vertex)
        if len(waiting) == 3:
            triangles.append(waiting)
            waiting = []
    return np.array(triangles)


def _finer(triangles: Array) -> Array:
    """Subdivide triangles. Colours blend in the mesh's own space, and a blend of inks follows that only locally."""
    cuts = _cuts(4 * len(triangles))
    along, across = cuts[:, None, None], cuts[None, :, None]
    first, second, third = (triangles[:, corner, None, None] for corner in range(3))
    return _of_grids(first * (1 - along) + along * (second * (1 - across) + third * across))


def _patches(bits: _Bits, count: int) -> Array:
    """8.7.4.5.7 and 8.7.4.5.8"""
    points, colors = map(np.array, zip(*bits.patches(count), strict=True))
    grid: Array = np.zeros((len(points), 16, 2))
    grid[:, _GRID_PLACES[:count]] = points
    grid = grid.reshape(-1, 4, 4, 2)
    if count < len(_GRID_PLACES):  # a Coons patch is the tensor patch whose inner points follow from its edges
        near, far = np.array([1, 2 / 3, 1 / 3, 0]), np.array([0, 1 / 3, 2 / 3, 1])

        def between(values: Array, axis: int) -> Array:
            shape = (4, 1, 1) if axis == 1 else (4, 1)
            return values.take([0], axis) * near.reshape(shape) + values.take([3], axis) * far.reshape(shape)

        grid = between(grid, 1) + between(grid, 2) - between(between(grid, 1), 2)
    t = _cuts(len(grid))
    cubic, linear = np.stack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t**3]), np.stack([1 - t, t])
    places = np.einsum("pijc,iu,jv->pvuc", grid, cubic, cubic)
    shades = np.einsum("pijc,iu,jv->pvuc", colors[:, [0, 1, 3, 2]].reshape(len(grid), 2, 2, -1), linear, linear)
    return _of_grids(np.concatenate([places, shades], axis=3))


def _ramp(given: Dictionary, space: Space, start: float, end: float) -> Array:
    return function(given["Function"], 1, space.count)(np.linspace(start, end, STEPS)[:, None])


def _mesh(given: Dictionary, kind: int, space: Space) -> Mesh:
    has_function = "Function" in given
    bits = _Bits(given, 1 if has_function else space.count)
    if kind == LATTICE:
        vertices, columns = np.array([vertex for _, vertex in bits.vertices()]), given.whole("VerticesPerRow")
        rows = len(vertices) // columns
        triangles = _of_grids(vertices[: rows * columns].reshape(1, rows, columns, -1))
    else:
        triangles = _free_form(bits) if kind == FREE_FORM else _patches(bits, 12 if kind == COONS else 16)
    if kind in (FREE_FORM, LATTICE) and not has_function:
        triangles = _finer(triangles)
    corners, values = triangles[..., :2], triangles[..., 2:]
    if values.shape[2] != (1 if has_function else space.count):
        raise ValueError("a mesh does not fit its colour space")
    if not has_function:
        return Mesh(space, corners, values, None, IDENTITY)
    start, end = given.pairs("Decode")[2]
    return Mesh(space, corners, (values - start) / (end - start or 1), _ramp(given, space, start, end), IDENTITY)


def _by_function(given: Dictionary, space: Space) -> PlacedImage:
    """8.7.4.5.2"""
    (left, right), (bottom, top) = given.pairs("Domain", [0, 1, 0, 1])
    evaluate, centres = function(given["Function"], 2, space.count), (np.arange(FUNCTION_SIDE) + 0.5) / FUNCTION_SIDE

    def load() -> Samples:
        places = np.meshgrid(left + centres * (right - left), top + centres * (bottom - top))
        planes = space.planes(evaluate(np.reshape(places, (2, -1)).T))
        return Samples(space, [plane.reshape(FUNCTION_SIDE, FUNCTION_SIDE) for plane in planes])

    to_own = geometry.then(geometry.onto((left, bottom, right, top)), given.matrix())
    return PlacedImage(Bitmap((FUNCTION_SIDE,) * 2, load, space, smooth=True), to_own)


def shading_of(given: Dictionary, space: Space) -> PlacedImage | Gradient | Mesh:
    kind = given.whole("ShadingType")
    if kind == BY_FUNCTION:
        return _by_function(given, space)
    if FREE_FORM <= kind <= TENSOR:
        return _mesh(given, kind, space)
    coordinates, (start, end) = given.numbers("Coords"), given.numbers("Domain", [0, 1])
    if len(coordinates) != {AXIAL: 4, RADIAL: 6}[kind]:
        raise ValueError("a gradient has no sound ends")
    before, after = map(bool, listed(given.get("Extend")) or [False, False])
    return Gradient(space, _ramp(given, space, start, end), coordinates, (before, after), IDENTITY)
