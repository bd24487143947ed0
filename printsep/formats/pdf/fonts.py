"""PDF's fonts (ISO 32000-1, 9.5 to 9.7): turns the bytes of a string into glyphs, with outlines and advance widths."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pikepdf
from pikepdf import Object

from printsep.core import Array
from printsep.formats.pdf import objects
from printsep.formats.pdf.objects import EMPTY, number, numbers

if TYPE_CHECKING:
    from printsep.formats.pdf.pdfium import Glyphs

PER_EM = 1000
_FONT_FILES = ("/FontFile", "/FontFile2", "/FontFile3")
# Every RIP has these, and PDFium has faces of the same widths.
_STANDARD = (
    r"(Helvetica|Courier)(-Bold|-Oblique|-BoldOblique)?|Times-(Roman|Bold|Italic|BoldItalic)|Symbol|ZapfDingbats"
)
_BLANKS = r"space|^\.notdef$|^uni00[2A]0$"
_HEX = r"<([0-9a-fA-F]{2,8})>\s*"
# For the predefined encodings, the first bytes with which a code takes two.
_LEADS = {"RKSJ": {*range(0x81, 0xA0), *range(0xE0, 0xFD)}, "EUC|B5|GBK|UHC|ETen": set(range(0x81, 0xFF))}
_NO_OUTLINE = np.empty((0, 3))
_MAX_RANGE = 0x10000


class Glyph(NamedTuple):
    outline: Array  # in ems
    advance: float  # along the line
    origin: tuple[float, float] = (0.0, 0.0)  # in upright writing, where the glyph hangs from
    procedure: Object | None = None  # of a Type 3 font


def _by_cid(entries: Iterable[Object], each: int) -> dict[int, tuple[float, ...]]:
    """From a W or W2 array, which has `each` numbers for a glyph."""
    found: dict[int, tuple[float, ...]] = {}
    rest = iter(entries)
    for first in rest:
        following = next(rest, None)
        if isinstance(following, pikepdf.Array):
            values = numbers(following)
            found |= {int(first) + at // each: values[at : at + each] for at in range(0, len(values), each)}
        else:
            same = numbers(itertools.islice(rest, each))
            if following is None or len(same) < each:
                raise TypeError("the widths are cut short")
            found |= dict.fromkeys(range(max(0, int(first)), min(int(following) + 1, _MAX_RANGE)), same)
    return found


class Font:
    """A font whose codes are single bytes."""

    vertical = False

    def __init__(self, given: Object, document: pikepdf.Pdf) -> None:
        self._given, self._document = given, document
        self.name = re.sub(r"^[A-Z]{6}\+", "", objects.text(given.get("/BaseFont", pikepdf.Name.unnamed)))
        self._glyphs: dict[int, Glyph] = {}
        self._face: Glyphs | None = None
        self.is_embedded, self.fault = True, ""

    def _load(self, described: Object, wide: bool) -> None:
        from printsep.formats.pdf.pdfium import Glyphs

        files = [file for key in _FONT_FILES if (file := described.get("/FontDescriptor", EMPTY).get(key)) is not None]
        for file in files:
            objects.read(file)  # which holds it to the limit
        self.is_embedded = bool(files)
        if wide and not files:  # its codes mean nothing in any other font
            self.fault = f"the font {self.name} is not embedded, and its text is left out"
            return
        self._face = Glyphs(self._copy, wide)
        if files and not self._face.is_embedded:
            self.fault = f"the font {self.name} is damaged, and another takes its place"
        elif not files and not re.fullmatch(_STANDARD, self.name):
            self.fault = f"the font {self.name} is not embedded, and another takes its place"

    def _copy(self, scratch: pikepdf.Pdf) -> Object:
        font = self._given if self._given.is_indirect else self._document.make_indirect(self._given)
        return scratch.copy_foreign(font)

    def open(self) -> None:
        self._load(self._given, wide=False)

    def close(self) -> None:
        if self._face:
            self._face.close()

    def _names(self) -> dict[int, pikepdf.Name]:
        """The glyph name of each code that the encoding's Differences array lists."""
        encoding, names, code = self._given.get("/Encoding"), {}, 0
        for entry in encoding.get("/Differences", ()) if isinstance(encoding, pikepdf.Dictionary) else ():
            if isinstance(entry, pikepdf.Name):
                names[code] = entry
            code = code + 1 if isinstance(entry, pikepdf.Name) else int(entry)
        return names

    def _width(self, code: int) -> float | None:
        if "/Widths" not in self._given:
            return None
        place, widths = code - int(self._given.get("/FirstChar", 0)), self._given.Widths
        missing = self._given.get("/FontDescriptor", EMPTY).get("/MissingWidth", 0)
        return number(widths[place] if 0 <= place < len(widths) else missing)

    def _glyph(self, code: int) -> Glyph:
        assert self._face
        width, outline, name = self._width(code), self._face.outline(code), self._names().get(code)
        is_lacking = not len(outline) and not self.is_embedded
        if is_lacking and name is not None and not re.search(_BLANKS, objects.text(name)):
            self.fault = f"the font {self.name} is not embedded, and letters such as {objects.text(name)} are left out"
        return Glyph(outline, self._face.width(code) if width is None else width / PER_EM)

    def _codes(self, string: bytes) -> Iterator[tuple[int, bool]]:
        return ((code, code == ord(" ")) for code in string)

    def glyphs(self, string: bytes) -> Iterator[tuple[Glyph, bool]]:
        """The glyphs of a string, each with whether it is a space that word spacing applies to."""
        for code, is_space in self._codes(string):
            if code not in self._glyphs:
                self._glyphs[code] = self._glyph(code)
            yield self._glyphs[code], is_space


class DrawnFont(Font):
    """A Type 3 font, whose glyphs are content streams."""

    def open(self) -> None:
        self.matrix, self.resources = objects.matrix(self._given.FontMatrix), self._given.get("/Resources")

    def _glyph(self, code: int) -> Glyph:
        name = self._names().get(code)
        procedure = None if name is None else self._given.CharProcs.get(name)
        return Glyph(_NO_OUTLINE, (self._width(code) or 0) * self.matrix[0], procedure=procedure)


class CompositeFont(Font):
    """A Type 0 font. We turn its codes into CIDs ourselves, except for the predefined CMaps, which PDFium has."""

    def open(self) -> None:
        encoding, inner = self._given.Encoding, self._given.DescendantFonts[0]
        self._spaces: list[tuple[bytes, bytes]] = []
        self._ranges: list[tuple[int, int, int]] = []
        self._predefined = "" if isinstance(encoding, pikepdf.Stream) else objects.text(encoding)
        self.vertical = self._predefined.endswith("V")
        if isinstance(encoding, pikepdf.Stream):
            self._read_table(objects.read(encoding).decode("latin-1"))
        self._is_ours = not self._predefined or self._predefined.startswith("Identity")
        self._widths, self._usual_width = _by_cid(inner.get("/W", []), 1), number(inner.get("/DW", PER_EM))
        self._upright, self._usual_upright = _by_cid(inner.get("/W2", []), 3), numbers(inner.get("/DW2", [880, -1000]))
        self._load(inner, wide=True)
        if re.search("UTF8|UTF32|GBK2K|CNS-EUC", self._predefined):
            self.fault = f"the font {self.name} has the encoding {self._predefined}, of which some glyphs may be wrong"

    def _read_table(self, table: str) -> None:
        def entries(kind: str, pattern: str) -> Iterator[tuple[str, ...]]:
            for block in table.split(f"begin{kind}")[1:]:
                yield from re.findall(pattern, block.partition(f"end{kind}")[0])

        self.vertical = bool(re.search(r"/WMode\s+1", table))
        self._spaces = [(bytes.fromhex(low), bytes.fromhex(high)) for low, high in entries("codespacerange", _HEX * 2)]
        ranges = entries("cidrange", _HEX * 2 + r"(\d+)")
        self._ranges = [(int(low, 16), int(high, 16), int(cid)) for low, high, cid in ranges]
        self._ranges += [(int(code, 16), int(code, 16), int(cid)) for code, cid in entries("cidchar", _HEX + r"(\d+)")]
        if (base := re.search(r"/(\S{1,99})\s+usecmap", table)) and base[1].startswith("Identity"):
            self._ranges.insert(0, (0, _MAX_RANGE - 1, 0))
        elif base:
            raise ValueError(f"the font {self.name} builds on the encoding {base[1]}")

    def _copy(self, scratch: pikepdf.Pdf) -> Object:
        font = super()._copy(scratch)
        if self._is_ours:
            font.Encoding = pikepdf.Name("/Identity-H")
        return font

    def _length(self, string: bytes, at: int) -> int:
        for low, high in self._spaces:
            code = string[at : at + len(low)]
            if all(first <= byte <= last for first, byte, last in zip(low, code, high, strict=False)):
                return len(low)
        leads = next((leads for names, leads in _LEADS.items() if re.search(names, self._predefined)), None)
        return 1 if leads and string[at] not in leads else 2

    def _codes(self, string: bytes) -> Iterator[tuple[int, bool]]:
        at = 0
        while at < len(string):
            code = string[at : at + self._length(string, at)]
            yield int.from_bytes(code), code == b" "
            at += len(code)

    def _glyph(self, code: int) -> Glyph:
        if not self._predefined:
            code = next((cid + code - low for low, high, cid in reversed(self._ranges) if low <= code <= high), 0)
        outline = self._face.outline(code) if self._face and code < _MAX_RANGE else _NO_OUTLINE
        width = self._widths.get(code, [self._usual_width])[0]
        width = width if self._is_ours or not self._face else self._face.width(code) * PER_EM
        if not self.vertical:
            return Glyph(outline, width / PER_EM)
        usual = self._usual_upright[1], width / 2, self._usual_upright[0]
        advance, across, up = self._upright.get(code, usual) if self._is_ours else usual
        return Glyph(outline, advance / PER_EM, (across / PER_EM, up / PER_EM))


def font_of(given: Object, document: pikepdf.Pdf) -> Font:
    font = {"/Type0": CompositeFont, "/Type3": DrawnFont}.get(str(given.get("/Subtype")), Font)(given, document)
    font.open()
    return font
