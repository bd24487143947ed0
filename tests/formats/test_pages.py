"""Pages as files: their boxes and layers, what is said of them, and what is refused."""

import contextlib
import functools
import gzip
import json
import os
import shutil
import warnings
import zlib
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from pdf_files import RAMP, form, image, inks_at_the_centre, pdf
from PIL import Image
from support import ROOT, damaged, flat, ink_of, noise, percent, saved, symlink, tool

import printsep as ps

BOX = "0 0 100 100 re f"
FLYER = ROOT / "examples" / "flyer.pdf"


def test_boxes():
    def size(page, box=None):
        return ps.Resample(72).apply(ps.read(pdf("", page), box=box)).size

    boxes = "/CropBox [0 0 90 90] /BleedBox [5 5 85 85] /TrimBox [80 80 10 10]"
    assert [size(boxes, box)[0] for box in (None, "media", "crop", "bleed", "trim")] == [80, 100, 90, 80, 70]
    assert size("/CropBox [0 0 90 200]") == (90, 100) and size("/UserUnit 2.5") == (250, 250)


def test_a_page_is_drawn_at_its_final_size(cli):
    pdf("0 0 m 100 0 l 0 100 l f")
    cli("plates in.pdf -o out --dpi 600 --width 2in --dot-gain 10 --trap 0.1mm")
    ink = ink_of("out/in_Black.tif")
    assert (
        ink.shape == (1200, 1200) and np.array_equal(np.tril(ink, -1), np.tri(1200, k=-1)) and not np.triu(ink, 1).any()
    )
    with pytest.warns(ps.PrintsepWarning, match="resample first"):
        ps.Pipeline(np.copy, ps.Resample(600)).apply(ps.read("in.pdf"))


def test_crop_marks_stand_at_the_trim():
    page = ps.read(pdf("", "/TrimBox [10 20 90 70] /Rotate 90"))
    marked = np.asarray(ps.Pipeline(ps.Resample(72), ps.Marks(40)).apply(page)["Cyan"])
    assert np.flatnonzero(marked[-1]).tolist() == [40 + 20 - 1, 40 + 70]
    assert np.flatnonzero(marked[:, 0]).tolist() == [40 + 10 - 1, 40 + 90]


def test_ranges_of_pages(cli):
    pdf("0 0 9 9 re f", pages=5)
    cli("plates in.pdf -o out --dpi 300 --only K --page 1,4-")
    assert sorted(os.listdir("out")) == ["in-p1_Black.tif", "in-p4_Black.tif", "in-p5_Black.tif"]
    assert "from 1 to 5" in cli("plates in.pdf -o out --dpi 300 --only K --page 5-900", status=1).err
    assert "such as" in cli("plates in.pdf -o out --page 3-1", status=2).err


def test_pictures_keep_a_pages_rgb(cli):
    pdf(f"0 1 0 rg {BOX}")
    for command in "dither", "quantize --colors 2":
        cli(f"{command} in.pdf -o out.png --width 50px")
        assert Image.open("out.png").convert("RGB").getcolors() == [(2500, (0, 255, 0))]


@pytest.mark.parametrize(
    ("condition", "prints"),
    [
        ("/Type /OCMD /OCGs (@On)", True),
        ("/Type /OCMD /OCGs [(@On) (@Off)] /P /AllOn", False),
        ("/Type /OCMD /VE [/And (@On) [/Not (@Off)]]", True),
        ("/Type /OCG /Usage << /Print << /PrintState /OFF >> >>", False),
    ],
)
def test_layers(condition, prints):
    layers = {"Any_On": "/Type /OCG", "Any_Off": "/Type /OCG", "Properties_L": condition}
    file = pdf(f"/OC /L BDC /Gold cs 1 scn {BOX} EMC", root="/OCProperties << /D << /OFF [(@Off)] >> >>", **layers)
    assert ("Gold" in ps.read(file)) == prints


@pytest.mark.parametrize(("flags", "prints"), [(4, True), (0, False), (6, False)])
def test_annotations(flags, prints):
    note = f"/Annots [<< /Subtype /Stamp /F {flags} /Rect [40 40 60 60] /AS /On /AP << /N << /On (@A) >> >> >>]"
    assert percent(ps.Resample(72).apply(ps.read(pdf("", note, XObject_A=form(BOX))))["Black"]).mean() == 4 * prints


@pytest.mark.parametrize(
    ("content", "more", "note"),
    [
        ("/Lost Do", {}, "Lost is missing"),
        ("1 2 xyz", {}, "unknown operator 'xyz'"),
        ("0 0 m (open", {}, "damaged"),
        ("BT /G 9 Tf (a) Tj ET", {"Font_G": "/Subtype /TrueType /BaseFont /Futura"}, "Futura is not embedded"),
        (
            "BT /G 9 Tf (A) Tj ET",
            {"Font_G": "/Subtype /Type1 /BaseFont /Helvetica /Encoding << /Differences [65 /ccaron] >>"},
            "ccaron",
        ),
        (f"/Gold cs 1 sc {BOX} /Over gs 1 g {BOX}", {}, "white is set to overprint"),
        ("/I Do", {"XObject_I": image(flat(0, 1), "/OPI << >>")}, "another file"),
        ("/T gs", {"ExtGState_T": f"/HT << /Cyan << /TransferFunction {RAMP(1, 0)} >> >>"}, "transfer curves"),
        ("/T gs", {"ExtGState_T": f"/TR {RAMP(1, 0)}"}, "transfer curves"),
        (f"/Over gs 0 0 0 0 k {BOX}", {}, "white is set to overprint"),
        ("/S cs", {"Any_P": ("/N 3", "junk"), "ColorSpace_S": "[/ICCBased (@P)]"}, "profile is broken"),
        ("", {"page": "/Annots [<< /Subtype /Stamp /F 4 /Rect [0 0 9 9] >>]"}, "Stamp"),
    ],
)
def test_what_would_spoil_a_print_is_named_with_its_page(content, more, note):
    with pytest.warns(ps.PrintsepWarning, match=f"in.pdf, page 2: .*{note}"):
        ps.read(pdf(content, pages=2, **more), page=2)


def test_too_much_ink_and_coarse_images(cli):
    pdf("1 1 1 1 k 0 0 50 50 re f 50 0 0 50 50 50 cm /I Do", XObject_I=image(flat(99, 25)))
    notes = cli("plates in.pdf -o out --dpi 300", note="400% of ink|only 36 ppi").err
    assert notes.count("page 1") == 2
    (page,) = json.loads(cli("inspect in.pdf --json").out)["pages"]
    assert (page["highest_total_ink"], page["lowest_ppi"], page["inks"]["Cyan"], len(page["problems"])) == (
        400,
        36,
        25,
        2,
    )
    plates = json.loads(cli("plates in.pdf -o out --dpi 72 --ink-limit 250 --unscreened --json", note="ppi").out)[
        "plates"
    ]
    assert plates[0]["coverage"] == pytest.approx(12.5, abs=0.1)


def test_more_spot_inks_than_plates(cli):
    spaces = {f"ColorSpace_S{ink}": f"[/Separation /S{ink} /DeviceGray {RAMP(1, 0)}]" for ink in range(14)}
    pdf(" ".join(f"/S{ink} cs 1 sc {ink} 0 1 100 re f" for ink in range(14)), **spaces)
    assert "at most 16 inks" in cli("plates in.pdf -o out --dpi 300", status=1, note="14 spot inks").err
    cli("plates in.pdf -o out --dpi 300 --spot-to-process", note="14 spot inks")
    assert ink_of("out/in_Black.tif").mean() == pytest.approx(0.14, abs=0.005)


@pytest.mark.slow
def test_the_sample_page_needs_no_note(cli):
    assert "Gold" in cli("plates -o out --dpi 600 --marks --preview proof.png", FLYER).out
    printed = cli("inspect", FLYER).out
    assert (
        "111.1 x 154.2 mm" in printed
        and "Helvetica-Bold, Times-Roman" in printed
        and "problems            none" in printed
    )


def test_inspecting_an_image(cli):
    Image.new("CMYK", (72, 36), (255, 0, 51, 0)).save("in.tif", dpi=(72, 72))
    (page,) = json.loads(cli("inspect in.tif --json").out)["pages"]
    assert page["size_mm"] == [25.4, 12.7] and page["highest_total_ink"] == 120 and "72 ppi" in page["problems"][0]


def encrypted():
    with pikepdf.open(pdf(BOX), allow_overwriting_input=True) as document:
        document.save(encryption=pikepdf.Encryption(user="a", owner="b"))


def chain(length, calls):
    forms = {
        f"XObject_A{step}": form(f"/A{step + 1} Do " * calls if step < length else "") for step in range(length + 1)
    }
    pdf("/A0 Do", **forms)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (encrypted, "encrypted"),
        (lambda: saved(Path(pdf(BOX)).read_bytes()[:-200], "in.pdf"), "truncated"),
        (lambda: pdf("/A Do", XObject_A=form("/A Do")), "draws itself"),
        (lambda: chain(40, 1), "more than 32 deep"),
        (lambda: chain(25, 9), "steps to draw"),
        (
            lambda: pdf("/A Do", XObject_A=("/Subtype /Form /Filter /FlateDecode", zlib.compress(bytes(70 << 20), 1))),
            "64 MB",
        ),
        (
            lambda: pdf("/I Do", XObject_I=("/Subtype /Image /Width 99999 /Height 99999 /ImageMask true", "")),
            "gigapixel",
        ),
        (lambda: pdf("99 0 0 99 0 0 cm /I Do", XObject_I=(image(noise(9, 9))[0], "short")), "image that is damaged"),
        (lambda: pdf("/I Do", XObject_I=image(noise(2, 2), "/F (other.bin)")), "another file"),
    ],
)
@pytest.mark.slow
def test_refusals(make, reason, cli):
    make()
    assert reason in cli("plates in.pdf -o out --dpi 300", status=1).err and not list(Path().glob("out/*"))


def svg(body, size='width="1in" height="48"'):
    return saved(f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{body}</svg>'.encode(), "in.svg")


def test_svg():
    file = svg('<script>alert(1)</script><circle cx="48" cy="24" r="24"/>')
    for _ in range(2):
        black = ps.Resample(600).apply(ps.read(file))
        assert black.size == (600, 300) and percent(black).mean((0, 1)) == pytest.approx(
            [0, 0, 0, 100 * np.pi / 8], abs=0.05
        )
        saved(gzip.compress(Path(file).read_bytes()), file)


def test_svg_colours_for_print_fall_back_to_their_srgb():
    plain = inks_at_the_centre(svg('<rect width="96" height="48" fill="#f00"/>'))
    with pytest.warns(ps.PrintsepWarning, match="sRGB equivalents"):
        assert (
            inks_at_the_centre(svg('<rect width="96" height="48" style="fill:#f00 icc-color(P, 0, 1, 1, 0)"/>'))
            == plain
        )


def test_a_layer_that_is_off_prints_only_if_it_is_listed_for_that():
    layer = "/Type /OCG /Usage << /Print << /PrintState /ON >> >>"
    for listed in "", "/AS [<< /Event /Print /OCGs [(@L)] >>]":
        file = pdf(
            f"/OC /L BDC {BOX} EMC", root=f"/OCProperties << /D << /OFF [(@L)] {listed} >> >>", Properties_L=layer
        )
        assert bool(inks_at_the_centre(file)) == bool(listed)


def test_svg_takes_images_only_from_its_own_folder():
    Path("art").mkdir()
    Image.new("L", (4, 4), 0).save("outside.png")
    shutil.copy("outside.png", "art/in side.png")
    symlink("../outside.png", "art/link.png")

    def linking(link):
        return shutil.move(svg(f'<image href="{link}" width="96" height="96"/>'), "art/in.svg")

    assert inks_at_the_centre(linking("in%20side.png"))["Black"] > 90
    for link in "../outside.png", "link.png", Path("outside.png").absolute(), "https://example.invalid/a.png":
        with pytest.raises(ps.FileError, match="outside its folder"):
            ps.read(linking(link))
    saved(
        b'<!DOCTYPE svg [<!ENTITY e SYSTEM "outside.png">]><svg xmlns="http://www.w3.org/2000/svg">&e;</svg>', "in.svg"
    )
    with pytest.raises(ps.FileError, match="damaged"):
        ps.read("in.svg")


@pytest.mark.parametrize(
    ("body", "note"),
    [
        ('<text y="20" font-family="No Such Face">a</text>', "No Such Face is not installed"),
        ("<foreignObject/>", "foreignObject"),
        ("<text style=\"font: bold 9px/2 'No Such Face'\">a</text>", "No Such Face is not installed"),
        ('<text y="20">\N{CUNEIFORM SIGN A}</text>', "letters"),
        ('<path d="M0 0h9" stroke="red" vector-effect="non-scaling-stroke"/>', "do not scale"),
    ],
)
def test_what_an_svg_loses_is_named(body, note):
    with pytest.warns(ps.PrintsepWarning, match=note):
        ps.read(svg(body))


EPS = b"""%!PS-Adobe-3.0 EPSF-3.0
%%BoundingBox: 10 10 82 46
0.6 0 0 0 setcmykcolor 0 0 99 99 rectfill true setoverprint
[/Separation (Gold) /DeviceCMYK { 0 0 3 -1 roll 0 }] setcolorspace 0.5 setcolor 0 0 99 99 rectfill showpage
"""


def test_postscript(monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ps.FileError, match="needs Ghostscript"):
        patch.setattr("printsep.formats.postscript._PROGRAMS", ())
        ps.read(saved(EPS))
    if not shutil.which("gs"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("gs is not installed")
    assert ps.read("in").size == (300, 150) and inks_at_the_centre("in") == pytest.approx(
        {"Cyan": 60, "Gold": 50}, abs=0.3
    )
    with pytest.raises(ps.FileError, match="invalidfileaccess"):
        ps.read(saved(f"%!\n({Path('in').absolute()}) (r) file showpage".encode(), "nosy.ps"))
    monkeypatch.setattr("printsep.formats.converting.TIME_LIMIT", 0.3)
    with pytest.raises(ps.FileError, match=r"more than 0\.3 s"):
        ps.read(saved(b"%!\n{} loop", "endless.ps"))


def busy_page():
    content = """q 9 0 0 9 5 5 cm /I Do Q /S sh /M gs /A Do /Pattern cs /P scn 5 5 60 60 re f /Gold CS 0.5 SCN
        3 w [4 2] 1 d 1 J 10 10 m 20 90 70 80 90 10 c S /Hue gs 1 0 0 rg BT /F 12 Tf 9 50 Td (Type) Tj ET"""
    return pdf(
        content,
        XObject_I=image(noise(2, 2, 3)),
        XObject_A=form("/Half gs 0.5 g 9 9 50 50 re B", "/K true /CS /DeviceGray"),
        ExtGState_M="/SMask << /S /Luminosity /G (@A) /BC [0.5] >>",
        Shading_S=f"/ShadingType 3 /Coords [9 9 0 9 9 50] /ColorSpace /DeviceGray /Function {RAMP(0, 1)}",
        Pattern_P=("/PatternType 1 /PaintType 1 /BBox [0 0 2 2] /XStep 2 /YStep 2", "0 0 1 1 re f"),
    )


def busy_drawing():
    return svg(
        '<g opacity=".5" transform="rotate(9)"><path d="M1 1C9 50 70 40 90 1z" stroke="red" stroke-dasharray="3"/></g>'
    )


def unpacked(file):
    """So that a changed byte reaches the content and the fonts, and does not only spoil their compression."""
    with pikepdf.open(file) as document:
        document.save("unpacked.pdf", qdf=True, object_stream_mode=pikepdf.ObjectStreamMode.disable, static_id=True)
    return "unpacked.pdf"


def by_ghostscript():
    tool("gs", "-q", "-sDEVICE=pdfwrite", "-dOmitInfoDate", "-dOmitID", "-dOmitXMP", "-o", "gs.pdf", busy_page())
    return unpacked("gs.pdf")


def by_cairo():
    tool("pdftocairo", "-pdf", FLYER, "cairo.pdf")
    return unpacked("cairo.pdf")


def drawn_by_cairo():
    tool("pdftocairo", "-svg", FLYER, "cairo.svg")
    return "cairo.svg"


@pytest.mark.parametrize(
    ("make", "count"),
    [(busy_page, 400), (busy_drawing, 60), (by_ghostscript, 100), (by_cairo, 100), (drawn_by_cairo, 40)]
    + [(functools.partial(unpacked, file), 30) for file in sorted((ROOT / "tests" / "pages").glob("*.pdf"))],
)
@pytest.mark.slow
def test_damaged_files_give_a_result_or_our_error(make, count):
    results = 0
    for changed in damaged(Path(make()).read_bytes(), count, b"0189.-/[<e "):
        with (
            warnings.catch_warnings(action="ignore", category=ps.PrintsepWarning),
            contextlib.suppress(ps.PrintsepError),
        ):
            np.asarray(ps.Resample(width=60, height=60).apply(ps.read(saved(changed))))
            results += 1
    assert 0 < results < count


def test_no_crop_mark_runs_through_a_label_or_a_tint():
    marked = ps.Pipeline(ps.Resample(600), ps.Screen(), ps.Marks()).apply(ps.read(ROOT / "examples" / "flyer.pdf"))
    inks = np.asarray(marked)[np.r_[:100, -100:0]]
    on_all, on_some = np.flatnonzero(inks.all(2).any(0)), np.flatnonzero((inks.any(2) & ~inks.all(2)).any(0))
    assert on_all.min() < on_some.min() and on_some.max() < on_all.max()
