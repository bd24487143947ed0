"""A page as a raster, which can be drawn again at any size and for any press."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from printsep.color import icc
from printsep.color.inks import own_inks
from printsep.core import Array, Plane, Raster, Rgb, Run, Size, rescale, warn
from printsep.core.bands import Band, Bare, Dense
from printsep.core.content import CMYK, MAX_INKS, RGB, Content, Inks, Light, Role, Shares, check_ink_count
from printsep.core.engine import band_height
from printsep.core.finishing import with_finishing
from printsep.core.geometry import Turn
from printsep.core.settings import check_plate_size
from printsep.core.source_page import Coloring, Drawing, Facts, SourcePage
from printsep.core.strips import Strips
from printsep.ops.alpha import unfaded
from printsep.render import compositing, display, geometry
from printsep.render.channels import PROCESS, Channels
from printsep.render.display import Bitmap, Group, Intent, Item, Mark, Style, all_items, mixes, space_of
from printsep.render.geometry import POINTS_PER_INCH
from printsep.render.layers import Canvas, Stack
from printsep.render.preparing import Preparation
from printsep.render.shaders import ConvertedImage, Memo, converted
from printsep.render.spaces import EVERY_INK, NO_INK, NOT_AN_INK, Color, Family, Space, final_space

_QUARTER_TURN = (0.0, 1.0, -1.0, 0.0, 1.0, 0.0)  # of the unit square, clockwise with y down
CHANNELS_PER_BAND = 2  # as many as a band's budget of pixels allows for


def spaces_in(items: list[Item]) -> list[Space]:
    """In the order of their first use."""
    used = dict.fromkeys(space_of(item.paint) for item in all_items(items) if isinstance(item, Mark))
    return list(map(final_space, filter(None, used)))


def has_ink_numbers(items: list[Item]) -> bool:
    return any(space.kind in (Family.CMYK, Family.GRAY, Family.INKS) for space in spaces_in(items))


def spot_inks(items: list[Item], press: bytes) -> dict[str, Rgb]:
    """In the order of their first use, with the colours of their solids."""
    used, picture, colors = spaces_in(items), Channels(Coloring(), press), {}
    for name in dict.fromkeys(name for space in used for name in space.names):
        if name not in (*PROCESS, EVERY_INK, NO_INK, NOT_AN_INK):
            # A space of the ink by itself tells its colour better than one of several inks.
            space = min((space for space in used if name in space.names), key=lambda space: space.count)
            solid = Color(space, tuple(float(other == name) for other in space.names))
            tones = picture.tones(space, solid.planes, Intent()).values()
            red, green, blue = ((~rescale(channel, np.uint8)).item() for channel in tones)
            colors[name] = red, green, blue
    return colors


class PageLayer(NamedTuple):
    """One of a document's layers."""

    name: str
    prints: bool
    step: str = ""  # the group of processing steps that it is marked as (ISO 19593-1), such as Structural
    items: list[Item] | None = None  # what it paints on this page, if that is known


class FinishingInk(NamedTuple):
    name: str
    color: Rgb
    items: list[Item]


class Origin(NamedTuple):
    """What a raster was drawn from, and in which colours."""

    page: "Page"
    coloring: Coloring


@dataclass(frozen=True, eq=False)
class Page:
    artwork: Group  # in points, from the top left corner
    points: tuple[float, float]
    source: Path
    facts: Facts
    trim: Shares | None = None
    needs_bleed: bool = False  # whether it is sure to be cut at its trim, and was read with what lies beyond that
    layers: tuple[PageLayer, ...] = ()
    # Reads it again with some layers on or off, by their names. After an edit it cannot be.
    with_layers: Callable[[Mapping[str, bool]], "Page"] | None = None
    finishing: tuple[FinishingInk, ...] = ()
    thinnest: float = 0  # points, to which its lines and type were thickened
    _images: Memo = field(default_factory=Memo)

    def showing(self, items: list[Item]) -> "Page":
        """The same inks and facts, with other things to draw."""
        return replace(self, artwork=self.artwork._replace(items=items), with_layers=None)

    def with_items(self, items: list[Item]) -> "Page":
        """With the facts that follow from them."""
        spots = spot_inks(items, self._press)
        facts = self.facts._replace(spots=spots, has_ink_numbers=has_ink_numbers(items))
        return replace(self.showing(items), facts=facts)

    @property
    def _press(self) -> bytes:
        return self.facts.output_intent or icc.press_profile(icc.DEFAULT_PRESS)

    @functools.cached_property
    def as_picture(self) -> Channels:
        """By which its colours can be seen in sRGB."""
        return Channels(Coloring(), self._press)

    @functools.cached_property
    def _mixes_in_rgb(self) -> bool:
        return any(item.style.in_rgb and mixes(item) for item in all_items(self.artwork.items))

    @functools.cached_property
    def _registration(self) -> tuple[str, ...]:
        """Where the page uses that colour, it is drawn in one more channel, as a spot ink would be."""
        return (EVERY_INK,) * any(EVERY_INK in space.names for space in spaces_in(self.artwork.items))

    @functools.cached_property
    def _only_darkens(self) -> bool:
        blends = {item.style.blend for item in all_items(self.artwork.items)}
        return blends <= {display.NORMAL, display.MULTIPLY, display.DARKEN}

    def _items(self) -> list[Item]:
        """A page is a group that is laid on paper at the end. Most look the same if painted on the paper itself."""
        if not self.artwork.knockout and self._only_darkens:
            return self.artwork.items
        return [self.artwork._replace(style=Style())]

    def _channels(self, coloring: Coloring) -> Channels:
        press = coloring.separation and coloring.separation.press
        beside_rgb = bool(coloring.separation) and self._mixes_in_rgb
        if coloring.process_apart and not self._only_darkens:  # other modes must see all that lies below as one picture
            warn(
                f"{self.source}, page {self.facts.number}: it has blend modes, so its black and CMYK are separated anew"
            )
            coloring = coloring._replace(process_apart=False)
        coloring = coloring._replace(spots=coloring.spots + self._registration)
        return self._images.get((coloring, beside_rgb), lambda: Channels(coloring, press or self._press, beside_rgb))

    def image(self, bitmap: Bitmap, intent: Intent, coloring: Coloring) -> ConvertedImage:
        """The very pixels that are drawn in these colours, so that they are decoded only once."""
        channels = self._channels(coloring)
        return self._images.get((bitmap, channels, intent), lambda: converted(bitmap, channels, intent))

    def _planes(self, channels: Channels, size: Size, turns: int) -> list[Plane]:
        (width, height), once = size, Memo()
        device = geometry.scaling(width / self.points[0], height / self.points[1])
        if turns:
            device = geometry.scaling(1 / self.points[0], 1 / self.points[1])
            moves = [device, *[_QUARTER_TURN] * turns, geometry.scaling(width, height)]
            device = functools.reduce(geometry.then, moves)

        def prepare() -> tuple[Stack, list[int]]:
            stack = Preparation(channels, device, (0, 0, width, height), self._images).stack(self._items())
            if channels.beside_rgb:  # whose inks are made from other channels in the end
                return stack, list(range(channels.count))
            return stack.without_bare_channels(channels.count)

        def draw(_: Run, top: int, bottom: int) -> Array:
            stack, inked = once.get("stack", prepare)
            planes = np.zeros((len(inked), bottom - top, width), np.uint16)
            stack.paint(Canvas(planes, (0, top, width, bottom), channels))
            if channels.beside_rgb:
                compositing.separate_mixed(planes, channels.visible, channels.mixed_table)
            return planes

        def band(channel: int, run: Run, top: int, bottom: int) -> Band:
            _, inked = once.get("stack", prepare)
            if channel in inked:
                return Dense(strips.rows(run, top, bottom, inked.index(channel)))
            return Bare((bottom - top, width), np.uint16)

        # All channels are drawn together, which the height of bands must allow for.
        canvas = Plane.blank((width * -(-channels.count // CHANNELS_PER_BAND), height), np.uint16)
        strips = Strips(height, band_height(canvas.row_cost), draw)
        return [Plane(functools.partial(band, at), size, canvas.dtype, (canvas,)) for at in range(channels.visible)]

    def _finishing_plates(self, size: Size, turns: int, dpi: tuple[float, float]) -> Raster | None:
        planes = []
        for ink in self.finishing:
            channels = Channels(Coloring(spots=(ink.name,)), self._press)
            planes.append(self.showing(ink.items)._planes(channels, size, turns)[-1])
        inks = own_inks(((ink.name, ink.color) for ink in self.finishing), Role.SPOT, len(CMYK))
        content = Inks(tuple(replace(ink, is_finishing=True) for ink in inks))
        return Raster(tuple(planes), content, dpi, source=self.source) if planes else None

    def _refitted(self, coloring: Coloring, before: "Page") -> Coloring:
        """Less the spot inks that an edit has taken off the page, and with those that it has brought."""
        kept = [name for name in coloring.spots if name in self.facts.spots or name not in before.facts.spots]
        brought = [name for name in self.facts.spots if name not in (*before.facts.spots, *kept)]
        return coloring._replace(spots=(*kept, *brought)[: max(len(kept), MAX_INKS - len(CMYK) - len(self.finishing))])

    def raster(self, coloring: Coloring, size: Size, turns: int = 0) -> Raster:
        """Process and spot inks, or a picture with its spot inks beside it."""
        check_plate_size(*size, self.source)
        check_ink_count(len(CMYK) * bool(coloring.separation) + len(coloring.spots), self.source)
        planes, turn = self._planes(self._channels(coloring), size, turns), Turn(turns)
        alpha = planes.pop() if coloring.with_alpha else None
        registration = planes.pop() if self._registration else None
        inks = tuple(
            own_inks(((name, self.facts.spots.get(name, (0, 0, 0))) for name in coloring.spots), Role.SPOT, len(CMYK))
        )
        inches = turn.inches((self.points[0] / POINTS_PER_INCH, self.points[1] / POINTS_PER_INCH))
        dpi, spots = (size[0] / inches[0], size[1] / inches[1]), None
        content: Content = Light(RGB)
        if coloring.separation:
            content = Inks(CMYK + inks, press=coloring.separation.press)
            planes = [unfaded(plane, alpha) for plane in planes]
        else:
            spots = Raster(tuple(planes[len(RGB) :]), Inks(inks), dpi, source=self.source) if inks else None
            planes = [unfaded(plane, alpha).inverted() for plane in planes[: len(RGB)]]
            if alpha:  # it is for inks of one's own, which are worked out once for each 8-bit colour
                planes = [plane.to(np.uint8) for plane in planes]

        def render(drawing: Drawing) -> Raster:
            page = drawing.page if isinstance(drawing.page, Page) else self
            own = drawing.coloring or page._refitted(coloring, self)
            return page.raster(own, drawing.size, (turns + drawing.turns) % 4)

        trim = self.trim and turn.shares(self.trim)
        raster = Raster(
            tuple(planes), content, dpi, alpha, self.source, spots=spots, trim=trim, registration=registration
        )
        raster, origin = with_finishing(raster, self._finishing_plates(size, turns, dpi)), Origin(self, coloring)
        return raster.drawn_from(SourcePage(inches, self.facts, render, True, origin, is_moved=bool(turns)))


def origin_of(raster: Raster) -> Origin | None:
    """None for an image, and for a page that a step has turned into pixels."""
    origin = raster.source_page and raster.source_page.origin
    return origin if isinstance(origin, Origin) else None


def redrawn(raster: Raster, page: Page, size: Size | None = None) -> Raster:
    """What the steps that made a raster of a page make of an edited one."""
    assert raster.source_page
    drawn = raster.source_page.render(Drawing(size or raster.size, page=page))
    return drawn if size else drawn.at_dpi(raster.dpi)
