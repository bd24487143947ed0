"""Settings that go by the name of a file's own spot ink, and what every job owes to a page's own colours."""

import json
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from pdf_files import pdf
from support import ink_of, percent

import printsep as ps
from printsep.jobs.flags import Flags
from printsep.viewer.requests import Requests

BOX = "0 0 100 100 re f"
GOLD = f"/Gold cs 0.4 scn {BOX}"


@pytest.fixture
def two_pages():
    """Only the second has Gold."""
    with pikepdf.open(pdf(GOLD, pages=2)) as document:
        document.pages[0].Contents = document.make_stream(f"0 0 0 0.4 k {BOX}".encode())
        document.save("two.pdf")


def plates_of(cli, line, note=None):
    made = json.loads(cli(f"plates {line} -o out --dpi 600 --json", note=note).out)["plates"]
    return {Path(plate["file"]).stem: plate for plate in made}


@pytest.mark.usefixtures("two_pages")
@pytest.mark.parametrize(
    ("flags", "fact", "expected"),
    [
        ("--angles gold=30", "angle", pytest.approx(30, abs=0.1)),
        ("--method am,Gold=blue-noise", "method", "blue-noise"),
        ("--dot-gain Gold=15", "coverage", pytest.approx(28, abs=0.5)),
        ("--min-dot Gold=50", "coverage", pytest.approx(50, abs=0.5)),
        ("--method hybrid --min-dot Gold=30", "coverage", pytest.approx(40, abs=0.5)),
    ],
)
def test_a_setting_reaches_the_ink_on_the_page_that_has_it(cli, flags, fact, expected):
    plates = plates_of(cli, f"two.pdf {flags}")
    assert plates["two-p2_Gold"][fact] == expected
    assert plates["two-p1_Black"]["coverage"] == pytest.approx(40, abs=0.5)
    assert plates["two-p1_Black"]["angle"] == pytest.approx(45, abs=0.1)


@pytest.mark.usefixtures("two_pages")
def test_only_opacity_and_the_base_go_by_name_too(cli):
    assert list(plates_of(cli, "two.pdf --only Gold", "p1: has none of the inks")) == ["two-p2_Gold"]
    plates = plates_of(cli, "two.pdf --underbase --choke 0mm --base-strength Gold=50 --opacity Gold=80")
    assert plates["two-p2_White"]["coverage"] == pytest.approx(20, abs=1)
    assert ps.read_plates(["out/two-p2_Gold.tif"]).inks[0].opacity == 0.8


@pytest.mark.usefixtures("two_pages")
@pytest.mark.parametrize("flags", ["--angles Glod=30", "--dot-gain Glod=9", "--method am,Glod=bayer8"])
def test_a_name_that_no_page_has_is_refused_before_any_work(cli, flags):
    assert "did you mean 'Gold'" in cli(f"plates two.pdf -o out {flags}", status=2).err
    assert not Path("out").exists()


@pytest.mark.usefixtures("two_pages")
def test_the_viewer_keeps_such_a_setting_from_page_to_page():
    requests = Requests(Path("two.pdf"), Path("out"), Flags())
    for page, angles in ("2", [30]), ("1", []), ("2", [30]):
        shown = requests.describe({"tab": "plates", "flags": {"page": page, "dpi": "600", "angles": "Gold=30"}})
        assert [round(ink["angle"]) for ink in shown["inks"] if ink["name"] == "Gold"] == angles


def measured_angles(content, **screen):
    job = ps.Job(ps.Pipeline(ps.ToCMYK(), ps.Resample(900), ps.Screen(75, **screen)))
    inked = [plate for plate in job.run(ps.read(pdf(content)), "out") if plate.coverage]
    return {plate.ink: ps.identify(ps.read(plate.file)).angle for plate in inked}


@pytest.mark.parametrize(
    ("below", "screen"),
    [
        ("0 0 0 0.3", {}),
        ("0.3 0 0 0.3", {}),
        ("0.3 0.3 0.3 0.3", {}),
        ("0.3 0 0 0", {"angles": {"Cyan": 45}}),
        ("0.3 0.3 0 0.3", {"angles": [22.5, 82.5, 7.5, 52.5]}),
    ],
)
@pytest.mark.slow
def test_a_spot_ink_keeps_clear_of_the_tints_that_it_prints_with(below, screen):
    angles = measured_angles(f"{below} k {BOX} /Over gs {GOLD} /Navy cs 0.3 scn {BOX}", **screen)
    for spot in "Gold", "Navy":
        assert min(abs((angles[spot] - angle + 45) % 90 - 45) for ink, angle in angles.items() if ink != spot) > 14


def test_a_spot_ink_that_meets_no_other_tint_keeps_the_best_angle():
    assert measured_angles(f"0 0 0 1 k {BOX} /Over gs {GOLD}")["Gold"] == pytest.approx(45, abs=0.5)


@pytest.mark.slow
def test_where_no_angle_is_free_the_user_is_told():
    with pytest.warns(ps.PrintsepWarning, match="the tints of Gold meet so many inks"):
        measured_angles(f"0.3 0.3 0.3 0.3 k {BOX} /Over gs {GOLD}", angles=[0, 22.5, 45, 67.5])


@pytest.mark.parametrize(
    "flags",
    [
        "--ink-limit 200",
        "--preset newsprint",
        "--preset riso --inks Blue,Yellow",
        "--preset screenprint",
        "--preset dtf",
        "--inks Red,Yellow --paper black --underbase --choke 1mm",
        "--inks Navy=#000080,Red --art flat --dot-gain 20 --max-dot 80",
    ],
)
@pytest.mark.filterwarnings("ignore::printsep.PrintsepWarning")
def test_registration_is_solid_on_every_plate(cli, flags):
    pdf("/All cs 1 scn 20 20 60 60 re f")
    is_cmyk_preset = "--preset" in flags and "--inks" not in flags
    for plate in plates_of(cli, f"in.pdf {flags}", "400% of ink" if is_cmyk_preset else None).values():
        ink = ink_of(plate["file"])
        middle, half = np.array(ink.shape) // 2, 30 * 600 // 72 - 2
        assert ink[middle[0] - half : middle[0] + half, middle[1] - half : middle[1] + half].all(), plate["ink"]


@pytest.mark.parametrize("preset", ["offset", "newsprint", "laser", "dtf"])
def test_a_preset_leaves_a_pages_own_numbers_alone(preset):
    page = ps.read(pdf(f"0.2 0 0.6 0.1 k {BOX}"))
    steps = [step for step in ps.Job.load(preset).pipeline.steps if isinstance(step, ps.ToCMYK)]
    inks = ps.Pipeline(*steps).apply(page)
    assert [round(percent(inks[name])[200, 200].flat[0]) for name in inks] == [20, 0, 60, 10]
