"""Runs the operators of a content stream (ISO 32000-1, annex A): they change the graphics state, or paint."""

import copy
from collections.abc import Callable
from functools import partial

import numpy as np

from printsep.core import PrintsepError
from printsep.formats.pdf import objects
from printsep.formats.pdf.color_spaces import first_color
from printsep.formats.pdf.content import INLINE_IMAGE, Operators
from printsep.formats.pdf.functions import function
from printsep.formats.pdf.objects import Dictionary, Name, Value, listed, number, numbers, of_type, whole
from printsep.formats.pdf.painter import Painter, color_in, with_intent
from printsep.formats.pdf.state import FILL, STROKE, Shared, State
from printsep.formats.pdf.text import Typesetter
from printsep.render import geometry
from printsep.render.display import BLENDS, NORMAL, Item, Pen, Shape
from printsep.render.geometry import CLOSE, CURVE, IDENTITY, LINE, MOVE, then

MAX_SAVED_STATES = 10_000
_EVERYWHERE = geometry.rectangle((-1e6, -1e6, 1e6, 1e6))
_GRAY, _RGB, _CMYK = Name("DeviceGray"), Name("DeviceRGB"), Name("DeviceCMYK")
# How many operands each operator takes, if that is fixed. Of more, the last ones count, as in other renderers.
_BY_COUNT = {
    0: "q Q h W W* n S s f F f* B B* b b* BT ET T* EMC BX EX",
    1: "w J j M ri gs cs CS g G sh Do Tj TJ ' Tc Tw Tz TL Ts Tr",
    2: "m l d Tf Td TD",
    3: 'rg RG "',
    4: "re v y k K",
    6: "c cm Tm",
}
_COUNTS = {name: count for count, names in _BY_COUNT.items() for name in names.split()}
_PEN_KEYS = {"LW": "w", "LC": "J", "LJ": "j", "ML": "M", "RI": "ri"}
_WHAT = {
    **dict.fromkeys(("Tj", "TJ", "Tf", "'", '"'), "some text"),
    **dict.fromkeys(("Do", INLINE_IMAGE), "an image or a form"),
    "sh": "a shading",
}


class Interpreter(Painter):
    def __init__(self, shared: Shared, resources: Dictionary, state: State, items: list[Item]) -> None:
        super().__init__(shared, resources, state, items)
        self.type = Typesetter(self)
        self._saved: list[State] = []
        self._path: list[tuple[float, float, float]] = []
        self._start = (0.0, 0.0)
        self._clip_rule: bool | None = None  # whether the next path clips, and by the even-odd rule
        self._lenient = 0
        self._open_layers: dict[int, tuple[Dictionary, int]] = {}  # by depth: each with the place of its first item

    def run(self, operators: Operators) -> None:
        self.shared.spend(len(operators))
        for name, operands in operators:
            try:
                if action := _OPERATORS.get(name):
                    surplus = len(operands) - _COUNTS.get(name, len(operands))
                    action(self, *(operands[surplus:] if surplus > 0 else operands))
                elif not self._lenient:
                    self.shared.fault(f"its content has the unknown operator {name[:20]!a}")
            except PrintsepError:
                raise
            except objects.DAMAGE as error:
                reason = error if type(error) is ValueError else "it is damaged"
                what = _WHAT.get(name, f"what the operator {name} sets or paints")
                self.shared.fault(f"{what} is left out ({reason})")

    def _save(self) -> None:
        if len(self._saved) >= MAX_SAVED_STATES:
            raise objects.Refusal(f"has more than {MAX_SAVED_STATES:,} saved states within each other")
        self._saved.append(copy.copy(self.state))

    def _restore(self) -> None:
        if self._saved:
            self.state = self._saved.pop()

    def _transform(self, *values: Value) -> None:
        self.state.matrix = then(objects.matrix(numbers(values)), self.state.matrix)

    def _set_dashes(self, dashes: Value, phase: Value) -> None:
        self.state.pen = self.state.pen._replace(dashes=tuple(map(abs, numbers(dashes))), phase=number(phase))

    def _set_intent(self, name: Value) -> None:
        self.state.style = with_intent(self.state.style, name)

    def _set_transparency(self, given: Dictionary) -> None:
        """11.6.4"""
        state = self.state
        for key, which in ("ca", FILL), ("CA", STROKE):
            if key in given:
                state.set_brush(which, state.brushes[which]._replace(alpha=min(max(given.number(key), 0.0), 1.0)))
        if "BM" in given:
            known = (BLENDS.index(name) for name in listed(given["BM"]) if name in BLENDS)
            state.style = state.style._replace(blend=next(known, NORMAL))
        if "SMask" in given:
            mask = self.soft_mask(own) if (own := given.dictionary("SMask")) else None
            state.style = state.style._replace(mask=mask)
        state.text_knockout = given.flag("TK", state.text_knockout)

    def _set_parameters(self, name: Value) -> None:
        """8.4.5"""
        given, state = self.resource("ExtGState", name), self.state
        keys = set(given)
        for key in keys & _PEN_KEYS.keys():
            _OPERATORS[_PEN_KEYS[key]](self, given[key])
        if "D" in keys:
            self._set_dashes(*listed(given["D"]))
        if "Font" in keys:
            font, size = listed(given["Font"])
            state.font, state.font_size = self.shared.font(of_type(Dictionary, font)), number(size)
        if "OP" in keys:
            state.set_brush(STROKE, state.brushes[STROKE]._replace(overprint=given.flag("OP")))
        if keys & {"OP", "op"}:
            state.set_brush(FILL, state.brushes[FILL]._replace(overprint=given.flag("op", given.flag("OP"))))
        if "OPM" in keys:
            state.style = state.style._replace(zeros_overprint=given.flag("OPM"))
        if "UseBlackPtComp" in keys:  # ISO 32000-2, 8.6.5.9
            intent = state.style.intent._replace(black_point=given.name("UseBlackPtComp") != "OFF")
            state.style = state.style._replace(intent=intent)
        self._set_transparency(given)
        if any(map(_bends_tones, _transfer_curves(given))):
            self.shared.fault("it has transfer curves, which are not applied")

    def _set_space(self, name: Value, *, which: int) -> None:
        if self.state.colors_are_fixed:
            return
        name = of_type(Name, name)
        scopes = (self.resources, *self.outer_resources)
        resources = next((scope for scope in scopes if name in scope.dictionary("ColorSpace")), self.resources)
        family, *base = listed(resources.dictionary("ColorSpace").get(name) or name)
        space = self.shared.spaces.get((base or [_GRAY])[0] if family == "Pattern" else name, resources)
        self.state.set_brush(which, self.state.brushes[which]._replace(color=first_color(space), pattern=None))

    def _set_color(self, *values: Value, which: int, device: Name | None = None) -> None:
        """8.6.8"""
        if self.state.colors_are_fixed:
            return
        color, pattern = self.state.brushes[which].color, None
        if isinstance(values[-1], Name):
            pattern, values = self.resource("Pattern", values[-1]), values[:-1]
        if values:
            space = color.space if device is None else self.shared.spaces.get(device, self.resources)
            color = color_in(space, numbers(values))
        self.state.set_brush(which, self.state.brushes[which]._replace(color=color, pattern=pattern))

    def _move(self, x: Value, y: Value) -> None:
        self._start = number(x), number(y)
        self._path.append((MOVE, *self._start))

    def _go_on(self) -> None:
        """After a subpath is closed, a further segment starts a new one at the same first point."""
        if not self._path or self._path[-1][0] == CLOSE:
            self._path.append((MOVE, *self._start))

    def _line(self, x: Value, y: Value) -> None:
        if not self._path:
            self._move(x, y)
        self._go_on()
        self._path.append((LINE, number(x), number(y)))

    def _curve(self, *values: Value) -> None:
        x1, y1, x2, y2, x3, y3 = numbers(values)
        self._go_on()
        self._path += (CURVE, x1, y1), (CURVE, x2, y2), (CURVE, x3, y3)

    def _curve_from_here(self, *values: Value) -> None:
        self._curve(*self._path[-1][1:], *values)

    def _close(self) -> None:
        if self._path and self._path[-1][0] != CLOSE:
            self._path.append((CLOSE, *self._start))

    def _rectangle(self, *values: Value) -> None:
        x, y, width, height = numbers(values)
        self._move(x, y)
        self._path += (LINE, x + width, y), (LINE, x + width, y + height), (LINE, x, y + height), (CLOSE, x, y)

    def _clip_next(self, *, even_odd: bool) -> None:
        self._clip_rule = even_odd

    def _end_path(
        self, *, fill: bool = False, stroke: bool = False, even_odd: bool = False, close: bool = False
    ) -> None:
        """8.5.3 and 8.5.4"""
        if close:
            self._close()
        path, rule, state = np.array(self._path, float).reshape(-1, 3), self._clip_rule, self.state
        self._path, self._clip_rule = [], None
        if not len(path):
            return
        if fill or stroke:
            inside, along = Shape(path, state.matrix, even_odd), Shape(path, state.matrix, pen=state.pen)
            self.paint(inside if fill else None, along if stroke else None)
        if rule is not None:
            state.style = state.style.clipped(Shape(path, state.matrix, rule))

    def _shade(self, name: Value) -> None:
        if not any(self.hidden):
            everywhere = Shape(_EVERYWHERE, IDENTITY)
            self.shade(self.resource("Shading", name), self.state.matrix, everywhere, self.state.style_of(FILL))

    def _draw_object(self, name: Value) -> None:
        given = self.resource("XObject", name)
        if not self.shared.layers.prints(given.dictionary("OC")):
            return
        if "Ref" in given or "OPI" in given:
            self.shared.fault("a picture stands for another file, which is not fetched")
        kind, first = given.name("Subtype", "Form" if "BBox" in given else ""), len(self.items)
        if kind == "Image":
            self.image(given)
        elif kind == "Form":
            self.form(given)
        else:
            raise ValueError("it is PostScript" if kind == "PS" else "it is of no known kind")
        self.shared.layers.painted(given.dictionary("OC"), self.items[first:])

    def _begin_marked(self, tag: Value, properties: Value = None) -> None:
        """14.6, of which only optional content (8.11.3.2) changes what prints."""
        self.hidden.append(False)
        if tag == "OC" and properties is not None:
            layer = properties if isinstance(properties, Dictionary) else self.resource("Properties", properties)
            self.hidden[-1] = not self.shared.layers.prints(layer)
            self._open_layers[len(self.hidden)] = layer, len(self.items)

    def _end_marked(self) -> None:
        if opened := self._open_layers.pop(len(self.hidden), None):
            self.shared.layers.painted(opened[0], self.items[opened[1] :])
        del self.hidden[-1:]

    def _fix_colors(self, *_: Value) -> None:
        self.state.colors_are_fixed = True

    def _allow_unknown(self, *, more: int) -> None:
        self._lenient = max(0, self._lenient + more)


def _transfer_curves(parameters: Dictionary) -> list[Dictionary]:
    """The transfer functions (10.5) of a graphics state dictionary, and those of its halftone screens."""
    halftone = parameters.dictionary("HT")
    screens = [halftone, *map(halftone.dictionary, halftone)]
    own = parameters.dictionaries("TR2" if "TR2" in parameters else "TR")
    return own + [curve for screen in screens for curve in screen.dictionaries("TransferFunction")]


def _bends_tones(curve: Dictionary) -> bool:
    tones = np.linspace(0, 1, 11)[:, None]
    return not np.allclose(function(curve, 1, 1)(tones), tones, atol=0.005)


def _in_state(field: str, convert: Callable[[Value], float] = number) -> Callable[..., None]:
    return lambda self, value: setattr(self.state, field, convert(value))


def _in_pen(changed: Callable[[Pen, Value], Pen]) -> Callable[..., None]:
    return lambda self, value: setattr(self.state, "pen", changed(self.state.pen, value))


def _in_type(method: Callable[..., None]) -> Callable[..., None]:
    return lambda self, *operands: method(self.type, *operands)


def _of_colors(which: int, names: str) -> dict[str, Callable[..., None]]:
    space, color, any_color, gray, rgb, cmyk = names.split()
    devices = {color: None, any_color: None, gray: _GRAY, rgb: _RGB, cmyk: _CMYK}
    setters = {name: partial(Interpreter._set_color, which=which, device=device) for name, device in devices.items()}
    return {space: partial(Interpreter._set_space, which=which), **setters}


_OPERATORS: dict[str, Callable[..., None]] = {
    "q": Interpreter._save,
    "Q": Interpreter._restore,
    "cm": Interpreter._transform,
    "w": _in_pen(lambda pen, width: pen._replace(width=abs(number(width)))),
    "J": _in_pen(lambda pen, cap: pen._replace(cap=whole(cap) % 3)),
    "j": _in_pen(lambda pen, join: pen._replace(join=whole(join) % 3)),
    "M": _in_pen(lambda pen, limit: pen._replace(mitre_limit=number(limit))),
    "d": Interpreter._set_dashes,
    "ri": Interpreter._set_intent,
    "gs": Interpreter._set_parameters,
    **_of_colors(FILL, "cs sc scn g rg k"),
    **_of_colors(STROKE, "CS SC SCN G RG K"),
    "m": Interpreter._move,
    "l": Interpreter._line,
    "c": Interpreter._curve,
    "v": Interpreter._curve_from_here,
    "y": lambda self, *values: self._curve(*values, *values[2:]),
    "h": Interpreter._close,
    "re": Interpreter._rectangle,
    "W": partial(Interpreter._clip_next, even_odd=False),
    "W*": partial(Interpreter._clip_next, even_odd=True),
    "n": Interpreter._end_path,
    "S": partial(Interpreter._end_path, stroke=True),
    "s": partial(Interpreter._end_path, stroke=True, close=True),
    "f": partial(Interpreter._end_path, fill=True),
    "F": partial(Interpreter._end_path, fill=True),
    "f*": partial(Interpreter._end_path, fill=True, even_odd=True),
    "B": partial(Interpreter._end_path, fill=True, stroke=True),
    "B*": partial(Interpreter._end_path, fill=True, stroke=True, even_odd=True),
    "b": partial(Interpreter._end_path, fill=True, stroke=True, close=True),
    "b*": partial(Interpreter._end_path, fill=True, stroke=True, close=True, even_odd=True),
    "sh": Interpreter._shade,
    "Do": Interpreter._draw_object,
    INLINE_IMAGE: Interpreter.image,
    "BT": _in_type(Typesetter.begin),
    "ET": _in_type(Typesetter.end),
    "Tf": _in_type(Typesetter.set_font),
    "Tm": _in_type(Typesetter.set_matrix),
    "Td": _in_type(Typesetter.move),
    "TD": _in_type(Typesetter.move_and_lead),
    "T*": _in_type(Typesetter.next_line),
    "Tj": _in_type(Typesetter.show),
    "TJ": _in_type(Typesetter.show_spaced),
    "'": _in_type(Typesetter.show_on_next_line),
    '"': _in_type(Typesetter.show_on_next_line),
    "Tc": _in_state("letter_spacing"),
    "Tw": _in_state("word_spacing"),
    "Tz": _in_state("condensing", lambda percent: number(percent) / 100),
    "TL": _in_state("leading"),
    "Ts": _in_state("rise"),
    "Tr": _in_state("text_mode", whole),
    "d1": Interpreter._fix_colors,
    "BMC": Interpreter._begin_marked,
    "BDC": Interpreter._begin_marked,
    "EMC": Interpreter._end_marked,
    "BX": partial(Interpreter._allow_unknown, more=1),
    "EX": partial(Interpreter._allow_unknown, more=-1),
    **dict.fromkeys(("i", "d0", "MP", "DP"), lambda *_: None),  # which change no pixel
}
