"""Every row of the table of options reaches the command, a saved job and the viewer.

A new row is tested with a value that follows from its type. One that needs more gets an entry in VALUES or NEEDS.
"""

from pathlib import Path

import numpy as np
import pytest
from pdf_files import pdf
from PIL import Image
from support import PHOTO, words_of

import printsep as ps
from printsep.cli import parse
from printsep.cli.arguments import flags_in
from printsep.jobs.commands import PictureJob, checked_job
from printsep.jobs.flags import Flags
from printsep.jobs.options import LENGTH, OPTIONS, SWITCH, options_of
from printsep.viewer.requests import Requests

VALUES = {
    "page": "2", "input-dpi": "150", "name": "other", "preview": "proof.png", "save-job": "mine.toml",
    "inks": "Blue,Yellow", "stock": "Blue,Red", "art-mask": "in.png", "paper": "#eeddcc", "profile": "swop",
    "preset": "laser", "dpi": "500", "method": "bayer4", "lpi": "40", "dot-size": "3", "kernel": "kernel.txt",
    "matrix": "matrix.txt", "viewing-distance": "10cm", "seed": "5", "dot-gain": "12", "curve": "curve.csv",
    "only": "Black", "levels": "3", "bits": "2", "palette": "ega", "colors": "5", "keep": "#ff00ff,#00ff00",
    "measured": "#202020,#e0e0b0", "pack": "rgb565", "depth": "8", "save-palette": "out.gpl", "plates": "inks",
    "threads": "1", "trap": "0.2mm", "art": "mixed", "alias": "Gold=Foil", "drop": "Gold", "finishing": "Gold",
    "sheet": "20x20mm", "copies": "2", "sides": "2", "rotate": "90", "hide-layer": "Notes", "show-layer": "Notes",
    "fit": "50x50", "fill": "50x50",
}  # fmt: skip
NEEDS = {
    "--inks Blue,Yellow": "paper opacity",
    "--inks Blue,Yellow --paper #eeddcc": "knock-out",
    "--profile none": "gcr",
    "--method floyd-steinberg": "dot-size serpentine strength",
    "--method pattern3x3": "keep-size equalize",
    "--method threshold": "threshold",
    "--method noise": "amount seed",
    "--method inverse-square": "correct-tone",
    "--method dbs": "viewing-distance",
    "--method am": "lpi angles dot",
    "--preview proof.png": "slip",
    "--width 2in": "hard-edges",
    "--palette ega": "space",
    "--palette #000000,#ffffff": "measured",
    "--sheet 30x30mm": "layout gripper sides turn edge",
    "--sheet 30x30mm --layout repeat": "gap copies",
    "--sheet 30x30mm --layout tile": "overlap",
    "--sheet 30x30mm --layout booklet": "creep binding",
    "--pack 4": "bit-order",
    "--fit 50x50": "blank",
    "--pack rgb565": "byte-order",
}
# These say what to read or where to write, and a saved job is for any file.
OF_ONE_RUN = {"page", "box", "input-dpi", "name", "preview", "slip", "save-job", "threads"}
SUFFIXES = {"pack": "bin", "bit-order": "bin", "byte-order": "bin", "depth": "bmp", "animate": "gif"}
pytestmark = pytest.mark.filterwarnings("ignore::printsep.PrintsepWarning")


def each(options):
    return pytest.mark.parametrize("option", list(options), ids=lambda option: option.name)


@pytest.fixture(autouse=True)
def files():
    Image.fromarray(PHOTO[100:160, 200:280]).save("in.png", dpi=(300, 300))
    pdf("0.2 0.5 0.8 rg 0 0 70 50 re f /Gold cs 0.5 scn 0 60 70 25 re f", "/TrimBox [5 5 90 90]", pages=2)
    Path("kernel.txt").write_text(". * 3\n1 1 1")
    Path("matrix.txt").write_text("0 2 4\n5 3 1")
    Path("curve.csv").write_text("50,40")


def value_of(option):
    """One that is not the default."""
    if option.name in VALUES:
        return VALUES[option.name]
    if option.type is SWITCH:
        return option.default != "yes"
    if option.range:
        return f"{option.range[0] + 0.4 * np.ptp(option.range):g}".removesuffix(".6")
    return "3mm" if option.type is LENGTH else list(option.choices)[-1]


def with_and_without(option, command):
    words = next((flags for flags, names in NEEDS.items() if option.name in names.split()), "").split()
    others = {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}
    if command == "quantize" and "palette" not in (option.name, *others):
        others["colors"] = "8"
    value = False if (command, option.name) in [("plates", "keep-size")] else value_of(option)
    return Flags(others | {option.name: value}), Flags(others or {"colors": "8"} if command == "quantize" else others)


def as_words(flags):
    return [
        f"--{'no-' * (not value)}{name}" if isinstance(value, bool) else f"--{name}={value}"
        for name, value in flags.items()
    ]


def source_for(option):
    return Path("in.pdf" if option.name in ("page", "box") else "in.png")


def picture_command(option):
    return next(command for command in ("dither", "quantize") if command in option.commands.split())


@each(OPTIONS.values())
def test_each_command_takes_it_and_explains_it(option, cli, capsys):
    for command in option.commands.split():
        with pytest.raises(SystemExit):
            cli(f"{command} --help")
        assert "".join(option.full_help.split()) in "".join(capsys.readouterr().out.split())
        needed = {"wedge": "-o out", "chart": "-o out", "hide": "in -o out --message m"}.get(command, "in -o out")
        needed = "in" if command in ("inspect", "identify", "reveal") else needed
        flags = {option.name: value_of(option)}
        assert flags_in(parse([command, *needed.split(), *as_words(flags)])) == flags


@each(option for option in options_of("plates") if option.name not in OF_ONE_RUN)
def test_it_changes_the_job_and_a_saved_job_keeps_that(option):
    flags, others = with_and_without(option, "plates")
    job = checked_job(Flags(flags | {"save-job": "job.toml"}), [Path("in.png")])
    assert job != checked_job(others, [Path("in.png")])
    assert checked_job(Flags(preset="job.toml"), [Path("in.png")]) == job


@each(OPTIONS[name] for name in sorted(OF_ONE_RUN - {"threads"}))
def test_it_changes_the_files_of_a_run(option, cli):
    def written(flags, folder):
        Path(folder).mkdir()
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(folder)
            source = Path("..", source_for(option))
            cli("plates -o . --dpi 300", source, *as_words(flags))
            return {path.name: path.read_bytes() for path in Path().iterdir()}

    flags, others = with_and_without(option, "plates")
    assert written(flags, "with") != written(others, "without")


@each(options_of("dither", "quantize"))
def test_it_changes_a_picture(option):
    def written(flags):
        output = Path(f"out.{SUFFIXES.get(option.name, 'png')}")
        PictureJob.of(command, flags, source, output).write()
        return {path: hash(path.read_bytes()) for path in Path().rglob("*.*")}

    command, source = picture_command(option), source_for(option)
    if option.name in ("page", "animate"):
        source = Path("in.gif")
        Image.fromarray(PHOTO[:20, :30]).save(source, save_all=True, append_images=[Image.fromarray(PHOTO[-20:, :30])])
    flags, others = with_and_without(option, command)
    assert written(others) != written(flags)


@each(option for option in options_of("plates", "dither", "quantize") if option.label or not option.names_file)
def test_the_viewer_has_a_control_that_sets_it(option):
    tabs = {"plates": "plates"} if "plates" in option.commands.split() else {}
    if option in options_of("dither", "quantize"):
        tabs["dither"] = picture_command(option)
    for tab, command in tabs.items():
        flags, others = with_and_without(option, command)
        requests = Requests(source_for(option), Path("out"), others if option.name == "slip" else Flags())
        assert [row["label"] for row in requests.start({})["options"][tab] if row["name"] == option.name] != [""]
        own = {"format": SUFFIXES.get(option.name, "png")} if tab == "dither" else {"dpi": "300"}
        shown = requests.describe({"tab": tab, "flags": own | flags})
        assert shown["values"][option.name] is not None
        assert flags.items() <= flags_in(parse(words_of(shown["command"])[1:])).items()


@each(option for option in OPTIONS.values() if option.names_file)
def test_the_page_cannot_name_a_file(option):
    tab = "plates" if option in options_of("plates") else "dither"
    with pytest.raises(ps.SettingError, match="a file can be named only at the start"):
        Requests(Path("in.png"), Path("out"), Flags()).describe({"tab": tab, "flags": {option.name: "./in.png"}})


@each(option for option in OPTIONS.values() if option.range)
def test_the_range_in_its_help_is_the_one_that_holds(option):
    def job_with(value):
        command = "plates" if option in options_of("plates") else picture_command(option)
        flags = Flags(with_and_without(option, command)[0] | {option.name: f"{value:g}"})
        if command == "plates":
            return checked_job(flags, [Path("in.png")])
        return PictureJob.of(command, flags, Path("in.png"), Path("out.png"))

    low, high = option.range
    assert job_with(low) != job_with(high) or option.name in OF_ONE_RUN
    for beyond in low - 1, high + 1:
        with pytest.raises(ps.SettingError, match=f"from {low:g} to {high:g}"):
            job_with(beyond)
