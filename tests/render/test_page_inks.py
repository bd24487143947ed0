"""Which inks each thing on a page prints in, by the rules of ISO 32000."""

import json

import imagecodecs
import numpy as np
import pytest
from pdf_files import RAMP, form, image, inks_at_the_centre, pdf
from support import ROOT, expecting, flat, ink_of, noise, percent

import printsep as ps
from printsep.formats.pdf.objects import Dictionary
from printsep.formats.pdf.pdfium import Glyphs
from printsep.render.shaders import Memo, sampler

BOX = "0 0 100 100 re f"
PRESSES = ROOT / "profiles" / "press"
C, M, Y, K = "Cyan", "Magenta", "Yellow", "Black"


def painted(*paints):
    return " ".join(f"q {paint} {'' if paint.endswith(('Do', 'sh')) else BOX} Q" for paint in paints)


@pytest.mark.parametrize(
    ("paints", "inks"),
    [
        (["0.1 0.2 0.3 0.4 k"], {C: 10, M: 20, Y: 30, K: 40}),
        (["1 1 1 1 k"], {C: 100, M: 100, Y: 100, K: 100}),
        (["0.3 g"], {K: 70}),
        (["0.3 0.3 0.3 rg"], {K: 70}),
        (["/Gold cs 1 scn", "0 0 0 1 k"], {K: 100}),
        (["0.6 0 0 0.2 k", "/Over gs 0 0 0 1 k"], {C: 60, K: 100}),
        (["0.6 0 0 0 k", "/Over0 gs 0 0 0 1 k"], {K: 100}),
        (["0.6 0 0 0 k", "/Over gs 0 g"], {K: 100}),
        (["/Gold cs 1 scn", "/Over0 gs 0 g"], {K: 100, "Gold": 100}),
        (["0.6 0.7 0 0 k", "/Over0 gs /Cyan cs 0.2 scn"], {C: 20, M: 70}),
        (["/Gold cs 1 scn", "/All cs 0.4 scn"], {C: 40, M: 40, Y: 40, K: 40, "Gold": 40}),
        (["0.6 0 0 0 k", "/Nothing cs 1 scn"], {C: 60}),
        (["0 0 1 0 k", "/Half gs /Gold cs 1 scn"], {Y: 50, "Gold": 50}),
        (["0 0 1 0 k", "/Half gs /Over gs /Gold cs 1 scn"], {Y: 100, "Gold": 50}),
        (["/Navy cs 0.5 scn", "/Multiply gs /Navy cs 0.5 scn"], {"Navy": 75}),
        (["0.2 0 0 0 k", "/Screen gs 0.5 1 0 0 k"], {C: 10}),
        (["/Screen gs 0.5 1 0 0 k"], {C: 50, M: 100}),  # bare paper is no backdrop
        (["0 0 0 0.4 k", "/Hue gs 0 0 0 1 k"], {K: 40}),
    ],
)
def test_flat_colours(paints, inks):
    assert inks_at_the_centre(pdf(painted(*paints))) == inks


@pytest.mark.parametrize(
    ("group", "content", "inks"),
    [
        ("", painted("/Over gs 0 1 0 0 k"), {C: 80, M: 100}),
        ("/I true", painted("/Over gs 0 1 0 0 k"), {M: 100}),
        ("/K true", painted("0 1 0 0 k", "/Half gs 0 0 1 0 k"), {C: 40, Y: 50}),
        ("/K true /I true", painted("0 1 0 0 k", "/Multiply gs 0 0 1 0 k"), {Y: 100}),
        ("/K true", painted("0 1 0 0 k", "/Multiply gs 0 0 1 0 k"), {C: 80, Y: 100}),
    ],
)
def test_groups(group, content, inks):
    assert inks_at_the_centre(pdf(painted("0.8 0 0 0 k", "/A Do"), XObject_A=form(content, group))) == inks


def test_a_clear_stroke_takes_the_place_of_its_fill():
    assert inks_at_the_centre(pdf("/Half gs 1 0 0 0 k 0 1 0 0 K 20 w 45 0 50 100 re B")) == {M: 50}


def separated(color, *arguments):
    tones = percent(ps.ToCMYK(*arguments).apply(flat(color, 1)))[0, 0]
    return pytest.approx({name: tone for name, tone in zip((C, M, Y, K), tones, strict=True) if tone > 0.05}, abs=1)


def test_transparency_in_rgb_is_separated_afterwards_and_only_there():
    page = "/Group << /S /Transparency /CS /DeviceRGB >>"
    assert inks_at_the_centre(pdf(painted("1 0 0 rg", "/Half gs 0 0 1 rg"), page)) == separated((128, 0, 128))
    assert inks_at_the_centre(pdf(painted("/Half gs 0 0 0 rg"), page)) == {K: 50}
    assert inks_at_the_centre(pdf(painted("/Half gs 0 0 1 rg", "0.1 0.2 0 0.4 k"), page)) == {C: 10, M: 20, K: 40}


def test_the_press_is_the_output_intent_unless_one_is_given(cli):
    intent = "/OutputIntents [<< /S /GTS_PDFX /DestOutputProfile (@P) >>]"
    file = pdf(painted("0.2 0.4 0.8 rg"), root=intent, Any_P=("/N 4", (PRESSES / "newsprint.icc").read_bytes()))
    assert inks_at_the_centre(file) == separated((51, 102, 204), "newsprint")
    assert inks_at_the_centre(file, ps.ToCMYK("swop")) == separated((51, 102, 204), "swop")
    plates = json.loads(cli("plates in.pdf -o out --dpi 72 --unscreened --json --profile gracol").out)["plates"]
    assert {plate["ink"]: plate["coverage"] for plate in plates if plate["coverage"]} == separated((51, 102, 204))


def test_colours_with_profiles_and_in_lab():
    def in_profile(profile, values):
        space = {"Any_P": (f"/N {len(values.split())}", profile), "ColorSpace_S": "[/ICCBased (@P)]"}
        return inks_at_the_centre(pdf(painted(f"/S cs {values} scn"), **space))

    assert in_profile(imagecodecs.cms_profile("srgb"), "0 0 0") == {K: 100}
    assert (
        in_profile(imagecodecs.cms_profile("adobergb"), "0.4 0.6 0.4")[C]
        > in_profile(imagecodecs.cms_profile("srgb"), "0.4 0.6 0.4")[C] + 3
    )
    assert in_profile((PRESSES / "gracol.icc").read_bytes(), "0 0 0 1") == {K: 100}
    assert len(in_profile((PRESSES / "newsprint.icc").read_bytes(), "0 0 0 1")) == 4
    assert inks_at_the_centre(pdf(painted("/Lab cs 50 0 0 sc"))) == separated((119, 119, 119))


DUO = "[/DeviceN [/Black /Gold /None] /DeviceCMYK (@F)]"
DUO_TINTS = ("/FunctionType 4 /Domain [0 1 0 1 0 1] /Range [0 1 0 1 0 1 0 1]", "{ pop 0 0 4 2 roll exch }")


@expecting("will look coarse")
def test_images_and_shadings_in_spot_inks():
    objects = {"Any_F": DUO_TINTS, "XObject_I": image(flat((51, 204, 255), 2), f"/ColorSpace {DUO}")}
    objects["Shading_S"] = (
        f"/ShadingType 2 /Coords [0.5 0 100.5 0] /ColorSpace {DUO} /Function {RAMP('0 0 0', '0.4 1 1')}"
    )
    assert inks_at_the_centre(pdf(painted("1 0 0 0 k", "/Over gs 100 0 0 100 0 0 cm /I Do"), **objects)) == {
        C: 100,
        K: 20,
        "Gold": 80,
    }
    assert inks_at_the_centre(pdf(painted("/S sh"), **objects)) == {K: 20, "Gold": 50}
    assert inks_at_the_centre("in.pdf", ps.ToCMYK(spot_to_process=True)) == {K: 20, Y: 50}


def test_cmyk_samples_are_untouched():
    pixels = noise(100, 100, 4, dtype=np.uint16)
    page = ps.read(pdf("100 0 0 100 0 0 cm /I Do", XObject_I=image(pixels)))
    assert np.array_equal(ps.Resample(72).apply(page), pixels)


def test_overprint_black_and_spot_to_process(cli):
    file = pdf(painted("/Navy cs 1 scn", "/Over gs /Gold cs 1 scn", "0 g"))
    assert inks_at_the_centre(file, ps.ToCMYK(overprint_black=True)) == {K: 100, "Gold": 100, "Navy": 100}
    assert inks_at_the_centre(pdf(painted("0.5 0 0 0 k", "0.1 g")), ps.ToCMYK(overprint_black=True)) == {K: 90}
    file = pdf(painted("/Navy cs 1 scn", "/Over gs /Gold cs 1 scn"))
    assert inks_at_the_centre(file, ps.ToCMYK(spot_to_process="gold")) == {M: 25, Y: 90, K: 10, "Navy": 100}
    assert "Navy" not in cli("plates in.pdf -o out --dpi 300 --spot-to-process --ink-limit 280 --save-job job.toml").out
    assert ps.Job.load("job.toml").pipeline.steps[0].spot_to_process is True
    with pytest.warns(ps.PrintsepWarning, match="no spot ink Silver"):
        inks_at_the_centre(file, ps.ToCMYK(spot_to_process="Silver"))


def test_spot_channels_can_become_process_too():
    inks = ps.Raster.from_inks({"Gold": flat(255, 1)}, colors={"Gold": "#d9a521"})
    result = ps.ToCMYK(spot_to_process=True).apply(inks)
    assert np.allclose(percent(result), percent(ps.ToCMYK().apply(flat((217, 165, 33), 1))), atol=0.01)


def test_inks_of_ones_own():
    step = ps.ToInks("Blue,Black,gold=#d9a521")
    assert inks_at_the_centre(pdf(painted(f"0 {120 / 255} {191 / 255} rg", "/Over gs /Gold cs 0.5 scn")), step) == {
        "Blue": 100,
        "gold": 50,
    }
    assert inks_at_the_centre(pdf(painted("0 0 0 1 k")), step) == {K: 100}
    with pytest.warns(ps.PrintsepWarning, match="get no plates: Navy"):
        assert inks_at_the_centre(pdf(painted("/Navy cs 1 scn")), step)["Blue"] > 50
    on_a_shirt = ps.ToInks("White,Red", paper="black")
    assert inks_at_the_centre(pdf(""), on_a_shirt) == {} and inks_at_the_centre(pdf(painted("1 g")), on_a_shirt) == {
        "White": 100
    }


def area_within(outline):
    """By Green's theorem, from a glyph's own curves."""
    points, t = [], np.linspace(0, 1, 50)[:, None]
    rows, area = iter(outline), 0
    for verb, *point in rows:
        if verb == 2:
            a, b, c, d = map(np.array, (points[-1], point, next(rows)[1:], next(rows)[1:]))
            points += list((1 - t) ** 3 * a + 3 * t * (1 - t) ** 2 * b + 3 * t * t * (1 - t) * c + t**3 * d)
        else:
            points.append(point)
        if verb == 3:
            x, y = np.transpose(points)
            area, points = area + (x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2, []
    return abs(area)


@pytest.mark.parametrize("black", ["0 g", "0 0 0 rg", "0 0 0 1 k"])
def test_small_type_is_solid_black_and_of_its_true_area(black, cli):
    import pikepdf

    words = "Sphinx of black quartz"
    pdf(f"{black} BT /F 6 Tf 10.3 50.7 Td ({words}) Tj ET")
    cli("plates in.pdf -o out")
    face = Glyphs(Dictionary(pikepdf.Object.parse(b"<< /Subtype /Type1 /BaseFont /Helvetica >>")), False)
    outlines = sum(area_within(face.outline(ord(letter))) for letter in words) * (6 * 2400 / 72) ** 2
    assert ink_of("out/in_Black.tif").sum() == pytest.approx(outlines, rel=0.005)
    assert not any(ink_of(f"out/in_{ink}.tif").any() for ink in (C, M, Y))
    assert set(np.unique(ps.Resample(2400).apply(ps.read("in.pdf"))[K])) == {0, 65535}


def test_type_strokes_and_clips():
    def area(content):
        return percent(ps.read(pdf(f"BT /F 90 Tf 10 20 Td {content}"))[K]).mean()

    filled = area("(H) Tj ET")
    assert area(f"7 Tr (H) Tj ET {BOX}") == filled > 5 and area("3 Tr (H) Tj ET") == 0
    assert area("2 Tr 2 w (H) Tj ET") == pytest.approx(filled + area("1 Tr 2 w (H) Tj ET") / 2, rel=0.05)


@pytest.mark.parametrize("y", np.arange(50, 51, 0.2))
def test_no_rule_is_too_thin_to_print(y):
    for content in f"10 {y} 80 0.05 re f", f"0 w 10 {y} m 90 {y} l S":
        assert (percent(ps.Resample(72).apply(ps.read(pdf(content)))[K]) == 100).sum() == 80


def test_the_pixels_do_not_depend_on_the_bands(monkeypatch):
    def drawn():
        return np.asarray(ps.Resample(200).apply(ps.read(ROOT / "tests" / "pages" / "inkscape.pdf")))

    with pytest.warns(ps.PrintsepWarning, match="coarse"):
        whole = drawn()
        monkeypatch.setattr("printsep.core.engine.MAX_BAND_ROWS", 4)
        assert np.array_equal(drawn(), whole)


@pytest.mark.parametrize(("channels", "dtype"), [(1, np.uint8), (4, np.uint8), (5, np.uint8), (3, np.uint16)])
@pytest.mark.parametrize("smooth", [False, True])
def test_a_turned_image_is_sampled_as_plain_code_would(channels, dtype, smooth):
    planes, (a, b, c, d, across, down) = (
        noise(channels, 20, 30, dtype=dtype),
        (0.0911, 0.0313, -0.0217, 0.1103, -9.1, -7.3),
    )
    found = sampler(planes, (a, b, c, d, across, down), Memo(), smooth=smooth)((7, 3, 607, 153))
    y, x = np.mgrid[3:153, 7:607] + 0.5
    places = a * x + c * y + across, b * x + d * y + down
    columns, rows = ((place - smooth / 2).clip(0, last) for place, last in zip(places, (29, 19), strict=True))
    left, upper = columns.astype(int), rows.astype(int)
    right, lower, to_right = np.minimum(left + 1, 29), np.minimum(upper + 1, 19), (columns - left) * smooth
    above, below = (planes[:, row, left] * (1 - to_right) + planes[:, row, right] * to_right for row in (upper, lower))
    wanted = (above + (below - above) * (rows - upper) * smooth) * (65535 / np.iinfo(dtype).max)
    assert (abs(found - wanted) > 2).mean() <= (0 if smooth else 0.001)  # a pixel on a sample's edge may take either
