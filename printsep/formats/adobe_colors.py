"""Converts the colours in Photoshop's files and Adobe's swatches (RGB, HSB, CMYK, Lab or grey) to sRGB."""

import colorsys
from collections.abc import Sequence

import numpy as np

from printsep.color import icc, lab
from printsep.core import SOLID, Array, Rgb, rescale

RGB, HSB, CMYK, LAB, GRAY, WIDE_CMYK = 0, 1, 2, 7, 8, 9
FULL_INK = 10_000  # of grey and of wide CMYK


def as_rgb(shares: Sequence[float] | Array) -> Rgb:
    red, green, blue = rescale(np.array(shares, float).clip(0, 1), np.uint8).tolist()
    return red, green, blue


def printed(inks: Sequence[float] | Array) -> Rgb:
    """The sRGB colour of CMYK tints from 0 to 1. The files name no press, so it is the default one."""
    how = icc.transform(icc.press_profile(icc.DEFAULT_PRESS), None, ("CMYK", "RGB"))
    shown = np.ravel(icc.convert(how, list(np.array(inks, float).clip(0, 1).reshape(4, 1, 1))))
    return as_rgb(rescale(shown, float))


def photoshop_color(space: int, *parts: int) -> Rgb | None:
    """From a space's number and four 16-bit values. None for a colour book, whose values are not in the file."""
    shares, inks = np.array(parts) / SOLID, np.array(parts) / FULL_INK
    if space == RGB:
        return as_rgb(shares[:3])
    if space == HSB:
        return as_rgb(colorsys.hsv_to_rgb(*shares[:3]))
    if space in (CMYK, WIDE_CMYK):
        return printed(1 - shares if space == CMYK else inks)
    if space == LAB:
        hundredths = np.array(parts[:3], np.uint16).view(np.int16)
        return as_rgb(lab.to_srgb(hundredths / 100))
    return as_rgb([1 - inks[0]] * 3) if space == GRAY else None
