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
from printsep.formats.svg import fonts as svg_fonts

# Each glyph is a bar that is an em wide, so its height is its area.
HEIGHTS = {"A": 100, "\N{CYRILLIC CAPITAL LETTER ZHE}": 200, "\N{HIRAGANA LETTER A}": 300, "-": 400, "\N{BULLET}": 500}


def bar(height):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for point in (0, height), (1000, height), (1000, 0):
        pen.lineTo(point)
    pen.closePath()
    return pen.glyph()


def install(family, style, short, heights, weight=400, width=5):
    glyphs = {".notdef": bar(900)} | {f"g{height}": bar(height) for height in heights.values()}
    builder = FontBuilder(1000)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({ord(letter): f"g{height}" for letter, height in heights.items()})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    builder.setupHorizontalHeader(ascent=1000)
    builder.setupNameTable({"familyName": family, "styleName": style, "fullName": f"{family} {style}", "psName": short})
    builder.setupOS2(usWeightClass=weight, usWidthClass=width)
    builder.setupPost()
    builder.save(f"{short}.ttf")


def forget_fonts():
    for module in system_fonts, svg_fonts:
        for function in vars(module).values():
            getattr(function, "cache_clear", int)()


@pytest.fixture(autouse=True)
def only_our_fonts(monkeypatch):
    install("Bars", "Bold", "Bars-Bd", HEIGHTS, weight=700)
    saved(b"\0\1\0\0junk", "a-damaged.ttf")
    monkeypatch.setattr(system_fonts, "folders", lambda: [Path.cwd()])
    forget_fonts()
    yield
    forget_fonts()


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
        ("/Subtype /TrueType /BaseFont /Bars-Bd /Encoding /WinAnsiEncoding", "AD", 40, "is used"),
        ("/Subtype /TrueType /BaseFont /Bars-Bd /Encoding /WinAnsiEncoding", "7F", 50, "is used"),
        ("/Subtype /Type1 /BaseFont /Bars-Bd /Encoding /PDFDocEncoding", "80", 50, "is used"),
        ("/Subtype /TrueType /BaseFont /Bars-Bd /FontDescriptor << /Flags 4 >>", "95", 50, "is used"),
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


@pytest.mark.parametrize(
    ("body", "area"),
    [
        ('<text y="100" font-family="Rules">A</text>', 20),
        ('<text y="100" font-family="Rules" font-weight="bold">A</text>', 70),
        ('<text y="100" font-family="Rules Narrow">A</text>', 30),
        ('<text y="100" font-family="Rules Light">A</text>', 5),
        ('<text y="100" font-family="Rules-Demi">A</text>', 60),
        ('<text y="100" font-family="Rules-Rg"><tspan font-weight="bold">A</tspan></text>', 70),
        ('<defs><text id="a" y="100">A</text></defs><use href="#a" font-family="Rules Narrow"/>', 30),
    ],
)
def test_a_drawing_gets_the_face_that_it_names(body, area):
    install("Rules", "Regular", "Rules-Rg", {"A": 200})
    install("Rules", "Bold", "Rules-Bd", {"A": 700}, weight=700)
    install("Rules Narrow", "Regular", "RulesNarrow", {"A": 300}, width=3)
    install("Rules Light", "Regular", "Rules-Lt", {"A": 50}, weight=300)
    install("Rules Demi", "Regular", "Rules-Demi", {"A": 600}, weight=600)
    install("Times New Roman", "Regular", "Times", {"A": 800})
    file = saved(f'<svg width="100" height="100" font-size="100">{body}</svg>'.encode(), "in.svg")
    assert percent(ps.read(file)["Black"]).mean() == pytest.approx(area, abs=0.5)
