"""GIMP .gpl, .hex, JASC .pal and Adobe .act.

In .gpl and .hex a colour may be followed by its name, and by "measured" and the colour that a
display really shows for it.
"""

import re
import struct
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from printsep.color.spaces import parse_color, to_hex
from printsep.core.errors import FileError, SettingError
from printsep.core.tones import Rgb
from printsep.formats.text import found_in, read_bytes, read_lines


class Entry(NamedTuple):
    color: Rgb
    name: str = ""
    measured: Rgb | None = None


_DECIMAL = r"([0-9]{1,9})[\s,;]+([0-9]{1,9})[\s,;]+([0-9]{1,9})(?:[\s,;]+(.*))?"
_HEX = r"(?i)(?:#|0x)?([0-9a-f]{6}|[0-9a-f]{3})(?:[\s,;]+(.*))?"
_COMMENT = r"(?i)//|^\s*;|^\s*#(?![0-9a-f]{6}\b|[0-9a-f]{3,}\s*(?:$|[,;]))|\s(?:#(?![0-9a-f]{6}\b)|;(?!\s*[0-9]))"
_HEADING = r"(?i)gimp\s+palette|(name|columns|channels)\s*:.*"


def _entry(line: str, *, decimal: bool) -> Entry:
    line = line.replace('"', "").strip(",; \t")
    if match := re.fullmatch(_DECIMAL, line):
        color, rest = parse_color([int(part) for part in match.groups()[:3]]), match[4]
    elif not decimal and (match := re.fullmatch(_HEX, line)):
        color, rest = parse_color(match[1]), match[2]
    else:
        raise SettingError(f"{line[:40]!r} is not a colour; expected {'three numbers' if decimal else 'rrggbb'}")
    name, *measured = re.split(r"(?i)\bmeasured\s+(?=#?[0-9a-f]{6}$)", rest or "")
    return Entry(color, " ".join(name.split()), parse_color(measured[0]) if measured else None)


def _read_text(path: Path) -> list[Entry]:
    lines = read_lines(path, _COMMENT)
    kind = lines[0][1].upper().split()[0] if lines else ""
    declared = None
    if kind in ("GIMP", "JASC-PAL"):  # where no colour starts with #
        lines = [(number, line) for number, line in lines if not line.startswith("#")]
    if kind == "JASC-PAL":
        if len(lines) < 3 or not re.fullmatch(r"[0-9]{1,9}", lines[2][1]):
            raise FileError(f"{path}: a JASC palette gives its number of colours on its third line")
        declared, lines = int(lines[2][1]), lines[3:]
    entries = []
    for number, line in lines:
        with found_in(path, number):
            if re.fullmatch(r"(?i)((#|0x)?[0-9a-f]{6}[\s,;]*){2,}", line):  # several on one line
                entries += [Entry(parse_color(color)) for color in re.findall(r"(?i)(?:0x)?([0-9a-f]{6})", line)]
            elif not re.fullmatch(_HEADING, line):
                entries.append(_entry(line, decimal=kind in ("GIMP", "JASC-PAL")))
    if declared not in (None, len(entries)):
        raise FileError(f"{path}: announces {declared} colours and holds {len(entries)}")
    return entries if declared is None else [Entry(entry.color) for entry in entries]


def _read_act(path: Path) -> list[Entry]:
    data = read_bytes(path)
    if len(data) not in (768, 772):
        raise FileError(f"{path}: an Adobe colour table has 768 or 772 bytes, and this has {len(data)}")
    count = min(256, int.from_bytes(data[768:770]) or 256)
    return [Entry(color) for color in struct.iter_unpack("BBB", data[: 3 * count])]


def read_entries(path: Path) -> list[Entry]:
    return _read_act(path) if path.suffix.lower() == ".act" else _read_text(path)


def _note(entry: Entry) -> str:
    return f" {entry.name}".rstrip() + (f" measured {to_hex(entry.measured)}" if entry.measured else "")


def _lines(*lines: object) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()


WRITERS: dict[str, Callable[[Sequence[Entry]], bytes]] = {
    ".gpl": lambda entries: _lines(
        "GIMP Palette", *("{:3} {:3} {:3}".format(*one.color) + _note(one) for one in entries)
    ),
    ".hex": lambda entries: _lines(*(to_hex(one.color)[1:] + _note(one) for one in entries)),
    ".pal": lambda entries: _lines(
        "JASC-PAL", "0100", len(entries), *("{} {} {}".format(*one.color) for one in entries)
    ),
    ".act": lambda entries: (
        b"".join(bytes(one.color) for one in entries).ljust(768, b"\0") + struct.pack(">Hh", len(entries), -1)
    ),
}
