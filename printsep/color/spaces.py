"""sRGB, linear light and CIELAB; the difference between two colours; and colours written as text."""

import re
from contextlib import suppress

import numpy as np
from PIL import ImageColor

from printsep.core import Array, Rgb, SettingError, settings

LUMA_SCALE = 65536
LUMA = np.array([19595, 38470, 7471]) / LUMA_SCALE  # ITU-R BT.601, with the rounding of Pillow's "L"
_XYZ = np.array([[0.412453, 0.357580, 0.180423], [0.212671, 0.715160, 0.072169], [0.019334, 0.119193, 0.950227]])
TO_XYZ = _XYZ / _XYZ.sum(1, keepdims=True)  # relative to D65 white
TO_LAB = np.array([[0, 116, 0], [500, -500, 0], [0, 200, -200]], float)
KNEE = 6 / 29  # below it, CIELAB's cube root gives way to a straight toe
TOE_SLOPE, TOE_START = 1 / (3 * KNEE**2), 4 / 29


def to_linear(stored: Array) -> Array:
    """sRGB values from 0 to 1 as light from 0 to 1 (IEC 61966-2-1)."""
    return np.where(stored <= 0.04045, stored / 12.92, ((np.maximum(stored, 0) + 0.055) / 1.055) ** 2.4)


def from_linear(light: Array) -> Array:
    return np.where(light <= 0.0031308, light * 12.92, 1.055 * np.maximum(light, 0) ** (1 / 2.4) - 0.055)


def to_lab(stored: Array) -> Array:
    """CIELAB (D65) of sRGB values from 0 to 1, along the last axis.

    >>> to_lab(np.array([1.0, 0.0, 0.0])).round(1).tolist()
    [53.2, 80.1, 67.2]
    """
    xyz = to_linear(stored) @ TO_XYZ.T.astype(stored.dtype)
    bent = np.where(xyz > KNEE**3, np.cbrt(xyz), xyz / (3 * KNEE**2) + TOE_START)
    return (bent - TOE_START) @ TO_LAB.T.astype(stored.dtype)


def from_lab(lab: Array) -> Array:
    bent = (lab + np.array([16, 0, 0])) @ np.linalg.inv(TO_LAB).T
    xyz = np.where(bent > KNEE, bent**3, (bent - TOE_START) * 3 * KNEE**2)
    return from_linear(xyz @ np.linalg.inv(TO_XYZ).T).clip(0, 1)


def luma(red: Array, green: Array, blue: Array) -> Array:
    """The grey of 8-bit or 16-bit channels."""
    weights = (LUMA * LUMA_SCALE).astype(np.uint32)
    weighted = red * weights[0] + green * weights[1] + blue * weights[2]
    return ((weighted + LUMA_SCALE // 2) // LUMA_SCALE).astype(red.dtype)


def _written_color(text: str) -> Rgb | None:
    with suppress(ValueError):
        found = ImageColor.getrgb(re.sub(r"^(?:0x)?([0-9a-f]{3}|[0-9a-f]{6})$", r"#\1", text.strip().lower()))
        if len(found) == 3 and max(found) <= 255:
            return found
    return None


def parse_color(value: object) -> Rgb:
    """A colour from hex digits, a CSS name, three numbers from 0 to 255, or one for a grey.

    >>> parse_color("#1b2a49"), parse_color("navy")
    ((27, 42, 73), (0, 0, 128))
    """
    parts = (value,) * 3 if isinstance(value, int | np.integer) else value
    if settings.is_list(parts) and len(parts) == 3:
        red, green, blue = (settings.whole("a colour's value", part, 0, 255) for part in parts)
        return red, green, blue
    if isinstance(value, str) and (found := _written_color(value)):
        return found
    raise SettingError(f"{value!r} is not a colour; write it as #rrggbb, a name such as 'navy', or (r, g, b)")


def to_hex(color: Rgb) -> str:
    return "#{:02x}{:02x}{:02x}".format(*color)


def _saturation(chroma: Array) -> Array:
    return np.sqrt(chroma**7 / (chroma**7 + 25.0**7))


def lab_difference(one: Array, other: Array) -> Array:
    """CIEDE2000 along the last axis (Sharma, Wu and Dalal 2005), with a + ib as a complex number.

    Every number here is a constant of that paper's equations.
    """
    stretch = 1.5 - _saturation(np.mean([np.hypot(lab[..., 1], lab[..., 2]) for lab in (one, other)], 0)) / 2
    first, second = (stretch * lab[..., 1] + 1j * lab[..., 2] for lab in (one, other))
    chroma, offset = (abs(first) + abs(second)) / 2, ((one[..., 0] + other[..., 0]) / 2 - 50) ** 2
    start, end = (np.angle(color, deg=True) % 360 for color in (first, second))
    turn = end - start - 360 * np.sign(end - start) * (abs(end - start) > 180 + 1e-9)
    hue = (start + turn / 2) % 360
    waves = [(-0.17, hue - 30), (0.24, 2 * hue), (0.32, 3 * hue + 6), (-0.2, 4 * hue - 63)]
    hue_weight = 1 + sum(size * np.cos(np.radians(angle)) for size, angle in waves)
    by_light = (other[..., 0] - one[..., 0]) / (1 + 0.015 * offset / np.sqrt(20 + offset))
    by_chroma = (abs(second) - abs(first)) / (1 + 0.045 * chroma)
    by_hue = 2 * np.sqrt(abs(first * second)) * np.sin(np.radians(turn / 2)) / (1 + 0.015 * chroma * hue_weight)
    rotation = -2 * _saturation(chroma) * np.sin(np.radians(60 * np.exp(-(((hue - 275) / 25) ** 2))))
    return np.sqrt(by_light**2 + by_chroma**2 + by_hue**2 + rotation * by_chroma * by_hue)
