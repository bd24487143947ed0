"""Rewrites what the converter would leave out or draw coarsely: dots and filters."""

import re
from contextlib import suppress

from lxml import etree

from printsep.formats.svg.elements import NAMESPACE, Element, href_of, inherited, tag_of
from printsep.formats.svg.values import NUMBER, pixels

FILTER_PPI = 300
_FILTER_SAMPLES = 4  # that the converter gives each unit
_SPECK = 0.001  # units
_ZERO = r"[-+]?(?:0+\.?0*|\.0+)(?![\d.])"
_DOT = re.compile(
    rf"([Mm]\s*({NUMBER})[\s,]*({NUMBER})\s*)(?:[hv]\s*{_ZERO}|l\s*{_ZERO}[\s,]*{_ZERO}|L\s*\2[\s,]+\3|[Zz])"
    r"\s*[Zz]?(?=\s*(?:[Mm]|$))"
)


def keep_dots(root: Element) -> None:
    """A line of no length has caps (SVG 2, 13.5.4), so it gets a little length."""
    for element in root.iter("{*}path", "{*}line"):
        if inherited(element, "stroke-linecap", "butt") == "butt":
            continue
        if tag_of(element) == "path":
            element.set("d", _DOT.sub(rf"\1h{_SPECK}", element.get("d", "")))
        elif all(element.get(f"{axis}1") == element.get(f"{axis}2") for axis in "xy"):
            with suppress(ValueError):
                element.set("x2", str(pixels(element.get("x1", "0")) + _SPECK))


def sharpen_filters(root: Element, units_per_inch: float) -> None:
    """A filter's image has its resolution from the units around it, so those are made smaller where they are large."""
    zoom = FILTER_PPI / (_FILTER_SAMPLES * units_per_inch)
    if zoom <= 1:
        return
    # What a clip or a text's path refers to must stay a plain shape.
    shapes = {href_of(one)[1:] for one in (*root.iterfind(".//{*}clipPath/{*}use"), *root.iter("{*}textPath"))}
    for element in root.xpath(".//*[@filter and @filter != 'none' and not(@transform-origin)]"):
        if element.get("id") in shapes:
            continue
        if tag_of(element.getparent()) in ("svg", "g", "a") and tag_of(element) not in ("svg", "symbol"):
            around = etree.Element(f"{{{NAMESPACE}}}g", transform=f"scale({1 / zoom})")
            element.set("transform", f"scale({zoom}) {element.get('transform', '')}")
            around.attrib.update({"id": element.attrib.pop("id")} if "id" in element.attrib else {})
            element.addprevious(around)
            around.append(element)
