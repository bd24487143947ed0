"""Rewrites what the converter would leave out or draw coarsely: dots, gradients that repeat, and filters."""

import copy
import functools
import math
import re
from contextlib import suppress

import numpy as np
from lxml import etree

from printsep.formats.svg.elements import NAMESPACE, Element, by_id, href_of, inherited, tag_of
from printsep.formats.svg.values import NUMBER, Viewport, pixels
from printsep.render import geometry
from printsep.render.geometry import IDENTITY, Matrix, shift, then

FILTER_PPI = 300
_FILTER_SAMPLES = 4  # that the converter gives each unit
_MAX_REPEATS, _MAX_LINKS = 200, 16  # of a gradient, and from one gradient to the next
_COMMON = ("gradientUnits", "gradientTransform", "spreadMethod", "color")
_PLACES = ("x1", "y1", "x2", "y2", "cx", "cy", "fx", "fy", "r")  # which only a gradient of the same kind passes on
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


def _matrix(transform: str) -> Matrix:
    def one(name: str, values: list[float]) -> Matrix:
        if name == "rotate":
            angle, x, y, *_ = *values, 0.0, 0.0
            sine, cosine = math.sin(math.radians(angle)), math.cos(math.radians(angle))
            return then(shift(-x, -y), (cosine, sine, -sine, cosine, x, y))
        if name.startswith("skew"):
            slope = math.tan(math.radians(values[0]))
            return 1, slope * (name == "skewY"), slope * (name == "skewX"), 1, 0, 0
        if name == "matrix":
            a, b, c, d, x, y = values
            return a, b, c, d, x, y
        return geometry.scaling(values[0], values[-1]) if name == "scale" else shift(*[*values, 0][:2])

    parts = re.findall(r"([a-zA-Z]+)\s*\(([^)]*)\)", transform)
    matrices = [one(name, list(map(float, re.findall(NUMBER, values)))) for name, values in parts]
    return functools.reduce(then, reversed(matrices), IDENTITY)


def _whole(gradient: Element, ids: dict[str, Element]) -> tuple[dict[str, str], list[Element]]:
    """Its attributes and stops, with those that it takes from the gradients that it links to."""
    chain = [gradient]
    while len(chain) < _MAX_LINKS and href_of(chain[-1])[1:] in ids:
        chain.append(ids[href_of(chain[-1])[1:]])
    stated = ((name, value, one.tag == gradient.tag) for one in reversed(chain) for name, value in one.items())
    attributes = {name: value for name, value, is_alike in stated if name in _COMMON or (is_alike and name in _PLACES)}
    stops: list[Element] = next(filter(None, (one.findall("{*}stop") for one in chain)), [])
    return attributes | {"id": gradient.get("id", "")}, list(map(copy.deepcopy, stops))


def _lengthen(gradient: Element, viewport: Viewport) -> range:
    """So that it covers what it may paint. Returns the numbers of the repeats that it then spans."""
    width, height = viewport[:2] if gradient.get("gradientUnits") == "userSpaceOnUse" else (1, 1)
    to_own = geometry.inverse(_matrix(gradient.get("gradientTransform", "")))
    corners = geometry.moved(geometry.rectangle((-width, -height, 2 * width, 2 * height))[:, 1:], to_own) @ (1, 1j)

    def point(x: str, y: str, usual_x: str, usual_y: str) -> complex:
        return complex(pixels(gradient.get(x, usual_x), width), pixels(gradient.get(y, usual_y), height))

    if tag_of(gradient) == "linearGradient":
        start, end = point("x1", "y1", "0", "0"), point("x2", "y2", "100%", "0")
        places = ((corners - start) * (1 / (end - start))).real.clip(-_MAX_REPEATS, _MAX_REPEATS)
        repeats = range(min(0, math.floor(places.min())), max(1, math.ceil(places.max())))
        start, end = (start + (end - start) * repeat for repeat in (repeats.start, repeats.stop))
        new = {"x1": start.real, "y1": start.imag, "x2": end.real, "y2": end.imag}
    else:
        centre = point("cx", "cy", "50%", "50%")
        focus = point("fx", "fy", str(centre.real), str(centre.imag))
        radius = pixels(gradient.get("r", "50%"), math.hypot(width, height) / math.sqrt(2))
        least_step = max(radius - abs(centre - focus), radius / _MAX_REPEATS)
        repeats = range(min(_MAX_REPEATS, math.ceil(float(abs(corners - focus).max()) / least_step)))
        centre = focus + (centre - focus) * len(repeats)
        new = {"cx": centre.real, "cy": centre.imag, "fx": focus.real, "fy": focus.imag, "r": radius * len(repeats)}
    gradient.attrib.update({name: str(value) for name, value in new.items()})
    return repeats


def _unroll(gradient: Element, viewport: Viewport) -> None:
    offsets = np.maximum.accumulate([pixels(stop.get("offset", "0"), 1) for stop in gradient]).clip(0, 1)
    stops = [(0, gradient[0]), *zip(offsets, gradient, strict=True), (1, gradient[-1])]
    repeats, unrolled = _lengthen(gradient, viewport), []
    for done, repeat in enumerate(repeats):
        is_reversed = gradient.get("spreadMethod") == "reflect" and repeat % 2
        for offset, stop in [(1 - offset, stop) for offset, stop in reversed(stops)] if is_reversed else stops:
            unrolled.append(etree.Element(stop.tag, dict(stop.attrib, offset=str((done + offset) / len(repeats)))))
    gradient[:] = unrolled
    gradient.set("spreadMethod", "pad")


def unroll_gradients(root: Element, viewport: Viewport) -> None:
    """PDF has no gradient that repeats (SVG 2, 14.2), so each becomes a longer one with more stops."""
    gradients, ids = list(root.iter("{*}linearGradient", "{*}radialGradient")), by_id(root)
    if all(gradient.get("spreadMethod", "pad") == "pad" for gradient in gradients):
        return
    for gradient, (attributes, stops) in [(gradient, _whole(gradient, ids)) for gradient in gradients]:
        gradient.attrib.clear()
        gradient.attrib.update(attributes)
        gradient[:] = stops
        if attributes.get("spreadMethod", "pad") != "pad":
            with suppress(ValueError, IndexError, ArithmeticError):  # it has no stops or no length
                _unroll(gradient, viewport)


def sharpen_filters(root: Element, units_per_inch: float) -> None:
    """A filter's image has its resolution from the units around it, so those are made smaller where they are large."""
    zoom = FILTER_PPI / (_FILTER_SAMPLES * units_per_inch)
    for element in root.xpath(".//*[@filter and @filter != 'none' and not(@transform-origin)]") if zoom > 1 else ():
        if tag_of(element.getparent()) in ("svg", "g", "a") and tag_of(element) not in ("svg", "symbol"):
            around = etree.Element(f"{{{NAMESPACE}}}g", transform=f"scale({1 / zoom})")
            element.set("transform", f"scale({zoom}) {element.get('transform', '')}")
            around.attrib.update({"id": element.attrib.pop("id")} if "id" in element.attrib else {})
            element.addprevious(around)
            around.append(element)
