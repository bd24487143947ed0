"""Runs a converter to PDF (Ghostscript, or our SVG worker) in a process of its own, with a time limit."""

import subprocess
from pathlib import Path

from printsep.core import FileError

TIME_LIMIT = 60  # seconds
NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)  # which Windows would open for a viewer that has no console


def run(command: list[str], path: Path, given: bytes = b"", **options: object) -> subprocess.CompletedProcess[bytes]:
    options["creationflags"] = NO_WINDOW
    try:
        return subprocess.run(command, input=given, capture_output=True, timeout=TIME_LIMIT, check=False, **options)  # type: ignore[call-overload]
    except subprocess.TimeoutExpired:
        raise FileError(f"{path}: takes more than {TIME_LIMIT} s to turn into a page, which is the limit") from None
