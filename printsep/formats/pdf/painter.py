"""Painting into a display list: shapes with their colours, patterns and shadings, images, and forms."""

import copy
import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from printsep.core import SOLID, rescale
from printsep.core.settings import MAX_PICTURE_PIXELS
from printsep.formats.pdf import images, objects, streams
from printsep.formats.pdf.content import Operators
from printsep.formats.pdf.functions import function
from printsep.formats.pdf.objects import Dictionary, Name, Value, of_type
from printsep.formats.pdf.shadings import shading_of
from printsep.formats.pdf.state import FILL, STROKE, Brush, Shared, State
from printsep.render import display, geometry, spaces
from printsep.render.display import NORMAL, Bitmap, Group, Item, Mark, PlacedImage, Shape, SoftMask, Style, Tiles
from printsep.render.geometry import IDENTITY, UNIT, Box, Matrix, rectangle, then
from printsep.render.recoloring import in_one_ink
from printsep.render.spaces import Color, Family

_INTENTS = {"Perceptual": "perceptual", "Saturation": "saturation", "AbsoluteColorimetric": "absolute"}
# A pattern is drawn tile by tile up to these counts of tiles and of their operators. Beyond, one tile is repeated.
_MAX_TILES, _MAX_TILED_WORK = 400, 20_000
_MAX_OVERLAP = 8  # of tiles that are larger than their step
_WORK_OF_A_STREAM, _WORK_OF_A_SHADING = 30, 200
_UNIT_SQUARE = rectangle(UNIT)


def _is_white(color: Color) -> bool:
    """Whether it vanishes when it overprints."""
    return color.space.kind in (Family.CMYK, Family.INKS) and not any(color.values) and "None" not in color.space.names


def _box_around(shape: Shape) -> Box:
    left, top, right, bottom = geometry.around(shape.path[:, 1:])
    reach = shape.pen.width * max(shape.pen.mitre_limit, 2) / 2 if shape.pen else 0
    return geometry.moved_box((left - reach, top - reach, right + reach, bottom + reach), shape.matrix)


class Painter:
    """Appends what one content stream paints to `items`. The subclass `Interpreter` supplies `run`."""

    def __init__(self, shared: Shared, resources: Dictionary, state: State, items: list[Item]) -> None:
        self.shared, self.resources, self.state, self.items = shared, resources, state, items
        self.base = state.matrix  # in which patterns lie
        self.outer_resources: tuple[Dictionary, ...] = ()
        self.hidden: list[bool] = []  # for each open stretch of marked content

    def run(self, operators: Operators) -> None:
        raise NotImplementedError

    def resource(self, kind: str, name: Value) -> Dictionary:
        """7.8.3. Older programs leave a form's resources to the page, so those around it are searched too."""
        name = of_type(Name, name)
        for resources in self.resources, *self.outer_resources:
            if name in (named := resources.dictionary(kind)):
                return of_type(Dictionary, named[name])
        raise ValueError(f"{name.text} is missing")

    def _operators(self, stream: Dictionary) -> Operators:
        return self.shared.memo.get(stream.identity, lambda: self.shared.operators(streams.read(stream)))

    def run_stream(
        self,
        stream: Dictionary,
        state: State,
        items: list[Item],
        resources: Dictionary | None = None,
        base: Matrix | None = None,
    ) -> None:
        opened = self.shared.open_streams
        if stream.identity in opened:
            raise objects.Refusal("has a form, pattern or glyph that draws itself")
        if len(opened) >= objects.MAX_DEPTH:
            raise objects.too_deep("forms or patterns")
        self.shared.spend(_WORK_OF_A_STREAM)
        opened.append(stream.identity)
        try:
            inner = type(self)(self.shared, stream.dictionary("Resources") or resources or self.resources, state, items)
            inner.base, inner.outer_resources = base or inner.base, (self.resources, *self.outer_resources)
            inner.run(self._operators(stream))
        finally:
            opened.pop()

    def _run_within_box(self, stream: Dictionary, state: State, items: list[Item]) -> None:
        if "BBox" in stream:
            state.style = state.style.clipped(Shape(rectangle(stream.box("BBox")), state.matrix))
        self.run_stream(stream, state, items)

    @contextmanager
    def _together(self, style: Style, **kind: bool) -> Iterator[Style]:
        """Yields the style to paint in. What the block paints becomes a transparency group, if one is needed."""
        if not style.mixes and not kind:
            yield style
            return
        outer, self.items = self.items, []
        try:
            yield style._replace(alpha=1.0, blend=NORMAL, mask=None)
        finally:
            outer.append(Group(self.items, style, in_rgb=style.in_rgb, **kind))
            self.items = outer

    def add(self, mark: Mark) -> None:
        """11.7.4.2: with a blend mode, the result of overprinting is what is blended, in all inks.

        Under a soft mask, Ghostscript and the reference of Ghent's test 16.8 blend only the inks that it paints.
        """
        if not mark.style.overprint or mark.style.blend == NORMAL:
            self.items.append(mark)
            return
        with self._together(mark.style._replace(overprint=False), blends_all_inks=not mark.style.mask) as inner:
            self.items.append(mark._replace(style=inner._replace(overprint=True)))

    def shade(
        self, given: Dictionary, matrix: Matrix, shape: Shape, style: Style, stencil: PlacedImage | None = None
    ) -> None:
        def made() -> PlacedImage | display.Gradient | display.Mesh:
            self.shared.spend(_WORK_OF_A_SHADING)
            return shading_of(given, self.shared.spaces.get(given["ColorSpace"], self.resources))

        paint = self.shared.memo.get(("shading", given.identity), made)
        paint = paint._replace(matrix=then(paint.matrix, matrix))
        if "BBox" in given:
            style = style.clipped(Shape(rectangle(given.box("BBox")), matrix))
        if isinstance(paint, PlacedImage):
            style = style.clipped(Shape(_UNIT_SQUARE, paint.matrix))
        self.add(Mark(shape, paint, style, stencil))

    def _draw_tiles(self, brush: Brush, style: Style, places: Iterator[Matrix], items: list[Item]) -> None:
        assert brush.pattern is not None
        is_stencil = brush.pattern.whole("PaintType", 1) == 2
        own = Brush(brush.color, overprint=brush.overprint) if is_stencil else Brush()
        for matrix in places:
            state = State(matrix, style._replace(overprint=False), brushes=(own, own), colors_are_fixed=is_stencil)
            self._run_within_box(brush.pattern, state, items)

    def _tile(self, brush: Brush, matrix: Matrix, shape: Shape, style: Style, stencil: PlacedImage | None) -> None:
        """8.7.3"""
        pattern = brush.pattern
        assert pattern is not None
        left, top, right, bottom = pattern.box("BBox")
        across, down = abs(pattern.number("XStep")) or right - left, abs(pattern.number("YStep")) or bottom - top

        def steps(box: Box) -> tuple[range, range]:
            """Of the tiles that reach into a box."""
            columns = range(math.floor((box[0] - right) / across) + 1, math.ceil((box[2] - left) / across))
            return columns, range(math.floor((box[1] - bottom) / down) + 1, math.ceil((box[3] - top) / down))

        def places(columns: range, rows: range, matrix: Matrix) -> Iterator[Matrix]:
            return (then(geometry.shift(x * across, y * down), matrix) for y, x in itertools.product(rows, columns))

        area = _box_around(shape)
        # Within another pattern's cell, the page's edges lie elsewhere.
        area = area if self.shared.in_cell else geometry.overlap(area, self.shared.area)
        if geometry.is_flat(matrix) or geometry.is_empty(area):
            return
        columns, rows = steps(geometry.moved_box(area, geometry.inverse(matrix)))
        count = (columns.stop - columns.start) * (rows.stop - rows.start)
        is_few = count <= _MAX_TILES and count * len(self._operators(pattern)) <= _MAX_TILED_WORK
        if (is_few or count <= 4) and not stencil:
            with self._together(style.clipped(shape)) as inner:
                self._draw_tiles(brush, inner, places(columns, rows, matrix), self.items)
            return

        def cell() -> Tiles:
            tiles = Tiles([], (left, top, left + across, top + down), matrix)
            columns, rows = steps(tiles.cell)
            plain, was_in_cell = Style(intent=style.intent, in_rgb=style.in_rgb), self.shared.in_cell
            self.shared.in_cell = True
            try:
                near = places(columns[-_MAX_OVERLAP:], rows[-_MAX_OVERLAP:], IDENTITY)
                self._draw_tiles(brush, plain, near, tiles.items)
            finally:
                self.shared.in_cell = was_in_cell
            return tiles

        tiles = self.shared.memo.get((pattern.identity, brush.color, brush.overprint, matrix, style.in_rgb), cell)
        # 11.6.7: the tiles blend with what lies below. The cell is drawn by itself, so its mode is applied afterwards.
        blends = {item.style.blend for item in tiles.items}
        if len(blends) == 1 and style.blend == NORMAL:
            style = style._replace(blend=blends.pop())
        elif blends - {NORMAL}:
            self.shared.fault("a fine pattern has several blend modes, which are applied only within it")
        self.items.append(Mark(shape, tiles, style, stencil))

    def _brush(self, shape: Shape, brush: Brush, style: Style, stencil: PlacedImage | None = None) -> None:
        if brush.pattern is None:
            vanishes = style.overprint and (style.zeros_overprint or brush.color.space.kind is Family.INKS)
            self.shared.white_overprints |= vanishes and _is_white(brush.color)
            is_light = brush.color.space in (spaces.GRAY, spaces.RGB) and min(brush.color.values) == 1
            self.shared.white_overprints_spots |= style.overprint and is_light
            self.add(Mark(shape, brush.color, style, stencil))
            return
        matrix = then(brush.pattern.matrix(), self.base)
        if "Shading" not in brush.pattern:
            self._tile(brush, matrix, shape, style, stencil)
            return
        shading = brush.pattern.dictionary("Shading")
        if "Background" not in shading:
            self.shade(shading, matrix, shape, style, stencil)
            return
        space = self.shared.spaces.get(shading["ColorSpace"], self.resources)
        with self._together(style) as inner:
            self.items.append(Mark(shape, color_in(space, shading.numbers("Background")), inner, stencil))
            self.shade(shading, matrix, shape, inner, stencil)

    def paint(self, fill: Shape | None, stroke: Shape | None) -> None:
        state = self.state
        if any(self.hidden):
            return
        if fill and stroke and state.style_of(STROKE).mixes:
            # 11.7.4.4: the stroke takes the place of the fill where it lies on it.
            with self._together(state.style._replace(alpha=1.0), knockout=True) as inner:
                for shape, brush in zip((fill, stroke), state.brushes, strict=True):
                    self._brush(shape, brush, inner._replace(alpha=brush.alpha, overprint=brush.overprint))
            return
        for which, wanted in ((FILL, fill), (STROKE, stroke)):
            if wanted:
                self._brush(wanted, state.brushes[which], state.style_of(which))

    def _bitmap(self, given: Dictionary) -> Bitmap:
        if given.flag("ImageMask"):
            bitmap = images.stencil_of(given, self.shared.origin)
        else:
            space = self.shared.spaces.get(given["ColorSpace"], self.resources) if "ColorSpace" in given else None
            bitmap = images.bitmap_of(given, space, self.shared.origin)
        self.shared.image_pixels += bitmap.size[0] * bitmap.size[1]
        if self.shared.image_pixels > MAX_PICTURE_PIXELS:
            raise objects.Refusal("has images of more than 1 gigapixel in all, which is the limit")
        return bitmap

    def image(self, given: Dictionary) -> None:
        """8.9.5"""
        if any(self.hidden) or geometry.is_flat(self.state.matrix):
            return
        key = "image", given.identity, given.is_inline and id(self.resources)
        bitmap = self.shared.memo.get(key, lambda: self._bitmap(given))
        picture = PlacedImage(bitmap, self.state.matrix)
        shape, style = Shape(_UNIT_SQUARE, picture.matrix), self.state.style_of(FILL)
        if given.flag("ImageMask"):
            self._brush(shape, self.state.brushes[FILL], style, picture)
            return
        if "Intent" in given:
            style = with_intent(style, given.name("Intent"))
        if "SMask" in given:  # which takes the place of the state's
            style = style._replace(mask=None)
        self.add(Mark(shape, picture, style))
        if min(bitmap.size) >= display.LEAST_PICTURE_SIDE and not (self.shared.in_mask or self.shared.in_cell):
            self.shared.lowest_ppi = min(picture.ppi, self.shared.lowest_ppi or picture.ppi)

    def space_of_group(self, group: Dictionary) -> spaces.Space | None:
        """That in which its transparency is worked out (11.6.6), if it names one."""
        return self.shared.spaces.get(group["CS"], self.resources) if "CS" in group else None

    def form(self, form: Dictionary, *, is_mask: bool = False) -> None:
        """8.10, and for a transparency group 11.6.6."""
        if any(self.hidden):
            return
        state, group = copy.copy(self.state), form.dictionary("Group")
        state.matrix = then(form.matrix(), state.matrix)
        if "Group" not in form:
            self._run_within_box(form, state, self.items)
            return
        style, isolated = state.style_of(FILL)._replace(overprint=False), group.flag("I")
        space = self.space_of_group(group) if isolated else None
        in_rgb = space.count == spaces.RGB.count if space else style.in_rgb
        state.style = state.style._replace(blend=NORMAL, mask=None, in_rgb=in_rgb)
        for which in FILL, STROKE:
            state.set_brush(which, state.brushes[which]._replace(alpha=1.0))
        items: list[Item] = []
        self._run_within_box(form, state, items)
        if space and space.count == spaces.GRAY.count and not is_mask:
            items = in_one_ink(items)
        # Its items are clipped already.
        self.items.append(Group(items, style._replace(clip=None), isolated, group.flag("K"), in_rgb))

    def soft_mask(self, given: Dictionary) -> SoftMask:
        """11.6.5.2"""
        items: list[Item] = []
        form, was_in_mask = of_type(Dictionary, given["G"]), self.shared.in_mask
        self.shared.in_mask = True
        try:
            type(self)(self.shared, self.resources, State(self.state.matrix), items).form(form, is_mask=True)
        finally:
            self.shared.in_mask = was_in_mask
        backdrop = transfer = None
        if "BC" in given and (space := self.space_of_group(form.dictionary("Group"))):
            backdrop = color_in(space, given.numbers("BC"))
        if isinstance(given.get("TR"), Dictionary):
            values = function(given["TR"], 1, 1)(np.linspace(0, 1, SOLID + 1)[:, None])
            transfer = rescale(values.ravel().clip(0, 1), np.uint16)
        return SoftMask(items, given.name("S") == "Luminosity", backdrop, transfer)


def with_intent(style: Style, name: Value) -> Style:
    """8.6.5.8"""
    return style._replace(intent=style.intent._replace(name=_INTENTS.get(of_type(Name, name), "relative")))


def color_in(space: spaces.Space, values: tuple[float, ...]) -> Color:
    if len(values) < space.count:
        raise ValueError("a colour does not fit its space")
    return Color(space, values[: space.count])
