"""Output files that appear under their names together, and only when all are complete.

Until then they are temporary files in the same folder, where the next job clears away those of a job that was killed.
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
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Self

from printsep.core import FileError, StrPath, file_errors, warn
from printsep.core.paths import identity, reachable

if sys.platform != "win32":
    import fcntl

SURELY_DEAD = 24 * 3600  # seconds without a write, after which a job that cannot be asked is taken for dead
_TRIES, _PAUSE = 5, 0.1  # at renaming a file on Windows, and the seconds between them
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
    lock = reachable(folder / f".printsep-{owner}.part")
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
                _quietly(path.unlink)


def _sweep(folder: Path) -> None:
    """Remove what killed jobs left behind."""
    by_owner: dict[str, list[Path]] = {}
    for path in map(reachable, reachable(folder).glob(".printsep-*.part")):
        if match := re.fullmatch(_NAME, path.name):
            by_owner.setdefault(match[1], []).append(path)
    for owner, files in by_owner.items():
        _quietly(_sweep_one, folder, owner, files)


class Temporaries:
    """Names in a folder that no sweep touches, and whose files `cleanup` removes."""

    def __init__(self, folder: Path, cleanup: ExitStack) -> None:
        self._folder, self._cleanup, self._numbers = folder, cleanup, itertools.count(1)
        while True:  # another job's sweep may take the file in the moment before it is locked
            self._owner = f"{_process()}.{os.urandom(4).hex()}"
            lock = reachable(folder / f".printsep-{self._owner}.part")
            cleanup.callback(_quietly, lock.unlink)
            file = cleanup.enter_context(open(lock, "x+b"))  # noqa: SIM115
            if _locked(file.fileno()) is not False and lock.exists():
                return

    def name(self) -> Path:
        path = reachable(self._folder / f".printsep-{self._owner}-{next(self._numbers)}.part")
        self._cleanup.callback(_quietly, path.unlink)
        return path


def _quietly(action: Callable[..., object], *arguments: object) -> None:
    """Cleaning up must not hide the error that made it necessary."""
    with suppress(OSError):
        action(*arguments)


def _rename(old: Path, new: Path, output: Path) -> None:
    """Windows refuses while any program has the file open, which a virus scanner does for a moment."""
    for _ in range(_TRIES):
        try:
            return os.replace(reachable(old), reachable(new))
        except PermissionError:
            if sys.platform != "win32":
                raise
            time.sleep(_PAUSE)
    raise FileError(
        f"{output}: is open in another program, or may not be replaced; close it there. The earlier files are kept"
    )


def _set_aside(path: Path, earlier: Path) -> None:
    """A second link keeps the file under its name meanwhile, but Windows cannot remove a link to an open file."""
    with suppress(OSError, NotImplementedError):  # no hard links here
        if sys.platform != "win32":
            return os.link(path, earlier, follow_symlinks=False)
    _rename(path, earlier, path)


def _put_back(earlier: Path, path: Path) -> None:
    try:
        _rename(earlier, path, path)
    except (OSError, FileError):
        _quietly(os.replace, earlier, reachable(f"{path}.earlier"))
        warn(f"{path}: could not be put back, so its earlier version is now {path.name}.earlier")


def is_abandoned(folder: Path) -> bool:
    """Whether it held `Temporaries`, all of jobs that were killed."""
    held = any(folder.glob(".printsep-*.part"))
    _sweep(folder)
    return held and not any(folder.glob(".printsep-*.part"))


class Staging:
    """Use with `with`. Leaving by an exception leaves every final name as it was."""

    def __init__(self, inputs: Iterable[StrPath | None] = ()) -> None:
        self._inputs = [reachable(path) for path in inputs if path]
        self._files: dict[Path, tuple[Path, IO[bytes]]] = {}
        self._folders: dict[Path, Temporaries] = {}
        self._cleanup = ExitStack()

    def check(self, name: StrPath) -> None:
        """Refuse a name that must not be written to."""
        path = reachable(name)
        if not os.path.exists(path):
            return
        if any(os.path.exists(other) and os.path.samefile(path, other) for other in self._inputs):
            raise FileError(f"{name}: is an input, which is never overwritten; choose another name")
        if os.path.isdir(path):
            raise FileError(f"{name}: is a folder; name a file")
        if not os.path.isfile(path):
            raise FileError(f"{name}: is not an ordinary file; choose another name")

    def open(self, name: StrPath) -> IO[bytes]:
        """A file that will become `name`."""
        self.check(name)
        path = Path(name).absolute()
        if identity(path) in map(identity, self._files):
            raise FileError(f"{name}: two outputs have this name; choose another")
        if sys.platform == "win32" and os.path.isfile(reachable(path)):
            _rename(path, path, path)  # which fails now, and not after all the work, if it is open
        with file_errors(name, "write"):
            self._files[path] = self.scratch(path.parent)
        return self._files[path][1]

    def scratch(self, folder: Path) -> tuple[Path, IO[bytes]]:
        """A file that is removed at the end."""
        if reachable(folder).exists() and not reachable(folder).is_dir():
            raise FileError(f"{folder}: is a file, and a folder is needed here; choose another name")
        reachable(folder).mkdir(parents=True, exist_ok=True)
        if folder not in self._folders:
            _sweep(folder)
            self._folders[folder] = Temporaries(folder, self._cleanup)
        path = self._folders[folder].name()
        file = open(path, "x+b")  # noqa: SIM115
        self._cleanup.callback(_quietly, file.close)
        return path, file

    def close_files(self) -> None:
        """Those so far are complete. A job of many sheets would otherwise have more open than a system allows."""
        for _, file in self._files.values():
            file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, _: object) -> None:
        with self._cleanup, file_errors(", ".join(map(str, self._folders)), "write"):
            if isinstance(error, OSError):
                raise error
            if error is None:
                self._commit()

    def _commit(self) -> None:
        self.close_files()
        with ExitStack() as undo:
            # All are set aside first, so that one which is open fails before any new file has appeared.
            for path in self._files:
                if os.path.lexists(reachable(path)):
                    earlier = self._folders[path.parent].name()
                    _set_aside(path, earlier)
                    undo.callback(_put_back, earlier, path)
                else:
                    undo.callback(_quietly, reachable(path).unlink)
            for path, (temporary, _) in self._files.items():
                _rename(temporary, path, path)
            undo.pop_all()
