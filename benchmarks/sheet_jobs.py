"""Sheets as whole processes: cards beside one photograph of the sheet's size, and the memory of large jobs."""

import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from common import PRINTSEP, a4_page, heading, process, ratio, require, row
from page_jobs import mixed_content, write_page
from PIL import Image

LAPS, PAGES, DESIGNS = 3, 64, 12
FLYER = Path(__file__).parent.parent / "examples" / "flyer.pdf"


def _plates(folder: Path, words: Sequence[object], count: int) -> tuple[float, float]:
    shutil.rmtree(folder / "out", ignore_errors=True)
    measured = process([*PRINTSEP, "plates", *words, "-o", "out"], folder)
    require(len(list(folder.glob("out/*.tif"))) == count, f"{words} did not leave {count} plates")
    return measured


def _cards(folder: Path, page: Image.Image) -> None:
    heading("20 cards on SRA3 at 2400 dpi", "seconds", "peak MB", "times a photograph of that size")
    page.resize((3780, 5315)).save(folder / "sheet.jpg", dpi=(300, 300), quality=90)
    page.crop((0, 0, 1004, 650)).save(folder / "card.jpg", dpi=(300, 300), quality=90)
    repeat = ["--sheet", "SRA3", "--layout", "repeat", "--copies", "20", "--gap", "6mm"]
    cards: list[tuple[str, list[object], int]] = [
        ("a photograph", ["card.jpg"], 4),
        ("a page with a photograph, type and a spot ink", [FLYER, "--width", "60mm"], 5),
    ]
    for name, card, inks in cards:
        _plates(folder, [*card, *repeat], inks)
        laps = np.array(
            [(*_plates(folder, [*card, *repeat], inks), *_plates(folder, ["sheet.jpg"], 4)) for _ in range(LAPS)]
        )
        seconds, peak, *_ = np.median(laps, axis=0).tolist()
        row(name, seconds, f"{peak:.0f}", ratio(laps[:, 0], laps[:, 2]))


def _large(folder: Path, page: Image.Image) -> None:
    heading("with marks", "seconds", "peak MB")
    designs = [f"design{number}.png" for number in range(DESIGNS)]
    for name, size in zip(designs, np.random.default_rng(0).integers(900, 2400, (DESIGNS, 2)).tolist(), strict=True):
        page.crop((0, 0, size[0], size[1])).save(folder / name, dpi=(300, 300), compress_level=1)
    write_page(folder / "book.pdf", mixed_content(), page.crop((0, 0, page.width, page.height // 2)), PAGES)
    roll = [*designs, *["--preset", "dtf", "--sheet", "560mm", "--layout", "gang", "--copies", "11"]]
    booklet = ["book.pdf", "--width", "148mm", "--dpi", "1200", "--sheet", "SRA3", "--layout", "booklet"]
    jobs: list[tuple[str, Sequence[object], int]] = [
        ("a B1 plate at 2400 dpi, full of A6 pages in five inks", [FLYER, *["--sheet", "B1", "--layout", "repeat"]], 5),
        (f"a roll of 5 m for transfers, with {DESIGNS} designs", roll, 5),
        (f"a booklet of {PAGES} pages in six inks at 1200 dpi", booklet, 6 * PAGES // 2),
    ]
    for name, words, count in jobs:
        seconds, peak = _plates(folder, [*words, "--marks"], count)
        row(name, seconds, f"{peak:.0f}")
        if words is roll:
            Image.MAX_IMAGE_PIXELS = None
            with Image.open(next(folder.glob("out/*.tif"))) as plate:
                require(plate.height / plate.info["dpi"][1] * 25.4 >= 5000, "the roll is shorter than 5 m")


def run(photos: Sequence[Image.Image]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        _cards(Path(scratch), a4_page(photos))
        _large(Path(scratch), a4_page(photos))
