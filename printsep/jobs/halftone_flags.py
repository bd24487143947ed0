"""The halftoning step that --method and its flags describe, for plates and for pictures."""

from collections.abc import Mapping

from printsep.filters.base import Step
from printsep.filters.methods import method_filter
from printsep.filters.per_plane import PerPlane
from printsep.filters.screen import Screen
from printsep.jobs.flags import Flags, UnfitFlag, changed, takes
from printsep.jobs.options import OPTIONS


def _methods(flags: Flags, current: Step | None) -> dict[str, str]:
    """By plane, with "" for all. A matrix or a kernel of the user's own implies a method that takes it."""
    if listed := flags.text("method"):
        entries = (entry.rpartition("=") for entry in listed.split(","))
        return {plane.strip(): name for plane, _, name in entries}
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
