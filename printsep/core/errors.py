"""Our errors and warnings."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

StrPath = str | os.PathLike[str]
_QUIET = ContextVar("quiet", default=False)
_CULPRIT: ContextVar[Callable[[], str] | None] = ContextVar("culprit", default=None)
_BLAME = "raised in "
_PACKAGES = {
    "PIL": "pillow",
    "fontTools": "fonttools",
    "psd_tools": "psd-tools",
    "tomli_w": "tomli-w",
}  # by their modules


class PrintsepError(Exception):
    """The base of all our errors."""


class SettingError(PrintsepError, ValueError):
    """An argument makes no sense, whatever the image."""


class InkNameError(SettingError):
    """A setting goes by the name of an ink that this image does not have."""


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
        if isinstance(error, PermissionError) and os.name == "nt" and action == "read" and os.path.isdir(path):
            raise FileError(f"{path}: is a folder; name a file") from error  # which Windows does not tell apart
        raise FileError(f"{path}: cannot {action}: {error.strerror or error}") from error


@contextmanager
def blaming(culprit: Callable[[], str] | None) -> Iterator[None]:
    """For someone else's code. An error from it keeps its type, and gets a note that names the culprit."""
    token = _CULPRIT.set(culprit)
    try:
        yield
    except Exception as error:
        if culprit and not blame_for(error):
            error.add_note(_BLAME + culprit())
        raise
    finally:
        _CULPRIT.reset(token)


def current_culprit() -> Callable[[], str] | None:
    """For work that is set up now and runs later."""
    return _CULPRIT.get()


def blame_for(error: BaseException) -> str | None:
    return next((note for note in getattr(error, "__notes__", ()) if note.startswith(_BLAME)), None)


def missing_library(error: ImportError) -> PrintsepError:
    """Many are loaded only when a file needs them, and that file is not at fault."""
    module = (error.name or "").partition(".")[0]
    package = _PACKAGES.get(module, module)
    cure = f"python -m pip install --force-reinstall {package}" if package else "install printsep again"
    return PrintsepError(
        f"the library {package or 'for this job'} is missing or does not load ({error}); to mend it: {cure}"
    )


def described(error: BaseException) -> str:
    """An error in one line, for a person."""
    if isinstance(error, ImportError) and not blame_for(error):
        return str(missing_library(error))
    if isinstance(error, MemoryError):
        return "there is not enough memory for this image; reduce it, or close other programs"
    text = str(error) if isinstance(error, PrintsepError) else f"{type(error).__name__}: {error}"
    return f"{text} ({blame})" if (blame := blame_for(error)) else text
