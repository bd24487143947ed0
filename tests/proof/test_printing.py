"""Plates laid down dot by dot, by slow obvious code, beside the picture and the proof."""

import json

import cv2
import numpy as np
import pytest
from PIL import Image
from support import PHOTO, flat, ink_of, noise, percent

import printsep as ps

OPAQUE = {
    "Blue": (0, 87, 184),
    "Red": (228, 0, 43),
    "Green": (0, 166, 81),
    "Yellow": (255, 209, 0),
    "White": (255,) * 3,
}
SHIRT = (16, 16, 16)
SMALL = PHOTO[::6, ::6]


def on_the_shirt(plates, colors=OPAQUE):
    seen = np.full((*plates.size[::-1], 3), SHIRT, np.uint8)
    for name in plates:
        seen[np.asarray(plates[name])] = colors.get(name, (255,) * 3)
    return seen


def reduced(pixels, like):
    return cv2.resize(pixels, like.shape[1::-1], interpolation=cv2.INTER_AREA)


@pytest.mark.parametrize(
    "method",
    [
        ps.Screen(50, 22.5),
        ps.Screen(50),
        ps.Screen(50, (0, 0, 30, 30, 60)),
        ps.Ordered(),
        ps.Stochastic(),
        ps.PerPlane(Red=ps.Stochastic(), default=ps.Screen(50, 45)),
    ],
)
def test_opaque_inks_print_as_the_picture_and_as_the_proof(method):
    plates = ps.Pipeline(ps.ToInks(OPAQUE, SHIRT), ps.Resample(720), method).apply(SMALL, dpi=100)
    dots = on_the_shirt(plates)
    assert ps.ciede2000(reduced(dots, SMALL), SMALL, 2) < 2.5
    assert np.array_equal(ps.preview(plates), dots)
    assert ps.ciede2000(reduced(dots, SMALL), reduced(np.asarray(ps.preview(plates, 100)), SMALL), 2) < 1


def test_clear_inks_at_one_angle():
    inks = ps.ToInks({"Sky": "#00aeef", "Pink": "#ec008c", "Lemon": "#fff200", "Coal": "#231f20"})
    plates = ps.Pipeline(inks, ps.Resample(720), ps.Screen(50, 22.5)).apply(SMALL, dpi=100)
    assert ps.ciede2000(reduced(np.asarray(ps.preview(plates)), SMALL), SMALL, 2) < 2.5


@pytest.mark.parametrize("side", [300, 150, 30, 15, 2])
@pytest.mark.parametrize("count", [3, 7, 12])
def test_the_proof_of_many_inks_at_any_size(side, count):
    colors = {f"Ink {number}": tuple(color) for number, color in enumerate(noise(count, 3).tolist())}
    bits = {name: noise(211, 300, seed=seed) > 220 for seed, name in enumerate(colors)}
    plates = ps.Raster.from_inks(bits, colors=colors, opacity=100, paper=SHIRT)
    assert np.asarray(ps.preview(plates, side)).mean((0, 1)) == pytest.approx(
        on_the_shirt(plates, colors).mean((0, 1)), abs=1
    )


def test_a_screen_that_the_separation_did_not_expect():
    with pytest.warns(ps.PrintsepWarning, match="overlap='stacked'"):
        ps.Screen(50, 22.5).apply(ps.ToInks("Blue,Red").apply(SMALL, dpi=300))
    ps.Screen(50, 22.5).apply(ps.ToInks("Blue,Red", overlap="stacked").apply(SMALL, dpi=300))


@pytest.mark.parametrize("overlap", ["random", "stacked"])
@pytest.mark.parametrize("pair", [("Red", "Yellow"), ("Yellow", "Green"), ("Green", "Blue"), ("Blue", "Red")])
def test_a_blend_of_neighbours_takes_no_third_ink(pair, overlap):
    blend = np.linspace(*(OPAQUE[name] for name in pair), 99).round().astype(np.uint8)[None]
    inks = ps.ToInks(OPAQUE, SHIRT, overlap=overlap).apply(blend)
    assert max(percent(inks[name]).max() for name in inks if name not in pair) < 3


@pytest.mark.parametrize("side", [2000, 500, 100])
@pytest.mark.parametrize("gain", [0, 15])
def test_tones_are_right_at_every_size(side, gain):
    for separation in ps.ToCMYK(), ps.ToInks("Black"):
        plates = ps.Pipeline(separation, ps.Resample(1200), ps.DotGain(gain), ps.Screen(60)).apply(
            flat((128,) * 3, 200), dpi=300
        )
        assert np.asarray(ps.preview(plates, side)).mean((0, 1)) == pytest.approx([128] * 3, abs=4)


def test_a_slip_shows_in_the_proof_and_not_on_the_plates(cli):
    left = np.tile(np.arange(40) < 20, (40, 1))
    plates = ps.Raster.from_inks({"Red": left, "Blue": ~left}, 254)
    assert np.flatnonzero((np.asarray(ps.preview(plates, slip="0.3mm"))[9] == 255).all(1)).tolist() == [20, 21, 22]
    Image.fromarray(SMALL).save("in.png", dpi=(300, 300))
    for name, flags in ("plain", ""), ("slipped", "--slip 0.3mm"):
        cli(f"plates in.png -o {name} --dpi 600 --preview {name}.png {flags}")
    assert np.array_equal(ink_of("plain/in_Black.tif"), ink_of("slipped/in_Black.tif"))
    assert ps.ciede2000(Image.open("plain.png"), Image.open("slipped.png"), 5) > 1


@pytest.mark.parametrize(
    "method",
    [
        ps.Screen(50),
        ps.Screen(50, 22.5),
        ps.Stochastic(),
        ps.ErrorDiffusion(),
        ps.PerPlane(Red=ps.Ordered(), default=ps.Screen(50)),
    ],
)
@pytest.mark.parametrize("strength", [100, 50])
def test_the_base_lies_under_the_colours_own_dots(method, strength):
    tints = ps.Raster.from_inks({"Red": np.full((300, 300), 0.4), "Blue": np.full((300, 300), 0.3)}, 600, paper=SHIRT)
    plates = ps.Pipeline(ps.Underbase(0, {"Blue": 0, "Red": strength}), method).apply(tints)
    white, red = np.asarray(plates["White"]), np.asarray(plates["Red"])
    assert not (white & ~red).any() and white.sum() / red.sum() == pytest.approx(strength / 100, abs=0.03)


def test_the_choke_spares_thin_lines():
    art = np.zeros((100, 100))
    art[10:90, 10:14] = art[10:90, 40:80] = 1
    base = percent(ps.Underbase(3).apply(ps.Raster.from_inks({"Red": art}, paper=SHIRT))["White"])
    assert np.flatnonzero(base[50]).tolist() == [*range(10, 14), *range(43, 77)]


def smallest_part(bits):
    _, _, stats, _ = cv2.connectedComponentsWithStats(bits.view(np.uint8), connectivity=8)
    left, top, width, height, area = stats[1:].T
    whole = (left > 0) & (top > 0) & (left + width < bits.shape[1]) & (top + height < bits.shape[0])
    return area[whole].min(initial=10**6)


@pytest.mark.parametrize(
    ("dpi", "lpi", "angle", "dot"),
    [(720, 50, 22.5, "ellipse"), (2400, 150, 15, "round"), (1200, 100, 45, "round"), (600, 60, 0, "square")],
)
def test_a_hybrid_screen_keeps_its_tone_and_its_smallest_dot(dpi, lpi, angle, dot):
    screen, least = ps.Hybrid(lpi, angle, dot, min_dot=10, max_dot=88), (dpi / lpi) ** 2 / 100
    for tone in 0, 0.5, 2, 6, 10, 12, 24, 50, 80, 88, 93, 99, 100:
        bits = np.asarray(screen.apply(ps.Raster.from_inks({"Black": np.full((700, 700), tone / 100)}, dpi)))
        assert 100 * bits.mean() == pytest.approx(tone, abs=0.5)
        assert smallest_part(bits) >= 10 * least and smallest_part(~bits) >= 12 * least


def test_hybrid_takes_over_the_presets_screen_and_limits(cli):
    Image.fromarray(flat(250, 300)).save("in.png", dpi=(300, 300))
    plates = json.loads(cli("plates in.png -o out --preset screenprint --no-marks --method hybrid --json").out)[
        "plates"
    ]
    assert plates[3]["coverage"] == pytest.approx(2, abs=0.2) and plates[3]["lpi"] == pytest.approx(50, abs=0.1)
    assert len({round(plate["angle"]) for plate in plates}) == 4 and smallest_part(ink_of(plates[3]["file"])) >= 16


def test_a_transfer(cli):
    art = np.zeros((300, 900, 4), np.uint8)
    art[:, :300], art[:, 300:600], art[:, 600:] = (255,) * 4, (255, 0, 0, 26), (0, 0, 0, 255)
    Image.fromarray(art).save("in.png", dpi=(720, 720))
    for flags, under_black in ("", True), ("--knock-out", False):
        cli(f"plates in.png -o out --preset dtf --art photo --no-mirror --preview proof.png {flags}")
        white, magenta = ink_of("out/in_White.tif"), ink_of("out/in_Magenta.tif")
        assert white[9:-9, 9:290].all() and white[:, 320:580].mean() == pytest.approx(0.1, abs=0.02)
        assert smallest_part(white[9:-9, 320:580]) > 100 and not (magenta & ~white)[9:-9, 320:580].any()
        assert (white[9:-9, 620:-9] == under_black).all()
        assert Image.open("proof.png").getpixel((150, 150)) == (255, 255, 255)


@pytest.mark.parametrize("garment", ["#000000", "#181818", "#1b2a49", "#ffffff", "#f4f4f4"])
def test_a_knock_out_spares_colours_far_from_the_garment(garment):
    far = np.uint8([[(128, 128, 128), (200, 30, 30), (90, 160, 120)]])
    assert np.array_equal(ps.KnockOut(garment).apply(far), np.dstack([far, np.full((1, 3), 255)]))


def test_a_black_garment_stands_for_black_and_a_navy_one_does_not():
    black = flat((0, 0, 0), 1)
    assert ps.KnockOut("#181818").apply(black)[0, 0, 3] == 0
    assert ps.KnockOut("#1b2a49").apply(black)[0, 0].tolist() == [0, 0, 0, 255]


@pytest.mark.parametrize(
    ("angles", "follows"), [((15, 75), True), ((15, 15, 75), True), ((45, 15, 75), False), ({"White": 30}, False)]
)
def test_a_base_has_its_own_screen_only_where_it_is_given_an_angle_of_its_own(angles, follows):
    tints = ps.Raster.from_inks({"Red": np.full((300, 300), 0.4), "Blue": np.full((300, 300), 0.3)}, 600, paper=SHIRT)
    for screen in ps.Screen(50, angles), ps.PerPlane(Blue=ps.Stochastic(), default=ps.Screen(50, angles)):
        white, red, blue = np.asarray(ps.Pipeline(ps.Underbase(0), screen).apply(tints)).transpose(2, 0, 1)
        assert np.array_equal(white, red | blue) == follows


CLEAR = {"Sky": "#00aeef", "Pink": "#ec008c", "Lemon": "#fff200", "Coal": "#231f20"}


@pytest.mark.parametrize(
    "separation", [ps.ToInks(OPAQUE, SHIRT, overlap="stacked"), ps.ToInks(CLEAR, overlap="stacked")]
)
@pytest.mark.parametrize(
    "ends", [((110, 140, 180), (175, 165, 150)), ((70, 45, 35), (200, 150, 130))], ids=["sky", "skin"]
)
def test_stacked_plates_do_not_leap_where_the_hue_turns(separation, ends):
    grain = np.random.default_rng(0).normal(0, 2, (200, 200, 3))
    picture = np.rint(np.linspace(*ends, 200) + grain).astype(np.uint8)
    plates = percent(separation.apply(picture))
    assert np.percentile(np.abs(np.diff(plates, axis=0)), 99, axis=(0, 1)).max() < 20
    assert ps.ciede2000(ps.preview(separation.apply(picture)), picture) < 1.5


@pytest.mark.parametrize(
    "separation", [ps.ToInks(OPAQUE, SHIRT, overlap="stacked"), ps.ToInks(CLEAR, overlap="stacked")]
)
def test_tints_beside_a_photograph_have_nothing_hidden_under_them(separation):
    for place, (_, color) in enumerate(separation.inks):
        picture = SMALL.copy()
        picture[:12] = np.rint(np.linspace(separation.paper, color, SMALL.shape[1]))
        picture[40, 40] = color
        others = np.delete(percent(separation.apply(picture)), place, 2)
        assert others[:12].max() < 1 and not others[40, 40].any()


EIGHT = "Blue=#0057b8,Red=#e4002b,Gold=#ffb81c,Green=#00a651,Purple=#702f8a,Aqua=#00b5e2,Grey=#8a8d8f,White=#ffffff"
RISO = "Yellow,Fluorescent Pink,Blue,Green,Orange,Black"


@pytest.mark.parametrize("overlap", ["random", "stacked"])
@pytest.mark.parametrize(
    ("inks", "paper", "circle"),
    [
        (EIGHT, "#181818", "Red,Gold,Green,Aqua,Blue,Purple"),
        (RISO, "white", "Yellow,Green,Blue,Fluorescent Pink,Orange"),
    ],
)
@pytest.mark.slow
def test_blends_all_round_the_hue_circle(inks, paper, circle, overlap):
    step, names = ps.ToInks(inks, paper, overlap=overlap), circle.split(",")
    for pair in zip(names, names[1:] + names[:1], strict=True):
        plates = step.apply(np.linspace(*map(dict(step.inks).get, pair), 256).round().astype(np.uint8)[None])
        assert max(percent(plates[name]).max() for name in plates if name not in pair) < 3


@pytest.mark.parametrize("overlap", ["random", "stacked"])
@pytest.mark.parametrize("level", [150, 180, 210, 240])
def test_a_light_grey_floods_no_colour_plate(level, overlap):
    plates = percent(ps.ToInks(EIGHT, "#181818", overlap=overlap).apply(flat((level,) * 3, 8)))
    assert plates[..., :6].sum(2).max() < 10


def test_many_inks_keep_their_angles_apart_or_share_them():
    job = ps.Pipeline(ps.ToInks(EIGHT, "#181818"), ps.Screen(50))
    angles = {plate.ink: round(plate.angle) for plate in ps.Job(job).run(SMALL, "out", dpi=600)}
    assert set(angles.values()) == {0, 15, 30, 45, 60, 75} and angles["Red"] != angles["Gold"]
    ps.Screen(50).apply(ps.ToInks(EIGHT, "#181818").apply(SMALL, dpi=600))  # without a warning


def test_a_trap_goes_under_the_later_opaque_ink():
    square = np.zeros((60, 60))
    square[20:40, 20:40] = 1
    inks = ps.Raster.from_inks({"Blue": 1 - square, "White": square}, opacity=100, paper="black")
    blue, white = percent(ps.Trap(3).apply(inks)).transpose(2, 0, 1)
    assert np.array_equal(white > 50, square) and (blue[30] < 50).sum() == 14


def test_a_transfer_keeps_lines_even_and_white_art_whole(cli):
    art = np.zeros((120, 300, 4), np.uint8)
    art[20:22], art[60:70] = (255, 0, 0, 255), 255
    Image.fromarray(art).save("in.png", dpi=(300, 300))
    cli("plates in.png -o out --preset dtf")
    white = ink_of("out/in_White.tif")[:, 20:-20]
    assert set(white[:100].sum(0)) == {5} and set(white[100:].sum(0)) == {24}


def test_the_smallest_dot_goes_to_the_step_that_can_keep_the_tones(cli):
    Image.fromarray(flat((240, 240, 240), 300)).save("in.png", dpi=(300, 300))
    cli("plates in.png -o dtf --preset dtf --min-dot 40 --save-job dtf.toml")
    assert ps.Job.load("dtf.toml").pipeline.steps[2:] == (ps.Transfer(min_dot=40), ps.Stochastic())
    for flags in "hybrid,Red=am --min-dot 20", "hybrid --min-dot Black=20":
        done = cli(f"plates in.png -o out --dpi 720 --inks Black,Red --json --method {flags}")
        black = json.loads(done.out)["plates"][0]
        assert black["coverage"] == pytest.approx(6, abs=0.5) and smallest_part(ink_of(black["file"])) > 20


def test_notes_on_steps_that_do_not_fit(cli):
    with pytest.warns(ps.PrintsepWarning, match="keep_alpha"):
        ps.Pipeline(ps.ToCMYK(), ps.Transfer()).apply(np.zeros((9, 9, 4), np.uint8), dpi=300)
    Image.fromarray(SMALL).save("in.png", dpi=(300, 300))
    cli("plates in.png -o out --dpi 600 --angles 22.5", note="one angle")
