"""Rebuild the pictures in docs/pictures/, but for those of the viewer, which make_screenshots.py takes."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

import printsep as ps
from printsep.filters.methods import METHODS, method_filter
from printsep.halftone.dots import DOTS
from printsep.halftone.matrices import BAYER
from printsep.jobs.recipe import Recipe
from printsep.jobs.wedge import step_wedge

ROOT = Path(__file__).parent.parent
PHOTO = ps.read(ROOT / "examples" / "coffee.jpg")
GAP, CAPTION = 8, 22


def sheet(name: str, pictures: dict[str, Image.Image], columns: int) -> None:
    """Pictures in a grid, each under its caption."""
    width = max(picture.width for picture in pictures.values()) + GAP
    height = max(picture.height for picture in pictures.values()) + CAPTION + GAP
    page = Image.new("RGB", (columns * width + GAP, -(-len(pictures) // columns) * height), "white")
    draw = ImageDraw.Draw(page)
    for place, (caption, picture) in enumerate(pictures.items()):
        left, top = GAP + place % columns * width, place // columns * height
        draw.text((left, top + 3), caption, "black", ImageFont.load_default(14))
        page.paste(picture, (left, top + CAPTION))
    path = ROOT / "docs" / "pictures" / name
    if path.suffix == ".png":
        ps.write(page, path)
    else:
        page.save(path, quality=88, subsampling=0)


def detail(plates: ps.Raster, size: tuple[int, int]) -> Image.Image:
    """The spoon, at two device pixels to one."""
    left, top = plates.size[0] * 56 // 100, plates.size[1] * 62 // 100
    return ps.preview(plates.crop((left, top, left + 2 * size[0], top + 2 * size[1])), max(size))


def job_sheet(name: str, job: ps.Filter, columns: int, side: int) -> None:
    plates = job.apply(PHOTO)
    proof = ps.preview(plates, side)
    pictures = {"photograph": ps.preview(PHOTO, side), "proof from the plates": proof}
    pictures["its dots, enlarged"] = detail(plates, proof.size)
    if columns > len(pictures):  # the plates get a row of their own
        pictures[""] = Image.new("RGB", proof.size, "white")
    for ink in plates.names:
        pictures[ink] = ps.preview(~np.asarray(ps.Resample(width=side).apply(plates[ink])))
    sheet(name, pictures, columns)


def gallery() -> None:
    gray = np.asarray(ps.preview(ps.ToGray().apply(PHOTO), 240).convert("L"))
    sample = np.vstack([gray, np.tile(np.linspace(0, 255, 240).astype(np.uint8), (32, 1))])
    steps = {name: method_filter(name) for name in METHODS if BAYER.get(name, 0) <= 64}
    steps |= {name: replace(step, keep_size=True) for name, step in steps.items() if isinstance(step, ps.Pattern)}
    sheet("methods.png", {name: Image.fromarray(step.apply(sample, dpi=300)) for name, step in steps.items()}, 4)
    ramp = np.tile(np.linspace(1, 0, 980), (64, 1))
    sheet("dots.png", {dot: ps.preview(ps.Screen(100, 45, dot).apply(ramp, dpi=2400)) for dot in DOTS}, 1)


def artwork() -> None:
    flyer, logo = (ps.read(ROOT / "examples" / name) for name in ("flyer.png", "logo.png"))
    inks, pictures = ps.choose_inks(logo), {}
    for art, separation in ("photo", ps.ToCMYK()), ("mixed", ps.MixedArt()):
        plates = ps.Pipeline(separation, ps.Resample(2400), ps.Screen(150)).apply(flyer)
        pictures[f"7 pt type, --art {art}"] = ps.preview(plates.crop((200, 2560, 1160, 2960)), 480)
    for art, own in ("photo", ps.ToInks(inks)), ("flat", ps.FlatArt(inks)):
        plates = ps.Pipeline(own, ps.Resample(720), ps.Screen(50)).apply(logo)
        pictures[f"a logo's gold film, --art {art}"] = ps.preview(~np.asarray(plates["Gold"])[1440:1640, 560:1040])
    sheet("artwork.png", pictures, 2)


def for_displays() -> None:
    small = ps.Resample(width=320).apply(PHOTO)
    sent, shown = "000000,ffffff,ff0000", "2b2b30,c4c8c2,8f2a24"
    panel = ps.Quantize(ps.Palette(sent, shown), linear=True).indices(small)
    pictures = {"photograph": small, "6-bit colour": ps.Quantize("rgb222").apply(small)}
    pictures["as a black, white and red panel shows it"] = np.array(ps.Palette(shown), np.uint8)[panel]
    sheet("guide-six-bit.png", {caption: ps.preview(picture) for caption, picture in pictures.items()}, 3)
    photo = np.asarray(PHOTO)
    poster = ps.Quantize(6, "bayer4").apply(cv2.bilateralFilter(photo, 9, 60, 60))
    parts = {"a part of the photograph": photo, "dots.png": ps.ErrorDiffusion().apply(photo), "poster.png": poster}
    sheet("guide-opencv.png", {caption: ps.preview(part[60:280, 140:460]) for caption, part in parts.items()}, 3)


def for_the_press() -> None:
    inks = ps.ToCMYK().apply(np.zeros((1, 1), np.uint8))
    sheet("guide-wedge.png", {"": ps.preview(step_wedge(inks), 900)}, 1)
    page = ps.Pipeline(ps.ToCMYK(), ps.Resample(1200)).apply(ps.read(ROOT / "examples" / "flyer.pdf"))
    black = np.asarray(page["Black"].crop((440, 6680, 1400, 6880)))
    films = {"as it is": black, "0.05 mm bolder": cv2.dilate(black, np.ones((5, 5), np.uint8))}
    sheet("guide-plug-in.png", {caption: ps.preview(~film, 480) for caption, film in films.items()}, 2)


if __name__ == "__main__":
    (ROOT / "docs" / "pictures").mkdir(exist_ok=True)
    gallery()
    artwork()
    job_sheet("offset.jpg", ps.Job.load("offset").pipeline, 4, 240)
    riso = Recipe.of(ps.Job.load("riso").pipeline).with_stage("separation", ps.ToInks("Yellow,Fluorescent Pink,Black"))
    job_sheet("riso.jpg", riso.pipeline(), 3, 320)
    shirt = ps.ToInks("Red=#c8321e,Orange=#f09a48,White=#ffffff", paper="#181818")
    screens = ps.Screen(50, (22.5, 52.5, 82.5), "ellipse")
    film = [ps.Resample(720, "150mm"), ps.Underbase(), ps.DotGain(min_dot=8, max_dot=92), screens, ps.Marks()]
    job_sheet("screenprint.jpg", ps.Pipeline(shirt, *film), 4, 240)
    for_displays()
    for_the_press()
