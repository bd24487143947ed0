"""The page's controls: which there are, what they may be set to, and what each shows for a job.

They set the command line's flags, so the command that the page shows is the job that it shows. A page must not be able
to name a file. So such an option takes only its bundled names, what was typed at the start, or a dropped file.
"""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from printsep.color.spaces import parse_color, to_hex
from printsep.core import CMYK, Raster, SettingError
from printsep.core.errors import without_warnings
from printsep.filters import DeviceLink, EditInks, PerPlane, SelectLayers, ToBands, ToInks
from printsep.filters.edit_inks import spots_of
from printsep.filters.halftone import Halftone
from printsep.jobs.commands import PictureJob
from printsep.jobs.flags import Flags, takes
from printsep.jobs.job import Job
from printsep.jobs.options import (
    ALIASES,
    BY_INK_OR_FILE,
    COLOR,
    COLORS,
    NAME,
    ONE_OR_TWO,
    OPTIONS,
    SWITCH,
    Option,
    options_of,
)
from printsep.jobs.plate_flags import art_of
from printsep.jobs.recipe import STAGES, Recipe
from printsep.render.page import origin_of
from printsep.sheets.sheet import ONLY_FOR
from printsep.viewer.display import Display

PICTURE_FORMATS = ("png", "gif", "bmp", "bin", "h")
COMMANDS = {"finished": ["plates"], "plates": ["plates"], "dither": ["dither", "quantize"]}  # of each tab
_COLOR_LIST = r"#?\w+(?: *, *#?\w+)+|#\w+"
_FORMS = {COLORS: "colours with commas, such as #000000,white", BY_INK_OR_FILE: "a number, or pairs such as Cyan=12"}
Values = dict[str, object]
"""By the names of their flags. A control whose value is None has no part in the job, and is hidden."""

_SWITCHED_STAGES = {option.sets for option in OPTIONS.values() if option.sets in STAGES}


def _is_allowed(tab: str, name: str, value: object) -> bool:
    if (tab, name) in (("finished", "job"), ("plates", "side")):  # these, and the format, are the page's own
        return isinstance(value, str)
    if (tab, name) == ("dither", "format"):
        return value in PICTURE_FORMATS
    option = OPTIONS.get(name)
    if option not in options_of(*COMMANDS[tab]) or not isinstance(value, bool if option.type is SWITCH else str):
        return False
    if not option.names_file or value in option.choices:
        return True
    if option.type is COLORS:
        return bool(re.fullmatch(_COLOR_LIST, str(value))) and not os.path.lexists(str(value))
    return option.type is BY_INK_OR_FILE and not isinstance(option.type.parse(str(value)), str)


def checked(tab: str, flags: object, typed: Flags) -> Flags:
    """`typed` are those that the viewer was started with."""
    if not isinstance(flags, dict):
        raise SettingError("the settings are a table of flags")
    for name, value in flags.items():
        if (name not in typed or value != typed[name]) and not _is_allowed(tab, name, value):
            form = name in OPTIONS and _FORMS.get(OPTIONS[name].type)
            takes = f"it takes {form}, and " if form else ""
            raise SettingError(
                f"--{name} cannot be {value!r} here; {takes}a file can be named only at the start, or else opened"
            )
    return Flags(flags)


def _path_word(path: str) -> str:
    return f"./{path}" if path.startswith("-") else path


def command_words(command: str, source: str, output: str, flags: Mapping[str, str | bool]) -> list[str]:
    """
    >>> " ".join(command_words("plates", "-a.png", "out", Flags(angles="-15", lpi="60", marks=False)))
    'printsep plates ./-a.png -o out --angles=-15 --lpi 60 --no-marks'
    """
    words = ["printsep", command, _path_word(source), "-o", _path_word(output)]
    for name, value in flags.items():
        if isinstance(value, bool):
            words.append(f"--{name}" if value else f"--no-{name}")
        else:
            words += [f"--{name}={value}"] if value.startswith("-") else [f"--{name}", value]
    return words


def descriptions(tab: str) -> list[dict[str, object]]:
    """What the page makes a tab's controls from."""
    return [
        option._asdict()
        | {
            "help": option.full_help,
            "type": option.type.control,
            "choices": list(option.choices),
            "stages": list(option.targets),
            "names_inks": option.type.names_inks,
            "empty": None if option.type is NAME else next(iter(option.choices), None),
        }
        for option in options_of(*COMMANDS[tab])
    ]


def _as_typed(value: object) -> str:
    if isinstance(value, Mapping):
        return ",".join(f"{name}={_as_typed(one)}" for name, one in value.items())
    if isinstance(value, tuple):
        return ",".join(map(_as_typed, value))
    if isinstance(value, bool):
        return "all" if value else ""
    return f"{value:g}" if isinstance(value, float) else "" if value is None else str(value)


def _shown(option: Option, value: object, flags: Flags) -> object:
    if option.type is SWITCH:
        return bool(value)
    if option.type is COLOR:
        return to_hex(parse_color(value))
    if option.type is ONE_OR_TWO and isinstance(value, tuple):
        return "x".join(map(_as_typed, value))
    if option.type is ALIASES:
        return _as_typed(dict(value))  # type: ignore[call-overload]
    parts = value.values() if isinstance(value, Mapping) else [value]
    if option.names_file and not all(isinstance(part, float | str | Path | None) for part in parts):
        return flags.get(option.name, "from a file")  # what was read from one has no short form
    return _as_typed(value)


def _value(option: Option, stages: Mapping[str, object], flags: Flags) -> object:
    """The argument of the first of its stages that takes it."""
    unset = False if option.type is SWITCH else ""
    for stage, argument in option.targets.items():
        step = stages.get(stage)
        if not argument:
            return bool(step)
        if takes(step, argument):
            return _shown(option, getattr(step, argument), flags)
    last = next(reversed(option.targets), None)
    would_add_its_stage = last in STAGES and last not in (*_SWITCHED_STAGES, "separation", "halftone")
    return flags.get(option.name, unset) if last is None or (would_add_its_stage and not stages.get(last)) else None


def _values(command: str, stages: Mapping[str, object], flags: Flags) -> Values:
    halftone = stages["halftone"]
    stages = {**stages, "halftone": halftone.default if isinstance(halftone, PerPlane) else halftone}
    values = {option.name: _value(option, stages, flags) for option in options_of(command) if option.label}
    method = stages["halftone"]._method() if isinstance(stages["halftone"], Halftone) else None
    return values | {"method": method, "page": flags.get("page", "1")}


def _own_inks(separation: ToInks, angles: Mapping[str, float]) -> list[dict[str, object]]:
    return [
        {"name": name, "color": to_hex(color), "opacity": round(100 * share), "angle": angles.get(name)}
        for (name, color), share in zip(separation._colors().items(), separation._opacities(), strict=True)
    ]


def _of_screens(display: Display, has_process_inks: bool, flags: Flags) -> tuple[dict[str, float], Values]:
    """The ruling and the angles are those that the plates really have."""
    ruled = [plate for plate in display.plates() if plate["lpi"]]
    angles = {plate["name"]: round(plate["angle"], 1) + 0.0 for plate in ruled if plate["angle"] is not None}
    # A list must fit every page, and a name must be kept for the pages that have that ink.
    is_list = not has_process_inks or list(angles) == [ink.name for ink in CMYK]
    named = flags["angles"] if has_process_inks and isinstance(flags.value("angles"), dict) else None
    return angles, {
        "ruled": [{"name": name, "angle": angle} for name, angle in angles.items()],
        "lpi": _as_typed(round(ruled[0]["lpi"] or 0.0, 1)) if ruled else None,
        "angles": named or _as_typed(tuple(angles.values()) if is_list else angles) if ruled else None,
    }


def _of_sheet(job: Job, flags: Flags) -> Values:
    """Only what its layout takes is offered."""
    if job.sheet is None:
        return {"sheet": "", "edge": None}
    unfit = {name: None for name, layouts in ONLY_FOR.items() if job.sheet.layout not in layouts}
    return {"page": flags.get("page", ""), **unfit}


def of_plates(job: Job, flags: Flags, display: Display) -> Values:
    recipe = Recipe.of(job.pipeline)
    separation, is_screened = recipe.separation, not job.unscreened and art_of(recipe) != "flat"
    stages = vars(recipe) | {"files": job, "sheet": job.sheet, "halftone": recipe.halftone if is_screened else None}
    kind = "own" if isinstance(separation, ToInks) else "rgb" if isinstance(separation, ToBands) else "cmyk"
    angles, screens = _of_screens(display, kind == "cmyk", flags)
    kind = "link" if isinstance(separation, DeviceLink) else kind
    own = _own_inks(separation, angles) if isinstance(separation, ToInks) else []
    inks = {
        "separation": kind,
        "own": own,
        "inks": _as_typed(
            {ink["name"]: ink["color"] for ink in own} or flags.get("inks", "" if kind == "link" else kind)
        ),
    }
    slip = flags.get("slip", "") if "preview" in flags else None
    return (
        _values("plates", stages, flags)
        | screens
        | inks
        | _of_sheet(job, flags)
        | {"art": art_of(recipe), "slip": slip}
    )


def inks_and_layers(source: Raster, recipe: Recipe) -> dict[str, object]:
    """The file's own spot inks and layers, and the names in the flags that edit them."""
    edits, layers = recipe.edit_inks or EditInks(), recipe.layers or SelectLayers()
    with without_warnings():
        chosen = layers.apply(source) if recipe.layers else source
    origin = origin_of(chosen)
    return {
        "inks": spots_of(chosen),
        "layers": [{"name": layer.name, "prints": layer.prints} for layer in (origin.page.layers if origin else ())],
        "alias": list(dict(edits.alias).items()),
        "drop": edits.drop,
        "finishing": edits.finishing,
        "hide-layer": layers.hide,
        "show-layer": layers.show,
    }


def of_picture(command: str, job: PictureJob) -> Values:
    last, device, suffix = job.steps[-1], job.device, job.output.suffix[1:]
    stages = {"halftone": getattr(last, "dither", last), "quantize": last if command == "quantize" else None}
    values = _values(command, stages | {"device": device, "invert": job.flags.get("invert")}, job.flags)
    applies = {
        "pack": suffix in ("bin", "h"),
        "bit-order": device.pads,
        "blank": device.pads or "fit" in job.flags,
        "byte-order": device.pack == "rgb565",
        "depth": suffix == "bmp",
        "keep": "colors" in job.flags,
        "measured": "palette" in job.flags,
    }
    return values | job.flags | {name: None for name in applies if not applies[name]} | {"format": suffix}
