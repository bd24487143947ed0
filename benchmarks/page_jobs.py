"""PDF pages as whole processes, beside Ghostscript."""

import io
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pikepdf
from common import LAPS, PRINTSEP, a4_page, heading, process, ratio, require, row
from pikepdf import Dictionary, Name
from PIL import Image

GHOSTSCRIPT = ["gs", "-q", "-dSAFER", "-dNumRenderingThreads=2", "-sDEVICE=tiffsep1", "-r2400", "-o", "out/gs.tif"]
OURS = [*PRINTSEP, "plates", "page.pdf", "-o", "out"]
PATHS, PAGES = 20_000, 20
SENTENCE = "Pack my box with five dozen jugs. "
BOOK = f"BT /Type 7 Tf 8 TL 20 830 Td {f'({SENTENCE * 5}) Tj T* ' * 100} ET"
BLANK_BYTES = 4200  # a little more than a plate of ours without ink takes; Ghostscript's take more


def mixed_content() -> str:
    """Half a page of photographs, patches in two spot inks, and 40 lines of 7 pt type."""
    content = "q 595 0 0 421 0 421 cm /Photo Do Q "
    for place, color in enumerate(["0.1 0.2 0.3 0.4 k", "/Gold cs 1 scn", "/Navy cs 0.5 scn", "0.5 g"] * 2):
        content += f"{color} {20 + 50 * place} 370 40 40 re f "
    return content + "0 g BT /Type 7 Tf 8 TL 20 350 Td " + f"({SENTENCE * 5})' " * 40 + "ET"


def _path_content() -> str:
    """Curved shapes up to 14 mm wide, of which every other one is stroked."""
    generator, parts = np.random.default_rng(0), []
    for count in range(PATHS):
        points = generator.uniform((0, 0), (595, 842)) + generator.uniform(-20, 20, (4, 2))
        color = " ".join(f"{tone:.2f}" for tone in generator.uniform(0, 0.7, 4))
        start, *others = (f"{x:.2f} {y:.2f}" for x, y in points)
        parts.append(f"{color} {'kK'[count % 2]} {start} m {' '.join(others)} c {'fS'[count % 2]}")
    return "\n".join(parts)


def _scattered(count: int, content: str) -> str:
    places = np.random.default_rng(0).uniform((0, 0), (555, 802), (count, 2))
    return "\n".join(f"q 1 0 0 1 {x:.1f} {y:.1f} cm {content} Q" for x, y in places)


def _resources(pdf: pikepdf.Pdf, photo: Image.Image) -> Dictionary:
    def ramp(start: list[float], end: list[float]) -> Dictionary:
        return Dictionary(FunctionType=2, Domain=[0, 1], N=1, C0=start, C1=end)

    def spot(name: str, inks: list[float]) -> list[object]:
        return [Name.Separation, Name(name), Name.DeviceCMYK, ramp([0] * 4, inks)]

    def group(content: bytes, resources: Dictionary) -> pikepdf.Stream:
        kind = (
            Dictionary(S=Name.Transparency, CS=Name.DeviceGray) if len(resources) else Dictionary(S=Name.Transparency)
        )
        return pdf.make_stream(content, Subtype=Name.Form, BBox=[0, 0, 40, 40], Group=kind, Resources=resources)

    def picture(mode: str) -> pikepdf.Stream:
        photo.convert(mode).save(jpeg := io.BytesIO(), "JPEG", quality=90)
        image = pdf.make_stream(jpeg.getvalue(), Subtype=Name.Image, Filter=Name.DCTDecode, BitsPerComponent=8)
        image.Width, image.Height, image.ColorSpace = *photo.size, Name(f"/Device{mode}")
        image.Decode = [1, 0] * 4 if mode == "CMYK" else [0, 1] * 3
        return image

    fade = Dictionary(
        ShadingType=3, ColorSpace=Name.DeviceGray, Coords=[20, 20, 0, 20, 20, 20], Function=ramp([1], [0])
    )
    shadow = Dictionary(S=Name.Luminosity, G=group(b"/Fade sh", Dictionary(Shading=Dictionary(Fade=fade))))
    pair = group(b"1 0 0 0 k 0 0 30 30 re f 0 1 0 0 k 10 10 30 30 re f", Dictionary())
    return Dictionary(
        XObject=Dictionary(Photo=picture("CMYK"), RGB=picture("RGB"), Pair=pair),
        Font=Dictionary(Type=Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica)),
        ColorSpace=Dictionary(Gold=spot("/Gold", [0, 0.2, 1, 0]), Navy=spot("/Navy", [1, 1, 0, 0])),
        ExtGState=Dictionary(Multiply=Dictionary(BM=Name.Multiply), Shadow=Dictionary(SMask=shadow)),
    )


def write_page(path: Path, content: str, photo: Image.Image, pages: int = 1) -> None:
    """A page keeps only the resources that it uses, since Ghostscript is slower on any that may need transparency."""
    pdf = pikepdf.new()
    resources = _resources(pdf, photo)
    used = {kind: {name: one for name, one in of.items() if f"{name} " in content} for kind, of in resources.items()}
    for _ in range(pages):
        page = pdf.add_blank_page(page_size=(595, 842))
        page.Contents, page.Resources = pdf.make_stream(content.encode()), Dictionary(used)
        if "/RGB" in content:
            page.Group = Dictionary(S=Name.Transparency, CS=Name.DeviceRGB)
    pdf.save(path)


def _job(command: Sequence[object], folder: Path, count: int) -> tuple[float, float]:
    shutil.rmtree(folder / "out", ignore_errors=True)
    (folder / "out").mkdir()
    measured = process(command, folder)
    found = sum(path.stat().st_size > BLANK_BYTES for path in folder.glob("out/*.tif"))
    require(found == count if command[0] != "gs" else found >= count, f"{command} left {found} inked plates")
    return measured


def _ghostscript(folder: Path, count: int) -> tuple[float, float]:
    return _job([*GHOSTSCRIPT, "page.pdf"], folder, count) if shutil.which("gs") else (np.nan, np.nan)


def _beside_ghostscript(folder: Path, photos: Image.Image) -> None:
    heading("an A4 page at 2400 dpi", "seconds", "peak MB", "Ghostscript: seconds", "peak MB", "times as fast")
    half = photos.crop((0, 0, photos.width, photos.height // 2))
    pages = (
        ("a book page of 7 pt type, one ink", BOOK, half, 1),
        (
            f"{PATHS:,} clipped pieces, two inks",
            _scattered(PATHS, "0 0 m 8 0 l 4 8 l W n .3 .5 0 0 k 0 0 8 8 re f"),
            half,
            2,
        ),
        (f"{PATHS:,} paths, four inks", _path_content(), half, 4),
        ("a photograph turned by one degree, three inks", "595 13 -13 842 0 0 cm /Photo Do", photos, 3),
        ("photographs and type, six inks", mixed_content(), half, 6),
    )
    for name, content, photo, inks in pages:
        write_page(folder / "page.pdf", content, photo)
        _job(OURS, folder, inks)
        laps = np.array([(*_job(OURS, folder, inks), *_ghostscript(folder, inks)) for _ in range(LAPS)])
        seconds, peak, their_seconds, their_peak = np.median(laps, axis=0).tolist()
        row(name, seconds, f"{peak:.0f}", their_seconds, f"{their_peak:.0f}", ratio(laps[:, 2], laps[:, 0]))
    seconds, peak = _job([*OURS, "--width", f"{210 * 10**0.5}mm"], folder, inks)
    row("the same, ten times the area", seconds, f"{peak:.0f}", "", "", "")
    write_page(folder / "page.pdf", content, half, PAGES)
    seconds, peak = _job(OURS, folder, inks * PAGES)
    row(f"the same, {PAGES} pages", seconds, f"{peak:.0f}", "", "", "")


def _with_transparency(folder: Path, photos: Image.Image) -> None:
    """Ghostscript takes minutes for these, so the measure is our own time for a plain page."""
    heading("an A4 page at 2400 dpi", "seconds", "peak MB", "times an upright photograph")
    ground, whole = "0 .2 .4 0 k 0 0 595 842 re f ", "595 0 0 842 0 0 cm"
    pages = (
        ("an RGB photograph under a multiplied tint", f"{whole} /RGB Do /Multiply gs .9 .6 .2 rg 0 0 1 1 re f", 4),
        ("600 soft shadows", ground + _scattered(600, "/Shadow gs 0 0 0 1 k 0 0 40 40 re f"), 3),
        ("600 multiplied groups", f"{ground} /Multiply gs {_scattered(600, '/Pair Do')}", 3),
    )
    write_page(folder / "plain.pdf", f"{whole} /Photo Do", photos)
    plain = [*PRINTSEP, "plates", "plain.pdf", "-o", "out"]
    for name, content, inks in pages:
        write_page(folder / "page.pdf", content, photos)
        _job(OURS, folder, inks)
        laps = np.array([(*_job(OURS, folder, inks), *_job(plain, folder, 3)) for _ in range(LAPS)])
        seconds, peak, *_ = np.median(laps, axis=0).tolist()
        row(name, seconds, f"{peak:.0f}", ratio(laps[:, 0], laps[:, 2]))


def _preflight(folder: Path, photos: Image.Image) -> None:
    heading("an A4 page at 2400 dpi", "`inspect`, times `plates`", "`plates`, times itself without the checks")
    unchecked = "import printsep.jobs.job as job; job.check_file = lambda *_: None; from printsep.cli import run; run()"
    commands = [[*PRINTSEP, "inspect", "page.pdf"], OURS, [sys.executable, "-c", unchecked, *OURS[len(PRINTSEP) :]]]
    pages = (
        ("a book page of 7 pt type", BOOK),
        (f"{PATHS:,} paths", _path_content()),
        ("photographs and type", mixed_content()),
    )
    for name, content in pages:
        write_page(folder / "page.pdf", content, photos.crop((0, 0, photos.width, photos.height // 2)))
        inspect, plates, bare = np.array([[process(one, folder)[0] for one in commands] for _ in range(LAPS + 1)])[1:].T
        row(name, ratio(inspect, plates), ratio(plates, bare))


def run_preflight(photos: Sequence[Image.Image]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        _preflight(Path(scratch), a4_page(photos))


def run(photos: Sequence[Image.Image]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        _beside_ghostscript(Path(scratch), a4_page(photos))
        _with_transparency(Path(scratch), a4_page(photos))
