"""A caller's own planes as a separation: the work of `Raster.from_inks`."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from printsep.adapters import arrays
from printsep.color import icc, inks
from printsep.color.spaces import parse_color
from printsep.core import WHITE, ImageError, Pixels, Plane, Raster, Rgb, SettingError, StrPath, settings
from printsep.core.content import CMYK, MAX_INKS, Ink, Inks, Role


def _plane(name: str, tones: object) -> Plane:
    try:
        array = np.array(tones)
        if array.ndim != 2 and array.shape[2:] != (1,):
            raise ImageError(f"one ink's tones are an HxW array, and this has the shape {array.shape}")
        return Pixels(arrays.checked(array)).plane()
    except ValueError as error:
        raise ImageError(f"the ink {name}: {error}") from error


def _by_name(what: str, values: object, names: list[str]) -> dict[str, object]:
    if not isinstance(values, Mapping):
        raise SettingError(f"{what} must be a dict by the inks' names, not {values!r}")
    return {name if name in names else settings.choice("ink", name, names): value for name, value in values.items()}


def _spot_color(name: str, given: dict[str, object]) -> Rgb:
    color = parse_color(given[name]) if name in given else inks.known_color(name)
    if color is None:
        raise SettingError(f"the colour of the ink {name} is not known; give it as colors={{{name!r}: '#rrggbb'}}")
    return color


def _inks(names: list[str], colors: dict[str, object], opacity: object) -> list[Ink]:
    found = {ink.name: ink for ink in CMYK if ink.name in names and ink.name not in colors}
    spots = [(name, _spot_color(name, colors)) for name in names if name not in found]
    opacities = _by_name("opacity", opacity, names) if isinstance(opacity, Mapping) else {}
    usual = 0 if isinstance(opacity, Mapping) else settings.number("opacity", opacity, 0, 100)
    if process := [name for name in opacities if name in found]:
        raise SettingError(f"{process[0]} is a process ink, which is clear; give it a colour to make it a spot ink")
    for ink in inks.own_inks(spots, Role.SPOT, len(CMYK) if found else 0):
        percent = settings.number("opacity", opacities.get(ink.name, usual), 0, 100)
        found[ink.name] = replace(ink, opacity=percent / 100)
    return [found[name] for name in names]


def _names(tones: Mapping[object, object], colors: object) -> tuple[list[str], dict[str, object]]:
    """The inks' names, and the colours by those names. "cyan" without a colour is the process ink Cyan."""
    names = list(map(inks.checked_name, tones))
    if len(set(names)) < len(names):
        raise SettingError(f"each ink needs a name of its own: {', '.join(names)}")
    given = _by_name("colors", {} if colors is None else colors, names)
    for place, name in enumerate(names):
        if name.title() in (ink.name for ink in CMYK) and name not in given and name.title() not in names:
            names[place] = name.title()
    return names, given


def from_inks(tones: object, dpi: object, colors: object, opacity: object, paper: object, profile: StrPath) -> Raster:
    if not isinstance(tones, Mapping) or not 1 <= len(tones) <= MAX_INKS:
        found = len(tones) if isinstance(tones, Mapping) else type(tones).__name__
        raise SettingError(f"give a dict of 1 to {MAX_INKS} inks' names and their tones, not {found}")
    names, given = _names(tones, colors)
    content = Inks(tuple(_inks(names, given, opacity)), parse_color(paper), icc.press_named(profile))
    if not content.process:
        content = replace(content, press=None)
    elif content.press and content.paper != WHITE:
        raise SettingError("a press profile knows its paper; for another, give every ink a colour, or profile='none'")
    planes = tuple(map(_plane, names, tones.values()))
    if len({plane.size for plane in planes}) > 1:
        sizes = ", ".join("{} {}x{}".format(name, *plane.size) for name, plane in zip(names, planes, strict=True))
        raise ImageError(f"all inks must have one size, not: {sizes}")
    resolution = None if dpi is None else settings.resolution(dpi)
    return Raster(planes, content, resolution, deep=any(plane.dtype == np.uint16 for plane in planes))


Raster._build_from_inks = from_inks
