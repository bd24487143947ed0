"""Palette files in text: GIMP .gpl, .hex, Paint.NET .txt and JASC .pal.

In .gpl and .hex a colour may be followed by its name, by "measured" and the colour that a
display really shows for it, and by "sent as" and its driver's code.
"""

import re
from collections.abc import Sequence
from pathlib import Path

from printsep.color.spaces import parse_color, to_hex
from printsep.core import FileError, SettingError, settings
from printsep.formats.palettes.entry import Entry
from printsep.formats.text import found_in, read_lines, read_text

Lines = list[tuple[int, str]]
_NUMBER, _GAP = r"([0-9]{1,9})", r"[\s,;]+"
_DECIMAL = rf"{_NUMBER}{_GAP}{_NUMBER}{_GAP}{_NUMBER}(?:{_GAP}(.*))?"
_ALPHA = rf"{_NUMBER}(?:{_GAP}(.*))?"
_HEX = rf"(?i)(?:#|0x)?([0-9a-f]{{8}}|[0-9a-f]{{6}}|[0-9a-f]{{3}})(?:{_GAP}(.*))?"
_MEASURED = r"(?i)\s*\bmeasured\s+(#?[0-9a-f]{6})$"
_CODE = r"(?i)\s*\bsent as\s+(0x[0-9a-f]{1,8}|[0-9]{1,9})(?=$|\s+measured\s+#?[0-9a-f]{6}$)"
_SEVERAL = r"(?i)((#|0x)?[0-9a-f]{6}[\s,;]*){2,}"
_WITH_QUOTED_NAME = r'(?i)[0-9a-f]{6,8} "[^"]*"( (measured|sent as) .*)?'
_HEADING = r"(?i)gimp\s+palette|(name|columns|channels)\s*:.*"
_COMMENTS = (
    r"^\s*(?:;|//)",
    r"^\s*#(?![0-9a-f]{6}\b|[0-9a-f]{3,}\s*(?:$|[,;])|[0-9a-f]{8}\b)",  # at a line's start, unless it is a colour
    r'(?://|\s#+(?=\s|$)|\s;(?!\s*[0-9]))(?=[^"]*(?:"[^"]*"[^"]*)*$)',  # later on, unless it is within quotes
)
_COMMENT = "(?i)" + "|".join(_COMMENTS)
_GIMP_COMMENT = r"^\s*(?:[#;]|//)"  # GIMP takes all that follows a colour for its name


def _named(color: Sequence[int] | str, rest: str | None, alpha: int = 255) -> Entry:
    sent_as = re.search(_CODE, rest or "")
    name, *measured = re.split(_MEASURED, re.sub(_CODE, "", rest or ""))
    number = sent_as and int(sent_as[1], 16 if "x" in sent_as[1].lower() else 10)
    code = settings.whole("a colour's code", number, 0, 255) if sent_as else None
    shown = parse_color(measured[0]) if measured else None
    return Entry(parse_color(color), " ".join(name.split()), shown, settings.whole("alpha", alpha, 0, 255), code)


def _decimal(line: str, *, with_alpha: bool = False) -> Entry:
    match = re.fullmatch(_DECIMAL, line)
    if not match:
        raise SettingError(f"{line[:40]!r} is not a colour; expected three numbers")
    color, rest = [int(part) for part in match.groups()[:3]], match[4]
    if with_alpha and (fourth := re.fullmatch(_ALPHA, rest or "")):
        return _named(color, fourth[2], int(fourth[1]))
    return _named(color, rest)


def _hex(line: str, alpha_first: bool) -> list[Entry]:
    if re.fullmatch(_SEVERAL, line):
        return [_named(color, "") for color in re.findall(r"(?i)(?:0x)?([0-9a-f]{6})", line)]
    if re.fullmatch(_DECIMAL, line):
        return [_decimal(line)]
    return [_one_hex(line, alpha_first)]


def _one_hex(line: str, alpha_first: bool) -> Entry:
    match = re.fullmatch(_HEX, line)
    if not match:
        raise SettingError(f"{line[:40]!r} is not a colour; expected rrggbb")
    digits, rest = match.groups()
    if len(digits) < 8:
        return _named(digits, rest)
    color, alpha = (digits[2:], digits[:2]) if alpha_first else (digits[:6], digits[6:])
    return _named(color, rest, int(alpha, 16))


def _cleaned(lines: Lines) -> Lines:
    """Without headings, and without what a spreadsheet adds."""
    lines = [(number, line.replace('"', "").strip(",; \t")) for number, line in lines]
    return [(number, line) for number, line in lines if not re.fullmatch(_HEADING, line)]


def _read_gimp(path: Path) -> list[Entry]:
    lines, entries = read_lines(path, _GIMP_COMMENT), []
    has_alpha = any(re.fullmatch(r"(?i)channels\s*:\s*rgba", line) for _, line in lines)
    for number, line in _cleaned(lines[1:]):
        with found_in(path, number):
            entry = _decimal(line, with_alpha=has_alpha)
        entries.append(entry._replace(name="") if re.match(r"#\s|//", entry.name) else entry)
    return entries


def _read_jasc(path: Path, lines: Lines) -> list[Entry]:
    lines, entries = [(number, line) for number, line in _cleaned(lines) if not line.startswith("#")], []
    if len(lines) < 3 or not re.fullmatch(_NUMBER, lines[2][1]):
        raise FileError(f"{path}: a JASC palette gives its number of colours on its third line")
    for number, line in lines[3:]:
        with found_in(path, number):
            entries.append(_decimal(line, with_alpha=True))
    if int(lines[2][1]) != len(entries):
        raise FileError(f"{path}: announces {int(lines[2][1])} colours and holds {len(entries)}")
    is_padding = not any(entry.alpha for entry in entries)  # a fourth column of zeros
    return [Entry(entry.color, alpha=255 if is_padding else entry.alpha) for entry in entries]


def read_text_palette(path: Path) -> list[Entry]:
    lines, entries = read_lines(path, _COMMENT), []
    kind = lines[0][1].upper().split()[0] if lines else ""
    if kind in ("GIMP", "JASC-PAL"):
        return _read_gimp(path) if kind == "GIMP" else _read_jasc(path, lines)
    is_paint_net = path.suffix.lower() == ".txt" or "paint.net" in read_text(path)[:80].lower()
    quoted = {number for number, line in lines if re.fullmatch(_WITH_QUOTED_NAME, line)}
    for number, line in _cleaned(lines):
        with found_in(path, number):
            alpha_first = is_paint_net and not line.startswith("#")
            entries += [_one_hex(line, alpha_first)] if number in quoted else _hex(line, alpha_first)
    return entries


def _note(entry: Entry, *, quoted: bool = False) -> str:
    line = f"000000 {entry.name}"
    is_unclear = re.search(_COMMENT, line) or re.fullmatch(_SEVERAL, line) or re.fullmatch(_DECIMAL, line)
    name = f'"{entry.name}"' if quoted and is_unclear else entry.name
    measured = f" measured {to_hex(entry.measured)}" if entry.measured else ""
    return f" {name}".rstrip() + measured + ("" if entry.code is None else f" sent as {entry.code}")


def _lines(*lines: object, end: str = "\n") -> bytes:
    return "".join(f"{line}{end}" for line in lines).encode()


def _numbers(entries: Sequence[Entry], width: int) -> list[str]:
    has_alpha = any(entry.is_clear for entry in entries)
    rows = ((*entry.color, entry.alpha)[: 3 + has_alpha] for entry in entries)
    return [" ".join(f"{value:{width}}" for value in row) for row in rows]


def gimp_bytes(entries: Sequence[Entry], name: str) -> bytes:
    """Krita refuses a file without a name."""
    channels = ["Channels: RGBA"] if any(entry.is_clear for entry in entries) else []
    rows = (numbers + _note(entry) for numbers, entry in zip(_numbers(entries, 3), entries, strict=True))
    return _lines("GIMP Palette", f"Name: {name}", *channels, "#", *rows)


def hex_bytes(entries: Sequence[Entry], _: str) -> bytes:
    return _lines(*(to_hex(one.color)[1:] + "00" * one.is_clear + _note(one, quoted=True) for one in entries))


def jasc_bytes(entries: Sequence[Entry], _: str) -> bytes:
    """Some programs insist on Windows's line ends."""
    rows = _numbers([one._replace(alpha=255) for one in entries], 1)
    return _lines("JASC-PAL", "0100", len(entries), *rows, end="\r\n")


def paint_net_bytes(entries: Sequence[Entry], _: str) -> bytes:
    rows = (bytes([one.alpha, *one.color]).hex().upper() for one in entries)
    return _lines("; paint.net Palette File", *rows, end="\r\n")
