"""Text whose font is not in its file is set in the installed font of that name."""
# ruff: noqa: E501

from pathlib import Path

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from pdf_files import pdf
from support import percent, saved

import printsep as ps
from printsep.formats import system_fonts

# Each glyph is a bar that is an em wide, so its height is its area.
HEIGHTS = {"A": 100, "\N{CYRILLIC CAPITAL LETTER ZHE}": 200, "\N{HIRAGANA LETTER A}": 300}


def bar(height):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for point in (0, height), (1000, height), (1000, 0):
        pen.lineTo(point)
    pen.closePath()
    return pen.glyph()


@pytest.fixture(autouse=True)
def only_our_font(monkeypatch):
    glyphs = {".notdef": bar(900)} | {f"g{height}": bar(height) for height in HEIGHTS.values()}
    builder = FontBuilder(1000)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({ord(letter): f"g{height}" for letter, height in HEIGHTS.items()})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    builder.setupHorizontalHeader()
    builder.setupNameTable({"familyName": "Bars", "styleName": "Bold", "fullName": "Bars Bold", "psName": "Bars-Bd"})
    builder.setupPost()
    builder.save("bars.ttf")
    saved(b"\0\1\0\0junk", "a-damaged.ttf")
    monkeypatch.setattr(system_fonts, "folders", lambda: [Path.cwd()])
    cached = system_fonts.installed, system_fonts.named, system_fonts.has_family, system_fonts.with_letter
    for _ in range(2):
        for function in cached:
            function.cache_clear()
        if not _:
            yield


def wide(name, encoding, more=""):
    return f"/Subtype /Type0 /BaseFont /{name} /Encoding /{encoding} /DescendantFonts [<< /Subtype /CIDFontType2 >>] {more}"


@pytest.mark.parametrize(
    ("font", "string", "area", "note"),
    [
        (
            "/Subtype /TrueType /BaseFont /Bars,Bold /Encoding /WinAnsiEncoding",
            "41",
            10,
            "the installed Bars Bold is used",
        ),
        (
            "/Subtype /Type1 /BaseFont /Bars-Bd /Encoding << /Differences [1 /afii10024] >>",
            "01",
            20,
            "Bars Bold is used",
        ),
        (
            "/Subtype /Type1 /BaseFont /Helvetica /Encoding << /Differences [1 /uni3042] >>",
            "01",
            30,
            "taken from the installed Bars Bold",
        ),
        (wide("Bars-Bd", "Identity-H"), "0002", 20, "Bars Bold is used"),
        (wide("Bars-Bd", "90ms-RKSJ-H"), "82A0", 30, "Bars Bold is used"),
        (wide("Other", "UniJIS-UCS2-H"), "3042", 30, "taken from the installed Bars Bold"),
        (wide("Other", "Identity-H", "/ToUnicode (@U)"), "0008", 20, "taken from the installed Bars Bold"),
        (wide("Other", "Identity-H"), "0002", 0, "its text is left out"),
        (wide("Other", "UniGB-UCS2-H"), "4E00", 0, "letters such as . are left out"),
    ],
)
def test_the_letters_are_drawn_and_the_note_names_the_font(font, string, area, note):
    table = "", "1 beginbfrange <0007> <0009> <0415> endbfrange"
    with pytest.warns(ps.PrintsepWarning, match=f"page 1: the font .* is not embedded, and .*{note}"):
        page = ps.read(pdf(f"BT /G 100 Tf <{string}> Tj ET", Any_U=table, Font_G=font))
    assert percent(page["Black"]).mean() == pytest.approx(area, abs=0.3)
