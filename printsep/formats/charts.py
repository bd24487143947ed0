"""Reads and writes a chart's patches and their measurements, as CGATS (Argyll's files too) or as a spreadsheet."""

import csv
import io
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from printsep.color import lab
from printsep.color.inks import names_in_measurements
from printsep.core import DATA, Array, FileError, StrPath, warn
from printsep.core.content import PROCESS_LETTERS
from printsep.formats import cgats, spreadsheets
from printsep.formats.cgats import CgatsTable
from printsep.formats.spreadsheets import Rows, is_number, number_in
from printsep.formats.text import read_text

LIST_OF_PATCHES = "chart.txt"
_LETTERS = PROCESS_LETTERS | {"O": "Orange", "R": "Red", "G": "Green", "B": "Blue", "V": "Violet", "W": "White"}
_TINTS = r"(?:[0-9A-F]{1,2}CLR|PC[0-9]{1,2})_[0-9]{1,2}|(?!RGB_|LAB_|XYZ_)(?:[CMYKORGBVW]{2,12})_[CMYKORGBVW]"
_SPECTRUM = r"(?:SPECTRAL_?(?:NM)?_?|SPEC_|NM_?|R_?)([3-8][0-9]{2})(?:NM)?"
_LAB, _XYZ = ("LAB_L", "LAB_A", "LAB_B"), ("XYZ_X", "XYZ_Y", "XYZ_Z")
_SEEN = 420, 680  # nm, which a spectrum must span
_HEADING = r"(?i)(?:measured )?(?:(?:cie)? ?lab[ _-]?|cie ?)?{}\s*\*?(?:\s*\(.*\))?"
_PATCH = r"(?i)patch.*|(sample[ _]?)?(id|no\.?|nr\.?|number)|#|sample"
_LOWEST, _HIGHEST = (0, -150, -150), (110, 150, 150)  # of CIELAB
_TINT_STEP, _MOSTLY = 5, 0.8  # a chart's tints are multiples of so many percent, in this share of its patches
_ABOVE_DENSITIES = 50  # a value that tints reach, and densities and colour differences do not


class Chart(NamedTuple):
    ids: list[str]
    inks: list[str]  # none, if the file has only the patches' numbers
    tints: Array  # in percent, with a row for each patch
    colors: Array | None = None  # CIELAB under D50

    def as_cgats(self) -> str:
        count, is_cmyk = len(self.inks), self.inks == list(PROCESS_LETTERS.values())
        numbered = [f"PC{count}_{at + 1}" for at in range(count)]
        tints = [f"CMYK_{letter}" for letter in PROCESS_LETTERS] if is_cmyk else numbered
        fields = ["SAMPLE_ID", *tints, *(() if self.colors is None else _LAB)]
        values = self.tints if self.colors is None else np.hstack([self.tints, self.colors])
        names = (re.sub(r'["\s]', " ", ink) for ink in self.inks)
        lines = ["CGATS.17", 'ORIGINATOR "printsep"', 'KEYWORD "PROCESSCOLOR_ID"']
        lines += [f'PROCESSCOLOR_ID "{count} {at} {name}"' for at, name in enumerate(names, 1)]
        lines += [f"NUMBER_OF_FIELDS {len(fields)}", "BEGIN_DATA_FORMAT", " ".join(fields), "END_DATA_FORMAT"]
        lines += [f"NUMBER_OF_SETS {len(values)}", "BEGIN_DATA"]
        lines += [" ".join([str(at), *(f"{value:g}" for value in row.round(3))]) for at, row in enumerate(values, 1)]
        return "\n".join([*lines, "END_DATA", ""])

    def as_form(self) -> bytes:
        """A spreadsheet to type the readings into. A space keeps an ink's name from being taken for a formula."""
        writer = csv.writer(text := io.StringIO())
        writer.writerow(["Patch", *(" " * (ink[0] in "=+-@") + ink for ink in self.inks), "L", "a", "b"])
        writer.writerows(
            [number, *(f"{tint:g}" for tint in row), "", "", ""]
            for number, row in zip(self.ids, self.tints, strict=True)
        )
        return text.getvalue().encode("utf-8-sig", "replace")


def _of_spectra(table: CgatsTable) -> Array:
    fields = table.fields(_SPECTRUM)
    lengths = np.array([int(re.sub(r"\D", "", field)) for field in fields])
    if lengths.min() > _SEEN[0] or lengths.max() < _SEEN[1]:
        raise FileError(f"{table.path}: its spectra reach only from {lengths.min()} to {lengths.max()} nm")
    spectra = table.numbers(*fields)[:, lengths.argsort()]
    steps, light, *observer = np.loadtxt(DATA / "colorimetry" / "cie.txt").T
    weights = (light * observer).T / (light @ observer[1])
    shares = spectra / (100 if spectra.max() > 5 else 1)  # fluorescent inks pass 1, but not so far
    return lab.from_xyz(np.array([np.interp(steps, np.sort(lengths), one) for one in shares]) @ weights)


def _colors(table: CgatsTable) -> Array | None:
    light = re.search(r"(?:ILLUMINANT|ILLUMINATION_NAME)[\s,\"=]+(D[5-9][05]|[AC]\b|F[0-9]+)", table.head)
    observer = re.search(r"OBSERVER(?:_ANGLE)?[\s,\"=]+(10)\b", table.head)
    is_other = bool(observer or (light and light[1] != "D50"))
    fields = next((fields for fields in (_LAB, _XYZ) if set(fields) <= set(table.columns)), None)
    if table.fields(_SPECTRUM) and (is_other or not fields):
        return _of_spectra(table)
    if fields and is_other:
        raise FileError(
            f"{table.path}: its colours are not for D50 and the 2 degree observer; export them so, or as spectra"
        )
    values = table.numbers(*fields) if fields else None
    return values if values is None or fields == _LAB else lab.from_xyz(values / (100 if values.max() > 2 else 1))


def _inks(table: CgatsTable, fields: list[str]) -> list[str]:
    named, endings = names_in_measurements(table.head), [field.rpartition("_")[2] for field in fields]
    if named and len(named) != len(fields):
        raise FileError(f"{table.path}: names {len(named)} inks, but has the tints of {len(fields)}")
    return named or [_LETTERS.get(ending, f"Ink {ending}") for ending in endings]


def _tint_fields(table: CgatsTable) -> list[str]:
    """In the order of the inks, whatever that of the columns."""

    def place(field: str) -> int:
        inks, _, own = field.rpartition("_")
        return int(own) if own.isdigit() else inks.find(own)

    return sorted(table.fields(_TINTS), key=place)


def _from_cgats(text: str, path: StrPath) -> Chart:
    tables = cgats.tables_in(text, path)
    measured = ((one, found) for one in tables if (found := _colors(one)) is not None)
    table, colors = next(measured, (tables[0], None))
    count, stated = len(next(iter(table.columns.values()))), re.search(r"NUMBER_OF_SETS\s+([0-9]+)", text)
    if stated and len(tables) == 1 and int(stated[1]) > count:  # published files may state too few
        raise FileError(f"{path}: its NUMBER_OF_SETS is {stated[1]}, but it has only {count} patches; export it again")
    if table.fields("RGB_[RGB]") and not _tint_fields(table):
        raise FileError(f"{path}: is a chart of RGB values, and a press's chart has the tints of its inks")
    named = table.fields("SAMPLE_?ID") + table.fields("SAMPLE_NAME")
    ids, fields = table.columns[named[0]] if named else [str(at + 1) for at in range(count)], _tint_fields(table)
    tints = table.numbers(*fields) if fields else np.empty((count, 0))
    return Chart(ids, _inks(table, fields) if fields else [], tints, colors)


def _number(cell: str, line: int, path: StrPath) -> float:
    if (value := number_in(cell)) is None:
        raise FileError(
            f"{path}, line {line}: " + (f"{cell[:40]!r} is not a number" if cell else "a number is missing")
        )
    return value


def _are_tints(data: Rows, column: int) -> bool:
    """Unlike densities or differences, they start at exactly 0 and have round values."""
    numbers = (number_in("".join(cells[column : column + 1])) for _, cells in data)
    values = np.array([number for number in numbers if number is not None])
    is_round = (values * (100 if values.max() <= 1 else 1)).round(6) % _TINT_STEP == 0
    return bool(values.min() == 0 and (values.max() >= _ABOVE_DENSITIES or is_round.mean() > _MOSTLY))


def _columns(header: list[str], data: Rows, path: StrPath) -> tuple[int, list[int], list[int]]:
    """Those of the patches' numbers, of the tints, and of L, a and b."""
    filled = sorted({at for _, cells in data for at, cell in enumerate(cells) if is_number(cell)})
    colors = [at for axis in "lab" for at, cell in enumerate(header) if re.fullmatch(_HEADING.format(axis), cell)]
    if len(colors) != 3 and len(filled) == 4 and not header:
        return filled[0], [], filled[1:]
    if len(colors) != 3 or not filled or any(at >= len(header) for at in filled):
        raise FileError(
            f"{path}: needs a column of patch numbers and three that are headed L, a and b; "
            "if its commas are decimal commas, separate the columns with semicolons"
        )
    patch = next((at for at, cell in enumerate(header) if re.fullmatch(_PATCH, cell)), filled[0])
    if patch in colors:
        raise FileError(f"{path}: has no column of patch numbers")
    tints = [at for at in filled if at not in (patch, *colors) and header[at] and _are_tints(data, at)]
    return patch, tints if len(tints) > 1 else [], colors


def _from_spreadsheet(path: StrPath) -> Chart:
    rows = [
        (line, [re.sub("[\u2212\u2013]", "-", cell) for cell in cells]) for line, cells in spreadsheets.read_rows(path)
    ]
    are_headers = [
        all(any(re.fullmatch(_HEADING.format(axis), cell) for cell in cells) for axis in "lab") for _, cells in rows
    ]
    start = are_headers.index(True) + 1 if any(are_headers) else 0
    header = rows[start - 1][1] if start else []
    data = [(line, cells) for line, cells in rows[start:] if any(map(is_number, cells))]
    patch, inks, colors = _columns(header, data, path)
    data = [(line, cells + [""] * (len(header) or colors[-1] + 1)) for line, cells in data]
    read = [(line, cells) for line, cells in data if any(cells[at] for at in colors)]
    if not read:
        raise FileError(f"{path}: holds no readings yet; type each patch's L, a and b beside its number")
    if len(read) < len(data):
        warn(f"{path}: {len(data) - len(read)} of its {len(data)} patches have no reading, and are left out")
    table = np.array([[_number(cells[at], line, path) for at in (patch, *inks, *colors)] for line, cells in read])
    return Chart([f"{number:g}" for number in table[:, 0]], [header[at] for at in inks], table[:, 1:-3], table[:, -3:])


def _read(path: StrPath) -> Chart:
    if not spreadsheets.is_workbook(path) and re.search("BEGIN_DATA|^(CGATS|CTI3|ISO28178)", text := read_text(path)):
        if not cgats.is_cgats(text):
            raise FileError(f"{path}: is a CGATS file that is cut off before its table; export it again")
        return _from_cgats(text, path)
    return _from_spreadsheet(path)


def _with_tints_of(chart: StrPath, readings: Chart, path: StrPath) -> Chart:
    listed = _from_cgats(text, chart) if cgats.is_cgats(text := read_text(chart)) else None
    if not listed or not listed.inks:
        raise FileError(f"{chart}: is no list of patches with their tints, as printsep chart writes it")
    places = {number.lstrip("0"): at for at, number in enumerate(listed.ids)}
    if unknown := [number for number in readings.ids if number.lstrip("0") not in places]:
        raise FileError(f"{path}: has a patch {unknown[0][:20]}, which {chart} lacks; are they of one chart?")
    return readings._replace(
        inks=listed.inks, tints=listed.tints[[places[number.lstrip("0")] for number in readings.ids]]
    )


def _in_percent(tints: Array, path: StrPath) -> Array:
    if tints.min() < 0 or tints.max() > 255:
        raise FileError(f"{path}: has a tint of {tints.flat[abs(tints - 50).argmax()]:g}, and tints are percentages")
    if tints.max() > 100 and (tints.max(0) < 255).any():
        raise FileError(f"{path}: has a tint of {tints.max():g}, and tints are percentages")
    return np.asarray(tints * (100 if tints.max() <= 1 else 100 / 255 if tints.max() > 100 else 1))


def read_measurements(path: StrPath, chart: StrPath | None = None) -> Chart:
    """Readings that have no tints take those of their `chart`, which by default lies beside them."""
    patches, beside = _read(path), Path(path).with_name(LIST_OF_PATCHES)
    if patches.colors is None:
        raise FileError(f"{path}: holds no readings; it needs Lab, XYZ or spectra")
    if not (chart or patches.inks or beside.is_file()):
        raise FileError(
            f"{path}: does not give its patches' tints; put {LIST_OF_PATCHES} beside it, or name that with --chart"
        )
    if wrong := [at for at, color in enumerate(patches.colors) if not ((color >= _LOWEST) & (color <= _HIGHEST)).all()]:
        values = ", ".join(f"{value:g}" for value in patches.colors[wrong[0]])
        raise FileError(
            f"{path}: patch {patches.ids[wrong[0]][:20]} reads {values}, which is no L, a and b; look for a slip"
        )
    patches = _with_tints_of(chart or beside, patches, path) if chart or not patches.inks else patches
    return patches._replace(tints=_in_percent(patches.tints, path))


def has_readings(form: Path) -> bool:
    """Whether anything has been typed into a form's last three columns."""
    return form.is_file() and any(any(cells[-3:]) for _, cells in spreadsheets.read_rows(form)[1:])
