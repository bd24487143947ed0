"""The private temporary folder that holds the files which the page sends, and those that it downloads."""

import os
import re
import secrets
import shutil
import unicodedata
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import BufferedIOBase
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import TypeVar, cast

from printsep.core import FileError, SettingError, file_errors
from printsep.core.paths import reachable
from printsep.formats import names
from printsep.formats.reading import page_count
from printsep.formats.staging import Temporaries, is_abandoned
from printsep.formats.text import read_text
from printsep.jobs import job_files
from printsep.jobs.flags import Flags

T = TypeVar("T")

MAX_MEGABYTES = 1000  # of one file
_PREFIX, _PRESET = "printsep-viewer-", ".preset"
_CHUNK = 1 << 20
_MAX_NAME = 200  # bytes
_FLAGS = {".icc": "profile", ".icm": "profile", ".toml": "preset"}
_FLAGS |= dict.fromkeys((".csv", ".tsv", ".txt", ".cgats", ".it8", ".ti3"), "dot-gain")


def _checked_name(name: str) -> str:
    """Letters that only some systems refuse are replaced. What could lead to another folder is an error."""
    is_too_long = len(name.encode(errors="replace")) > _MAX_NAME
    if not name.strip(". ") or re.search(r"[/\\]|^\.", name) or names.printable(name) != name or is_too_long:
        raise SettingError(f"{name[:80]!r} cannot be a file's name here; rename the file")
    return names.unreserved(names.safe(unicodedata.normalize("NFC", name), _MAX_NAME)).rstrip(". ")


def _by_name_alone(value: object) -> object:
    """A preset's paths become those of dropped files. Otherwise the page could name one of our files through it."""
    if isinstance(value, dict):
        return {key: _by_name_alone(one) for key, one in value.items()}
    if isinstance(value, list):
        return list(map(_by_name_alone, value))
    if not isinstance(value, str):
        return value
    *folders, name = re.split(r"[/\\:]", value)
    leads_away = re.match(r"[/\\~]|[a-zA-Z]:[/\\]", value) or ".." in (*folders, name)
    is_path = leads_away or (folders and re.search(r"\.[a-zA-Z]\w*$", name)) or os.path.isfile(value)
    return f"./{name.strip('.') or '_'}" if is_path else value


def _flag_for(path: Path) -> str | None:
    """The flag that takes a file, or None for a document. Any other file is an error."""
    flag = _FLAGS.get(path.suffix.lower())
    with path.open("rb") as file:
        is_profile = file.read(40).endswith(b"acsp")
    if is_profile:
        return "profile"
    if flag == "profile":
        raise FileError(f"{path}: is not an ICC profile")
    if flag == "preset":
        import tomli_w

        path.write_text(tomli_w.dumps(cast(dict[str, object], _by_name_alone(job_files.parsed(path)))), "utf-8")
    elif flag:
        read_text(path)
    else:
        page_count(path)
    return flag


def _also_as(path: Path, other: Path) -> None:
    try:
        os.link(path, other)
    except OSError:  # no hard links here
        shutil.copy(path, other)


class DroppedFiles:
    """The page knows a file only by its name.

    A file waits until the viewer has opened its drop. Those in use lie side by side, so that one can name another.
    """

    def __init__(self) -> None:
        for other in Path(gettempdir()).glob(f"{_PREFIX}*"):
            with suppress(OSError):
                if not other.is_symlink() and is_abandoned(other):
                    shutil.rmtree(other)
        self._cleanup = ExitStack()
        root = self._cleanup.enter_context(TemporaryDirectory(prefix=_PREFIX, ignore_cleanup_errors=True))
        self._root = Path(root).resolve()
        Temporaries(self._root, self._cleanup)  # whose lock tells a later viewer that this one lives
        self._folder = self.new_folder()
        self._waiting: dict[str, tuple[Path, str | None]] = {}
        self.flags: dict[str, str | None] = {}  # by the names of the files in use
        self.download: tuple[str, Path] | None = None  # the last one, with its key

    def close(self) -> None:
        self._cleanup.close()

    def new_folder(self) -> Path:
        (folder := self._root / secrets.token_hex(4)).mkdir()
        return folder

    def path(self, name: str) -> Path:
        return reachable(self._folder / name)

    def store(self, name: str, stream: BufferedIOBase, length: int) -> tuple[str, str | None]:
        """Returns the name that it goes by, and its flag."""
        name = _checked_name(name)
        if not 0 <= length <= MAX_MEGABYTES * 10**6:
            raise FileError(f"{name}: is over the limit of {MAX_MEGABYTES} MB; give its path to printsep view")
        path = reachable(self.new_folder() / name)
        try:
            with file_errors(name, "store it"), path.open("xb") as file:
                while chunk := stream.read(min(_CHUNK, length - file.tell())):
                    file.write(chunk)
                if file.tell() < length:
                    raise FileError(f"{name}: did not arrive whole; open it again")
            self._waiting[name] = path, _flag_for(path)
        except BaseException:
            shutil.rmtree(path.parent, ignore_errors=True)
            raise
        return name, self._waiting[name][1]

    @contextmanager
    def taking(self, names: object) -> Iterator[None]:
        """These of the waiting files, or by default all, are in use from here on, unless the block fails."""
        waiting, self._waiting, before = self._waiting, {}, (self._folder, self.flags)
        taken = {name: entry for name, entry in waiting.items() if not isinstance(names, list) or name in names}
        files = {name: (self.path(name), flag) for name, flag in self.flags.items()} | taken
        self._folder, self.flags = self.new_folder(), {name: flag for name, (_, flag) in files.items()}
        unused = before[0]
        try:
            for name, (path, _) in files.items():
                _also_as(path, self.path(name))
            yield
        except BaseException:
            unused, (self._folder, self.flags) = self._folder, before
            raise
        finally:
            for folder in unused, *(path.parent for path, _ in waiting.values()):
                shutil.rmtree(folder, ignore_errors=True)

    def used_by(self, flags: Flags) -> list[str]:
        """The flags that name one of these files."""
        return [flag for name, flag in self.flags.items() if flag and flags.get(flag) == str(self.path(name))]

    def located(self, flags: object) -> tuple[object, Flags]:
        """The page's flags with paths for the names of these files, and those flags alone."""
        if not isinstance(flags, dict):
            return flags, Flags()
        own = Flags(
            {flag: str(self.path(name)) for name, flag in self.flags.items() if flag and flags.get(flag) == name}
        )
        return flags | own, own

    @contextmanager
    def beside_a_job(self, folder: Path, flags: Flags) -> Iterator[Flags]:
        """For saving a job there, which must not refer to a folder that goes at exit. The files that it names stay."""
        used = {flag: Path(str(flags[flag])).name for flag in self.used_by(flags)}
        copies = [name for name, flag in self.flags.items() if used and flag != "preset"]
        for name in copies:
            _also_as(self.path(name), folder / name)
        if "preset" in used:  # whose name the new job may have too
            _also_as(self.path(used["preset"]), folder / _PRESET)
            used["preset"] = _PRESET
        yield Flags(flags | {flag: str(folder / name) for flag, name in used.items()})
        for job in folder.glob("[!.]*.toml") if used else ():
            named = repr(job_files.parsed(job))
            for name in copies:
                if repr(f"./{name}") not in named:
                    (folder / name).unlink()

    def offer(self, folder: Path, name: str) -> dict[str, str]:
        """Makes what a folder holds the next download: as a ZIP archive, unless it is one file."""
        files = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
        if self.download:
            shutil.rmtree(self.download[1].parent, ignore_errors=True)
        path = files[0] if len(files) == 1 else folder / f".{secrets.token_hex(4)}"
        if len(files) > 1:
            with zipfile.ZipFile(path, "x") as archive:
                for file in files:
                    archive.write(file, file.name)
        self.download = f"download/{folder.name}", path
        return {"address": self.download[0], "name": path.name if len(files) == 1 else f"{names.safe(name)}.zip"}

    def public(self, value: T) -> T:
        """Facts for the page, with only a name wherever they had a path in here."""
        if isinstance(value, dict):
            return cast(T, {key: self.public(one) for key, one in value.items()})
        if isinstance(value, list | tuple):
            return cast(T, list(map(self.public, value)))
        if not isinstance(value, str):
            return value
        root = re.escape(str(self._root)).replace("\\\\", r"\\+")  # a message may have doubled the backslashes
        return cast(T, re.sub(rf"(\\+\?\\+)?{root}[/\\]+[0-9a-f]+[/\\]+", "", value))
