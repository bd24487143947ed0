"""What goes wrong, and how it is told."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

StrPath = str | os.PathLike[str]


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
    warnings.warn(message, PrintsepWarning, stacklevel=2)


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
