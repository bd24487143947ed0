"""A page as a raster, which can be drawn again at any size and for any press."""

import functools
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from printsep.color import icc
from printsep.color.inks import own_inks
from printsep.core.content import CMYK, RGB, Content, Inks, Light, Role, Shares, check_ink_count
from printsep.core.engine import Run, band_height
from printsep.core.plane import Plane, Size
from printsep.core.raster import Raster
from printsep.core.settings import check_plate_size
from printsep.core.source_page import Facts, Vector
from printsep.core.strips import Strips
from printsep.core.tones import Array, Rgb, rescale
from printsep.ops.alpha import unfaded
from printsep.render import compositing, geometry
from printsep.render.channels import PROCESS, Channels, Coloring
from printsep.render.display import DARKEN, MULTIPLY, NORMAL, Group, Item, Mark, Style, all_items, mixes, space_of
from printsep.render.geometry import POINTS_PER_INCH
from printsep.render.layers import Canvas, Stack
from printsep.render.preparing import Preparation
from printsep.render.shaders import Memo
from printsep.render.spaces import EVERY_INK, NO_INK, Color, Family, Space

CHANNELS_PER_BAND = 2  # as many as a band's budget of pixels allows for


def spot_inks(items: list[Item], press: bytes) -> dict[str, Rgb]:
    """In the order of their first use, with the colours of their solids."""
    spaces: dict[str, Space] = {}
    for space in dict.fromkeys(space_of(item.paint) for item in all_items(items) if isinstance(item, Mark)):
        space = space.base if space and space.kind is Family.INDEXED else space
        for name in space.names if space else ():
            assert space
            if name not in spaces or space.count < spaces[name].count:  # the ink by itself is the better witness
                spaces[name] = space
    picture, colors = Channels(Coloring(), press), {}
    for name, space in spaces.items():
        if name not in (*PROCESS, EVERY_INK, NO_INK):
            solid = Color(space, tuple(float(other == name) for other in space.names))
            red, green, blue = (
                ~rescale(band, np.uint8) for band in picture.tones(space, solid.planes, "relative").values()
            )
            colors[name] = red.item(), green.item(), blue.item()
    return colors


@dataclass(frozen=True, eq=False)
class Page:
    artwork: Group  # in points, from the top left corner
    points: tuple[float, float]
    source: Path
    facts: Facts
    trim: Shares | None = None
    _images: Memo = field(default_factory=Memo)

    @functools.cached_property
    def _mixes_in_rgb(self) -> bool:
        return any(item.style.in_rgb and mixes(item) for item in all_items(self.artwork.items))

    def _items(self) -> list[Item]:
        """A page is a group that is laid on paper at the end. Most look the same if painted on the paper itself."""
        blends = {item.style.blend for item in all_items(self.artwork.items)}
        if not self.artwork.knockout and blends <= {NORMAL, MULTIPLY, DARKEN}:
            return self.artwork.items
        return [self.artwork._replace(style=Style())]

    def _channels(self, coloring: Coloring) -> Channels:
        press = coloring.separation and coloring.separation.press
        shown_by = press or self.facts.output_intent or icc.press_profile(icc.DEFAULT_PRESS)
        beside_rgb = bool(coloring.separation) and self._mixes_in_rgb
        return self._images.get(coloring, lambda: Channels(coloring, shown_by, beside_rgb))

    def _planes(self, channels: Channels, size: Size) -> list[Plane]:
        (width, height), once = size, Memo()
        device = geometry.scaling(width / self.points[0], height / self.points[1])

        def prepared() -> Stack:
            return Preparation(channels, device, (0, 0, width, height), self._images).stack(self._items())

        def draw(_: Run, top: int, bottom: int) -> Array:
            planes = np.zeros((channels.count, bottom - top, width), np.uint16)
            once.get("stack", prepared).paint(Canvas(planes, (0, top, width, bottom), channels))
            if channels.beside_rgb:
                compositing.separate_mixed(planes, channels.visible, channels.mixed_table)
            return planes

        # All channels are drawn together, which the height of bands must allow for.
        canvas = Plane.blank((width * -(-channels.count // CHANNELS_PER_BAND), height), np.uint16)
        strips = Strips(height, band_height(canvas.row_cost), draw)
        return [
            Plane.of_rows(functools.partial(strips.rows, which=channel), size, np.uint16, [canvas])
            for channel in range(channels.visible + channels.coloring.with_alpha)
        ]

    def raster(self, coloring: Coloring, size: Size) -> Raster:
        """Process and spot inks, or a picture with its spot inks beside it."""
        check_plate_size(*size, self.source)
        check_ink_count(len(CMYK) * bool(coloring.separation) + len(coloring.spots), self.source)
        channels = self._channels(coloring)
        planes = self._planes(channels, size)
        alpha = planes.pop() if coloring.with_alpha else None
        inks = tuple(own_inks(((name, self.facts.spots[name]) for name in coloring.spots), Role.SPOT, len(CMYK)))
        inches = self.points[0] / POINTS_PER_INCH, self.points[1] / POINTS_PER_INCH
        dpi, spots = (size[0] / inches[0], size[1] / inches[1]), None
        content: Content = Light(RGB)
        if coloring.separation:
            content = Inks(CMYK + inks, press=coloring.separation.press)
        else:
            spots = Raster(tuple(planes[len(RGB) :]), Inks(inks), dpi, source=self.source) if inks else None
            planes = [unfaded(plane, alpha).inverted() for plane in planes[: len(RGB)]]
            if alpha:  # it is for inks of one's own, which are worked out once for each 8-bit colour
                planes = [plane.to(np.uint8) for plane in planes]
        raster = Raster(tuple(planes), content, dpi, alpha, self.source, spots=spots, trim=self.trim)
        return raster.drawn_by(Vector(inches, self.facts, functools.partial(self.raster, coloring), self.raster))
