"""The example plug-in is installed with pip, and broken ones are laid beside it."""

import json
import os
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import PHOTO, ROOT, ink_of, python

import printsep as ps

JOB = """version = 1
[[step]]
filter = "ToCMYK"
[[step]]
filter = "Sharpen"
amount = 1.5
[[step]]
filter = "Streaks"
"""
PLAIN = """
from pathlib import Path
class Plain:
    'Anything with apply.'
    def __init__(self, steps=(1, 2), table: Path | None = None):
        if len(steps) != 2:
            raise ValueError("needs two steps")
        self.steps, self.table = steps, table
    def apply(self, img):
        return img
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plug-in")
    shutil.copytree(ROOT / "examples" / "plugin", folder / "source")
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    python("-m", "pip", "install", *offline, "--target", folder / "site", folder / "source")
    return folder / "site"


@pytest.fixture
def installed(site, monkeypatch):
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    Path("job.toml").write_text(JOB)
    Image.fromarray(PHOTO[:150, :90]).save("in.png", dpi=(300, 300))


@pytest.fixture
def lay_out(tmp_path, monkeypatch):
    """A package as pip would leave it."""

    def package(name, entries, code):
        info = tmp_path / "site" / f"{name}-1.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[printsep.filters]\n{entries}\n")
        (info.parent / f"{name}.py").write_text(code)
        monkeypatch.delitem(sys.modules, name, raising=False)
        monkeypatch.syspath_prepend(info.parent)

    return package


def test_a_plug_in_works_in_job_files_and_in_the_list(installed, cli):
    from printsep_example import Sharpen, Streaks

    job = ps.Job(ps.Pipeline(ps.ToCMYK(), Sharpen(1.5), Streaks()))
    assert ps.Job.load("job.toml") == job
    assert repr(job.pipeline) == "Pipeline(ToCMYK(), Sharpen(amount=1.5), Streaks())"
    cli("plates in.png -o out --preset job.toml --save-job again.toml")
    assert ps.Job.load("again.toml") == job
    cyan = ps.Pipeline(ps.ToCMYK(), Sharpen(1.5)).apply(ps.read("in.png"))["Cyan"]
    assert ink_of("out/in_Cyan.tif").mean() == pytest.approx(np.mean(cyan) / 65535, abs=0.002)
    listed = json.loads(cli("list filters --json").out)["filters"]
    assert listed["Sharpen"] == "An unsharp mask, to make up for the softness of a screen (from printsep-example)"
    assert "Screen" in listed


def test_a_plug_in_works_in_other_processes(installed):
    job = ps.Job.load("job.toml")
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        (outcome,) = ps.run_batch(job, ["in.png"], "there", executor=pool)
    assert outcome.plates[0].file.read_bytes() == job.run(ps.read("in.png"), "here")[0].file.read_bytes()


@pytest.mark.parametrize("name", ["Sharpen", "printsep_example:Sharpen", "subprocess.Popen", "BaseFilter"])
def test_a_job_file_can_name_only_what_is_installed(name):
    Path("job.toml").write_text(f'version = 1\n[[step]]\nfilter = "{name}"')
    with pytest.raises(ps.FileError, match=r"unknown filter .* install"):
        ps.Job.load("job.toml")


@pytest.mark.parametrize(
    ("entries", "code", "cause"),
    [
        ("Bad = broken:Bad", "import no_such_module", "Bad of the plug-in broken does not load.*no_such_module"),
        ("Bad = broken:Bad", "raise SystemExit(3)", "does not load"),
        ("Bad = broken:Bad", "def (", "SyntaxError"),
        ("Bad = broken:Bad", "", "AttributeError"),
        ("Bad = os:system", "", "not a class with apply"),
        ("Screen = broken:Plain", PLAIN, "printsep has a filter of that name"),
    ],
)
def test_a_broken_plug_in_breaks_nothing_else(installed, lay_out, cli, entries, code, cause):
    lay_out("broken", entries, code)
    assert {"Sharpen", "Screen"} < set(json.loads(cli("list filters --json", note=cause).out)["filters"])
    cli("plates in.png -o out --preset job.toml --save-job again.toml")
    cli("plates in.png -o out --dpi 300")
    if entries.startswith("Bad"):
        Path("bad.toml").write_text('version = 1\n[[step]]\nfilter = "Bad"')
        with pytest.raises(ps.FileError, match=cause):
            ps.Job.load("bad.toml")


def test_two_plug_ins_with_one_name_are_both_refused(installed, lay_out):
    lay_out("rival", "Sharpen = rival:Plain", PLAIN)
    with pytest.raises(ps.FileError, match="has one of that name"):
        ps.Job.load("job.toml")


def test_damaged_metadata_hides_no_other_plug_in(installed, lay_out):
    lay_out("damaged", "no equals sign", "")
    assert len(ps.Job.load("job.toml").pipeline.steps) == 3


def test_any_class_with_apply_is_saved_by_its_arguments(lay_out):
    lay_out("plain", "Mine = plain:Plain", PLAIN)
    from plain import Plain

    Path("shop").mkdir()
    ps.Job(ps.Streamed(Plain((3, 4), Path("shop/a.txt")), 2)).save("shop/job.toml")
    Path("shop").rename("moved")
    (step,) = ps.Job.load("moved/job.toml").pipeline.steps
    assert (step.margin, step.step.steps, step.step.table) == (2, (3, 4), Path("moved/a.txt"))
    Path("job.toml").write_text('version = 1\n[[step]]\nfilter = "Mine"\nsteps = [1]')
    with pytest.raises(ps.FileError, match=r"job\.toml: Plain: needs two steps"):
        ps.Job.load("job.toml")


def test_a_table_that_would_come_back_as_a_filter_is_not_saved(monkeypatch):
    @dataclass(frozen=True)
    class Tabled(ps.BaseFilter):
        table: dict

    monkeypatch.setattr("printsep.filters.table.name_of", lambda kind: kind.__name__)
    with pytest.raises(ps.SettingError, match="keys of table"):
        ps.Job(Tabled({"filter": "x"})).save("job.toml")


@pytest.mark.parametrize(
    "work",
    [
        "def apply(self, img): return 1 / 0",
        "def transform(self, raster): return 1 / 0",
        "def transform(self, raster): return raster.map(lambda rows: 1 / 0)",
        "def transform(self, raster): return raster.scan(lambda rows, carry: 1 / 0)",
    ],
)
def test_an_error_while_it_runs_names_the_plug_in(lay_out, cli, work):
    base = "object" if "apply" in work else "printsep.BaseFilter"
    lay_out("faulty", "Bad = faulty:Bad", f"import printsep\nclass Bad({base}):\n    {work}")
    Path("job.toml").write_text(JOB.split("Sharpen")[0] + 'Bad"\n[[step]]\nfilter = "Ordered"')
    Image.fromarray(PHOTO[:40, :40]).save("in.png", dpi=(300, 300))
    said = cli("plates in.png -o out --preset job.toml", status=1).err
    assert "ZeroDivisionError" in said
    assert "the filter Bad of the plug-in faulty" in said
    with pytest.raises(ZeroDivisionError, match="the plug-in faulty"):
        ps.Job.load("job.toml").run(ps.read("in.png"), "out")
