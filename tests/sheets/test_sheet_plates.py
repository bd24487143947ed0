"""Sheets, turns, distortion and unequal resolutions, judged on the plates' pixels."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pdf_files import pdf
from PIL import Image
from support import PHOTO, ROOT, ink_of, percent

import printsep as ps
from printsep.readback.identify import screen_peak

CARD = "1 0 0 0 k 0 0 100 100 re f 0 0 0 0.4 k 14 32 72 36 re f 0 0 0 1 k 14 59 9 9 re f"
TRIM = "/TrimBox [14 32 86 68] /BleedBox [5 23 95 77]"  # an inch by half an inch, and an eighth of bleed


def written(cli, line, **how):
    told = json.loads(cli(f"plates {line} -o out --json", **how).out)
    return {Path(plate["file"]).stem: plate["file"] for plate in told["plates"]}, told.get("sheets")


def tones(file):
    return np.rint(100 - np.asarray(Image.open(file)) / 2.55)


@pytest.mark.parametrize("halftone", [ps.Screen(50), ps.Stochastic(dot_size=2), ps.ErrorDiffusion()], ids=repr)
@pytest.mark.parametrize("before", [ps.Pipeline(), ps.DotGain(10), ps.Trap("0.2mm")], ids=repr)
def test_one_screen_runs_across_the_sheet(halftone, before):
    steps = ps.ToCMYK(), ps.Resample(254), before
    piece, sheet = ps.Pipeline(*steps).apply(PHOTO[100:160, 200:290], dpi=127), np.zeros((400, 420, 4), np.uint16)
    for left, top in [(x, y) for x in (23, 216) for y in (7, 140, 273)]:
        sheet[top : top + 120, left : left + 180] = piece
    wanted = halftone.apply(ps.Raster.from_inks(dict(zip(piece.names, np.moveaxis(sheet, 2, 0), strict=True)), 254))
    job = ps.Job(ps.Pipeline(*steps, halftone), sheet=ps.Sheet("42x40mm", "repeat", gap="1.3mm", turn=False))
    for plate in job.run(PHOTO[100:160, 200:290], "out", dpi=127):
        assert np.array_equal(ink_of(plate.file), wanted[plate.ink])


def test_a_turned_page_is_drawn_and_not_resampled(cli):
    pdf("BT /F 9 Tf 16 40 Td (Sharp) Tj ET", TRIM)
    upright = tones(written(cli, "in.pdf --dpi 288 --unscreened --box trim")[0]["in_Black_gray"])
    files, (sheet,) = written(cli, "in.pdf --dpi 288 --unscreened --box trim --sheet 0.5x1in")
    assert sheet["pieces"] == [[1, 90, [0, 0, 12.7, 25.4]]] and sheet["used"] == 100
    turned = tones(files["in-s1_Black_gray"])
    assert set(np.unique(turned)) == {0, 100} and (turned != np.rot90(upright, -1)).mean() < 0.001


def test_cards_with_backs_and_marks_that_stay_off_them(cli):
    pdf(CARD, TRIM, pages=2)
    line = (
        "in.pdf --dpi 288 --unscreened --sheet 5x4in --layout repeat --copies 5 --gap 0.5in --gripper 0.6in --no-turn"
    )
    plain = {name: tones(file) for name, file in written(cli, line + " --edge 12mm", note="no bleed")[0].items()}
    files, sheets = written(cli, line + " --marks", note="no bleed")
    assert [sheet["name"] for sheet in sheets] == sorted(["in-s1b-back", "in-s1a-front"])
    for side in sheets:
        black, cyan = (tones(files[f"{side['name']}_{ink}_gray"]) for ink in ("Black", "Cyan"))
        art = np.maximum(*(plain[f"{side['name']}_{ink}_gray"] for ink in ("Black", "Cyan"))) > 0
        assert np.array_equal(black[art], plain[f"{side['name']}_Black_gray"][art]) and len(side["pieces"]) == 5
        marks = (black == 100) & (cyan == 100)
        for *_, box in side["pieces"]:
            left, top, right, bottom = np.rint(np.multiply(box, 288 / 25.4)).astype(int)
            assert marks[top - 50, [left, right]].all() and marks[[top, bottom], left - 50].all()
            assert black[top + 5, left + 5] == 100 and black[bottom - 5, right - 5] == 40
    assert sheets[0]["pieces"][0][2][0] == pytest.approx(127 - sheets[1]["pieces"][0][2][2])


def test_a_gang_of_pages_and_images_with_different_inks(cli):
    pdf("/Gold cs 0.5 scn 0 0 100 100 re f")
    Image.new("L", (50, 100), 0).save("black.png", dpi=(254, 254))
    files, (sheet,) = written(
        cli, "in.pdf black.png --dpi 254 --sheet 60mm --layout gang --copies 1,3 --angles Gold=30"
    )
    assert list(files) == [f"in-s1_{ink}" for ink in ("Cyan", "Magenta", "Yellow", "Black", "Gold")]
    assert ink_of(files["in-s1_Black"]).sum() == 3 * 50 * 100 and sheet["size_mm"] == [60, 35.3]
    assert ink_of(files["in-s1_Gold"]).sum() == pytest.approx(353**2 / 2, rel=0.01)


def test_a_sheet_may_lack_an_ink_that_the_settings_name(cli):
    Path(pdf("/Gold cs 0.5 scn 0 0 100 100 re f")).rename("gold.pdf")
    line = (
        f"gold.pdf {pdf('0 0 50 50 re f')} --dpi 254 --sheet 40x40mm --layout gang --angles Gold=30 --only Gold,Black"
    )
    assert list(written(cli, line)[0]) == ["gold-s1_Black", "gold-s1_Gold", "gold-s2_Black"]


@pytest.mark.parametrize(
    "flags", ["--preset dtf", "--inks Red,Yellow --paper black --underbase", "--inks rgb", "--art flat"]
)
def test_each_kind_of_job_gives_its_plates_on_a_sheet(cli, flags):
    line = f"{ROOT / 'examples/logo.png'} --dpi 254 --width 30mm --unscreened --art photo {flags}"
    alone, placed = (written(cli, line + more)[0] for more in ("", " --sheet 40x40mm"))
    for name, file in alone.items():
        piece, sheet = tones(file), tones(placed[name.replace("logo", "logo-s1")])
        top = (400 - len(piece)) // 2
        assert np.array_equal(sheet[top : top + len(piece), 50:350], piece) and sheet.sum() == piece.sum()


def test_tiles_are_windows_of_the_whole_plate(cli):
    Image.fromarray(PHOTO[:200, :300]).save("in.png", dpi=(254, 254))
    line = "in.png --dpi 254 --method floyd-steinberg --only Magenta --art photo"
    whole = ink_of(written(cli, line)[0]["in_Magenta"])
    left, right = map(ink_of, written(cli, line + " --sheet 18x20mm --layout tile --overlap 4mm")[0].values())
    assert np.array_equal(left, whole[:, :180]) and np.array_equal(right[:, :160], whole[:, 140:])


def test_what_does_not_fit_is_an_error_with_both_sizes(cli):
    pdf(CARD, TRIM)
    told = cli("plates in.pdf -o out --dpi 254 --sheet 20x10mm", status=1, note="no bleed").err
    assert "25.4 x 12.7 mm" in told and "room for 20 x 10 mm" in told and "a width of 25mm" in told
    assert not Path("out").exists()
    assert "is cut off" in cli("plates in.pdf -o out --dpi 254 --sheet 26x13mm", note="bleed").err
    cli("plates in.pdf -o out --dpi 254 --sheet 20x10mm --width 25mm", note="no room for all of the bleed|has no bleed")


def test_the_riso_preset_knows_its_master(cli):
    Image.new("L", (10, 10), 0).save("in.png")
    told = cli(
        "plates in.png -o out --preset riso --dpi 254 --lpi 50 --width 300mm --hard-edges --sheet A3",
        status=1,
        note="ppi",
    )
    assert "room for 291 x 413 mm" in told.err


def earlier_set(cli):
    pdf("0.5 g 0 0 100 100 re f", pages=4)
    cli("plates in.pdf -o out --dpi 150 --sheet 40x40mm")
    pdf("0.2 g 0 0 100 100 re f", pages=4)
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


def test_a_job_that_fails_on_its_third_sheet_leaves_the_earlier_set(cli):
    def fail(done):
        if done > 0.5:
            raise OSError("the disk is full")

    before, job = earlier_set(cli), ps.Job(ps.Pipeline(ps.ToCMYK(), ps.Resample(150), ps.Screen()), sheet="40x40mm")
    (outcome,) = ps.run_batch(job, "in.pdf", "out", progress=fail)
    assert "the disk is full" in outcome.error
    assert {path.name: path.read_bytes() for path in Path("out").iterdir()} == before and len(before) == 16


@pytest.mark.slow
def test_a_job_that_is_killed_on_its_third_sheet_leaves_the_earlier_set(cli):
    before = earlier_set(cli)
    job = "ps.Job(ps.Pipeline(ps.ToCMYK(), ps.Resample(150), ps.Screen()), sheet='40x40mm')"
    kill = "lambda done: done > 0.5 and os._exit(9)"
    script = f"import os, printsep as ps; ps.run_batch({job}, 'in.pdf', 'out', progress={kill})"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 9
    assert {path.name: path.read_bytes() for path in Path("out").glob("*.tif")} == before


def test_sheets_of_an_earlier_job_get_a_note(cli):
    earlier_set(cli)
    cli("plates in.pdf -o out --dpi 150 --sheet 40x40mm --page 1-3", note="earlier job, not part of this one: in-s4$")


@pytest.mark.parametrize("dpi", [(1440, 720), (600, 1200), (600, 400), (2880, 720)])
@pytest.mark.parametrize(("screen", "angle"), [(ps.Screen, 22.5), (ps.Screen, 0), (ps.Hybrid, 45)])
def test_a_screen_at_unequal_resolutions_is_true(dpi, screen, angle):
    tints = ps.Raster.from_inks({"Black": np.full((100, 100), 0.3)}, 100)
    dots = np.asarray(ps.Pipeline(ps.Resample(dpi, hard_edges=True), screen(55, angle)).apply(tints))
    square = np.lcm(*dpi)
    peak = screen_peak([dots.repeat(square // dpi[1], 0).repeat(square // dpi[0], 1)[:1200, :1200].astype(np.float32)])
    assert peak.frequency * square == pytest.approx(55, abs=0.05) and abs((peak.angle - angle + 45) % 90 - 45) < 0.05
    assert dots.shape == dpi[::-1] and dots.mean() == pytest.approx(0.3, abs=0.003)


def test_lengths_are_true_on_both_axes_at_unequal_resolutions():
    page = ps.read(pdf("0 0 1 0 k 0 0 100 100 re f 1 0 0 0 k 32 32 36 36 re f"))
    trapped = ps.Pipeline(ps.Resample((1440, 720)), ps.Trap("0.02in"), ps.AddBleed("0.1in")).apply(page)
    assert trapped.size == (2000 + 288, 1000 + 144)
    rows, columns = np.nonzero(percent(trapped["Yellow"]) < 50)
    assert (np.ptp(columns) / 1440, np.ptp(rows) / 720) == pytest.approx((0.46, 0.46), abs=0.003)
    marked = ps.Pipeline(ps.Screen(), ps.Marks("0.5in")).apply(trapped)
    assert marked.size == (2288 + 1440, 1144 + 720) and marked.dpi == (1440, 720)


def test_distortion_shortens_the_artwork_and_not_the_screen(cli):
    pdf(CARD, TRIM)
    line = "in.pdf --dpi 720 --box trim --distort 90"
    plate = ink_of(written(cli, line + " --lpi 60")[0]["in_Black"])
    assert plate.shape == (324, 720) and screen_peak([plate[100:].astype(np.float32)]).frequency * 720 == pytest.approx(
        60, abs=0.1
    )
    sheet = tones(written(cli, line + " --unscreened --sheet 1x2in --layout repeat --no-turn")[0]["in-s1_Black_gray"])
    assert sheet.shape == (1296, 720) and sheet.min() == 40
    assert np.flatnonzero(np.diff(sheet[:, 10]) > 0).tolist() == [323, 647, 971]


def test_rotate_comes_before_the_size(cli):
    Image.fromarray(PHOTO[:40, :60]).save("in.png")
    cli("dither in.png -o turned.png --rotate 270 --width 40px --method threshold")
    assert np.array_equal(Image.open("turned.png").convert("RGB"), ps.Threshold().apply(np.rot90(PHOTO[:40, :60])))


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
@pytest.mark.parametrize("size", ["1.5x3in", "3x1in"])
def test_a_back_has_its_head_behind_that_of_its_front(cli, degrees, size):
    pdf("0 0 0 1 k 14 59 72 9 re f", TRIM, pages=2)
    files, _ = written(
        cli, f"in.pdf --dpi 72 --unscreened --box trim --sheet {size} --layout repeat --rotate {degrees}"
    )
    front, back = (tones(files[f"in-s1{side}_Black_gray"]) for side in ("a-front", "b-back"))
    assert front.any() and np.array_equal(front, back[:, ::-1])


@pytest.mark.parametrize("flag", ["", "--mirror"])
def test_the_edge_belongs_to_the_printer_and_is_not_mirrored(cli, flag):
    Image.new("L", (10, 10), 0).save("in.png", dpi=(25.4, 25.4))
    line = (
        f"in.png --dpi 254 --unscreened --gray-to-black --sheet 60x80mm --layout repeat --edge 30mm,0mm,0mm,0mm {flag}"
    )
    inked = np.flatnonzero(tones(written(cli, line, note="25 ppi")[0]["in-s1_Black_gray"]).any(0))
    assert (inked[0], inked[-1]) == (300, 599)


def test_distortion_alone_applies_once():
    job = ps.Job(ps.Pipeline(ps.ToCMYK(), ps.Resample(distort=90), ps.Threshold()), sheet="A5", only=["Black"])
    (plate,) = job.run(np.zeros((200, 200, 3), np.uint8), "out", dpi=100)
    assert (ink_of(plate.file).any(0).sum(), ink_of(plate.file).any(1).sum()) == (200, 180)


def test_only_a_files_first_two_pages_are_taken_for_a_card(cli):
    pdf("0 0 0 1 k 20 40 9 9 re f", TRIM, pages=4)
    line = "in.pdf --dpi 72 --unscreened --sheet A5 --layout repeat --name"
    assert [sheet["side"] for sheet in written(cli, f"{line} a --page 1,2")[1]] == ["front", "back"]
    assert [sheet["side"] for sheet in written(cli, f"{line} b --page 1,3")[1]] == ["", ""]


def test_targets_stay_above_the_gripper_and_a_die_gets_no_tints(cli):
    pdf("0 0 0 1 k 20 40 9 9 re f /Gold cs 1 scn 40 40 9 9 re f", TRIM)
    line = "in.pdf --dpi 254 --unscreened --sheet 100x60mm --gripper 4mm --marks --finishing Gold"
    files, _ = written(cli, line)
    black, die = tones(files["in-s1_Black_gray"]), tones(files["in-s1_Gold_gray"])
    assert black[505:535, 285:315].any() and black[505:535, 685:715].any()
    assert {25, 50, 75} <= set(np.unique(black)) and set(np.unique(die)) == {0, 100}


def test_the_table_gives_the_trim_and_a_note_the_narrower_margin(cli):
    pdf("0 0 0 1 k 20 40 9 9 re f", TRIM)
    told = cli("plates in.pdf -o out --dpi 288 --sheet 80x46mm --layout repeat --marks --no-turn", note="5mm, 2 pieces")
    assert "25.4 x 12.7" in told.out


@pytest.mark.slow
def test_each_proof_names_its_sheet_once_and_equal_pieces_have_one_size(cli, samples):
    line = "plates card.pdf flyer.pdf -o out --dpi 300 --sheet SRA3 --layout repeat --preview proof.png"
    assert "mixed" not in cli(line, note="strokes as thin").out
    proofs = sorted(path.stem for path in Path().glob("proof*"))
    assert proofs == ["proof_card-s1a-front", "proof_card-s1b-back", "proof_flyer"]
