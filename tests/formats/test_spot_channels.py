"""Spot channels from the file to their plates."""

import contextlib
import json
import os
import struct
import warnings
from pathlib import Path

import numpy as np
import photoshop_files as files
import pytest
import tifffile
from photoshop_files import described, psd, resolution, selection, spot
from PIL import Image
from support import damaged, ink_of, noise, percent, saved

import printsep as ps

GOLD = (217, 165, 33)
LEFT = np.tile(np.repeat(np.array([255, 0], np.uint8), 30), (60, 1))
WHITE = np.full((60, 60), 255, np.uint8)


def tiff(pixels, names=None, tags=(), photometric="separated", **options):
    """With each sample's tag as given. tifffile itself would make separated files of four inks or more only."""
    tags = [*tags, *([(332, "H", 1, 2), (333, "s", 0, "\0".join(names).encode())] if names else [])]
    options.setdefault("planarconfig", "contig" if np.ndim(pixels) > 2 else None)
    few = photometric == "separated" and np.atleast_3d(pixels).shape[2] < 4
    tifffile.imwrite(
        "in", pixels, photometric=1 if few else photometric, resolution=(300, 300), extratags=tags, **options
    )
    if few:
        data = Path("in").read_bytes().replace(struct.pack("<HHIH", 262, 3, 1, 1), struct.pack("<HHIH", 262, 3, 1, 5))
        saved(data.replace(struct.pack("<HH", 338, 3), struct.pack("<HH", 65000, 3)))
    return "in"


def photoshop(*extras):
    data = described(*extras)
    return [(34377, "B", len(data), data)]


@pytest.fixture(params=["rgb psd", "gray psd", "cmyk psd", "rgb tiff", "cmyk tiff"])
def gold_on_the_left(request):
    mode, kind = request.param.split()
    count = {"gray": 1, "rgb": 3, "cmyk": 4}[mode]
    if kind == "psd":
        resources = resolution(300, 300) + described(spot("Gold"))
        return saved(psd(getattr(files, mode.upper()), [*[WHITE] * count, ~LEFT], resources))
    pixels = np.dstack([*[WHITE if mode == "rgb" else ~WHITE] * count, ~LEFT])
    return tiff(pixels, None, photoshop(spot("Gold")), "rgb" if mode == "rgb" else "separated", extrasamples=[0])


def test_a_spot_channel_becomes_a_plate_and_shows_in_the_proof(gold_on_the_left, cli):
    cli("plates in -o out --dpi 300 --preview proof.png")
    assert np.array_equal(ink_of("out/in_Gold.tif"), LEFT > 0)
    assert not any(ink_of(f"out/in_{ink}.tif").any() for ink in ("Cyan", "Magenta", "Yellow", "Black"))
    for proof in Image.open("proof.png"), ps.preview(ps.read("in")):
        assert proof.getpixel((5, 5)) == pytest.approx(GOLD, abs=1) and proof.getpixel((55, 5)) == (255, 255, 255)


def test_it_follows_the_picture_up_to_the_separation(gold_on_the_left):
    part = ps.read("in").crop((20, 0, 60, 10))
    result = ps.Pipeline(ps.Resample(600, hard_edges=True), ps.Curve([(50, 40)]), ps.ToCMYK()).apply(part)
    assert np.array_equal(percent(result["Gold"])[0], [100] * 20 + [0] * 60)


def test_it_goes_to_the_ink_of_its_name(gold_on_the_left):
    result = ps.ToInks("Blue,gold=#d9a521").apply(ps.read("in"))
    assert np.array_equal(percent(result["gold"]), LEFT / 2.55) and not np.asarray(result["Blue"]).any()
    with pytest.warns(ps.PrintsepWarning, match="get no plates: Gold"):
        assert np.asarray(ps.ToInks("Blue,Yellow").apply(ps.read("in"))["Yellow"])[0, 0] > 30_000


@pytest.mark.parametrize("step", [ps.ToGray(), ps.Quantize("ega"), ps.Pipeline(np.fliplr), ps.Threshold()])
def test_a_step_that_has_no_place_for_it_says_so(step):
    raster = ps.read(saved(psd(files.RGB, [WHITE, WHITE, WHITE, ~LEFT], described(spot("Gold")))))
    with pytest.warns(ps.PrintsepWarning, match="merged into the picture.*Gold"):
        assert np.ptp(np.asarray(ps.preview(step.apply(raster)))) > 50


def test_the_pictures_transparency_is_not_the_spots():
    extras = described(files.TRANSPARENCY, spot("Red"))
    result = ps.ToCMYK().apply(ps.read(saved(psd(files.RGB, [WHITE, WHITE, WHITE, ~WHITE, ~LEFT], extras))))
    assert np.array_equal(result["Red"], LEFT)


def test_spot_tones_pass_untouched_whatever_the_ink_limit():
    stored = noise(5, 9, 9, dtype=np.uint16)
    raster = ps.read(saved(psd(files.CMYK, stored, described(spot("Gold")))))
    for step in ps.ToCMYK(ink_limit=150), ps.ToCMYK("newsprint", convert=True):
        assert np.array_equal(step.apply(raster)["Gold"], ~stored[4])


def test_names_that_differ_only_in_case(cli):
    saved(psd(files.CMYK, [*[WHITE] * 4, ~LEFT], resolution(300, 300) + described(spot("yellow"))))
    plates = json.loads(cli("plates in -o out --dpi 300 --json").out)["plates"]
    assert len({name.casefold() for name in os.listdir("out")}) == 5
    assert ps.read_plates(Path("out").iterdir()).names[2:] == ("Yellow", "Black", "yellow")
    (alone,) = json.loads(cli("plates in -o out --dpi 300 --json --only yellow").out)["plates"]
    assert alone == plates[4] and alone["coverage"] == 50


@pytest.mark.parametrize("more", ["", "--marks", "--negative --pdf", "--unscreened", "--method floyd-steinberg"])
def test_skip_blank(more, cli):
    speck = WHITE.copy()
    speck[-1, -1] = 0
    saved(psd(files.CMYK, [WHITE, WHITE, WHITE, speck, ~LEFT], resolution(300, 300) + described(spot("Gold"))))
    printed = cli(f"plates in -o out --dpi 300 --json --skip-blank {more}", note="blank plates: Cyan, Magenta, Yellow")
    assert [plate["ink"] for plate in json.loads(printed.out)["plates"]] == ["Black", "Gold"]
    assert len(list(Path("out").glob("*.tif"))) == 2


def test_a_plate_that_is_blank_now_is_not_left_to_be_printed(cli):
    Image.new("L", (9, 9), 255).save("in.png", dpi=(300, 300))
    cli("plates in.png -o out --dpi 300")
    notes = cli("plates in.png -o out --skip-blank --pdf --preview proof.png", note="blank|earlier").err
    assert "none is written" in notes and "in_Cyan.tif" in notes
    assert Image.open("proof.png").getextrema() == ((255, 255),) * 3


def test_only_gives_the_very_plates_of_the_whole_job(cli):
    saved(psd(files.CMYK, noise(5, 40, 40), resolution(300, 300) + described(spot("Gold, rich"))))
    cli("plates in -o all --dpi 600 --marks")
    cli("plates in -o some --dpi 600 --marks --only k,cyan --save-job job.toml")
    cli("plates in -o some --preset job.toml --only", "Gold, rich")
    assert sorted(os.listdir("some")) == ["in_Black.tif", "in_Cyan.tif", "in_Gold, rich.tif"]
    assert all(path.read_bytes() == Path("all", path.name).read_bytes() for path in Path("some").iterdir())
    assert ps.Job.load("job.toml").only == "k,cyan"
    assert "has no ink 'Silver'" in cli("plates in -o none --only Silver", status=1).err


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("count", [1, 2, 3, 4, 6])
def test_tiffs_own_tags(count, dtype, cli):
    names, pixels = ["Gold", "Navy", "BLACK", "Orange", "Teal", "White"][:count], noise(5, 7, count, dtype=dtype)
    raster = ps.read(tiff(np.squeeze(pixels), names))
    assert raster.names == tuple(name.title() for name in names)
    assert np.array_equal(np.atleast_3d(raster), pixels)
    plates = json.loads(cli("plates in -o out --dpi 300 --unscreened --json").out)["plates"]
    coverages = {plate["ink"]: plate["coverage"] for plate in plates if plate["coverage"]}
    assert coverages == pytest.approx(dict(zip(raster.names, percent(pixels).mean((0, 1)), strict=True)), abs=0.3)


def test_inks_without_names():
    assert ps.read(tiff(LEFT)).names == ("Black",)
    with pytest.warns(ps.PrintsepWarning, match="an ink without a name"):
        assert ps.read(tiff(noise(3, 3, 2))).names == ("Ink 1", "Ink 2")
        assert ps.read(tiff(noise(3, 3, 4), tags=[(332, "H", 1, 2)])).names[3] == "Ink 4"
    with pytest.warns(ps.PrintsepWarning, match="colour of the ink PMS 185 is not known"):
        ps.read(tiff(LEFT, ["PMS 185"]))


def test_process_inks_in_another_order():
    pixels = noise(3, 3, 4)
    result = ps.ToCMYK().apply(ps.read(tiff(pixels, ["Black", "Cyan", "Magenta", "Yellow"])))
    assert np.allclose(percent(result), percent(pixels)[..., [1, 2, 3, 0]])


def test_dot_range():
    pixels = np.full((1, 3, 4), np.array([10, 110, 210])[:, None], np.uint8)
    assert np.allclose(
        percent(ps.read(tiff(pixels, tags=[(336, "B", 2, (10, 210))])))[0, :, 2], [0, 50, 100], atol=0.01
    )


def test_a_selection_in_a_tiff_is_named_and_left_out():
    tiff(np.dstack([WHITE, WHITE, WHITE, LEFT]), None, photoshop(selection("Sky")), "rgb", extrasamples=[0])
    with pytest.warns(ps.PrintsepWarning, match="left out: Sky"):
        assert np.asarray(ps.read("in")).shape == (60, 60, 3)


@pytest.mark.parametrize("names", [None, ["Gold", "Navy", "Red", "Black", "Teal"]])
@pytest.mark.slow
def test_damaged_files_give_a_result_or_our_error(names):
    tags = [(336, "B", 2, (1, 250)), *([] if names else photoshop(spot("Gold")))]
    data, results = Path(tiff(noise(3, 4, 5), names, tags, extrasamples=[0], metadata=None)).read_bytes(), 0
    for changed in damaged(data, 500):
        with warnings.catch_warnings(action="ignore"), contextlib.suppress(ps.PrintsepError):
            np.asarray(ps.ToCMYK("none").apply(ps.read(saved(changed))))
            results += 1
    assert 0 < results < 500


@pytest.mark.parametrize(
    ("pattern", "inks"),
    [
        ("job({}).tif", ["Cyan", "Magenta", "Yellow", "Black"]),
        ("my job (2)({}).tif", ["Black", "Cyan", "Fluorescent%20Pink"]),
        ("job.{}.tif", "CMYK"),
        ("job-1-{}.tif", ["cyan", "MAGENTA", "Sea Blue"]),
        ("job {}.tif", ["Cyan", "Black"]),
        ("{}.tif", ["Cyan"]),
        ("job.{}.tif", "C"),
        ("my_job-{}.tif", ["Cyan", "Teal"]),
        ("job_{}.tif", ["Cyan", "Teal"]),
    ],
)
def test_plates_named_by_other_programs(pattern, inks):
    for ink in inks:
        Image.new("1", (8, 8), ink.title() not in ("Cyan", "C")).save(pattern.format(ink))
    raster = ps.read_plates(map(pattern.format, inks))
    assert raster.names[:4] == ("Cyan", "Magenta", "Yellow", "Black")
    assert set(raster.names[4:]) <= {"Fluorescent Pink", "Sea Blue", "Teal"}
    assert percent(raster).mean((0, 1)).tolist() == [100] + [0] * (len(raster.names) - 1)


@pytest.mark.parametrize(
    ("stems", "names"),
    [
        (["a_1_Cyan", "a_5_Teal"], ("Cyan", "Magenta", "Yellow", "Black", "Teal")),
        (["j_Light Teal", "j_Light Gray", "j_Light Mauve"], ("Light Teal", "Light Gray", "Light Mauve")),
    ],
)
def test_names_after_an_underscore(stems, names):
    for stem in stems:
        Image.new("1", (8, 8)).save(f"{stem}.tif")
    assert ps.read_plates(f"{stem}.tif" for stem in stems).names == names


def test_a_plate_that_is_a_tiff_of_one_ink():
    assert np.array_equal(ps.read_plates([tiff(LEFT, ["Yellow"])])["Yellow"], LEFT)


def test_black_and_one_spot_keep_their_tones_under_inks():
    stored = noise(2, 9, 9)
    raster = ps.read(saved(psd(files.MULTICHANNEL, stored, described(spot("Black"), spot("Blue")))))
    assert np.allclose(percent(ps.ToInks("Black,Blue").apply(raster)), percent(raster))


def test_inverting_leaves_clear_places_clear():
    extras = described(files.TRANSPARENCY, spot("Gold"))
    raster = ps.read(saved(psd(files.CMYK, [*[WHITE] * 4, LEFT, WHITE], extras)))
    inks = percent(ps.Pipeline(ps.Invert(), ps.ToCMYK()).apply(raster))
    assert inks[0, 0].tolist() == [100] * 5 and inks[0, -1].tolist() == [0, 0, 0, 0, 100]
    assert ps.Threshold().apply(raster).names[-1] == "Gold"
    with pytest.warns(ps.PrintsepWarning, match="merged into the picture.*Gold"):
        ps.ToBands().apply(raster)


def test_tags_that_contradict_each_other():
    with pytest.warns(ps.PrintsepWarning, match="read as alpha"):
        assert ps.read(tiff(noise(3, 3, 4), None, photoshop(spot("Gold")), "rgb", extrasamples=[2])).alpha
    with pytest.warns(ps.PrintsepWarning, match="is CMYK.*names its inks Gold"):
        ps.read(tiff(noise(3, 3, 4), tags=[(332, "H", 1, 1), (333, "s", 0, b"Gold\0Red\0Blue\0Black")]))


@pytest.mark.parametrize("names", [b"C\0M\0Y\0K", b"Process Cyan\0Process Magenta\0Process Yellow\0Process Black"])
def test_other_names_for_the_process_inks(names):
    raster = ps.read(tiff(noise(3, 3, 4), tags=[(333, "s", 0, names)]))
    assert raster.names == ("Cyan", "Magenta", "Yellow", "Black") and raster.profile


@pytest.mark.parametrize("block", [resolution(72, 72) + bytes(20), resolution(72, 72)[:-3]])
def test_a_sloppy_photoshop_block_matters_only_where_inks_are_at_stake(block):
    pixels = noise(3, 3, 4)
    assert np.array_equal(
        ps.read(tiff(pixels, None, [(34377, "B", len(block), block)], "rgb", extrasamples=[2])), pixels
    )


def test_an_alpha_that_is_listed_among_the_inks_gets_no_plate():
    pixels, names = np.full((4, 4, 6), 255, np.uint8), b"Cyan\0Magenta\0Yellow\0Black\0Alpha\0Other\0"
    tags = [(332, "H", 1, 1), (334, "H", 1, 6), (333, "s", len(names), names)]
    tifffile.imwrite(
        "in.tif", pixels, photometric="separated", planarconfig="contig", extrasamples=[2, 0], extratags=tags
    )
    with pytest.warns(ps.PrintsepWarning, match="1 extra channels"):
        assert list(ps.read("in.tif").names) == ["Cyan", "Magenta", "Yellow", "Black"]
