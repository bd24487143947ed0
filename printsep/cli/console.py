"""Results on standard output; progress, notes and errors on standard error."""

import json
import logging
import sys
import threading
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TextIO

from printsep.formats.names import printable

_BAR = 30  # letters
_CLEAR_BAR = f"\r{' ' * (_BAR + len('[] 100%'))}\r"  # with no escape code, which older consoles on Windows would print


def _write_line(text: object, stream: TextIO | None) -> None:
    """Users' text stays text whatever the terminal's encoding. A stream that was closed at the start is None."""
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    line = printable(text).encode(encoding, "backslashreplace").decode(encoding)
    stream.write(f"{_CLEAR_BAR if stream.isatty() else ''}{line}\n")


def say(text: object) -> None:
    _write_line(text, sys.stdout)


def complain(text: object) -> None:
    with suppress(OSError):  # a note that nobody reads must not stop the plates
        _write_line(f"printsep: {text}", sys.stderr)


def show_json(result: object) -> None:
    print(json.dumps(result, indent=2, default=str))


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF") for char in text)


def show_table(rows: Sequence[Sequence[object]], indent: str = "") -> None:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True))
        say(indent + "  ".join(padded).rstrip())


def show_progress(fraction: float) -> None:
    """Only on a terminal. The bar goes away when it is full."""
    if sys.stderr and sys.stderr.isatty():
        sys.stderr.write(f"\r[{'#' * int(_BAR * fraction):<{_BAR}}] {fraction:4.0%}" if fraction < 1 else _CLEAR_BAR)
        sys.stderr.flush()


class _Notes(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._told, self._turn = set[str](), threading.Lock()

    def tell(self, message: object, *_: object) -> None:
        with self._turn:
            if str(message) not in self._told:
                self._told.add(str(message))
                complain(f"note: {message}")

    def emit(self, record: logging.LogRecord) -> None:
        self.tell(record.getMessage())


@contextmanager
def notes() -> Iterator[None]:
    """Show warnings and our log as one-line notes, each once."""
    handler, logger = _Notes(), logging.getLogger("printsep")
    level = logger.level
    logger.setLevel(logging.INFO)
    logging.getLogger().addHandler(handler)
    try:
        with warnings.catch_warnings(action="always", category=UserWarning):
            warnings.showwarning = handler.tell  # type: ignore[assignment]
            yield
    finally:
        logging.getLogger().removeHandler(handler)
        logger.setLevel(level)
