"""CSS values (colours, lengths, transforms and the font shorthand) in the plain forms of SVG 1.1.

A function raises ValueError for a value that a browser would ignore too.
"""

import math
import re
from typing import NamedTuple

import tinycss2
from tinycss2 import color3
from tinycss2.ast import Node

from printsep.core.settings import PER_INCH

PIXELS_PER_INCH, USUAL_FONT_SIZE = 96, 16
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PIXELS = {unit: PIXELS_PER_INCH / count for unit, count in (PER_INCH | {"pc": 6, "q": 101.6, "px": 96}).items()}
_EMS = {"ex": 0.46, "ch": 0.5}  # as in Times, the usual font of browsers
_DEGREES = {"deg": 1, "grad": 0.9, "rad": 180 / math.pi, "turn": 360, "": 1}
_NO_COLORS = r"(?i)none|inherit|context-(fill|stroke)|url\(.*"
_FONT = re.compile(
    rf"(?is)(?P<before>.*?)(?<!\S)(?P<size>{NUMBER}(?:[a-z]+|%)|(?:x+-)?(?:small|large)r?|medium)"
    r"(?:\s*/\s*(?P<height>\S+))?\s+(?P<family>.+)"
)


class Viewport(NamedTuple):
    """What relative lengths go by, in the drawing's units."""

    width: float = 0
    height: float = 0
    font_size: float = USUAL_FONT_SIZE

    def units(self) -> dict[str, float]:
        """Those that SVG 1.1 lacks, or of which a converter may know only the small letters."""
        sides = {"vw": self.width, "vh": self.height, "vmin": min(self[:2]), "vmax": max(self[:2])}
        return {unit: side / 100 for unit, side in sides.items()} | {"rem": self.font_size, "q": _PIXELS["q"]}


_NO_VIEWPORT = Viewport()


def pixels(text: str, whole: float = 0, viewport: Viewport = _NO_VIEWPORT) -> float:
    """`whole` is what a percentage is of.

    >>> [pixels(text, 50) for text in ("1in", "12", "10%")]
    [96.0, 12.0, 5.0]
    """
    units = _PIXELS | viewport.units() | {"": 1, "%": whole / 100, "em": viewport.font_size}
    units |= {unit: share * viewport.font_size for unit, share in _EMS.items()}
    found = re.fullmatch(rf"\s*({NUMBER})([a-zA-Z%]*)\s*", text)
    if not found or found[2].lower() not in units:
        raise ValueError(text)
    return float(found[1]) * units[found[2].lower()]


def lengths(text: str, viewport: Viewport) -> str:
    """One or several."""

    def plain(found: re.Match[str]) -> str:
        unit = found[2].lower()
        if unit in _EMS:
            return f"{float(found[1]) * _EMS[unit]:g}em"
        return f"{float(found[1]) * viewport.units()[unit]:g}" if unit in viewport.units() else found[1] + unit

    return re.sub(rf"({NUMBER})([a-zA-Z]*)", plain, text.strip())


def _arguments(function: Node) -> list[str]:
    parts = [""]
    for token in function.arguments:
        parts = [*parts, ""] if token == "," else [*parts[:-1], parts[-1] + token.serialize()]
    return [part.strip() for part in parts]


def _mixed(arguments: list[str]) -> str:
    """CSS Color 5, color-mix."""
    from coloraide import Color

    method, *parts = arguments
    stated = [re.search(rf"^({NUMBER})%|({NUMBER})%$", part) for part in parts]
    one, other = (Color(color(re.sub(rf"^{NUMBER}%|{NUMBER}%$", "", part))) for part in parts)
    first, second = (found and float(found[1] or found[2]) for found in stated)
    first = first if first is not None else 50 if second is None else 100 - second
    second = 100 - first if second is None else second
    return one.mix(other, second / (first + second or 1), space=method.split()[-1]).to_string(color=True)


def color(text: str) -> str:
    """In sRGB.

    >>> color("rgb(255 0 0 / 50%)")
    'rgba(255,0,0,0.5)'
    """
    text, token = text.strip(), tinycss2.parse_one_component_value(text)
    if re.fullmatch(_NO_COLORS, text):
        return text
    if text.lower() == "currentcolor":
        return "currentColor"
    if token.type == "function" and token.lower_name in ("light-dark", "color-mix"):
        return color(_arguments(token)[0] if token.lower_name == "light-dark" else _mixed(_arguments(token)))
    if not (channels := color3.parse_color(token)):
        from coloraide import Color  # which is slower to load, and knows all of CSS Color 4

        own = Color(text).convert("srgb")
        channels = *own.coords(nans=False), own.alpha(nans=False)
    red, green, blue, alpha = (min(max(channel, 0), 1) for channel in channels)
    return f"rgba({round(255 * red)},{round(255 * green)},{round(255 * blue)},{alpha:g})"


def _degrees(text: str) -> float:
    found = re.fullmatch(rf"({NUMBER})({'|'.join(_DEGREES)})", text.lower())
    if not found or (float(found[1]) and not found[2]):
        raise ValueError(text)
    return float(found[1]) * _DEGREES[found[2]]


def _one_transform(name: str, arguments: list[str], viewport: Viewport) -> str:
    name = name.removesuffix("3d") if name in ("translate3d", "scale3d") else name
    if name in ("translatex", "translatey", "scalex", "scaley"):
        other = "1" if name.startswith("scale") else "0"
        name, arguments = name[:-1], [*arguments, other] if name[-1] == "x" else [other, *arguments]
    if name == "translate":
        if any(re.fullmatch(NUMBER, one) and float(one) for one in arguments):
            raise ValueError("CSS needs a unit")
        moves = (pixels(one, side, viewport) for one, side in zip(arguments, viewport[:2], strict=False))
        return f"translate({' '.join(map(str, moves))})"
    if name in ("scale", "matrix"):
        return f"{name}({' '.join(str(pixels(one, 1)) for one in arguments[: 2 if name == 'scale' else 6])})"
    if name in ("rotate", "rotatez") and len(arguments) == 1:
        return f"rotate({_degrees(arguments[0])})"
    if name not in ("skew", "skewx", "skewy"):
        raise ValueError(name)
    across, down, *_ = (math.tan(math.radians(_degrees(one))) for one in ["0"] * (name == "skewy") + [*arguments, "0"])
    return f"matrix(1 {down} {across} 1 0 0)"


def transform(text: str, viewport: Viewport) -> str:
    """
    >>> transform("translateX(50%) rotate(.25turn)", Viewport(10, 10))
    'translate(5.0 0.0) rotate(90.0)'
    """
    tokens = [token for token in tinycss2.parse_component_value_list(text) if token.type != "whitespace"]
    if text.strip() != "none" and any(token.type != "function" for token in tokens):
        raise ValueError(text)
    functions = (token for token in tokens if token.type == "function")
    return " ".join(_one_transform(one.lower_name, _arguments(one), viewport) for one in functions) or "scale(1)"


def font(text: str) -> dict[str, str]:
    """The properties that the shorthand sets."""
    found = _FONT.fullmatch(text.strip())
    if not found:
        raise ValueError(text)
    kinds = {"font-style": "italic|oblique", "font-weight": r"bold(er)?|lighter|\d+", "font-variant": "small-caps"}
    words = {name: re.search(pattern, found["before"]) for name, pattern in kinds.items()}
    own = {"font-size": found["size"], "font-family": found["family"], "line-height": found["height"] or "normal"}
    return own | {name: word[0] if word else "normal" for name, word in words.items()}
