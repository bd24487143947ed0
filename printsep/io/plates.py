"""One file per ink."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from printsep import settings
from printsep.color.spaces import to_hex
from printsep.engine import Run
from printsep.errors import ImageError, SettingError, StrPath, warn
from printsep.io import names
from printsep.io.callers import AnyImage, take
from printsep.io.proof import flattened, in_srgb
from printsep.io.staging import Staging
from printsep.io.tiff_writer import COMPRESSIONS, HEADER, Strip, finish_tiff
from printsep.raster import Ink, Plane, Raster, as_inks

Progress = Callable[[float], None]


@dataclass(frozen=True)
class PlateFormat:
    compression: str = "group4"
    mirror: bool = False
    negative: bool = False
    unscreened: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "compression", settings.choice("compression", self.compression, COMPRESSIONS))
        for flag in ("mirror", "negative", "unscreened"):
            settings.switch(flag, getattr(self, flag))


@dataclass(frozen=True)
class Plate:
    """What was written for one ink. `coverage` is the percentage of the file that is black."""

    file: Path
    ink: str
    size: tuple[int, int]
    dpi: tuple[float, float]
    method: str | None
    lpi: float | None
    angle: float | None
    coverage: float

    @property
    def size_mm(self) -> tuple[float, float]:
        return self.size[0] / self.dpi[0] * 25.4, self.size[1] / self.dpi[1] * 25.4


def _index_separation(raster: Raster) -> Raster:
    assert raster.indexed
    colors, labels = raster.indexed.colors, raster.indexed.names
    planes = [
        replace(
            raster.indexed.plane.map(np.uint8(index).__eq__, bool), name=(labels and labels[index]) or to_hex(color)[1:]
        )
        for index, color in enumerate(colors)
    ]
    return raster.having(as_inks(planes, (Ink(color, 45) for color in colors)), separated=True, profile=None)


def as_plates(raster: Raster, form: PlateFormat) -> Raster:
    """Planes whose values are those of the files: True for black, or 8 bits with 0 for black."""
    raster = _index_separation(raster) if raster.indexed else in_srgb(raster)
    if not form.unscreened:
        if toned := [plane.name for plane in raster.planes if not plane.binary]:
            raise ImageError(
                f"plates hold one bit, and these planes still hold tones: {', '.join(toned)}; "
                "halftone them to two levels first, for example with Screen, or ask for unscreened plates"
            )
        raster = replace(raster, alpha=raster.alpha and raster.alpha.to(bool))

    def finished(plane: Plane) -> Plane:
        plane = plane.to(np.uint8) if form.unscreened else plane
        high_is_black, file_wants_that = raster.inked != form.negative, not form.unscreened
        if high_is_black != file_wants_that:
            plane = plane.inverted()
        return plane.map(lambda tones: tones[:, ::-1].copy(), plane.dtype) if form.mirror else plane

    return raster.having(map(finished, flattened(raster).planes), alpha=None)


def write_tiffs(
    plates: Raster, files: Sequence[IO[bytes]], compression: str, progress: Progress | None = None, **bands: Any
) -> list[tuple[Strip, float]]:
    """Stream the result of `as_plates` into open files. Returns each strip and its coverage."""
    bits = 1 if plates.planes[0].binary else 8
    compression = "deflate" if (bits, compression) == (8, "group4") else compression
    coders = [COMPRESSIONS[compression].coder(plates.size[0]) for _ in files]
    black = np.zeros(len(files))

    def work(run: Run, top: int, bottom: int) -> tuple[int, list[tuple[Any, float]]]:
        return bottom, [
            coder.prepare(plane, run, top, bottom) for plane, coder in zip(plates.planes, coders, strict=True)
        ]

    for file in files:
        file.write(bytes(HEADER))
    with closing(plates.map_bands(work, **bands)) as results:
        for bottom, pieces in results:
            black += [amount for _, amount in pieces]
            for file, coder, (piece, _) in zip(files, coders, pieces, strict=True):
                file.write(coder.add(piece))
            if progress:
                progress(bottom / plates.size[1])
    strips = []
    for plane, file, coder in zip(plates.planes, files, coders, strict=True):
        file.write(coder.finish())
        ink = plane.name if plates.separated else None
        strips.append(Strip(file, file.tell() - HEADER, plates.size, plates.dpi, bits, compression, ink))
        finish_tiff(strips[-1])
    return list(zip(strips, (100 * black / (plates.size[0] * plates.size[1])).tolist(), strict=True))


def job_name(raster: Raster, name: str | None) -> str:
    if name is None:
        return raster.source.stem if raster.source else "plate"
    if not isinstance(name, str) or not name:
        raise SettingError(f"name must be some text, not {name!r}")
    return name


def stage_plates(
    staging: Staging, raster: Raster, folder: Path, name: str, form: PlateFormat, **running: Any
) -> tuple[list[Plate], list[Strip]]:
    plates = replace(as_plates(raster, form), separated=True, dpi=raster.known_dpi())
    stem, distinct = names.safe(name), names.Distinct()
    ending = "_gray.tif" if form.unscreened else ".tif"
    paths = [folder / f"{stem}_{distinct(ink)}{ending}" for ink in plates.names]
    written = write_tiffs(plates, [staging.open(path) for path in paths], form.compression, **running)
    _point_out_leftovers(folder, stem, ending, paths)
    reports = []
    for path, plane, (_, coverage) in zip(paths, plates.planes, written, strict=True):
        screen = plane.screening
        method, lpi, angle = (screen.method, screen.lpi, screen.angle) if screen else (None, None, None)
        reports.append(Plate(path, plane.name, plates.size, plates.known_dpi(), method, lpi, angle, coverage))
    return reports, [strip for strip, _ in written]


def _point_out_leftovers(folder: Path, stem: str, ending: str, ours: list[Path]) -> None:
    others = [path for path in sorted(folder.glob("*.tif")) if path.name.startswith(f"{stem}_") and path not in ours]
    if not others:
        return
    from printsep.io.tiff_reader import ink_name

    stale = [
        path.name for path in others if (ink := ink_name(path)) and path.name == f"{stem}_{names.safe(ink)}{ending}"
    ]
    if stale:
        warn(
            f"{folder}: still holds plates of an earlier job with other inks, not part of this one: {', '.join(stale)}"
        )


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
    """Write `<name>_<Ink>.tif` for every plane, or for every colour of a quantised picture.

    The files appear together, when all are complete. `name` defaults to that of the file read.
    `compression` is group4, lzw, deflate or none. `unscreened` writes 8-bit `<name>_<Ink>_gray.tif`.
    `progress` is called with the fraction done.
    """
    raster, form = take(raster).raster, PlateFormat(compression, mirror, negative, unscreened)
    name = job_name(raster, name)
    with Staging([raster.source]) as staging:
        plates, _ = stage_plates(
            staging, raster, Path(folder), name, form, progress=progress, band_rows=band_rows, threads=threads
        )
    return [plate.file for plate in plates]
