"""Reads tone curves from spreadsheets and CGATS: a column of tints, then dot areas for all inks or for each."""

import re

import numpy as np

from printsep.color.inks import known_color
from printsep.core import Array, FileError, SettingError, StrPath
from printsep.formats import cgats
from printsep.formats.spreadsheets import is_number, number_in, read_rows
from printsep.formats.text import found_in, read_text

Points = tuple[tuple[float, float], ...]
MAX_POINTS = 1024
_BEYOND_THE_ENDS = 3  # points
_TINT = r"(?i)\b(tint|nominal|in|input|file|requested|target)\b"
_RESULT = r"(?i)\b(measured?|printed|out|output|actual)\b"
OR_ALL = " or all"  # after a heading that may be an ink's name, or just a word for the readings
_USUAL_WORDS = (
    r"(?i)\b(measured?|printed|out|output|actual|all|areas?|dots?|values?|tone|result|reading|curve|plate|print|inks?"
    r"|in|percent|pct|prozent|coverage)\b|\([CMYK]\)|[%()\[\]]"
)


def checked_points(points: object) -> Points:
    """Pairs of percentages in rising order, from 0 to 100."""
    try:
        table = np.array(points, float)
    except (TypeError, ValueError, OverflowError):
        table = np.zeros(0)
    if table.ndim != 2 or table.shape[1] != 2 or not 1 <= len(table) <= MAX_POINTS:
        raise SettingError(f"a curve is a file, or from 1 to {MAX_POINTS} pairs of percentages")
    if len(outside := table[~((table >= 0) & (table <= 100))]):
        raise SettingError(f"a curve's values are percentages from 0 to 100, and {outside[0]:g} is not")
    table = np.unique(table, axis=0)
    if len(twice := table[1:, 0][np.diff(table[:, 0]) == 0]):
        raise SettingError(f"the curve has two values for {twice[0]:g}%")
    ends = {0.0: 0.0, 100.0: 100.0} | dict(table.tolist())
    return tuple(sorted(ends.items()))


def _is_data(cells: list[str]) -> bool:
    return is_number(next(filter(None, cells), "")) or sum(map(is_number, cells)) > 1


def _headed(header: list[str], columns: list[int], words: str) -> list[int]:
    return [at for at in columns if re.search(words, "".join(header[at : at + 1]))]


def _columns(header: list[str], data: list[tuple[int, list[str]]]) -> list[int]:
    """The columns that hold numbers, the tints first. Where the header names them, their order does not matter."""
    columns = sorted({at for _, cells in data for at, cell in enumerate(cells) if is_number(cell)})
    results = _headed(header, columns, _RESULT)
    others = [at for at in columns if at not in results]
    tints = _headed(header, others, _TINT) or others
    if len(results) == 1 and len(tints) == 1 and columns[-1] < len(header):
        return tints + results
    return tints[:1] + [at for at in columns if at not in tints[:1]]


def _without_usual_words(heading: str) -> str:
    """
    >>> _without_usual_words("Measured dot area, Black ink (K) [%]")
    'Black'
    """
    return " ".join(re.sub(_USUAL_WORDS, " ", heading).split()).strip(",:-").strip()


def _header(rows: list[list[str]]) -> list[str]:
    """The last row above the figures. A row of units, or of what the figures are, may lie below it."""
    named = [cells for cells in rows if any(map(_without_usual_words, cells[1:]))]
    return (named or rows or [[]])[-1]


def _ink_in(heading: str) -> str:
    """A heading such as Measured Black is that of the ink Black."""
    return heading if _is_an_ink(heading) else _without_usual_words(heading)


def _is_an_ink(heading: str) -> bool:
    return heading.upper() in tuple("CMYK") or known_color(heading) is not None


def _lone_curve(curve: Points, header: list[str], columns: list[int]) -> Points | dict[str, Points]:
    """A table with one column of readings is for all inks, unless that column is named for one."""
    heading = _ink_in("".join(header[columns[1] : columns[1] + 1]))
    if not heading or [cell.upper() for cell in header if cell] == ["X", "Y"]:
        return curve
    has_empty_columns = sum(map(bool, header)) > len(columns)
    surely_an_ink = _is_an_ink(heading) or (has_empty_columns and any(_is_an_ink(_ink_in(cell)) for cell in header))
    return {heading if surely_an_ink else heading + OR_ALL: curve}


def _check_percentages(table: Array, path: StrPath) -> None:
    if np.nanmax(table[:, 1:]) < 4 and np.nanmax(table[:, 0]) >= 25:
        raise FileError(f"{path}: its values look like densities or fractions; give dot areas in percent")


def _within_the_ends(table: Array) -> Array:
    """A densitometer may read bare paper and solids a little beyond 0 and 100."""
    return np.where(abs(table - 50) < 50 + _BEYOND_THE_ENDS, table.clip(0, 100), table)


def _from_cgats(text: str, path: StrPath) -> Points | dict[str, Points]:
    with found_in(path):
        ramps = cgats.read_ramps(text, path).items()
        for _, ramp in ramps:
            _check_percentages(ramp, path)
        curves = {ink: checked_points(_within_the_ends(ramp).round(4)) for ink, ramp in ramps}
    if cgats.ALL in curves and len(curves) > 1:
        raise FileError(f"{path}: some of its patches name their ink, and some do not")
    return curves.get(cgats.ALL, curves)


def read_curves(path: StrPath) -> Points | dict[str, Points]:
    if cgats.is_cgats(text := read_text(path)):
        return _from_cgats(text, path)
    rows = read_rows(path)
    start = next((at for at, (_, cells) in enumerate(rows) if _is_data(cells)), len(rows))
    header, data = _header([cells for _, cells in rows[:start]]), rows[start:]
    columns = _columns(header, data)
    if len(columns) < 2:
        raise FileError(f"{path}: needs rows of two or more numbers: the tint, and what was measured for it")
    table = _percentages(path, data, columns)
    if len(columns) > 2 and (len(header) <= max(columns) or not all(header[at] for at in columns[1:])):
        raise FileError(
            f"{path}: has {len(columns)} columns but no header that names their inks; "
            "if its commas are decimal commas, separate the columns with semicolons"
        )
    _check_percentages(table, path)
    with found_in(path):
        curves = [checked_points(table[~np.isnan(table[:, at])][:, [0, at]].round(9)) for at in range(1, len(columns))]
    return _lone_curve(curves[0], header, columns) if len(curves) == 1 else _by_ink(curves, header, columns, path)


def _by_ink(curves: list[Points], header: list[str], columns: list[int], path: StrPath) -> dict[str, Points]:
    named = {_ink_in(header[at]) or header[at]: curve for at, curve in zip(columns[1:], curves, strict=True)}
    if len(named) < len(curves):
        raise FileError(f"{path}: two columns have the same name")
    return named


def _percentages(path: StrPath, data: list[tuple[int, list[str]]], columns: list[int]) -> Array:
    table = np.array([[_value(path, number, cells, at) for at in columns] for number, cells in data])
    if np.nanmax(table) < 1.05 and not any("%" in cell for _, cells in data for cell in cells):
        table *= 100  # a spreadsheet saves cells that it shows as percentages as fractions
    return _within_the_ends(table)


def _value(path: StrPath, number: int, cells: list[str], at: int) -> float:
    """NaN for a patch that was not measured."""
    cell = "".join(cells[at : at + 1])
    if (value := number_in(cell)) is not None:
        return value
    if cell:
        raise FileError(f"{path}, line {number}: {cell[:40]!r} is not a number")
    return np.nan
