"""The display list: what a page paints, in order, at no resolution and for no press. Lengths are in points."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from printsep.core import Array
from printsep.render.geometry import POINTS_PER_INCH, Box, Matrix, stretch
from printsep.render.spaces import Color, Space

BLENDS = (
    "Normal", "Multiply", "Screen", "Overlay", "Darken", "Lighten", "ColorDodge", "ColorBurn", "HardLight",
    "SoftLight", "Difference", "Exclusion", "Hue", "Saturation", "Color", "Luminosity",
)  # fmt: skip
NORMAL, MULTIPLY, SCREEN, OVERLAY, DARKEN, LIGHTEN, DODGE, BURN, HARD_LIGHT = range(9)
SOFT_LIGHT, DIFFERENCE, EXCLUSION, HUE, SATURATION, COLOR, LUMINOSITY = range(9, 16)
LEAST_PICTURE_SIDE = 16  # samples; a smaller image is a swatch or a gradient, and has no detail to lose


class Pen(NamedTuple):
    width: float = 1.0
    cap: int = 0  # butt, round or square
    join: int = 0  # mitre, round or bevel
    mitre_limit: float = 10.0
    dashes: tuple[float, ...] = ()
    phase: float = 0.0


class TypeStyle(NamedTuple):
    """A font at one size."""

    font: str
    size: float  # in points on the page


class Shape(NamedTuple):
    """The inside of a path, or the line that a pen draws along it."""

    path: Array
    matrix: Matrix
    even_odd: bool = False
    pen: Pen | None = None
    face: TypeStyle | None = None  # if it is a letter


@dataclass(frozen=True, eq=False)
class Clip:
    shape: Shape
    outer: "Clip | None" = None


class Samples(NamedTuple):
    """A decoded image. Each plane runs over the range of its component, unless it is one of places in `tables`."""

    space: Space
    planes: list[Array]
    tables: list[Array] | None = None
    alpha: Array | None = None  # which may have another size


@dataclass(frozen=True, eq=False)
class Bitmap:
    """An image that is decoded only when it is drawn. Its first row is at the top of the unit square."""

    size: tuple[int, int]
    load: Callable[[], Samples]
    space: Space | None  # if it is known beforehand
    smooth: bool | None = None  # whether to interpolate; by default, where it is fine enough to be a photograph
    has_alpha: bool = False


class PlacedImage(NamedTuple):
    bitmap: Bitmap
    matrix: Matrix

    @property
    def ppi(self) -> float:
        """Along its coarser side."""
        sides = zip(self.bitmap.size, stretch(self.matrix), strict=True)
        return min(POINTS_PER_INCH * samples / points for samples, points in sides)


class Gradient(NamedTuple):
    """Colours along a line, or between two circles."""

    space: Space
    colors: Array  # steps×components
    coordinates: tuple[float, ...]  # x, y at each end; or x, y, radius
    extended: tuple[bool, bool]
    matrix: Matrix


class Mesh(NamedTuple):
    """Triangles with a colour at each corner, or else a place from 0 to 1 among `colors`."""

    space: Space
    corners: Array  # triangles×3×2
    values: Array  # triangles×3×components
    colors: Array | None
    matrix: Matrix


class Tiles(NamedTuple):
    """One cell of a pattern, repeated without end."""

    items: list["Item"]
    cell: Box
    matrix: Matrix


Paint = Color | PlacedImage | Gradient | Mesh | Tiles


@dataclass(frozen=True, eq=False)
class SoftMask:
    items: list["Item"]
    by_luminosity: bool  # or else by alpha
    backdrop: Color | None
    transfer: Array | None  # a table for 16 bits


class Intent(NamedTuple):
    """How colours that the press cannot print are brought within its reach."""

    name: str = "relative"
    black_point: bool = True


class Style(NamedTuple):
    clip: Clip | None = None
    alpha: float = 1.0
    blend: int = NORMAL
    mask: SoftMask | None = None
    overprint: bool = False
    zeros_overprint: bool = False  # PDF's overprint mode 1
    intent: Intent = Intent()
    in_rgb: bool = False  # whether its transparency is worked out in RGB

    @property
    def mixes(self) -> bool:
        return self.alpha < 1 or self.blend != NORMAL or self.mask is not None

    def clipped(self, shape: Shape) -> "Style":
        return self._replace(clip=Clip(shape, self.clip))


class Mark(NamedTuple):
    shape: Shape
    paint: Paint
    style: Style
    stencil: PlacedImage | None = None  # which lets the paint through where it is white


class Group(NamedTuple):
    items: list["Item"]
    style: Style
    isolated: bool = False
    knockout: bool = False
    in_rgb: bool = False
    blends_all_inks: bool = False  # also those that overprint within it leaves as they were


Item = Mark | Group


def all_items(items: list[Item]) -> Iterator[Item]:
    """With those in groups and patterns, but not those of soft masks, which print nothing."""
    for item in items:
        yield item
        inner = item if isinstance(item, Group) else item.paint
        if isinstance(inner, Group | Tiles):
            yield from all_items(inner.items)


def space_of(paint: Paint) -> Space | None:
    if isinstance(paint, PlacedImage):
        return paint.bitmap.space
    return None if isinstance(paint, Tiles) else paint.space


def mixes(item: Item) -> bool:
    """Whether what lies below may show through it."""
    if isinstance(item, Mark) and isinstance(item.paint, PlacedImage) and item.paint.bitmap.has_alpha:
        return True
    return item.style.mixes
