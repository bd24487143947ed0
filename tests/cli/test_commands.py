import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import PHOTO, SAMPLE, ink_of, percent

import printsep as ps
from printsep.filters.methods import METHODS


@pytest.fixture(autouse=True)
def small_photo(in_empty_folder):
    Image.fromarray(PHOTO[100:160, 200:290]).save("in.png", dpi=(300, 300))


def plates(cli, flags, *more, note=None):
    return json.loads(cli(f"plates in.png -o out --json {flags}", *more, note=note).out)["plates"]


def test_the_main_job_is_the_python_pipeline(cli):
    table = cli("plates in.png -o out --preview proof.jpg").out.splitlines()
    assert table[1].split()[:-1] == [
        str(Path("out/in_Cyan.tif")),
        "7.6",
        "x",
        "5.1",
        "720",
        "x",
        "480",
        "150.00",
        "lpi",
        "15.000",
    ]
    press = ps.Pipeline(ps.ToCMYK("gracol"), ps.Resample(dpi=2400), ps.Screen(lpi=150))
    for path, line in zip(ps.write_plates(press.apply(ps.read("in.png")), "api"), table[1:], strict=True):
        assert path.read_bytes() == Path("out", path.name).read_bytes()
        assert line.endswith(f"{100 * ink_of(path).mean():.1f}%")
    assert Image.open("proof.jpg").size == (720, 480)


@pytest.mark.parametrize(
    ("flags", "steps"),
    [
        (
            "--profile none --gcr 40 --ink-limit 250 --gray-to-black",
            [ps.ToCMYK("none", gcr=40, ink_limit=250, gray_to_black=True), ps.Resample(2400), ps.Screen()],
        ),
        (
            "--inks rgb --dpi 600 --width 1cm --hard-edges",
            [ps.ToBands(), ps.Resample(600, "1cm", hard_edges=True), ps.Screen()],
        ),
        (
            "--dpi 600 --angles 1,2,3,4 --dot line --lpi 40",
            [ps.ToCMYK(), ps.Resample(600), ps.Screen(40, (1, 2, 3, 4), "line")],
        ),
        (
            "--method am,Yellow=blue-noise --lpi 100",
            [ps.ToCMYK(), ps.Resample(2400), ps.PerPlane({"Yellow": ps.Stochastic(dot_size="20um")}, ps.Screen(100))],
        ),
        (
            "--preset newsprint --lpi 85 --intent perceptual",
            [ps.ToCMYK("newsprint", intent="perceptual"), ps.Resample(1200), ps.Screen(85)],
        ),
        ("--preset offset --dpi 300", [ps.ToCMYK(), ps.Resample(300), ps.Screen()]),
        (
            "--preset screenprint --no-marks --min-dot 4 --method jarvis --dot-size 3",
            [
                ps.ToCMYK("fogra29"),
                ps.Resample(720),
                ps.DotGain(min_dot=4, max_dot=92),
                ps.ErrorDiffusion("jarvis", dot_size=3),
            ],
        ),
        (
            "--marks --dot-gain 15 --underbase --trap 0.1mm --paper black --inks Red,Yellow --dpi 600",
            [
                ps.ToInks("Red,Yellow", "black"),
                ps.Resample(600),
                ps.Trap(),
                ps.Underbase(),
                ps.DotGain(15),
                ps.Screen(),
                ps.Marks(),
            ],
        ),
    ],
)
def test_flags_build_the_job_and_override_a_preset(cli, flags, steps):
    note = "150 lpi is too fine" if flags == "--preset offset --dpi 300" else None
    assert plates(cli, f"{flags} --save-job job.toml", note=note) == plates(cli, "--preset job.toml")
    edge = "3mm" if "screenprint" in flags else None
    assert ps.Job.load("job.toml") == ps.Job(ps.Pipeline(*steps), edge=edge)


def test_a_lower_dpi_gets_a_ruling_that_suits_it(cli):
    assert [round(plates(cli, f"--dpi {dpi}")[0]["lpi"]) for dpi in (300, 600, 1200)] == [45, 60, 100]


def test_notes_go_to_standard_error(cli):
    Image.fromarray(PHOTO[:9, :9]).save("bare.png")
    cli("plates bare.png -o out", note="^printsep: note: bare.png has no resolution; assuming 300 dpi$")
    cli("plates bare.png -o out --input-dpi 72", note="only 72 ppi")


def test_progress_shows_only_on_a_terminal(cli, monkeypatch):
    assert "%" not in cli("plates in.png -o out").err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    shown = cli("plates in.png -o out").err
    assert "]  53%" in shown and "\x1b" not in shown  # which older consoles on Windows would print


@pytest.mark.parametrize("method", METHODS)
def test_one_vocabulary_serves_three_commands(cli, method):
    assert {(plate["method"], *plate["size"]) for plate in plates(cli, f"--dpi 600 --method {method}")} == {
        (method, 180, 120)
    }
    cli(f"dither in.png -o out.png --gray --method {method}")
    assert Image.open("out.png").mode == "1"
    cli(f"quantize in.png -o out.png --palette ega --method {method}")
    assert ps.Palette("out.png") == ps.Palette("ega")


@pytest.mark.parametrize(
    ("line", "step"),
    [
        ("dither --levels 4 --linear --serpentine", ps.ErrorDiffusion(levels=4, linear=True, serpentine=True)),
        ("dither --bits 5,6,5 --method bayer4", ps.Ordered("bayer4", levels=(32, 64, 32))),
        ("dither --matrix table.txt", ps.Ordered([[0, 3], [2, 1]])),
        ("dither --kernel table.txt --strength 0.5", ps.ErrorDiffusion([[0, 3], [2, 1]], strength=0.5)),
        ("dither --method noise --seed 5 --amount 30", ps.NoiseThreshold(seed=5, amount=30)),
        ("quantize --colors 6 --keep ff00ff --method none", ps.Quantize(6, None, keep=["#f0f"])),
        (
            "quantize --palette 000,fff,f00 --space lab --plates p --save-palette p.gpl",
            ps.Quantize("epaper-bwr", space="lab"),
        ),
    ],
)
def test_picture_commands_are_their_filters(cli, line, step):
    Path("table.txt").write_text("0 3\n2 1")
    cli(f"{line} in.png -o out.png")
    assert ps.psnr(Image.open("out.png"), step.apply(ps.read("in.png"))) == np.inf
    assert ps.read("out.png").dpi == (300, 300)


def test_unscreened_plates_and_the_wedge(cli):
    assert Image.open(plates(cli, "--dpi 300 --unscreened --pdf")[0]["file"]).mode == "L"
    cli("wedge -o out --preset riso --dpi 300 --inks Blue,Red --unscreened", note="enter the dot areas")
    tints = 100 - percent(ps.read("out/wedge_Blue_gray.tif"))[150, 24 + 71 :: 142]
    rows = Path("out/wedge.csv").read_text("utf-8-sig").splitlines()
    assert tints == pytest.approx([float(row.split(",")[0]) for row in rows[1:]], abs=0.3)
    Path("out/wedge.csv").write_text("\n".join(rows).replace("\n50,,", "\n50,70,60"))
    plates(cli, "--inks Blue,Red --dpi 300 --dot-gain out/wedge.csv --save-job job.toml")
    assert ps.DotGain({"Blue": [(50, 70)], "Red": [(50, 60)]}) in ps.Job.load("job.toml").pipeline.steps


@pytest.mark.slow
def test_reading_back(cli):
    cli("hide -o marked.tif --message", "job\x1b[2J 7", SAMPLE)
    assert cli("reveal marked.tif").out == "job\\x1b[2J 7\n"
    assert json.loads(cli("reveal marked.tif --json").out) == {"message": "job\x1b[2J 7"}
    assert "holds no message" in cli("reveal in.png", status=1).err
    cli("dither -o dots.png --gray --method bayer8", SAMPLE)
    assert json.loads(cli("identify dots.png --json").out)["method"] == "bayer8"
    cli("zoom dots.png -o large.png --factor 3")
    assert (Image.open("large.png").mode, ps.read("large.png").dpi) == ("1", (450, 450))
    cli("descreen dots.png -o back.png")
    assert ps.psnr(ps.read("back.png"), Image.open(SAMPLE).convert("L")) > 26


def test_a_batch_says_which_failed(cli):
    Path("bad.png").write_text("%PDF-1.4")
    printed = cli("plates bad.png in.png -o out --dpi 300", status=1)
    assert "1 of 2 images done; failed: bad.png" in printed.err
    assert len(os.listdir("out")) == 4


def test_list(cli):
    topics = json.loads(cli("list --json").out)
    assert set(METHODS) < set(topics["methods"])
    assert all(about for entries in topics.values() for about in entries.values())
    assert all(len(ps.Palette(name)) > 1 for name in topics["palettes"])


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("", 2, "COMMAND"),
        ("plate in.png", 2, "invalid choice"),
        ("plates in.png", 2, "-o"),
        ("plates in.png -o out --dpi 0", 2, "dpi must be"),
        ("plates in.png -o out --dpi nan", 2, "dpi must be"),
        ("plates in.png -o out --input-dpi -3", 2, "dpi must be"),
        ("plates no.png -o out --dpi 600 --lpi 151", 2, "quarter"),
        ("plates in.png -o out --width 100", 2, "needs a unit"),
        ("plates in.png -o out --width 900cm", 1, "500,000"),
        ("plates in.png -o out --angles 1,x", 2, "--angles takes numbers"),
        ("plates in.png -o out --angles 1,2", 2, "2 angles"),
        ("plates in.png -o out --method floyd", 2, "'floyd-steinberg'"),
        ("plates in.png -o out --method Yelow=dbs", 2, "'Yellow'"),
        ("plates in.png -o out --method dbs --lpi 90", 2, "--lpi does not apply"),
        ("plates in.png -o out --gcr 50", 2, "profile 'none'"),
        ("plates in.png -o out --inks Blu", 2, "'Blue'"),
        ("plates in.png -o out --inks Blue --profile swop", 2, "has no ink Blue"),
        ("plates in.png -o out --inks White", 2, "colour of the paper"),
        ("plates in.png -o out --paper red", 2, "--inks"),
        ("plates in.png -o out --preset ofset", 2, "'offset'"),
        ("plates in.png -o out --dot-gain 12,5", 2, "decimal point"),
        ("plates in.png -o out --dot-gain no.csv", 1, "no such file"),
        ("plates in.png -o out --compression zip", 2, "group4"),
        ("plates in.png -o out --preview proof", 2, "format"),
        ("plates in.png -o out --threads 0", 2, "threads"),
        ("plates in.png -o in.png", 1, "a folder is needed"),
        ("plates in.png -o in.png/x", 1, "cannot write"),
        ("plates no.png -o out", 1, "no such file"),
        ("dither in.png -o out.jpg", 2, "lossy"),
        ("dither in.png -o out.png --levels 1", 2, "from 2 to 256"),
        ("dither in.png -o out.png --levels 4,4", 1, "do not fit"),
        ("dither in.png -o out.png --bits 9", 2, "from 1 to 8"),
        ("dither in.png -o out.png --method dbs --levels 4", 2, "--levels does not apply"),
        ("dither in.png -o out.png --page 2", 2, "from 1 to 1"),
        ("dither . -o out.png", 1, "is a folder"),
        ("quantize in.png -o out.png", 2, "--palette"),
        ("quantize in.png -o out.png --colors 0", 2, "from 1 to 256"),
        ("quantize in.png -o out.png --palette gamboy", 2, "'gameboy'"),
        ("quantize in.png -o out.png --palette in.png", 1, "more than 256"),
        ("descreen in.png -o out.png --model in.png", 1, "not a printsep model"),
        ("zoom in.png -o out.png", 1, "black and white"),
        ("hide in.png -o out.png --message far-too-long", 1, "capacity"),
    ],
)
def test_mistakes_get_one_line_and_leave_nothing(cli, line, status, cause):
    printed = cli(line, status=status)
    (error,) = (line for line in printed.err.splitlines() if "note:" not in line)
    assert cause in error
    assert (printed.out, os.listdir()) == ("", ["in.png"])


def test_dot_gain_none_keeps_the_smallest_dot(cli):
    plates(cli, "--preset laser --dot-gain none --min-dot 5 --save-job job.toml")
    assert ps.DotGain(min_dot=5) in ps.Job.load("job.toml").pipeline.steps


@pytest.mark.parametrize(
    ("flags", "note"),
    [
        ("--no-marks --margin 9mm", "--margin can have no effect"),
        ("--no-underbase --choke 1mm", "--choke can have no effect"),
        ("--unscreened --lpi 50", "--lpi can have no effect"),
        ("--unscreened --compression group4", "compressed with deflate"),
        ("--profile none --intent perceptual", "intent can have no effect"),
    ],
)
def test_a_flag_that_cannot_take_effect_gets_a_note(cli, flags, note):
    cli(f"plates in.png -o out --dpi 300 {flags}", note=note)


def test_the_table_says_how_a_mirrored_plates_angle_is_counted(cli):
    Image.new("CMYK", (300, 300), (90, 0, 0, 0)).save("tint.tif", dpi=(300, 300))
    table = cli("plates tint.tif -o out --dpi 1200 --mirror").out.splitlines()
    assert " 15.00" in table[1]
    assert "clockwise in these mirrored files" in table[-1]
    assert ps.identify(ps.read("out/tint_Cyan.tif")).angle == pytest.approx(90 - 15, abs=0.05)
    assert "mirrored" not in cli("plates tint.tif -o out --dpi 300").out
