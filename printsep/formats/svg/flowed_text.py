"""Breaks a drawing's flowed text into lines, which the converter cannot do."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from lxml import etree

from printsep.formats import system_fonts
from printsep.formats.svg.elements import NAMESPACE, Element, Faults, by_id, href_of, inherited, tag_of
from printsep.formats.svg.fonts import FACE
from printsep.formats.svg.values import USUAL_FONT_SIZE, Viewport, pixels

_LINE_HEIGHT, _ASCENT, _UNKNOWN_WIDTH = 1.25, 0.8, 0.5  # in ems
_ALIGNMENTS = {"center": ("middle", 0.5), "middle": ("middle", 0.5), "end": ("end", 1), "right": ("end", 1)}


class _Word(NamedTuple):
    """With the space after it."""

    text: str
    style: dict[str, str]
    width: float


def _font_size(element: Element | None) -> float:
    if element is None:
        return USUAL_FONT_SIZE
    outer = _font_size(element.getparent())
    with suppress(ValueError):
        return pixels(element.get("font-size", ""), outer, Viewport(font_size=outer))
    return outer


def _width(text: str, element: Element) -> float:
    is_bold = re.fullmatch(r"bold(er)?|[6-9]00", inherited(element, "font-weight", ""))
    family, ems = inherited(element, FACE, ""), 0.0
    own = (is_bold and system_fonts.named(f"{family} Bold")) or system_fonts.named(family)
    for letter in text:
        face = own if own and own.glyph_for(letter) else system_fonts.with_letter(letter)
        ems += face.advance(face.glyph_for(letter) or "") if face else _UNKNOWN_WIDTH
    return ems * _font_size(element)


def _words(element: Element, style: dict[str, str]) -> Iterator[_Word]:
    style = style | {name: value for name, value in element.items() if name not in ("id", "x", "y", "transform")}
    style["font-size"] = str(_font_size(element))
    for node in element.xpath("text()|*"):
        if not isinstance(node, str):
            yield from _words(node, style)
        for word in re.findall(r"\S+\s?|\s", re.sub(r"\s+", " ", node)) if isinstance(node, str) else ():
            yield _Word(word, style, _width(word, element))


def _lines(paragraph: Element, room: float) -> Iterator[list[_Word]]:
    line: list[_Word] = []
    for word in _words(paragraph, {}):
        space = _width(" ", paragraph) * word.text.endswith(" ")
        if line and line[-1].text.endswith(" ") and sum(one.width for one in line) + word.width - space > room:
            yield line
            line = []
        line += [word] if line or word.text.strip() else []
    yield line


def _line_height(element: Element, size: float) -> float:
    stated = inherited(element, "line-height", "normal")
    with suppress(ValueError):
        return pixels(stated, size, Viewport(font_size=size)) * (size if stated[-1].isdigit() else 1)
    return _LINE_HEIGHT * size


def _flow(element: Element, frame: tuple[float, ...], faults: Faults) -> None:
    """Turns it into plain text in lines. The frame is left, top, width and height."""
    (left, top, width, height), spans = frame, list[Element]()
    bottom = top + height
    for paragraph in list(element.iter("{*}flowPara")) or [element]:
        stated = inherited(paragraph, "text-align", inherited(paragraph, "text-anchor", "start"))
        anchor, share = _ALIGNMENTS.get(stated, ("start", 0))
        for line in _lines(paragraph, width):
            size = max((float(word.style["font-size"]) for word in line), default=_font_size(paragraph))
            pitch = _line_height(paragraph, size)
            baseline, top = top + (pitch - size) / 2 + _ASCENT * size, top + pitch
            if line and baseline > bottom:
                faults["some flowed text does not fit its frame, and is left out as in Inkscape"] = None
            elif line:
                place = {"x": str(left + share * width), "y": str(baseline), "text-anchor": anchor}
                spans.append(etree.Element(f"{{{NAMESPACE}}}tspan", place))
                for word in line:
                    span = etree.SubElement(spans[-1], spans[-1].tag, word.style | {"text-anchor": anchor})
                    span.text = word.text.rstrip() if word is line[-1] else word.text
    element.tag, element.text, element[:] = f"{{{NAMESPACE}}}text", None, spans


def _frame(element: Element, ids: dict[str, Element]) -> tuple[float, ...] | None:
    """Raises ValueError for one that is no plain rectangle."""
    shape = None
    if tag_of(element) == "flowRoot":
        shape = next(iter(element.iterfind("{*}flowRegion/*")), element)
        shape = ids.get(href_of(shape)[1:], shape)
    elif any("y" in span.attrib for span in element.iter("{*}tspan")):  # Inkscape has set its lines already
        return None
    elif link := re.search(r"#([^)'\"]+)", element.get("shape-inside", "")):
        shape = ids.get(link[1])
    elif re.match(r"[1-9]|0?\.\d*[1-9]", element.get("inline-size", "")):
        size, width = _font_size(element), pixels(element.get("inline-size"))
        share = _ALIGNMENTS.get(inherited(element, "text-anchor", ""), ("start", 0))[1]
        top = pixels(element.get("y", "0")) - (_line_height(element, size) - size) / 2 - _ASCENT * size
        return pixels(element.get("x", "0")) - share * width, top, width, float("inf")
    if shape is not None and (tag_of(shape) != "rect" or "transform" in shape.attrib):
        raise ValueError("no rectangle")
    return None if shape is None else tuple(pixels(shape.get(name, "0")) for name in ("x", "y", "width", "height"))


def break_lines(root: Element, faults: Faults) -> None:
    """For Inkscape's flowRoot, and SVG 2's shape-inside and inline-size."""
    ids = by_id(root)
    for element in list(root.iter("{*}text", "{*}flowRoot")):
        try:
            is_shown = "".join(element.itertext()).strip() and tag_of(element.getparent()) != "switch"
            if is_shown and (frame := _frame(element, ids)):
                _flow(element, frame, faults)
        except ValueError:
            faults["some text flows into a shape that is no rectangle, and is not wrapped; convert it to paths"] = None
