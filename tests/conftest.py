import os
import re

import pytest
from support import ROOT

from printsep.cli import main


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)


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
