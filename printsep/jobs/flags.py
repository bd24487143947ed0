"""The options that a user has set, as text, and the halftoning step that they describe for plates and for pictures."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from printsep.adapters.callers import take
from printsep.core import Raster, SettingError, settings
from printsep.filters import PerPlane, Screen
from printsep.filters.base import Step
from printsep.filters.methods import METHODS, method_filter
from printsep.formats.reading import read, read_for_job
from printsep.jobs.options import OPTIONS

T = TypeVar("T")


class UnfitFlag(SettingError):
    """A flag has no place beside the others. The viewer takes it off, unless the user has just set it."""

    def __init__(self, flag: str, reason: str) -> None:
        super().__init__(f"--{flag} {reason}")
        self.flag = flag


class Flags(dict[str, str | bool]):
    """By their names, without the two dashes. A switch is True or False."""

    def text(self, name: str) -> str | None:
        return str(self[name]) if name in self else None

    def path(self, name: str) -> Path | None:
        return Path(str(self[name])) if name in self else None

    def value(self, name: str) -> object:
        """As the option's type reads it, or None if it is not set."""
        typed, kind = self.get(name), OPTIONS[name].type
        try:
            return kind.parse(typed) if isinstance(typed, str) else typed
        except ValueError:
            raise SettingError(f"--{name} takes {kind.expected}, not {typed!r}") from None

    def whole(self, name: str) -> int | None:
        value = self.value(name)
        if isinstance(value, int | None):
            return value
        raise SettingError(f"--{name} takes one whole number here, not {value!r}")

    def pages(self) -> int | str | None:
        return self.whole("page") if isinstance(self.value("page"), int) else self.text("page")

    def input_dpi(self) -> float | None:
        return settings.resolution(self.value("input-dpi"))[0] if "input-dpi" in self else None

    def of_stage(self, stage: str) -> list[str]:
        """Those that set an argument of this stage."""
        return [name for name, option in OPTIONS.items() if name in self and option.targets.get(stage)]

    def arguments(self, stage: str) -> dict[str, object]:
        """What they set in this stage."""
        return {OPTIONS[name].targets[stage]: self.value(name) for name in self.of_stage(stage)}

    def switch(self, stage: str) -> str | None:
        """The one that turns this stage on or off, if it is set."""
        return next((name for name, option in OPTIONS.items() if name in self and option.sets == stage), None)

    def without(self, *names: str) -> "Flags":
        return Flags({name: value for name, value in self.items() if name not in names})

    def read(self, path: Path, *, for_plates: bool = False) -> Raster:
        """One page or image, as the options for the input ask."""
        raster = (read_for_job if for_plates else read)(path, page=self.whole("page"), box=self.text("box"))
        return take(raster, dpi=self.input_dpi(), keep_spots=True).raster


def takes(step: object, argument: str) -> bool:
    return dataclasses.is_dataclass(step) and argument in {one.name for one in dataclasses.fields(step) if one.init}


def changed(step: T, arguments: Mapping[str, object]) -> T:
    """A filter with those of these arguments that it takes."""
    own = {name: value for name, value in arguments.items() if takes(step, name)}
    return dataclasses.replace(step, **own) if own else step  # type: ignore[type-var]


def _methods(flags: Flags, current: Step | None) -> dict[str, str]:
    """By plane, with "" for all. A matrix or a kernel of the user's own implies a method that takes it."""
    if "method" in flags:
        methods, start = dict[str, str](), ""
        for entry in str(flags["method"]).split(","):
            plane, is_named, name = (start + entry).rpartition("=")
            is_cut = not is_named and name.strip().lower() not in METHODS  # at the comma in an ink's name
            methods, start = (methods, f"{name},") if is_cut else (methods | {plane.strip(): name}, "")
        return methods | ({"": start[:-1]} if start else {})
    flag, name = ("matrix", "bayer8") if "matrix" in flags else ("kernel", "floyd-steinberg")
    return {"": name} if flag in flags and not takes(current, flag) else {}


def _in_place_of(current: Step | None, new: Step) -> Step:
    """One screen keeps the ruling, the angles and the dot of another."""
    if not isinstance(current, Screen) or not isinstance(new, Screen):
        return new
    screen = {"lpi": current.lpi, "angles": current.angles, "dot": current.dot}
    return current if type(new) is type(current) else changed(new, screen)


def halftone_step(flags: Flags, current: Step | None, usual: Mapping[str, object]) -> Step | None:
    """`current` as the flags change it. A method that they name starts with the `usual` arguments."""
    own, default = (dict(current.steps), current.default) if isinstance(current, PerPlane) else ({}, current)
    named = {plane: changed(method_filter(name), usual) for plane, name in _methods(flags, default).items()}
    if "" in named:
        own, default = {}, _in_place_of(default, named.pop(""))
    own |= named
    for flag in flags.of_stage("halftone"):
        if not any(takes(step, OPTIONS[flag].targets["halftone"]) for step in [*own.values(), default]):
            raise UnfitFlag(flag, "does not apply to this --method; see --help for which it does")
    arguments = flags.arguments("halftone")
    default = changed(default, arguments)
    return PerPlane({plane: changed(step, arguments) for plane, step in own.items()}, default) if own else default
