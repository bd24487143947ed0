"""Measurements of a chart, as instruments write them and as people type them."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
from presses import CMYK, measured, saved_as_cgats
from support import saved

import printsep as ps
from printsep.color import lab
from printsep.formats.charts import read_measurements

INKS = "Aqua", "Scarlet", "Yellow"
PATCHES = measured(INKS, 20)


def table(fields, rows, head=""):
    lines = "".join(" ".join(map(str, row)) + "\n" for row in np.asarray(rows).tolist())
    return saved(
        f"CGATS.17\n{head}\nBEGIN_DATA_FORMAT\n{fields}\nEND_DATA_FORMAT\nBEGIN_DATA\n{lines}END_DATA".encode()
    )


@pytest.mark.parametrize(
    ("fields", "head", "inks"),
    [
        ("CMYK_C CMYK_M CMYK_Y CMYK_K", "", CMYK),
        ("CMYKOG_C CMYKOG_M CMYKOG_Y CMYKOG_K CMYKOG_O CMYKOG_G", "", [*CMYK, "Orange", "Green"]),
        ("PC2_1 PC2_2", 'PROCESSCOLOR_ID\t"2 2 Mint"\nPROCESSCOLOR_ID\t"2 1 Dark Pine"', ["Dark Pine", "Mint"]),
        ("5CLR_1 5CLR_2 5CLR_3 5CLR_4 5CLR_5", "PLUS_1_COLOR\tOrange|68|43|68", [*CMYK, "Orange"]),
        ("2CLR_1 2CLR_2", "LGOMCCHANNEL01 \"InkName = 'Tan'\"\nLGOMCCHANNEL02 \"InkName = 'Red'\"", ["Tan", "Red"]),
    ],
)
def test_the_names_of_inks(fields, head, inks):
    assert read_measurements(table(f"{fields} LAB_L LAB_A LAB_B", [[50] * (len(inks) + 3)], head)).inks == inks


def test_xyz_and_columns_in_another_order():
    found = read_measurements(table("XYZ_Z XYZ_Y XYZ_X PC2_2 PC2_1", [[15.194, 18.419, 17.759, 10, 20]]))
    assert found.colors[0] == pytest.approx([50, 0, 0], abs=0.01) and found.tints.tolist() == [[20, 10]]


@pytest.mark.parametrize(
    ("field", "full"), [("SPECTRAL_NM{}", 1), ("SPECTRAL_NM_{}", 1), ("nm{}", 1), ("SPEC_{}", 100)]
)
def test_spectra(field, full):
    """A flat spectrum is neutral, and one that starts at 550 nm is orange."""
    lengths = np.arange(380, 740, 10)
    rows = [[0, 0, *[0.18419 * full] * len(lengths)], [0, 100, *full * (lengths >= 550)]]
    gray, orange = read_measurements(table("PC2_1 PC2_2 " + " ".join(map(field.format, lengths)), rows)).colors
    assert gray == pytest.approx([50, 0, 0], abs=0.02) and 60 < np.degrees(np.arctan2(orange[2], orange[1])) < 80


def rows_of(form):
    return [form.format(number, *color) for number, color in zip(PATCHES.ids, PATCHES.colors, strict=True)]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("\n".join(rows_of("{} {} {} {}")), "utf-8"),
        ("\r\n".join(["Patch,L*,a*,b*", *rows_of("{},{},{},{}")[::-1]]), "utf-8-sig"),
        ("\n".join(["My press;;;", "", "Nr.;L;a;b", *rows_of("{};{};{};{}")]).replace(".", ","), "cp1252"),
        ("\n".join(["No\tb*\ta*\tL*\tdE", *rows_of("{0}\t{3}\t{2}\t{1}\t0.3")]).replace("-", "\u2212"), "utf-16"),
    ],
    ids=["bare", "reversed", "german", "tabs"],
)
def test_a_spreadsheet_takes_its_tints_from_the_chart_beside_it(text, encoding):
    saved_as_cgats(PATCHES._replace(colors=None), "chart.txt")
    found = read_measurements(saved(text.encode(encoding), "typed.csv"))
    order = np.argsort(list(map(int, found.ids)))
    assert found.inks == list(INKS) and (found.tints[order] == PATCHES.tints).all()
    assert found.colors[order] == pytest.approx(PATCHES.colors)


def test_a_workbook():
    def cell(value):
        return f'<c t="inlineStr"><is><t>{value}</t></is></c>' if isinstance(value, str) else f"<c><v>{value}</v></c>"

    rows = [["Patch", *INKS, "L", "a", "b"], *np.column_stack([range(1, 21), PATCHES.tints, PATCHES.colors]).tolist()]
    cells = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="a" Type="{}" Target="{}"/></Relationships>'.format
    with zipfile.ZipFile("typed.xlsx", "w") as book:
        book.writestr("_rels/.rels", link(f"{kind}/officeDocument", "xl/workbook.xml"))
        book.writestr("xl/workbook.xml", '<workbook><sheets><sheet name="a" r:id="a"/></sheets></workbook>')
        book.writestr("xl/_rels/workbook.xml.rels", link(f"{kind}/worksheet", "worksheets/a.xml"))
        book.writestr("xl/worksheets/a.xml", f"<worksheet><sheetData>{cells}</sheetData></worksheet>")
    found = read_measurements("typed.xlsx")
    assert (found.ids, found.inks) == PATCHES[:2] and found.colors == pytest.approx(PATCHES.colors)


def changed(**parts):
    return PATCHES._replace(**parts).as_cgats()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (changed()[:-200], "lacks BEGIN_DATA or END_DATA"),
        (changed()[:60], "cut off before its table"),
        (changed().replace("SETS 20", "SETS 30"), "has only 20"),
        (changed(colors=None), "holds no readings"),
        (changed(tints=PATCHES.tints[:9], colors=PATCHES.colors[:9]), "only 9 different patches"),
        (changed(tints=PATCHES.tints[1:-1], colors=PATCHES.colors[1:-1]), "no patch of bare paper"),
        (changed(tints=PATCHES.tints * (1, 0.5, 1)), "no solid of Scarlet"),
        (changed(tints=PATCHES.tints * 3), "tints are percentages"),
        (changed(colors=PATCHES.colors * (10, 1, 1)), "patch 1 reads 9.*look for a slip"),
        (changed(colors=100 * lab.to_xyz(PATCHES.colors)), "seem to hold XYZ"),
        (changed(colors=PATCHES.colors * (-1, 1, 1) + (100, 0, 0)), "lighter than the bare paper"),
        (changed(colors=PATCHES.colors[[0, *range(2, 19), 1, 19]]), "do not follow its tints"),
        (changed(inks=["Magenta", "Cyan", "Yellow"]), "calls an ink Magenta, but it reads"),
        (changed(inks=["Aqua", "aqua", "Yellow"]), "a name of its own"),
        (changed().replace('PROCESSCOLOR_ID "3 3 Yellow"', ""), "names 2 inks, but has the tints of 3"),
        (changed().replace("CGATS.17", "CGATS.17\nILLUMINANT D65"), "not for D50"),
        ("Patch,L,a,b\n1,50,,3\n", "line 2: a number is missing"),
        ("Patch,L,a,b\n1,50,2,3\n", "put chart.txt beside it"),
        ("Patch,L,a,b\n1,50,5,2,5,3,5\n", "decimal commas"),
        (PATCHES.as_form().decode(), "no readings yet"),
    ],
    ids=lambda value: value[-30:].replace("\n", " "),
)
def test_a_file_that_cannot_make_a_profile_gets_its_cause(text, cause):
    with pytest.raises(ps.FileError, match=cause):
        ps.make_profile(saved(text.encode()), "own.icc")
    assert [path.name for path in Path().iterdir()] == ["in"]


def test_columns_in_any_order_and_others_among_them():
    rows = np.column_stack(
        [PATCHES.colors, PATCHES.tints[:, :1], np.linspace(0, 1.93, 20), range(1, 21), PATCHES.tints[:, 1:]]
    )
    np.savetxt("typed.csv", rows, "%.2f", ",", header="L,a,b,Aqua,Density,Patch,Scarlet,Yellow", comments="")
    found = read_measurements("typed.csv")
    assert found.inks == list(INKS) and (found.tints == PATCHES.tints).all()


@pytest.mark.slow
def test_a_patch_that_was_skipped_in_reading_is_not_passed_over():
    patches = measured(INKS, 40)
    colors = patches.colors[[*range(30), *range(31, 40), 39]]
    with pytest.raises(ps.FileError, match="was a patch skipped"):
        ps.make_profile(saved_as_cgats(patches._replace(colors=colors)), "own.icc")
