"""What ISO 32000 says of cases that our own files seldom have, and the slips that other renderers forgive."""
# ruff: noqa: E501

import zlib
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from pdf_files import RAMP, form, image, inks_at_the_centre, pdf, unlike_poppler
from support import ink_of, percent, saved, tool

import printsep as ps
from printsep.color import icc
from printsep.formats.pdf.content import parse

BOX = "0 0 100 100 re f"
IMAGE = "100 0 0 100 0 0 cm /I Do"
IN_RGB = "/Group << /S /Transparency /CS /DeviceRGB >>"
GRAY = "/Subtype /Image /Width 64 /Height 64 /BitsPerComponent 8 /ColorSpace /DeviceGray"


def mean_inks(file):
    return percent(ps.read(file)).mean((0, 1)).tolist()


def inks_of_rgb(*rgb):
    return percent(ps.ToCMYK().apply(np.array([[rgb]], np.uint8))).ravel().tolist()


@pytest.mark.parametrize("dpi", [150, 300, 600])
def test_no_rule_of_a_path_falls_between_two_rows(dpi):
    rules = " ".join(f"10 {5 + 4.37 * at:.2f} 80 0.1 re" for at in range(20))
    for content, is_ink in (f"{rules} f", True), (f"0 0 100 100 re {rules} f*", False):
        column = percent(ps.Resample(dpi).apply(ps.read(pdf(content)))["Black"])[:, dpi // 2].ravel() > 50
        assert (np.diff((column == is_ink).astype(int)) == 1).sum() == 20


@pytest.mark.parametrize(
    ("space", "white"),
    [
        ("[/Lab << /WhitePoint [0.9642 1 0.8249] >>]", "100 0 0"),
        (
            "[/CalRGB << /WhitePoint [0.9505 1 1.089] /Matrix [.4124 .2126 .0193 .3576 .7152 .1192 .1805 .0722 .9505] >>]",
            "1 1 1",
        ),
        ("[/CalGray << /WhitePoint [0.9505 1 1.089] /Gamma 1.8 >>]", "1"),
    ],
)
def test_white_is_bare_paper_in_every_space(space, white):
    assert inks_at_the_centre(pdf(f"/C cs {white} sc {BOX}", ColorSpace_C=space)) == {}


def test_a_calibrated_grey_has_its_gamma():
    file = pdf(f"/C cs 0.2 sc {BOX}", ColorSpace_C="[/CalGray << /WhitePoint [0.9642 1 0.8249] >>]")
    assert inks_at_the_centre(file) == {"Black": pytest.approx(100 - 48.5, abs=0.2)}  # sRGB has 0.485 for 20% of light


def intent(entries):
    return f"/OutputIntents [<< /S /GTS_PDFX {entries} >>]"


def test_an_output_intent_may_be_only_a_name():
    named = pdf(f"0.1 0 0.2 rg {BOX}", root=intent("/OutputConditionIdentifier (CGATS TR 002)"))
    assert ps.read(named).profile == icc.press_profile("newsprint")
    with pytest.warns(ps.PrintsepWarning, match="names JC200103, but holds no profile"):
        ps.read(pdf(f"0.1 0 0.2 rg {BOX}", root=intent("/OutputConditionIdentifier (JC200103)")))
    assert inks_at_the_centre(pdf(f"1 0 0 0 k {BOX}", root=intent("/OutputConditionIdentifier (JC200103)")))


def test_a_press_for_black_alone_makes_colours_grey():
    file = pdf(f"1 0 0 rg {BOX}", root=intent("/DestOutputProfile (@P)"), Any_P=("/N 1", bytes(16) + b"GRAY"))
    with pytest.warns(ps.PrintsepWarning, match="black alone"):
        assert inks_at_the_centre(file) == {"Black": pytest.approx(70, abs=0.3)}


def test_black_point_compensation_can_be_turned_off():
    dark = f"0.2 0.1 0.1 rg {BOX}"
    off = inks_at_the_centre(pdf(f"/G gs {dark}", ExtGState_G="/UseBlackPtComp /OFF"))
    assert off == inks_at_the_centre(pdf(dark), ps.ToCMYK(black_point=False)) != inks_at_the_centre(pdf(dark))


def test_a_default_space_takes_the_place_of_the_devices():
    objects = {"Any_P": ("/N 4", icc.press_profile("newsprint")), "ColorSpace_C": "[/ICCBased (@P)]"}
    wanted = inks_at_the_centre(pdf(f"/C cs .5 .4 .4 0 sc {BOX}", **objects))
    file = pdf(f".5 .4 .4 0 k {BOX}", **objects, ColorSpace_DefaultCMYK="[/ICCBased (@P)]")
    assert inks_at_the_centre(file) == wanted != {"Cyan": 50, "Magenta": 40, "Yellow": 40}


@pytest.mark.parametrize("paint", [f"0 1 1 0 k {BOX}", IMAGE, "/S sh"])
def test_a_grey_group_makes_its_colours_grey(paint):
    shading = f"/ShadingType 2 /Coords [0 0 100 0] /ColorSpace /DeviceRGB /Function {RAMP('1 0 0', '1 0 0')}"
    objects = {"XObject_I": image(np.full((2, 2, 3), (255, 0, 0), np.uint8)), "Shading_S": shading}
    file = pdf("/X Do", **objects, XObject_X=form(paint, "/I true /CS /DeviceGray"))
    assert inks_at_the_centre(file) == {"Black": pytest.approx(70, abs=0.3)}  # red has a luminosity of 0.3


def test_process_inks_of_an_nchannel_space_may_have_any_names():
    names, unit = "[/C1 /M1 /Y1 /K1]", "[0 1 0 1 0 1 0 1]"
    about = f"<< /Subtype /NChannel /Process << /ColorSpace /DeviceCMYK /Components {names} >> >>"
    tints, space = (
        (f"/FunctionType 4 /Domain {unit} /Range {unit}", "{}"),
        f"[/DeviceN {names} /DeviceCMYK (@F) {about}]",
    )
    file = pdf(f"/C cs .1 .2 .3 .4 scn {BOX}", Any_F=tints, ColorSpace_C=space)
    assert inks_at_the_centre(file) == {"Cyan": 10, "Magenta": 20, "Yellow": 30, "Black": 40}


@pytest.mark.parametrize("page", ["", IN_RGB])
@pytest.mark.parametrize(
    ("content", "rgb"),
    [
        (f".1 .15 .1 rg {BOX} /Half gs 0 0 0 rg {BOX}", (13, 19, 13)),
        (f"0 0 0 rg {BOX} /Screen gs 1 0 0 rg {BOX}", (255, 0, 0)),
    ],
)
def test_rgb_black_mixes_as_it_did_on_screen(page, content, rgb):
    assert mean_inks(pdf(content, page)) == pytest.approx(inks_of_rgb(*rgb), abs=3)


def test_no_contour_appears_where_colour_comes_into_a_grey():
    ramp = f"/ShadingType 2 /Coords [10 0 100 0] /Extend [true true] /ColorSpace /DeviceRGB /Function {RAMP('1 1 1', '.7 .7 .7')}"
    row = percent(ps.read(pdf(f"0.5 g {BOX} /Half gs /S sh", IN_RGB, Shading_S=ramp)))[9]
    assert row[0] == pytest.approx([0, 0, 0, 25], abs=0.1) and row[-1, 0] > 20 and abs(np.diff(row, axis=0)).max() < 2


def test_among_inks_a_translucent_rgb_black_lightens_nothing():
    overlays = "", f"/Half gs 0 0 0 rg {BOX}"
    before, after = (np.mean(ps.preview(ps.read(pdf(f".9 .9 .9 .3 k {BOX} {more}")), 9)) for more in overlays)
    assert after < before and min(mean_inks("in.pdf")) > 60


def test_overprint_with_a_blend_mode_is_as_in_ghostscript():
    file = pdf(f"0 .5 .5 0 k {BOX} /Over gs /Screen gs .5 0 .5 0 k {BOX}")
    assert inks_at_the_centre(file) == {"Magenta": 25, "Yellow": 25}


def test_a_shadow_that_overprints_through_a_soft_mask_leaves_the_other_inks_alone():
    """As in Ghostscript, and in the reference of Ghent's test 16.8."""
    mask = {"XObject_A": form(f"0 g {BOX}", ""), "ExtGState_M": "/SMask << /S /Alpha /G (@A) >>"}
    file = pdf(f".5 0 0 0 k {BOX} /Over gs /Multiply gs /M gs 0 0 0 .5 k {BOX}", **mask)
    assert inks_at_the_centre(file) == {"Cyan": 50, "Black": 50}


def test_a_multiplied_shadow_that_overprints_leaves_the_other_inks_alone():
    shadow = form(f"/Over gs 0 0 0 .5 k {BOX}", "")
    assert inks_at_the_centre(pdf(f".5 0 0 0 k {BOX} /Multiply gs /X Do", XObject_X=shadow)) == {
        "Cyan": 50,
        "Black": 50,
    }


@pytest.mark.parametrize("step", [20, 2])
def test_a_pattern_blends_with_the_page_however_fine_it_is(step):
    cell = f"/PatternType 1 /PaintType 1 /BBox [0 0 {step} {step}] /XStep {step} /YStep {step}"
    file = pdf(f"1 0 0 0 k {BOX} /Pattern cs /P scn {BOX}", Pattern_P=(cell, f"/Multiply gs 0 1 0 0 k {BOX}"))
    assert inks_at_the_centre(file) == {"Cyan": 100, "Magenta": 100}


def test_what_is_finer_than_the_pixels_keeps_its_tint():
    cell = "/PatternType 1 /PaintType 1 /BBox [0 0 1 1] /XStep 1 /YStep 1", "0 0 1 .33 re f"
    assert mean_inks(pdf(f"/Pattern cs /P scn {BOX}", Pattern_P=cell))[3] == pytest.approx(33, abs=1)
    stencil = "/Subtype /Image /Width 1248 /Height 1248 /ImageMask true", b"\x77" * 156 * 1248
    assert mean_inks(pdf(IMAGE, XObject_I=stencil))[3] == pytest.approx(25, abs=1)


@pytest.mark.parametrize(("state", "black"), [("/ca 0.5", 50), ("/ca 0.5 /TK false", 75)])
def test_translucent_glyphs_do_not_darken_each_other(state, black):
    file = pdf("/G gs BT /F 100 Tf 36 15 Td [(I) 278 (I)] TJ ET", ExtGState_G=state)
    assert inks_at_the_centre(file) == {"Black": black}


def test_a_type_3_font_has_its_base_encoding():
    font = "/Subtype /Type3 /FontMatrix [1 0 0 1 0 0] /CharProcs << /eacute (@G) >> /Encoding /WinAnsiEncoding"
    file = pdf("BT /T 100 Tf <E9> Tj ET", Any_G=("", "1 0 d0 0 0 1 1 re f"), Font_T=font)
    assert inks_at_the_centre(file) == {"Black": 100}


@pytest.mark.parametrize(
    ("content", "objects"),
    [
        (IMAGE, {"XObject_I": (f"{GRAY} /Filter /FlateDecode", zlib.compress(bytes(800_000)))}),
        (f"BT /F 9 Tf [0 Tc] TJ ET {BOX}", {}),
        ("7 0 0 100 100 re f", {}),
        ("0 0 --100 100.0-4 re 0 0 100 100 re f", {}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*look coarse")
def test_a_slip_whose_meaning_is_plain_is_forgiven(content, objects):
    assert inks_at_the_centre(pdf(content, **objects)) == {"Black": 100}


def test_an_image_that_lacks_a_little_is_drawn_with_a_note():
    with pytest.warns(ps.PrintsepWarning, match="page 1: an image lacks its last 1 of 4,096 bytes"):
        assert mean_inks(pdf(IMAGE, XObject_I=(GRAY, bytes(64 * 64 - 1)))) == [0, 0, 0, 100]


@pytest.mark.parametrize("more", ["", "/Interpolate true"])
def test_a_barcode_keeps_hard_edges(more):
    bars = np.random.default_rng(0).integers(0, 2, (1, 200)).astype(np.uint8) * 255
    black = percent(ps.Resample(576).apply(ps.read(pdf(IMAGE, XObject_I=image(bars.repeat(200, 0), more))))["Black"])
    assert np.array_equal(black[0].ravel() == 100, bars[0].repeat(4) == 0) and len(np.unique(black)) == 2


def test_an_art_box_serves_as_the_trim():
    assert ps.read(pdf("", "/ArtBox [10 10 90 90]")).trim == ps.read(pdf("", "/TrimBox [10 10 90 90]")).trim is not None


@pytest.mark.parametrize("turn", [90, 180, 270])
def test_an_annotation_may_stay_upright(turn):
    page = f"/Rotate {turn} /Annots [<< /Subtype /Stamp /F 20 /Rect [45 45 75 55] /AP << /N (@A) >> >>]"
    file = pdf("", page, XObject_A=form("0 0 50 100 re f"))
    assert unlike_poppler(file).max() < 40 and percent(ps.read(file)).any()


@pytest.mark.parametrize(
    "entries",
    [
        "/Square /C [1 0 0] /IC [0 0 1] /BS << /W 4 >>",
        "/Circle /C [0] /IC [0 1 0] /BS << /W 2 >> /CA 0.5",
        "/Line /L [20 20 80 70] /C [0 0 1] /BS << /W 3 >>",
        "/Polygon /Vertices [20 20 80 20 50 80] /C [0] /BS << /W 2 >>",
        "/Ink /InkList [[20 20 50 80 80 20]] /C [0] /BS << /W 1 >>",
    ],
)
def test_an_annotation_without_an_appearance_is_drawn_as_poppler_does(entries):
    file = pdf("", f"/Annots [<< /Type /Annot /F 4 /Rect [10 10 90 90] /Subtype {entries} >>]")
    assert np.percentile(unlike_poppler(file), 99) < 40 and percent(ps.read(file)).any()


def field(entries, form_entries="", box="0 40 100 60"):
    widget = f"/Subtype /Widget /F 4 /Rect [{box}] /DA (/F 10 Tf 1 0 0 0 k) {entries}"
    return pdf("", f"/Annots [<< {widget} >>]", f"/AcroForm << {form_entries} >>", XObject_A=form(""))


@pytest.mark.parametrize(
    ("entries", "form_entries", "start", "shown"),
    [
        ("/FT /Tx /V (Caf\\351)", "", 2, "Caf\\351"),
        ("/Parent << /FT /Tx /V (ab) /Q 2 >>", "", 98 - 11.12, "ab"),
        ("/FT /Tx /V (new) /AP << /N (@A) >>", "/NeedAppearances true", 2, "new"),
        ("/FT /Tx /V (new) /AP << /N (@A) >>", "", 2, ""),
        ("/FT /Tx /V 12.5", "", 2, "12.5"),
        ("/FT /Tx /V (secret) /Ff 8192", "", 2, "******"),
        ("/FT /Ch /V (NL) /Ff 131072 /Opt [[(NL) (Holland)]]", "", 2, "Holland"),
    ],
)
def test_a_field_shows_its_value(entries, form_entries, start, shown):
    found = percent(ps.read(field(entries, form_entries)))
    font = "/Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding"
    wanted = percent(ps.read(pdf(f"1 0 0 0 k BT /W 10 Tf {start} 47.45 Td ({shown}) Tj ET", Font_W=font)))
    assert (found != wanted).sum() <= 0.02 * wanted.astype(bool).sum()


def ticked(entries, form_entries=""):
    widget = f"/Subtype /Widget /F 4 /Rect [0 0 100 100] {entries}"
    return pdf("", f"/Annots [<< {widget} >>]", f"/AcroForm << {form_entries} >>", XObject_A=form(BOX))


def test_a_tick_box_may_have_only_its_value():
    assert mean_inks(ticked("/FT /Btn /V /Yes /AP << /N << /Yes (@A) >> >>"))[3] == 100
    assert mean_inks(ticked("/FT /Btn /V /Other /Ff 32768 /AP << /N << /Yes (@A) >> >>"))[3] == 0


def test_a_stored_appearance_stays_where_we_cannot_make_a_better_one():
    assert mean_inks(ticked("/FT /Tx /AP << /N (@A) >>", "/NeedAppearances true"))[3] == 100
    with pytest.warns(ps.PrintsepWarning, match="as it was last saved"):
        formatted = "/FT /Tx /V (5) /AA << /F << /S /JavaScript >> >> /AP << /N (@A) >>"
        assert mean_inks(ticked(formatted, "/NeedAppearances true"))[3] == 100


@pytest.mark.parametrize(
    "image",
    [
        b"/F /A85 ID !!EI\n!" + b"z" * 15 + b"~> EI",
        b"ID " + bytes(64) + b"\nEI\n%\xe9\xe9\n",
        b"ID " + bytes(64) + b"\0EI\0/Span BMC EMC",
    ],
)
def test_the_end_of_an_inline_image_is_found(image):
    ((word, _), *_, last), is_whole = parse(b"BI /W 8 /H 8 /BPC 8 /CS /G " + image + b" 1 2 m")
    assert word == "BI" and last == ("m", [1, 2]) and is_whole


def test_a_field_has_its_border_and_its_ground():
    file = field("/FT /Tx /BS << /W 10 >> /MK << /BC [0] /BG [0 0 1 0] >>", box="0 0 100 100")
    assert mean_inks(file) == pytest.approx([0, 0, 64, 36], abs=0.5)


def test_a_long_value_is_broken_into_lines():
    rows = percent(ps.read(field("/FT /Tx /Ff 4096 /V (ooo ooo ooo ooo ooo ooo) ", box="0 0 45 100"))).any((1, 2))
    assert (np.diff(rows.astype(int)) == 1).sum() == 3


def test_a_value_in_letters_that_no_font_of_the_form_has_is_named():
    with pytest.warns(ps.PrintsepWarning, match=r"annotation \(Widget\) .* is left out"):
        ps.read(field("/FT /Tx /V <FEFF0416>"))


def test_illustrators_page_for_a_missing_pdf_is_refused():
    words = form("BT /F 3 Tf (An Illustrator File that was) Tj [(sav) 9 (ed without PDF Content.)] TJ ET")
    with pytest.raises(ps.FileError, match="Create PDF Compatible File"):
        ps.read(pdf("/A Do", XObject_A=words))
    with pytest.warns(ps.PrintsepWarning, match="may be an Illustrator file without its PDF"):
        ps.read(pdf("", "/PieceInfo << /Illustrator << >> >>"))


def test_the_separations_of_a_page_give_its_plates(cli):
    with pikepdf.open(pdf("", pages=6)) as document:
        for number, page in enumerate(document.pages):
            page.Contents = document.make_stream(f"{0.9 - number / 10} g {BOX} 1 g 0 0 50 100 re f".encode())
            siblings = [one.obj for one in document.pages[number // 3 * 3 :][:3]]
            ink = ["Cyan", "Black", "Gold"][number % 3]
            page.SeparationInfo = pikepdf.Dictionary(Pages=siblings, DeviceColorant=pikepdf.Name(f"/{ink}"))
        document.save("set.pdf")
    cli("plates set.pdf -o out --dpi 600")
    areas = [200 * ink_of(f"out/set-p{page}_{ink}.tif").mean() for page in (1, 2) for ink in ("Cyan", "Black", "Gold")]
    assert areas == pytest.approx([10, 20, 30, 40, 50, 60], abs=0.6) and len(list(Path("out").iterdir())) == 10


def eps(body, comments=""):
    return f"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 72 72\n{comments}%%EndComments\n{body} showpage\n%%EOF\n"


@pytest.mark.parametrize("in_one_file", [False, True])
def test_dcs_gives_its_plates_and_not_its_preview(in_one_file):
    tool("gs", "--version")
    plates = {"Cyan": eps("0.7 setgray 0 0 72 72 rectfill"), "Shop Red": eps("0.4 setgray 0 0 72 72 rectfill")}

    def main(places):
        comments = "".join(f"%%PlateFile: ({ink}) EPS {place}\n" for ink, place in zip(plates, places, strict=True))
        return eps("0 1 0 setrgbcolor 0 0 72 72 rectfill", f"%%CMYKCustomColor: 0 1 1 0 (Shop Red)\n{comments}")

    start, length = len(main(["#0000 0000"] * 2)), len(plates["Cyan"])
    if in_one_file:
        saved((main([f"#{start + at * length:04} {length:04}" for at in (0, 1)]) + "".join(plates.values())).encode())
    else:
        saved(main(["Local in.C", "Local Disk:Jobs:in.5"]).encode())
        saved(plates["Cyan"].encode(), "in.C")
        with pytest.raises(ps.FileError, match=r"plate in\.5 is missing"):
            ps.read("in")
        saved(plates["Shop Red"].encode(), "in.5")
    assert inks_at_the_centre("in") == pytest.approx({"Cyan": 30, "Shop Red": 60}, abs=0.3)
    assert ps.read("in").inks[-1].color[0] > 200
