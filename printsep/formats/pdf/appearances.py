"""Makes the appearance of a form field (ISO 32000-1, 12.7.3.3) or of a markup annotation (12.5.6) that has none.

Each is a content stream in the page's own coordinates.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from printsep.formats.pdf import objects, streams
from printsep.formats.pdf.fonts import Font
from printsep.formats.pdf.objects import Dictionary, Items, Name, Value, listed, numbers
from printsep.formats.pdf.state import Shared
from printsep.render.geometry import Box, grown

# A field's flags.
_MULTILINE, _PASSWORD, _RADIO, _PUSH_BUTTON, _COMBO, _COMB = (1 << bit for bit in (12, 13, 15, 16, 17, 24))
_ASCENT, _DESCENT, _LEADING, _PADDING = 0.72, 0.21, 1.15, 2  # in ems, and the last in points
_USUAL_SIZE, _LEAST_SIZE = 12, 4  # points
_ROUND = 0.5523  # how far the control points of a quarter circle lie, as a share of its radius
_RULE = 1 / 14  # the thickness of an underline, as a share of its text's height
_RULE_HEIGHTS = {"Underline": _RULE, "Squiggly": _RULE, "StrikeOut": 0.5}
_TICK = "4"  # in ZapfDingbats
_FILL_OPERATORS = {1: "g", 3: "rg", 4: "k"}


def _standard_font(name: str) -> Dictionary:
    encoding = Name("WinAnsiEncoding") if name == "Helvetica" else None
    return Dictionary({"Subtype": Name("Type1"), "BaseFont": Name(name), "Encoding": encoding})


def _written(*values: float) -> str:
    return " ".join(f"{value:.4f}" for value in values)


def _color(given: Dictionary, key: str, *, stroke: bool = False) -> str:
    """Empty for none, which is transparent."""
    values = given.numbers(key, ())
    operator = _FILL_OPERATORS.get(len(values), "")
    return operator and f"{_written(*values)} {operator.upper() if stroke else operator} "


def _rectangle(box: Box) -> str:
    return f"{_written(box[0], box[1], box[2] - box[0], box[3] - box[1])} re "


def _ellipse(box: Box) -> str:
    centre, across, up = complex(box[0] + box[2], box[1] + box[3]) / 2, (box[2] - box[0]) / 2, (box[3] - box[1]) / 2
    turned = [point * 1j**quarter for quarter in range(4) for point in (1 + _ROUND * 1j, _ROUND + 1j, 1j)]
    points = [_written(centre.real + across * point.real, centre.imag + up * point.imag) for point in turned]
    return f"{points[-1]} m " + "".join(f"{' '.join(points[at : at + 3])} c " for at in range(0, len(points), 3))


def _lines(values: Sequence[float]) -> str:
    return "".join(f"{_written(*point)} {'l' if at else 'm'} " for at, point in enumerate(objects.pairs(values)))


def _pen(annotation: Dictionary) -> tuple[float, str]:
    """The border's width, and the operators that set its pen (12.5.4)."""
    style, border = annotation.dictionary("BS"), listed(annotation.get("Border"))
    width = style.number("W", 1) if style or len(border) < 3 else objects.number(border[2])
    dashes = style.numbers("D", [3]) if style.name("S") == "D" else numbers(border[3]) if len(border) > 3 else ()
    return width, f"{_written(width)} w [{_written(*dashes)}] 0 d "


def _painted(path: str, fill: str, stroke: str) -> str:
    return f"q {fill}{stroke}{path}{'B' if fill and stroke else 'f' if fill else 'S' if stroke else 'n'} Q "


def _text_of(value: Value) -> str:
    """A field's value should be a string or a stream, but programs write numbers and names too."""
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, Name):
        return value.text
    return objects.text_of(streams.read(value) if isinstance(value, Dictionary) else value)


class Field(NamedTuple):
    """A widget or a free text, with what it inherits from the fields above it and from the form (12.7.3.1)."""

    annotation: Dictionary
    form: Dictionary

    def get(self, key: str) -> Value:
        field = self.annotation
        for _ in range(objects.MAX_DEPTH):
            if key in field:
                return field[key]
            field = field.dictionary("Parent")
        return self.form.get(key) if key in ("DA", "Q") else None

    def whole(self, key: str) -> int:
        return objects.whole(self.get(key) or 0.0)

    def state(self) -> Name:
        """Which appearance shows, as of a tick box. Some programs set only the value."""
        value, looks = self.get("V"), self.annotation.dictionary("AP").dictionary("N")
        is_own = isinstance(value, Name) and (value in looks or not (looks or self.whole("Ff") & _RADIO))
        return self.annotation.name("AS", str(value) if is_own else "Off")

    def text(self) -> str:
        if self.annotation.name("Subtype") == "FreeText":
            return self.annotation.text("Contents")
        if self.get("FT") == "Btn":
            caption, is_on = self.annotation.dictionary("MK").text("CA"), self.state() != "Off"
            return caption if self.whole("Ff") & _PUSH_BUTTON else (caption or _TICK) * is_on
        # A choice may be stored under another text than it shows.
        shown = {pair[0]: pair[1] for pair in listed(self.get("Opt")) if isinstance(pair, Items) and len(pair) == 2}
        values = [] if self.get("FT") == "Sig" else listed(self.get("V"))
        text = "\n".join(_text_of(shown.get(one, one) if isinstance(one, bytes) else one) for one in values)
        return "*" * len(text) if self.get("FT") == "Tx" and self.whole("Ff") & _PASSWORD else text


def _width(font: Font, string: bytes) -> float:
    return sum(glyph.advance for glyph, _ in font.glyphs(string))


def _wrapped(font: Font, paragraphs: list[bytes], room: float) -> Iterator[bytes]:
    """`room` is in ems."""
    for paragraph in paragraphs:
        line, *words = paragraph.split(b" ")
        for word in words:
            if _width(font, line + b" " + word) > room:
                yield line
                line = word
            else:
                line += b" " + word
        yield line


def _placed(field: Field, font: Font, paragraphs: list[bytes], size: float, box: Box) -> tuple[float, list[str]]:
    """The type's size, which a stated 0 leaves to us, and the operators that show each line."""
    (left, bottom, right, top), flags, kind = box, field.whole("Ff"), field.get("FT")
    room, is_list = right - left - 2 * _PADDING, kind == "Ch" and not flags & _COMBO
    if kind is None or is_list or (kind == "Tx" and flags & _MULTILINE):
        size = size or _USUAL_SIZE
        lines, first = list(_wrapped(font, paragraphs, room / size)), top - _PADDING - _ASCENT * size
    else:
        lines = [b" ".join(paragraphs)]
        size = size or max(_LEAST_SIZE, min((top - bottom) / _LEADING, room / (_width(font, lines[0]) or 1)))
        first = (top + bottom - (_ASCENT - _DESCENT) * size) / 2
    if kind == "Tx" and flags & _COMB and field.whole("MaxLen") > 0:
        cell, letters = (right - left) / field.whole("MaxLen"), [bytes([code]) for code in lines[0]]
        runs = [(left + (at + 0.5) * cell - size * _width(font, one) / 2, first, one) for at, one in enumerate(letters)]
    else:
        share = 0.5 if kind == "Btn" else field.whole("Q") / 2  # of the spare room that lies to the left
        starts = [left + _PADDING + share * (room - size * _width(font, line)) for line in lines]
        runs = [(starts[at], first - at * _LEADING * size, line) for at, line in enumerate(lines)]
    return size, [f"1 0 0 1 {_written(x, y)} Tm <{string.hex()}> Tj" for x, y, string in runs]


def _value(field: Field, box: Box, shared: Shared) -> tuple[str, Dictionary] | None:
    """The operators that show a field's text, and their font. None if no font at hand has its letters."""
    style = objects.text_of(field.get("DA"))
    chosen = re.search(r"/(\S+)\s+(\d+\.?\d*|\.\d+)\s+Tf", style)
    named = [one.dictionary("DR").dictionary("Font").dictionary(chosen[1]) for one in field] if chosen else []
    is_tick = field.get("FT") == "Btn" and not field.whole("Ff") & _PUSH_BUTTON
    texts = field.text().replace("\t", " ").splitlines()
    for given in [_standard_font("ZapfDingbats")] if is_tick else [*filter(None, named), _standard_font("Helvetica")]:
        font = shared.font(given)
        paragraphs = [encoded for text in texts if (encoded := font.encoded(text)) is not None]
        if len(paragraphs) == len(texts):
            size, lines = _placed(field, font, paragraphs, float(chosen[2]) if chosen else 0, box)
            color = re.findall(r"(?:[\d.]+\s+){1,4}(?:g|rg|k)\b", style.replace(chosen[0] if chosen else "\0", " "))
            return f"{_rectangle(box)}W n BT {''.join(color[-1:])} /F {_written(size)} Tf {' '.join(lines)} ET", given
    return None


def _form(content: str, **resources: Value) -> Dictionary:
    return Dictionary({"Resources": Dictionary(resources)}, content.encode())


def of_field(field: Field, shared: Shared) -> Dictionary | None:
    """Its ground, its border and its text."""
    annotation, looks = field.annotation, field.annotation.dictionary("MK")
    left, bottom, right, top = annotation.box("Rect")
    width, pen = _pen(annotation)
    turns = looks.whole("R", 0) // 90 % 4
    box = (0, 0, top - bottom, right - left) if turns % 2 else (0, 0, right - left, top - bottom)
    corner, way = [(left, bottom), (right, bottom), (right, top), (left, top)][turns], 1j**turns
    is_note = annotation.name("Subtype") == "FreeText"
    ground = _color(annotation, "C") if is_note else _color(looks, "BG")
    border = ("0 G " if is_note else _color(looks, "BC", stroke=True)) if width > 0 else ""
    is_underlined = annotation.dictionary("BS").name("S") == "U"
    edge = _lines([0, width / 2, box[2], width / 2]) if is_underlined else _rectangle(grown(box, -width / 2))
    content = f"{_written(way.real, way.imag, -way.imag, way.real, *corner)} cm {pen}"
    content += _painted(_rectangle(box), ground, "") + _painted(edge, "", border)
    if not field.text():
        return _form(content)
    value = _value(field, grown(box, -width if border else 0), shared)
    return value and _form(content + value[0], Font=Dictionary({"F": value[1]}))


def _over_text(annotation: Dictionary, kind: str) -> str:
    """12.5.6.10. Programs give each quadrilateral's upper edge first, and both edges from the left."""
    left, bottom, right, top = annotation.box("Rect")
    given, path = annotation.pairs("QuadPoints", [left, top, right, top, left, bottom, right, bottom]), ""
    for upper_left, upper_right, lower_left, lower_right in zip(*[(complex(*one) for one in given)] * 4, strict=False):
        low, high = (
            (_RULE_HEIGHTS[kind] - _RULE / 2, _RULE_HEIGHTS[kind] + _RULE / 2) if kind in _RULE_HEIGHTS else (0, 1)
        )
        corners = [lower_left + (upper_left - lower_left) * share for share in (low, high)]
        corners += [lower_right + (upper_right - lower_right) * share for share in (high, low)]
        path += _lines([part for corner in corners for part in (corner.real, corner.imag)])
    return _painted(path, _color(annotation, "C"), "")


def _markup(annotation: Dictionary, kind: str) -> str | None:
    (width, pen), box = _pen(annotation), annotation.box("Rect")
    stroke = "" if width <= 0 else _color(annotation, "C", stroke=True) if "C" in annotation else "0 G "
    if kind == "Highlight" or kind in _RULE_HEIGHTS:
        return _over_text(annotation, kind)
    if kind in ("Square", "Circle", "Link"):
        path = (_ellipse if kind == "Circle" else _rectangle)(grown(box, -width / 2))
    elif kind in ("Line", "Polygon", "PolyLine"):
        path = _lines(annotation.numbers("L" if kind == "Line" else "Vertices")) + "h " * (kind == "Polygon")
    elif kind == "Ink":
        path, pen = "".join(_lines(numbers(line)) for line in listed(annotation["InkList"])), pen + "1 J 1 j "
    else:
        return None
    return pen + _painted(path, _color(annotation, "IC") if kind in ("Square", "Circle", "Polygon") else "", stroke)


def of_markup(annotation: Dictionary, shared: Shared) -> Dictionary | None:
    kind, alpha = annotation.name("Subtype"), annotation.number("CA", 1)
    if (content := _markup(annotation, kind)) is None:
        return None
    if {*map(str, listed(annotation.get("LE")))} - {"None"} or annotation.dictionary("BE").name("S") == "C":
        shared.note(f"an annotation ({kind.text}) has no appearance, and is drawn without its arrows or clouds")
    state = Dictionary(
        {"ca": float(alpha), "CA": float(alpha), "BM": Name("Multiply" if kind == "Highlight" else "Normal")}
    )
    return _form(f"/S gs {content}", ExtGState=Dictionary({"S": state}))
