"""Rebuild profiles/models/edges.network. Needs Matplotlib, for its fonts; takes about six minutes.

Shapes and letters are drawn 16 times too large, and reduced in the ways that programs and scanners do it. The network
learns how far inside the shape each point lies, squashed so that only the neighbourhood of an edge counts.
"""

import io
import string
from pathlib import Path

import cv2
import matplotlib
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image, ImageDraw, ImageFont
from train_models import Generator, fit

from printsep.core.data import DATA
from printsep.core.tones import Array
from printsep.formats.models import write_model
from printsep.trace.edges import FINE, REACH, SIDE

ZOOM, PIXELS = 16, 64
SHEET = ZOOM * PIXELS
SOFTNESS = 0.18  # pixels of depth for each step of the network's answer
HAIRLINE, WIDER = 9, 4  # in the large drawing: the width below which a line is one, and what is added to it
SHEETS, STEPS, BATCH = 5000, 250_000, 512
FONTS = sorted(
    path
    for pattern in ("DejaVuS*", "STIXGeneral*", "cmr10*", "cmb10*", "cmmi10*", "cmss10*", "cmtt10*")
    for path in Path(matplotlib.get_data_path(), "fonts", "ttf").glob(pattern)
    if "Display" not in path.name
)


def _between(generator: Generator, low: float, high: float) -> float:
    """With each doubling as likely as the next."""
    return float(np.exp(generator.uniform(np.log(low), np.log(high))))


def _letters(draw: ImageDraw.ImageDraw, generator: Generator) -> None:
    size = round(ZOOM * _between(generator, 18, 70))
    font = ImageFont.truetype(FONTS[generator.integers(len(FONTS))], size)
    for top in range(-int(generator.integers(size)), SHEET, size):
        text = "".join(generator.choice(list(2 * string.ascii_lowercase + string.ascii_uppercase + "0123456789.,"), 9))
        draw.text((-int(generator.integers(size)), top), text, 255, font)


def _shapes(draw: ImageDraw.ImageDraw, generator: Generator) -> None:
    for _ in range(generator.integers(2, 9)):
        corners = generator.uniform(-0.2, 1.2, (generator.integers(3, 6), 2)) * SHEET
        box = [*corners[:2].min(0), *corners[:2].max(0)]
        ink, line = 255 * (generator.random() < 0.75), round(ZOOM * _between(generator, 0.22, 3))
        match generator.integers(7):
            case 0:
                draw.polygon(corners.ravel().tolist(), ink)
            case 1:
                draw.rectangle(box, ink)
            case 2:
                draw.ellipse(box, ink)
            case 3:
                draw.ellipse(box, outline=ink, width=line)
            case 4:
                draw.rectangle(box, outline=ink, width=line)
            case _:
                draw.line(corners.ravel().tolist(), ink, line)


def _reduced(master: Image.Image, generator: Generator) -> Array:
    way = generator.random()
    kind = Image.Resampling.BOX if way < 0.7 else generator.choice([Image.Resampling.LANCZOS, Image.Resampling.BICUBIC])
    small = np.asarray(master.resize((PIXELS, PIXELS), Image.Resampling(kind)), np.float32)
    if way < 0.1:  # without anti-aliasing
        return np.asarray(master)[ZOOM // 2 :: ZOOM, ZOOM // 2 :: ZOOM]
    if way < 0.22:  # a scan
        small = cv2.GaussianBlur(small, (0, 0), generator.uniform(0.4, 1.2))
        small += generator.normal(0, generator.uniform(0, 7), small.shape)
    if generator.random() < 0.35:
        file, low, high = io.BytesIO(), generator.uniform(0, 70), generator.uniform(170, 255)
        stored = Image.fromarray(np.rint(low + small * (high - low) / 255).clip(0, 255).astype(np.uint8))
        stored.save(file, "JPEG", quality=int(generator.integers(70, 97)))
        small = (np.asarray(Image.open(file)) - low) * 255 / (high - low)
    return np.rint(small).clip(0, 255).astype(np.uint8)


def _hairlines(shape: Array) -> Array:
    """The thinnest parts, a little wider. Their place within a pixel is too unsure to keep them whole otherwise."""

    def disc(side: int) -> Array:
        return np.asarray(cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side)))

    broad = cv2.dilate(cv2.morphologyEx(shape, cv2.MORPH_OPEN, disc(HAIRLINE)), disc(HAIRLINE))
    return np.asarray(cv2.dilate(shape & ~broad, disc(WIDER + 1)))


def _examples(generator: Generator) -> tuple[Array, Array]:
    """The windows at the edges of one sheet, and the depth of their middle pixel's points."""
    master = Image.new("L", (SHEET, SHEET))
    draw = ImageDraw.Draw(master)
    draw.fontmode = "1"
    (_letters if generator.random() < 0.45 else _shapes)(draw, generator)
    if generator.random() < 0.2:
        master = master.rotate(generator.uniform(-45, 45))
    shape = np.asarray(master)
    shape = (shape | _hairlines(shape)) & ~_hairlines(~shape)
    inside, outside = (
        cv2.distanceTransform(side, cv2.DIST_L2, cv2.DIST_MASK_PRECISE).clip(0.5, 2 * ZOOM) for side in (shape, ~shape)
    )
    depth = cv2.resize((inside - outside) / ZOOM, (PIXELS * FINE,) * 2, interpolation=cv2.INTER_AREA)
    depth = depth.reshape(PIXELS, FINE, PIXELS, FINE).swapaxes(1, 2)[REACH:-REACH, REACH:-REACH]
    windows = sliding_window_view(_reduced(master, generator), (SIDE, SIDE))
    near = np.ptp(windows[..., REACH - 1 : REACH + 2, REACH - 1 : REACH + 2], axis=(2, 3)) > 30
    near &= generator.random(near.shape) < np.where(abs(depth).min((2, 3)) < 0.3, 1, 0.4)
    return windows[near], depth[near].astype(np.float16)


def main() -> None:
    generator = np.random.default_rng(0)
    windows, depths = map(np.concatenate, zip(*(_examples(generator) for _ in range(SHEETS)), strict=True))

    def batch() -> tuple[Array, Array]:
        """Turned, mirrored and reversed at random, so that no direction and neither side is favoured."""
        at = generator.integers(0, len(windows), BATCH)
        turns, step, sign = int(generator.integers(4)), generator.choice([-1, 1]), np.float32(generator.choice([-1, 1]))
        shares, depth = (np.rot90(part[at, ::step], turns, (1, 2)).reshape(BATCH, -1) for part in (windows, depths))
        return sign * (shares / np.float32(127.5) - 1), 1 / (1 + np.exp(-sign * depth.astype(np.float32) / SOFTNESS))

    layers = fit([SIDE**2, 64, 48, FINE**2], batch, STEPS, generator, classify=False, squash=True)
    write_model(DATA / "models" / "edges.network", "network", layers)


if __name__ == "__main__":
    main()
