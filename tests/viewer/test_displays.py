"""What the viewer keeps and skips must never change what it shows."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import ROOT, SAMPLE, expecting, tool

import printsep as ps
from printsep.cli import parse
from printsep.cli.arguments import flags_in
from printsep.jobs.plate_flags import job_from
from printsep.viewer import plate_folder, row_cache
from printsep.viewer.display import Display, Look, Original
from printsep.viewer.live_job import LiveJob


def job_of(flags):
    return job_from(flags_in(parse(["plates", "in", "-o", "out", *flags.split()])))


def whole(display, reduction, **look):
    return np.asarray(display.picture((0, 0, *display.raster.size), reduction, Look(**look)).image).astype(int)


def unwatched():
    pass


@pytest.mark.parametrize("source", [SAMPLE, ROOT / "examples" / "flyer.pdf"], ids=["image", "page"])
@expecting("spot inks are mixed|not taken for mixed art|mends it|have one dark ink")
@pytest.mark.slow
def test_after_any_changes_the_sheet_is_the_plates(source):
    raster = ps.read(source)
    live = LiveJob(raster, unwatched)
    for number, flags in enumerate(
        [
            "",
            "--lpi 50 --dot-gain 10",
            "--method floyd-steinberg --trap 0.1mm",
            "--inks Blue,Red --angles 15,75",
            "--inks Blue,Red --angles 45",  # which changes the separation too
            "--inks Blue,Red --angles 45 --art mixed --marks",
            "--inks rgb",
        ]
    ):
        job = job_of(f"--dpi 600 --width 40mm {flags}")
        display = live.display(job)
        whole(display, 5)
        plates = ps.read_plates(plate.file for plate in job.run(raster, str(number)))
        assert np.array_equal(np.asarray(display.raster), np.asarray(plates))


@pytest.mark.slow
def test_from_afar_the_last_screen_stands_for_a_new_one():
    live = LiveJob(ps.read(SAMPLE), unwatched)
    first = live.display(job_of("--width 100mm"))
    whole(first, 20)
    second = live.display(job_of("--width 100mm --lpi 175 --dot square"))
    assert second.far is first.far
    for look in {}, {"off": [1]}, {"film": 3}:
        box, looking = (0, 0, 9440, 6240), Look(**look)
        reused, own = (one.picture(box, 20, looking).image for one in (second, Display(second.raster)))
        assert ps.ciede2000(reused, own, 1) < 0.5  # the faint ripple of each screen is its own
    coarse = live.display(job_of("--width 100mm --lpi 20"))
    assert np.array_equal(whole(coarse, 20), whole(Display(coarse.raster), 20))
    assert live.display(job_of("--width 100mm --dot-gain 20")).far is not first.far


def test_from_afar_the_labels_name_the_new_screen():
    live, box = LiveJob(ps.read(SAMPLE), unwatched), (0, 0, 11680, 240)
    first, second = (live.display(job_of(f"--width 100mm --marks --lpi {lpi}")) for lpi in (150, 120))
    old, new, own = (np.int16(one.picture(box, 20, Look()).image) for one in (first, second, Display(second.raster)))
    assert abs(new - own).max() < 8 < 100 < abs(old - own).max()


@pytest.mark.parametrize("room", [0, 1, 100])
def test_rows_are_kept_as_far_as_there_is_room(room):
    made = []
    tones = ps.read(SAMPLE).map(lambda rows: made.append(len(rows)) or rows)
    wanted, kept = np.asarray(tones), row_cache.kept(tones, room, unwatched)
    assert np.array_equal(np.asarray(kept), wanted)
    made.clear()
    assert np.array_equal(np.asarray(kept), wanted)
    assert {0: sum(made) == 1200, 1: 0 < sum(made) < 1200, 100: not made}[room]


@pytest.mark.parametrize("flags", ["--lpi 150", "--lpi 30 --dot line", "--method blue-noise", "--method jarvis"])
def test_a_reading_is_within_a_point_wherever_the_dots_lie(flags):
    tints = [3, 37, 50, 91]
    inks = {
        name: np.full((60, 60), tint / 100)
        for name, tint in zip(ps.ToCMYK().apply(np.zeros((1, 1))), tints, strict=True)
    }
    display = LiveJob(ps.Raster.from_inks(inks, 100), unwatched).display(job_of(flags))
    for x, y in np.random.default_rng(0).integers(100, 1440, (10, 2)).tolist():
        assert display.reading(x, y)["tones"] == pytest.approx(tints, abs=1)


@pytest.mark.parametrize("reduction", [1, 3, 16])
def test_tints_just_under_the_limit_are_not_marked(reduction):
    inks = dict.fromkeys(["Cyan", "Magenta", "Yellow", "Black"], np.full((50, 50), 0.7))
    display = LiveJob(ps.Raster.from_inks(inks, 100), unwatched).display(job_of(""))
    marked = [(whole(display, reduction, limit=limit) == (0, 255, 60)).all(2).mean() for limit in (280, 274)]
    assert marked == pytest.approx([0, 1], abs=0.02)


@pytest.mark.parametrize("source", [SAMPLE, ROOT / "examples" / "flyer.pdf"], ids=["image", "page"])
def test_the_original_lies_where_its_plates_do(source):
    raster = ps.read(source)
    display = LiveJob(raster, unwatched).display(job_of("--marks --width 100mm"))
    margin, size = round(display.raster.pixels("12mm")), display.raster.size
    image, box = Original(raster).picture((0, 0, 6000, 5000), 16, size, [margin] * 4)
    proof = display.picture(tuple(map(round, box)), 16, Look()).image
    assert box[:2] == (margin, margin) and ps.ciede2000(image.resize(proof.size), proof, 2) < 4


def test_a_folder_of_several_jobs():
    ours = ps.Pipeline(ps.ToCMYK(), ps.Screen()).apply(ps.read(SAMPLE))
    for name in "a", "a_2":
        ps.write_plates(ours, "all", name)
    for name in "b(Cyan)", "b(Gold 2)", "my-job.K", "my-job.c", "my-job.PANTONE 185-C":
        Image.new("1", (9, 9)).save(f"all/{name}.tif")
    Image.new("RGB", (9, 9)).save("all/b.tif")
    with pytest.warns(ps.PrintsepWarning, match=r"not a plate: b\.tif"):
        jobs = plate_folder.jobs_in(Path("all"))
    assert {name: len(files) for name, files in jobs.items()} == {"a": 4, "a_2": 4, "b": 2, "my-job": 3}


def test_negative_mirrored_plates_show_as_they_print(monkeypatch):
    raster = ps.Pipeline(ps.ToCMYK(), ps.Resample(1200), ps.Screen(100)).apply(ps.read(SAMPLE))
    files = ps.write_plates(raster, "out", mirror=True, negative=True)
    monkeypatch.setattr(plate_folder, "ROOM", 1)  # so that only some rows stay decoded
    display = plate_folder.with_screens(plate_folder.opened(files, "gracol", negative=True, mirror=True))
    assert np.array_equal(np.asarray(display.raster), np.asarray(raster))
    assert [ink["angle"] for ink in display.facts()["inks"]] == pytest.approx([15, 75, 0, 45], abs=0.1)


@expecting("colour|not a plate")
def test_the_plates_of_ghostscript():
    page = "<< /PageSize [100 100] >> setpagedevice 90 30 { dup mul exch dup mul add 1 exch sub } setscreen"
    paint = "0 0 0 0.4 setcmykcolor 0 0 100 100 rectfill showpage"
    tool("gs", "-q", "-sDEVICE=tiffsep1", "-r1200", "-o", "job.tif", "-c", f"{page} {paint}")
    display = plate_folder.opened(plate_folder.jobs_in(Path())["job"], "gracol", negative=False, mirror=False)
    display = plate_folder.with_screens(display)
    black = display.facts()["inks"][3]
    assert (black["name"], black["lpi"], black["angle"]) == (
        "Black",
        pytest.approx(90, abs=4),
        pytest.approx(60, abs=3),  # PostScript counts in the device's space, which here is upside down
    )
    assert display.reading(800, 800)["tones"] == pytest.approx([0, 0, 0, 40], abs=1)


@pytest.mark.parametrize(
    ("line", "lpi"),
    [("wedge --preset laser", 65), ("plates flyer.pdf --profile fogra39 --marks --lpi 133 --dpi 1200", 133)],
)
@pytest.mark.slow
def test_screens_are_found_among_type_and_patches(cli, samples, line, lpi):
    cli(f"{line} -o out", note="enter the dot areas" if lpi == 65 else None)
    (files,) = plate_folder.jobs_in(Path("out")).values()
    inks = plate_folder.with_screens(plate_folder.opened(files, "gracol", negative=False, mirror=False)).facts()["inks"]
    assert [ink["lpi"] for ink in inks[:4]] == pytest.approx([lpi] * 4, abs=0.3)
    assert [ink["angle"] for ink in inks[:4]] == pytest.approx([15, 75, 0, 45], abs=0.3)


@pytest.mark.parametrize(
    ("name", "is_plate"), [("job(Cyan)", True), ("job.K", True), ("scan (2)", False), ("logo", False)]
)
def test_a_single_file_is_a_plate_if_it_names_an_ink(name, is_plate):
    Image.new("1", (9, 9)).save(f"{name}.tif")
    assert plate_folder.is_one_plate(Path(f"{name}.tif")) == is_plate
