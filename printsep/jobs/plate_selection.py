"""Which of a job's plates are written."""

import logging
from collections.abc import Collection, Sequence

from printsep.core import settings
from printsep.core.errors import SettingError, warn
from printsep.core.raster import Raster
from printsep.filters.by_name import plane_named
from printsep.formats.plates.writer import blank_inks, ink_names

_log = logging.getLogger("printsep")


def checked_inks(inks: object) -> str | tuple[str, ...] | None:
    """Text stays whole, since only the image can tell whether a comma is part of a name."""
    if inks is None or (isinstance(inks, str) and inks.strip(", ")):
        return inks
    if not settings.is_list(inks) or not len(inks) or not all(isinstance(ink, str) and ink.strip() for ink in inks):
        raise SettingError(f"only takes the names of one or more inks, not {inks!r}")
    return tuple(map(str, inks))


def listed(only: str | Sequence[str], inks: Collection[str]) -> list[str]:
    """Text is split at its commas, unless it is the name of one of these inks."""
    if not isinstance(only, str):
        return list(only)
    return [only] if only in inks else [name.strip() for name in only.split(",") if name.strip()]


def unwanted(raster: Raster, only: str | Sequence[str] | None) -> list[str]:
    """The inks that `only` does not name. A name that is no ink's is an error."""
    if only is None:
        return []
    inks, wanted = ink_names(raster), []
    for name in listed(only, inks):
        try:
            wanted.append(plane_named(name, inks))
        except SettingError:
            raise SettingError(f"has no ink {name!r}; its inks are {', '.join(inks)}") from None
    return [ink for ink in inks if ink not in wanted]


def blank(artwork: Raster, unwanted: Sequence[str], name: str) -> list[str]:
    """The wanted inks that have nothing to print."""
    wanted = [ink for ink in ink_names(artwork) if ink not in unwanted]
    found = blank_inks(artwork, wanted)
    if len(found) == len(wanted):
        warn(f"{name}: every plate is blank, so none is written")
    elif found:
        _log.info("%s: left out the blank plates: %s", name, ", ".join(found))
    return found
