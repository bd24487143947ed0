"""Which coverages of some inks print a colour: the model of mixing.py, inverted on a grid.

Several mixtures may print the same colour, and some colours none. So each node seeks the least
error in CIELAB, and is pulled gently towards its neighbours, which keeps gradients smooth, and
towards the single ink whose tints pass nearest, which keeps solids and tints on one plate.
Opaque inks have a direct answer, in areas.py.
"""

import functools
from collections.abc import Callable

import numpy as np

from printsep.color.areas import Mixtures
from printsep.color.mixing import InkSet, mixed, numbered
from printsep.color.separating import COMING, LANES, SIDE, separate
from printsep.color.spaces import from_lab, to_lab
from printsep.core.compiled import compiled
from printsep.core.tones import Array, rescale

COARSE = SIDE // 2 + 1
CARE = np.array([1, 0.5, 0.5], np.float32)  # out of reach, lightness matters most, since it holds the drawing
PULL = 12.0  # a change of 100% in one ink weighs as much as an error of the root of this
COARSE_ROUNDS, FINE_ROUNDS = 6, 2
THRIFT = 0.5  # the cost of each ink beyond its error, which keeps the inks at one spot few, where there are many
ON_THE_WAY = 4.0  # the distance within which one ink counts as a tint of another
SLOPE_STEP = 4e-3  # of coverage, over which the model's slopes are measured
FOLLOWING = 0.9  # how much of the pull is towards the neighbours; the rest is towards the first guess
DOUBLED_PULL = 4.0  # the squared error at which the pull has doubled
STRIDES = (1, 0.4)  # shares of a step that are tried
HIDDEN = 20  # the difference in CIELAB that an ink makes to a solid, below which it counts as lost in it
HUED = 20  # the chroma from which an ink has neighbours in hue
KEPT_CLEAR, FADE = 14, 16  # 8-bit steps around a tint or a blend: without any hidden ink, and over which that comes in
# How often the colours that show an ink are blurred, and the share that then counts as all. Under opaque inks it is
# less, since there every ink may lie hidden, and not only under black.
SPREADING = {"opaque": (1, 0.5), "clear": (3, 0.3)}
SWEEPS = 30  # over all inks, for one least squares step
# A colour counts as out of reach by its error over its distance from the paper, plus a floor that keeps near-whites
# from counting: not at all up to 6%, and wholly from 36%.
DISTANCE_FLOOR, OUT_OF_REACH_RANGE, OUT_OF_REACH_START = 5, 0.3, 0.2
LIGHT_STOCK = 3  # the most by which an ink may be lighter than a paper that counts as light, in L*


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


def _nodes(side: int) -> Array:
    return np.indices((side,) * 3).reshape(3, -1).T * (255 / (side - 1))


def _smoothed(inks: Array) -> Array:
    side = round(len(inks) ** (1 / 3))
    grid = inks.reshape(side, side, side, -1)
    for axis in range(3):
        padded = np.moveaxis(grid, axis, 0)[[0, *range(side), -1]]
        grid = np.moveaxis(padded[:-2] + padded[1:-1] + padded[2:], 0, axis) / 3
    return grid.reshape(inks.shape)


def _refined(inks: Array) -> Array:
    """From the coarse grid to that which has a node between each two."""
    grid = inks.reshape(COARSE, COARSE, COARSE, -1)
    for axis in range(3):
        grid = (grid.take(np.arange(SIDE) // 2, axis) + grid.take((np.arange(SIDE) + 1) // 2, axis)) / 2
    return grid.reshape(SIDE**3, -1)


@compiled
def _descend(slopes: Array, error: Array, towards: Array, pull: Array, inks: Array) -> None:
    """At each node, the least squares step within 0 to 1, found one ink at a time."""
    for node in range(len(inks)):
        for _ in range(SWEEPS):
            for ink in range(inks.shape[1]):
                gradient, curvature = pull[node] * (inks[node, ink] - towards[node, ink]), pull[node]
                gradient += THRIFT if inks.shape[1] > 4 else 0
                for axis in range(3):
                    gradient += slopes[ink, node, axis] * error[node, axis]
                    curvature += slopes[ink, node, axis] ** 2
                change = min(max(inks[node, ink] - gradient / curvature, 0.0), 1.0) - inks[node, ink]
                inks[node, ink] += change
                for axis in range(3):
                    error[node, axis] += slopes[ink, node, axis] * change


def _slopes(inks: Array, now: Array, seen: Callable[[Array], Array], step: float) -> Array:
    """One ink is moved after another. Where stacked dots are equal, those slopes still add up to that of moving all."""
    moved, slopes = inks.copy(), []
    ways = np.where(inks.max(1) > 1 - step, np.where(step > inks.T, step, -step), step).astype(np.float32)
    for ink, way in enumerate(ways):
        moved[:, ink] += way
        after = seen(moved)
        slopes.append((after - now) / way[:, None])
        now = after
    return np.array(slopes)


def _seek(inks: Array, guess: Array, wanted: Array, seen: Callable[[Array], Array], rounds: int) -> None:
    error = seen(inks) - wanted
    for _ in range(rounds):
        towards = FOLLOWING * _smoothed(inks) + (1 - FOLLOWING) * guess
        # Far out of reach there is no right answer to lose, and the most need of smoothness.
        pull = PULL * (1 + (error**2).sum(1) / DOUBLED_PULL)
        start, best = inks.copy(), np.full(len(inks), np.inf)
        aim = inks.copy()
        _descend(_slopes(inks, error + wanted, seen, SLOPE_STEP), error.copy(), towards, pull, aim)
        for share in STRIDES:  # the model bends sharply where one stacked dot outgrows another
            tried = start + np.float32(share) * (aim - start)
            missed = seen(tried) - wanted
            cost = (missed**2).sum(1) + pull * ((tried - towards) ** 2).sum(1)
            better = cost < best
            inks[better], error[better], best[better] = tried[better], missed[better], cost[better]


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


def _hiders(inks: InkSet) -> Array:
    """For each ink, the place of a much darker one of its screen within whose dots it would not show, or else -1."""
    solids, found = to_lab(inks.overprints() / 255), np.full(len(inks.colors), -1)
    darkest = int(solids[1 << np.arange(len(found)), 0].argmin())
    for ink, stack in enumerate(inks.stacks):
        alone, together = solids[1 << darkest], solids[1 << darkest | 1 << ink]
        if ink != darkest and stack == inks.stacks[darkest] and np.linalg.norm(together - alone) < HIDDEN:
            found[ink] = darkest
    return found


def _solve(inks: InkSet, hiders: Array) -> Array:
    """The coverages at each node. A coarse grid settles which inks serve, at an eighth of the cost.

    An ink that another hides is counted as its share of what that one leaves open.
    """
    table, colors, paper = inks.overprints(), np.array(inks.colors, float), np.array(inks.paper, float)
    solids = to_lab(table / 255)

    def lab(shares: Array) -> Array:
        below = shares[:, hiders] * (hiders >= 0)
        return to_lab(mixed(below + shares * (1 - below), inks, table))

    def task(side: int) -> tuple[Array, Array]:
        points = _nodes(side)
        return _single_inks(points, colors, paper).astype(np.float32), to_lab(points / 255).astype(np.float32)

    guess, wanted = task(COARSE)
    coverages, span = guess.copy(), np.ptp(solids[:, 0])
    # Dots that overlap at random give a smooth model, from whose answer that of any other is not far.
    at_random = inks._replace(stacks=tuple(range(len(colors))))
    if at_random != inks:
        _seek(
            coverages, guess, wanted * CARE, lambda tones: to_lab(mixed(tones, at_random, table)) * CARE, COARSE_ROUNDS
        )
    _seek(coverages, guess, wanted * CARE, lambda tones: lab(tones) * CARE, COARSE_ROUNDS)
    reached = _refined(lab(coverages) - wanted)
    # One ink cannot choose its hue.
    care = np.array([100 / span, 0, 0], np.float32) if len(colors) == 1 and span > 3 else CARE
    _seek(
        coverages,
        guess,
        _gamut_mapped(wanted, lab(coverages), solids) * care,
        lambda tones: lab(tones) * care,
        COARSE_ROUNDS,
    )
    coverages, (guess, wanted) = _refined(coverages), task(SIDE)
    _seek(
        coverages,
        guess,
        _gamut_mapped(wanted, wanted + reached, solids) * care,
        lambda tones: lab(tones) * care,
        FINE_ROUNDS,
    )
    return coverages


def _areas(inks: InkSet) -> Array:
    """For opaque inks, the area that each shows at each node."""
    solids, points = np.array([inks.paper, *inks.colors]) / 255, _nodes(SIDE) / 255
    mixtures = Mixtures(solids)
    wanted = _gamut_mapped(to_lab(points), to_lab(mixtures.areas(points) @ solids), to_lab(solids))
    return mixtures.areas(from_lab(wanted))[:, 1:]


def _blends(colors: Array, paper: Array) -> list[tuple[set[int], Array, Array]]:
    """The ranges of colour that must print in their own inks alone: tints, and blends of neighbours in hue."""
    lab = to_lab(colors / 255)
    hued = [ink for ink in np.arctan2(lab[:, 2], lab[:, 1]).argsort().tolist() if np.hypot(*lab[ink, 1:]) > HUED]
    neighbours = [
        ({one, other}, colors[one], colors[other]) for one, other in zip(hued, hued[1:] + hued[:1], strict=True)
    ]
    return [({ink}, start, colors[ink]) for ink, start in enumerate(_ramps(colors, paper))] + neighbours


def _waiting(shares: Array, colors: Array, paper: Array, kind: str) -> Array:
    """How much of each ink lies ready under the dots that hide it, at each node.

    It shows only once it is heavier than they are. If it came in only there, its plate would be blotched. So it is
    there wherever it shows in a colour nearby, and fades out slowly.
    """
    near = shares.reshape(SIDE, SIDE, SIDE, -1)[::2, ::2, ::2].reshape(COARSE**3, -1) > COMING
    near, points, clear = near.astype(np.float32), _nodes(COARSE), np.ones(near.shape)
    blurs, surely = SPREADING[kind]
    for _ in range(blurs):
        near = _smoothed(near)
    for own, start, end in _blends(colors, paper):
        away = ((_projected(points, start, end)[1] - KEPT_CLEAR) / FADE).clip(0, 1)
        others = [ink for ink in range(len(colors)) if ink not in own]
        clear[:, others] = np.minimum(clear[:, others], away[:, None])
    return _refined(np.minimum(near / surely, 1) * clear)


class Unmixer:
    def __init__(self, inks: InkSet) -> None:
        self._count = len(inks.colors)
        colors, paper = np.array(inks.colors, float), np.array(inks.paper, float)
        side_by_side = self._count > 1 and min(inks.opacities) == 1
        hiders = _hiders(inks) if not side_by_side else np.full(self._count, -1)
        grid, ramps = np.zeros((SIDE**3, LANES), np.float32), np.zeros((7, LANES), np.float32)
        grid[:, : self._count] = _areas(inks) if side_by_side else _solve(inks, hiders)
        has_hidden = side_by_side or hiders.max() >= 0
        waiting = np.zeros((len(grid) * has_hidden, LANES), np.float32)
        if has_hidden:
            waiting[:, : self._count] = _waiting(
                grid[:, : self._count], colors, paper, "opaque" if side_by_side else "clear"
            )
        starts = _ramps(colors, paper)
        lengths = ((colors - starts) ** 2).sum(1)
        ramps[:, : self._count] = np.vstack([starts.T, (colors - starts).T, (lengths > 0) / np.maximum(lengths, 1)])
        self._tables = (
            grid,
            waiting,
            ramps,
            paper.astype(np.float32),
            numbered(inks.stacks)[: self._count * side_by_side],
            hiders,
        )

    def separate(self, *rgb: Array) -> Array:
        """16-bit coverages, one plane per ink."""
        out = np.empty((self._count, *rgb[0].shape), np.uint16)
        pixels = np.stack([rescale(band, np.uint16).ravel() for band in rgb])
        separate(pixels, *self._tables, out.reshape(len(out), -1))
        return out


unmixer = functools.lru_cache(8)(Unmixer)
