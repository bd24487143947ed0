"""A set of plate files as one separation again. Other programs' plates get their inks from the files' names."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

from printsep.color import icc
from printsep.color.inks import own_inks
from printsep.color.press import PressProfile, profile_named
from printsep.core import WHITE, ImageError, Plane, Raster, StrPath
from printsep.core.content import CMYK, GRAY, PROCESS, PROCESS_LETTERS, RGB, Ink, Inks, Light, Measured, Role
from printsep.core.engine import map_each
from printsep.core.paths import reachable
from printsep.formats.plates.notes import PlateNote, parse_note
from printsep.formats.reading import read
from printsep.formats.spot_channels import color_by_name
from printsep.ops.alpha import flattened
from printsep.proof.pictures import as_gray, merged

_USUAL = {colorant.name.casefold(): colorant.name for colorant in (*CMYK, *RGB)}
_USUAL |= {letter.casefold(): name for letter, name in PROCESS_LETTERS.items()} | {"key": "Black"}
_CHANNELS = {channel.name for channel in RGB}
_IN_BRACKETS = r"(?:[^()]|\([^()]*\))+"  # an ink's name, which may have brackets of its own


def _last_words(stems: Sequence[str], marks: str) -> list[str]:
    return [re.split(f"[{re.escape(marks)}]", stem)[-1] for stem in stems]


def _after_a_mark(stems: Sequence[str], marks: str) -> list[str] | None:
    """The names' last words, if they all differ and one of them is a usual ink."""
    names = _last_words(stems, marks)
    is_telling = any(name.casefold() in _USUAL for name in names)
    return names if is_telling and len({_USUAL.get(name.casefold(), name) for name in names}) == len(stems) else None


def _stated(stems: Sequence[str]) -> list[str]:
    bracketed = [re.fullmatch(rf".*?\(({_IN_BRACKETS})\)", stem) for stem in stems]
    names = [unquote(match[1]) for match in bracketed if match]  # Ghostscript writes odd characters as %xx
    if len(set(names)) == len(stems):
        return names
    ends = _last_words(stems, "_")
    # Inks' names have spaces too, so a space parts a name only where nothing else does.
    for marks in ("_", "_-.", "_-. " if ends == list(stems) else "_"):
        if found := _after_a_mark(stems, marks):
            return found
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


def _gray(path: Path) -> Raster:
    raster = flattened(merged(read(path)))
    is_one_ink = raster.inked and len(raster.planes) == 1
    return raster.with_planes([raster.planes[0].inverted()], Light(GRAY)) if is_one_ink else as_gray(raster)


def ink_names_of(paths: list[Path]) -> list[str]:
    from printsep.formats.tiff.reader import plate_tags

    by_name = inks_of([path.stem for path in paths])
    return [plate_tags(path)[0] or named for path, named in zip(paths, by_name, strict=True)]


def _notes_by_name(names: list[str], paths: list[Path]) -> list[PlateNote]:
    """What plates that say nothing of themselves are taken for."""
    if set(names) == _CHANNELS:
        return [PlateNote(order, None) for order in range(len(names))]
    # Yellow and Black among other inks may well be a risograph's.
    is_process_job = set(names) <= set(PROCESS) or bool({"Cyan", "Magenta"} & set(names))
    notes = []
    for order, (name, path) in enumerate(zip(names, paths, strict=True)):
        role = Role.CUSTOM if not is_process_job else Role.PROCESS if name in PROCESS else Role.SPOT
        # Spot inks print after the process inks.
        notes.append(PlateNote(order + len(names) * (role is Role.SPOT), role, color_by_name(name, path)))
    return notes


def _notes(names: list[str], paths: list[Path]) -> list[PlateNote]:
    """The files' own, if all have one and those fit together."""
    from printsep.formats.tiff.reader import plate_tags

    notes = [note for path in paths if (note := parse_note(plate_tags(path)[1], path))]
    are_light = [note.role is None for note in notes]
    fit = not any(are_light) or (all(are_light) and set(names) == _CHANNELS)
    return notes if fit and len(notes) == len(paths) else _notes_by_name(names, paths)


def _inks(notes: dict[str, PlateNote]) -> list[Ink]:
    """In printing order. The process inks stand together, and those that are missing are added."""
    ordered = sorted(notes, key=lambda name: notes[name].order)
    process = [name for name in ordered if notes[name].role is Role.PROCESS and name in PROCESS]
    others = [(name, notes[name].color) for name in ordered if name not in process]
    inks = []
    for ink in own_inks(others, Role.SPOT, len(CMYK) * bool(process)):
        role, opacity = notes[ink.name].role, notes[ink.name].opacity
        inks.append(replace(ink, role=role if role in (Role.CUSTOM, Role.BASE) else Role.SPOT, opacity=opacity))
    if process:
        at = ordered.index(process[0])
        inks[at:at] = [ink for ink in CMYK if ink.name not in dict(others)]
    return inks


def _measured(inks: list[Ink], name: str) -> list[Ink]:
    """Plates of other inks than CMYK, as the profile that they were made for shows them."""
    press = profile_named(name)
    if not isinstance(press, PressProfile) or not any(ink.name in press.names for ink in inks):
        raise ImageError(
            f"{name}: is no profile of these plates' inks, which are {', '.join(ink.name for ink in inks)}"
        )
    channels = {own: Measured(press.data, channel) for channel, own in enumerate(press.names)}
    return [replace(ink, measured=channels.get(ink.name)) for ink in inks]


def _as_inks(grays: dict[str, Raster], notes: list[PlateNote], profile: StrPath) -> Raster:
    first, inks = next(iter(grays.values())), _inks(dict(zip(grays, notes, strict=True)))
    press = None
    if any(ink.role is Role.PROCESS for ink in inks):
        press = icc.press_named(profile)
    elif (name := icc.checked_name(profile)) not in (*icc.PRESSES, "none"):
        inks = _measured(inks, name)
    blank = Plane.blank(first.size, bool)
    planes = (grays[ink.name].planes[0].inverted() if ink.name in grays else blank for ink in inks)
    return first.with_planes(planes, Inks(tuple(inks), WHITE if press else notes[0].paper, press))


def read_plates(paths: Iterable[StrPath], profile: StrPath = icc.DEFAULT_PRESS) -> Raster:
    """Positive plates of one job as a separation. Inks are named by the files' tags, or else by their names.

    Names such as job(Cyan).tif, job_Cyan.tif and job.C.tif are understood. Our own plates also hold their ink's colour
    and its place in the printing order.

    Args:
        paths: The paths of the files, one for each ink and all of one size.
        profile: The press that the plates were made for: a bundled name (by default "gracol"), the path of an ICC
            file, or "none".
    """
    files = list(map(reachable, paths))
    opened = map_each(_gray, files)  # opening a plate decodes all of it
    grays = dict(zip(ink_names_of(files), opened, strict=True))
    if len(grays) != len(files) or len({gray.size for gray in opened}) != 1:
        raise ImageError(f"a set of plates has one size and one file per ink, unlike: {', '.join(map(str, files))}")
    notes = _notes(list(grays), files)
    if notes[0].role is None:
        return opened[0].with_planes((grays[channel.name].planes[0] for channel in RGB), Light(RGB, separated=True))
    return _as_inks(grays, notes, profile)
