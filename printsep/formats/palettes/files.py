"""Reads and encodes a palette file, choosing its format by its extension and its first bytes."""

import codecs
import re
import struct
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from printsep.core import FileError, settings, warn
from printsep.formats.names import printable
from printsep.formats.palettes import binary_files, text_files
from printsep.formats.palettes.entry import Entry
from printsep.formats.text import read_bytes


class PaletteWriter(NamedTuple):
    encode: Callable[[Sequence[Entry], str], bytes]  # from the entries and the palette's name
    holds_measured: bool = False  # and a device's codes
    holds_clear: bool = False


_PLAIN_TEXT = rb"(?:[\t\n\r -~]|[\xc2-\xdf][\x80-\xbf])+"
_BYTE_ORDER_MARKS = (codecs.BOM_UTF8, *(("\ufeff" + first).encode("utf-16-le") for first in "#;0G"))
_BINARY = {".act": binary_files.read_act, ".aco": binary_files.read_aco, ".ase": binary_files.read_ase}
WRITERS = {
    ".gpl": PaletteWriter(text_files.gimp_bytes, holds_measured=True, holds_clear=True),
    ".hex": PaletteWriter(text_files.hex_bytes, holds_measured=True, holds_clear=True),
    ".pal": PaletteWriter(text_files.jasc_bytes),
    ".txt": PaletteWriter(text_files.paint_net_bytes, holds_clear=True),
    ".act": PaletteWriter(binary_files.act_bytes, holds_clear=True),
    ".aco": PaletteWriter(binary_files.aco_bytes),
    ".ase": PaletteWriter(binary_files.ase_bytes),
}


def _read(path: Path) -> list[Entry]:
    data, suffix = read_bytes(path), path.suffix.lower()
    if suffix in _BINARY:
        return _BINARY[suffix](data, path)
    if data.startswith(b"RIFF"):
        return binary_files.read_riff(data, path)
    try:
        return text_files.read_text_palette(path) or _raw(data, path, None)
    except FileError as error:
        return _raw(data, path, error)


def _raw(data: bytes, path: Path, as_text: FileError | None) -> list[Entry]:
    """A raw .pal has no signature, so it is tried last, after the file has failed to read as text."""
    has_signature = b"JASC" in data.replace(b"\0", b"")[:8].upper()
    is_text = bool(re.fullmatch(_PLAIN_TEXT, data)) or data.startswith(_BYTE_ORDER_MARKS)
    if path.suffix.lower() == ".pal" and binary_files.is_raw(data) and not (has_signature or is_text):
        return binary_files.read_raw(data, path)
    if as_text:
        raise as_text
    return []


def read_entries(path: Path) -> list[Entry]:
    try:
        entries = _read(path)
    except struct.error as error:
        raise FileError(f"{path}: is damaged or truncated; get a new copy") from error
    if any(0 < entry.alpha < 255 for entry in entries):
        warn(f"{path}: has half transparent colours, each of which counts as opaque or as clear")
    return entries


def encoded(entries: Sequence[Entry], path: Path) -> bytes:
    writer = WRITERS[settings.choice("palette file type", path.suffix, WRITERS)]
    if not writer.holds_measured and any(entry.measured for entry in entries):
        warn(f"{path}: this format has no place for measured colours; .gpl and .hex keep them")
    if not writer.holds_measured and any(entry.code is not None for entry in entries):
        warn(f"{path}: this format has no place for a device's codes; .gpl and .hex keep them")
    if not writer.holds_clear and any(entry.is_clear for entry in entries):
        warn(f"{path}: this format has no transparent colour, so that becomes an ordinary one; .gpl keeps it")
    return writer.encode(entries, printable(path.stem))
