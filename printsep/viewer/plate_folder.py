"""Finished plates: which files of a folder make a job, and what screens they have."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path
from unicodedata import normalize

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from printsep.core import Array, FileError, Plane, Raster, Run, Screening, bits, geometry, warn
from printsep.core.paths import files_in
from printsep.formats import names
from printsep.formats.plates.notes import parse_note
from printsep.formats.plates.reader import ink_names_of, job_before_process_ink, read_plates
from printsep.formats.tiff.plate_bits import keeping_rows
from printsep.formats.tiff.reader import STREAMED_PIXELS, PlateFacts, plate_facts, plate_tags
from printsep.readback.identify import UNKNOWN, identify, screen_peak
from printsep.viewer.display import Display
from printsep.viewer.row_cache import MEGABYTE

ROOM = 300  # megabytes, for the decoded rows of all plates
GRID, SAMPLED_ROWS = 128, 31  # pixels; and every so many rows have their edges counted
SAMPLE_SIDES = (1024, 512, 256)


def is_one_plate(path: Path) -> bool:
    """A small 1-bit TIFF whose tags and name tell of no ink is more likely to be artwork, and so is "scan (2).tif"."""
    facts = plate_facts(path)
    if facts is None or facts.ink:
        return facts is not None
    is_named = job_before_process_ink(path.stem) and not re.search(r"\([0-9]+\)$", path.stem)
    return facts.bits == 1 and bool(is_named or facts.size[0] * facts.size[1] > STREAMED_PIXELS)


def _starts_of_jobs(plates: Iterable[Path]) -> list[str]:
    """A lone "job_PANTONE 185 C" beside "job_Black" is a spot ink, and not the Cyan of another job."""
    counts = Counter(filter(None, (job_before_process_ink(file.stem) for file in plates)))
    return [start for start in counts if counts[start] > 1 or sum(map(start.startswith, counts)) == 1]


def _job_of(path: Path, ink: str | None, known: list[str]) -> str:
    """The start of a plate's name, before its ink."""
    stem, ink = normalize("NFC", path.stem), ink and normalize("NFC", ink)  # a Mac may have stored the name otherwise
    if ink and (ours := re.fullmatch(f"(.*)_{re.escape(names.safe(ink))}(?:-[0-9]+)?(_gray)?", stem, re.S)):
        return ours[1] + (" (unscreened)" if ours[2] else "")
    starts = [start for start in known if path.stem.startswith(start)]
    return max(starts, key=len, default="").rstrip("_-. (") or path.parent.resolve().name


def _plates_in(path: Path) -> dict[Path, PlateFacts]:
    files = files_in(path) if path.is_dir() else [path]
    tiffs = {file: plate_facts(file) for file in files if file.suffix.lower() in (".tif", ".tiff") or file == path}
    plates = {file: facts for file, facts in tiffs.items() if facts and not file.name.startswith(".")}
    if not plates:
        raise FileError(f"{path}: holds no plates, which are 1-bit or grey TIFF files; to see an image, name its file")
    if others := [file.name for file in tiffs if file not in plates]:
        warn(f"{path}: left out what is not a plate: {', '.join(others)}")
    return plates


def jobs_in(path: Path) -> dict[str, list[Path]]:
    """The plates of each job, by its name. Plates of another size are another job."""
    plates = _plates_in(path)
    known = _starts_of_jobs(plates)
    groups: dict[str, dict[tuple[int, int], list[Path]]] = defaultdict(lambda: defaultdict(list))
    for file, facts in plates.items():
        groups[_job_of(file, facts.ink, known)][facts.size].append(file)
    return {
        name if len(sizes) == 1 else f"{name} ({width} x {height})": members
        for name, sizes in groups.items()
        for (width, height), members in sizes.items()
    }


def opened(paths: list[Path], profile: str, *, negative: bool, mirror: bool) -> Display:
    """As they will print."""
    with keeping_rows(ROOM * MEGABYTE // len(paths)):
        raster = read_plates(paths, profile)
    _warn_of_two_jobs(paths)
    present = ink_names_of(paths)
    listed = [place for place, name in enumerate(raster.names) if name in present]

    def as_printed(place: int, plane: Plane) -> Plane:
        plane = plane.inverted() if negative and place in listed else plane
        return geometry.Mirror().plane(plane) if mirror else plane

    return Display(raster.with_planes(map(as_printed, range(len(raster.planes)), raster.planes)), listed=listed)


def _edges(single: Raster) -> Array:
    """How many there are in each square of GRID pixels, in some of its rows."""
    (plane,), starts = single.planes, np.arange(0, single.size[0], GRID) // bits.WORD

    def in_band(run: Run, top: int, bottom: int) -> Array:
        words = plane.band(run, top, bottom).words()[::SAMPLED_ROWS]
        changes = (words ^ words >> np.uint64(1)) << np.uint64(1)  # the last pixel of a word has no neighbour in it
        return np.asarray(np.add.reduceat(np.bitwise_count(changes).sum(0), starts))

    return np.array(list(single.map_bands(in_band, GRID)), np.int64)


def _busiest(single: Raster, edges: Array, side: int) -> Raster:
    down, across = (min(side // GRID, count) for count in edges.shape)
    sums = sliding_window_view(edges, (down, across)).sum((2, 3))
    top, left = (GRID * int(place) for place in np.unravel_index(sums.argmax(), sums.shape))
    return single.crop((left, top, min(left + side, single.size[0]), min(top + side, single.size[1])))


def _screen_of(single: Raster) -> Screening | None:
    """A large sample is the more exact, but a small one fits within a patch or between lines of type."""
    edges, dpi = _edges(single), single.dpi and single.dpi[0]
    for side in SAMPLE_SIDES:
        found = identify(sample := _busiest(single, edges, side))
        if found.method == "clustered8":  # which to a printer is a ruling like any other
            peak = screen_peak([np.asarray(sample, np.float32)])
            return Screening("am", None, dpi, dpi and dpi * peak.frequency, peak.angle)
        if found.method not in (UNKNOWN, "threshold"):
            return Screening(found.method, None, dpi, found.lpi, found.angle)
    return None if found.method == UNKNOWN else Screening("no screen found", None, dpi)


def _measured(single: Raster) -> Plane:
    (plane,) = single.planes
    return plane.screened_by(_screen_of(single)) if plane.binary else plane


def _warn_of_two_jobs(paths: list[Path]) -> None:
    notes = {path.name: note for path in paths if (note := parse_note(plate_tags(path)[1], path))}
    orders = Counter(note.order for note in notes.values())
    if shared := [name for name, note in notes.items() if orders[note.order] > 1]:
        warn(f"some of these are left from an earlier job, since they share places in the order: {', '.join(shared)}")


def with_screens(display: Display) -> Display:
    """Each plate with the screen that its own pixels show."""
    raster = display.raster
    planes = [_measured(raster.only([at])) if at in display.listed else plane for at, plane in enumerate(raster.planes)]
    return Display(raster.with_planes(planes), listed=display.listed)
