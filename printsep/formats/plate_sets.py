"""A set of plate files as one separation again."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from printsep.color import icc
from printsep.color.inks import known_color, own_inks
from printsep.color.pictures import as_gray
from printsep.core.alpha import flattened
from printsep.core.content import CMYK, RGB, Ink, Inks, Light, Role
from printsep.core.errors import ImageError, StrPath, warn
from printsep.core.plane import Plane
from printsep.core.raster import Raster
from printsep.core.tones import WHITE
from printsep.formats.plate_notes import PlateNote, parse_note
from printsep.formats.reading import read

_PROCESS = {ink.name: ink for ink in CMYK}


class _File(NamedTuple):
    name: str  # of its ink
    note: PlateNote | None
    gray: Raster


def _opened(path: Path) -> _File:
    from printsep.formats.tiff.reader import plate_tags

    name, description = plate_tags(path)
    return _File(name or path.stem.rpartition("_")[2], parse_note(description, path), as_gray(flattened(read(path))))


def _notes_by_name(names: list[str]) -> list[PlateNote]:
    """What plates that say nothing of themselves are taken for."""
    if set(names) == {band.name for band in RGB}:
        return [PlateNote(order, None) for order in range(len(names))]
    notes = []
    for order, name in enumerate(names):
        color = known_color(name)
        if color is None:
            warn(f"the colour of the ink {name} is not known, so it is shown as black")
        role = Role.PROCESS if set(names) <= set(_PROCESS) else Role.CUSTOM
        notes.append(PlateNote(order, role, color or (0, 0, 0)))
    return notes


def _as_inks(files: list[_File], notes: list[PlateNote], profile: StrPath) -> Raster:
    """The process inks stand together, with blank planes for those that are missing."""
    ordered = sorted(zip(files, notes, strict=True), key=lambda pair: pair[1].order)
    planes = {file.name: file.gray.planes[0].inverted() for file in files}
    is_process = [note.role is Role.PROCESS and file.name in _PROCESS for file, note in ordered]
    others = [pair for pair, process in zip(ordered, is_process, strict=True) if not process]
    named = own_inks(((file.name, note.color) for file, note in others), Role.SPOT, len(CMYK) * any(is_process))
    inks: list[Ink] = [
        replace(ink, role=note.role if note.role in (Role.CUSTOM, Role.BASE) else Role.SPOT, opacity=note.opacity)
        for ink, (_, note) in zip(named, others, strict=True)
    ]
    if any(is_process):
        at = is_process.index(True)
        inks[at:at] = [ink for ink in CMYK if ink.name not in (other.name for other in named)]
    first, press = files[0].gray, icc.press_named(profile) if any(is_process) else None
    content = Inks(tuple(inks), WHITE if press else notes[0].paper, press)
    return first.with_planes((planes.get(ink.name) or Plane.blank(first.size, bool) for ink in inks), content)


def read_plates(paths: Iterable[StrPath], profile: StrPath = icc.DEFAULT_PRESS) -> Raster:
    """Positive plates of one job as a separation. Inks are named by the files' tags, or else the ends of their names.

    Our own plates also hold their ink's colour and its place in the printing order.
    `profile` is the press that CMYK plates were made for, or "none".
    """
    paths = [Path(path) for path in paths]
    files = [_opened(Path(path)) for path in paths]
    if len({file.name for file in files}) != len(files) or len({file.gray.size for file in files}) != 1:
        raise ImageError(f"a set of plates has one size and one file per ink, unlike: {', '.join(map(str, paths))}")
    notes = [file.note for file in files if file.note]
    if len(notes) < len(files):
        notes = _notes_by_name([file.name for file in files])
    is_band = [note.role is None for note in notes]
    if all(is_band) and {file.name for file in files} == {band.name for band in RGB}:
        planes = {file.name: file.gray.planes[0] for file in files}
        return files[0].gray.with_planes((planes[band.name] for band in RGB), Light(RGB, separated=True))
    return _as_inks(files, _notes_by_name([file.name for file in files]) if any(is_band) else notes, profile)
