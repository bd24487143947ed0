"""A job's unfinished files in one folder, and clearing away those of jobs that were killed.

Each job holds a lock on one file, `.printsep-<owner>.part`, and names its others `.printsep-<owner>-<n>.part`.
Locks on a shared folder promise little. On NFS they belong to a process and not to a thread, end when it closes any
descriptor of the file, and may not reach other machines. So the owner's name also tells its machine and process.
"""

import itertools
import os
import re
import socket
import sys
import time
import zlib
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

if sys.platform != "win32":
    import fcntl

SURELY_DEAD = 24 * 3600  # seconds without a write, after which a job that cannot be asked is taken for dead
_NAME = r"\.printsep-([^-]+)(-[0-9]+)?\.part"
_STARTED = os.urandom(4).hex()  # a process number alone may be that of a killed job, as in containers


def _machine() -> str:
    return f"{zlib.crc32(socket.gethostname().encode(errors='replace')):08x}"


def _process() -> str:
    return f"{_machine()}.{os.getpid()}.{_STARTED}"


def _locked(descriptor: int) -> bool | None:
    """Lock a file until the descriptor closes or the process dies. False if it is held; None if there are no locks."""
    if sys.platform == "win32":
        return None
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        return None
    return True


def _sweep_one(folder: Path, owner: str, files: list[Path]) -> None:
    if owner.startswith(f"{_process()}."):  # even opening its file to look could end our own lock
        return
    lock = folder / f".printsep-{owner}.part"
    is_here = "." not in owner or owner.startswith(f"{_machine()}.")  # version 0.1 named no machine
    with ExitStack() as held:
        if not lock.exists():
            free: bool | None = True
        elif sys.platform == "win32" and is_here:
            lock.unlink()  # which fails while its job has it open
            free = True
        else:
            free = _locked(held.enter_context(open(lock, "r+b")).fileno())  # NFS locks only what is open for writing
        if free is False:
            return
        if (free and is_here) or time.time() - max(path.lstat().st_mtime for path in files) > SURELY_DEAD:
            for path in sorted(files, key=lambda path: path == lock):
                quietly(path.unlink)


def sweep(folder: Path) -> None:
    """Remove what killed jobs left behind."""
    by_owner: dict[str, list[Path]] = {}
    for path in folder.glob(".printsep-*.part"):
        if match := re.fullmatch(_NAME, path.name):
            by_owner.setdefault(match[1], []).append(path)
    for owner, files in by_owner.items():
        quietly(_sweep_one, folder, owner, files)


class Temporaries:
    """Names in a folder that no sweep touches, and whose files `cleanup` removes."""

    def __init__(self, folder: Path, cleanup: ExitStack) -> None:
        self._folder, self._cleanup, self._numbers = folder, cleanup, itertools.count(1)
        while True:  # another job's sweep may take the file in the moment before it is locked
            self._owner = f"{_process()}.{os.urandom(4).hex()}"
            lock = folder / f".printsep-{self._owner}.part"
            cleanup.callback(quietly, lock.unlink)
            file = cleanup.enter_context(open(lock, "x+b"))  # noqa: SIM115
            if _locked(file.fileno()) is not False and lock.exists():
                return

    def name(self) -> Path:
        path = self._folder / f".printsep-{self._owner}-{next(self._numbers)}.part"
        self._cleanup.callback(quietly, path.unlink)
        return path


def quietly(action: Callable[..., object], *arguments: object) -> None:
    """Cleaning up must not hide the error that made it necessary."""
    with suppress(OSError):
        action(*arguments)
