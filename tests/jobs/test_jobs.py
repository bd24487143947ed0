import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import PHOTO, ROOT, STORED, expecting, no_dpi

import printsep as ps

SMALL = Image.fromarray(PHOTO[100:140, 200:260])
pytestmark = no_dpi
JOB = ps.Job(ps.Pipeline(ps.ToCMYK(), ps.Screen()))


def written(job, folder):
    job.run(SMALL, folder)
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize("preset", ["offset", "newsprint", "screenprint", "riso", "laser", STORED / "job-1.toml"])
@expecting("will look coarse")
def test_a_saved_job_gives_the_same_bytes(preset):
    job = ps.Job.load(preset)
    job.save("saved.toml")
    assert ps.Job.load("saved.toml") == job
    assert written(ps.Job.load("saved.toml"), "again") == written(job, "first") != {}


def test_a_job_file_of_version_1_means_what_it_did():
    palette = ps.Palette("000000,ffffff,ff0000", measured="202020,e0e0e0,c02020")
    steps = [
        ps.Quantize(palette, ps.ErrorDiffusion([[0, 0, 2], [1, 1, 0]])),
        ps.ToInks("Navy=#1b2a49,Gold=#d9a521", "#f4ecd8"),
        ps.Resample(600, "20mm"),
        ps.DotGain({"Navy": 12, "Gold": [(50, 60)]}, min_dot=3),
        ps.PerPlane(Gold=ps.Stochastic(dot_size="80um"), default=ps.Screen(55, (22.5, 52.5))),
    ]
    assert ps.Job.load(STORED / "job-1.toml") == ps.Job(ps.Pipeline(*steps), mirror=True, pdf=True)


def test_odd_values_survive_saving():
    inks = ps.ToInks({'a "b" [step]': "red", "藍\u00a0.x": "blue"})
    job = ps.Job(
        ps.Pipeline(ps.Pipeline(ps.Quantize(4, None, keep=["red"]), inks), ps.Ordered([[1, 2]], levels=(2, 2)))
    )
    job.save("job.toml")
    assert ps.Job.load("job.toml") == job


def test_files_beside_a_job_move_with_it():
    Path("shop").mkdir()
    shutil.copy(ROOT / "profiles" / "press" / "swop.icc", "shop/press.icc")
    ps.Job(ps.Pipeline(ps.ToCMYK("shop/press.icc"), ps.Screen())).save("shop/job.toml")
    Path("shop").rename("moved")
    assert written(ps.Job.load("moved/job.toml"), "a") == written(
        ps.Job(ps.Pipeline(ps.ToCMYK("swop"), ps.Screen())), "b"
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('version = 1\n[[step]]\nfilter = "Screen"\nlip = 3', "'lip' in Screen; did you mean 'lpi'"),
        ('version = 1\n[[step]]\nfilter = "Scren"', "'Scren'; did you mean 'Screen'"),
        ('version = 1\n[[step]]\nfiltre = "Screen"', "'filter'; is 'filtre'"),
        ("version = 1\n[[steps]]", "'steps' in the job; did you mean 'step'"),
        ("version = 1\n[output]\nmiror = true", "'miror'.*'mirror'"),
        ('version = 1\n[[step]]\nfilter = "os.system"', "unknown filter"),
        ('version = 1\n[[step]]\nfilter = "ToInks"', "needs the key 'inks'"),
        ('version = 1\n[[step]]\nfilter = "Screen"\nlpi = 85,5', "line 4.*decimal point"),
        ("version = 2", "upgrade"),
        ("", "version = 1"),
    ],
)
def test_mistakes_in_a_job_file_are_named(text, cause):
    Path("job.toml").write_text(text)
    with pytest.raises(ps.FileError, match=f"job.toml.*{cause}"):
        ps.Job.load("job.toml")


def test_a_job_file_holds_no_code():
    with pytest.raises(ps.SettingError, match="only printsep's own"):
        ps.Job(ps.Pipeline(abs)).save("job.toml")
    assert not Path("job.toml").exists()


@pytest.fixture(params=["none", "threads", "dask"])
def executor(request):
    if request.param == "dask":
        distributed = pytest.importorskip("distributed")
        options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
            yield client.get_executor()
    else:
        with ThreadPoolExecutor(3) as pool:
            yield pool if request.param == "threads" else None


@expecting("left out what is not an image")
@pytest.mark.slow
def test_a_batch(executor):
    Path("in").mkdir()
    SMALL.save("in/a.png")
    SMALL.save("in/A.bmp")
    SMALL.save("in/book.tif", save_all=True, append_images=[SMALL.rotate(90, expand=True)])
    Path("in/cut.png").write_bytes(Path("in/a.png").read_bytes()[:900])
    Path("in/notes.txt").write_text("not an image")
    outcomes = ps.run_batch(JOB, ["in", "missing.jpg", "in/a.png"], "out", executor=executor, preview="out/proof.png")
    assert [(one.name, len(one.plates)) for one in outcomes] == [
        ("A", 4), ("a-2", 4), ("book-p1", 4), ("book-p2", 4), ("cut", 0), ("missing", 0), ("a-3", 4),
    ]  # fmt: skip
    assert "cut.png: is damaged" in outcomes[4].error
    assert outcomes[3].plates[0].size == (40, 60)
    assert len(list(Path("out").iterdir())) == 25
    assert outcomes[1].plates[0].file.read_bytes() == written(JOB, "alone")["plate_Cyan.tif"]


def test_a_batch_never_overwrites_another_of_its_inputs():
    SMALL.save("a.png")
    SMALL.save("a_Cyan.tif")
    first, second = ps.run_batch(JOB, ["a.png", "a_Cyan.tif"], ".")
    assert "never overwritten" in first.error
    assert second.error is None


@pytest.mark.parametrize("halftone", [ps.Screen(), ps.ErrorDiffusion(dot_size=2)], ids=repr)
@pytest.mark.parametrize("unscreened", [False, True])
@pytest.mark.slow
def test_the_proof_comes_from_the_run_that_writes_the_plates(halftone, unscreened):
    rows = []
    counting = ps.Streamed(lambda tones: rows.append(len(tones)) or tones)
    steps = [ps.ToCMYK(), ps.Resample(2400), counting, ps.DotGain(10)]
    picture = PHOTO.repeat(3, 0)[:, :40]
    job = ps.Job(ps.Pipeline(*steps, halftone), mirror=True, negative=True, unscreened=unscreened)
    job.run(picture, "out", dpi=300, preview="proof.png")
    assert 9600 <= sum(rows) <= 9600 + 16  # once, and a few to try the step on
    expected = ps.preview(ps.Pipeline(*steps, *([] if unscreened else [halftone])).apply(picture, dpi=300))
    assert np.array_equal(Image.open("proof.png"), expected)
