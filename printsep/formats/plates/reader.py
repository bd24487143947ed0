"""A set of plate files as one separation again. Other programs' plates get their inks from the files' names."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from printsep.color import icc
from printsep.color.inks import own_inks
from printsep.core.content import CMYK, GRAY, PROCESS_LETTERS, RGB, Ink, Inks, Light, Role
from printsep.core.engine import map_each
from printsep.core.errors import ImageError, StrPath
from printsep.core.plane import Plane
from printsep.core.raster import Raster
from printsep.core.tones import WHITE
from printsep.formats.plates.notes import PlateNote, parse_note
from printsep.formats.reading import read
from printsep.formats.spot_channels import color_by_name
from printsep.ops.alpha import flattened
from printsep.proof.pictures import as_gray, merged

_USUAL = {colorant.name.casefold(): colorant.name for colorant in (*CMYK, *RGB)}
_USUAL |= {letter.casefold(): name for letter, name in PROCESS_LETTERS.items()} | {"key": "Black"}
_IN_BRACKETS = r"(?:[^()]|\([^()]*\))+"  # an ink's name, which may have brackets of its own
_PROCESS = {ink.name: ink for ink in CMYK}


def _last_words(stems: Sequence[str], marks: str) -> list[str]:
    return [re.split(f"[{re.escape(marks)}]", stem)[-1] for stem in stems]


def _stated(stems: Sequence[str]) -> list[str]:
    bracketed = [re.fullmatch(rf".*?\(({_IN_BRACKETS})\)", stem) for stem in stems]
    names = [unquote(match[1]) for match in bracketed if match]  # Ghostscript writes odd characters as %xx
    if len(set(names)) == len(stems):
        return names
    ends = _last_words(stems, "_")
    # Inks' names have spaces too, so a space parts a name only where nothing else does.
    for marks in ("_", "_-.", "_-. " if ends == list(stems) else "_"):
        names = _last_words(stems, marks)
        is_telling = any(name.casefold() in _USUAL for name in names)
        if is_telling and len({_USUAL.get(name.casefold(), name) for name in names}) == len(stems):
            return names
    if ends != list(stems) and len(set(ends)) == len(stems):
        return ends
    shared = os.path.commonprefix(list(stems))  # noqa: RUF071
    return [stem[max(map(shared.rfind, "_-.")) + 1 :] or stem for stem in stems]


def inks_of(stems: Sequence[str]) -> list[str]:
    """
    >>> inks_of(["job(Cyan)", "job(PANTONE%20185%20C)"]), inks_of(["my-job.c", "my-job.K"])
    (['Cyan', 'PANTONE 185 C'], ['Cyan', 'Black'])
    """
    names = _stated(stems)
    usual = [_USUAL.get(name.casefold(), name) for name in names]
    return [better if usual.count(better) == 1 else name for name, better in zip(names, usual, strict=True)]


def job_before_process_ink(stem: str) -> str | None:
    """The start of a name that ends in a process ink or in brackets, which the job's other plates will share.

    >>> job_before_process_ink("my-job.K"), job_before_process_ink("job(Gold)"), job_before_process_ink("job_Gold")
    ('my-job.', 'job(', None)
    """
    inks = "|".join(_USUAL)
    found = re.fullmatch(rf"(?is)(.*?\(){_IN_BRACKETS}\)|(.*[-_. ])(?:{inks})", stem)
    return found and (found[1] or found[2])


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
