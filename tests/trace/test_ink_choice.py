import itertools
import re
from pathlib import Path

import numpy as np
import pytest
from drawings import INKS, as_jpeg, exported, lettering, logo
from PIL import Image, ImageColor
from support import PHOTO, flat, ink_of, words_of

import printsep as ps

LOGO = logo().convert("RGB").resize((300, 250), Image.Resampling.BOX)
SMALL = PHOTO[::5, ::5]


def colors(inks):
    return np.array([ImageColor.getrgb(color) for color in inks.values()])


@pytest.mark.parametrize("quality", [None, 75])
def test_a_logos_colours_without_the_paper(quality):
    inks = ps.choose_inks(as_jpeg(LOGO, quality))
    assert list(inks) == ["Gold", "Red", "Navy"]
    assert colors(inks) == pytest.approx(np.array([INKS[name] for name in inks]), abs=3)


def test_on_a_dark_garment_white_is_an_ink_and_comes_last():
    assert list(ps.choose_inks(LOGO, paper=INKS["Navy"])) == ["Red", "Gold", "White"]


def test_a_colour_that_is_only_in_small_type():
    art = np.vstack([LOGO, *[exported(lettering(6), (0, 140, 60), (255,) * 3)] * 2])
    assert sorted(ps.choose_inks(art)) == ["Gold", "Green", "Navy", "Red"]


def test_fewer_inks_than_colours_and_a_stock():
    assert len(ps.choose_inks(LOGO, 2)) == 2
    assert list(ps.choose_inks(LOGO, stock="Yellow,Black,Bright Red,Aqua")) == ["Yellow", "Bright Red", "Black"]
    with pytest.warns(ps.PrintsepWarning, match="only 3 of the 5"):
        ps.choose_inks(LOGO, 5)


@pytest.mark.parametrize(("paper", "last"), [("white", "Black"), ("black", "White")])
@pytest.mark.slow
def test_the_choice_is_about_the_best_of_all(paper, last):
    stock = ["Yellow", "Orange", "Green", "Red", "Blue", last]

    def error(inks):
        return ps.ciede2000(ps.preview(ps.ToInks(inks, paper).apply(SMALL)), SMALL)

    chosen = ps.choose_inks(SMALL, 3, stock=stock, paper=paper)
    assert error(chosen) <= 1.05 * min(map(error, itertools.combinations(stock, 3)))
    grays = [Image.new("RGB", (1, 1), color).convert("L").getpixel((0, 0)) for color in chosen.values()]
    assert grays == sorted(grays, reverse=paper == "white")


def test_a_duotone_is_found_in_the_whole_riso_stock():
    tints = np.random.default_rng(0).random((2, 60, 60))
    picture = ps.preview(ps.Raster.from_inks({"Aqua": tints[0], "Fluorescent Pink": tints[1]}))
    assert set(ps.choose_inks(picture, 2, stock="riso")) == {"Aqua", "Fluorescent Pink"}


def test_what_is_printed_can_be_pasted_and_is_saved(cli):
    Image.fromarray(SMALL).save("in.png", dpi=(300, 300))
    Path("shelf.gpl").write_text("GIMP Palette\n200 60 30 Tom's red, warm\n30 20 20\n0 120 190 Blue\n250 200 60 Blue\n")
    done = cli("plates in.png -o auto --dpi 600 --inks auto:3 --stock shelf.gpl --save-job job.toml")
    words, error = re.search(r"--inks (.*) \(mean colour error ([\d.]+)", done.out).groups()
    cli("plates in.png -o pasted --dpi 600 --inks", *words_of(words))
    cli("plates in.png -o saved --preset job.toml")
    assert len(files := sorted(Path("auto").iterdir())) == 3
    assert all(
        np.array_equal(ink_of(file), ink_of(Path(other, file.name))) for file in files for other in ("pasted", "saved")
    )
    proof = ps.preview(ps.Job.load("job.toml").pipeline.steps[0].apply(SMALL))
    assert float(error) == pytest.approx(ps.ciede2000(proof, SMALL), abs=0.15)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--inks auto:13", "number of inks"),
        ("--inks auto:many", "auto:3"),
        ("--inks auto:3 --stock Red,Blue", "stock of 2"),
        ("--inks Red --stock riso", "--stock goes with"),
        ("--inks auto --stock Rde", "Red"),
    ],
)
def test_wrong_flags(cli, flags, cause):
    Image.fromarray(SMALL).save("in.png", dpi=(300, 300))
    assert cause in cli(f"plates in.png -o out {flags}", status=2).err and not Path("out").exists()


@pytest.mark.parametrize("image", [flat((255, 255, 255)), flat((9, 9, 9, 0))])
def test_nothing_to_print(image):
    with pytest.raises(ps.ImageError, match="no ink to choose"):
        ps.choose_inks(image)


def test_the_stated_error_counts_the_jobs_curves(cli):
    Image.fromarray(SMALL).save("in.png", dpi=(300, 300))
    Path("pale.csv").write_text("50,25\n100,60\n")
    done = cli("plates in.png -o out --dpi 1200 --inks auto:3 --stock riso --curve pale.csv --preview proof.png")
    stated = float(re.search(r"error ([\d.]+) CIEDE2000, by a model of inks that were not measured", done.out)[1])
    proof = Image.open("proof.png").resize(SMALL.shape[1::-1], Image.Resampling.BOX)
    assert stated > 8 and stated == pytest.approx(ps.ciede2000(proof, SMALL, sigma=1), abs=1)


def test_an_ink_that_would_not_show_is_not_chosen():
    dark = SMALL // 3
    assert "Black" not in ps.choose_inks(dark, 3, stock="Black,White,Red,Blue", paper="#181818")
    logo = np.zeros((40, 40, 3), np.uint8)
    logo[:20] = 255
    assert list(ps.choose_inks(logo, paper="#202020")) == ["White"]


def test_the_riso_preset_limits_solids_and_leaves_midtones():
    (curve,) = [step for step in ps.Job.load("riso").pipeline.steps if isinstance(step, ps.Curve)]
    tints = ps.Raster.from_inks({"Blue": np.array([[0.3, 0.5, 0.7, 1]]).repeat(50, 1)}, dpi=600)
    assert (np.asarray(curve.apply(tints))[0, 25::50] / 655.35).round().tolist() == [30, 50, 70, 85]
