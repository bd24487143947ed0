"""From a chart to a profile, judged by Little CMS and ArgyllCMS on patches that the fit has not seen."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from presses import ABSOLUTE, CMYK, MIXTURES, RELATIVE, by_transicc, measured, printed, saved_as_cgats
from support import ink_of, percent, tool

import printsep as ps
from printsep.color import lab
from printsep.color.profiling.fit import FittedPress
from printsep.color.profiling.patches import chart_patches, fewest_patches
from printsep.color.spaces import lab_difference
from printsep.formats.charts import read_measurements

pytestmark = pytest.mark.slow
TWO, THREE, SEVEN = ("Aqua", list(MIXTURES)[-1]), ("Aqua", "Scarlet", "Yellow"), (*CMYK, "Orange", "Green", "Violet")
PRESSES = {TWO: 40, THREE: 60, tuple(CMYK): 60, SEVEN: 210}


@pytest.fixture(scope="module", params=PRESSES, ids=len)
def made(request, tmp_path_factory):
    folder, inks = tmp_path_factory.mktemp("profile"), request.param
    return ps.make_profile(saved_as_cgats(measured(inks, PRESSES[inks]), folder / "in.txt"), folder / "own.icc")


def unseen(count, most=2.6):
    dice = np.random.default_rng(1)
    tints = dice.random((600, count)) * (dice.random((600, count)) < 3 / count)
    return tints[tints.sum(1) < most]


def test_little_cms_reads_the_press_from_it_and_the_stated_error_is_true(made):
    tints = unseen(len(made.inks))
    errors = lab_difference(by_transicc(made.file, tints, ABSOLUTE), printed(tints, made.inks))
    assert made.inks in PRESSES and not made.misread and Image.open(made.picture).width > 1000
    assert errors.mean() < 0.7 and np.percentile(errors, 95) < 1.6
    assert 0.8 * errors.mean() < made.mean_error < errors.mean() + 0.6  # which has the instrument's noise too


def test_argyll_reads_it_both_ways(made):
    def through(way, rows):
        np.savetxt("rows.txt", rows)
        with open("rows.txt") as given:
            return np.loadtxt(tool("icclu", "-v0", f"-f{way}", "-ir", made.file, stdin=given).splitlines())

    tints = unseen(len(made.inks))
    colors = through("f", tints)
    assert lab_difference(colors, printed(tints, made.inks, RELATIVE)).mean() < 0.8
    assert lab_difference(printed(through("b", colors), made.inks, RELATIVE), colors).mean() < 0.8


def test_a_colour_that_the_press_can_print_is_printed(made):
    wanted = printed(unseen(len(made.inks)), made.inks, RELATIVE)
    rgb = lab.to_srgb(wanted)
    inside = ((rgb > 0.02) & (rgb < 0.999)).all(1)
    tints = percent(ps.ToProfile(made.file, black_point=False).apply(rgb[None, inside]))[0] / 100
    assert lab_difference(printed(tints, made.inks, RELATIVE), wanted[inside]).mean() < 0.9


@pytest.mark.parametrize("intent", ["relative", "perceptual"])
def test_gradients_have_no_jumps_white_has_no_ink_and_the_limit_holds(made, intent):
    ends = np.random.default_rng(0).random((2, 60, 1, 3))
    ends[0, :20], ends[1, :5] = 1, 0
    tints = percent(
        ps.ToProfile(made.file, intent=intent).apply(ends[0] + (ends[1] - ends[0]) * np.linspace(0, 1, 256)[:, None])
    )
    assert abs(np.diff(tints, axis=1)).max() < 5 and not tints[:20, 0].any() and tints[:20, 1].max() < 2.5
    assert tints.sum(2).max() <= made.ink_limit + 0.5


@pytest.mark.parametrize("made", [SEVEN], indirect=True, ids=len)
def test_further_inks_stay_out_of_greys(made):
    grays = np.linspace(0.1, 1, 50).repeat(3).reshape(1, -1, 3)
    assert percent(ps.ToProfile(made.file).apply(grays))[..., 4:].sum(2).max() < 1


def test_black_generation_and_the_ink_limit():
    file, grays = saved_as_cgats(measured(tuple(CMYK))), np.array([[[128] * 3, [0] * 3]], np.uint8)
    little, much = (
        percent(ps.ToCMYK(ps.make_profile(file, f"{gcr}.icc", gcr=gcr, ink_limit=240).file).apply(grays))[0]
        for gcr in (0, 100)
    )
    assert little[0, 3] < 15 and much[0, 3] > 40 and much[0, :3].sum() < little[0, :3].sum() / 3
    assert 200 < little[1].sum() <= 241 and little[1, 3] > 80


@pytest.mark.parametrize("wrong", [0, 7, 23, 41])
def test_a_misread_patch_is_named_and_does_not_spoil_the_fit(wrong):
    patches, tints = measured(THREE), unseen(3)
    colors = patches.colors.copy()
    colors[wrong] += (-7, 5, 0)
    press = FittedPress(patches.tints / 100, colors)
    assert press.misread == [wrong] and lab_difference(press.colors(tints), printed(tints, THREE)).mean() < 0.5


def test_swapped_patches_are_named(cli):
    colors = measured(THREE).colors.copy()
    colors[[11, 12]], colors[30, 0] = colors[[12, 11]], colors[30, 0] - 10
    done = cli(f"profile {saved_as_cgats(measured(THREE)._replace(colors=colors))} -o own.icc", note="patch")
    assert "patches 12 and 13 look swapped" in done.err and "patch 31 looks misread" in done.err


@pytest.mark.parametrize("count", [2, 3, 4, 7, 12])
def test_a_chart_has_its_paper_its_solids_and_no_patch_twice(count):
    for patches in fewest_patches(count), 20 * count:
        tints = chart_patches(count, patches, 280)
        assert len(np.unique(tints, axis=0)) == patches - 1 and not tints[[0, -1]].any() and tints.sum(1).max() <= 280
        assert {*map(tuple, 100 * np.eye(count))} <= {*map(tuple, tints)}


def test_from_the_plates_of_a_chart_to_a_profile(cli):
    """Each patch is read from the plates' own dots, and typed into the form."""
    plates = json.loads(
        cli("chart --preset riso --patches 30 -o chart --json --inks", "Aqua,Shop red", note="enter").out
    )
    inks = np.dstack([ink_of(plate["file"]) for plate in plates["plates"]])
    assert [round(plate["lpi"]) for plate in plates["plates"]] == [71, 71]
    corners = [(2 * (134 + 232 * (at // 10)), 2 * (35 + 200 * (at % 10))) for at in range(30)]
    tints = np.array([inks[top : top + 330, left : left + 330].mean((0, 1)) for top, left in corners])
    header, *rows = Path("chart/chart.csv").read_text("utf-8-sig").splitlines()
    colors = printed(tints, ("Aqua", "Scarlet"))
    typed = [
        row.rstrip(",") + "".join(f",{value:.2f}" for value in color) for row, color in zip(rows, colors, strict=True)
    ]
    Path("chart/chart.csv").write_text("\n".join([header, *typed]))
    assert abs(read_measurements("chart/chart.csv").tints - 100 * tints).max() < 1
    report = json.loads(cli("profile chart/chart.csv -o own.icc --json").out)
    assert report["inks"] == ["Aqua", "Shop red"] and report["mean_error"] < 0.6
    assert "holds readings" in cli("chart -o chart --dpi 300", status=1).err
