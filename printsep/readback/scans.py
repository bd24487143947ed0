"""Finds the AM screen of a printed picture that was scanned. Screened again, the two would beat in a moiré."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from printsep.core import Array, Size, rescale
from printsep.readback.identify import screen_peak

COARSEST, FINEST = 45, 220  # lpi, between which a print's screen lies
COARSEST_IN_PIXELS, FINEST_IN_PIXELS = 0.08, 0.62  # cycles per pixel; a screen at 45 degrees may be finer than one half
LEAST_PPI = 140  # below which no scan holds a screen, so that one which does has lost its true resolution
TILE, FINE_SCAN = 128, 700  # pixels a side, which is doubled from that many ppi
TILES_A_SIDE, BUSIEST = 4, 6
LEAST_SHARE, LEAST_CONTRAST = 0.02, 0.012  # the screen's share of the variance, and its own standard deviation
LEAST_TINTS = 0.25  # the share of pixels that are neither of a tile's two extremes, as they are in drawn patterns


class PrintedScreen(NamedTuple):
    lpi: float | None  # if the scan's resolution is known
    angle: float
    period: float  # pixels


def _corners(length: int, side: int) -> list[int]:
    return np.unique(np.linspace(0, length - side, TILES_A_SIDE + 2).astype(int)[1:-1]).tolist()


def _detail(tile: Array) -> float:
    """Fine detail that covers most of the tile, as a screen does and type does not."""
    return float(np.median(abs(np.diff(tile, axis=0)[:, 1:]) + abs(np.diff(tile, axis=1)[1:])))


def printed_screen(rows: Callable[[int, int], Sequence[Array]], size: Size, ppi: float) -> PrintedScreen | None:
    """`rows(top, bottom)` gives some rows of each of the image's channels."""
    side = TILE * (1 + (ppi >= FINE_SCAN))
    if min(size) < side:
        return None
    tiles = []
    for top in _corners(size[1], side):
        channels = rows(top, top + side)
        for left in _corners(size[0], side) if len(channels) else ():
            tiles.append(np.mean([rescale(one[:, left : left + side].copy(), np.float32) for one in channels], axis=0))
    busiest = [tile for tile in sorted(tiles, key=_detail)[-BUSIEST:] if _detail(tile) > LEAST_CONTRAST]
    if not busiest or np.mean([(tile.min() < tile) & (tile < tile.max()) for tile in busiest]) < LEAST_TINTS:
        return None
    band = (
        (COARSEST / ppi, min(FINEST / ppi, FINEST_IN_PIXELS))
        if ppi >= LEAST_PPI
        else (COARSEST_IN_PIXELS, FINEST_IN_PIXELS)
    )
    peak = screen_peak(busiest, *band)
    contrast = np.sqrt(peak.share * np.mean([tile.var() for tile in busiest]))
    if not (peak.sharp and peak.crossed and peak.share > LEAST_SHARE and contrast > LEAST_CONTRAST):
        return None
    return PrintedScreen(peak.frequency * ppi if ppi >= LEAST_PPI else None, peak.angle, 1 / peak.frequency)
