"""PDF's fonts (ISO 32000-1, 9.5 to 9.7): turns the bytes of a string into glyphs, with outlines and advance widths."""

import functools
import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from printsep.core import Array
from printsep.formats.pdf import encodings
from printsep.formats.pdf.encodings import CODES, CMap
from printsep.formats.pdf.objects import Dictionary, Items, Name, Value, listed, number, numbers, whole

if TYPE_CHECKING:
    from printsep.formats.pdf.pdfium import Glyphs
    from printsep.formats.system_fonts import Face

PER_EM = 1000
_FONT_FILES = ("FontFile", "FontFile2", "FontFile3")
# Every RIP has these, and PDFium has faces of the same widths.
_STANDARD = (
    r"(Helvetica|Courier)(-Bold|-Oblique|-BoldOblique)?|Times-(Roman|Bold|Italic|BoldItalic)|Symbol|ZapfDingbats"
)
_FIXED_PITCH, _SERIF, _SYMBOLIC = 1, 2, 4  # flags of a font descriptor (9.8.2)
_FIRST_SYMBOL = 0xF000  # where a font such as Wingdings keeps its codes (9.6.6.4)
_NO_OUTLINE = np.empty((0, 3))
_SAME_WIDTH = 0.003  # ems


class Glyph(NamedTuple):
    outline: Array  # in ems
    advance: float  # along the line
    origin: tuple[float, float] = (0.0, 0.0)  # in upright writing, where the glyph hangs from
    procedure: Dictionary | None = None  # of a Type 3 font


def _by_cid(entries: Iterable[Value], each: int) -> dict[int, tuple[float, ...]]:
    """From a W or W2 array (9.7.4.3), which has `each` numbers for a glyph."""
    found: dict[int, tuple[float, ...]] = {}
    rest = iter(entries)
    for first in map(whole, rest):
        following = next(rest, None)
        if isinstance(following, Items):
            values = numbers(following)
            found |= {first + at // each: values[at : at + each] for at in range(0, len(values), each)}
        elif len(same := numbers(itertools.islice(rest, each))) == each:
            found |= dict.fromkeys(range(max(0, first), min(whole(following) + 1, CODES)), same)
    return found


def _is_blank(letters: str) -> bool:
    return all(unicodedata.category(letter)[0] in "ZC" and unicodedata.category(letter) != "Co" for letter in letters)


class Font:
    """A font whose codes are single bytes (9.6)."""

    vertical = False

    def __init__(self, given: Dictionary) -> None:
        self._given, self._descriptor = given, given.dictionary("FontDescriptor")
        self.name = re.sub(r"^[A-Z]{6}\+|-Identity-[HV]$", "", given.name("BaseFont", "unnamed").text)
        self._glyphs: dict[int, Glyph] = {}
        self._face: Glyphs | None = None
        self._installed: Face | None = None
        self._stand_ins: set[Face | None] = set()
        self.is_embedded = True
        self.faults: dict[str, None] = {}

    def _note(self, outcome: str) -> None:
        self.faults[f"the font {self.name} is not embedded, and {outcome}"] = None

    def _load(self, wide: bool, encoding: str | None = None) -> None:
        from printsep.formats.pdf.pdfium import Glyphs

        self.is_embedded = any(self._descriptor.dictionary(key).is_stream for key in _FONT_FILES)
        is_standard = not wide and re.fullmatch(_STANDARD, self.name)
        if not self.is_embedded and not is_standard:
            from printsep.formats import system_fonts

            self._installed = system_fonts.named(self.name)
        if self._installed:
            self._note(f"the installed {self._installed.name} is used")
        elif self.is_embedded or not wide:  # the codes of a wide font mean nothing in any other
            self._face = Glyphs(self._given, wide, encoding)
            if self.is_embedded and not self._face.is_embedded:
                self.faults[f"the font {self.name} is damaged, and another takes its place"] = None
            elif not self.is_embedded and not is_standard:
                self._note(f"another takes its place ({self._face.family})")

    def open(self) -> None:
        self._load(wide=False)

    def close(self) -> None:
        if self._face:
            self._face.close()

    @functools.cached_property
    def _names(self) -> dict[int, Name]:
        return encodings.differences(self._given)

    @functools.cached_property
    def _to_unicode(self) -> dict[int, str]:
        return encodings.to_unicode(self._given)

    def _letters(self, code: int) -> str:
        """9.10.2"""
        if code in self._names:
            return encodings.letters_of(self._names[code]) or self._to_unicode.get(code, "")
        if self._installed and self._installed.glyph_for(symbol := chr(_FIRST_SYMBOL + code)):
            return symbol
        has_its_own = self._descriptor.whole("Flags", 0) & _SYMBOLIC or self._given.name("Subtype") == "TrueType"
        return encodings.base_letter(self._given, code, "WinAnsiEncoding" if has_its_own else "StandardEncoding")

    def encoded(self, text: str) -> bytes | None:
        """For text that we set ourselves. None if the font lacks one of its letters."""
        codes = {self._letters(code): code for code in reversed(range(0x100))}
        return bytes(codes[letter] for letter in text) if set(text) <= set(codes) else None

    def _width(self, code: int) -> float | None:
        if "Widths" not in self._given:
            return None
        place, widths = code - self._given.whole("FirstChar", 0), listed(self._given["Widths"])
        is_listed = 0 <= place < len(widths) and widths[place] is not None
        return number(widths[place]) if is_listed else self._descriptor.number("MissingWidth", 0)

    def _face_for(self, letter: str, called: str) -> "Face | None":
        from printsep.formats import system_fonts

        if self._installed and self._installed.glyph_for(letter):
            return self._installed
        flags = self._descriptor.whole("Flags", 0)
        is_serif = flags & _SERIF or self.name.startswith("Times")
        kind = "monospace" if flags & _FIXED_PITCH or "Courier" in self.name else "serif" if is_serif else "sans-serif"
        style = "Bold " * ("Bold" in self.name) + "Italic" * bool(re.search("Italic|Oblique", self.name))
        face = system_fonts.with_letter(letter, kind, style.strip())
        if not _is_blank(letter) and face not in self._stand_ins:
            self._stand_ins.add(face)
            outcome = f"are taken from the installed {face.name}" if face else "are left out"
            self._note(f"letters such as {called or letter} {outcome}")
        return face

    def _from_the_system(self, letters: str, width: float | None, called: str = "") -> Glyph:
        """Letters that are wider than the file says are narrowed, so that they do not run into the next."""
        outlines, advance = [_NO_OUTLINE], 0.0
        for letter in letters:
            if (face := self._face_for(letter, called)) and (glyph := face.glyph_for(letter)):
                outlines.append(np.add(face.outline(glyph), (0, advance, 0)) if not _is_blank(letter) else _NO_OUTLINE)
                advance += face.advance(glyph)
        narrowing = width / advance if width and width < advance - _SAME_WIDTH else 1
        return Glyph(np.concatenate(outlines) * (1, narrowing, 1), advance if width is None else width)

    def _glyph(self, code: int) -> Glyph:
        width = None if (stated := self._width(code)) is None else stated / PER_EM
        if self._face:
            outline = self._face.outline(code)
            if len(outline) or self.is_embedded or code not in self._names:
                return Glyph(outline, self._face.width(code) if width is None else width)
        letters = self._letters(code)
        if not letters and self._names.get(code, ".notdef") != ".notdef":
            self._note(f"letters such as {self._names[code].text} are left out")
        return self._from_the_system(letters, width, self._names.get(code, Name()).text)

    def _codes(self, string: bytes) -> Iterator[tuple[int, bool]]:
        return ((code, code == ord(" ")) for code in string)

    def glyphs(self, string: bytes) -> Iterator[tuple[Glyph, bool]]:
        """The glyphs of a string, each with whether it is a space that word spacing applies to."""
        for code, is_space in self._codes(string):
            if code not in self._glyphs:
                self._glyphs[code] = self._glyph(code)
            yield self._glyphs[code], is_space


class DrawnFont(Font):
    """A Type 3 font (9.6.5), whose glyphs are content streams."""

    def open(self) -> None:
        self.matrix, self.resources = self._given.matrix("FontMatrix"), self._given.dictionary("Resources")

    def _glyph(self, code: int) -> Glyph:
        procedures, name = self._given.dictionary("CharProcs"), self._names.get(code)
        if name is None and (letter := encodings.base_letter(self._given, code)):
            name = next((Name(name) for name in procedures if encodings.letters_of(name) == letter), None)
        procedure = procedures.dictionary(name or "")
        advance = (self._width(code) or 0) * self.matrix[0]
        return Glyph(_NO_OUTLINE, advance, procedure=procedure if procedure.is_stream else None)


class CompositeFont(Font):
    """A Type 0 font (9.7). We turn its codes into CIDs ourselves, except for the predefined CMaps, which PDFium has."""

    def open(self) -> None:
        self._inner, self._map = self._given.dictionaries("DescendantFonts")[0], CMap(self._given["Encoding"])
        self._descriptor, self.vertical = self._inner.dictionary("FontDescriptor"), self._map.vertical
        self._widths, self._usual_width = _by_cid(listed(self._inner.get("W")), 1), self._inner.number("DW", PER_EM)
        self._upright = _by_cid(listed(self._inner.get("W2")), 3)
        self._usual_upright = self._inner.numbers("DW2", [880, -1000])
        self.name = self.name.removesuffix(f"-{self._map.name}")
        self._load(wide=True, encoding=self._map.name or "Identity-H")
        if re.search("UTF8|UTF32|GBK2K|CNS-EUC", self._map.name):
            self.faults[f"the font {self.name} has the encoding {self._map.name}, so some glyphs may be wrong"] = None

    def encoded(self, text: str) -> None:
        return None

    def _codes(self, string: bytes) -> Iterator[tuple[int, bool]]:
        return self._map.codes(string)

    def _not_embedded(self, code: int, cid: int, width: float | None) -> Glyph:
        """With the ordering Identity, CIDs number the font's own glyphs. Their widths tell if ours is that edition."""
        face, letters = self._installed, self._map.letters(code) or self._to_unicode.get(code, "")
        is_own_order = self._inner.dictionary("CIDSystemInfo").string("Ordering") in (b"Identity", b"")
        if face and width is not None and is_own_order and (glyph := face.numbered(cid)):
            fits = abs(face.advance(glyph) - width) < _SAME_WIDTH
            # A letter that has its own glyph and a plain form is safer by Unicode. Those that join change their form.
            if not letters or (fits and not letters.isascii()):
                return Glyph(face.outline(glyph), width)
        if not letters:
            self._note("its text is left out")
        return self._from_the_system(letters, width)

    def _glyph(self, code: int) -> Glyph:
        has_cids = not self._map.name
        cid = self._map.cid(code) if has_cids else code
        width = self._widths.get(cid, [self._usual_width])[0] / PER_EM if has_cids else None
        if self._face:
            outline = self._face.outline(cid) if cid < CODES else _NO_OUTLINE
            glyph = Glyph(outline, self._face.width(cid) if width is None else width)
        else:
            glyph = self._not_embedded(code, cid, width)
        if not self.vertical:
            return glyph
        usual = self._usual_upright[1], glyph.advance * PER_EM / 2, self._usual_upright[0]
        advance, across, up = self._upright.get(cid, usual) if has_cids else usual
        return Glyph(glyph.outline, advance / PER_EM, (across / PER_EM, up / PER_EM))


def font_of(given: Dictionary) -> Font:
    font = {"Type0": CompositeFont, "Type3": DrawnFont}.get(given.name("Subtype"), Font)(given)
    font.open()
    return font
