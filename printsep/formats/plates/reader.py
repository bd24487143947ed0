"""A set of plate files as one separation again."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from printsep.color import icc
from printsep.color.inks import own_inks
from printsep.core.content import CMYK, GRAY, RGB, Ink, Inks, Light, Role
from printsep.core.engine import map_each
from printsep.core.errors import ImageError, StrPath
from printsep.core.plane import Plane
from printsep.core.raster import Raster
from printsep.core.tones import WHITE
from printsep.formats.plates.file_names import inks_of
from printsep.formats.plates.notes import PlateNote, parse_note
from printsep.formats.reading import read
from printsep.formats.spot_channels import color_by_name
from printsep.ops.alpha import flattened
from printsep.proof.pictures import as_gray, merged

_PROCESS = {ink.name: ink for ink in CMYK}


class _File(NamedTuple):
    name: str  # of its ink
    note: PlateNote | None
    gray: Raster
    path: Path


def _gray(path: Path) -> Raster:
    raster = flattened(merged(read(path)))
    is_one_ink = raster.inked and len(raster.planes) == 1
    return raster.with_planes([raster.planes[0].inverted()], Light(GRAY)) if is_one_ink else as_gray(raster)


def ink_names_of(paths: list[Path]) -> list[str]:
    from printsep.formats.tiff.reader import plate_tags

    by_name = inks_of([path.stem for path in paths])
    return [plate_tags(path)[0] or named for path, named in zip(paths, by_name, strict=True)]


def _opened(paths: list[Path]) -> list[_File]:
    from printsep.formats.tiff.reader import plate_tags

    grays = map_each(_gray, paths)  # opening a plate decodes all of it
    return [
        _File(name, parse_note(plate_tags(path)[1], path), gray, path)
        for path, name, gray in zip(paths, ink_names_of(paths), grays, strict=True)
    ]


def _notes_by_name(files: list[_File]) -> list[PlateNote]:
    """What plates that say nothing of themselves are taken for."""
    names = {file.name for file in files}
    if names == {band.name for band in RGB}:
        return [PlateNote(order, None) for order in range(len(files))]
    # Yellow and Black among other inks may well be a risograph's.
    is_process_job = names <= set(_PROCESS) or bool(names & {"Cyan", "Magenta"})
    notes = []
    for order, file in enumerate(files):
        role = Role.CUSTOM if not is_process_job else Role.PROCESS if file.name in _PROCESS else Role.SPOT
        # Spot inks print after the process inks.
        notes.append(PlateNote(order + len(files) * (role is Role.SPOT), role, color_by_name(file.name, file.path)))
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
    """Positive plates of one job as a separation. Inks are named by the files' tags, or else by their names.

    Names such as job(Cyan).tif, job_Cyan.tif and job.C.tif are understood. Our own plates also hold their ink's colour
    and its place in the printing order.

    Args:
        paths: The paths of the files, one for each ink and all of one size.
        profile: The press that CMYK plates were made for: a bundled name (by default "gracol"), the path of an ICC
            file, or "none".
    """
    paths = [Path(path) for path in paths]
    files = _opened(paths)
    if len({file.name for file in files}) != len(files) or len({file.gray.size for file in files}) != 1:
        raise ImageError(f"a set of plates has one size and one file per ink, unlike: {', '.join(map(str, paths))}")
    notes = [file.note for file in files if file.note]
    if len(notes) < len(files):
        notes = _notes_by_name(files)
    is_band = [note.role is None for note in notes]
    if all(is_band) and {file.name for file in files} == {band.name for band in RGB}:
        planes = {file.name: file.gray.planes[0] for file in files}
        return files[0].gray.with_planes((planes[band.name] for band in RGB), Light(RGB, separated=True))
    return _as_inks(files, _notes_by_name(files) if any(is_band) else notes, profile)
