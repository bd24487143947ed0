"""Tells from a halftone's pixels alone which method made it, and an AM screen's ruling and angle."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from printsep.adapters.callers import AnyImage, take
from printsep.core import GRAY, Array, Light, Plane, Raster, Run
from printsep.core.engine import band_height
from printsep.core.tones import even_levels
from printsep.formats.palettes.palette import Palette, distinct_colors
from printsep.halftone import matrices
from printsep.ops.alpha import flattened
from printsep.readback import network

LOWEST_BIN = 4  # below this lies the picture itself
HIGHEST = 0.27  # cycles per pixel: a cell has at least four pixels
NEARLY_AS_STRONG, SAME_RING = 0.7, 1.2  # of the strongest peak's power, and of the fundamental's frequency
RAY_STEP = 0.2  # of the peak's frequency: where its ray is sampled
# How many times the power of the quiet fifth of its ring, and that of its ray, a sharp peak has.
QUIET, OVER_RING, OVER_RAY = 0.2, 60, 10
CROSSED = 0.1  # of the peak's power
UPRIGHT = 89.98  # degrees, from which an angle is told as 0
# The outputs of the bundled network, in its order.
CLASSES = (
    "threshold", "noise", "gaussian-noise", "bayer2", "bayer4", "bayer8", "clustered8", "am", "pattern3x3",
    "pattern2x3", "floyd-steinberg", "jarvis", "stucki", "rogers", "thirds", "burkes", "sierra", "sierra2",
    "sierra-lite", "atkinson", "ostromoukhov", "inverse-square", "blue-noise", "green-noise", "dbs",
)  # fmt: skip
POOLED_AFTER = 2  # layers that see one window each; the rest see their mean
TILE, TILES, WINDOWS = 1024, 4, 20_000
MIN_WINDOWS, MIN_CONFIDENCE = 100, 0.4
MAX_LEVELS, MAX_GRAYS = 8, 32  # more levels hide the method, and more greys are a photograph's own
UNKNOWN = "unknown"
SAMPLED_ROWS = 7  # every so many rows are searched for edges: a prime, so that no matrix hides between them
MIN_EDGES = 16  # from which the size of a dot can be told
SURE = 4  # standard deviations
MAX_DISORDER = 0.07  # the most by which a pixel of clustered8 may be whiter than one that comes before it
# An AM screen's share of the variance: for one that the network also sees, up to this period; and for any other.
FINE_PERIOD, FINE_SHARE, COARSE_SHARE = 32, 0.015, 0.12
CERTAIN_SHARE = 0.2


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


def screen_peak(tiles: Sequence[Array], lowest: float = 0, highest: float = HIGHEST) -> Peak:
    """The fundamental of the strongest regular pattern in tiles of one size, between these cycles per pixel."""
    tapered = [_tapered(tile) for tile in tiles]
    height, width = tiles[0].shape
    power = np.sum([abs(np.fft.fft2(tile)) ** 2 for tile in tapered], axis=0)
    total = power.sum()
    for axis in (0, 1):  # a peak spreads over its neighbours
        power = power + np.roll(power, 1, axis) + np.roll(power, -1, axis)
    downs, acrosses = np.fft.fftfreq(height), np.fft.fftfreq(width)
    radius = np.hypot(downs[:, None], acrosses)
    power *= (radius * min(height, width) >= LOWEST_BIN) & (radius >= lowest) & (radius <= highest)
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


@dataclass(frozen=True)
class Identification:
    """What `identify` has found.

    Args:
        method: A --method name, or by default "unknown".
        confidence: How sure that is, from 0 (the default) to 1.
        lpi: An AM screen's ruling in lines per inch, above 0, if the image has a resolution; by default None.
        angle: An AM screen's angle in degrees, from 0 up to 90; by default None.
        period: The pixels from one of its dots to the next, from about 4 up; by default None.
        dot_size: The side of the smallest dot in pixels, from 1 (the default) up.
        palette: The Palette of a quantised image; by default None.
    """

    method: str = UNKNOWN
    confidence: float = 0.0
    lpi: float | None = None
    angle: float | None = None
    period: float | None = None
    dot_size: int = 1
    palette: Palette | None = None


class Examined(NamedTuple):
    found: Identification
    white: Plane | None  # the plane as light, if it has just two levels


def _busiest_tiles(raster: Raster, plane: Plane) -> list[Array]:
    """The parts with the most edges. Only bands are in memory, so the plane may be of any size."""
    width, height = raster.size
    tile_width, tile_height = min(TILE, width), min(TILE, height)
    edges = np.zeros((-(-height // TILE), -(-width // TILE)))

    def count(run: Run, top: int, bottom: int) -> tuple[int, Array]:
        band = plane.rows(run, top, bottom)
        some = band[::SAMPLED_ROWS]
        changes = (some != np.roll(some, 1, 1)).sum(0) + (some != np.roll(band, 1, 0)[::SAMPLED_ROWS]).sum(0)
        return top // TILE, np.add.reduceat(changes, np.arange(0, width, TILE))

    for row, counts in raster.map_bands(count):
        edges[row] += counts
    tiles, run, step = [], Run(), band_height(raster.row_cost)
    for place in sorted(np.argsort(-edges, axis=None, kind="stable")[:TILES]):
        row, column = divmod(int(place), edges.shape[1])
        top, left = min(row * TILE, height - tile_height), min(column * TILE, width - tile_width)
        bands = (plane.rows(run, y, min(y + step, top + tile_height)) for y in range(top, top + tile_height, step))
        tiles.append(np.concatenate([band[:, left : left + tile_width].copy() for band in bands]))
    return tiles


def _dot_size(tile: Array) -> int:
    """The size of the blocks that a halftone is made of."""
    places = [np.flatnonzero(np.diff(lines, axis=0).any(1)) for lines in (tile, tile.T)]
    if min(map(len, places)) <= MIN_EDGES:
        return 1
    return int(np.gcd.reduce(np.concatenate([np.diff(edges) for edges in places])))


def informative_windows(tile: Array, count: int, generator: np.random.Generator) -> Array:
    """Windows from random places, less those of one colour."""
    view = sliding_window_view(tile, (network.SIDE,) * 2)
    picked = view[generator.integers(0, view.shape[0], count), generator.integers(0, view.shape[1], count)]
    return picked[picked.any((1, 2)) & ~picked.all((1, 2))]


def _probabilities(tiles: list[Array]) -> dict[str, float]:
    generator = np.random.default_rng(0)
    count = min(WINDOWS // len(tiles), tiles[0].size)
    windows = np.concatenate([informative_windows(tile, count, generator) for tile in tiles])
    if len(windows) < MIN_WINDOWS:
        return {}
    layers = network.load("identify")
    pooled = network.hidden(layers[:POOLED_AFTER], network.signed(windows)).mean(0)
    scores = network.output(layers[POOLED_AFTER:], pooled)
    odds = np.exp(scores - scores.max())
    return dict(zip(CLASSES, (odds / odds.sum()).tolist(), strict=True))


def _cells(tile: Array, side: int) -> Array:
    rows, columns = tile.shape[0] // side, tile.shape[1] // side
    whole = tile[: rows * side, : columns * side]
    return whole.reshape(rows, side, columns, side).swapaxes(1, 2).reshape(-1, side * side)


def _finer_name(method: str, tiles: list[Array]) -> str:
    """What a small window cannot tell: whether cells have one tone each, and how large a Bayer matrix is."""
    if method == "bayer4":
        cells = _cells(tiles[0], 4)[:, np.argsort(matrices.bayer(4), axis=None)]
        if not (cells[:, 1:] > cells[:, :-1]).any() and len(np.unique(cells.sum(1))) > 2:
            return "pattern4x4"
    side = 8
    while method == f"bayer{side}" and 2 * side <= min(64, *tiles[0].shape):
        # In the next larger matrix, the four copies of each threshold are no longer equal.
        side *= 2
        cells = np.concatenate([_cells(tile, side) for tile in tiles])[:, np.argsort(matrices.bayer(side), axis=None)]
        lead = cells.reshape(len(cells), -1, 4).sum(1) @ np.array([3, 1, -1, -3])
        if lead.sum() > SURE * np.sqrt((lead**2).sum()):
            method = f"bayer{side}"
    return method


def _follows_clustered8(tile: Array) -> bool:
    """Whether the pixels of a cell turn white in that matrix's order, wherever the image was cut."""
    means, order = _cells(tile, 8).mean(0).reshape(8, 8), np.argsort(matrices.indices("clustered8"), axis=None)
    in_order = (np.roll(means, shift, (0, 1)).ravel()[order] for shift in np.ndindex(8, 8))
    return min((falling - np.minimum.accumulate(falling)).max() for falling in in_order) < MAX_DISORDER


def _is_screen(peak: Peak, method: str) -> bool:
    """Very coarse dots look like a thresholded picture through a small window, and a fence is a peak too."""
    fine = method == "am" and peak.frequency > 1 / FINE_PERIOD
    return peak.sharp and (peak.share > FINE_SHARE if fine else peak.share > COARSE_SHARE and peak.crossed)


def _classify(tiles: list[Array], dpi: float | None) -> Identification:
    dot = max(1, _dot_size(tiles[0]))
    small = [tile[::dot, ::dot] for tile in tiles]
    odds = _probabilities(small) if min(small[0].shape) >= 2 * network.SIDE else {}
    if not odds:
        return Identification()
    method = max(odds, key=odds.__getitem__)
    if method in ("am", "threshold", "green-noise", "clustered8"):
        peak = screen_peak(tiles)
        if _is_screen(peak, method) and not (method == "clustered8" and _follows_clustered8(small[0])):
            confidence = max(odds["am"], min(1, peak.share / CERTAIN_SHARE))
            lpi = dpi and round(dpi * peak.frequency, 3)
            return Identification("am", round(confidence, 3), lpi, round(peak.angle, 3), round(1 / peak.frequency, 5))
    if method == "am":  # round shapes, but on no grid
        method, odds["threshold"] = "threshold", odds["threshold"] + odds["am"] / 2
    if odds[method] < MIN_CONFIDENCE:
        return Identification()
    return Identification(_finer_name(method, small), round(odds[method], 3), dot_size=dot)


def as_light(single: Raster) -> Plane:
    """The plane of a raster that has only one."""
    return single.planes[0].inverted() if single.inked else single.planes[0]


def examine(single: Raster) -> Examined:
    """Identify a raster of one plane."""
    light = as_light(single)
    found = [(0,), (255,)] if light.binary else distinct_colors(single.with_planes([light], Light(GRAY)), MAX_LEVELS)
    values = [color[0] for color in found or ()]
    candidates = [values] if len(values) == 2 else map(even_levels, range(3, MAX_LEVELS + 1))
    levels = next((list(levels) for levels in candidates if set(values) <= set(levels)), None)
    if len(values) < 2 or levels is None:
        return Examined(Identification(), light.to(bool) if values in ([0], [255]) else None)
    # Dithering between neighbouring levels shows as the pattern of odd and even ones.
    odd = light if light.binary else light.through(np.isin(np.arange(256), levels[1::2]))
    dpi = single.dpi[0] if single.dpi and math.isclose(*single.dpi) else None
    result = _classify(_busiest_tiles(single, odd), dpi)
    return Examined(result, odd if values == [0, 255] else None)


def identify(img: AnyImage, *, order: str = "rgb", dpi: float | None = None) -> Identification:
    """The method that made a halftone, from its pixels alone. A photograph or a blank image gets "unknown".

    Of several planes, the one that tells most is reported; `identify(raster["Cyan"])` asks for one.

    Args:
        img: A NumPy array, a cv2.UMat, a Pillow image or a Raster.
        order: The channel order of arrays, "rgb" (the default) or "bgr".
        dpi: Pixels per inch from 1 to 100,000, as one number or as (across, down); by default the image's own.
    """
    raster = take(img, order, dpi).raster
    two_level = len(raster.names) == 1 and raster.expanded().planes[0].binary
    colors = None if raster.separated or two_level else distinct_colors(raster)
    palette = None
    if colors and len(colors) > 1 and (len(colors) <= MAX_GRAYS or np.ptp(colors, axis=1).any()):
        palette = Palette.from_image(raster) if raster.kind == "indices" else Palette(colors)
    raster = flattened(raster)
    results = [examine(raster[name]).found for name in raster]
    # Any plane that is nearly blank looks thresholded, so that answer comes last.
    best = max(results, key=lambda found: (found.method != "threshold" and found.confidence, found.confidence))
    return replace(best, palette=palette)
