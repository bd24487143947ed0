"""Reads the cells of a spreadsheet: a workbook, or text with any usual mark between its columns."""

import csv
import io
import re

from printsep.core import FileError, StrPath
from printsep.formats.text import read_bytes, read_lines

Rows = list[tuple[int, list[str]]]
"""Those that hold something, each with its number."""

NUMBER = r"([+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?)\s*%?"
_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def _split(line: str, delimiter: str | None) -> list[str]:
    line = re.sub(r"(?<=[0-9]) +%", "%", line)
    cells = line.split() if delimiter is None else next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip().strip("'") for cell in cells]


def is_number(cell: str) -> bool:
    return number_in(cell) is not None


def number_in(cell: str) -> float | None:
    """With a decimal point or a decimal comma. A per cent sign is left off."""
    found = re.fullmatch(NUMBER, cell)
    return float(found[1].replace(",", ".")) if found else None


def is_workbook(path: StrPath) -> bool:
    return read_bytes(path).startswith(_WORKBOOKS)


def _of_workbook(path: StrPath) -> Rows:
    """Its first sheet that is not empty."""
    from python_calamine import CalamineError, load_workbook

    try:
        book = load_workbook(io.BytesIO(read_bytes(path)))
        sheets = (book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names)
        rows = [[str(cell).strip() for cell in row] for row in next(filter(None, sheets), [])]
    except CalamineError as error:
        raise FileError(f"{path}: is no workbook that printsep reads ({error}); save it as XLSX, ODS or CSV") from None
    return [(number, cells) for number, cells in enumerate(rows, 1) if any(cells)]


def read_rows(path: StrPath) -> Rows:
    if is_workbook(path):
        return _of_workbook(path)
    lines = read_lines(path, r"^\s*(?:#(?!N/A|[A-Z/0]+[!?])|//)", strip=False)
    if any(len(line) > 10_000 for _, line in lines):
        raise FileError(f"{path}: its lines are too long for a table")
    figures = [line.strip() for _, line in lines if re.search("[0-9]", line)]

    def mostly(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in figures) > len(figures)

    spaced = None if mostly(rf"^{NUMBER}(\s+{NUMBER})+$") else ","
    delimiter = next((mark for mark in ";\t|" if mostly(re.escape(mark))), spaced)
    return [(number, _split(line, delimiter)) for number, line in lines]
