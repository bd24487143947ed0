"""What the codes of a font stand for: glyph names (ISO 32000-1, 9.6.6), CIDs (9.7.5) or letters (9.10)."""

import re
from collections.abc import Iterator
from contextlib import suppress

from printsep.formats.pdf import streams
from printsep.formats.pdf.content import parse
from printsep.formats.pdf.objects import Dictionary, Items, Name, Value, listed, of_type, whole

CODES = 0x10000  # of two bytes
_BASES = {"WinAnsiEncoding": "cp1252", "MacRomanEncoding": "mac_roman", "PDFDocEncoding": "pdfdoc_pikepdf"}
_NOT_AS_IN_WINDOWS = {0xAD: "-"} | dict.fromkeys((0x7F, 0x81, 0x8D, 0x8F, 0x90, 0x9D), "\N{BULLET}")  # annex D.2
# The predefined CMaps (table 118), by a part of their names: Python's codec, and the first bytes of two-byte codes.
_HIGH = frozenset(range(0x81, 0xFF))
_PREDEFINED = {
    "UCS2|UTF16": ("utf-16-be", frozenset[int]()),
    "RKSJ": ("cp932", frozenset({*range(0x81, 0xA0), *range(0xE0, 0xFD)})),
    "GB": ("gb18030", _HIGH),
    "HKscs": ("big5hkscs", _HIGH),
    "B5": ("cp950", _HIGH),
    "KSC": ("cp949", _HIGH),
    "EUC": ("euc_jp", _HIGH),
}
_UNKNOWN = "", frozenset[int]()


def differences(font: Dictionary) -> dict[int, Name]:
    """The glyph names that a simple font's encoding lists."""
    names, code = {}, 0
    for entry in listed(font.dictionary("Encoding").get("Differences")):
        if isinstance(entry, Name):
            names[code] = entry
        code = code + 1 if isinstance(entry, Name) else whole(entry)
    return names


def base_letter(font: Dictionary, code: int, usual: str = "StandardEncoding") -> str:
    """By the encoding that a simple font's differences start from (annex D)."""
    from fontTools.encodings.StandardEncoding import StandardEncoding

    codec = _BASES.get(font.name("Encoding") or font.dictionary("Encoding").name("BaseEncoding", usual))
    if codec == "cp1252" and code in _NOT_AS_IN_WINDOWS:
        return _NOT_AS_IN_WINDOWS[code]
    return bytes([code]).decode(codec, "ignore") if codec else letters_of(StandardEncoding[code])


def letters_of(glyph_name: str) -> str:
    from fontTools import agl

    return str(agl.toUnicode(glyph_name))


def _blocks(stream: Dictionary) -> Iterator[tuple[str, list[Value]]]:
    """A CMap is PostScript, whose entries come before a word such as endcidrange, as operands do."""
    return iter(parse(streams.read(stream)).operators)


def _code(value: Value) -> int:
    return int.from_bytes(of_type(bytes, value))


def _rows(values: list[Value], length: int) -> Iterator[tuple[Value, ...]]:
    return zip(*[iter(values)] * length, strict=False)


def to_unicode(font: Dictionary) -> dict[int, str]:
    """9.10.3"""
    found: dict[int, bytes] = {}
    table = font.dictionary("ToUnicode")
    for word, values in _blocks(table) if table.is_stream else ():
        with suppress(TypeError):  # the rest may still serve
            if word == "endbfchar":
                found |= {_code(code): of_type(bytes, text) for code, text in _rows(values, 2)}
            for low, high, texts in _rows(values, 3) if word == "endbfrange" else ():
                for step in range(min(_code(high) - _code(low) + 1, CODES - len(found))):
                    if isinstance(texts, Items):
                        found[_code(low) + step] = of_type(bytes, [*texts, *[b""] * (step + 1)][step])
                    else:
                        found[_code(low) + step] = (_code(texts) + step).to_bytes(len(of_type(bytes, texts)) + 2)[2:]
    return {code: text.decode("utf-16-be", "ignore") for code, text in found.items()}


class CMap:
    """Splits the strings of a composite font into codes, and knows their CIDs unless it is a predefined one."""

    def __init__(self, given: Value) -> None:
        self.name = given.text if isinstance(given, Name) else ""  # of a predefined one
        self.vertical = self.name.endswith("V")
        self._spaces: list[tuple[bytes, bytes]] = []
        self._ranges: list[tuple[int, int, int]] = []
        if not self.name:
            self._read(of_type(Dictionary, given))
        if self.name.startswith("Identity"):
            self.name, self._ranges = "", [(0, CODES - 1, 0), *self._ranges]
        known = (how for part, how in _PREDEFINED.items() if re.search(part, self.name))
        self._codec, self._leads = [*known, _UNKNOWN][0]

    def _read(self, stream: Dictionary) -> None:
        self.name, self.vertical = stream.name("UseCMap").text, stream.flag("WMode")
        for word, values in _blocks(stream):
            if word == "endcodespacerange":
                self._spaces += [(of_type(bytes, low), of_type(bytes, high)) for low, high in _rows(values, 2) if low]
            elif word == "endcidrange":
                self._ranges += [(_code(low), _code(high), whole(cid)) for low, high, cid in _rows(values, 3)]
            elif word == "endcidchar":
                self._ranges += [(_code(code), _code(code), whole(cid)) for code, cid in _rows(values, 2)]
            elif word == "usecmap":
                self.name = of_type(Name, values[-1]).text
            elif word == "def" and values[-2:] == ["WMode", 1]:
                self.vertical = True
        if self.name and not self.name.startswith("Identity") and self._ranges:
            raise ValueError(f"a font builds on the encoding {self.name}")

    def _length(self, string: bytes, at: int) -> int:
        """9.7.6.2"""
        for low, high in self._spaces:
            code = string[at : at + len(low)]
            if all(first <= byte <= last for first, byte, last in zip(low, code, high, strict=False)):
                return len(low)
        return 1 if self._leads and string[at] not in self._leads else 2

    def codes(self, string: bytes) -> Iterator[tuple[int, bool]]:
        """Each with whether it is the one byte of a space."""
        at = 0
        while at < len(string):
            code = string[at : at + self._length(string, at)]
            yield int.from_bytes(code), code == b" "
            at += len(code)

    def cid(self, code: int) -> int:
        return next((cid + code - low for low, high, cid in reversed(self._ranges) if low <= code <= high), 0)

    def letters(self, code: int) -> str:
        """A predefined CMap is a usual encoding of text."""
        is_single = self._leads and code < 0x100
        return code.to_bytes(1 if is_single else 2).decode(self._codec, "ignore") if self._codec else ""
