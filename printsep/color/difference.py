"""How far apart two colours look."""

import numpy as np

from printsep.core.tones import Array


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
