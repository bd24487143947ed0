"""Plate jobs as whole processes, beside libvips and Ghostscript."""

import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from common import A4, LAPS, PRINTSEP, a4_page, heading, peer, process, race, ratio, require, row
from PIL import Image

import printsep as ps

# It does less than the others: pixels are repeated, and all inks share one screen of about 14 degrees.
LIBVIPS = """
import numpy, pyvips
inks = pyvips.Image.new_from_file("page.tif").icc_transform("cmyk", input_profile="srgb").copy_memory()
place = (numpy.arange(272) + 1j * numpy.arange(272)[:, None]) * (16 - 4j) * 2 * numpy.pi / 272
cell = pyvips.Image.new_from_array(numpy.uint8(126 + 63 * (numpy.cos(place.real) + numpy.cos(place.imag))))
screen = cell.embed(0, 0, inks.width * 8, inks.height * 8, extend="repeat")
for number, ink in enumerate(inks.bandsplit()):
    paper = (ink.zoom(8, 8) <= screen).copy(interpretation="b-w")
    paper.tiffsave(f"out/{number}.tif", compression="ccittfax4", bitdepth=1, miniswhite=True)
"""
_SCREEN = "/{} << /HalftoneType 1 /AccurateScreens true /Frequency 150 /Angle {} /SpotFunction {} >>"
_COSINE = "{ 180 mul cos exch 180 mul cos add 2 div }"
_ANGLES = {"Cyan": 15, "Magenta": 75, "Yellow": 0, "Black": 45, "Default": 45}
POSTSCRIPT = f"""
<< /PageSize [{A4[0] * 0.24} {A4[1] * 0.24}] >> setpagedevice
<< /HalftoneType 5 {" ".join(_SCREEN.format(ink, angle, _COSINE) for ink, angle in _ANGLES.items())} >> sethalftone
0.24 dup scale {A4[0]} {A4[1]} 8 [1 0 0 -1 0 {A4[1]}] (page.rgb) (r) file false 3 colorimage showpage
"""
GHOSTSCRIPT = (
    "gs -q -o out/page.tif -sDEVICE=tiffsep1 -r2400 -dNumRenderingThreads=2 -dBufferSpace=64000000 "
    "--permit-file-read=page.rgb page.ps"
)
OURS = [*PRINTSEP, "plates", "page.tif", "-o", "out"]
SHOP_JOBS = (
    "",
    "--marks --dot-gain 12 --mirror",
    "--preview proof.png",
    "--trap 0.1mm",
    "--method blue-noise",
    "--method floyd-steinberg",
    "--lpi 150.05",
)


def _job(command: Sequence[Any], folder: Path, count: int = 4) -> tuple[float, float]:
    shutil.rmtree(folder / "out", ignore_errors=True)
    (folder / "out").mkdir()
    measured = process(command, folder)
    require(
        sum(path.stat().st_size > 500_000 for path in folder.glob("out/*.tif")) == count,
        f"{command} left no {count} plates",
    )
    return measured


def _evaluated(plane: Any, *rows: Any) -> Any:
    """In the form that the next stage takes."""
    return plane.band(*rows).words() if plane.binary else plane.rows(*rows)


def _check_plates(folder: Path, page: Image.Image, method: str) -> None:
    """Every plate holds its ink's coverage, in the screen that was asked for."""
    inks = ps.ToCMYK().apply(page)
    for name in inks.names:
        plate = ps.read(folder / "out" / f"page_{name}.tif")
        coverage = 1 - np.asarray(ps.preview(plate, 500)).mean() / 255
        require(abs(coverage - np.asarray(inks[name]).mean() / 65535) < 0.004, f"the coverage of {name}")
    require(ps.identify(plate).method == method, f"the plates are not {method}")


def _beside_peers(folder: Path, page: Image.Image) -> None:
    peers = {"libvips script": [sys.executable, "-c", LIBVIPS]} if peer("pyvips") else {}
    if shutil.which("gs"):
        peers["Ghostscript tiffsep1"] = GHOSTSCRIPT.split()
    else:
        print("missing peer: Ghostscript")
    _job(OURS, folder)
    _check_plates(folder, page, "am")
    runners = {"printsep": OURS, **peers}
    laps = np.array([[_job(command, folder) for command in runners.values()] for _ in range(LAPS)])
    heading("four AM plates of A4 at 2400 dpi", "seconds", "peak MB", "times printsep's time")
    for name, (seconds, peaks) in zip(runners, laps.transpose(1, 2, 0), strict=True):
        row(name, np.median(seconds), f"{peaks.max():.0f}", ratio(seconds, laps[:, 0, 0]) if name in peers else "")


def _shop_jobs(folder: Path, page: Image.Image) -> None:
    """Each takes turns with the plain job, so that both meet the same machine."""
    heading("A4 at 2400 dpi", "seconds", "times the plain job", "peak MB", "ten times the area: seconds", "peak MB")
    for flags in SHOP_JOBS:
        command = [*OURS, *flags.split()]
        _job(command, folder)
        laps = np.array([(*_job(OURS, folder), *_job(command, folder)) for _ in range(LAPS)])
        seconds, peak = np.median(laps[:, 2]), laps[:, 3].max()
        large_seconds, large_peak = _job([*command, "--width", f"{210 * 10**0.5}mm"], folder)
        row(
            f"`{flags}`" if flags else "plain",
            seconds,
            ratio(laps[:, 2], laps[:, 0]),
            f"{peak:.0f}",
            large_seconds,
            f"{large_peak:.0f}",
        )


def _by_stage(folder: Path, page: Image.Image) -> None:
    """Each stage's time is what adding it costs, on one thread."""
    heading(
        "four plates of A4 at 1200 dpi",
        "seconds",
        "peak MB",
        "CPU seconds: separate",
        "resample and halftone",
        "Group 4",
    )
    inks = ps.ToCMYK().apply(page, dpi=300)
    tones = ps.Resample(1200).apply(inks)
    for method, step in {"floyd-steinberg": ps.ErrorDiffusion(), "blue-noise": ps.Stochastic()}.items():
        seconds, peak = min(_job([*OURS, "--dpi", 1200, "--method", method], folder) for _ in range(2))
        _check_plates(folder, page, method)

        def evaluate(raster: ps.Raster) -> Any:
            return lambda: sum(
                raster.map_bands(lambda *band: len([_evaluated(plane, *band) for plane in raster.planes]), threads=1)
            )

        def write(raster: ps.Raster = step.apply(tones)) -> None:  # noqa: B008
            ps.write_plates(raster, folder / "out", threads=1)

        totals = race(*map(evaluate, (inks, step.apply(tones))), write, laps=1)[:, 0]
        row(method, seconds, f"{peak:.0f}", *np.diff(totals, prepend=0))


def _others(folder: Path, page: Image.Image) -> None:
    page.resize((640, 480)).save(folder / "small.png")
    heading("whole process", "seconds", "peak MB")
    spot = ["--inks", "Fluorescent Pink,Blue,Yellow", "--dpi", 1200, "--width", "297mm", "--marks", "--dot-gain", 15]
    seconds, peak = min(_job([*OURS, *spot], folder, 3) for _ in range(2))
    row("A3 at 1200 dpi in three spot inks, with curves and marks", seconds, f"{peak:.0f}")
    _job(OURS, folder)
    seconds, peak = process([*PRINTSEP, "identify", "out/page_Cyan.tif"], folder)
    row("identify an A4 plate of 2400 dpi", seconds, f"{peak:.0f}")
    small = {
        "dither a 640x480 PNG": [*PRINTSEP, "dither", "small.png", "-o", "out.png"],
        "import numba": [sys.executable, "-c", "import numba"],
    }
    laps = np.median([[process(command, folder) for command in small.values()] for _ in range(11)], axis=0)
    for name, (seconds, peak) in zip(small, laps, strict=True):
        row(name, seconds, f"{peak:.0f}")


def run(photos: Sequence[Image.Image]) -> None:
    page = a4_page(photos)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        page.save(folder / "page.tif", dpi=(300, 300))
        (folder / "page.rgb").write_bytes(page.tobytes())
        (folder / "page.ps").write_text(POSTSCRIPT)
        for part in (_beside_peers, _shop_jobs, _by_stage, _others):
            part(folder, page)
