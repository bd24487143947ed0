"""Sets printsep up in .venv, and runs the demo, the tests, the linters or the reference's build there, on any system.

Usage: python scripts/task.py demo|test|quick|lint|reference
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
OLDEST = (3, 11)
TASKS = {
    "demo": [
        ["printsep", "plates", "examples/coffee.jpg", "-o", "plates", "--preview", "plates/preview.png"],
        ["printsep", "plates", "examples/flyer.pdf", "-o", "plates", "--marks", "--preview", "plates/flyer.png"],
    ],
    "test": [["pytest", "-q", "-n", "2", "-rs"]],
    "quick": [["pytest", "-q", "-n", "2", "-m", "not slow"]],
    "lint": [
        ["pip", "install", "-q", "mypy==2.5.*", "ruff==0.17.*"],
        ["ruff", "check", "."],
        ["ruff", "format", "--check", "--exclude", "*.md", "."],
        ["mypy"],
    ],
    "reference": [["pip", "install", "-q", "pdoc==16.*"], ["scripts.make_reference"]],
}


def run(*words: str, python: Path = PYTHON) -> None:
    print("python -m", *words, flush=True)
    if status := subprocess.call([python, "-m", *words], cwd=ROOT):
        sys.exit(status)


def set_up() -> None:
    """Again whenever the dependencies may have changed."""
    ready, project = VENV / "ready", ROOT / "pyproject.toml"
    if PYTHON.exists() and ready.exists() and ready.read_bytes() == project.read_bytes():
        return
    run("venv", os.fspath(VENV), python=Path(sys.executable))
    run("pip", "install", "-q", "-e", ".[test]")
    # opencv-python needs libGL. Where there is none, the headless build takes its place.
    if subprocess.call([PYTHON, "-c", "import cv2"], stderr=subprocess.DEVNULL):
        run("pip", "uninstall", "-qy", "opencv-python", "opencv-python-headless")
        run("pip", "install", "-q", "opencv-python-headless")
    shutil.copyfile(project, ready)


if __name__ == "__main__":
    if sys.version_info < OLDEST:
        sys.exit(f"printsep needs Python 3.11 or later, and this is {sys.version.split()[0]}; python.org has it")
    if len(sys.argv) != 2 or sys.argv[1] not in TASKS:
        sys.exit(__doc__)
    set_up()
    for words in TASKS[sys.argv[1]]:
        run(*words)
