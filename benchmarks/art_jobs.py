"""Mixed and flat art, and choosing inks, as whole processes beside the plain job on the same image."""

import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from common import LAPS, PRINTSEP, a4_page, heading, process, ratio, require, row
from PIL import Image, ImageDraw, ImageFont

TYPE_FROM, REVERSED_FROM, LEADING = 1200, 2800, 42  # pixels
LINE = 3 * "Quartz jugs are waxed, and the quick brown fox jumps. "


def _with_type(page: Image.Image) -> Image.Image:
    page = page.copy()
    draw = ImageDraw.Draw(page)
    draw.rectangle((0, TYPE_FROM, page.width, REVERSED_FROM), "white")
    draw.rectangle((0, REVERSED_FROM, *page.size), "#1b2a49")
    for top in range(TYPE_FROM + LEADING, page.height - LEADING, LEADING):
        draw.text((60, top), LINE, "black" if top < REVERSED_FROM else "white", ImageFont.load_default(33))
    return page


def _with_logo(page: Image.Image) -> Image.Image:
    page = page.copy()
    draw = ImageDraw.Draw(page)
    draw.rectangle((0, 0, page.width, TYPE_FROM), "#d9a521")
    draw.ellipse((300, 100, 2000, 1100), "#c8102e")
    return page


def _job(folder: Path, flags: str) -> tuple[float, float]:
    shutil.rmtree(folder / "out", ignore_errors=True)
    measured = process([*PRINTSEP, "plates", "page.tif", "-o", "out", *flags.split()], folder)
    require(len(list(folder.glob("out/*.tif"))) >= 3, f"{flags} left too few plates")
    return measured


def run(photos: Sequence[Image.Image]) -> None:
    pictures = a4_page(photos)
    flyer = _with_type(pictures)
    heading("A4 at 2400 dpi", "flags", "seconds", "times the plain job", "peak MB")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, page, flags in (
            ("photographs", pictures, "--art mixed"),
            ("a third photographs, the rest 8 pt type", flyer, "--art mixed"),
            ("a logo and that type", _with_logo(flyer), "--art flat"),
            ("photographs", pictures, "--inks auto:3 --stock riso"),
        ):
            page.save(folder / "page.tif", dpi=(300, 300))
            laps = [(*_job(folder, flags), _job(folder, "")[0]) for _ in range(LAPS + 1)]
            seconds, peaks, plain = np.transpose(laps[1:])
            row(name, f"`{flags}`", np.median(seconds), ratio(seconds, plain), f"{peaks.max():.0f}")
