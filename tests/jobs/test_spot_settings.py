"""Settings that go by the name of a file's own spot ink, and what every job owes to a page's own colours."""

import json
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from pdf_files import pdf
from PIL import Image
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


def plates_of(cli, line, note=None, more=()):
    made = json.loads(cli(f"plates {line} -o out --dpi 600 --json", *more, note=note).out)["plates"]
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
        "--inks Yellow,Red --paper black --underbase --base-strength 50 --method am,Red=blue-noise",
        "--inks Navy=#000080,Red --art flat --dot-gain 20 --max-dot 80",
    ],
)
@pytest.mark.filterwarnings("ignore::printsep.PrintsepWarning")
def test_registration_is_solid_on_every_plate(cli, flags):
    pdf("/All cs 1 scn 20 20 60 60 re f")
    for plate in plates_of(cli, f"in.pdf {flags}").values():
        ink = ink_of(plate["file"])
        middle, half = np.array(ink.shape) // 2, 30 * 600 // 72 - 2
        assert ink[middle[0] - half : middle[0] + half, middle[1] - half : middle[1] + half].all(), plate["ink"]


@pytest.mark.parametrize("preset", ["offset", "newsprint", "laser", "dtf"])
def test_a_preset_leaves_a_pages_own_numbers_alone(preset):
    page = ps.read(pdf(f"0.2 0 0.6 0.1 k {BOX}"))
    steps = [step for step in ps.Job.load(preset).pipeline.steps if isinstance(step, ps.ToCMYK)]
    inks = ps.Pipeline(*steps).apply(page)
    assert [round(percent(inks[name])[200, 200].flat[0]) for name in inks] == [20, 0, 60, 10]


@pytest.mark.usefixtures("two_pages")
@pytest.mark.parametrize("flags", ["--preset laser --dot-gain Gold=12%", "--preset screenprint --angles Gold=30"])
def test_naming_a_spot_ink_leaves_the_presets_values_for_the_others(cli, flags):
    preset = " ".join(flags.split()[:2])
    alone, named = plates_of(cli, f"two.pdf {preset}"), plates_of(cli, f"two.pdf {flags}")
    assert named["two-p1_Black"] == alone["two-p1_Black"]
    assert named["two-p2_Cyan"] == alone["two-p2_Cyan"]
    assert named["two-p2_Gold"] != alone["two-p2_Gold"]


@pytest.mark.usefixtures("two_pages")
@pytest.mark.parametrize("flags", ["--inks Blue,Red", "--spot-to-process", "--spot-to-process Gold"])
def test_a_column_named_for_an_ink_that_gets_no_plate_applies_to_every_page(cli, flags):
    Path("curve.csv").write_text("Tint,Gold\n0,0\n50,10\n100,100\n")
    plain = plates_of(cli, f"two.pdf {flags}", "spot inks are mixed" if "--inks" in flags else None)
    curved = plates_of(cli, f"two.pdf {flags} --curve curve.csv", "to all|spot inks are mixed")
    first = max((name for name in plain if "-p1" in name), key=lambda name: plain[name]["coverage"])
    assert curved[first]["coverage"] < plain[first]["coverage"] - 5


@pytest.mark.usefixtures("two_pages")
def test_a_setting_that_can_reach_no_plate_fails(cli):
    assert "turns Gold into process" in cli("plates two.pdf -o out --angles Gold=9 --spot-to-process", status=2).err
    cli("plates two.pdf -o out --only Gold --page 1", status=1, note="has none of the inks")
    assert "missing.pdf" in cli("plates missing.pdf -o out --angles Gold=9", status=1).err
    assert not Path("out").exists()


def test_black_names_a_grey_files_plate_also_beside_a_cmyk_file():
    Image.new("L", (40, 40), 100).save("gray.png", dpi=(300, 300))
    Image.new("CMYK", (40, 40), (0, 0, 0, 99)).save("inks.tif", dpi=(300, 300))
    gray, inks = ps.run_batch(ps.Screen(30, angles={"K": 10}), ["gray.png", "inks.tif"], "out")
    assert [gray.plates[0].angle, inks.plates[3].angle] == pytest.approx([10, 10], abs=0.2)


def test_a_job_that_cannot_run_gives_an_outcome_and_no_exception():
    Image.new("RGB", (40, 40)).save("in.png", dpi=(300, 300))
    (outcome,) = ps.run_batch(ps.Pipeline(ps.ToBands(), ps.Underbase(), ps.Screen(20, {"R": 10})), "in.png", "out")
    assert outcome.error


@pytest.mark.usefixtures("two_pages")
def test_a_name_may_have_a_comma_and_a_star_means_the_spot_inks(cli):
    with pikepdf.open("two.pdf") as document:
        for page in document.pages:
            page.Resources.ColorSpace.Gold[1] = pikepdf.Name("/Gold, rich")
        document.save("comma.pdf")
    plates = plates_of(cli, "comma.pdf --opacity *=50 --method am", more=["--method", "Gold, rich=blue-noise"])
    (gold,) = (plate for plate in plates.values() if plate["ink"] == "Gold, rich")
    assert (gold["method"], ps.read_plates([gold["file"]]).inks[0].opacity) == ("blue-noise", 0.5)
    assert len(plates_of(cli, "comma.pdf --name converted", more=["--spot-to-process", "Gold, rich"])) == 8


@pytest.mark.usefixtures("two_pages")
@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ({"page": "1"}, "15,75,0,45"),
        ({"page": "1", "angles": "Gold=30"}, "Gold=30"),
        ({"page": "2", "method": "am,Yellow=blue-noise"}, "Cyan=15,Magenta=75,Black=45,Gold=45"),
    ],
)
def test_the_viewer_lists_angles_only_where_a_list_means_the_same_inks(flags, expected):
    requests = Requests(Path("two.pdf"), Path("out"), Flags())
    assert requests.describe({"tab": "plates", "flags": flags | {"dpi": "600"}})["values"]["angles"] == expected
