import os
import re
import shutil
import signal

import pytest
from PIL import Image
from support import PHOTO, ROOT, SAMPLE

from printsep.cli import main

# A shell starts background jobs deaf to Ctrl-C. The commands that tests interrupt would inherit that, and never end.
signal.signal(signal.SIGINT, signal.default_int_handler)
if hasattr(signal, "SIGHUP"):
    signal.signal(signal.SIGHUP, signal.SIG_DFL)  # likewise under nohup


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)


@pytest.fixture
def samples():
    """The files that the manual's commands name."""
    shutil.copy(SAMPLE, "photo.jpg")
    for sample in (ROOT / "examples").iterdir():
        if sample.suffix in (".jpg", ".png", ".pdf", ".csv"):
            shutil.copy(sample, ".")
    frames = [Image.fromarray(PHOTO[:60, left : left + 80]) for left in (0, 9)]
    frames[0].save("clip.webp", save_all=True, append_images=frames[1:])


@pytest.fixture
def cli(capsys):
    """Run a command line, check its exit status and that it has only the notes expected, and return what it printed."""

    def run(line, *more, status=0, note=None):
        found = main([*line.split(), *map(str, more)])
        printed = capsys.readouterr()
        assert found == status, printed.err
        notes = [text for text in printed.err.splitlines() if "note:" in text and "compiling" not in text]
        assert [text for text in notes if not (note and re.search(note, text))] == []
        assert notes or not note
        return printed

    return run
