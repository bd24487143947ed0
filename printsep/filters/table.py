"""Every filter by its name, for job files and `printsep list filters`: ours, and those of plug-ins.

A plug-in is loaded only when it is asked for, so a broken one breaks nothing else.
"""

import inspect
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

import printsep.filters as filters
from printsep.core import SettingError, settings, warn
from printsep.filters.base import Filter
from printsep.filters.plug_ins import entry_points, package_of

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

_BASES = ("Filter", "BaseFilter")
FILTERS: dict[str, type[Filter]] = {name: getattr(filters, name) for name in filters.__all__ if name not in _BASES}


def _loaded(entry: "EntryPoint", entries: list["EntryPoint"]) -> type[Filter]:
    where, folded = f"the filter {entry.name} of the plug-in {package_of(entry)}", entry.name.casefold()
    if folded in map(str.casefold, FILTERS):
        raise SettingError(f"{where} is left out, because printsep has a filter of that name")
    if rivals := [other for other in entries if other.name.casefold() == folded and other is not entry]:
        rival = package_of(rivals[0])
        raise SettingError(f"{where} is left out, because {rival} has one of that name; uninstall either")
    try:
        kind = entry.load()
    except (Exception, SystemExit) as error:
        raise SettingError(f"{where} does not load ({type(error).__name__}: {error}); mend or uninstall it") from error
    if not isinstance(kind, type) or not callable(getattr(kind, "apply", None)):
        raise SettingError(f"{where} is not a class with apply(img)")
    return kind


def filter_named(name: object) -> type[Filter]:
    """The class that a job file may mean by this name: one of ours, or one that is installed."""
    with suppress(SettingError):
        return FILTERS[settings.choice("filter", name, FILTERS)]
    entries = entry_points()
    try:
        chosen = settings.choice("filter", name, [*FILTERS, *(entry.name for entry in entries)])
    except SettingError as error:
        raise SettingError(f"{error} If it comes from a plug-in, install that") from None
    return _loaded(next(entry for entry in entries if entry.name == chosen), entries)


def name_of(kind: type) -> str | None:
    """The name by which a job file finds a class again, if there is one."""
    if FILTERS.get(kind.__name__) is kind:
        return kind.__name__
    entries = entry_points()
    for entry in sorted(entries, key=lambda entry: entry.name != kind.__name__):
        with suppress(SettingError):
            if _loaded(entry, entries) is kind:
                return entry.name
    return None


def _summary(kind: type) -> str:
    # A dataclass without a docstring is given its signature for one.
    written = kind.__doc__ and not kind.__doc__.startswith(f"{kind.__name__}(") and kind.__doc__
    first_paragraph = inspect.cleandoc(written or kind.__name__).split("\n\n")[0]
    return " ".join(first_paragraph.split()).split(". ")[0].removesuffix(".")


def described() -> Iterator[tuple[str, str]]:
    """Each filter's name and what it does. A plug-in that cannot be used gets a warning instead."""
    yield from ((name, _summary(kind)) for name, kind in FILTERS.items())
    entries = entry_points()
    for entry in entries:
        try:
            yield entry.name, f"{_summary(_loaded(entry, entries))} (from {package_of(entry)})"
        except SettingError as error:
            warn(str(error))
