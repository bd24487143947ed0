"""Reads a user's dither matrix or diffusion kernel from a text file, or a matrix from an image."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TypeGuard

import numpy as np
from PIL import Image

from printsep.core import FileError, SettingError, StrPath
from printsep.formats.reading import read
from printsep.formats.text import found_in, read_lines
from printsep.halftone import kernels, matrices
from printsep.proof.pictures import as_gray

_DIVISOR = r"(?i)(?:divisor|divide by|1?\s*/)[\s:=,;]*([0-9.]+)[\s,;]*"


def is_file(value: object, names: Iterable[str]) -> TypeGuard[StrPath]:
    """Whether an argument that takes a name or a path was given a path. A name wins over a file so called."""
    if not isinstance(value, str):
        return isinstance(value, os.PathLike)
    return value.strip().lower() not in names and (bool(re.search(r"[./\\]", value)) or os.path.isfile(value))


def is_image(path: StrPath) -> bool:
    return Path(path).suffix.lower() in Image.registered_extensions()


def _rows(lines: list[tuple[int, str]]) -> list[tuple[int, list[str]]]:
    """Cells of text. A title of words above them is skipped."""
    decimal_commas = any(re.search(r"[0-9*.]\s*[;\t]\s*[0-9*.]", line) for _, line in lines)
    rows: list[tuple[int, list[str]]] = []
    for number, line in lines:
        line = re.sub(r"(?<=\d),(?=\d)", ".", line) if decimal_commas else line
        cells = re.findall(r"[^\s,;|\[\]{}()\"']+", line)
        words = sum(bool(re.search(r"[^\W\d_]{2}", cell)) for cell in cells)
        if cells and (rows or 2 * words < len(cells)):
            rows.append((number, cells))
    return rows


def read_matrix(path: StrPath) -> matrices.Matrix:
    """Rows of numbers, or a grey image."""
    if is_image(path):
        raster = as_gray(read(path))
        with found_in(path):
            if max(raster.size) > matrices.MAX_SIDE:
                raise SettingError(f"a matrix has at most {matrices.MAX_SIDE} cells a side")
            return matrices.ranked(raster.gather(raster.planes, np.uint16))
    table: list[list[float]] = []
    for number, cells in _rows(read_lines(path)):
        try:
            table.append([float(cell) for cell in cells])
        except ValueError as error:
            raise FileError(f"{path}, line {number}: a matrix holds only numbers ({error})") from None
        if len(cells) != len(table[0]):
            raise FileError(f"{path}, line {number}: has {len(cells)} numbers, and the first row has {len(table[0])}")
    with found_in(path):
        return matrices.ranked(table)


def _gaps_filled(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """A spreadsheet leaves a kernel's unused cells empty."""
    for mark in ";\t,":
        if len({line.count(mark) for _, line in lines}) == 1 and any(mark in line and "*" in line for _, line in lines):
            return [(number, mark.join(cell.strip('" ') or "." for cell in line.split(mark))) for number, line in lines]
    return lines


def read_kernel(path: StrPath) -> kernels.Weights:
    """Rows of weights with * for the current pixel, and perhaps a line such as "divisor 16"."""
    lines, divisor = [], None
    for number, line in read_lines(path, strip=False):
        if not (stated := re.fullmatch(_DIVISOR, line.replace('"', "").strip())):
            lines.append((number, line))
        elif divisor is None and re.fullmatch(r"\d+(\.\d*)?", stated[1]):
            divisor = float(stated[1])
        else:
            raise FileError(f"{path}, line {number}: a kernel has one divisor, which is a number")
    with found_in(path):
        return kernels.parse([cells for _, cells in _rows(_gaps_filled(lines))], divisor)
