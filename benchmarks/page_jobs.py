"""PDF pages as whole processes, beside Ghostscript."""

import io
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pikepdf
from common import LAPS, PRINTSEP, a4_page, heading, process, ratio, require, row
from pikepdf import Dictionary, Name
from PIL import Image

GHOSTSCRIPT = ["gs", "-q", "-dSAFER", "-dNumRenderingThreads=2", "-sDEVICE=tiffsep1", "-r2400", "-o", "out/gs.tif"]
PATHS, PAGES = 20_000, 50
BLANK_BYTES = 4200  # a little more than a plate without ink takes


def _mixed_content() -> str:
    """Half a page of photographs, patches in two spot inks, and 40 lines of 7 pt type."""
    content = "q 595 0 0 421 0 421 cm /Photo Do Q "
    for place, color in enumerate(["0.1 0.2 0.3 0.4 k", "/Gold cs 1 scn", "/Navy cs 0.5 scn", "0.5 g"] * 2):
        content += f"{color} {20 + 50 * place} 370 40 40 re f "
    return content + "0 g BT /Type 7 Tf 8 TL 20 350 Td " + f"({'Pack my box with five dozen jugs. ' * 5})' " * 40 + "ET"


def _path_content() -> str:
    """Curved shapes up to 14 mm wide, of which every other one is stroked."""
    generator, parts = np.random.default_rng(0), []
    for count in range(PATHS):
        points = generator.uniform((0, 0), (595, 842)) + generator.uniform(-20, 20, (4, 2))
        color = " ".join(f"{tone:.2f}" for tone in generator.uniform(0, 0.7, 4))
        start, *others = (f"{x:.2f} {y:.2f}" for x, y in points)
        parts.append(f"{color} {'kK'[count % 2]} {start} m {' '.join(others)} c {'fS'[count % 2]}")
    return "\n".join(parts)


def _write(path: Path, content: str, photo: Image.Image, pages: int = 1) -> None:
    def spot(name: str, inks: list[float]) -> list[object]:
        tints = Dictionary(FunctionType=2, Domain=[0, 1], N=1, C0=[0] * 4, C1=inks)
        return [Name.Separation, Name(name), Name.DeviceCMYK, tints]

    pdf, jpeg = pikepdf.new(), io.BytesIO()
    photo.convert("CMYK").save(jpeg, "JPEG", quality=90)
    picture = pdf.make_stream(jpeg.getvalue(), Subtype=Name.Image, Filter=Name.DCTDecode, Decode=[1, 0] * 4)
    picture.Width, picture.Height, picture.ColorSpace, picture.BitsPerComponent = *photo.size, Name.DeviceCMYK, 8
    for _ in range(pages):
        page = pdf.add_blank_page(page_size=(595, 842))
        page.Contents, page.Resources = pdf.make_stream(content.encode()), Dictionary()
        if "Photo" in content:
            page.Resources.XObject = Dictionary(Photo=picture)
            page.Resources.Font = Dictionary(
                Type=Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica)
            )
            page.Resources.ColorSpace = Dictionary(Gold=spot("/Gold", [0, 0.2, 1, 0]), Navy=spot("/Navy", [1, 1, 0, 0]))
    pdf.save(path)


def _job(command: Sequence[object], folder: Path, count: int) -> tuple[float, float]:
    shutil.rmtree(folder / "out", ignore_errors=True)
    (folder / "out").mkdir()
    measured = process(command, folder)
    found = sum(path.stat().st_size > BLANK_BYTES for path in folder.glob("out/*.tif"))
    require(found == count, f"{command} left {found} inked plates")
    return measured


def _ghostscript(folder: Path, count: int) -> tuple[float, float]:
    return _job([*GHOSTSCRIPT, "page.pdf"], folder, count) if shutil.which("gs") else (np.nan, np.nan)


def run(photos: Sequence[Image.Image]) -> None:
    photo = a4_page(photos).crop((0, 0, 2480, 1754))
    heading("an A4 page at 2400 dpi", "seconds", "peak MB", "Ghostscript: seconds", "peak MB", "times as fast")
    with tempfile.TemporaryDirectory() as scratch:
        folder, ours = Path(scratch), [*PRINTSEP, "plates", "page.pdf", "-o", "out"]
        pages = (
            (f"{PATHS:,} paths, four inks", _path_content(), 4),
            ("photographs and type, six inks", _mixed_content(), 6),
        )
        for name, content, inks in pages:
            _write(folder / "page.pdf", content, photo)
            _job(ours, folder, inks)
            laps = np.array([(*_job(ours, folder, inks), *_ghostscript(folder, inks)) for _ in range(LAPS)])
            seconds, peak, their_seconds, their_peak = np.median(laps, axis=0).tolist()
            row(name, seconds, f"{peak:.0f}", their_seconds, f"{their_peak:.0f}", ratio(laps[:, 2], laps[:, 0]))
        seconds, peak = _job([*ours, "--width", f"{210 * 10**0.5}mm"], folder, inks)
        row("the same, ten times the area", seconds, f"{peak:.0f}", "", "", "")
        _write(folder / "page.pdf", content, photo, PAGES)
        seconds, peak = _job(ours, folder, inks * PAGES)
        row(f"the same, {PAGES} pages", seconds, f"{peak:.0f}", "", "", "")
