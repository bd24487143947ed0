"""Measures an AM screen's ruling and angle, from a sharp peak in the Fourier spectrum of a halftone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from printsep.core import Array

LOWEST_BIN = 4  # below this lies the picture itself
HIGHEST = 0.27  # cycles per pixel: a cell has at least four pixels
NEARLY_AS_STRONG, SAME_RING = 0.7, 1.2  # of the strongest peak's power, and of the fundamental's frequency
RAY_STEP = 0.2  # of the peak's frequency: where its ray is sampled
# How many times the power of the quiet fifth of its ring, and that of its ray, a sharp peak has.
QUIET, OVER_RING, OVER_RAY = 0.2, 60, 10
CROSSED = 0.1  # of the peak's power
UPRIGHT = 89.98  # degrees, from which an angle is told as 0


class Peak(NamedTuple):
    frequency: float  # in cycles per pixel
    angle: float  # counter-clockwise, from 0 up to 90
    share: float  # of the halftone's variance
    sharp: bool  # whether it stands out from the frequencies around it
    crossed: bool  # whether there is a second at right angles, as a grid of dots has


def _tapered(tile: Array) -> Array:
    window = np.outer(np.hanning(tile.shape[0] + 2)[1:-1], np.hanning(tile.shape[1] + 2)[1:-1])
    return ((tile - np.average(tile, weights=window)) * window).astype(np.float32)


def _refined(tiles: Sequence[Array], down: float, across: float) -> tuple[float, float]:
    """The picture only modulates the screen, so the peak is symmetric and its top can be found far within a bin."""
    height, width = tiles[0].shape
    for zoom in range(5):
        steps = np.linspace(-1, 1, 9) / 4**zoom
        downs, acrosses = down + steps / height, across + steps / width
        rows = np.exp(-2j * np.pi * np.outer(downs, np.arange(height)))
        columns = np.exp(-2j * np.pi * np.outer(np.arange(width), acrosses))
        power = sum(abs(rows @ (tile @ columns.real + 1j * (tile @ columns.imag))) ** 2 for tile in tiles)
        row, column = divmod(int(np.argmax(power)), len(steps))
        down, across = downs[row], acrosses[column]
    return down, across


def screen_peak(tiles: Sequence[Array]) -> Peak:
    """The fundamental of the strongest regular pattern in tiles of one size."""
    tapered = [_tapered(tile) for tile in tiles]
    height, width = tiles[0].shape
    power = np.sum([abs(np.fft.fft2(tile)) ** 2 for tile in tapered], axis=0)
    total = power.sum()
    for axis in (0, 1):  # a peak spreads over its neighbours
        power = power + np.roll(power, 1, axis) + np.roll(power, -1, axis)
    downs, acrosses = np.fft.fftfreq(height), np.fft.fftfreq(width)
    radius = np.hypot(downs[:, None], acrosses)
    power *= (radius * min(height, width) >= LOWEST_BIN) & (radius <= HIGHEST)
    # In light tints the harmonics are nearly as strong as the fundamental.
    fundamental = radius[power >= NEARLY_AS_STRONG * power.max()].min()
    row, column = divmod(int(np.argmax(power * (radius <= SAME_RING * fundamental))), width)
    down, across = _refined(tapered, downs[row], acrosses[column])
    angle = float(np.degrees(np.arctan2(-down, across)) % 90)
    # An edge in the picture is a ridge through the origin, so the peak must also stand out along its own ray.
    apart = max(RAY_STEP, LOWEST_BIN / max(1, np.hypot(down * height, across * width)))
    scales = 1 + apart * np.array([-1, 1, 1.5])
    ray_rows, ray_columns = np.rint([down * height * scales, across * width * scales]).astype(int)
    ray = power[ray_rows % height, ray_columns % width]
    ring = power[abs(radius - radius[row, column]) * min(height, width) < 1]
    second = power[round(across * height) % height, round(-down * width) % width]
    peak = power[row, column]
    sharp = bool(peak > max(OVER_RING * np.quantile(ring, QUIET), OVER_RAY * ray.max()))
    crossed = bool(second > CROSSED * peak)
    share = float(2 * peak / max(total, 1e-9))
    return Peak(float(np.hypot(down, across)), 0.0 if angle > UPRIGHT else angle, share, sharp, crossed)
