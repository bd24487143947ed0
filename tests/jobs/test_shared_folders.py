"""Jobs that meet in one folder, and executors that misbehave. Nothing here depends on timing."""

import errno
import os
import subprocess
import sys
from concurrent.futures import Executor, Future
from pathlib import Path

import pytest
from support import PHOTO, SAMPLE, python

import printsep as ps

fcntl = pytest.importorskip("fcntl", reason="Windows has no such locks")
JOB = ps.Job(ps.Pipeline(ps.ToGray(), ps.Threshold()))
ANOTHER_JOB = """
import errno, fcntl, socket, sys, numpy, printsep
def no_locks(*_): raise OSError(errno.ENOLCK, "No locks available")
fcntl.flock = {"nfs": fcntl.lockf, "none": no_locks, "not shared": lambda *_: None}[sys.argv[1]]
if sys.argv[1] == "not shared": socket.gethostname = lambda: "another machine"
printsep.write(numpy.zeros((1, 1), bool), "out/other.png")
"""


def no_locks(*_):
    raise OSError(errno.ENOLCK, "No locks available")


LOCKS = {"nfs": fcntl.lockf, "none": no_locks, "not shared": lambda *_: None}


def in_this_process(locks):
    ps.write(PHOTO[:1], "out/other.png")


def in_another_process(locks):
    python("-c", ANOTHER_JOB, locks)


@pytest.mark.parametrize("locks", LOCKS)
@pytest.mark.parametrize("moment", ["writing", "renaming"])
@pytest.mark.slow
def test_a_job_that_starts_meanwhile_takes_no_files(locks, moment, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", LOCKS[locks])
    waiting, rename = [in_another_process, in_this_process], os.replace

    def interrupt(*_):
        while waiting:  # our own process comes first: on NFS, its look at our file would end our lock
            other_jobs, waiting[:] = waiting[::-1], []
            for other_job in other_jobs:
                other_job(locks)

    if moment == "renaming":
        monkeypatch.setattr(os, "replace", lambda *paths: (interrupt(), rename(*paths)))
    JOB.run(PHOTO, "out", "ours", dpi=300, progress=interrupt if moment == "writing" else None)
    assert not waiting and sorted(os.listdir("out")) == ["other.png", "ours_Gray.tif"]


def test_what_dead_jobs_left_goes_at_once_or_after_a_day(monkeypatch):
    monkeypatch.setattr(fcntl, "flock", fcntl.lockf)
    killed = "import os, printsep as ps; ps.write_plates(ps.Raster.from_inks({'Black': [[True]]}, 300), 'out', "
    subprocess.run([sys.executable, "-c", killed + "progress=lambda _: os._exit(1))"], check=False)
    assert len(os.listdir("out")) == 2
    far, old, released = (Path(f"out/.printsep-{owner}.part") for owner in ("far.1.a.b", "far.2.a.b", "0123abcd"))
    for path in far, old, released:
        path.touch()
    os.utime(old, (0, 0))
    ps.write(PHOTO[:1], "out/other.png")
    assert sorted(os.listdir("out")) == [far.name, "other.png"]


def test_dask_does_a_repeated_batch_again():
    """While any future of a call lives, Dask answers the same call from memory. Here all are kept alive."""
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "protocol": "tcp://", "dashboard_address": "127.0.0.1:0", "host": "127.0.0.1"}
    with distributed.LocalCluster(n_workers=1, **options) as cluster, distributed.Client(cluster) as client:
        kept, submit = [], client.submit
        client.submit = lambda *call, **more: kept.append(submit(*call, **more)) or kept[-1]
        for _ in range(2):
            (outcome,) = ps.run_batch(JOB, SAMPLE, "out", executor=client.get_executor())
            outcome.plates[0].file.unlink()
        assert len(kept) == 2


class Unreliable(Executor):
    """It cancels its second call as a pool that shuts down does, and refuses its fourth."""

    calls = 0

    def submit(self, function, *arguments):
        self.calls += 1
        future = Future()
        if self.calls == 4:
            raise RuntimeError("cannot schedule new futures after shutdown")
        future.cancel() if self.calls == 2 else future.set_result(function(*arguments))
        return future


def test_a_cancelled_future_loses_no_other_outcome():
    outcomes = ps.run_batch(JOB, [SAMPLE] * 4, "out", executor=Unreliable())
    assert [len(outcome.plates) for outcome in outcomes] == [1, 0, 1, 0]
    assert "was cancelled" in outcomes[1].error and "after shutdown" in outcomes[3].error


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("con", ["con_.pdf", "con_Gray.tif"]),
        ("LPT1.v2", ["LPT1_.v2.pdf", "LPT1_.v2_Gray.tif"]),
        ("console", ["console.pdf", "console_Gray.tif"]),
    ],
)
def test_no_file_is_named_like_a_device_of_windows(name, files):
    ps.Job(JOB.pipeline, pdf=True).run(PHOTO[:4], "out", name, dpi=300)
    assert sorted(os.listdir("out")) == files


@pytest.mark.parametrize("closed", [[1], [0, 1, 2]])
@pytest.mark.parametrize("more", [[], ["--json"]])
@pytest.mark.slow
def test_closed_standard_streams(closed, more):
    command = [sys.executable, "-m", "printsep", "plates", SAMPLE, "-o", "out", "--dpi", "300", *more]
    done = subprocess.run(command, stderr=subprocess.PIPE, preexec_fn=lambda: list(map(os.close, closed)), check=False)
    assert done.returncode == 0 and b"Traceback" not in done.stderr
    assert len(ps.read_plates(Path("out").iterdir()).names) == 4
