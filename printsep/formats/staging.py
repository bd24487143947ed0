"""Output files that appear under their names together, and only when all are complete."""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from types import TracebackType
from typing import IO, Self

from printsep.core.errors import FileError, StrPath, file_errors
from printsep.formats.temporaries import Temporaries, quietly, sweep


def _same_file(one: StrPath, other: StrPath) -> bool:
    return os.path.exists(other) and os.path.samefile(one, other)


class Staging:
    """Use with `with`. Leaving by an exception leaves every final name as it was."""

    def __init__(self, inputs: Iterable[StrPath | None] = ()) -> None:
        self._inputs = [path for path in inputs if path]
        self._files: dict[Path, tuple[Path, IO[bytes]]] = {}
        self._folders: dict[Path, Temporaries] = {}
        self._cleanup = ExitStack()

    def check(self, name: StrPath) -> None:
        """Refuse a name that must not be written to."""
        if os.path.exists(name) and any(_same_file(name, path) for path in self._inputs):
            raise FileError(f"{name}: is an input, which is never overwritten; choose another name")
        if os.path.isdir(name):
            raise FileError(f"{name}: is a folder; name a file")
        if os.path.exists(name) and not os.path.isfile(name):
            raise FileError(f"{name}: is not an ordinary file; choose another name")

    def open(self, name: StrPath) -> IO[bytes]:
        """A file that will become `name`."""
        self.check(name)
        path = Path(name).absolute()
        if path in self._files:
            raise FileError(f"{name}: two outputs have this name; choose another")
        with file_errors(name, "write"):
            self._files[path] = self.scratch(path.parent)
        return self._files[path][1]

    def scratch(self, folder: Path) -> tuple[Path, IO[bytes]]:
        """A file that is removed at the end."""
        if folder.exists() and not folder.is_dir():
            raise FileError(f"{folder}: is a file, and a folder is needed here; choose another name")
        folder.mkdir(parents=True, exist_ok=True)
        if folder not in self._folders:
            sweep(folder)
            self._folders[folder] = Temporaries(folder, self._cleanup)
        path = self._folders[folder].name()
        file = open(path, "x+b")  # noqa: SIM115
        self._cleanup.callback(quietly, file.close)
        return path, file

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        with self._cleanup, file_errors(", ".join(map(str, self._folders)), "write"):
            if isinstance(error, OSError):
                raise error
            if error is None:
                self._commit()

    def _commit(self) -> None:
        for _, file in self._files.values():
            file.close()
        with ExitStack() as undo:
            for path, (temporary, _) in self._files.items():
                if os.path.lexists(path):
                    earlier = self._folders[path.parent].name()
                    undo.callback(quietly, os.replace, earlier, path)
                    try:
                        os.link(path, earlier, follow_symlinks=False)
                    except (OSError, NotImplementedError):  # no hard links here
                        os.replace(path, earlier)
                else:
                    undo.callback(quietly, path.unlink)
                os.replace(temporary, path)
            undo.pop_all()
