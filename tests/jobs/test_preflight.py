"""Each kind of finding: where it appears, where it just does not, and what its cure does to the plates' pixels."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
from pdf_files import RAMP, form, image, pdf
from PIL import Image, ImageCms
from support import PHOTO, ROOT, percent

import printsep as ps
from printsep.color.icc import press_profile
from printsep.formats.reading import read_for_job
from printsep.jobs.commands import checked_job
from printsep.jobs.flags import Flags
from printsep.jobs.preflight.names import ink_key, is_finishing_name

PT = 25.4 / 72
CYAN = "1 0 0 0 k 10 10 80 80 re f "
TRIM = "/TrimBox [10 10 90 90]"
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def text(size=8, at="20 50"):
    return f"BT /F {size} Tf {at} Td (Hill mill) Tj ET "


def spot(name):
    return f"[/Separation /{name.replace(' ', '#20')} /DeviceCMYK {RAMP('0 0 0 0', '0 1 0.8 0')}]"


def job(file, flags):
    return checked_job(Flags(flags), [Path(file)])


def found(file, flags=None):
    """By kind and severity."""
    page = read_for_job(file, 1, None)
    return {(one.kind, one.severity): one for one in job(file, flags or {}).preflight(page)}


def plates(file, flags=None, dpi=720):
    """In percent, before the screen."""
    steps = [
        step for step in job(file, {**(flags or {}), "dpi": str(dpi)}).pipeline.steps if not isinstance(step, ps.Screen)
    ]
    raster = ps.Pipeline(*steps).apply(read_for_job(file, 1, None))
    return {name: percent(raster[name]) for name in raster}


def cured(file, kind, severity="serious", flags=None, dpi=720):
    """The plates before and after the finding's own cure, which must end it."""
    flags = flags or {}
    mended = {**flags, **found(file, flags)[kind, severity].cure}
    assert (kind, severity) not in found(file, mended)
    return plates(file, flags, dpi), plates(file, mended, dpi)


def inked(inks):
    return [name for name, tones in inks.items() if tones.max() > 0]


def test_a_clean_job_has_no_finding_and_no_note(cli):
    assert found(ROOT / "examples/flyer.pdf") == {}
    cli("plates -o out --dpi 600 --fail-on minor", ROOT / "examples/flyer.pdf")


# Bleed and trim


@pytest.mark.parametrize(("bleed", "is_short"), [(0, True), (-0.5, True), (1.3, True), (1.6, False), (-1.2, False)])
def test_bleed(bleed, is_short):
    by = bleed / PT
    file = pdf(f"1 0 0 0 k {10 - by} {10 - by} {80 + 2 * by} {80 + 2 * by} re f", TRIM)
    assert list(found(file)) == [("bleed", "serious")] * is_short
    if is_short:
        before, after = cured(file, "bleed", dpi=254)
        assert before["Cyan"][6:-6, 6:-6].min() == 0 and after["Cyan"][6:-6, 6:-6].min() == 100


def test_an_object_that_ends_at_the_trim_on_a_ground_that_bleeds():
    file = pdf("0 0 1 0 k 0 0 100 100 re f 1 0 0 0 k 50 30 40 30 re f", TRIM)
    finding = found(file)["bleed", "serious"]
    assert "the right" in finding.message and finding.box_mm[1::2] == pytest.approx((40 * PT, 70 * PT), abs=1)
    assert cured(file, "bleed", dpi=254)[1]["Cyan"][200, 200:345].min() == 100


def test_bleed_is_only_minor_without_a_trim_box_and_a_keyline_needs_none():
    assert list(found(pdf("1 0 0 0 k 0 0 100 100 re f"))) == [("bleed", "minor")]
    assert found(pdf("1 w 10.5 10.5 79 79 re S", TRIM)) == {}


@pytest.mark.parametrize("edge", [0, 1, 2])
@pytest.mark.parametrize("suffix", ["png", "jpg"])
def test_a_thin_white_edge_makes_no_stripe(edge, suffix):
    pixels = np.full((120, 150, 3), 255, np.uint8)
    pixels[edge : 120 - edge, edge : 150 - edge] = (0, 90, 160)
    Image.fromarray(pixels).save(f"in.{suffix}", dpi=(150, 150), quality=95)
    cyan = plates(f"in.{suffix}", {"add-bleed": "3mm"}, 762)["Cyan"]
    assert cyan.shape == (610 + 180, 762 + 180) and cyan.min() > 85


def test_made_bleed_is_the_mirror_image_and_a_white_border_stays():
    inks = ps.ToCMYK().apply(PHOTO[150:250, 200:330], dpi=254)
    bled = ps.AddBleed("2mm").apply(inks)
    assert np.array_equal(bled, np.pad(np.asarray(inks), ((20, 20), (20, 20), (0, 0)), "symmetric"))
    dense = ps.Raster.from_inks({name: np.asarray(bled[name]) for name in bled}, 254)
    assert np.array_equal(ps.Screen().apply(bled).to_array(band_rows=7), ps.Screen().apply(dense))
    framed = plates(pdf("1 0 0 0 k 5 5 90 90 re f"), {"add-bleed": "3mm"}, 254)["Cyan"]
    assert framed[:47].max() == framed[:, :47].max() == 0
    with pytest.raises(ps.ImageError, match="too small"):
        ps.AddBleed("20mm").apply(inks)


def test_marks_stand_at_the_old_edge_after_bleed_is_made():
    bled = ps.AddBleed(10).apply(ps.Raster.from_inks({"Black": np.ones((80, 80))}, 254))
    assert bled.trim == pytest.approx((0.1, 0.1, 0.9, 0.9))


@pytest.mark.parametrize(("mm", "is_near"), [(2.7, True), (3.1, False)])
def test_type_near_the_trim(mm, is_near):
    findings = found(pdf(f"BT /F 10 Tf 30 {10 + mm / PT} Td (HILL) Tj ET", TRIM))
    assert list(findings) == [("type-near-trim", "minor")] * is_near
    assert all("2.7 mm" in one.message for one in findings.values())


# Lines and type


@pytest.mark.parametrize(
    ("line", "holds"),
    [
        ("{} w 20 50 m 80 50 l S", 0.05),
        ("20 50 60 {} re f", 0.05),
        ("q 10 0 0 0.1 20 50 cm 0 0 6 {}e1 re f Q", 0.05),
        ("0 g 10 10 80 80 re f 1 G {} w 20 50 m 80 50 l S", 0.08),
    ],
)
def test_fine_lines(line, holds):
    def drawn(mm):
        return pdf(line.replace("{}e1", str(10 * mm / PT)).format(mm / PT))

    assert found(drawn(holds)) == {}
    before, after = cured(drawn(0.9 * holds - 0.02), "fine-line", dpi=2540)
    rows = [np.count_nonzero(inks["Black"][1000:2500, 1700] != inks["Black"][1000, 1700]) for inks in (before, after)]
    assert rows[0] < 100 * holds - 1 and abs(rows[1] - 100 * holds) <= 1
    assert ("fine-line", "serious") in found(drawn(0.9 * holds))


def test_the_limit_follows_the_screen_and_the_print_size():
    file = pdf(f"{0.1 / PT} w 20 50 m 80 50 l S")
    assert found(file) == {} and found(file, {"preset": "screenprint", "width": "60mm"}) == {}
    assert found(file, {"preset": "screenprint"})["fine-line", "serious"].cure == {"min-line": "0.15mm"}
    _, after = cured(file, "fine-line", flags={"width": "10mm"}, dpi=2540)
    assert np.count_nonzero(after["Black"][:, 500]) == 5


def test_a_tinted_line_needs_half_a_cell():
    assert found(pdf("0.6 G 0.25 w 20 50 m 80 50 l S")) == {}
    before, after = cured(pdf("0.6 G 0.2 w 20 50 m 80 50 l S"), "fine-line", "minor", dpi=2540)
    assert [np.count_nonzero(inks["Black"][:, 1700]) for inks in (before, after)] in ([7, 9], [8, 9])


@pytest.mark.parametrize(
    "content",
    [
        "0 w 20 50 m 80 50 l S 1 0 0 0 k 10 10 80 80 re f",  # covered
        "0 w 1 G 20 50 m 80 50 l S",  # white on paper
        "0 w 20 20 50 50 re B",  # around a shape of its own colour
        "0 0 1 1 re W n 0 w 20 50 m 80 50 l S",  # clipped away
        "20 20 m 60 60 l 60 20 l 20 60 l f",  # which crosses itself
        " ".join(f"{step / 500} g 20 {20 + step / 10} 60 0.11 re f" for step in range(500)),  # a gradient in strips
    ],
    ids=range(6),
)
def test_what_is_no_fine_line(content):
    assert [key for key in found(pdf(content)) if key[1] == "serious"] == []


def test_fine_type():
    assert found(pdf(text(2.2))) == {}
    before, after = cured(pdf(text(1)), "fine-type", dpi=2540)
    assert 1.6 < after["Black"].sum() / before["Black"].sum() < 2.6
    reversed_out = found(pdf("0 g 10 10 80 80 re f 1 g " + text(2.2)))["fine-type", "serious"]
    assert reversed_out.message.startswith("reversed type of 2.2 pt")


def test_a_finding_that_repeats_is_one_with_a_count():
    (finding,) = found(
        pdf("".join(f"0.{y} 0 0 1 K 0.0{y} w 20 {10 * y} m 80 {10 * y} l S " for y in (3, 2, 4)))
    ).values()
    assert finding.count == 3 and finding.box_mm == pytest.approx((20 * PT, 80 * PT, 80 * PT, 80 * PT), abs=0.02)


@pytest.mark.parametrize("color", ["0.7 0.6 0.6 0.9 k", "0.137 0.122 0.125 rg"])
def test_small_dark_type_in_several_inks(color):
    assert found(pdf(f"{color} {text(12.5)}")) == {}
    before, after = cured(pdf(f"{color} {text(12)}"), "small-type")
    assert len(inked(before)) == 4 and inked(after) == ["Black"] and after["Black"].max() == 100


def test_small_coloured_type_is_minor():
    assert list(found(pdf("1 0.5 0 0 k " + text(8.5)))) == [("small-type", "minor")]
    assert found(pdf("1 0.5 0 0 k " + text(9))) == found(pdf("1 0 0 0 k " + text(5))) == {}
    assert "reversed" in found(pdf("1 0.5 0 0 k 10 10 80 80 re f 1 g " + text()))["small-type", "minor"].message


def test_black_type_without_a_dark_ink_gets_advice_and_no_flag():
    finding = found(pdf(text()), {"preset": "riso"})["small-type", "serious"]
    assert finding.cure == {} and "dark ink" in finding.message
    assert found(pdf(text()), {"preset": "riso", "inks": "Blue,Yellow,Black"}) == {}


def with_profile(count, color, content):
    """A count of 1 stands for Lab."""
    profile = SRGB if count == 3 else press_profile("fogra39")
    if count == 1:
        return pdf(f"/Lab cs {color} scn {content}")
    intent = "/OutputIntents [<< /S /GTS_PDFX /DestOutputProfile (@Press) >>]"
    streams = {"Other_Icc": (f"/N {count}", profile), "Other_Press": ("/N 4", press_profile("swop"))}
    return pdf(f"/Tagged cs {color} scn {content}", root=intent, **streams, ColorSpace_Tagged="[/ICCBased (@Icc)]")


BLACKS = [(1, "0 0 0"), (3, "0 0 0"), (4, "0 0 0 1")]


@pytest.mark.parametrize(("count", "color"), BLACKS)
def test_black_type_that_a_profile_turns_into_four_inks(count, color):
    before, after = cured(with_profile(count, color, text(14)), "black-in-four-inks")
    assert len(inked(before)) == 4 and inked(after) == ["Black"] and after["Black"].max() == 100
    assert found(pdf("0 0 0 rg " + text(14))) == {}


@pytest.mark.parametrize(("count", "color"), [*BLACKS, (1, "50 0 0"), (4, "0 0 0 0.5")])
def test_gray_to_black_holds_for_colours_with_a_profile(count, color):
    before, after = cured(with_profile(count, color, "20 20 50 50 re f"), "black-in-four-inks", "minor", dpi=72)
    assert len(inked(before)) >= 3 and inked(after) == ["Black"]


def test_black_type_stays_black_when_cmyk_is_converted():
    before, after = cured(pdf("0 0 0 1 k " + text()), "black-in-four-inks", flags={"convert": True})
    assert len(inked(before)) == 4 and inked(after) == ["Black"] and after["Black"].max() == 100


# Overprint


def test_white_overprint():
    assert found(pdf(CYAN + "0 0 0 0 k " + text(20))) == {}
    before, after = cured(pdf(CYAN + "/Over gs 0 0 0 0 k 30 30 40 40 re f"), "white-overprint", dpi=72)
    assert (before["Cyan"][50, 50], after["Cyan"][50, 50]) == (100, 0)


@pytest.mark.parametrize("more", ["", "/Over gs 0 1 0 0 k 0 0 5 5 re f"])
def test_overprint_that_is_lost_in_a_group(more):
    def page(group):
        return pdf(CYAN + "/X Do", XObject_X=form(f"/Over gs 0 0 0 1 k 30 30 40 40 re f {more}", group))

    assert ("lost-overprint", "serious") not in found(page(""))
    before, after = cured(page("/I true"), "lost-overprint", dpi=72)
    assert (before["Cyan"][50, 50], after["Cyan"][50, 50], after["Black"][50, 50]) == (0, 100, 100)


def test_overprint_within_a_group_is_not_lost():
    assert found(pdf("/X Do", XObject_X=form(CYAN + "/Over gs 0 0 0 1 k 30 30 40 40 re f", "/I true"))) == {}


def test_a_colour_that_overprints():
    yellow = "/Over gs 0 0 1 0 k 30 30 40 40 re f 0 0 0 1 k 15 15 10 10 re f"
    assert found(pdf(yellow)) == {}
    before, after = cured(pdf(CYAN + yellow), "color-overprint", "minor", dpi=72)
    assert (before["Cyan"][50, 50], after["Cyan"][50, 50], after["Cyan"][80, 20]) == (100, 0, 100)


def test_small_black_type_that_knocks_out():
    assert found(pdf(CYAN + "0 g " + text(12.5))) == {}
    before, after = cured(pdf(CYAN + "0 g " + text(12)), "black-knocks-out", "minor")
    letters = after["Black"] == 100
    assert (before["Cyan"][letters].max(), after["Cyan"][letters].min()) == (0, 100)


def test_total_ink():
    assert found(pdf("0.67 0.67 0.67 1 k 40 20 30 30 re f")) == {}
    file = pdf("0.8 0.8 0.8 1 k 40 20 30 30 re f")
    assert found(file)["total-ink", "serious"].box_mm[:2] == pytest.approx((40 * PT, 50 * PT), abs=0.3)
    before, after = cured(file, "total-ink", dpi=72)
    assert sum(before.values()).max() == pytest.approx(340, abs=0.1) and sum(after.values()).max() <= 300


# Inks and layers


@pytest.mark.parametrize("other", ["PANTONE 185 CVC", "Pantone 185 c", "PANTONE185C", "PMS 185", "PANTONE 185 U"])
def test_one_ink_under_two_names(other):
    def page(name):
        content = "/B cs 0.5 scn 50 20 30 60 re f /A cs 1 scn 20 20 30 60 re f"
        return pdf(content, ColorSpace_A=spot("PANTONE 185 C"), ColorSpace_B=spot(name))

    assert found(page("PANTONE 186 C")) == {}
    before, after = cured(page(other), "same-ink", dpi=72)
    assert len(before) == 6 and list(after)[4:] == ["PANTONE 185 C"]
    assert after["PANTONE 185 C"][50, [30, 70]] == pytest.approx([100, 50], abs=0.1)


def test_which_names_are_one_ink_or_for_finishing():
    assert (
        len({ink_key(name) for name in ("Gold", "Gold 2", "PANTONE Black C", "Black", "PANTONE 18 C", "PANTONE 185")})
        == 6
    )
    finishing = ["CutContour", "Die Line", "Thru-cut", "Kiss Cut", "Crease", "Spot UV", "Gloss Varnish", "Stanzkontur"]
    others = [
        "Scarlet",
        "Black",
        "Gloss Black",
        "Gold",
        "Die Bilder",
        "Layer 1",
        "Spot 1",
        "Cutlery",
        "Walnut",
        "White",
    ]
    assert [name for name in finishing + others if is_finishing_name(name)] == finishing


def die_line(under="", over=""):
    return pdf(f"{CYAN} {under} q /Cut CS 1 SCN 4 w 30 30 40 40 re S Q {over}", ColorSpace_Cut=spot("Dieline"))


@pytest.mark.parametrize(
    "flags",
    [{}, {"trap": "0.5mm"}, {"underbase": True}, {"preset": "riso"}, {"preset": "dtf"}, {"spot-to-process": "all"}],
    ids=str,
)
@pytest.mark.filterwarnings("ignore::printsep.PrintsepWarning")
def test_a_finishing_ink_is_apart_from_the_artwork(flags):
    over = "0 1 0 0 k 50 10 40 80 re f"
    wanted, line = plates(pdf(CYAN + over), flags, 300), plates(die_line(), dpi=300)["Dieline"]
    _, after = cured(die_line(over=over), "finishing-ink", flags=flags, dpi=300)
    assert np.array_equal(after.pop("Dieline"), line) and line.max() == 100
    assert list(after) == list(wanted) and all(np.array_equal(after[name], wanted[name]) for name in wanted)


def test_a_finishing_ink_that_does_no_harm_is_minor():
    assert list(found(die_line(under="/Over gs"))) == [("finishing-ink", "minor")]


def test_a_dropped_ink_leaves_no_hole_even_in_a_mixture_or_a_group():
    both = "[/DeviceN [/Cyan /Gold] /DeviceCMYK (@Tints)]"
    tints = ("/FunctionType 4 /Domain [0 1 0 1] /Range [0 1 0 1 0 1 0 1]", "{dup 0}")
    content = "0 0 1 0 k 0 0 100 100 re f /Both cs 0.5 1 scn 0 0 30 100 re f 0 1 scn 30 0 30 100 re f /X Do"
    file = pdf(
        content, Other_Tints=tints, ColorSpace_Both=both, XObject_X=form("/Gold cs 1 scn 60 0 40 100 re f", "/I true")
    )
    inks = plates(file, {"drop": "gold"}, 72)
    assert list(inks) == ["Cyan", "Magenta", "Yellow", "Black"]
    assert inks["Yellow"][50, [10, 40, 80]].tolist() == [0, 100, 100] and round(inks["Cyan"][50, 10]) == 50


def test_a_spot_ink_can_join_a_process_ink_or_get_a_new_name():
    file = pdf("/Gold cs 1 scn 0 0 50 100 re f /Navy cs 1 scn 50 0 50 100 re f")
    inks = plates(file, {"alias": "Navy=black,Gold=Foil", "angles": "Foil=30"}, 72)
    assert inked(inks) == ["Black", "Foil"] and inks["Black"][50, [25, 75]].tolist() == [0, 100]


def test_the_inks_of_an_image_can_be_edited():
    left, right = np.array([[1.0, 0]]), np.array([[0, 0.5]])
    inks = ps.Raster.from_inks({"Red": left, "Blue": right, "Green": left, "Yellow": left}, 72)
    edited = ps.EditInks({"Blue": "Green"}, finishing="Red").apply(inks)
    assert edited.names == ("Green", "Yellow", "Red") and percent(edited["Green"])[0] == pytest.approx(
        [100, 50], abs=0.1
    )
    assert percent(ps.Curve([(100, 50)]).apply(edited)["Red"]).max() == 100


def test_a_name_that_no_page_has_gets_a_note(cli):
    pdf("/Gold cs 1 scn 20 20 50 50 re f")
    Path("in.pdf").rename("gold.pdf")
    pdf("20 20 50 50 re f")
    assert "Gold" not in cli("plates gold.pdf in.pdf -o out --dpi 150 --drop Gold").err
    cli("plates gold.pdf -o out2 --dpi 150 --drop Glod", note="has no spot ink Glod; it has Gold")
    with pytest.raises(ps.SettingError, match="process ink"):
        ps.EditInks(drop="Cyan")


def layered(name, mark="", paint="0 g", state="ON"):
    root = f"/OCProperties << /OCGs [(@L)] /D << /{state} [(@L)] >> >>"
    layer = f"/Type /OCG /Name ({name}) {mark and f'/GTS_Metadata << /GTS_ProcStepsGroup /{mark} >>'}"
    return pdf(f"{CYAN} /OC /L BDC {paint} 40 40 20 20 re f EMC", root=root, Properties_L=layer)


@pytest.mark.parametrize(("name", "mark"), [("Dimensions", ""), ("Ebene 2", "Legend")])
def test_a_layer_for_finishing(name, mark):
    assert found(layered("Ebene 2")) == found(layered(name, mark, state="OFF")) == {}
    assert found(layered(name, mark))["finishing-layer", "serious"].box_mm[0] == pytest.approx(40 * PT, abs=0.01)
    before, after = cured(layered(name, mark), "finishing-layer", dpi=72)
    assert (before["Cyan"][50, 50], after["Cyan"][50, 50], after["Black"].max()) == (0, 100, 0)


def test_the_ink_of_a_marked_layer_is_a_finishing_ink():
    assert found(layered("Ebene 2", "Structural", "/Gold cs 1 scn"))["finishing-ink", "serious"].cure == {
        "finishing": "Gold"
    }


def test_a_layer_that_is_shown_brings_its_ink():
    file = layered("French, 2nd", paint="/Gold cs 1 scn", state="OFF")
    assert "Gold" not in plates(file, dpi=72)
    assert plates(file, {"show-layer": "french, 2nd", "angles": "Gold=30"}, 72)["Gold"][50, 50] == 100


def test_inkscape_layers():
    layer = '<g inkscape:groupmode="layer" inkscape:label="{}" style="{}"><rect x="{}" width="10" height="10"/></g>'
    spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape"'
    layers = layer.format("Cut", "", 0) + layer.format("Words", "display:none", 10)
    Path("in.svg").write_text(f'<svg {spaces} width="20pt" height="10pt" viewBox="0 0 20 10">{layers}</svg>')
    assert found("in.svg")["finishing-layer", "serious"].cure == {"hide-layer": "Cut"}
    assert plates("in.svg", {"hide-layer": "Cut", "show-layer": "Words"}, 72)["Black"][5, [5, 15]].tolist() == [0, 100]


# Images


def scan(lpi, ppi):
    """The photograph as it would come back from a print, through a scanner's soft optics and JPEG."""
    dots = ps.Pipeline(ps.ToGray(), ps.Resample(2400, "1.6in"), ps.Screen(lpi)).apply(Image.fromarray(PHOTO))
    file = io.BytesIO()
    dots.convert("L").resize((round(1.6 * ppi), round(1.6 * ppi * 2 / 3)), Image.Resampling.BICUBIC).save(file, "JPEG")
    return np.asarray(Image.open(file))


def ripple(tones):
    return np.median(abs(np.diff(tones, axis=1)))


@pytest.mark.parametrize(("lpi", "ppi"), [(85, 300), (133, 300), (150, 600), (100, 1200)])
@pytest.mark.parametrize("on_a_page", [False, True])
def test_a_scanned_print(lpi, ppi, on_a_page):
    def saved(pixels):
        Image.fromarray(pixels).save("in.png", dpi=(ppi, ppi))
        return pdf("115.2 0 0 76.8 -8 12 cm /I Do", XObject_I=image(pixels)) if on_a_page else "in.png"

    pixels = scan(lpi, ppi)
    assert ("scanned-print", "serious") not in found(
        saved(np.asarray(Image.fromarray(PHOTO).resize(pixels.shape[::-1])))
    )
    assert ("scanned-print", "serious") not in found(saved(pixels), {"method": "blue-noise"})
    assert f"of {lpi} lpi" in found(saved(pixels))["scanned-print", "serious"].message
    before, after = (inks["Black"][ppi // 4 : ppi] for inks in cured(saved(pixels), "scanned-print", dpi=ppi))
    assert ripple(after) < ripple(before) / 6 and after.mean() == pytest.approx(before.mean(), abs=0.5)


@pytest.mark.parametrize(("side", "is_coarse"), [(49, True), (50, False)])
def test_a_coarse_image(side, is_coarse):
    file = pdf("36 0 0 36 30 30 cm /I Do", XObject_I=image(PHOTO[:side, :side]))
    assert list(found(file)) == [("coarse-image", "minor")] * is_coarse
    assert found(file, {"width": "25mm"}) == {}


# Limits on heavy ink


def test_a_limit_on_solids_spares_type_and_lines():
    file = pdf("0 0 100 40 re f 2 w 10 90 m 90 90 l S " + text(14))
    flags = {"preset": "riso", "inks": "Black"}
    spared, limited = plates(file, flags, 600)["Black"], plates(file, flags | {"spare-lines": "0mm"}, 600)["Black"]
    assert np.array_equal(spared[:490] == 100, limited[:490] > 0) and limited.max() == pytest.approx(85, abs=0.1)
    assert np.array_equal(spared[490:], limited[490:])
    disc = plates(pdf("1 J 70 w 50 50 m 50 50 l S"), flags, 600)["Black"]
    assert disc.max() == pytest.approx(85, abs=0.1)


# The commands


def test_plates_notes_each_serious_finding_once_and_can_refuse(cli):
    label = ROOT / "examples/label.pdf"
    notes = cli("plates -o out --dpi 300 --lpi 60 --preview proof.png", label, note="mends it").err
    assert notes.count("mends it") == 5
    assert "is refused" in cli("plates -o refused --dpi 300 --fail-on serious", label, status=1, note="mends it").err
    assert not Path("refused").exists()


def test_inspect_fails_only_when_asked(cli):
    pdf("1 0.5 0 0 k " + text())
    (page,) = json.loads(cli("inspect in.pdf --json --fail-on serious").out)["pages"]
    assert [(one["kind"], one["page"], one["count"]) for one in page["findings"]] == [("small-type", 1, 1)]
    assert "minor" in cli("inspect in.pdf --fail-on minor", status=1).out


def test_the_sample_label_is_clean_after_its_own_cures():
    label = ROOT / "examples/label.pdf"
    cures = {flag: value for finding in found(label).values() for flag, value in finding.cure.items()}
    assert len(cures) == 5 and found(label, cures) == {}


@pytest.mark.parametrize(
    "line",
    [
        "20 20 60 60 re 20.04 20.04 59.92 59.92 re f*",
        "20 20 60 60 re 79.96 20.04 -59.92 59.92 re f",
        "20 20 60 0.04 re 20 60 60 20 re f",
        "10 0 0 1 0 0 cm 0.04 w 2 20 m 8 20 l S",
        "/Half gs 20 20 60 0.04 re f",
    ],
    ids=["frame", "wound-frame", "compound", "stretched", "translucent"],
)
def test_hairlines_in_other_forms(line):
    assert "fine-line" in [kind for kind, _ in found(pdf(line))]
    column = plates(pdf(line), {"min-line": "0.2mm"}, 2540)["Black"][2500:, 1700]
    assert abs(np.count_nonzero(column) - 20) <= 1 and len(np.unique(column)) == 2


def test_what_only_seems_to_be_a_fault():
    assert found(pdf("20 20 50 50 re f 0 w 20 20 50 50 re S")) == {}
    assert found(layered("Nuts")) == found(layered("Bleed")) == found(layered("Technical Drawing")) == {}


def test_a_varnish_keeps_its_knock_outs_and_is_not_inverted():
    file = pdf("q /Over gs /V cs 1 scn 10 10 80 80 re f Q 0 0 0 0 k 40 40 20 20 re f", ColorSpace_V=spot("Varnish"))
    assert list(found(file)) == [("finishing-ink", "minor")]
    varnish = plates(file, {"finishing": "Varnish", "invert": True}, 72)["Varnish"]
    assert varnish[50, [5, 20, 50]].tolist() == [0, 100, 0]


def test_black_type_leaves_grounds_and_gradients_alone():
    rich = pdf("0.6 0.5 0.5 1 k 10 10 80 80 re f 0.6 0.5 0.5 1 K 20 50 m 80 50 l S")
    assert plates(rich, {"black-type": True})["Cyan"][100:-100, 100:-100].min() == pytest.approx(60, abs=0.1)
    strips = pdf(" ".join(f"/Lab cs {step} 0 0 scn 20 {step} 60 1 re f" for step in range(30, 70)))
    assert np.array_equal(plates(strips, {"black-type": True})["Cyan"], plates(strips)["Cyan"])


def test_cures_go_together():
    twins = pdf(
        "/A CS 1 SCN 20 20 20 20 re S /B CS 1 SCN 50 20 20 20 re S", ColorSpace_A=spot("Cut"), ColorSpace_B=spot("CUT")
    )
    assert found(twins, {"alias": "CUT=Cut", "finishing": "Cut,CUT"}) == {}
    both = pdf("0 w 20 5 m 80 5 l S 10 10 80 80 re f 1 G 20 50 m 80 50 l S")
    assert {finding.flags for finding in job(both, {}).preflight(ps.read(both))} == {"--min-line 0.08mm"}


def test_a_scan_that_has_lost_its_resolution():
    Image.fromarray(scan(133, 600)).save("in.png", dpi=(72, 72))
    assert "of 133 lpi" in found("in.png", {"width": "1.6in"})["scanned-print", "serious"].message
    before, after = cured("in.png", "scanned-print", flags={"width": "1.6in"}, dpi=600)
    assert ripple(after["Black"]) < ripple(before["Black"]) / 6


def test_type_in_registration():
    assert "Registration" in found(pdf("/All cs 1 scn " + text(), TRIM))["small-type", "minor"].message
    assert found(pdf("/All cs 1 scn " + text(4, "20 2"), TRIM)) == {}
