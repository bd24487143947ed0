"""Separating through the profile of any inks, and through device links."""

import contextlib
import json
import re
import struct
from pathlib import Path

import numpy as np
import pytest
from imagecodecs import cms_transform
from pdf_files import inks_at_the_centre, pdf
from PIL import Image, ImageCms
from presses import CMYK, RELATIVE, device_link, printed
from support import PHOTO, damaged, noise, percent, saved

import printsep as ps
from printsep.color import icc, lab
from printsep.color.icc_tables import IccTable, tags_of
from printsep.color.press import PressProfile
from printsep.color.profiling.icc_writer import assembled
from printsep.color.spaces import lab_difference

BOX = "0 0 100 100 re f"
INKS = ["Aqua", "Scarlet", "Gold", "Black"]
SMALL = PHOTO[::5, ::5]


def renamed(space=b"CMYK", name="riso.icc", **tags):
    """A bundled press under other names, which stand only in its measurements."""
    head = "".join(f'PROCESSCOLOR_ID\t"4 {at} {ink}"\r' for at, ink in enumerate(INKS, 1))
    own = {b"targ": b"text\0\0\0\0" + head.encode()} | {key.encode(): data for key, data in tags.items()}
    return saved(assembled(b"prtr", space + b"Lab ", tags_of(icc.press_profile("fogra29")) | own), name)


@pytest.mark.parametrize("press", icc.PRESSES)
def test_our_tables_agree_with_little_cms(press):
    tints = np.random.default_rng(0).random((500, 4))
    assert (
        lab_difference(
            PressProfile(icc.press_profile(press)).colors(tints), printed(tints, CMYK, RELATIVE, press)
        ).max()
        < 0.6
    )
    ours, theirs = (percent(kind(press, black_point=False).apply(SMALL)) for kind in (ps.ToProfile, ps.ToCMYK))
    assert abs(ours - theirs).mean() < 0.6


def test_a_table_of_version_4_with_every_part_agrees_with_little_cms():
    def fixed(*numbers):
        return np.rint(np.array(numbers) * 65536).astype(">i4").tobytes()

    power, toe = (
        b"curv" + struct.pack(">4xIH2x", 1, 300),
        b"para" + struct.pack(">4xH2x", 3) + fixed(2.4, 0.948, 0.052, 0.077, 0.04),
    )
    listed = b"curv" + struct.pack(">4xI4H", 4, 0, 30000, 50000, 65535)
    grid = bytes([3, 4, 2]).ljust(16, b"\0") + b"\1\0\0\0" + np.linspace(0, 255, 72).astype(np.uint8).tobytes()
    parts = [
        listed * 3,
        fixed(0.8, 0.1, 0, 0, 0.7, 0.1, 0.1, 0, 0.6, 0.05, 0.1, 0.1),
        power * 3,
        grid,
        toe + power + listed,
    ]
    table = b"mAB " + struct.pack(">4xBB2x5I", 3, 3, *np.cumsum([32, *map(len, parts)])[:-1]) + b"".join(parts)
    profile, rgb = assembled(b"scnr", b"RGB Lab ", {b"A2B0": table}), noise(1, 200, 3, dtype=np.uint16)
    options = {"colorspace": "rgb", "outcolorspace": "lab", "outdtype": float, "planar": False, "intent": 1}
    ours = IccTable.of(table, (3, 3), b"Lab ")
    assert ours.to_lab(ours.run(rgb[0].T)) == pytest.approx(
        cms_transform(rgb, profile, icc.lab_profile(), **options)[0], abs=0.6
    )


@pytest.mark.parametrize("space", [b"CMYK", b"4CLR"])
def test_plates_get_the_profiles_names_and_a_saved_job_keeps_them(cli, space):
    Image.fromarray(SMALL).save("in.png", dpi=(300, 300))
    done = cli(f"plates in.png -o out --dpi 600 --profile {renamed(space)} --json --save-job job.toml --preview a.png")
    plates = json.loads(done.out)["plates"]
    assert [one["ink"] for one in plates] == INKS and {round(one["angle"]) for one in plates} == {0, 15, 45, 75}
    assert ps.Job.load("job.toml").pipeline.steps[0].apply(SMALL).names == tuple(INKS)
    again = ps.preview(ps.read_plates([one["file"] for one in plates], "riso.icc"), Image.open("a.png").width)
    assert ps.ciede2000(again, Image.open("a.png"), sigma=4) < 1


def test_the_proof_is_the_profiles_colour():
    separated = ps.ToProfile(renamed()).apply(SMALL)
    truth = printed(percent(separated).reshape(-1, 4) / 100, intent=RELATIVE)
    assert abs(np.asarray(ps.preview(separated, SMALL.shape[1])).reshape(-1, 3) - 255 * lab.to_srgb(truth)).mean() < 1


def test_to_cmyk_says_that_the_inks_have_other_names():
    with pytest.warns(ps.PrintsepWarning, match="its inks are really Aqua, Scarlet, Gold, Black"):
        assert ps.ToCMYK(renamed()).apply(SMALL).names == tuple(CMYK)


def test_some_of_its_inks_print_what_they_can():
    tints = np.random.default_rng(0).uniform(0, 0.8, (200, 2))
    wanted = printed(tints, ("Black", "Magenta"), RELATIVE)
    found = ps.ToProfile(renamed(), inks="black, scarlet", black_point=False).apply(lab.to_srgb(wanted)[None])
    assert found.names == ("Black", "Scarlet")
    assert lab_difference(printed(percent(found)[0] / 100, ("Black", "Magenta"), RELATIVE), wanted).mean() < 0.4


def test_the_ink_limit_holds_through_a_curve_and_a_trap():
    steps = ps.ToProfile(renamed(), ink_limit=170), ps.Curve([(50, 80)]), ps.Trap(3)
    assert 165 < percent(ps.Pipeline(*steps).apply(SMALL, dpi=300)).sum(2).max() < 170.1


@pytest.mark.parametrize(
    ("content", "inks"),
    [
        ("/Gold cs .4 sc", {"Gold": 40}),
        ("0 g", {"Black": 100}),
        ("0 0 0 .3 k", {"Black": 30}),
        ("0 0 0 rg", {"Black": 100}),
        (f"/Gold cs 1 sc {BOX} /Over gs 0 0 0 1 k", {"Gold": 100, "Black": 100}),
        (f"0 g {BOX} 1 g", {}),
    ],
)
def test_a_pages_spot_inks_and_its_black_keep_their_plates(content, inks):
    assert inks_at_the_centre(pdf(f"{content} {BOX}"), ps.ToProfile(renamed())) == inks


def test_auto_chooses_among_measured_inks_and_says_so(cli):
    tints = np.dstack(np.meshgrid(*[np.linspace(0, 0.9, 60)] * 2)).reshape(-1, 2)
    rgb = lab.to_srgb(printed(tints, ("Cyan", "Yellow"), RELATIVE)).reshape(60, 60, 3)
    Image.fromarray(np.uint8(255 * rgb)).save("in.png", dpi=(300, 300))
    told = cli(f"plates in.png -o out --dpi 300 --art photo --profile {renamed()} --inks auto:2 --no-black-point").out
    assert re.search(r"--inks .?Aqua,Gold.? \(mean colour error 0\.\d CIEDE2000, by the measured profile\)", told)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--inks Blue", "has no ink Blue; its inks are Aqua"),
        ("--inks cmyk", "is not for CMYK"),
        ("--art flat --inks Aqua --ink-limit 150", "does not apply to flat art"),
        ("--paper ivory", "that have no --profile"),
        ("--inks auto --stock riso", "does not go with --stock"),
    ],
)
def test_flags_that_do_not_go_with_a_profile(cli, flags, cause):
    Image.fromarray(SMALL).save("in.png")
    assert cause in cli(f"plates in.png -o out --profile {renamed(b'4CLR')} {flags}", status=2).err


def test_a_profile_of_the_wrong_class_says_which_to_take(cli):
    saved(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes(), "screen.icc")
    assert (
        "describes a display; take the output profile" in cli("plates a.png -o out --profile screen.icc", status=2).err
    )


def test_damaged_profiles_give_plates_or_their_cause():
    whole = Path(renamed(b"4CLR")).read_bytes()
    for data, cause in (whole[:9000], "is cut off"), (Path(renamed(B2A1=b"mft2")).read_bytes(), "lacks a table"):
        with pytest.raises(ps.SettingError, match=cause):
            ps.ToProfile(saved(data, "bad.icc"))
    for start in damaged(whole[:600], 40):
        with contextlib.suppress(ps.SettingError):
            assert len(np.asarray(ps.ToProfile(saved(start + whole[600:], "bad.icc")).apply(SMALL[:2]))) == 2


def test_a_link_from_cmyk_changes_a_pages_numbers_and_keeps_its_spot_inks(cli):
    saved(device_link(b"CMYK", b"CMYK", lambda cmyk: cmyk * (0.5, 1, 1, 0.8)), "link.icc")
    file = pdf(f".8 .2 0 .5 k {BOX} /Over gs /Gold cs 1 sc {BOX}")
    assert inks_at_the_centre(file, ps.DeviceLink("link.icc")) == {"Cyan": 40, "Magenta": 20, "Black": 40, "Gold": 100}
    cli(f"plates {file} -o out --dpi 300 --profile link.icc --save-job job.toml")
    assert len(list(Path("out").iterdir())) == 5 and type(ps.Job.load("job.toml").pipeline.steps[0]) is ps.DeviceLink


@pytest.mark.parametrize(("space", "count"), [(b"CMYK", 4), (b"2CLR", 2)])
def test_an_underbase_prints_first_after_a_link_too(space, count):
    colorants = [(b"Teal", (30000, 22000, 30000)), (b"Rose", (45000, 45000, 33000))] if count == 2 else []
    saved(device_link(b"CMYK", space, lambda cmyk: 0.8 * cmyk[:, :count], colorants), "link.icc")
    based = ps.Pipeline(ps.ToCMYK(), ps.Underbase(1)).apply(SMALL, dpi=300)
    linked = ps.DeviceLink("link.icc").apply(based)
    assert linked.names[0] == "White" and np.array_equal(linked["White"], based["White"])
    assert np.asarray(ps.Screen(40).apply(linked)["White"]).any()


def test_a_link_from_rgb_names_its_inks():
    colorants = (b"Teal", (30000, 22000, 30000)), (b"Rose", (45000, 45000, 33000))
    saved(device_link(b"RGB ", b"2CLR", lambda rgb: 1 - rgb[:, :2], colorants), "link.icc")
    found = ps.DeviceLink("link.icc").apply(SMALL)
    assert found.names == ("Teal", "Rose") and percent(found) == pytest.approx(100 - SMALL[..., :2] / 2.55, abs=0.01)


def test_the_inks_of_a_link_can_be_named(cli):
    saved(device_link(b"RGB ", b"CMYK", lambda rgb: 1 - rgb[:, [0, 1, 2, 2]]), "link.icc")
    Image.fromarray(SMALL).save("in.png", dpi=(300, 300))
    done = cli(f"plates in.png -o out --dpi 300 --profile link.icc --inks {','.join(INKS)} --json --save-job a.toml")
    assert [one["ink"] for one in json.loads(done.out)["plates"]] == INKS
    assert ps.Job.load("a.toml").pipeline.steps[0].apply(SMALL).names == tuple(INKS)
    assert "cannot be chosen" in cli("plates in.png -o out --profile link.icc --stock riso", status=2).err


def test_a_page_keeps_the_process_inks_that_the_profile_has():
    step = ps.ToProfile("fogra29", inks="Yellow,Black")
    assert inks_at_the_centre(pdf(f"0 0 .9 .2 k {BOX}"), step) == {"Yellow": 90, "Black": 20}
    assert inks_at_the_centre(pdf(f".5 0 .5 0 k {BOX}"), step)["Black"] > 10


def test_a_blend_mode_that_lightens_sees_the_black_below_it():
    with pytest.warns(ps.PrintsepWarning, match="it has blend modes"):
        assert inks_at_the_centre(pdf(f"0 g {BOX} /Screen gs 1 0 0 rg {BOX}"), ps.ToProfile(renamed()))["Scarlet"] > 80


def test_cmyk_for_this_very_profile_keeps_its_numbers_and_other_cmyk_gets_a_note(cli):
    image = Image.new("CMYK", (9, 9), (51, 0, 0, 255))
    image.save("own.tif", icc_profile=Path(renamed()).read_bytes(), dpi=(300, 300))
    assert percent(ps.ToProfile("riso.icc").apply(ps.read("own.tif")))[0, 0].tolist() == [20, 0, 0, 100]
    image.save("other.tif", dpi=(300, 300))
    cli("plates other.tif -o out --dpi 300 --profile riso.icc", note="its CMYK is separated anew")
    cli("plates other.tif -o kept --dpi 300 --profile riso.icc --inks cmyk", note="its inks are really Aqua")
