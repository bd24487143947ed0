"""Applies a drawing's CSS as a browser does, and writes the result as plain attributes of each element."""

import copy
import functools
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

import cssselect2
import tinycss2
from lxml import etree
from tinycss2.ast import Node

from printsep.formats.svg import values
from printsep.formats.svg.elements import Element, Faults, by_id, href_of, tag_of
from printsep.formats.svg.values import Viewport

_COLORS = {"fill", "stroke", "color", "stop-color", "flood-color", "lighting-color", "background-color"}
_GEOMETRY = {"x", "y", "width", "height", "r", "rx", "ry", "cx", "cy"}
_LENGTHS = _GEOMETRY | {"x1", "x2", "y1", "y2", "dx", "dy", "font-size", "stroke-width", "stroke-dasharray"}
_LENGTHS |= {"stroke-dashoffset", "letter-spacing", "word-spacing"}
_REWRITTEN = _COLORS | _LENGTHS | {"vector-effect"}  # as attributes too
# Of properties that would otherwise be inherited.
_INITIAL = {"fill": "black", "color": "black", "stroke": "none", "stroke-dasharray": "none", "visibility": "visible"}
_INITIAL |= dict.fromkeys(("fill-opacity", "stroke-opacity", "stroke-width"), "1")
_INITIAL |= {"font-weight": "normal", "font-style": "normal", "font-size": "medium", "font-family": "serif"}
_ONLY_AS_STYLES = ("mix-blend-mode", "isolation", "font-kerning", "image-rendering")
_SINGLE_TRANSFORMS = ("translate", "rotate", "scale")  # in the order in which they apply
_SHAPES = ("rect", "circle", "ellipse", "image")  # whose geometry CSS can set
_PRINT_COLOR = r"\s+(icc-color|device-cmyk|cielab|icc-named-color)\([^()]*\)"  # after its sRGB equivalent
_MEDIA = r"(?i)(only )?(all|screen|(screen and )?\(prefers-color-scheme: *light\))?"
_NOT_APPLIED = {
    ("vector-effect", "non-scaling-stroke"): "strokes that do not scale",
    ("transform-box", "fill-box|stroke-box|content-box|border-box"): "transforms about a shape's own box",
    ("clip-path", "(?!url|none|inherit).+"): "clips that are CSS shapes",
    ("text-transform", "uppercase|lowercase|capitalize"): "changes of letter case",
    ("text-shadow", "(?!none).+"): "text shadows",
    (".+", r".*\b(calc|min|max|clamp)\(.*"): "values that CSS calculates",
}
_DECLARED = "declared"  # an attribute of ours while we work, which copies of the element keep
_MAX_COPIED, _MAX_VALUE, _MAX_DEPTH = 100_000, 10_000, 8  # elements, letters, and variables within each other


class Declaration(NamedTuple):
    name: str
    value: str
    important: bool = False


@functools.lru_cache(4096)
def _declarations(text: str) -> list[Declaration]:
    nodes = (node for node in tinycss2.parse_blocks_contents(text, True, True) if node.type == "declaration")
    return [
        Declaration(one.name if one.name.startswith("--") else one.lower_name, _text(one.value), one.important)
        for one in nodes
    ]


def _text(tokens: Iterable[Node]) -> str:
    return str(tinycss2.serialize(token for token in tokens if token.type != "comment")).strip()


def _is_for_us(media: str, faults: Faults) -> bool:
    """A drawing is plated as its designer saw it on a screen."""
    if any(re.fullmatch(_MEDIA, part.strip()) for part in media.split(",")):
        return True
    if re.search("width|height|print", media):
        faults["its styles for printers or for certain sizes of window are not applied"] = None
    return False


def _rules(sheet: str | list[Node], faults: Faults) -> Iterator[Node]:
    for rule in tinycss2.parse_stylesheet(sheet, True, True):
        word = rule.lower_at_keyword if rule.type == "at-rule" else None
        if rule.type == "qualified-rule":
            yield rule
        elif word in ("import", "font-face"):
            faults["the style sheets or fonts that it links to are not loaded"] = None
        elif word in ("supports", "layer") or (word == "media" and _is_for_us(_text(rule.prelude), faults)):
            yield from _rules(rule.content or [], faults)


def _cascade(root: Element, faults: Faults) -> list[list[Declaration]]:
    """Those of each element, from the weakest to the strongest. The element is marked with its place."""
    matcher, found = cssselect2.Matcher(), list[list[Declaration]]()
    sheets = [one for one in root.iter("{*}style") if one.get("type", "text/css").strip() in ("text/css", "")]
    sheets = [sheet for sheet in sheets if _is_for_us(sheet.get("media", ""), faults)]
    for rule in (rule for sheet in sheets for rule in _rules("".join(sheet.itertext()), faults)):
        with suppress(cssselect2.SelectorError):  # a browser skips that rule too
            for selector in cssselect2.compile_selector_list(rule.prelude):
                matcher.add_selector(selector, _declarations(tinycss2.serialize(rule.content)))
    for wrapper in cssselect2.ElementWrapper.from_xml_root(root).iter_subtree():
        element, matches = wrapper.etree_element, matcher.match(wrapper) if sheets else []
        listed = [one for _, _, pseudo, declarations in matches if not pseudo for one in declarations]
        found.append(sorted(listed + _declarations(element.get("style", "")), key=lambda one: one.important))
        element.set(_DECLARED, str(len(found) - 1))
    etree.strip_elements(root, "{*}style", with_tail=False)
    return found


def _substituted(text: str, variables: Mapping[str, str], depth: int = 0) -> str:
    """Raises KeyError for a variable that has no value, or that is made of itself."""

    def of(token: Node) -> str:
        if token.type != "function":
            return str(token.serialize())
        if token.lower_name != "var":
            return f"{token.name}({''.join(map(of, token.arguments))})"
        name, has_fallback, fallback = _text(token.arguments).partition(",")
        value = variables.get(name.strip(), fallback) if has_fallback else variables[name.strip()]
        return _substituted(value.strip(), variables, depth + 1)

    if "var(" not in text:
        return text
    if depth > _MAX_DEPTH or len(result := "".join(map(of, tinycss2.parse_component_value_list(text)))) > _MAX_VALUE:
        raise KeyError(text)
    return result


def _stated(name: str, value: str) -> str:
    """Raises KeyError for a word that takes the value back (CSS Cascade 4, 7.3)."""
    if value.lower() in ("unset", "revert", "revert-layer"):
        raise KeyError(name)
    return _INITIAL[name] if value.lower() == "initial" else value


def _copy_into_uses(root: Element, declared: list[list[Declaration]]) -> None:
    """What a `use` shows takes its variables, its font and its gradients from there, so each gets its own copy."""

    def needs_its_place(one: Element) -> bool:
        texts = [*one.values(), *(own.value for own in declared[int(one.get(_DECLARED))])]
        return tag_of(one) == "text" or "spreadMethod" in one.attrib or any("var(" in text for text in texts)

    if not any(map(needs_its_place, root.iter(etree.Element))):
        return
    targets, waiting, copied = by_id(root), list(root.iter("{*}use")), 0
    originals = {name: copy.deepcopy(targets[name]) for name in {href_of(use)[1:] for use in waiting} & set(targets)}
    for use in waiting:
        if (original := originals.get(href_of(use)[1:])) is not None and copied < _MAX_COPIED:
            use.append(own := copy.deepcopy(original))
            copied += sum(1 for _ in own.iter())
            own.set("id", f"copy-{copied}")
            use.attrib.pop("{http://www.w3.org/1999/xlink}href", None)
            use.set("href", f"#copy-{copied}")
            waiting += own.iter("{*}use")


class _Styler:
    def __init__(self, viewport: Viewport, faults: Faults) -> None:
        self._viewport, self._faults = viewport, faults
        self._plain = functools.cache(self._plain_forms)

    def _plain_forms(self, name: str, value: str) -> dict[str, str]:
        """The attributes that one declaration sets, which are none if it is not valid."""
        for (names, pattern), what in _NOT_APPLIED.items():
            if re.fullmatch(names, name) and re.fullmatch(pattern, value):
                self._faults[f"it has {what}, which are not applied; export it as PDF"] = None
        try:
            if name in _COLORS:
                return {name: self._color(value)}
            if name == "background":
                return self._background(value)
            if name == "transform":
                return {name: self._transform(value)}
            if name in _SINGLE_TRANSFORMS:
                return {name: self._transform(value if value == "none" else f"{name}({','.join(value.split())})")}
            if name == "font":
                return values.font(value)
        except (ValueError, IndexError):
            return {}
        if name == "marker":
            return {f"marker-{place}": value for place in ("start", "mid", "end")}
        if name == "d":
            return {name: re.sub(r"""^path\(\s*["']|["']\s*\)$""", "", value)}
        is_name = re.fullmatch("[a-z][a-z0-9-]*", name) and name not in ("id", "href", "style", _DECLARED)
        return {name: values.lengths(value, self._viewport) if name in _LENGTHS else value} if is_name else {}

    def _transform(self, value: str) -> str:
        try:
            return values.transform(value, self._viewport)
        except (ValueError, IndexError):
            self._faults[f"the transform {value[:40]} is not applied, since it is in depth or is no valid CSS"] = None
            raise

    def _background(self, value: str) -> dict[str, str]:
        with suppress(ValueError):
            if "url(" not in value:
                return {"background-color": values.color(value)}
        self._faults["its CSS background is no plain colour, and is left out"] = None
        return {}

    def _color(self, value: str) -> str:
        plain, count = re.subn(_PRINT_COLOR, "", value)
        if count:
            self._faults[
                "its CMYK or Lab colours are separated from their sRGB equivalents; PDF keeps their numbers"
            ] = None
        try:
            return values.color(plain)
        except ValueError:
            self._faults[f"the colour {plain[:40]} is not known, and is ignored as a browser would"] = None
            raise

    def style(self, element: Element, declared: list[Declaration], variables: Mapping[str, str]) -> None:
        names = [name for name, text in element.items() if name in _REWRITTEN or "var(" in text]
        given = [Declaration(name, element.attrib.pop(name)) for name in names if name != "style"]
        takes_geometry, found = tag_of(element) in _SHAPES, dict[str, str]()
        for name, value, _ in given + [one for one in declared if takes_geometry or one.name not in _GEOMETRY]:
            try:
                found |= self._plain(name, _stated(name, _substituted(value, variables)))
            except KeyError:  # which unsets it
                found.pop(name, None)
                with suppress(KeyError, ValueError):  # CSS allows names that XML does not
                    del element.attrib[name]
        moves = [found.pop(name) for name in _SINGLE_TRANSFORMS if name in found]
        if moves:
            found["transform"] = " ".join([*moves, found.get("transform", element.get("transform", ""))])
        element.set("style", ";".join(f"{name}:{found.pop(name)}" for name in _ONLY_AS_STYLES if name in found))
        element.attrib.update(found)


def apply_styles(root: Element, viewport: Viewport, faults: Faults) -> None:
    declared, styler = _cascade(root, faults), _Styler(viewport, faults)
    _copy_into_uses(root, declared)
    waiting: list[tuple[Element, Mapping[str, str]]] = [(root, {})]
    while waiting:
        element, inherited = waiting.pop()
        own = declared[int(element.attrib.pop(_DECLARED))]
        set_here = {one.name: one.value for one in own if one.name.startswith("--")}
        variables = {**inherited, **set_here} if set_here else inherited
        styler.style(element, own, variables)
        waiting += [(child, variables) for child in element.iterchildren(etree.Element)]
