import cv2
import numpy as np
import pytest
from drawings import as_jpeg, exported, lettering, wrong
from PIL import Image, ImageDraw, ImageFont
from support import PHOTO, ROOT, ink_of, percent

import printsep as ps

LETTERS = lettering()
BLACK, WHITE = (0, 0, 0), (255, 255, 255)


def plates(image, *more, **options):
    return np.asarray(ps.Pipeline(ps.MixedArt(**options), ps.Resample(2400), *more, ps.Screen()).apply(image, dpi=300))


@pytest.mark.parametrize("quality", [None, 92, 80])
@pytest.mark.parametrize("points", [6, 10])
def test_black_type_is_sharp_and_in_black_alone(points, quality):
    letters = lettering(points)
    inks = plates(as_jpeg(exported(letters, BLACK, WHITE), quality))
    assert wrong(inks[..., 3], letters) < 3 and inks[..., :3].mean() < 3e-4


@pytest.mark.parametrize("quality", [None, 92])
@pytest.mark.parametrize("ground", [(255, 212, 0), (0, 174, 239), (255, 176, 192), (228, 0, 43)])
def test_black_type_overprints_its_ground(ground, quality):
    inks = plates(as_jpeg(exported(LETTERS, BLACK, ground), quality))
    assert inks[LETTERS, 3].mean() > 0.95
    assert inks[LETTERS, :3].mean(0) == pytest.approx(inks[~LETTERS, :3].mean(0), abs=0.04)


@pytest.mark.parametrize("quality", [None, 85])
@pytest.mark.parametrize("ground", [(27, 42, 73), (200, 16, 46), BLACK])
def test_reversed_type_stays_open(ground, quality):
    assert plates(as_jpeg(exported(LETTERS, WHITE, ground), quality))[LETTERS].any(1).mean() < 0.03


@pytest.mark.parametrize("color", [(200, 16, 46), (27, 42, 73), (119, 119, 119)])
def test_coloured_type_keeps_its_colour(color):
    tones = percent(ps.Pipeline(ps.MixedArt(), ps.Resample(2400)).apply(exported(LETTERS, color, WHITE), dpi=300))
    assert np.median(tones[LETTERS], 0) == pytest.approx(percent(ps.ToCMYK().apply(np.uint8([[color]])))[0, 0], abs=2)
    assert wrong(tones.any(2), LETTERS) < 4


def test_a_scan():
    share = cv2.GaussianBlur(np.float32(exported(LETTERS, WHITE, BLACK)) / 255, (0, 0), 0.6)
    scan = 250 - 225 * share + np.random.default_rng(0).normal(0, 3, (*share.shape[:2], 1))
    inks = plates(scan.clip(0, 255).astype(np.uint8))
    assert wrong(inks[..., 3] & cv2.dilate(np.uint8(LETTERS), np.ones((9, 9))).view(bool), LETTERS) < 7


def test_a_photograph_tints_and_a_black_panel_stay_as_they_were():
    page = np.full((700, 600, 3), 255, np.uint8)
    page[:400], page[420:480, :300], page[500:, :300] = PHOTO, exported(LETTERS, BLACK, WHITE), 0
    page[500:, 320:] = np.arange(50, 250, 50).repeat(70)[:, None]
    mixed, plain = (percent(step.apply(page)) for step in (ps.MixedArt(), ps.ToCMYK()))
    changed = np.abs(mixed - plain).max(2) > 1
    assert changed[420:480].mean() > 0.02 and changed[:400].mean() < 0.002 and changed[505:].mean() < 0.01


def test_spot_inks_and_the_ink_limit():
    page = exported(LETTERS, BLACK, (255, 232, 0))
    yellow, black = plates(page, step=ps.ToInks("Yellow,Black")).transpose(2, 0, 1)
    assert yellow.all() and wrong(black, LETTERS) < 3
    black, yellow = plates(page, step=ps.ToInks("Black,Yellow", opacity=100)).transpose(2, 0, 1)
    assert wrong(~yellow, LETTERS) < 3  # which would hide the type
    heavy = ps.Pipeline(ps.MixedArt(ps.ToCMYK(ink_limit=220)), ps.Resample(600))
    assert percent(heavy.apply(exported(LETTERS, BLACK, (200, 16, 46)), dpi=300)).sum(2).max() < 220.1


@pytest.mark.parametrize("kind", ["L", "CMYK", "P", "clear", "deep"])
def test_any_kind_of_image(kind):
    page = exported(LETTERS, BLACK, WHITE)
    if kind == "clear":
        page = np.dstack([np.zeros_like(page), ~np.asarray(page)[..., 0]])
    elif kind == "CMYK":
        page = page.convert("L").convert("CMYK")
    elif kind == "deep":
        page = np.uint16(page) * 257
    else:
        page = page.convert(kind, palette=Image.Palette.ADAPTIVE)
    inks = plates(page)
    assert wrong(inks[..., 3], LETTERS) < 3 and inks[..., :3].mean() < 3e-4


def test_a_mask_overrules_the_guess():
    page = exported(LETTERS, BLACK, WHITE)
    assert np.array_equal(ps.MixedArt(mask=np.zeros((6, 30), np.uint8)).apply(page), ps.ToCMYK().apply(page))
    rough = np.random.default_rng(0).integers(120, 230, (60, 300, 3))
    on_texture = (rough * (np.asarray(page) / 255)).astype(np.uint8)
    guessed, told = (plates(on_texture, mask=mask)[LETTERS, 3].mean() for mask in (None, np.ones((6, 30))))
    assert guessed < 0.85 < 0.93 < told
    with pytest.raises(ps.ImageError, match="shape of the image"):
        ps.MixedArt(mask=np.ones((9, 9))).apply(page)


def test_strips_leave_no_seam():
    page = np.tile(exported(LETTERS, BLACK, (255, 212, 0)), (15, 1, 1))
    tones = np.asarray(ps.Pipeline(ps.MixedArt(), ps.Resample(600)).apply(page, dpi=300)).reshape(15, -1)
    assert (tones != tones[0]).mean(1).max() < 1e-4


def test_traps_curves_and_other_screens_see_the_same_pixels():
    page, first = exported(LETTERS, WHITE, (200, 16, 46)), ps.Pipeline(ps.MixedArt(), ps.Resample(900))
    dense = ps.Pipeline(first, lambda tones: tones).apply(page, dpi=300)
    for rest in ps.Pipeline(ps.Trap(3), ps.DotGain(12), ps.Screen()), ps.Stochastic(dot_size=2):
        assert np.array_equal(ps.Pipeline(first, rest).apply(page, dpi=300), rest.apply(dense))


def test_the_command_and_its_job_file(cli):
    page = np.vstack([PHOTO[:, :300], *[exported(LETTERS, BLACK, WHITE)] * 8])
    Image.fromarray(page).save("in.png", dpi=(300, 300))
    Image.new("L", (300, 880), 128).save("mask.png")
    cli("plates in.png -o advised --dpi 600", note="--art mixed")
    cli("plates in.png -o photo --dpi 600 --art photo")
    cli("plates in.png -o first --dpi 600 --art mixed --art-mask mask.png --save-job job.toml")
    cli("plates in.png -o again --preset job.toml --profile gracol")
    cli("plates in.png -o undone --preset job.toml --art photo")
    advised, photo, first, again, undone = (
        ink_of(f"{name}/in_Cyan.tif") for name in ("advised", "photo", "first", "again", "undone")
    )
    assert np.array_equal(first, again) and np.array_equal(advised, photo) and np.array_equal(undone, photo)
    assert photo[810:].any() and not first[810:].any()
    assert "--art mixed" in cli("plates in.png -o o --art flat --art-mask mask.png --inks Red", status=2).err
    cli("plates -o page --dpi 600 --art mixed", ROOT / "examples" / "flyer.pdf", note="sharp as it is")


@pytest.mark.parametrize(("points", "color", "quality"), [(80, BLACK, None), (30, (35, 31, 32), 85)])
def test_all_letters_of_a_headline_get_the_same_black(points, color, quality):
    page = Image.new("RGB", (points * 22, points * 6), (127, 208, 240))
    font = ImageFont.load_default(points * 300 / 72)
    ImageDraw.Draw(page).text((30, 20), "BIG Mill i.e.", color, font, stroke_width=points // 5, stroke_fill=color)
    inside = cv2.erode(np.uint8(np.asarray(page)[..., 2] == color[2]), np.ones((3, 3))) > 0
    tones = percent(ps.MixedArt().apply(as_jpeg(page, quality)))[inside]
    assert (tones[:, 3] == 100).mean() > 0.999 and (tones[:, 2] < 15).mean() > 0.999


def test_a_mask_can_make_a_panel_art():
    page = np.full((200, 300, 3), 255, np.uint8)
    page[40:160, 40:260] = 0
    guessed, told = (percent(ps.MixedArt(mask=mask).apply(page))[100, 150] for mask in (None, np.ones((2, 3))))
    assert guessed.min() > 50 and told.tolist() == [0, 0, 0, 100]
