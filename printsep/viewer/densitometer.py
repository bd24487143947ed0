"""The dot areas of plates, counted in their own pixels: at one spot, or all inks together over an area."""

import numpy as np

from printsep.core import SOLID, Array, Raster, Size, rescale
from printsep.ops import resize
from printsep.ops.opencv import opencv
from printsep.proof.soft_proof import blurred

PERIODS = 6  # across the aperture. Weighted towards its middle, that many leave no trace of where the dots lie.
SMALLEST_APERTURE, LARGEST_APERTURE = 48, 2048  # pixels
CELLS_PER_PERIOD = 4


def aperture(period: float) -> int:
    return int(np.clip(PERIODS * period, SMALLEST_APERTURE, LARGEST_APERTURE))


def tones_at(inks: Raster, x: int, y: int, period: float) -> list[float]:
    """In percent, for each plane. At the sheet's edge the aperture moves in."""
    width, height = (min(aperture(period), side) for side in inks.size)
    left = int(np.clip(x - width // 2, 0, inks.size[0] - width))
    top = int(np.clip(y - height // 2, 0, inks.size[1] - height))
    part = inks.crop((left, top, left + width, top + height))
    tones = np.atleast_3d(rescale(part.gather(part.planes, part.tone_type), np.float32))
    weights = np.outer(np.hanning(height + 2)[1:-1], np.hanning(width + 2)[1:-1])
    return list(100 * np.tensordot(weights, tones, 2) / weights.sum())


def totals(inks: Raster, size: Size, period: float) -> Array:
    """In percent, for each pixel of a picture of that size."""
    side = max(1, period / CELLS_PER_PERIOD, inks.size[0] / size[0])
    cell = 1 << int(side).bit_length() - 1
    cells = resize.shrunk(inks, (cell, cell))
    total = np.atleast_3d(cells.gather(cells.planes, np.uint16)).sum(2, np.float32) * np.float32(100 / SOLID)
    even = blurred(total, max(1, period / cell)) if period else total
    return np.asarray(opencv().resize(even, size))
