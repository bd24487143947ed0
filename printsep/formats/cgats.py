"""Reads CGATS.17 files, as densitometers and spectrophotometers write them, and the tone curves in them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from printsep.color import lab
from printsep.core import Array, FileError, StrPath
from printsep.core.content import MAX_INKS, PROCESS_LETTERS

MAX_PATCHES = 50_000
_FILTERS = {"Cyan": "D_RED", "Magenta": "D_GREEN", "Yellow": "D_BLUE", "Black": "D_VIS"}
_AREA = r"(DOT_?AREA|DOT_?PERCENT|TONE_?VALUE|DOT|TV)"
_GAIN = r"(DOT_?GAIN|TVI)"
_DENSITY = r"(D_[A-Z_]+|DENSITY(_[A-Z]+)?|STATUS_[A-Z]+(_[A-Z]+)?)"
_TINT = r"TINT|NOMINAL|INPUT|PERCENT|PERCENTAGE|GRAY_K|K_K"
_INK = r"INK|INK_?NAME|COLOU?R|COLORANT|CHANNEL"
_TOKEN = r'"[^"\n]*"|#[^\n]*|[^\s"]+'
_CYAN_WITHOUT_Z = 0.55  # ISO 10128 takes this much of Z from X, which cyan ink hardly absorbs
_LEAST_CONTRAST = 0.02  # between paper and solid, as a share of the paper's reading
ALL = ""  # in place of an ink's name


class CgatsTable(NamedTuple):
    path: StrPath
    columns: dict[str, list[str]]
    head: str

    def fields(self, pattern: str) -> list[str]:
        return [field for field in self.columns if re.fullmatch(pattern, field)]

    def numbers(self, *fields: str) -> Array:
        """Patches×fields."""
        try:
            cells = [[float(cell.replace(",", ".").rstrip("% ")) for cell in self.columns[field]] for field in fields]
        except ValueError as error:
            raise FileError(f"{self.path}: the fields {', '.join(fields)} must hold numbers ({error})") from None
        if not (np.abs(cells) <= 1000).all():
            raise FileError(f"{self.path}: the fields {', '.join(fields)} hold a value that no instrument gives")
        return np.array(cells).T


def is_cgats(text: str) -> bool:
    return "BEGIN_DATA_FORMAT" in text


def _between(tokens: list[str], name: str, path: StrPath) -> list[str]:
    try:
        start = tokens.index(f"BEGIN_{name}") + 1
        return [token.strip('"') for token in tokens[start : tokens.index(f"END_{name}", start)]]
    except ValueError:
        raise FileError(f"{path}: is a CGATS file that lacks BEGIN_{name} or END_{name}; export it again") from None


def _table(text: str, path: StrPath) -> CgatsTable:
    tokens = [token for token in re.findall(_TOKEN, text) if not token.startswith("#")]
    fields, cells = _between(tokens, "DATA_FORMAT", path), _between(tokens, "DATA", path)
    if not fields or not cells or len(cells) % len(fields):
        raise FileError(f"{path}: its {len(cells)} values do not make rows of its {len(fields)} fields")
    if len(cells) // len(fields) > MAX_PATCHES:
        raise FileError(f"{path}: has more than {MAX_PATCHES:,} patches")
    columns = {field.upper(): cells[place :: len(fields)] for place, field in enumerate(fields)}
    return CgatsTable(path, columns, text[: text.index("BEGIN_DATA_FORMAT")])


def tables_in(text: str, path: StrPath) -> list[CgatsTable]:
    return [_table(part, path) for part in re.split(r"(?<=END_DATA)\b", text) if is_cgats(part)]


def _tints_by_name(table: CgatsTable) -> dict[str, Array]:
    """From patches named like C50, Cyan 50%, 50% or Paper."""
    patches = []
    for name in table.columns[table.fields("SAMPLE_NAME")[0]]:
        match = re.fullmatch(r"(.*?)[ _]*([0-9]{1,3}(?:\.[0-9]+)?) ?%?", name[:200])
        if not match and name.lower() not in ("paper", "white", "substrate"):
            raise FileError(f"{table.path}: does not say which ink and tint the patch {name[:40]!r} is")
        patches.append((PROCESS_LETTERS.get(match[1].upper(), match[1]), float(match[2])) if match else (ALL, 0.0))
    inks = list(dict.fromkeys(ink for ink, tint in patches if tint))
    if len(inks) > MAX_INKS:
        raise FileError(f"{table.path}: its patches' names are not tints of up to {MAX_INKS} inks")
    return {ink: np.array([tint * (own == ink) for own, tint in patches]) for ink in inks}


def _inks_of_patches(table: CgatsTable) -> list[str]:
    """For a table that has one field for the tints of all its inks."""
    if fields := table.fields(_INK):
        return [PROCESS_LETTERS.get(name.upper(), name) for name in table.columns[fields[0]]]
    names = table.columns.get("SAMPLE_NAME") or [""] * len(next(iter(table.columns.values())))
    starts = [name.rstrip("0123456789.% _") for name in names]
    named = [PROCESS_LETTERS.get(start.upper(), start.title()) for start in starts]
    return named if set(named) & set(_FILTERS) else [ALL] * len(names)  # other names only say where a patch lies


def _tints(table: CgatsTable) -> dict[str, Array]:
    """For each ink, the percentage that each patch was asked to have."""
    fields = {PROCESS_LETTERS[field[-1]]: field for field in table.fields("CMYK?_[CMYK]")}
    names = dict(re.findall(r"LGOMCCHANNEL0*([0-9]{1,2})\s+\"InkName\s*=\s*'([^'\n]*)'", table.head))
    for field in table.fields(r"([0-9A-F]{1,2}CLR|PC[0-9]{1,2})_[0-9]{1,2}")[:MAX_INKS]:
        number = field.rpartition("_")[2]
        fields[names.get(number) or f"Ink {number}"] = field
    if not fields and table.fields(_TINT):
        tints, inks = table.numbers(table.fields(_TINT)[0])[:, 0], _inks_of_patches(table)
        return {ink: tints * (np.array(inks) == ink) for ink in list(dict.fromkeys(inks))[:MAX_INKS]}
    if fields:
        return {ink: table.numbers(field)[:, 0] for ink, field in fields.items()}
    if table.fields("SAMPLE_NAME") and not table.fields("RGB_[RGB]"):
        return _tints_by_name(table)
    raise FileError(f"{table.path}: does not give its patches' tints; it needs fields such as CMYK_C")


def _own_field(table: CgatsTable, kind: str, ink: str) -> str | None:
    """The field of this kind for this ink, such as TVI_C, or else the one for all inks."""
    endings = [letter for letter, name in PROCESS_LETTERS.items() if name == ink] + [re.escape(ink.upper())]
    return next(iter(table.fields(f"{kind}_({'|'.join(endings)})") + table.fields(kind)), None)


def _densities(table: CgatsTable, ink: str, ramp: Array, tints: Array) -> Array | None:
    """The ramp's densities, through the filter that the ink darkens most. None if the table has none."""
    fields = table.fields(_DENSITY)
    if not fields:
        return None
    if _FILTERS.get(ink) in fields:
        return table.numbers(_FILTERS[ink])[ramp, 0]
    readings = table.numbers(*fields)[ramp]
    return readings[:, (readings[tints.argmax()] - readings[tints.argmin()]).argmax()]


def _tristimulus(table: CgatsTable) -> Array:
    xyz, cielab = ("XYZ_X", "XYZ_Y", "XYZ_Z"), ("LAB_L", "LAB_A", "LAB_B")
    if set(xyz) <= set(table.columns):
        return table.numbers(*xyz)
    if set(cielab) <= set(table.columns):
        return 100 * lab.to_xyz(table.numbers(*cielab))
    raise FileError(f"{table.path}: holds no dot areas, densities, XYZ or Lab; export one of those with the spectra")


def _ends(readings: Array, tints: Array, ink: str, path: StrPath) -> Sequence[Array]:
    if not (tints == 0).any() or not (tints == 100).any():
        raise FileError(f"{path}: dot areas can be worked out only with bare paper and the solid of {ink or 'the ink'}")
    paper, solid = readings[tints == 0].mean(0), readings[tints == 100].mean(0)
    if np.max(paper - solid) <= _LEAST_CONTRAST * np.max(abs(paper)):
        raise FileError(f"{path}: the solid of {ink or 'the ink'} reads no darker than the paper")
    return paper, solid


def _areas(table: CgatsTable, ink: str, ramp: Array, tints: Array) -> Array:
    """What each patch of one ink's ramp printed as, in percent."""
    if field := _own_field(table, _AREA, ink):
        return table.numbers(field)[ramp, 0]
    if field := _own_field(table, _GAIN, ink):
        return tints + table.numbers(field)[ramp, 0]
    if (densities := _densities(table, ink, ramp, tints)) is not None:
        light = 10 ** -densities.clip(-1, 10)  # Murray and Davies: a tint reflects as its paper and its dots do
        if not (tints == 0).any():  # the instrument was zeroed on the paper
            paper, solid = _ends(np.r_[1, light], np.r_[0, tints], ink, table.path)
            return 100 * (paper - light) / (paper - solid)
    elif ink in _FILTERS or ink == ALL:
        x, y, z = _tristimulus(table)[ramp].T
        light = {"Cyan": x - _CYAN_WITHOUT_Z * z, "Yellow": z}.get(ink, y)
    else:  # ISO 20654: a spot ink's tone is its share of the way from paper to solid, in lightness-like X, Y and Z
        values = np.cbrt(_tristimulus(table)[ramp] / lab.D50)
        paper, solid = _ends(values, tints, ink, table.path)
        return 100 * np.linalg.norm(values - paper, axis=1) / np.linalg.norm(solid - paper)
    paper, solid = _ends(light, tints, ink, table.path)
    return 100 * (paper - light) / (paper - solid)


def read_ramps(text: str, path: StrPath) -> dict[str, Array]:
    """For each ink that has tints of its own, pairs of tint and dot area. Overprints are passed over."""
    ramps: dict[str, Array] = {}
    for table in tables_in(text, path):
        found = _ramps(table)
        if twice := found.keys() & ramps.keys():
            raise FileError(f"{path}: has two tables for {twice.pop() or 'all inks'}; keep one")
        ramps |= found
    if not ramps:
        raise FileError(f"{path}: has no patch that is a tint of one ink alone")
    return ramps


def _ramps(table: CgatsTable) -> dict[str, Array]:
    tints = _tints(table)
    ramps = {}
    for ink, own in tints.items():
        ramp = sum(other != 0 for other in tints.values()) == (own != 0)
        if ((own[ramp] > 0) & (own[ramp] < 100)).any():
            areas = _areas(table, ink, ramp, own[ramp])
            steps, step_of = np.unique(own[ramp], return_inverse=True)
            means = np.bincount(step_of, areas) / np.bincount(step_of)  # charts repeat their patches
            ramps[ink] = np.stack([steps, means], axis=1)
    return ramps
