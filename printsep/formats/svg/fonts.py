"""Chooses an installed font for each piece of a drawing's text, and names it as the converter does."""

import functools
import re
from pathlib import Path

import typst
from lxml import etree

from printsep.formats import system_fonts
from printsep.formats.svg.elements import Element, Faults, inherited
from printsep.formats.system_fonts import STAND_INS

_LIKE = {"monospace": "(?i)courier|mono|consol", "serif": "(?i)times|georgia|garamond|minion|(?<!sans[- ])serif"}
_GENERIC = {"sans": "sans-serif", "system-ui": "sans-serif", "cursive": "serif", "fantasy": "sans-serif"}
_STRETCHES = {
    0.5: "ultra-condensed", 0.625: "extra-condensed", 0.75: "condensed", 0.875: "semi-condensed", 1: "normal",
    1.125: "semi-expanded", 1.25: "expanded", 1.5: "extra-expanded", 2: "ultra-expanded",
}  # fmt: skip
_NORMAL_WEIGHT = 400
_TRAITS = "font-weight", "font-style", "font-stretch"
FACE = "installed-font"  # an attribute of ours: the full name of the face that was chosen


@functools.cache
def _converters_fonts() -> dict[tuple[Path, int], typst.FontInfo]:
    """It has its own names for them: Arial Narrow is a condensed Arial."""
    folders = list(map(str, system_fonts.folders()))
    fonts = typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=folders).fonts()
    return {(Path(font.path), font.index): font for font in fonts}


@functools.cache
def _installed(name: str) -> dict[str, str] | None:
    """The attributes that choose a family's plainest face. Illustrator names a face in place of its family."""
    if kind := STAND_INS.get(_GENERIC.get(name.lower(), name.lower())):
        return next(filter(None, map(_installed, kind)), None)
    faces = system_fonts.of_family(name) or filter(None, [system_fonts.named(name)])
    known = [(font, face) for face in faces if (font := _converters_fonts().get((face.path, face.place)))]
    if not known:
        return None
    font, face = min(
        known, key=lambda one: (one[0].style != "normal", abs(one[0].stretch - 1), abs(one[0].weight - _NORMAL_WEIGHT))
    )
    stretch = _STRETCHES[min(_STRETCHES, key=lambda share: abs(share - font.stretch))]
    traits = str(max(100, min(round(font.weight, -2), 900))), font.style, stretch
    return {"font-family": f"'{font.family}'", FACE: face.name} | dict(zip(_TRAITS, traits, strict=True))


def _traits(part: Element) -> dict[str, str]:
    """Those that ask for more than the face that is named."""
    stated = {name: inherited(part, name, "normal") for name in _TRAITS}
    return {name: value for name, value in stated.items() if value not in ("normal", str(_NORMAL_WEIGHT))}


def _lacks_letters(text: str) -> bool:
    return any(letter.isalnum() and not letter.isascii() and not system_fonts.with_letter(letter) for letter in text)


def choose_fonts(root: Element, faults: Faults) -> tuple[str, ...]:
    """Gives all text one installed family, and returns the families that are missing."""
    missing: dict[str, None] = {}
    parts = [part for text in root.iter("{*}text", "{*}flowRoot") for part in text.iter(etree.Element)]
    # All is read before anything is written, since a part inherits from those around it.
    for part, listing, traits in [(part, inherited(part, "font-family", "serif"), _traits(part)) for part in parts]:
        names = [name.strip("'\" \t\n") for name in listing.split(",")]
        like = [kind for kind, pattern in _LIKE.items() if re.search(pattern, names[0])]
        chosen = next(filter(None, map(_installed, [*names, *like, "sans-serif"])), {})
        own_text = "".join(part.xpath("text()")).strip()
        if own_text and not _installed(names[0]):
            missing[names[0]] = None
            faults[f"the font {names[0]} is not installed, and {chosen.get(FACE, 'another')} takes its place"] = None
        if _lacks_letters(own_text):
            faults["no installed font has some of its letters, which print as boxes"] = None
        part.attrib.update(chosen | traits)
    return tuple(missing)
