"""Where Windows and macOS treat paths otherwise than Linux: long ones, and names that differ only in case."""

import os
import sys
from pathlib import Path

from printsep.core.errors import StrPath, file_errors
from printsep.core.settings import folded

IGNORES_CASE = sys.platform in ("win32", "darwin")
_LONG = 240  # letters; Windows refuses a file from 260 on, and a folder from 248, unless it is set up otherwise
_LONG_FORM = "\\\\?\\"


def reachable(path: StrPath) -> Path:
    """The same file, by a path that the system takes however long it is."""
    whole = os.path.abspath(path) if sys.platform == "win32" else ""
    if len(whole) < _LONG or whole.startswith(_LONG_FORM):
        return Path(path)
    is_on_a_server = whole.startswith("\\\\")
    return Path(_LONG_FORM + (f"UNC{whole[1:]}" if is_on_a_server else whole))


def identity(name: StrPath) -> str:
    """What is equal for two names that this system takes for one."""
    return folded(str(name)) if IGNORES_CASE else str(name)


def files_in(folder: Path) -> list[Path]:
    """In the order of their names, on every system."""
    with file_errors(folder, "read"):
        paths = (reachable(folder / name) for name in sorted(os.listdir(reachable(folder))))
        return [path for path in paths if path.is_file()]
