"""Whatever goes wrong, no file under a final name is partial, and earlier plates are intact."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import PHOTO, SAMPLE, not_on_windows, symlink

import printsep as ps

PRESS = ps.Pipeline(ps.ToCMYK(), ps.Screen())


def snapshot():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


@pytest.fixture
def earlier():
    ps.write_plates(PRESS.apply(PHOTO[:20], dpi=300), "out", "coffee")
    return snapshot()


def test_a_full_disk(earlier):
    resource = pytest.importorskip("resource")
    plates, limits = PRESS.apply(PHOTO, dpi=300), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (5000, limits[1]))
    try:
        with pytest.raises(ps.FileError, match="out: cannot write"):
            ps.write_plates(plates, "out", "coffee")
        with pytest.raises(ps.FileError, match="cannot write"):
            ps.write(PHOTO, "out/coffee_Cyan.tif")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert snapshot() == earlier


def test_an_error_in_a_worker(earlier):
    def fails_lower_down(rows, carry):
        return rows, 1 if carry is None else 1 / 0

    broken = PRESS.apply(PHOTO, dpi=300).scan(fails_lower_down, dtype=bool)
    with pytest.raises(ZeroDivisionError):
        ps.write_plates(broken, "out", "coffee", threads=2)
    assert snapshot() == earlier


def test_a_failure_among_the_renames_is_undone(earlier, monkeypatch):
    rename, calls = os.replace, []

    def third_fails(*paths):
        calls.append(paths)
        if len(calls) == 3:
            raise OSError(5, "Input/output error")
        rename(*paths)

    monkeypatch.setattr(os, "replace", third_fails)
    with pytest.raises(ps.FileError, match="Input/output error"):
        ps.write_plates(PRESS.apply(PHOTO, dpi=300), "out", "coffee")
    assert snapshot() == earlier


@not_on_windows
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
@pytest.mark.slow
def test_a_signal(earlier, name):
    stop = getattr(signal, name)
    command = [sys.executable, "-m", "printsep", "plates", SAMPLE, "-o", "out", "--width", "300cm"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as job:
        try:
            while not any(path.stat().st_size > 50_000 for path in Path("out").glob(".*")):
                assert job.poll() is None
                time.sleep(0.02)
            ps.write(PHOTO[:1], "out/beside.png")  # another job must not sweep this one's files away
            os.remove("out/beside.png")
            assert len(os.listdir("out")) == 9  # the earlier plates, the new ones, and their lock
            job.send_signal(stop)
            assert "Traceback" not in job.communicate(timeout=20)[1]
        finally:
            job.kill()
    assert job.returncode != 0
    if stop == signal.SIGKILL:
        assert snapshot().items() > earlier.items()
        ps.write_plates(PRESS.apply(PHOTO[:20], dpi=300), "out", "coffee")
    assert snapshot() == earlier


def test_the_input_is_never_overwritten(earlier, cli):
    symlink("out/coffee_Cyan.tif", "link.tif")
    for line in (
        "plates out/coffee_Cyan.tif -o out --name coffee --dpi 300",
        "plates link.tif -o other --preview out/coffee_Cyan.tif",
        "dither link.tif -o out/../out/coffee_Cyan.tif",
        "quantize out/coffee_Black.tif -o link.tif --palette out/coffee_Cyan.tif",
    ):
        assert "never overwritten" in cli(line, status=1).err
    assert snapshot() == earlier


def test_a_file_that_cannot_be_put_back_is_kept_under_another_name(earlier, monkeypatch):
    rename, calls = os.replace, []

    def fails_after_the_first_plate(old, new):
        if Path(new).suffix == ".tif" and old != new:  # on Windows a file is first tried under its own name
            calls.append(new)
        if len(calls) > 1 and Path(new).name in ("coffee_Cyan.tif", "coffee_Magenta.tif"):
            raise OSError(5, "Input/output error")
        rename(old, new)

    monkeypatch.setattr(os, "replace", fails_after_the_first_plate)
    with pytest.raises(ps.FileError), pytest.warns(ps.PrintsepWarning, match="could not be put back"):
        ps.write_plates(PRESS.apply(PHOTO, dpi=300), "out", "coffee")
    assert snapshot()["coffee_Cyan.tif.earlier"] == earlier["coffee_Cyan.tif"]
