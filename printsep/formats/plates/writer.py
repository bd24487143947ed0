"""Writes a raster as plates, one TIFF for each ink, all in one pass over its rows."""

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from printsep.adapters.callers import AnyImage, take
from printsep.core import ImageError, Plane, Raster, Run, Screening, SettingError, StrPath, geometry, steps, warn
from printsep.core.content import Indices, Inks, Role
from printsep.core.paths import files_in, identity, reachable
from printsep.core.settings import check_arguments, checked, choice, switch
from printsep.formats import names
from printsep.formats.plates.notes import PlateNote
from printsep.formats.staging import Staging
from printsep.formats.tiff.writer import COMPRESSIONS, HEADER, Piece, Strip, finish_tiff
from printsep.ops.alpha import faded, stippled
from printsep.proof.pictures import in_srgb

Progress = Callable[[float], None]


@dataclass(frozen=True)
class PlateFormat:
    compression: str = checked("group4", choice, COMPRESSIONS)
    mirror: bool = checked(False, switch)
    negative: bool = checked(False, switch)
    unscreened: bool = checked(False, switch)

    def __post_init__(self) -> None:
        check_arguments(self)


@dataclass(frozen=True)
class Plate:
    """What was written for one ink.

    Args:
        file: The path of its TIFF.
        ink: The name of the ink.
        size: (width, height) in pixels, each from 1 to 500,000.
        dpi: Pixels per inch across and down, from 1 to 100,000.
        method: Its --method name, or None if that is not known.
        lpi: The ruling in lines per inch, above 0, or None if it has none.
        angle: Degrees from -360 to 360, counter-clockwise on the print, or None if it has no ruling.
        coverage: How much of the file is black, from 0 to 100 percent.
        mirrored: Whether the file is flipped, so that its angle runs clockwise; by default False.
    """

    file: Path
    ink: str
    size: tuple[int, int]
    dpi: tuple[float, float]
    method: str | None
    lpi: float | None
    angle: float | None
    coverage: float
    mirrored: bool = False

    @property
    def size_mm(self) -> tuple[float, float]:
        return self.size[0] / self.dpi[0] * 25.4, self.size[1] / self.dpi[1] * 25.4


class PlateImage(NamedTuple):
    """What goes into one file."""

    name: str
    plane: Plane  # True for black, or 8 bits with 0 for black
    screening: Screening | None
    note: PlateNote


def _index_images(indices: Plane, content: Indices) -> list[PlateImage]:
    indices, images = steps.cached(indices), []
    for index, name in enumerate(content.ink_names):
        if index in content.clear:
            continue
        inked = np.arange(256) == index
        inked[len(content.colors) - 1] |= content.marked
        note = PlateNote(index, Role.CUSTOM, content.colors[index])
        images.append(PlateImage(name, indices.through(inked), None, note))
    return images


def _ink_images(raster: Raster) -> list[PlateImage]:
    """With planes in which 0 is bare paper."""
    content = raster.content
    if isinstance(content, Indices):
        return _index_images(raster.planes[0], content)
    if isinstance(content, Inks):
        planes = list(raster.planes)
        notes = [PlateNote(at, ink.role, ink.color, ink.opacity, content.paper) for at, ink in enumerate(raster.inks)]
    else:
        planes = [plane.inverted() for plane in in_srgb(raster).planes]
        notes = [PlateNote(at, None) for at in range(len(planes))]
    return list(map(PlateImage, raster.names, planes, (plane.screening for plane in planes), notes))


def ink_names(raster: Raster) -> list[str]:
    return [image.name for image in _ink_images(raster)]


def blank_inks(raster: Raster, among: Collection[str]) -> list[str]:
    """Those whose plates have no ink at all. Each is followed only as far as its first dot."""
    blank = {image.name: faded(image.plane, raster.alpha) for image in _ink_images(raster) if image.name in among}

    def inked(run: Run, top: int, bottom: int) -> list[str]:
        return [name for name, plane in list(blank.items()) if plane.rows(run, top, bottom).any()]

    with closing(raster.map_bands(inked)) as bands:
        for found in bands:
            for name in found:
                blank.pop(name, None)
            if not blank:
                break
    return list(blank)


def plate_images(raster: Raster, form: PlateFormat) -> list[PlateImage]:
    images, alpha = _ink_images(raster), raster.alpha
    if not form.unscreened:
        if toned := [image.name for image in images if not image.plane.binary]:
            raise ImageError(
                f"plates hold one bit, and these planes still hold tones: {', '.join(toned)}; "
                "halftone them to two levels first, for example with Screen, or ask for unscreened plates"
            )
        alpha = alpha and stippled(alpha)

    def for_file(plane: Plane) -> Plane:
        plane = faded(plane, alpha)
        plane = plane.to(np.uint8) if form.unscreened else plane
        plane = plane.inverted() if form.negative != form.unscreened else plane  # black is 1 in bits, and 0 in greys
        return geometry.Mirror().plane(plane) if form.mirror else plane

    return [image._replace(plane=for_file(image.plane)) for image in images]


def write_tiffs(
    raster: Raster,
    images: Sequence[PlateImage],
    files: Sequence[IO[bytes]],
    compression: str,
    as_inks: bool = True,
    progress: Progress | None = None,
    beside: Callable[[Run, int, int], None] | None = None,
    band_rows: int | None = None,
    threads: int | None = None,
) -> list[tuple[Strip, float]]:
    """Stream a raster's images into open files. Returns each strip and its coverage.

    `beside` is more work for each band, which can share what the run computes.
    """
    width, height = raster.size
    bits = 1 if images[0].plane.binary else 8
    compression = "deflate" if (bits, compression) == (8, "group4") else compression
    coders = [COMPRESSIONS[compression].coder(image.plane.screened_by(image.screening)) for image in images]
    black = np.zeros(len(files))

    def work(run: Run, top: int, bottom: int) -> tuple[int, dict[int, tuple[Piece, float]]]:
        # Neighbouring bands start on different inks, so that threads do not queue for one screen or one scan.
        places = np.roll(np.arange(len(images)), top // (bottom - top) * len(images) // 2).tolist()
        pieces = {at: coders[at].prepare(images[at].plane.band(run, top, bottom)) for at in places}
        if beside:
            beside(run, top, bottom)
        return bottom, pieces

    for file in files:
        file.write(bytes(HEADER))
    with closing(raster.map_bands(work, band_rows, threads)) as results:
        for bottom, pieces in results:
            for at, (piece, amount) in pieces.items():
                files[at].writelines(coders[at].add(piece))
                black[at] += amount
            if progress:
                progress(bottom / height)
    strips = []
    for image, file, coder in zip(images, files, coders, strict=True):
        file.write(coder.finish())
        tags = (image.name, image.note.text()) if as_inks else (None, None)
        strips.append(Strip(file, file.tell() - HEADER, raster.size, raster.dpi, bits, compression, *tags))
        finish_tiff(strips[-1])
    return list(zip(strips, (100 * black / (width * height)).tolist(), strict=True))


def job_name(raster: Raster, name: str | None) -> str:
    if name is None:
        return raster.source.stem if raster.source else "plate"
    if not isinstance(name, str) or not name:
        raise SettingError(f"name must be some text, not {name!r}")
    return name


def stage_plates(
    staging: Staging,
    raster: Raster,
    folder: Path,
    name: str,
    form: PlateFormat,
    *,
    unwanted: Collection[str] = (),
    blank: Collection[str] = (),
    progress: Progress | None = None,
    beside: Callable[[Run, int, int], None] | None = None,
    band_rows: int | None = None,
    threads: int | None = None,
) -> tuple[list[Plate], list[Strip]]:
    """All inks but those that are `unwanted` or `blank`. A file's name does not depend on which others are written."""
    images, dpi = plate_images(raster, form), raster.known_dpi()
    stem, distinct = names.safe(name), names.Distinct()
    ending = "_gray.tif" if form.unscreened else ".tif"
    named = [(image, folder / names.unreserved(f"{stem}_{distinct(image.name)}{ending}")) for image in images]
    _point_out_leftovers(folder, stem, ending, [path for image, path in named if image.name not in blank])
    named = [(image, path) for image, path in named if image.name not in (*unwanted, *blank)]
    if not named:
        return [], []
    images, paths = [image for image, _ in named], [path for _, path in named]
    files = [staging.open(path) for path in paths]
    running = progress, beside, band_rows, threads
    written = write_tiffs(replace(raster, dpi=dpi), images, files, form.compression, True, *running)
    reports = []
    for path, (ink, _, screen, _), (_, coverage) in zip(paths, images, written, strict=True):
        method, lpi, angle = (screen.method, screen.ruling(dpi[0]), screen.angle) if screen else (None, None, None)
        reports.append(Plate(path, ink, raster.size, dpi, method, lpi, angle, coverage, form.mirror))
    return reports, [strip for strip, _ in written]


def _point_out_leftovers(folder: Path, stem: str, ending: str, ours: list[Path]) -> None:
    start, replaced = identity(names.unreserved(f"{stem}_")), {identity(path.name) for path in ours}
    present = {identity(path.name): path for path in files_in(folder)} if reachable(folder).is_dir() else {}
    others = [path for name, path in present.items() if name.startswith(start) and name not in replaced]
    if not others:
        return
    from printsep.formats.tiff.reader import plate_tags

    inks = {path.name: plate_tags(path)[0] for path in others}
    endings = {
        file: identity(file).removeprefix(start + identity(names.safe(ink))) for file, ink in inks.items() if ink
    }
    stale = [file for file, rest in endings.items() if re.fullmatch(f"(-[0-9]+)?{re.escape(ending)}", rest)]
    if stale:
        warn(f"{folder}: still holds plates of an earlier job, not part of this one: {', '.join(stale)}")


def write_plates(
    raster: AnyImage,
    folder: StrPath,
    name: str | None = None,
    *,
    compression: str = "group4",
    mirror: bool = False,
    negative: bool = False,
    unscreened: bool = False,
    progress: Progress | None = None,
    band_rows: int | None = None,
    threads: int | None = None,
) -> list[Path]:
    """Write `<name>_<Ink>.tif` for every plane, or for every colour of a quantised picture, and return the paths.

    The files appear together, when all are complete. Unscreened ones are called `<name>_<Ink>_gray.tif`.

    Args:
        raster: A Raster of plates, or a halftoned image.
        folder: The path of a folder for the files. It is made if it is missing.
        name: The text that the files' names start with; by default the name of the input file, or "plate".
        compression: "group4" (the default), "lzw", "deflate" or "none".
        mirror: True flips left and right; by default False.
        negative: True swaps ink and paper; by default False.
        unscreened: True writes 8-bit greys in place of dots, for a driver that screens them; by default False.
        progress: A function that is called with the share done, from 0 to 1. By default there is none.
        band_rows: Rows computed at once, from 1 up; by default it suits the width. It never changes the result.
        threads: The most threads to use, from 1 to 1,024; by default all cores, up to 16.
    """
    raster, form = take(raster).raster, PlateFormat(compression, mirror, negative, unscreened)
    name = job_name(raster, name)
    with Staging([raster.source]) as staging:
        plates, _ = stage_plates(
            staging, raster, Path(folder), name, form, progress=progress, band_rows=band_rows, threads=threads
        )
    return [plate.file for plate in plates]
