"""Photoshop's image resources: the resolution, the profile, and what each extra channel is."""

import enum
import struct
from pathlib import Path
from typing import NamedTuple

from printsep.adapters import metadata
from printsep.core import Rgb, warn
from printsep.formats.adobe_colors import photoshop_color

Resources = dict[int, bytes]

RESOLUTION, NAMES, OLD_DISPLAY, GRAY_TRANSFER, COLOR_TRANSFER = 1005, 1006, 1007, 1015, 1016
PROFILE, UNICODE_NAMES, COLOR_COUNT, CLEAR_INDEX, IDENTIFIERS = 1039, 1045, 1046, 1047, 1053
VERSION, PIXEL_SHAPE, ALTERNATE_COLORS, DISPLAY, CLIPPING_PATH = 1057, 1064, 1067, 1077, 2999

_SPOT_MODE = 2
_FIXED_ONE = 1 << 16
_TRANSFER_TINTS = (0, 50, 100, 200, 300, 400, 500, 600, 700, 800, 900, 950, 1000)  # in tenths of a percent
_NO_POINT = -1


class ChannelKind(enum.Enum):
    TRANSPARENCY = "transparency"
    SPOT = "spot"
    SELECTION = "selection"  # or whatever else the file does not explain


class Extra(NamedTuple):
    """A channel beyond those of the colour mode."""

    kind: ChannelKind = ChannelKind.SELECTION
    name: str = ""
    color: Rgb | None = None
    solidity: float = 0  # from 0 to 1


def parse(data: bytes) -> Resources:
    """Only the list is taken apart, so that an odd resource which we have no use for cannot stop the file."""
    resources, at = {}, 0
    while at + len(b"8BIMid..size") <= len(data) and data[at]:  # some writers pad the list with zeros
        signature, key, name_length = struct.unpack_from(">4sHB", data, at)
        at += 6 + _even(1 + name_length)
        (length,) = struct.unpack_from(">I", data, at)
        if not signature.isalnum() or at + 4 + length > len(data):
            raise ValueError("its Photoshop resources are cut short")
        if signature == b"8BIM":
            resources[key] = data[at + 4 : at + 4 + length]
        at += 4 + _even(length)
    return resources


def _even(length: int) -> int:
    return length + length % 2


def number(resources: Resources, key: int) -> int | None:
    return int.from_bytes(resources[key][:2]) if key in resources else None


def dpi(resources: Resources) -> metadata.Dpi:
    """It is stored per inch, whichever unit Photoshop shows it in."""
    if len(resources.get(RESOLUTION, b"")) < struct.calcsize(">I4xI"):
        return None
    across, down = struct.unpack_from(">I4xI", resources[RESOLUTION])
    return metadata.plausible_dpi((across / _FIXED_ONE, down / _FIXED_ONE))


def has_composite(resources: Resources) -> bool:
    return resources.get(VERSION, b"")[4:5] != b"\0"


def _names(resources: Resources) -> list[str]:
    from psd_tools.psd.image_resources import AlphaNamesPascal, AlphaNamesUnicode

    if UNICODE_NAMES in resources:
        return [name.rstrip("\0") for name in AlphaNamesUnicode.frombytes(resources[UNICODE_NAMES])]
    return list(AlphaNamesPascal.frombytes(resources.get(NAMES, b"")))


def _displays(resources: Resources) -> list[tuple[int, ...]]:
    """For each channel: its colour's space and four parts, its solidity in percent, and its mode."""
    data, layout = (resources[DISPLAY][4:], ">6HB") if DISPLAY in resources else (resources.get(OLD_DISPLAY), ">6HBx")
    return _records(layout, data or b"")


def _records(layout: str, data: bytes) -> list[tuple[int, ...]]:
    return list(struct.iter_unpack(layout, data[: len(data) - len(data) % struct.calcsize(layout)]))


def extras(resources: Resources, count: int) -> list[Extra]:
    """What the last `count` channels of the file are."""
    if not count or not resources:
        return [Extra()] * count
    identifiers = [identifier for (identifier,) in _records(">I", resources.get(IDENTIFIERS, b""))]
    # A colour from a swatch book is stored only by its name, and once more in a space that all can read.
    alternates = {record[0]: record[1:] for record in _records(">I5H", resources.get(ALTERNATE_COLORS, b"")[4:])}

    def last(entries: list) -> list:  # some writers give the transparency, which comes first, no entry
        return [None] * (count - len(entries)) + entries[-count:]

    found = []
    listed = zip(last(_names(resources)), last(_displays(resources)), last(identifiers), strict=True)
    for name, display, identifier in listed:
        kind, color, solidity = ChannelKind.TRANSPARENCY if identifier == 0 else ChannelKind.SELECTION, None, 0.0
        if display:
            *stated, percent, mode = display
            color = photoshop_color(*stated)
            if color is None and identifier in alternates:
                color = photoshop_color(*alternates[identifier])
            if mode == _SPOT_MODE:
                kind, solidity = ChannelKind.SPOT, min(percent, 100) / 100
        found.append(Extra(kind, name or "", color, solidity))
    return found


def by_kind(channels: dict[int, Extra]) -> tuple[list[int], list[int], list[str]]:
    """The numbers of the alpha channel (one or none) and of the spot channels, and the names of all others."""
    alpha = [number for number, extra in channels.items() if extra.kind is ChannelKind.TRANSPARENCY][:1]
    spots = [number for number, extra in channels.items() if extra.kind is ChannelKind.SPOT]
    return alpha, spots, [extra.name for number, extra in channels.items() if number not in (*alpha, *spots)]


def _bends_tones(data: bytes) -> bool:
    curves = _records(">13h2x", data)
    points = (pair for curve in curves for pair in zip(curve, _TRANSFER_TINTS, strict=True))
    return any(value not in (_NO_POINT, tint) for value, tint in points)


def warn_of_unapplied(resources: Resources, path: Path) -> None:
    """What changes the print in Photoshop or a layout program, and not here."""
    if resources.get(CLIPPING_PATH, b"\0")[:1] != b"\0":
        warn(f"{path}: has a clipping path, which is not applied; the whole picture is used")
    if any(_bends_tones(resources.get(key, b"")) for key in (GRAY_TRANSFER, COLOR_TRANSFER)):
        warn(f"{path}: has Photoshop transfer curves, which are not applied; give them to printsep as a curve")
    if len(shape := resources.get(PIXEL_SHAPE, b"")) >= struct.calcsize(">Id"):
        metadata.warn_of_pixel_shape(struct.unpack_from(">4xd", shape)[0], 1, path)
