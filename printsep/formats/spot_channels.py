"""Turns the ink channels of a TIFF or PSD into a raster's inks, giving each a unique name and a colour."""

import itertools
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from printsep.adapters.metadata import Dpi
from printsep.color import icc
from printsep.color.inks import MAX_NAME, known_color, own_inks
from printsep.color.spaces import parse_color
from printsep.core import Array, Pixels, Raster, Rgb, SettingError, warn
from printsep.core.content import CMYK, PROCESS, PROCESS_LETTERS, Ink, Inks, Role, check_ink_count
from printsep.proof.pictures import merged


class InkChannel(NamedTuple):
    tones: Array  # H×W, with 0 for bare paper
    name: str = ""
    color: Rgb | None = None
    opacity: float = 0


def usual_name(name: str) -> str:
    """
    >>> [usual_name(name) for name in ("k", "Process CYAN", "Gold")]
    ['Black', 'Cyan', 'Gold']
    """
    plain = name.title().removeprefix("Process ")
    return plain if plain in PROCESS else PROCESS_LETTERS.get(plain, name)


def color_by_name(name: str, origin: object) -> Rgb:
    """For an ink of which a file gives only the name: a risograph ink's colour, a CSS colour, or else black."""
    if color := known_color(name):
        return color
    if name.replace(" ", "").isalpha():
        with suppress(SettingError):
            return parse_color(name.replace(" ", ""))
    warn(f"{origin}: the colour of the ink {name} is not known, so it is shown as black")
    return 0, 0, 0


def _own_names(channels: Sequence[InkChannel], taken: Sequence[str], path: Path) -> list[str]:
    """Two channels of one name stay two plates."""
    names: list[str] = []
    for place, channel in enumerate(channels, 1):
        stated = channel.name.replace("\0", "").strip()[:MAX_NAME]
        wanted = stated or f"Ink {place}"
        candidates = itertools.chain([wanted], (f"{wanted} {count}" for count in itertools.count(2)))
        names.append(next(name for name in candidates if name not in (*taken, *names)))
        if names[-1] != stated:
            why = f"a second ink named {stated}" if stated else "an ink without a name"
            warn(f"{path}: has {why}, which is called {names[-1]}")
    return names


def _spot_inks(channels: Sequence[InkChannel], names: Sequence[str], path: Path) -> list[Ink]:
    colors = [one.color or (color_by_name(name, path) if (name := one.name.strip()) else (0, 0, 0)) for one in channels]
    inks = own_inks(zip(names, colors, strict=True), Role.SPOT, len(CMYK))
    return [replace(ink, opacity=channel.opacity) for ink, channel in zip(inks, channels, strict=True)]


def _raster(channels: Sequence[InkChannel], content: Inks, dpi: Dpi, path: Path) -> Raster:
    planes = tuple(Pixels(channel.tones).plane() for channel in channels)
    return Raster(planes, content, dpi, source=path, deep=channels[0].tones.itemsize > 1)


def of_inks(channels: Sequence[InkChannel], dpi: Dpi, path: Path, profile: bytes | None = None) -> Raster:
    """A file that holds only inks. Those that are named like process inks are process inks."""
    check_ink_count(len(channels), path)
    names = _own_names(channels, (), path)
    # CYAN is Cyan, but in a file that has both, each is an ink.
    usual = list(map(usual_name, names))
    names = [better if usual.count(better) == 1 else name for name, better in zip(names, usual, strict=True)]
    places = [place for place, name in enumerate(names) if name not in PROCESS]
    spots = iter(_spot_inks([channels[place] for place in places], [names[place] for place in places], path))
    content = Inks(tuple(PROCESS.get(name) or next(spots) for name in names))
    if content.process:
        content = replace(content, press=profile or icc.press_profile(icc.DEFAULT_PRESS))
    return _raster(channels, content, dpi, path)


def with_spots(raster: Raster, channels: Sequence[InkChannel], path: Path) -> Raster:
    """A picture or CMYK, and the spot channels that print over it. Its transparency is not theirs."""
    if not channels:
        return raster
    check_ink_count(len(channels) + len(raster.planes) * raster.inked, path)
    inks = _spot_inks(channels, _own_names(channels, list(PROCESS), path), path)
    spots = _raster(channels, Inks(tuple(inks)), raster.dpi, path)
    both = replace(raster, spots=spots)
    return merged(both) if raster.inked and not raster.alpha else both
