"""Artwork drawn at a plate's resolution, and reduced as a designer's export would."""

import io

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

INKS = {"Navy": (27, 42, 73), "Gold": (217, 165, 33), "Red": (200, 16, 46)}


def pen(master):
    draw = ImageDraw.Draw(master)
    draw.fontmode = "1"
    return draw


def as_jpeg(image, quality):
    if quality is None:
        return image
    file = io.BytesIO()
    image.save(file, "JPEG", quality=quality)
    return Image.open(file)


def lettering(points=7):
    """True for the letters, at 2400 dpi."""
    master = Image.new("1", (2400, 480))
    pen(master).text((100, 80), "Quartz jugs, 012", 1, ImageFont.load_default(points * 2400 / 72))
    return np.asarray(master)


def exported(inked, ink, ground):
    return Image.fromarray(np.where(inked[..., None], ink, ground).astype(np.uint8)).reduce(8)


def logo():
    """With the paper as 0 and INKS from 1, at 720 dpi."""
    master = Image.new("P", (1440, 1200), 0)
    master.putpalette([255] * 3 + [value for color in INKS.values() for value in color])
    draw = pen(master)
    draw.ellipse((200, 40, 1240, 1000), 1)
    draw.ellipse((340, 180, 1100, 860), 2)
    draw.polygon([(720, 240), (980, 740), (460, 740)], 3)
    draw.text((60, 1020), "est. 1984", 1, ImageFont.load_default(130))
    return master


def wrong(plate, master):
    return 100 * (plate != master).sum() / master.sum()


def pieces(bits):
    """Islands of ink, and holes in them."""
    return sum(cv2.connectedComponents(np.uint8(side))[0] for side in (bits, ~bits))
