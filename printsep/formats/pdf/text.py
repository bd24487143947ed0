"""PDF's text operators (ISO 32000-1, 9.4): they place each glyph of a string, and paint it or clip to it."""

import copy
import itertools
import math
from collections.abc import Iterator

import numpy as np

from printsep.core import Array
from printsep.formats.pdf import objects
from printsep.formats.pdf.fonts import PER_EM, DrawnFont, Glyph
from printsep.formats.pdf.objects import Items, Value, listed, number, numbers, of_type
from printsep.formats.pdf.painter import Painter
from printsep.render.display import Item, Mark, Shape, TypeStyle
from printsep.render.geometry import IDENTITY, Matrix, moved_path, shift, then
from printsep.render.spaces import Color

_FILLING_MODES, _STROKING_MODES, _INVISIBLE, _CLIPPING_FROM = (0, 2, 4, 6), (1, 2, 5, 6), 3, 4
_WORK_OF_A_GLYPH = 4
_FIRST_WORDS = 400  # bytes


def _united(glyphs: list[Item]) -> Iterator[Item]:
    """9.3.8: the translucent glyphs of one text object do not darken each other, so like ones become one shape."""

    def paint_of(item: Item) -> object:
        is_plain = (
            isinstance(item, Mark)
            and isinstance(item.paint, Color)
            and not (item.shape.pen or item.shape.even_odd or item.stencil)
        )
        return (item.paint, item.style) if isinstance(item, Mark) and is_plain and item.style.mixes else None

    for paint, run in itertools.groupby(glyphs, paint_of):
        if paint is None:
            yield from run
        else:
            marks = [item for item in run if isinstance(item, Mark)]
            path = np.concatenate([moved_path(mark.shape.path, mark.shape.matrix) for mark in marks])
            yield marks[0]._replace(shape=Shape(path, IDENTITY, face=marks[0].shape.face))


class Typesetter:
    def __init__(self, painter: Painter) -> None:
        self._painter = painter
        self._line = self._place = IDENTITY
        self._clipping: list[Array] | None = None
        self._first_item = 0

    def begin(self) -> None:
        self._line = self._place = IDENTITY
        self._clipping, self._first_item = None, len(self._painter.items)

    def end(self) -> None:
        if self._painter.state.text_knockout:
            self._painter.items[self._first_item :] = _united(self._painter.items[self._first_item :])
        if self._clipping is not None:
            state, path = self._painter.state, np.concatenate([np.empty((0, 3)), *self._clipping])
            state.style = state.style.clipped(Shape(path, IDENTITY))
        self._clipping = None

    def set_font(self, name: Value, size: Value) -> None:
        state = self._painter.state
        state.font, state.font_size = None, number(size)
        state.font = self._painter.shared.font(self._painter.resource("Font", name))

    def set_matrix(self, *values: Value) -> None:
        self._line = self._place = objects.matrix(numbers(values))

    def move(self, across: Value, up: Value) -> None:
        self._line = self._place = then(shift(number(across), number(up)), self._line)

    def move_and_lead(self, across: Value, up: Value) -> None:
        self._painter.state.leading = -number(up)
        self.move(across, up)

    def next_line(self) -> None:
        self.move(0.0, -self._painter.state.leading)

    def show_on_next_line(self, *operands: Value) -> None:
        *spacings, string = operands
        if spacings:
            self._painter.state.word_spacing, self._painter.state.letter_spacing = objects.numbers(spacings)
        self.next_line()
        self.show(string)

    def show_spaced(self, parts: Value) -> None:
        """9.4.3"""
        for part in listed(parts):
            if isinstance(part, bytes):
                self.show(part)
            elif isinstance(part, Items):  # an operator that has strayed into the array, with its operand
                setattr(self._painter.state, "letter_spacing" if part[1] == "Tc" else "word_spacing", number(part[0]))
            else:
                self._advance(-number(part) / PER_EM * self._painter.state.font_size)

    def _advance(self, length: float) -> None:
        state = self._painter.state
        step = shift(0, length) if state.font and state.font.vertical else shift(length * state.condensing, 0)
        self._place = then(step, self._place)

    def show(self, string: Value) -> None:
        """9.4.4"""
        painter, state, string = self._painter, self._painter.state, of_type(bytes, string)
        font, size = state.font, state.font_size
        if font is None:
            raise ValueError("some text has no font")
        prints = state.text_mode != _INVISIBLE and not any(painter.hidden)
        if prints and not font.is_embedded:
            painter.shared.missing_fonts[font.name] = None
        if state.text_mode >= _CLIPPING_FROM and self._clipping is None:
            self._clipping = []
        painter.shared.spend(_WORK_OF_A_GLYPH * len(string))
        painter.shared.first_words += string[: _FIRST_WORDS - len(painter.shared.first_words)]
        sized = size * state.condensing, 0.0, 0.0, size, 0.0, state.rise
        for glyph, is_space in font.glyphs(string):
            if prints:
                hung = then(shift(-glyph.origin[0], -glyph.origin[1]), sized) if font.vertical else sized
                self._draw(glyph, then(hung, self._place))
            self._advance(glyph.advance * size + state.letter_spacing + is_space * state.word_spacing)
        for fault in font.faults if prints else ():
            painter.shared.note(fault)

    def _draw(self, glyph: Glyph, to_user: Matrix) -> None:
        painter, state = self._painter, self._painter.state
        matrix = then(to_user, state.matrix)
        if isinstance(state.font, DrawnFont) and glyph.procedure is not None:
            inner = copy.copy(state)
            inner.matrix, inner.pen = then(state.font.matrix, matrix), type(state.pen)()
            inner.brushes = state.brushes[0], state.brushes[0]
            painter.run_stream(glyph.procedure, inner, painter.items, state.font.resources, base=painter.base)
        if not len(glyph.outline):
            return
        face = TypeStyle(state.font.name if state.font else "", round(math.hypot(matrix[2], matrix[3]), 2))
        fill = Shape(glyph.outline, matrix, face=face) if state.text_mode in _FILLING_MODES else None
        stroke = None
        if state.text_mode in _STROKING_MODES:  # with a pen of the page's scale, not the glyph's
            stroke = Shape(moved_path(glyph.outline, to_user), state.matrix, pen=state.pen)
        painter.paint(fill, stroke)
        if self._clipping is not None and state.text_mode >= _CLIPPING_FROM:
            self._clipping.append(moved_path(glyph.outline, matrix))
