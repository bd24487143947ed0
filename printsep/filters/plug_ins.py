"""Finds plug-ins: the filters that installed packages name in the entry-point group `printsep.filters`."""

import functools
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from printsep.core.own_steps import step_name

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

GROUP = "printsep.filters"


def entry_points() -> list["EntryPoint"]:
    from importlib import metadata

    found: dict[tuple[str, str], EntryPoint] = {}
    for package in metadata.distributions():
        with suppress(Exception):  # one package's damaged metadata must not hide the others
            found |= {(entry.name, entry.value): entry for entry in package.entry_points.select(group=GROUP)}
    return [found[key] for key in sorted(found)]


def package_of(entry: "EntryPoint") -> str:
    return (entry.dist and entry.dist.name) or entry.value


def _origin(step: object) -> str:
    for entry in entry_points():
        with suppress(Exception):  # another plug-in, which is broken
            if entry.module in sys.modules and entry.load() is type(step):
                return f"the filter {entry.name} of the plug-in {package_of(entry)}"
    return f"the step {step_name(step)}"


def culprit_of(step: object) -> Callable[[], str] | None:
    """For `blaming`: a function that says whose step this is. Ours have none."""
    return None if type(step).__module__.startswith("printsep.") else functools.partial(_origin, step)
