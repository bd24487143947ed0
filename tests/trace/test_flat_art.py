import json

import cv2
import numpy as np
import pytest
from drawings import INKS, as_jpeg, logo, pen, pieces, wrong
from PIL import Image
from support import PHOTO, ink_of, percent

import printsep as ps

MASTER = logo()
SMALL = MASTER.convert("RGB").resize((300, 250), Image.Resampling.BOX)


def films(image, inks=INKS, *more, dpi=720, **options):
    steps = ps.Pipeline(ps.FlatArt(inks, **options), ps.Resample(dpi), *more)
    return np.atleast_3d(np.asarray(steps.apply(image, dpi=150))).transpose(2, 0, 1)


@pytest.mark.parametrize("quality", [None, 90, 75])
def test_a_logo_comes_back(quality):
    got = films(as_jpeg(SMALL, quality))
    assert got.dtype == bool and got.sum(0).max() == 1
    for number, film in enumerate(got, 1):
        wanted = np.asarray(MASTER) == number
        assert wrong(film, wanted) < 0.7 and pieces(film) == pieces(wanted)
    assert pieces(got.any(0)) == pieces(np.asarray(MASTER) > 0)  # no pinhole between two inks


def test_edges_go_by_the_artworks_colours_and_not_by_the_inks():
    near = {"Navy": "#203050", "Gold": "#e0b030", "Red": "#d82838"}
    assert np.array_equal(films(SMALL, near), films(SMALL))


@pytest.mark.parametrize("quality", [None, 85])
def test_an_ink_between_two_others_makes_no_fringe(quality):
    master = Image.new("L", (1440, 1200), 255)
    pen(master).ellipse((100, 100, 900, 900), 0)
    pen(master).rectangle((1000, 100, 1300, 900), 128)
    gray, black = films(as_jpeg(master.resize((300, 250), Image.Resampling.BOX), quality), "Grey=#808080,Black")
    assert not gray[:, :980].any() and not black[:, 980:].any() and wrong(gray, np.asarray(master) == 128) < 0.7


@pytest.mark.parametrize("width", [3, 4, 6, 8])
@pytest.mark.parametrize("end", [(900, 100), (900, 130), (900, 700)])
def test_thin_lines_survive(width, end):
    """In eighths of a pixel."""
    master, width = np.zeros((800, 960), np.uint8), round(width * np.hypot(1, (end[1] - 100) / 840)) - 1
    cv2.fillPoly(master, [np.int32([(60, 100), end, (end[0], end[1] + width), (60, 100 + width)])], 255)
    master[600:, :200] = 255
    (film,) = films(Image.fromarray(~master).reduce(8), "Black", dpi=1200)
    assert film[:590, 80:700].any(0).all() and pieces(film) == pieces(master > 0)


def test_corners_stay_sharp():
    master = np.zeros((400, 400), bool)
    master[101:299, 107:283] = True
    (film,) = films(Image.fromarray(np.uint8(~master) * 255).reduce(8), "Black", dpi=1200)
    assert film[102, 108] and film[297, 281] and wrong(film, master) < 0.3


def test_alpha_traps_and_the_base():
    indices = np.asarray(MASTER)
    white_art = np.dstack([np.full((*indices.shape, 3), 255, np.uint8), np.uint8(indices == 1) * 255])
    (white,) = films(Image.fromarray(white_art).resize((300, 250), Image.Resampling.BOX), "White", paper="black")
    assert wrong(white, indices == 1) < 0.7
    base, navy, gold, _ = films(SMALL, INKS, ps.Trap(3), ps.Underbase(2), ps.Screen())
    assert (navy & gold)[520].sum() == 2 * 3 and base[520].sum() == (indices[520] > 0).sum() - 2 * 2


def test_what_flat_art_cannot_keep_gets_a_warning():
    with pytest.warns(ps.PrintsepWarning, match="no ink matches its colour #d9a521, which becomes"):
        films(SMALL, "Navy=#1b2a49,Red=#c8102e")
    shaded = np.array(SMALL)
    shaded[:20] = np.linspace(INKS["Navy"], INKS["Gold"], 300)
    with pytest.warns(ps.PrintsepWarning, match="gradients"):
        films(shaded)


@pytest.mark.parametrize("dpi", [40, 150, 333])
def test_any_resolution(dpi):
    areas = [100 * (np.asarray(MASTER) == number).mean() for number in (1, 2, 3)]
    assert percent(films(SMALL, dpi=dpi)).mean((1, 2)) == pytest.approx(areas, abs=0.4)


def test_the_command(cli):
    SMALL.save("in.png", dpi=(150, 150))
    cli("plates in.png -o photo --dpi 720", note="--art flat")
    done = cli("plates in.png -o out --art flat --preset screenprint --no-marks --json --save-job job.toml")
    assert [(plate["ink"], plate["method"], plate["lpi"]) for plate in json.loads(done.out)["plates"]] == [
        (name, "solid", None) for name in ("Gold", "Red", "Navy")
    ]
    cli("plates in.png -o again --preset job.toml")
    assert np.array_equal(ink_of("again/in_Red.tif"), films(SMALL)[2])
    cli("plates in.png -o out --preset job.toml --lpi 40", note="no screen")
    assert "--art mixed" in cli("plates in.png -o out --art flat --inks cmyk", status=2).err


def test_a_drawing(cli):
    shapes = '<rect width="50" height="50" fill="#1b2a49"/><circle cx="70" cy="70" r="20" fill="#d9a521"/>'
    with open("in.svg", "w") as file:
        file.write(
            f'<svg xmlns="http://www.w3.org/2000/svg" width="1in" height="1in" viewBox="0 0 100 100">{shapes}</svg>'
        )
    cli("plates in.svg -o out --art flat --dpi 1000")
    assert ink_of("out/in_Navy.tif").mean() == pytest.approx(0.25, abs=0.001)
    assert ink_of("out/in_Gold.tif").mean() == pytest.approx(np.pi * 0.04, abs=0.001)


def test_a_scan_on_cream_paper_in_uneven_light():
    master = np.zeros((1200, 1800), np.uint8)
    for number in range(8):
        cv2.circle(master, (700, 600), 80 + 60 * number, 1, 6 + 2 * number)
    share = cv2.GaussianBlur(cv2.resize(np.float32(master), (450, 300), interpolation=cv2.INTER_AREA), (0, 0), 0.7)
    scan = (np.array([240, 232, 212]) - share[..., None] * [188, 184, 162]) * np.linspace(1, 0.9, 450)[:, None]
    scan = (scan + np.random.default_rng(0).normal(0, 4, scan.shape)).clip(0, 255).astype(np.uint8)
    (film,) = films(scan, ps.choose_inks(scan), dpi=600)
    assert wrong(film, master > 0) < 12 and pieces(film) == pieces(master > 0)


def test_hairlines_alone_take_the_ink_that_they_are_thin_lines_of():
    lines = np.full((60, 60), 255, np.uint8)
    lines[10:50:8, 5:55] = 127
    assert films(lines, "Black", dpi=1200)[0].mean() == pytest.approx((lines < 255).mean() / 2, rel=0.5)


def test_a_pale_colour_is_not_lost_in_silence():
    art = np.array(SMALL)
    art[:30, :30] = 240
    with pytest.warns(ps.PrintsepWarning, match="#f0f0f0, which becomes bare paper"):
        films(art)
    assert len(ps.choose_inks(art)) == 4


@pytest.mark.parametrize("paper", ["gray", "red", "#c49a6c"])
def test_white_is_an_ink_where_the_background_is_transparent(paper):
    art = np.zeros((60, 60, 4), np.uint8)
    art[10:50, 10:30], art[10:50, 30:50] = 255, (*INKS["Navy"], 255)
    assert list(ps.choose_inks(art, paper=paper)) == ["White", "Navy"]
    assert list(ps.choose_inks(np.maximum(art[..., :3], ~art[..., 3:]), paper=paper)) == ["Navy"]


def test_inks_are_chosen_for_what_will_be_printed(cli):
    Image.fromarray(~np.asarray(SMALL)).save("negative.png", dpi=(150, 150))
    assert "Navy=#1b2a49" in cli("plates negative.png -o out --art flat --dpi 150 --invert").out
    Image.fromarray(PHOTO[::4, ::4]).save("photo.png", dpi=(150, 150))
    assert "error 0." not in cli("plates photo.png -o cut --art flat --dpi 150", note="gradients").out


@pytest.mark.parametrize("colors", ["14532d f0dca0 b7410e", "003366 cccccc 990000", "006400 ffff99 ff6600"])
def test_jpeg_leaves_no_specks_where_an_ink_is_pale(colors):
    master, inks = logo(), dict(zip("ABC", (f"#{digits}" for digits in colors.split()), strict=True))
    master.putpalette(b"\xff\xff\xff" + bytes.fromhex(colors))
    small = np.asarray(as_jpeg(master.convert("RGB").resize((300, 250), Image.Resampling.BOX), 85))
    plates = np.asarray(ps.Pipeline(ps.FlatArt(inks), ps.Resample(720)).apply(small, dpi=150))
    assert [pieces(plates[..., ink]) for ink in range(3)] == [pieces(np.asarray(master) == ink + 1) for ink in range(3)]
