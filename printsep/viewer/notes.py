"""Our warnings and our log, gathered for the page. That takes in all threads, so work must take turns."""

import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from printsep.core import warn
from printsep.core.errors import PrintsepWarning

_OF_NO_USE_AFTERWARDS = "compiling for this machine"


class _ToWarnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if not record.getMessage().startswith(_OF_NO_USE_AFTERWARDS):
            warn(record.getMessage())


@contextmanager
def collected() -> Iterator[list[str]]:
    """A list that holds each note once when the block ends."""
    notes: list[str] = []
    logger, handler = logging.getLogger("printsep"), _ToWarnings()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings(record=True, action="always", category=PrintsepWarning) as caught:
            yield notes
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        notes += dict.fromkeys(str(one.message) for one in caught if one.category is PrintsepWarning)


def repeat(notes: Iterable[str]) -> None:
    """For work that is not done again."""
    for note in notes:
        warn(note)
