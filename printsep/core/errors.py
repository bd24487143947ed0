"""What goes wrong, and how it is told."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

StrPath = str | os.PathLike[str]
_QUIET = ContextVar("quiet", default=False)


class PrintsepError(Exception):
    """The base of all our errors."""


class SettingError(PrintsepError, ValueError):
    """An argument makes no sense, whatever the image."""


class ImageError(PrintsepError, ValueError):
    """The image cannot be used in the way that was asked."""


class FileError(PrintsepError):
    """A file cannot be read, understood or written."""


class PrintsepWarning(UserWarning):
    """The job goes on, with an assumption or a loss that the user should know of."""


def warn(message: str) -> None:
    if not _QUIET.get():
        warnings.warn(message, PrintsepWarning, stacklevel=2)


@contextmanager
def without_warnings() -> Iterator[None]:
    """For work that is done a second time. Unlike Python's own filters, this leaves other threads' warnings alone."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


@contextmanager
def file_errors(path: StrPath, action: str) -> Iterator[None]:
    """Turn the system's errors into ours, naming the file and what was being done to it."""
    try:
        yield
    except IsADirectoryError as error:
        raise FileError(f"{path}: is a folder; name a file") from error
    except FileNotFoundError as error:
        raise FileError(f"{path}: no such file or folder; check the path") from error
    except OSError as error:
        raise FileError(f"{path}: cannot {action}: {error.strerror or error}") from error
