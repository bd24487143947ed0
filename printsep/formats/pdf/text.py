"""PDF's text operators (ISO 32000-1, 9.4): they place each glyph of a string, and paint it or clip to it."""

import copy
from typing import SupportsFloat

import numpy as np
import pikepdf
from pikepdf import Object

from printsep.core import Array
from printsep.formats.pdf import objects
from printsep.formats.pdf.fonts import PER_EM, DrawnFont, Glyph
from printsep.formats.pdf.objects import number
from printsep.formats.pdf.painter import Painter
from printsep.render import geometry
from printsep.render.display import Shape
from printsep.render.geometry import IDENTITY, Matrix, shift, then

_FILLING_MODES, _STROKING_MODES, _INVISIBLE, _CLIPPING_FROM = (0, 2, 4, 6), (1, 2, 5, 6), 3, 4
_WORK_OF_A_GLYPH = 4


def _moved(path: Array, matrix: Matrix) -> Array:
    return np.column_stack([path[:, 0], geometry.moved(path[:, 1:], matrix)])


class Typesetter:
    def __init__(self, painter: Painter) -> None:
        self._painter = painter
        self._line = self._place = IDENTITY
        self._clipping: list[Array] | None = None

    def begin(self) -> None:
        self._line = self._place = IDENTITY
        self._clipping = None

    def end(self) -> None:
        if self._clipping is not None:
            state, path = self._painter.state, np.concatenate([np.empty((0, 3)), *self._clipping])
            state.style = state.style.clipped(Shape(path, IDENTITY))
        self._clipping = None

    def set_font(self, name: pikepdf.Name, size: Object) -> None:
        state = self._painter.state
        state.font, state.font_size = None, number(size)
        state.font = self._painter.shared.font(self._painter.resource("/Font", name))

    def set_matrix(self, *values: Object) -> None:
        self._line = self._place = objects.matrix(values)

    def move(self, across: SupportsFloat, up: SupportsFloat) -> None:
        self._line = self._place = then(shift(number(across), number(up)), self._line)

    def move_and_lead(self, across: SupportsFloat, up: SupportsFloat) -> None:
        self._painter.state.leading = -number(up)
        self.move(across, up)

    def next_line(self) -> None:
        self.move(0, -self._painter.state.leading)

    def show_on_next_line(self, *operands: Object) -> None:
        *spacings, string = operands
        if spacings:
            self._painter.state.word_spacing, self._painter.state.letter_spacing = objects.numbers(spacings)
        self.next_line()
        self.show(string)

    def show_spaced(self, parts: Object) -> None:
        for part in parts:
            if isinstance(part, pikepdf.String):
                self.show(part)
            else:
                self._advance(-number(part) / PER_EM * self._painter.state.font_size)

    def _advance(self, length: float) -> None:
        state = self._painter.state
        step = shift(0, length) if state.font and state.font.vertical else shift(length * state.condensing, 0)
        self._place = then(step, self._place)

    def show(self, string: Object) -> None:
        painter, state = self._painter, self._painter.state
        font, size = state.font, state.font_size
        if font is None:
            raise ValueError("some text has no font")
        prints = state.text_mode != _INVISIBLE and not any(painter.hidden)
        if prints and not font.is_embedded:
            painter.shared.missing_fonts[font.name] = None
        if state.text_mode >= _CLIPPING_FROM and self._clipping is None:
            self._clipping = []
        painter.shared.spend(_WORK_OF_A_GLYPH * len(bytes(string)))
        sized = size * state.condensing, 0.0, 0.0, size, 0.0, state.rise
        for glyph, is_space in font.glyphs(bytes(string)):
            if prints:
                hung = then(shift(-glyph.origin[0], -glyph.origin[1]), sized) if font.vertical else sized
                self._draw(glyph, then(hung, self._place))
            self._advance(glyph.advance * size + state.letter_spacing + is_space * state.word_spacing)
        if prints and font.fault:
            painter.shared.fault(font.fault)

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
        fill = Shape(glyph.outline, matrix) if state.text_mode in _FILLING_MODES else None
        stroke = None
        if state.text_mode in _STROKING_MODES:  # with a pen of the page's scale, not the glyph's
            stroke = Shape(_moved(glyph.outline, to_user), state.matrix, pen=state.pen)
        painter.paint(fill, stroke)
        if self._clipping is not None and state.text_mode >= _CLIPPING_FROM:
            self._clipping.append(_moved(glyph.outline, matrix))
