"""Binary palette files: Adobe .act, .aco and .ase, and raw and RIFF .pal. One that ends early raises struct.error."""

import math
import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from printsep.color import lab
from printsep.core import SOLID, FileError, Rgb, warn
from printsep.formats import adobe_colors
from printsep.formats.palettes.entry import Entry

TABLE_BYTES = 3 * 256
VGA_WHITE = 63
_NO_INDEX = 0xFFFF
_ASE_COLOR, _ASE_PROCESS = 1, 2  # a kind of block, and a kind of colour
_ASE_VALUES = {b"RGB ": 3, b"CMYK": 4, b"LAB ": 3, b"GRAY": 1}


def _table(data: bytes, step: int = 3) -> list[Entry]:
    return [Entry(color) for color in struct.iter_unpack("BBB" + "x" * (step - 3), data)]


def read_act(data: bytes, path: Path) -> list[Entry]:
    if len(data) not in (TABLE_BYTES, TABLE_BYTES + 4):
        raise FileError(f"{path}: an Adobe colour table has 768 or 772 bytes, and this has {len(data)}")
    count, clear = struct.unpack(">HH", data[TABLE_BYTES:]) if data[TABLE_BYTES:] else (0, _NO_INDEX)
    entries = _table(data[: 3 * min(256, count or 256)])
    return [entry._replace(alpha=0) if place == clear and count else entry for place, entry in enumerate(entries)]


def is_raw(data: bytes) -> bool:
    return len(data) == 4 * 256 or (0 < len(data) <= TABLE_BYTES and len(data) % 3 == 0)


def read_raw(data: bytes, path: Path) -> list[Entry]:
    entries = _table(data, 3 if len(data) <= TABLE_BYTES else 4)
    if 0 < max(max(entry.color) for entry in entries) <= VGA_WHITE:
        warn(f"{path}: has no value above {VGA_WHITE}, so it is read as a VGA palette, in which that is white")
        return [Entry(adobe_colors.as_rgb(np.divide(entry.color, VGA_WHITE))) for entry in entries]
    return entries


def read_riff(data: bytes, path: Path) -> list[Entry]:
    if data[8:12] != b"PAL ":
        raise FileError(f"{path}: is a RIFF file, but no palette")
    at = 12
    while (chunk := struct.unpack_from("<4sI", data, at))[0] != b"data":
        at += 8 + chunk[1] + chunk[1] % 2
    (count,) = struct.unpack_from("<2xH", data, at + 8)
    return _table(struct.unpack_from(f"{4 * count}s", data, at + 12)[0], step=4)


def _name(data: bytes, at: int, letters: int) -> str:
    (encoded,) = struct.unpack_from(f"{2 * letters}s", data, at)
    text = encoded.decode("utf-16-be", "replace")
    if text.startswith("$$$/"):  # a key for translation, and then the English name
        text = text.partition("=")[2]
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def read_aco(data: bytes, path: Path) -> list[Entry]:
    """Version 1 has no names. Version 2 has, and as a rule follows it in the same file."""
    version, count = struct.unpack_from(">HH", data)
    if version not in (0, 1, 2):
        raise FileError(f"{path}: is not a Photoshop swatch file")
    if version < 2 and data[4 + 10 * count :].startswith(b"\0\2"):
        return read_aco(data[4 + 10 * count :], path)
    at, swatches = 4, []
    for _ in range(count):
        color, name = adobe_colors.photoshop_color(*struct.unpack_from(">5H", data, at)), ""
        at += 10
        if version == 2:
            (letters,) = struct.unpack_from(">I", data, at)
            name, at = _name(data, at + 4, letters), at + 4 + 2 * letters
        swatches.append((color, name))
    if unknown := [name or f"number {place}" for place, (color, name) in enumerate(swatches, 1) if color is None]:
        raise FileError(f"{path}: the swatch {unknown[0]} refers to a colour book; save the swatches as .ase instead")
    return [Entry(color, name) for color, name in swatches if color]


def _ase_color(model: bytes, values: tuple[float, ...]) -> Rgb:
    if model == b"CMYK":
        return adobe_colors.printed(values)
    if model == b"LAB ":
        return adobe_colors.as_rgb(lab.to_srgb(np.clip([100 * values[0], *values[1:]], -128, 128)))
    return adobe_colors.as_rgb(values * (3 // len(values)))


def read_ase(data: bytes, path: Path) -> list[Entry]:
    """Groups are passed over, and their colours kept."""
    signature, count = struct.unpack_from(">4s4xI", data)
    if signature != b"ASEF":
        raise FileError(f"{path}: is not an Adobe swatch exchange file; from Aseprite, save the palette as .gpl")
    at, entries = 12, []
    for _ in range(count):
        kind, length = struct.unpack_from(">HI", data, at)
        (block,), at = struct.unpack_from(f"{length}s", data, at + 6), at + 6 + length
        if kind != _ASE_COLOR:
            continue
        (letters,) = struct.unpack_from(">H", block)
        name, model = _name(block, 2, letters), struct.unpack_from("4s", block, 2 + 2 * letters)[0].upper()
        values = struct.unpack_from(f">{_ASE_VALUES.get(model, 0)}f", block, 6 + 2 * letters)
        if not values or not all(map(math.isfinite, values)):
            raise FileError(f"{path}: the swatch {name!r} has no colour in RGB, CMYK, Lab or grey")
        entries.append(Entry(_ase_color(model, values), name))
    return entries


def act_bytes(entries: Sequence[Entry], _: str) -> bytes:
    clear = next((place for place, entry in enumerate(entries) if entry.is_clear), _NO_INDEX)
    table = b"".join(bytes(entry.color) for entry in entries).ljust(TABLE_BYTES, b"\0")
    return table + struct.pack(">HH", len(entries), clear)


def _counted(name: str, length: str) -> bytes:
    encoded = f"{name}\0".encode("utf-16-be")
    return struct.pack(length, len(encoded) // 2) + encoded


def aco_bytes(entries: Sequence[Entry], _: str) -> bytes:
    colors = [struct.pack(">4H2x", adobe_colors.RGB, *(value * SOLID // 255 for value in one.color)) for one in entries]
    named = (color + _counted(entry.name, ">I") for color, entry in zip(colors, entries, strict=True))
    return b"".join([struct.pack(">HH", 1, len(entries)), *colors, struct.pack(">HH", 2, len(entries)), *named])


def ase_bytes(entries: Sequence[Entry], _: str) -> bytes:
    parts = [struct.pack(">4sHHI", b"ASEF", 1, 0, len(entries))]
    for entry in entries:
        block = _counted(entry.name, ">H") + struct.pack(">4s3fH", b"RGB ", *np.divide(entry.color, 255), _ASE_PROCESS)
        parts.append(struct.pack(">HI", _ASE_COLOR, len(block)) + block)
    return b"".join(parts)
