"""PDF has no gradient that repeats (SVG 2, 14.2), so each becomes a longer one with more stops."""

import collections
import copy
import functools
import math
import re
from contextlib import suppress

import numpy as np
from lxml import etree

from printsep.core import Array
from printsep.formats.svg.elements import Element, Faults, by_id, href_of, inherited, tag_of
from printsep.formats.svg.values import NUMBER, Viewport, pixels
from printsep.render import geometry
from printsep.render.geometry import IDENTITY, Box, Matrix, shift, then

_MAX_REPEATS, _MAX_LINKS = 400, 16  # of a gradient, and from one gradient to the next
_COMMON = ("gradientUnits", "gradientTransform", "spreadMethod", "color")
_PLACES = ("x1", "y1", "x2", "y2", "cx", "cy", "fx", "fy", "r")  # which only a gradient of the same kind passes on
_PAINTED = [
    f"{{*}}{tag}" for tag in ("path", "rect", "circle", "ellipse", "line", "polyline", "polygon", "text", "use")
]
_MITRE = 2  # widths of a stroke, by which its corners may stand out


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


def _box(shape: Element, viewport: Viewport) -> Box:
    """In its own units. For text, or where it is not known, it is a guess that reaches well around the drawing."""
    from fontTools.pens.boundsPen import ControlBoundsPen
    from fontTools.svgLib.path import PathBuilder, parse_path

    with suppress(Exception):  # fontTools takes only plain numbers
        builder, pen = PathBuilder(), ControlBoundsPen(None)
        builder.add_path_from_element(etree.Element(shape.tag, {k: v for k, v in shape.items() if k != "transform"}))
        parse_path(builder.paths[0], pen)
        (left, top, right, bottom), edge = pen.bounds, _MITRE * pixels(inherited(shape, "stroke-width", "1"))
        return left - edge, top - edge, right + edge, bottom + edge
    x, y = (float([*re.findall(NUMBER, shape.get(name, "")), 0][0]) for name in "xy")
    return x - viewport.width, y - viewport.height, x + 2 * viewport.width, y + 2 * viewport.height


def _corners(gradient: Element, shapes: list[Element], viewport: Viewport) -> Array:
    """Of all that it paints, as complex numbers in its own units."""
    if gradient.get("gradientUnits") == "userSpaceOnUse":
        boxes = [_box(shape, viewport) for shape in shapes]
    else:  # Its units are those of the shape's box, which only a stroke leaves.
        has_stroke = any("url(" in inherited(shape, "stroke", "") for shape in shapes)
        boxes = [(-1, -1, 2, 2) if has_stroke else (0, 0, 1, 1)]
    points = np.concatenate([geometry.rectangle(box)[:, 1:] for box in boxes])
    return geometry.moved(points, geometry.inverse(_matrix(gradient.get("gradientTransform", "")))) @ (1, 1j)


def _lengthen(gradient: Element, corners: Array, viewport: Viewport) -> range:
    """So that it covers the corners. Returns the numbers of the repeats that it then spans."""
    width, height = viewport[:2] if gradient.get("gradientUnits") == "userSpaceOnUse" else (1, 1)

    def point(x: str, y: str, usual_x: str, usual_y: str) -> complex:
        return complex(pixels(gradient.get(x, usual_x), width), pixels(gradient.get(y, usual_y), height))

    if tag_of(gradient) == "linearGradient":
        start, end = point("x1", "y1", "0", "0"), point("x2", "y2", "100%", "0")
        places = ((corners - start) * (1 / (end - start))).real
        repeats = range(math.floor(places.min()), math.floor(places.max()) + 1)[:_MAX_REPEATS]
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


def _unroll(gradient: Element, shapes: list[Element], viewport: Viewport, faults: Faults) -> None:
    offsets = np.maximum.accumulate([pixels(stop.get("offset", "0"), 1) for stop in gradient]).clip(0, 1)
    stops = [(0, gradient[0]), *zip(offsets, gradient, strict=True), (1, gradient[-1])]
    repeats, unrolled = _lengthen(gradient, _corners(gradient, shapes, viewport), viewport), []
    if len(repeats) == _MAX_REPEATS:
        faults[f"a gradient repeats only {_MAX_REPEATS} times, which may not fill its shape"] = None
    for done, repeat in enumerate(repeats):
        is_reversed = gradient.get("spreadMethod") == "reflect" and repeat % 2
        for offset, stop in [(1 - offset, stop) for offset, stop in reversed(stops)] if is_reversed else stops:
            unrolled.append(etree.Element(stop.tag, dict(stop.attrib, offset=str((done + offset) / len(repeats)))))
    gradient[:] = unrolled
    gradient.set("spreadMethod", "pad")


def unroll_gradients(root: Element, viewport: Viewport, faults: Faults) -> None:
    gradients, ids = list(root.iter("{*}linearGradient", "{*}radialGradient")), by_id(root)
    if all(gradient.get("spreadMethod", "pad") == "pad" for gradient in gradients):
        return
    shapes = collections.defaultdict(list)  # by the id of their paint
    for shape in root.iter(*_PAINTED):
        for name in re.findall(r"#([^)'\"]+)", f"{inherited(shape, 'fill', '')}){inherited(shape, 'stroke', '')}"):
            shapes[name.strip()].append(shape)
    for gradient, (attributes, stops) in [(gradient, _whole(gradient, ids)) for gradient in gradients]:
        gradient.attrib.clear()
        gradient.attrib.update(attributes)
        gradient[:] = stops
        if attributes.get("spreadMethod", "pad") != "pad":
            with suppress(ValueError, IndexError, ArithmeticError):  # it has no stops, no length or no use
                _unroll(gradient, shapes[gradient.get("id")], viewport, faults)
