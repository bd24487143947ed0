"""The inverse of the ink model: which tints print a colour. It is solved once, for a grid of colours over sRGB.

Several mixtures may print the same colour, and some colours none. So each node seeks the least
error in CIELAB, and is pulled gently towards its neighbours, which keeps gradients smooth, and
towards the single ink whose tints pass nearest, which keeps solids and tints on one plate.
Opaque inks have a direct answer, in opaque.py.
"""

import copy
import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from printsep.color.inkmodel import grid
from printsep.color.inkmodel.hidden_ink import ready_for
from printsep.color.inkmodel.lookup import DRAWN_LANE, LANES, separate, table_of
from printsep.color.inkmodel.model import InkModel
from printsep.color.inkmodel.opaque import Mixtures
from printsep.color.spaces import from_lab, to_lab
from printsep.core import SOLID, Array, rescale
from printsep.jit.compiled import compiled

CARE = np.array([1, 0.5, 0.5], np.float32)  # out of reach, lightness matters most, since it holds the drawing
PULL = 12.0  # a change of 100% in one ink weighs as much as an error of the root of this
COARSE_ROUNDS, FINE_ROUNDS = 6, 2
THRIFT, MANY = 0.5, 5  # the cost of an ink beyond its error, which keeps those at one spot few, from this many inks
THIRD_INK, BLEND_ENDS = 400.0, (8, 28)  # its cost on a blend of two others, and the distances over which that fades
NEIGHBOURS = 125  # degrees of hue; the blend of clear inks that are further apart is dull, and needs the others
SLOPE_STEP = 4e-3  # of coverage, over which the model's slopes are measured
FOLLOWING = 0.9  # how much of the pull is towards the neighbours; the rest is towards the first guess
DOUBLED_PULL = 4.0  # the squared error at which the pull has doubled
STRIDES = (1, 0.4)  # shares of a step that are tried
HIDDEN = 20  # the difference in CIELAB that an ink makes to a solid, below which it counts as lost in it
SWEEPS = 30  # over all inks, for one least squares step
BLOCK = 256  # nodes that take that step side by side
# A colour counts as out of reach by its error over its distance from the paper, plus a floor that keeps near-whites
# from counting: not at all up to 6%, and wholly from 36%.
DISTANCE_FLOOR, OUT_OF_REACH_RANGE, OUT_OF_REACH_START = 5, 0.3, 0.2
LIGHT_STOCK = 3  # the most by which an ink may be lighter than a paper that counts as light, in L*


@functools.cache
def _lab_of_nodes(side: int) -> Array:
    return to_lab(grid.nodes(side) / 255).astype(np.float32)


def _single_inks(points: Array, colors: Array, paper: Array) -> Array:
    """A first guess: the nearest tint of each ink, weighted by how near it is."""
    guess, weights = np.zeros((2, len(points), len(colors)))
    for ink, (color, start) in enumerate(zip(colors, grid.tint_starts(colors, paper), strict=True)):
        guess[:, ink], off = grid.projected(points, paper, color)
        if (start != paper).any():
            off = np.hypot(off, 0.5 * (1 - guess[:, ink]) * np.linalg.norm(color - paper))
        weights[:, ink] = 1 / (off**2 + 1)
    return guess * weights / weights.sum(1, keepdims=True)


@compiled
def _descend(slopes: Array, error: Array, towards: Array, pull: Array, costs: Array, inks: Array) -> None:
    """At each of some nodes, the least squares step within 0 to 1, found one ink at a time. Nodes are the last axis."""
    for _ in range(SWEEPS):
        for ink in range(len(inks)):
            own, goal, cost = inks[ink], towards[ink], costs[ink]
            by_light, by_a, by_b = slopes[ink, 0], slopes[ink, 1], slopes[ink, 2]
            light, a, b = error[0], error[1], error[2]
            for node in range(len(pull)):
                gradient = by_light[node] * light[node] + by_a[node] * a[node] + by_b[node] * b[node]
                gradient += pull[node] * (own[node] - goal[node]) + cost[node]
                curvature = pull[node] + by_light[node] ** 2 + by_a[node] ** 2 + by_b[node] ** 2
                change = min(max(own[node] - gradient / curvature, np.float32(0)), np.float32(1)) - own[node]
                own[node] += change
                light[node] += by_light[node] * change
                a[node] += by_a[node] * change
                b[node] += by_b[node] * change


def _descended(slopes: Array, error: Array, towards: Array, pull: Array, costs: Array, inks: Array) -> Array:
    done = []
    for first in range(0, len(inks), BLOCK):
        some = slice(first, first + BLOCK)
        parts = (slopes[:, some].transpose(0, 2, 1), *(part[some].T for part in (error, towards, pull, costs, inks)))
        arrays = [np.array(part, np.float32, order="C") for part in parts]
        _descend(*arrays)
        done.append(arrays[-1].T)
    return np.concatenate(done)


def _slopes(inks: Array, now: Array, seen: Callable[[Array], Array], step: float) -> Array:
    """One ink is moved after another. Where stacked dots are equal, those slopes still add up to that of moving all."""
    moved, slopes = inks.copy(), []
    is_nearly_solid = functools.reduce(np.maximum, inks.T) > 1 - step
    ways = np.where(is_nearly_solid & (step <= inks.T), -step, step).astype(np.float32)
    for ink, way in enumerate(ways):
        moved[:, ink] += way
        after = seen(moved)
        slopes.append((after - now) / way[:, None])
        now = after
    return np.array(slopes)


def _costs(points: Array, colors: Array) -> Array:
    """Of each ink at each node, beyond its error."""
    costs = np.full((len(points), len(colors)), THRIFT * (len(colors) >= MANY), np.float32)
    for blend in grid.hue_blends(colors, NEIGHBOURS):
        nearness = np.interp(grid.projected(points, blend.start, blend.end)[1], BLEND_ENDS, (1, 0))
        others = [ink for ink in range(len(colors)) if ink not in blend.inks]
        costs[:, others] = np.maximum(costs[:, others], THIRD_INK * nearness[:, None] ** 2)
    return costs


def _dots(one: Array, other: Array) -> Array:
    """Of each row with the other's."""
    return np.asarray(np.einsum("ni,ni->n", one, other))


def _seek(inks: Array, aims: tuple[Array, Array], wanted: Array, seen: Callable[[Array], Array], rounds: int) -> None:
    """`aims` has the first guess, and the costs."""
    guess, costs = aims
    error = seen(inks) - wanted
    for _ in range(rounds):
        towards = FOLLOWING * grid.smoothed(inks) + (1 - FOLLOWING) * guess
        # Far out of reach there is no right answer to lose, and the most need of smoothness.
        pull = PULL * (1 + _dots(error, error) / DOUBLED_PULL)
        start, best = inks.copy(), np.full(len(inks), np.inf)
        aim = _descended(_slopes(inks, error + wanted, seen, SLOPE_STEP), error, towards, pull, costs, inks)
        for share in STRIDES:  # the model bends sharply where one stacked dot outgrows another
            tried = start + np.float32(share) * (aim - start)
            missed = seen(tried) - wanted
            strayed = tried - towards
            cost = _dots(missed, missed) + pull * _dots(strayed, strayed) + 2 * _dots(costs, tried)
            better = cost < best
            for kept, new in (inks, tried), (error, missed), (best[:, None], cost[:, None]):
                np.copyto(kept, new, where=better[:, None])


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


def _hiders(inks: InkModel) -> Array:
    """For each ink, the place of a much darker one of its screen within whose dots it would not show, or else -1."""
    solids, found = to_lab(inks.overprints() / 255), np.full(len(inks.solids), -1)
    darkest = int(solids[1 << np.arange(len(found)), 0].argmin())
    for ink, stack in enumerate(inks.stacks):
        alone, together = solids[1 << darkest], solids[1 << darkest | 1 << ink]
        if ink != darkest and stack == inks.stacks[darkest] and np.linalg.norm(together - alone) < HIDDEN:
            found[ink] = darkest
    return found


def _solve(inks: InkModel, hiders: Array) -> Array:
    """The coverages at each node. A coarse grid settles which inks serve, at an eighth of the cost.

    An ink that another hides is counted as its share of what that one leaves open.
    """
    colors, paper = np.array(inks.solids, float), np.array(inks.paper, float)
    solids = to_lab(inks.overprints() / 255)

    def lab(shares: Array) -> Array:
        if hiders.max() >= 0:
            below = shares[:, hiders] * (hiders >= 0)
            shares = below + shares * (1 - below)
        return to_lab(inks.colors(shares))

    def task(side: int) -> tuple[tuple[Array, Array], Array]:
        points = grid.nodes(side)
        guess = _single_inks(points, colors, paper).astype(np.float32)
        return (guess, _costs(points, colors)), _lab_of_nodes(side)

    aims, wanted = task(grid.COARSE)
    coverages, span = aims[0].copy(), np.ptp(solids[:, 0])
    # Dots that overlap at random give a smooth model, from whose answer that of any other is not far.
    at_random = replace(inks, stacks=tuple(range(len(colors))))
    if at_random != inks:
        _seek(coverages, aims, wanted * CARE, lambda tones: to_lab(at_random.colors(tones)) * CARE, COARSE_ROUNDS)
    _seek(coverages, aims, wanted * CARE, lambda tones: lab(tones) * CARE, COARSE_ROUNDS)
    missed = lab(coverages) - wanted
    # One ink cannot choose its hue.
    care = np.array([100 / span, 0, 0], np.float32) if len(colors) == 1 and span > 3 else CARE
    within_reach = _gamut_mapped(wanted, wanted + missed, solids)
    _seek(coverages, aims, within_reach * care, lambda tones: lab(tones) * care, COARSE_ROUNDS)
    coverages, (aims, wanted) = grid.refined(coverages), task(grid.SIDE)
    within_reach = _gamut_mapped(wanted, wanted + grid.refined(missed), solids)
    _seek(coverages, aims, within_reach * care, lambda tones: lab(tones) * care, FINE_ROUNDS)
    return coverages


def _areas(inks: InkModel) -> Array:
    """For opaque inks, the area that each shows at each node."""
    solids, points = np.array([inks.paper, *inks.solids]) / 255, grid.nodes(grid.SIDE) / 255
    mixtures = Mixtures(solids)
    wanted = _gamut_mapped(to_lab(points), to_lab(mixtures.areas(points) @ solids), to_lab(solids))
    return mixtures.areas(from_lab(wanted))[:, 1:]


class InverseModel:
    """From colours to tints. A press profile needs none of this, since it holds its own inverse.

    Where `needs_sample`, some inks hide others, and the separation depends on the picture.
    """

    def __init__(self, inks: InkModel) -> None:
        self._count = count = len(inks.solids)
        self._colors, self._paper = np.array(inks.solids, float), np.array(inks.paper, float)
        side_by_side = count > 1 and min(inks.opacities) == 1
        self._stacks = np.array(inks.stacks)[: count * side_by_side]
        self._hiders = np.full(count, -1) if side_by_side else _hiders(inks)
        areas = _areas(inks) if side_by_side else _solve(inks, self._hiders)
        self._grid, self._ready = _in_lanes(areas), _in_lanes(areas[:0])
        self._lines = grid.tints(self._colors, self._paper)
        if side_by_side:  # where a blend of two solids is their areas
            self._lines += grid.hue_blends(self._colors) + grid.gray_blends(self._colors, self._paper)
        self._table_of_lines = table_of(self._lines)
        self.needs_sample = side_by_side or self._hiders.max() >= 0

    def for_picture(self, sample: Array) -> "InverseModel":
        """For N×3 pixels of 8 bits."""
        as_shown = copy.copy(self)
        as_shown._stacks, as_shown._hiders = self._stacks[:0], np.full(self._count, -1)
        areas = as_shown.separate(*sample.T).T / SOLID
        informed = copy.copy(self)
        ready, drawn = ready_for(sample, areas, self._lines)
        informed._ready = _in_lanes(ready)
        informed._ready[:, DRAWN_LANE] = drawn
        return informed

    def separate(self, *rgb: Array) -> Array:
        """16-bit coverages, one plane per ink."""
        out = np.empty((self._count, rgb[0].size), np.uint16)
        pixels = np.stack([rescale(channel, np.uint16).ravel() for channel in rgb])
        paper = self._paper.astype(np.float32)
        separate(pixels, self._grid, self._ready, self._table_of_lines, paper, self._stacks, self._hiders, out)
        return out.reshape(self._count, *rgb[0].shape)


def _in_lanes(rows: Array) -> Array:
    return np.pad(np.ascontiguousarray(rows, np.float32), ((0, 0), (0, LANES - rows.shape[1])))


inverse_of = functools.lru_cache(8)(InverseModel)
