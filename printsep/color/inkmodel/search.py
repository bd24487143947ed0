"""Searches a stock of inks for the few that print a photograph best.

Separating for real takes a twentieth of a second for each set, and a shelf offers tens of thousands. So each set first
gets a quick estimate, on a few colours that stand for the picture, and only the best are separated and proofed.
"""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from printsep.color.inkmodel.inverse import CARE, InverseModel
from printsep.color.inkmodel.model import InkModel
from printsep.color.inks import DARK_PAPER, lightness, usual_opacity
from printsep.color.press import PressProfile
from printsep.color.profile_separation import ProfileSeparation
from printsep.color.spaces import lab_difference, to_lab
from printsep.core import SOLID, WHITE, Array, F, Rgb
from printsep.core.engine import map_each
from printsep.jit.compiled import compiled

Choice = tuple[int, ...]  # places on the shelf, rising
TYPICAL_COLORS, FEW_PIXELS = 48, 4000
CLOSE, MOST_CLOSE = 1.25, 4  # sets whose error on those few is within this factor of the best are proofed on all
SWEEPS = 20
MOST_MEASURED = 6  # sets of a profile's inks that are separated for real
ALL_TRIED = 400  # sets, up to which every one gets an estimate
STARTS = 3  # of the search, each from another pair of inks
NEAR_THE_BEST = 2.0  # times the lowest estimate, plus 1, within which a set may prove to be better
FINALISTS = {3: 16, 4: 10, 6: 4}  # by the most inks, as a separation takes longer with more; beyond that, one
SLOPE_STEP = 0.02  # of a stored value


def printing_order(colors: Sequence[Rgb], paper: Rgb) -> list[int]:
    """Light inks first, so that dark ones hide their traps. On dark stock it is the reverse, with white on top."""
    return sorted(range(len(colors)), key=lambda ink: lightness(colors[ink]), reverse=lightness(paper) > DARK_PAPER)


@compiled
def _fit(layers: Array, paper: Array, wanted: Array, metric: Array, out: Array) -> None:
    """The nearest that some inks come to each colour, one ink at a time. Colours are the last axis.

    `layers` are those of the ink model, in which the print is linear in each ink.
    """
    count, colors = len(layers), wanted.shape[1]
    tones, way, error = np.zeros((count, colors), F), np.empty((3, colors), F), np.empty((3, colors), F)
    for turn in range(SWEEPS * count + 1):
        moved = turn % count
        for channel in range(3):
            value, slope = out[channel], way[channel]
            value[:], slope[:] = paper[channel], 0
            for ink in range(count):
                gain, lift, own = layers[ink, 0, channel] - F(1), layers[ink, 1, channel], tones[ink]
                for at in range(colors):
                    change = gain * value[at] + lift
                    slope[at] = change if ink == moved else slope[at] * (F(1) + own[at] * gain)
                    value[at] += own[at] * change
            for at in range(colors):
                error[channel, at] = value[at] - wanted[channel, at]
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
            for channel in range(3):
                own[ink, 0, channel], own[ink, 1, channel] = layers[choices[one, ink], :, channel]
        _fit(own, paper, wanted, metric, out[one])


class _Estimates:
    """The errors of sets of inks from a shelf. CIELAB is taken as linear about each colour."""

    def __init__(self, pixels: Array, typical: Array, shelf: InkModel) -> None:
        colors = typical / 255
        self._lab, self._paper = to_lab(colors), np.array(shelf.paper, F) / 255
        nearest = np.linalg.norm(to_lab(pixels / 255)[:, None] - self._lab, axis=2).argmin(1)
        self._weights = np.bincount(nearest, minlength=len(colors)) / len(pixels)
        steps = SLOPE_STEP * np.eye(3)[:, None]
        slopes = (to_lab(colors + steps) - to_lab(colors - steps)) * CARE / (2 * SLOPE_STEP)
        self._wanted, self._metric = (np.ascontiguousarray(part, F) for part in (colors.T, slopes.transpose(2, 0, 1)))
        self._layers = shelf.layers()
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


def _search(estimates: _Estimates, size: int, count: int) -> None:
    """From each start: add the best ink until there are enough, and then swap one while that helps."""
    if math.comb(size, count) <= ALL_TRIED:
        estimates.ranked(list(itertools.combinations(range(size), count)))
        return
    singles = estimates.ranked(_with_one_more((), size))
    darkest = (0,)  # the shelf is sorted
    for choice in [darkest, *singles[: STARTS * 4 : 4]][: STARTS + 1 if count <= max(FINALISTS) else 1]:
        while len(choice) < count:
            choice = estimates.ranked(_with_one_more(choice, size))[0]
        last = None
        while choice != last:
            last = choice
            for ink in last:
                if ink in choice:
                    choice = estimates.ranked(_with_one_more(tuple(one for one in choice if one != ink), size))[0]


def _error(pixels: Array, inks: InkModel, inverse: InverseModel) -> float:
    """The mean CIEDE2000 between some pixels and their print."""
    printed = inks.colors(inverse.separate(*pixels.T).T / F(SOLID))
    return float(lab_difference(to_lab(printed), to_lab(pixels / F(255))).mean())


def _model(solids: Sequence[Rgb], paper: Rgb) -> InkModel:
    """As ToInks has it by default."""
    return InkModel.from_solids(solids, paper, [usual_opacity(paper)] * len(solids))


def _finalists(pixels: Array, typical: Array, shelf: Sequence[Rgb], count: int, paper: Rgb) -> list[list[int]]:
    """The sets with the best estimates, as places on the shelf."""
    places = sorted(range(len(shelf)), key=lambda place: lightness(shelf[place]))
    estimates = _Estimates(pixels, typical, _model([shelf[place] for place in places], paper))
    _search(estimates, len(shelf), count)
    ranked = estimates.ranked([choice for choice in estimates.errors if len(choice) == count])
    most = next((finalists for inks, finalists in FINALISTS.items() if count <= inks), 1)
    worst = NEAR_THE_BEST * estimates.errors[ranked[0]] + 1
    return [[places[ink] for ink in choice] for choice in ranked[:most] if estimates.errors[choice] <= worst]


def best_inks(
    pixels: Array, shelf: Sequence[Rgb], count: int, paper: Rgb, typical_of: Callable[[Array, int], Array]
) -> tuple[list[int], float]:
    """For N×3 pixels: places on the shelf in printing order, and the mean error of their print.

    `typical_of` gives some number of colours that stand for some pixels.
    """
    few = np.random.default_rng(0).choice(pixels, FEW_PIXELS)

    def proofed(places: list[int]) -> tuple[float, list[int], InkModel, InverseModel]:
        in_order = [places[ink] for ink in printing_order([shelf[place] for place in places], paper)]
        inks = _model([shelf[place] for place in in_order], paper)
        inverse = InverseModel(inks)
        inverse = inverse.for_picture(few) if inverse.needs_sample else inverse
        return _error(few, inks, inverse), in_order, inks, inverse

    finalists = _finalists(few, typical_of(few, TYPICAL_COLORS), shelf, count, paper)
    proofs = sorted(map_each(proofed, finalists), key=lambda proof: proof[0])
    close = [proof for proof in proofs[:MOST_CLOSE] if proof[0] <= CLOSE * proofs[0][0]]
    error, best = min((_error(pixels, inks, inverse), own) for _, own, inks, inverse in close)
    return best, error


def best_channels(
    pixels: Array, press: PressProfile, count: int, typical_of: Callable[[Array, int], Array]
) -> list[int]:
    """The same among the inks of a profile, in its own order."""
    few = np.random.default_rng(0).choice(pixels, FEW_PIXELS)
    if math.comb(press.count, count) <= MOST_MEASURED:
        sets = list(map(list, itertools.combinations(range(press.count), count)))
    else:
        sets = list(map(sorted, _finalists(few, typical_of(few, TYPICAL_COLORS), press.solids, count, WHITE)))

    def error(channels: list[int]) -> float:
        inks = InkModel.from_profile(press.data, channels)
        printed = inks.colors(ProfileSeparation(inks).separate(None, *few.T).T / F(SOLID))
        return float(lab_difference(to_lab(printed), to_lab(few / F(255))).mean())

    return sets[int(np.argmin(map_each(error, sets[:MOST_MEASURED])))]
