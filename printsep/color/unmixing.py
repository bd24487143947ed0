"""Which coverages of some inks print a colour: the model of mixing.py, inverted on a grid.

Several mixtures may print the same colour, and some colours none. So each node seeks the least
error in CIELAB, and is pulled gently towards its neighbours, which keeps gradients smooth, and
towards the single ink whose tints pass nearest, which keeps solids and tints on one plate.
"""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from printsep.color.mixing import predict
from printsep.color.spaces import to_lab
from printsep.core.compiled import compiled
from printsep.core.tones import SOLID, Array, Rgb, rescale

SIDE = 33
CARE = np.array([1, 0.5, 0.5], np.float32)  # out of reach, lightness matters most, since it holds the drawing
PULL = 12.0  # a change of 100% in one ink weighs as much as an error of the root of this
ROUNDS = 10
EXACT, NEAR = 2.5, 20.0  # distances from an ink's tints, in 8-bit steps, at which the two corrections end
ON_THE_WAY = 4.0  # the distance within which one ink counts as a tint of another
SLOPE_STEP = 4e-3  # of coverage, over which the model's slopes are measured
FOLLOWING = 0.9  # how much of the pull is towards the neighbours; the rest is towards the first guess
DOUBLED_PULL = 4.0  # the squared error at which the pull has doubled
SWEEPS = 30  # over all inks, for one least squares step
# A colour counts as out of reach by its error over its distance from the paper, plus a floor that keeps near-whites
# from counting: not at all up to 6%, and wholly from 36%.
DISTANCE_FLOOR, OUT_OF_REACH_RANGE, OUT_OF_REACH_START = 5, 0.3, 0.2
LIGHT_STOCK = 3  # the most by which an ink may be lighter than a paper that counts as light, in L*
ROUNDED_OFF = 0.75  # squared: rounding to 8 bits alone moves a tint up to 0.87 off its line
NEVER_FLAT = 0.02  # the share of the distance that counts even within that


def _ramps(colors: Array, paper: Array) -> Array:
    """For each ink, the colour from which its tints are its own: the paper's, unless a lighter ink lies on the way.

    Such an ink, a grey beside a black, takes the light end, and the two then share the range.
    """
    starts = np.tile(paper, (len(colors), 1))
    for ink, color in enumerate(colors):
        along, off = _projected(colors, paper, color)
        if ((off < ON_THE_WAY) & (along < 1) & (along > 0)).any():
            starts[ink] = color
    return starts


def _projected(points: Array, start: Array, end: Array) -> tuple[Array, Array]:
    """How far along a segment the nearest point is, and the distance to it."""
    step = end - start
    along = (
        (np.einsum("ni,i->n", points - start, step) / (step @ step)).clip(0, 1) if step.any() else np.ones(len(points))
    )
    return along, np.linalg.norm(points - start - along[:, None] * step, axis=1)


def _single_inks(points: Array, colors: Array, paper: Array) -> Array:
    """A first guess: the nearest tint of each ink, weighted by how near it is."""
    guess, weights = np.zeros((2, len(points), len(colors)))
    for ink, (color, start) in enumerate(zip(colors, _ramps(colors, paper), strict=True)):
        guess[:, ink], off = _projected(points, paper, color)
        if (start != paper).any():
            off = np.hypot(off, 0.5 * (1 - guess[:, ink]) * np.linalg.norm(color - paper))
        weights[:, ink] = 1 / (off**2 + 1)
    return guess * weights / weights.sum(1, keepdims=True)


def _smoothed(grid: Array) -> Array:
    for axis in range(3):
        padded = np.moveaxis(grid, axis, 0)[[0, *range(SIDE), -1]]
        grid = np.moveaxis(padded[:-2] + padded[1:-1] + padded[2:], 0, axis) / 3
    return grid


@compiled
def _descend(slopes: Array, error: Array, towards: Array, pull: Array, inks: Array) -> None:
    """At each node, the least squares step within 0 to 1, found one ink at a time."""
    for node in range(len(inks)):
        for _ in range(SWEEPS):
            for ink in range(inks.shape[1]):
                gradient, curvature = pull[node] * (inks[node, ink] - towards[node, ink]), pull[node]
                for axis in range(3):
                    gradient += slopes[ink, node, axis] * error[node, axis]
                    curvature += slopes[ink, node, axis] ** 2
                change = min(max(inks[node, ink] - gradient / curvature, 0.0), 1.0) - inks[node, ink]
                inks[node, ink] += change
                for axis in range(3):
                    error[node, axis] += slopes[ink, node, axis] * change


def _seek(inks: Array, guess: Array, wanted: Array, seen: Callable[[Array], Array], rounds: int) -> None:
    for _ in range(rounds):
        now = seen(inks)
        steps = SLOPE_STEP * np.eye(inks.shape[1], dtype=np.float32)
        slopes = np.array([(seen(inks + step) - now) / SLOPE_STEP for step in steps])
        around = _smoothed(inks.reshape(SIDE, SIDE, SIDE, -1)).reshape(inks.shape)
        # Far out of reach there is no right answer to lose, and the most need of smoothness.
        pull = PULL * (1 + ((now - wanted) ** 2).sum(1) / DOUBLED_PULL)
        _descend(slopes, now - wanted, FOLLOWING * around + (1 - FOLLOWING) * guess, pull, inks)


def _gamut_mapped(wanted: Array, reached: Array, solids: Array) -> Array:
    """Targets within reach for the colours that are out of it. The first solid is the paper."""
    paper, lightest, white = solids[0], solids[:, 0].max(), np.array([100, 0, 0], np.float32)
    missed, spread = (np.linalg.norm((other - wanted) * CARE, axis=1) for other in (reached, paper))
    out_of_reach = (missed / (spread + DISTANCE_FLOOR) / OUT_OF_REACH_RANGE - OUT_OF_REACH_START).clip(0, 1)
    # Clipping would lose all shadows darker than the inks, so lightness is scaled into their range.
    scaled = np.interp(wanted[:, 0], [0, paper[0], 100], [solids[:, 0].min(), paper[0], lightest])
    result = wanted.copy()
    result[:, 0] += out_of_reach * (scaled - wanted[:, 0])
    if lightest < paper[0] + LIGHT_STOCK:  # there white means no ink, and not ink that makes the paper look neutral
        whiteness = 1 - np.linalg.norm(wanted - white, axis=1) / (np.linalg.norm(paper - white) + 0.01)
        result += whiteness.clip(0, 1)[:, None] * (paper - result)
    return result


def _solve(colors: Sequence[Rgb], paper: Rgb) -> Array:
    def lab(coverages: Array) -> Array:
        return to_lab(predict(coverages.T, colors, paper))

    points = np.indices((SIDE,) * 3).reshape(3, -1).T * (255 / (SIDE - 1))
    wanted = to_lab(points / 255).astype(np.float32)
    guess = _single_inks(points, np.array(colors, float), np.array(paper, float)).astype(np.float32)
    inks, solids = guess.copy(), lab(np.indices((2,) * len(colors), np.float32).reshape(len(colors), -1).T)
    _seek(inks, guess, wanted * CARE, lambda coverages: lab(coverages) * CARE, ROUNDS // 2)

    wanted, span = _gamut_mapped(wanted, lab(inks), solids), np.ptp(solids[:, 0])
    # One ink cannot choose its hue.
    care = np.array([100 / span, 0, 0], np.float32) if len(colors) == 1 and span > 3 else CARE
    _seek(inks, guess, wanted * care, lambda coverages: lab(coverages) * care, ROUNDS // 2)
    return inks.reshape(SIDE, SIDE, SIDE, -1)


@compiled
def _interpolate(grid: Array, pixel: tuple, out: Array) -> None:
    r, g, b = pixel[0] * (SIDE - 1) / 255, pixel[1] * (SIDE - 1) / 255, pixel[2] * (SIDE - 1) / 255
    x, y, z = min(int(r), SIDE - 2), min(int(g), SIDE - 2), min(int(b), SIDE - 2)
    out[:] = 0
    for corner in range(8):
        u, v, w = x + (corner & 1), y + (corner >> 1 & 1), z + (corner >> 2)
        weight = (1 - abs(r - u)) * (1 - abs(g - v)) * (1 - abs(b - w))
        for ink in range(len(out)):
            out[ink] += weight * grid[u, v, w, ink]


@compiled
def _nearest_tint(pixel: tuple, start: Array, color: Array) -> tuple:
    """Its coverage, its colour, and the squared distance to it."""
    step = color[0] - start[0], color[1] - start[1], color[2] - start[2]
    dot = (pixel[0] - start[0]) * step[0] + (pixel[1] - start[1]) * step[1] + (pixel[2] - start[2]) * step[2]
    length = step[0] ** 2 + step[1] ** 2 + step[2] ** 2
    along = min(max(dot / length, 0.0), 1.0) if length else 1.0
    tint = start[0] + along * step[0], start[1] + along * step[1], start[2] + along * step[2]
    return along, tint, (pixel[0] - tint[0]) ** 2 + (pixel[1] - tint[1]) ** 2 + (pixel[2] - tint[2]) ** 2


@compiled
def _separate(rgb: Array, grid: Array, colors: Array, starts: Array, paper: Array, out: Array) -> None:
    """The grid blurs solids and tints. Near one, its known error there is taken out; on one, that ink prints alone."""
    count = len(colors)
    mixed, at_tint, mend, own = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    for i in range(rgb.shape[1]):
        pixel = rgb[0, i] / 257, rgb[1, i] / 257, rgb[2, i] / 257
        _interpolate(grid, pixel, mixed)
        mend[:], total, nearest = 0, 0.0, np.inf
        for ink in range(count):
            along, tint, off = _nearest_tint(pixel, starts[ink], colors[ink])
            weight = 1 / (max(off - ROUNDED_OFF, 0.0) + NEVER_FLAT * off + 1e-6) ** 2
            own[ink], total, nearest = weight * along, total + weight, min(nearest, off)
            if off < NEAR**2:
                _interpolate(grid, tint, at_tint)
                at_tint[ink] -= along
                for other in range(count):
                    mend[other] -= weight * (1 - np.sqrt(off) / NEAR) * at_tint[other]
        alone = min(max((EXACT - np.sqrt(nearest)) / (EXACT - 1), 0.0), 1.0)
        inked = pixel != (paper[0], paper[1], paper[2])
        for ink in range(count):
            mended = min(max(mixed[ink] + mend[ink] / total, 0.0), 1.0)
            out[ink, i] = inked * (mended + (own[ink] / total - mended) * alone) * SOLID + 0.5


class Unmixer:
    def __init__(self, colors: tuple[Rgb, ...], paper: Rgb) -> None:
        inks, ground = np.array(colors, float), np.array(paper, float)
        self._tables = (_solve(colors, paper), inks, _ramps(inks, ground), ground)

    def separate(self, *rgb: Array) -> Array:
        """16-bit coverages, one plane per ink."""
        out = np.empty((len(self._tables[1]), *rgb[0].shape), np.uint16)
        pixels = np.stack([rescale(band, np.uint16).ravel() for band in rgb])
        _separate(pixels, *self._tables, out.reshape(len(out), -1))
        return out


unmixer = functools.lru_cache(8)(Unmixer)
