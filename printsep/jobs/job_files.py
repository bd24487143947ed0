"""Pipelines as TOML. A file holds names and data, never code, and can name only the filters that are installed."""

import dataclasses
import inspect
import os
import tomllib
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from printsep.color.icc import PRESSES
from printsep.core import FileError, PrintsepError, SettingError, settings
from printsep.filters import DeviceLink, PerPlane, Pipeline, ToCMYK, ToProfile
from printsep.filters import table as filter_table
from printsep.filters.art import ArtMask
from printsep.filters.base import BaseFilter, Step, differs
from printsep.formats.palettes.palette import Palette
from printsep.formats.plates.writer import PlateFormat
from printsep.formats.text import found_in, read_text
from printsep.readback.tree import Tree
from printsep.sheets.sheet import Sheet

Table = dict[str, object]
VERSION = 1
MAX_STEPS, MAX_DEPTH = 100, 8
OUTPUT_KEYS = (
    *(field.name for field in dataclasses.fields(PlateFormat)),
    "pdf",
    "only",
    "skip_blank",
    "fail_on",
    "sheet",
    "edge",
)
# The arguments of our filters whose text may be a path.
_FILE_KEYS = ("profile", "kernel", "matrix", "palette", "points", "gain", "model", "mask")
_PALETTE_KEYS = ("colors", "measured", "names", "transparent", "codes")
_STEP_KEYS = ("default", "step")  # of ours, which must be steps


def _is_ours(kind: type) -> bool:
    return kind in filter_table.FILTERS.values()


def _parameters(kind: type) -> dict[str, inspect.Parameter]:
    """The arguments that a job file can give a filter."""
    parameters = inspect.signature(kind).parameters
    by_name = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    return {name: parameter for name, parameter in parameters.items() if parameter.kind in by_name}


def _arguments_of(step: object) -> Table:
    if isinstance(step, BaseFilter) and dataclasses.is_dataclass(step):
        return step._arguments()
    parameters = _parameters(type(step))
    if lacking := [name for name in parameters if not hasattr(step, name)]:
        raise SettingError(f"{type(step).__name__} cannot be saved: it does not keep its argument {lacking[0]}")
    return {name: getattr(step, name) for name, one in parameters.items() if differs(getattr(step, name), one.default)}


def _step_table(step: object, folder: Path) -> Table:
    name = filter_table.name_of(type(step))
    if name is None:
        kinds = "printsep's own filters and those of installed plug-ins"
        raise SettingError(f"a job file holds only {kinds}, and {step!r} is not one")
    arguments = _arguments_of(step)
    if isinstance(step, ToCMYK | ToProfile | DeviceLink) and step.profile not in (*PRESSES, "none"):
        arguments["profile"] = Path(step.profile)
    for key, value in () if _is_ours(type(step)) else arguments.items():
        if value is None:
            raise SettingError(f"{name} cannot be saved: a job file has no way to say that {key} is None")
        if _would_be_mistaken(value):
            raise SettingError(f"{name} cannot be saved: the keys of {key} would make it a filter or a palette")
    return {"filter": name} | {key: _plain(value, folder) for key, value in arguments.items()}


def _is_palette_table(table: Mapping[str, object]) -> bool:
    return "colors" in table and set(table) <= set(_PALETTE_KEYS)


def _would_be_mistaken(value: object) -> bool:
    """Whether a plug-in's argument holds a plain table that would be read back as something else."""
    if isinstance(value, tuple | list):
        return any(map(_would_be_mistaken, value))
    return isinstance(value, Mapping) and ("filter" in value or _is_palette_table(value))


def _plain(value: object, folder: Path) -> object:
    """A value as TOML's types."""
    if isinstance(value, Palette):
        return value._arguments()
    if isinstance(value, Tree | ArtMask):
        kind, path = ("tree", value._path) if isinstance(value, Tree) else ("mask", value.path)
        if path is None:
            raise SettingError(f"a job file refers to a {kind} by its file; save the {kind}, and pass that path")
        return _portable(path, folder)
    if isinstance(value, os.PathLike):
        return _portable(Path(value), folder)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item, folder) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item, folder) for item in value]
    if isinstance(value, str | int | float | None):
        return "none" if value is None else value
    return _step_table(value, folder)


def _portable(path: Path, folder: Path) -> str:
    """A file beside the job file moves with it."""
    path, folder = Path(os.path.abspath(path)), Path(os.path.abspath(folder))
    return f"./{path.relative_to(folder).as_posix()}" if path.is_relative_to(folder) else str(path)


def job_text(pipeline: Pipeline, output: Table, folder: Path) -> str:
    import tomli_w

    def table(name: str, content: Table) -> str:
        """tomli_w would write short steps inline, which is harder to edit."""
        return tomli_w.dumps({name: content}).replace(f"[{name}]", f"[[{name}]]", 1)

    steps = [table("step", _step_table(step, folder)) for step in pipeline.steps]
    output = {key: value._arguments() if isinstance(value, Sheet) else value for key, value in output.items()}
    output_table = [tomli_w.dumps({"output": output})] if output else []
    return "\n".join([f"version = {VERSION}\n", *steps, *output_table])


def _known(table: object, keys: Collection[str], where: str) -> Table:
    if not isinstance(table, dict):
        raise SettingError(f"{where} must be a table, not {table!r}")
    for key in table:
        if key not in keys:
            raise SettingError(f"unknown key {key!r} in {where}; did you mean {settings.nearest(key, keys)!r}?")
    return table


def _located(value: object, folder: Path) -> object:
    """Paths count from the job file."""
    if isinstance(value, dict):
        return {key: _located(item, folder) for key, item in value.items()}
    return str(folder / value) if isinstance(value, str) and Path(value).suffix + os.path.dirname(value) else value


def _our_argument(kind: type, key: str, value: object, folder: Path, depth: int) -> object:
    if key in ("palette", "keep") and isinstance(value, dict):
        return Palette(**{"colors": [], **_known(value, _PALETTE_KEYS, key)})  # type: ignore[arg-type]
    if key in _FILE_KEYS:
        return _located(value, folder)
    if key in _STEP_KEYS or (key == "dither" and isinstance(value, dict)):
        return _step(value, folder, depth + 1)
    if key == "steps" and kind is PerPlane and isinstance(value, dict):
        return {name: _step(step, folder, depth + 1) for name, step in value.items()}
    return value


def _plug_in_argument(value: object, is_path: bool, folder: Path, depth: int) -> object:
    """Lists become tuples, so that the filter can be hashed, and a table with the key `filter` is a step."""
    if depth > MAX_DEPTH:
        raise SettingError(f"an argument is nested at most {MAX_DEPTH} deep")
    if isinstance(value, list):
        return tuple(_plug_in_argument(item, is_path, folder, depth + 1) for item in value)
    if isinstance(value, dict) and "filter" in value:
        return _step(value, folder, depth + 1)
    if isinstance(value, dict) and _is_palette_table(value):
        return Palette(**value)
    return folder / value if is_path and isinstance(value, str) else value


def _arguments_in(table: Table, kind: type) -> Table:
    parameters = _parameters(kind)
    required = ["steps"] if kind in (Pipeline, PerPlane) else []
    required += [name for name, parameter in parameters.items() if parameter.default is parameter.empty]
    _known(table, [*parameters, *required, "filter"], kind.__name__)
    if missing := [name for name in required if name not in table]:
        raise SettingError(f"{kind.__name__} needs the key {missing[0]!r}")
    return {key: value for key, value in table.items() if key != "filter"}


def _step(table: object, folder: Path, depth: int = 0) -> Step:
    if not isinstance(table, dict) or depth > MAX_DEPTH:
        raise SettingError(f"a step is a table, nested at most {MAX_DEPTH} deep; not {str(table)[:60]}")
    if "filter" not in table:
        hint = f"; is {settings.nearest('filter', table)!r} meant to be it?" if table else ""
        raise SettingError(f"a step needs the key 'filter'{hint}")
    kind = filter_table.filter_named(table["filter"])
    arguments = _arguments_in(table, kind)
    if kind is Pipeline:
        return _pipeline(arguments["steps"], folder, depth + 1)
    if _is_ours(kind):
        return kind(**{key: _our_argument(kind, key, value, folder, depth) for key, value in arguments.items()})
    for key, value in arguments.items():
        arguments[key] = _plug_in_argument(value, "Path" in str(_parameters(kind)[key].annotation), folder, depth)
    try:
        return kind(**arguments)
    except PrintsepError:
        raise
    except Exception as error:  # a plug-in refuses its arguments in its own way
        raise SettingError(f"{kind.__name__}: {error}") from error


def _pipeline(steps: object, folder: Path, depth: int = 0) -> Pipeline:
    if not isinstance(steps, list) or len(steps) > MAX_STEPS:
        raise SettingError(f"steps are a list of at most {MAX_STEPS} tables, each headed [[step]]")
    return Pipeline(*(_step(step, folder, depth) for step in steps))


def parsed(path: Path) -> Table:
    try:
        with suppress(tomllib.TOMLDecodeError):  # text pasted from a web page has no-break spaces
            return tomllib.loads(read_text(path, exact=True))
        return tomllib.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        hint = "text needs quotes, and numbers a decimal point"
        raise FileError(f"{path}: is not valid TOML: {error}; {hint}") from error


def read_job(path: Path) -> tuple[Pipeline, Table]:
    """The pipeline and the [output] table."""
    document = parsed(path)
    with found_in(path):
        version = document.get("version")
        if type(version) is int and version > VERSION:
            raise SettingError(f"has version {version}, and this printsep reads {VERSION}; upgrade printsep")
        _known(document, ("version", "step", "output"), "the job")
        if version != VERSION:
            raise SettingError(f"a job file starts with: version = {VERSION}")
        pipeline = _pipeline(document.get("step", []), path.parent)
        output = _known(document.get("output", {}), OUTPUT_KEYS, "[output]")
        if isinstance(sheet := output.get("sheet"), dict):
            output["sheet"] = Sheet(**{"size": None, **_known(sheet, _parameters(Sheet), "[output.sheet]")})  # type: ignore[arg-type]
        return pipeline, output
