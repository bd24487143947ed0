"""Rebuild examples/logo.png and examples/flyer.png, as a designer's program would export them."""

from pathlib import Path

import numpy as np
from imagecodecs import cms_transform
from PIL import Image, ImageDraw, ImageFont

from printsep.color import icc
from printsep.color.profiling.patches import chart_patches

EXAMPLES = Path(__file__).parent.parent / "examples"
NAVY, GOLD, RED = "#1b2a49", "#d9a521", "#c8102e"
ZOOM = 8  # of the drawing, which is then reduced


def _text(draw: ImageDraw.ImageDraw, place: tuple[int, int], text: str, size: int, color: str) -> None:
    draw.text((place[0] * ZOOM, place[1] * ZOOM), text, color, ImageFont.load_default(size * ZOOM), anchor="mm")


def _enlarged(*numbers: int) -> list[int]:
    return [number * ZOOM for number in numbers]


def logo() -> Image.Image:
    master = Image.new("RGBA", (400 * ZOOM, 400 * ZOOM))
    draw = ImageDraw.Draw(master)
    draw.ellipse(_enlarged(10, 10, 390, 390), NAVY)
    draw.ellipse(_enlarged(24, 24, 376, 376), outline=GOLD, width=ZOOM * 2)
    draw.ellipse(_enlarged(240, 130, 310, 195), outline=GOLD, width=ZOOM * 12)
    draw.pieslice(_enlarged(115, 0, 275, 240), 0, 180, GOLD)
    draw.polygon(_enlarged(195, 140, 220, 175, 195, 210, 170, 175), RED)
    _text(draw, (200, 280), "ROASTERY", 44, GOLD)
    _text(draw, (200, 325), "open from seven", 20, GOLD)
    return master.reduce(ZOOM)


def flyer() -> Image.Image:
    master = Image.new("RGB", (600 * ZOOM, 500 * ZOOM), "white")
    draw = ImageDraw.Draw(master)
    draw.rectangle(_enlarged(0, 200, 600, 290), "#ffd400")
    draw.rectangle(_enlarged(0, 440, 600, 500), NAVY)
    _text(draw, (300, 245), "Open from seven", 64, "black")
    for line, text in enumerate(["Coffee roasted on Monday, ground to order,", "and poured while you wait."]):
        _text(draw, (300, 345 + 40 * line), text, 28, "black")
    _text(draw, (300, 470), "This line is reversed type of 6 pt.", 25, "white")
    page = master.reduce(ZOOM)
    with Image.open(EXAMPLES / "coffee.jpg") as photo:
        page.paste(photo.crop((0, 30, 600, 230)))
    return page


def readings() -> bytes:
    """The form of a chart, filled in for three inks that print as mixtures of an uncoated offset press's."""
    mixtures = {"Yellow": (0, 0.03, 1, 0), "Fluorescent Pink": (0, 0.8, 0, 0), "Blue": (1, 0.45, 0, 0)}
    tints = chart_patches(len(mixtures), 40, 300)
    cmyk = 100 - 100 * (1 - tints[..., None] / 100 * list(mixtures.values())).prod(1)
    options = {"colorspace": "cmyk", "outcolorspace": "lab", "planar": False, "intent": icc.INTENTS["absolute"]}
    colors = cms_transform(cmyk[None], icc.press_profile("fogra29"), icc.lab_profile(), **options)[0].round(1)
    rows = [",".join(f"{value:g}" for value in row) for row in np.column_stack([range(1, 41), tints, colors])]
    return "\n".join([f"Patch,{','.join(mixtures)},L,a,b", *rows, ""]).encode()


if __name__ == "__main__":
    logo().save(EXAMPLES / "logo.png", dpi=(150, 150), optimize=True)
    flyer().save(EXAMPLES / "flyer.png", dpi=(300, 300), optimize=True)
    (EXAMPLES / "readings.csv").write_bytes(readings())
