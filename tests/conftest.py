import os

import pytest
from support import ROOT

from printsep.cli import main


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)


@pytest.fixture
def cli(capsys):
    """Run a command line, check its exit status, and return what it printed."""

    def run(line, *more, status=0):
        found = main([*line.split(), *map(str, more)])
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return run
