"""Which few inks print a photograph best.

Separating for real takes a twentieth of a second for each set, and a shelf offers tens of thousands. So a quick model
searches among them, on a few colours that stand for the picture, and only its favourites are separated and proofed.
"""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from printsep.color.difference import lab_difference
from printsep.color.inkmodel.inverse import CARE, Unmixer
from printsep.color.inkmodel.model import InkSet, predict
from printsep.color.inks import DARK_PAPER, lightness
from printsep.color.spaces import to_lab
from printsep.core.engine import map_bands, thread_count
from printsep.core.tones import SOLID, Array, Rgb
from printsep.jit.compiled import compiled

F = np.float32
Choice = tuple[int, ...]  # places on the shelf, rising
TYPICAL_COLORS, FEW_PIXELS = 48, 4000
CLOSE, MOST_CLOSE = 1.25, 4  # sets whose error on those few is within this factor of the best are proofed on all
SWEEPS = 20
ALL_TRIED = 400  # sets, up to which the quick model tries every one
STARTS = 3  # of the search, each from another pair of inks
NEAR_THE_BEST = 2.0  # times the quick model's lowest error, plus 1, within which a set may prove to be better
FINALISTS = {3: 16, 4: 10, 6: 4}  # by the most inks, as a separation takes longer with more; beyond that, one
SLOPE_STEP = 0.02  # of a stored value


def printing_order(colors: Sequence[Rgb], paper: Rgb) -> list[int]:
    """Light inks first, so that dark ones hide their traps. On dark stock it is the reverse, with white on top."""
    return sorted(range(len(colors)), key=lambda ink: lightness(colors[ink]), reverse=lightness(paper) > DARK_PAPER)


@compiled
def _fit(layers: Array, paper: Array, wanted: Array, metric: Array, out: Array) -> None:
    """The nearest that some inks come to each colour, one ink at a time. Colours are the last axis.

    A solid of ink k turns a band's value v into layers[k, 0] × v + layers[k, 1], so the print is linear in each ink.
    """
    count, colors = len(layers), wanted.shape[1]
    tones, way, error = np.zeros((count, colors), F), np.empty((3, colors), F), np.empty((3, colors), F)
    for turn in range(SWEEPS * count + 1):
        moved = turn % count
        for band in range(3):
            value, slope = out[band], way[band]
            value[:], slope[:] = paper[band], 0
            for ink in range(count):
                gain, lift, own = layers[ink, 0, band] - F(1), layers[ink, 1, band], tones[ink]
                for at in range(colors):
                    change = gain * value[at] + lift
                    slope[at] = change if ink == moved else slope[at] * (F(1) + own[at] * gain)
                    value[at] += own[at] * change
            for at in range(colors):
                error[band, at] = value[at] - wanted[band, at]
        own = tones[moved]
        for at in range(colors):
            gradient, curvature = F(0), F(1e-3)
            for axis in range(3):
                a, b, c = metric[axis, 0, at], metric[axis, 1, at], metric[axis, 2, at]
                step = a * way[0, at] + b * way[1, at] + c * way[2, at]
                gradient += step * (a * error[0, at] + b * error[1, at] + c * error[2, at])
                curvature += step * step
            own[at] = min(max(own[at] - gradient / curvature, F(0)), F(1))


@compiled
def _fit_all(choices: Array, layers: Array, paper: Array, wanted: Array, metric: Array, out: Array) -> None:
    own = np.empty((choices.shape[1], 2, 3), F)
    for one in range(len(choices)):
        for ink in range(len(own)):
            for band in range(3):
                own[ink, 0, band], own[ink, 1, band] = layers[choices[one, ink], :, band]
        _fit(own, paper, wanted, metric, out[one])


class _QuickModel:
    """Clear inks multiply, and opaque ones replace. CIELAB is taken as linear about each colour."""

    def __init__(self, pixels: Array, typical: Array, shelf: Array, paper: Rgb) -> None:
        colors = typical / 255
        self._lab, self._paper = to_lab(colors), np.array(paper, F) / 255
        nearest = np.linalg.norm(to_lab(pixels / 255)[:, None] - self._lab, axis=2).argmin(1)
        self._weights = np.bincount(nearest, minlength=len(colors)) / len(pixels)
        steps = SLOPE_STEP * np.eye(3)[:, None]
        slopes = (to_lab(colors + steps) - to_lab(colors - steps)) * CARE / (2 * SLOPE_STEP)
        self._wanted, self._metric = (np.ascontiguousarray(part, F) for part in (colors.T, slopes.transpose(2, 0, 1)))
        solids = shelf / 255
        gain = (solids / self._paper.clip(0.01)).clip(0, 1) * (lightness(paper) > DARK_PAPER)
        self._layers = np.stack([gain, solids - gain * self._paper], axis=1).astype(F)
        self.errors: dict[Choice, float] = {}

    def ranked(self, choices: Sequence[Choice]) -> list[Choice]:
        if new := [choice for choice in dict.fromkeys(choices) if choice not in self.errors]:
            printed = np.empty((len(new), *self._wanted.shape), F)
            _fit_all(np.array(new), self._layers, self._paper, self._wanted, self._metric, printed)
            lab = to_lab(printed.transpose(0, 2, 1))
            errors = (lab_difference(lab, np.broadcast_to(F(self._lab), lab.shape)) * self._weights).sum(1)
            self.errors.update(zip(new, errors.tolist(), strict=True))
        return sorted(dict.fromkeys(choices), key=self.errors.__getitem__)


def _with_one_more(choice: Choice, size: int) -> list[Choice]:
    return [tuple(sorted((*choice, ink))) for ink in range(size) if ink not in choice]


def _search(model: _QuickModel, size: int, count: int) -> None:
    """From each start: add the best ink until there are enough, and then swap one while that helps."""
    if math.comb(size, count) <= ALL_TRIED:
        model.ranked(list(itertools.combinations(range(size), count)))
        return
    singles = model.ranked(_with_one_more((), size))
    darkest = (0,)  # the shelf is sorted
    for choice in [darkest, *singles[: STARTS * 4 : 4]][: STARTS + 1 if count <= max(FINALISTS) else 1]:
        while len(choice) < count:
            choice = model.ranked(_with_one_more(choice, size))[0]
        last = None
        while choice != last:
            last = choice
            for ink in last:
                if ink in choice:
                    choice = model.ranked(_with_one_more(tuple(one for one in choice if one != ink), size))[0]


def _error(pixels: Array, inks: InkSet, inverse: Unmixer) -> float:
    """The mean CIEDE2000 between some pixels and their print."""
    printed = predict(inverse.separate(*pixels.T) / F(SOLID), inks)
    return float(lab_difference(to_lab(printed), to_lab(pixels / F(255))).mean())


def best_inks(
    pixels: Array, shelf: Sequence[Rgb], count: int, paper: Rgb, typical_of: Callable[[Array, int], Array]
) -> tuple[list[int], float]:
    """For N×3 pixels: places on the shelf in printing order, and the mean error of their print."""
    few = np.random.default_rng(0).choice(pixels, FEW_PIXELS)
    places = sorted(range(len(shelf)), key=lambda place: lightness(shelf[place]))
    model = _QuickModel(few, typical_of(few, TYPICAL_COLORS), np.array([shelf[place] for place in places]), paper)
    _search(model, len(shelf), count)
    ranked = model.ranked([choice for choice in model.errors if len(choice) == count])
    most = next((finalists for inks, finalists in FINALISTS.items() if count <= inks), 1)
    finalists = [one for one in ranked[:most] if model.errors[one] <= NEAR_THE_BEST * model.errors[ranked[0]] + 1]

    sets = [[places[ink] for ink in choice] for choice in finalists]
    sets = [[own[ink] for ink in printing_order([shelf[place] for place in own], paper)] for own in sets]

    def proofed(_: object, at: int, __: int) -> tuple[float, list[int], InkSet, Unmixer]:
        """As ToInks does it by default."""
        inks = InkSet.of([shelf[place] for place in sets[at]], paper, [float(lightness(paper) <= DARK_PAPER)] * count)
        inverse = Unmixer(inks)
        inverse = inverse.for_picture(few) if inverse.needs_sample else inverse
        return _error(few, inks, inverse), sets[at], inks, inverse

    proofs = sorted(map_bands(proofed, len(sets), 1, thread_count()), key=lambda proof: proof[0])
    close = [proof for proof in proofs[:MOST_CLOSE] if proof[0] <= CLOSE * proofs[0][0]]
    error, best = min((_error(pixels, inks, inverse), own) for _, own, inks, inverse in close)
    return best, error
