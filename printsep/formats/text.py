"""Reads small text files such as curves and palettes, in any usual encoding and with any line ends."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager

from printsep.core import FileError, SettingError, StrPath, file_errors, warn
from printsep.core.paths import reachable

MAX_BYTES = 8 << 20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
}  # fmt: skip


def read_bytes(path: StrPath, limit: int = MAX_BYTES) -> bytes:
    if "\0" in str(path):
        raise FileError(f"{path!r} is not a file name")
    with file_errors(path, "read"), open(reachable(path), "rb") as file:
        data = file.read(limit + 1)
    if len(data) > limit:
        raise FileError(f"{path}: is over the limit of {limit >> 20} MB for this kind of file")
    return data


def read_text(path: StrPath, *, exact: bool = False) -> str:
    """With plain line ends, and unless `exact`, plain spaces. What is not Unicode is taken for Windows-1252."""
    data = read_bytes(path)
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data.count(0) > len(data) // 4:  # UTF-16 with no mark
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
        if exact:
            warn(f"{path}: is not UTF-8, and was read as Windows-1252; check any names with accents")
    if "\0" in text.rstrip("\0"):
        raise FileError(f"{path}: is not a text file")
    text = re.sub(r"\r+\n|\r", "\n", text.rstrip("\0\x1a"))
    return text if exact else re.sub("[\ufeff\u200b]", "", re.sub("[\xa0\u2009\u202f]", " ", text))


def read_lines(
    path: StrPath, comment: str = r"#(?!N/A|[A-Z/0]+[!?])|//", *, strip: bool = True
) -> list[tuple[int, str]]:
    """(number, text) of the lines that hold something, less comments. A spreadsheet's #REF! is no comment."""
    lines = (re.split(comment, line, maxsplit=1)[0] for line in read_text(path).split("\n"))
    return [(number, line.strip() if strip else line) for number, line in enumerate(lines, 1) if line.strip(",;\t \"'")]


@contextmanager
def found_in(path: StrPath, line: int | None = None) -> Iterator[None]:
    """Report a SettingError in the block as a FileError that names the file, and the line if one is given."""
    try:
        yield
    except SettingError as error:
        raise FileError(f"{path}{f', line {line}' if line else ''}: {error}") from error
