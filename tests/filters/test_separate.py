import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms
from support import GRAY, PHOTO, ROOT, flat, no_dpi, noise, percent

import printsep as ps
from printsep.color.icc import INTENTS, PRESSES

COLORS = noise(100, 100, 3)


def by_little_cms(name, intent=1, flags=ImageCms.Flags.BLACKPOINTCOMPENSATION):
    profiles = ImageCms.createProfile("sRGB"), str(ROOT / "profiles" / "press" / f"{name}.icc")
    return percent(ImageCms.profileToProfile(Image.fromarray(COLORS), *profiles, intent, "CMYK", flags=flags))


@pytest.mark.parametrize("name", PRESSES)
def test_separation_agrees_with_little_cms_within_the_ink_limit(name):
    inks = percent(ps.ToCMYK(name).apply(COLORS))
    assert np.abs(inks - by_little_cms(name)).max() <= 1
    assert inks.sum(2).max() <= PRESSES[name].ink_limit + 1e-9


@pytest.mark.parametrize("intent", INTENTS)
def test_intents_and_white(intent):
    step = ps.ToCMYK(ROOT / "profiles" / "press" / "newsprint.icc", intent=intent, black_point=False)
    assert np.allclose(percent(step.apply(COLORS)), by_little_cms("newsprint", INTENTS[intent], 0))
    assert not np.any(step.apply(flat((255, 255, 255))))


@pytest.mark.parametrize(
    ("gcr", "expected"), [(100, (0, 50, 75, 20)), (0, (20, 60, 80, 0)), (50, (100 / 9, 500 / 9, 700 / 9, 10))]
)
def test_formula(gcr, expected):
    inks = ps.ToCMYK("none", gcr=gcr).apply(flat((204, 102, 51), 1))
    assert percent(inks)[0, 0] == pytest.approx(expected, abs=0.01)
    assert ps.preview(inks).getpixel((0, 0)) == (204, 102, 51)


@pytest.mark.parametrize("step", [ps.ToCMYK(ink_limit=220), ps.ToCMYK("none", gcr=20, ink_limit=220)])
@no_dpi
def test_the_ink_limit_holds_at_every_pixel_of_the_plate(step):
    total = percent(ps.Pipeline(step, ps.Resample(dpi=1000)).apply(COLORS // 4)).sum(2)
    assert 219.9 < total.max() < 220.01


def test_neutrals_on_black_alone():
    ramp = np.arange(256, dtype=np.uint8)[None, :, None].repeat(3, 2)
    inks = percent(ps.ToCMYK(gray_to_black=True).apply(ramp))[0]
    assert not inks[:, :3].any()
    assert inks[:, 3] == pytest.approx(np.linspace(100, 0, 256), abs=0.01)
    assert np.array_equal(*(ps.ToCMYK(gray_to_black=flag).apply(flat((200, 30, 30))) for flag in (True, False)))


def test_gray_inks_black_only_with_all_its_bits():
    gray = noise(9, 9, dtype=np.uint16)
    assert np.array_equal(ps.ToCMYK().apply(gray), np.dstack([0 * gray] * 3 + [~gray]))
    assert np.any(ps.ToCMYK(convert=True).apply(gray)["Cyan"])


def test_cmyk_passes_untouched_unless_asked():
    inks = noise(30, 30, 4)
    image = Image.frombytes("CMYK", (30, 30), inks.tobytes())
    assert np.array_equal(ps.ToCMYK("newsprint").apply(image), inks.astype(int) * 257)
    for step in ps.ToCMYK("newsprint", convert=True), ps.ToCMYK(ink_limit=240):
        assert percent(step.apply(image)).sum(2).max() <= 240.001


def test_gray_is_pillows():
    assert np.array_equal(ps.ToGray().apply(PHOTO), GRAY)


def test_the_preview_of_screened_plates_looks_like_the_photograph():
    plates = ps.Pipeline(ps.ToCMYK(), ps.Resample(dpi=2400), ps.Screen()).apply(PHOTO[100:200, 200:350], dpi=150)
    assert ps.ciede2000(ps.preview(plates, 150), PHOTO[100:200, 200:350], sigma=1.5) < 2


def test_a_profile_that_is_not_for_a_press_is_refused(tmp_path):
    (tmp_path / "rgb.icc").write_bytes(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    (tmp_path / "junk.icc").write_bytes(b"junk" * 100)
    for name, cause in (
        ("rgb.icc", "must be CMYK"),
        ("junk.icc", "not a usable"),
        ("gracoll", "'gracol'"),
        ("no.icc", "no such"),
    ):
        with pytest.raises(ps.PrintsepError, match=cause):
            ps.ToCMYK(name)


@pytest.mark.parametrize("profile", [None, imagecodecs.cms_profile("adobergb")], ids=["sRGB", "Adobe RGB"])
def test_16_bit_colour_keeps_its_bits_through_profiles(profile):
    ramp = np.linspace(0, 65535, 8192).astype(np.uint16)[None, :, None].repeat(3, 2)
    tifffile.imwrite("ramp.tif", ramp, photometric="rgb", iccprofile=profile)
    for step in ps.ToCMYK(), ps.ToBands(), ps.ToInks("Black"), ps.Pipeline(ps.ToCMYK("swop"), ps.ToCMYK(convert=True)):
        assert len(np.unique(np.atleast_3d(step.apply(ps.read("ramp.tif")))[..., 0])) > 2000


@pytest.mark.parametrize("intent", INTENTS)
def test_16_bits_give_the_plates_of_8_bits(intent):
    step, colors = ps.ToCMYK("newsprint", intent=intent), np.vstack([COLORS, flat((255, 255, 255), 1, 100)])
    deep = percent(step.apply(colors * np.uint16(257)))
    assert np.abs(deep - percent(step.apply(colors))).max() < 0.5
    assert not deep[-1].any()


def test_inks_that_are_only_called_like_process_inks_are_separated_anew():
    own = ps.ToInks({"Cyan": "red", "Magenta": "blue", "Yellow": "green", "Black": "gray"}).apply(flat((255, 0, 0), 1))
    assert percent(ps.ToCMYK().apply(own))[0, 0] == pytest.approx(
        percent(ps.ToCMYK().apply(flat((255, 0, 0), 1)))[0, 0]
    )
