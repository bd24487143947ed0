"""Pipelines as TOML. A file holds names and data, never code, and can name only the filters listed here."""

import dataclasses
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from printsep import settings
from printsep.analysis.tree import Tree
from printsep.color.icc import PRESSES
from printsep.color.spaces import to_hex
from printsep.errors import FileError, SettingError
from printsep.filters.base import BaseFilter
from printsep.filters.curves import Curve, DotGain
from printsep.filters.descreen import Descreen, Zoom
from printsep.filters.diffusion import ErrorDiffusion
from printsep.filters.equalize import Equalize
from printsep.filters.marks import Marks
from printsep.filters.ordered import Ordered, Pattern, Stochastic
from printsep.filters.overlap import Trap, Underbase
from printsep.filters.pipeline import PerPlane, Pipeline
from printsep.filters.quantize import Quantize
from printsep.filters.resample import Resample
from printsep.filters.screen import Screen
from printsep.filters.search import DirectBinarySearch, InverseSquare
from printsep.filters.separate import ToBands, ToCMYK, ToGray
from printsep.filters.spot import ToInks
from printsep.filters.threshold import NoiseThreshold, Threshold
from printsep.io.palette import Palette
from printsep.io.plates import PlateFormat
from printsep.io.text import found_in, read_text

VERSION = 1
MAX_STEPS, MAX_DEPTH = 100, 8
FILTERS: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        Pipeline, PerPlane, ToCMYK, ToBands, ToGray, ToInks, Resample, Curve, DotGain, Equalize, Trap, Underbase,
        Marks, Threshold, NoiseThreshold, Ordered, Pattern, ErrorDiffusion, InverseSquare, DirectBinarySearch,
        Screen, Stochastic, Quantize, Descreen, Zoom,
    )
}  # fmt: skip
OUTPUT_KEYS = (*(field.name for field in dataclasses.fields(PlateFormat)), "pdf")
_FILE_KEYS = ("profile", "kernel", "matrix", "palette", "points", "gain", "model")  # whose text may be a path


def _plain(value: Any, folder: Path) -> Any:
    """A value as TOML's types."""
    if isinstance(value, Palette):
        return value._arguments()
    if isinstance(value, Tree):
        if value._path is None:
            raise SettingError(
                "a job file refers to a tree by its file; save the tree, and pass that path as the model"
            )
        return _portable(value._path, folder)
    if isinstance(value, Mapping):
        return {key: _plain(item, folder) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item, folder) for item in value]
    if type(value) in FILTERS.values():
        arguments = value._arguments()
        if isinstance(value, ToCMYK) and value.profile not in (*PRESSES, "none"):
            arguments["profile"] = _portable(Path(value.profile), folder)
        if isinstance(value, ToInks):
            arguments = {"inks": {name: to_hex(color) for name, color in value.inks}, "paper": to_hex(value.paper)}
        return {"filter": type(value).__name__} | _plain(arguments, folder)
    if not isinstance(value, str | int | float | None):
        raise SettingError(f"a job file holds only printsep's own filters, and {value!r} is not one")
    return "none" if value is None else value


def _portable(path: Path, folder: Path) -> str:
    """A file beside the job file moves with it."""
    path, folder = Path(os.path.abspath(path)), Path(os.path.abspath(folder))
    return f"./{path.relative_to(folder).as_posix()}" if path.is_relative_to(folder) else str(path)


def job_text(pipeline: Pipeline, output: dict[str, Any], folder: Path) -> str:
    import tomli_w

    def table(name: str, content: dict[str, Any]) -> str:
        """tomli_w would write short steps inline, which is harder to edit."""
        return tomli_w.dumps({name: content}).replace(f"[{name}]", f"[[{name}]]", 1)

    steps = [table("step", _plain(step, folder)) for step in pipeline.steps]
    return "\n".join([f"version = {VERSION}\n", *steps, *[tomli_w.dumps({"output": output})] * bool(output)])


def _known(table: Any, keys: Any, where: str) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise SettingError(f"{where} must be a table, not {table!r}")
    for key in table:
        if key not in keys:
            raise SettingError(f"unknown key {key!r} in {where}; did you mean {settings.nearest(key, keys)!r}?")
    return table


def _located(value: Any, folder: Path) -> Any:
    """Paths count from the job file."""
    if isinstance(value, dict):
        return {key: _located(item, folder) for key, item in value.items()}
    return str(folder / value) if isinstance(value, str) and Path(value).suffix + os.path.dirname(value) else value


def _step(table: Any, folder: Path, depth: int = 0) -> BaseFilter:
    if not isinstance(table, dict) or depth > MAX_DEPTH:
        raise SettingError(f"a step is a table, nested at most {MAX_DEPTH} deep; not {str(table)[:60]}")
    if "filter" not in table:
        hint = f"; is {settings.nearest('filter', table)!r} meant to be it?" if table else ""
        raise SettingError(f"a step needs the key 'filter'{hint}")
    kind = FILTERS[settings.choice("filter", table["filter"], FILTERS)]
    fields = {field.name: field for field in dataclasses.fields(kind)}
    arguments = {
        key: value for key, value in _known(table, [*fields, "filter"], kind.__name__).items() if key != "filter"
    }
    for name, field in fields.items():
        if field.default is dataclasses.MISSING and name not in arguments:
            raise SettingError(f"{kind.__name__} needs the key {name!r}")
    for key, value in arguments.items():
        if key in ("palette", "keep") and isinstance(value, dict):
            arguments[key] = Palette(**{"colors": [], **_known(value, ("colors", "measured", "names"), key)})
        elif key in _FILE_KEYS:
            arguments[key] = _located(value, folder)
        elif key == "default" or (key == "dither" and isinstance(value, dict)):
            arguments[key] = _step(value, folder, depth + 1)
        elif key == "steps" and kind is PerPlane and isinstance(value, dict):
            arguments[key] = {name: _step(step, folder, depth + 1) for name, step in value.items()}
    return _pipeline(arguments["steps"], folder, depth + 1) if kind is Pipeline else kind(**arguments)


def _pipeline(steps: Any, folder: Path, depth: int = 0) -> Pipeline:
    if not isinstance(steps, list) or len(steps) > MAX_STEPS:
        raise SettingError(f"steps are a list of at most {MAX_STEPS} tables, each headed [[step]]")
    return Pipeline(*(_step(step, folder, depth) for step in steps))


def _parsed(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path, exact=True))
    except tomllib.TOMLDecodeError:  # text pasted from a web page has no-break spaces
        return tomllib.loads(read_text(path))


def read_job(path: Path) -> tuple[Pipeline, dict[str, Any]]:
    """The pipeline and the [output] table."""
    try:
        document = _parsed(path)
    except (ValueError, RecursionError) as error:
        raise FileError(
            f"{path}: is not valid TOML: {error}; text needs quotes, and numbers a decimal point"
        ) from error
    with found_in(path):
        version = document.get("version")
        if type(version) is int and version > VERSION:
            raise SettingError(f"has version {version}, and this printsep reads {VERSION}; upgrade printsep")
        _known(document, ("version", "step", "output"), "the job")
        if version != VERSION:
            raise SettingError(f"a job file starts with: version = {VERSION}")
        return _pipeline(document.get("step", []), path.parent), _known(
            document.get("output", {}), OUTPUT_KEYS, "[output]"
        )
