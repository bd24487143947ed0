"""The private temporary folder that holds the files which the page sends, and those that it downloads."""

import os
import re
import secrets
import shutil
import unicodedata
import zipfile
from collections.abc import Iterator
from io import BufferedIOBase
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar, cast

from printsep.core import FileError, SettingError, file_errors
from printsep.core.paths import reachable
from printsep.formats import names
from printsep.formats.reading import page_count
from printsep.formats.text import read_text
from printsep.jobs import job_files
from printsep.jobs.flags import Flags

T = TypeVar("T")

MAX_MEGABYTES = 1000  # of one file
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


def _texts_in(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    for one in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _texts_in(one)


def _check_preset(path: Path) -> None:
    """A preset can name files, and through it the page could name one of ours."""
    for text in _texts_in(job_files.parsed(path)):
        leaves_the_folder = re.match(r"[/\\~]|[a-zA-Z]:", text) or ".." in re.split(r"[/\\]", text)
        if leaves_the_folder or (os.path.isfile(text) and not Path(text).suffix):
            raise FileError(
                f"{path}: names the file {text[:80]}, which is outside its own folder; "
                "keep that file beside the preset, name it so, and open both"
            )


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
        _check_preset(path)
    elif flag:
        read_text(path)
    else:
        page_count(path)
    return flag


class DroppedFiles:
    """The page knows a file only by its name. All lie side by side, so that a preset or a drawing can name another."""

    def __init__(self) -> None:
        self._temporary = TemporaryDirectory(prefix="printsep-", ignore_cleanup_errors=True)
        self._root = Path(self._temporary.name).resolve()
        self._folder = self.new_folder()
        self.flags: dict[str, str | None] = {}  # by the names of the files
        self.download: tuple[str, Path] | None = None  # the last one, with its key

    def close(self) -> None:
        self._temporary.cleanup()

    def new_folder(self) -> Path:
        (folder := self._root / secrets.token_hex(4)).mkdir()
        return folder

    def path(self, name: str) -> Path:
        return reachable(self._folder / name)

    def store(self, name: str, stream: BufferedIOBase, length: int) -> str:
        """Returns the name that it goes by. One that is refused replaces no earlier file."""
        name = _checked_name(name)
        if not 0 <= length <= MAX_MEGABYTES * 10**6:
            raise FileError(f"{name}: is over the limit of {MAX_MEGABYTES} MB; give its path to printsep view")
        path = reachable((incoming := self.new_folder()) / name)
        try:
            with file_errors(name, "store it"), path.open("xb") as file:
                while chunk := stream.read(min(_CHUNK, length - file.tell())):
                    file.write(chunk)
                if file.tell() < length:
                    raise FileError(f"{name}: did not arrive whole; open it again")
            flag = _flag_for(path)
            with file_errors(name, "store it"):
                path.replace(self.path(name))
        finally:
            shutil.rmtree(incoming, ignore_errors=True)
        self.flags[name] = flag
        return name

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

    def copied_to(self, folder: Path, flags: Flags) -> Flags:
        """For a job file, which must not refer to a folder that goes at exit. A preset may name any of the others."""
        used = self.used_by(flags)
        for name, flag in self.flags.items():
            if flag and flag != "preset" and ("preset" in used or flags.get(flag) == str(self.path(name))):
                shutil.copy(self.path(name), folder)
        if "preset" in used:
            shutil.copy(str(flags["preset"]), folder / ".preset.toml")
        copies = {flag: folder / (".preset.toml" if flag == "preset" else Path(str(flags[flag])).name) for flag in used}
        return Flags(flags | {flag: str(path) for flag, path in copies.items()})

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
