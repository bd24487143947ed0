"""Which patches a chart has, and in which order."""

import itertools

import numpy as np

from printsep.core import Array

_TINTS = 40, 70  # of each ink alone, beside its solid
_STEP = 5  # percent
_INKS_TOGETHER = 4  # a separation seldom lays more on one spot
_CANDIDATES, _ROUNDS = 20, 8  # for each patch, and of moving each to the middle of those that it stands for
_PUSHED_OUT = 1.25  # since such middles would keep clear of the gamut's rim
_SHUFFLES = 200


def fewest_patches(count: int) -> int:
    """For a fit of so many inks: the paper, three tints of each, and a few overprints."""
    return 3 * count + 4


def usual_patches(count: int) -> int:
    return 40 if count == 2 else 60 if count <= 4 else 30 * count


def _within(tints: Array, limit: float) -> Array:
    return np.asarray(_STEP * np.floor(tints * limit / tints.sum(1, keepdims=True).clip(limit) / _STEP + 1e-6))


def _spread(fixed: Array, wanted: int, limit: float, dice: np.random.Generator) -> Array:
    """Patches that leave no mixture far from one, by Lloyd's method."""
    count = fixed.shape[1]
    mixtures = dice.uniform(0, 100, (max(2000, _CANDIDATES * wanted), count))
    together = dice.choice([2, 3, _INKS_TOGETHER, _INKS_TOGETHER], (len(mixtures), 1))
    mixtures *= dice.random(mixtures.shape).argsort(1) < together
    mixtures = _within(mixtures, limit)
    chosen = mixtures[:wanted].copy()
    for _ in range(_ROUNDS):
        every = np.concatenate([chosen, fixed])
        nearest = ((every**2).sum(1) - 2 * mixtures @ every.T).argmin(1)
        for place in np.unique(nearest[nearest < wanted]):
            chosen[place] = mixtures[nearest == place].mean(0)
    chosen = _within((50 + _PUSHED_OUT * (chosen - 50) + _STEP / 2).clip(0, 100), limit)
    distinct = dict.fromkeys(map(tuple, np.concatenate([fixed, chosen, mixtures]).tolist()))
    return np.resize(list(distinct)[len(fixed) :], (wanted, count))


def chart_patches(count: int, patches: int, limit: float) -> Array:
    """Tints in percent, with a row for each patch. The paper, which matters most, comes first and last.

    The others are shuffled, so that uneven inking hits no one ink, and so that a reading of the wrong patch stands out.
    """
    dice, solids = np.random.default_rng(0), np.eye(count)
    singles = [tint * solid for tint in (100, *_TINTS) for solid in solids]
    pairs = [100 * (one + other) for one, other in itertools.combinations(solids, 2)]
    room = (patches - 2 - len(singles) + 1) // 2
    fixed = _within(np.array(singles + pairs[:room]), limit)
    inked = np.concatenate([fixed, _spread(np.pad(fixed, ((0, 1), (0, 0))), patches - 2 - len(fixed), limit, dice)])
    orders = (dice.permutation(inked) for _ in range(_SHUFFLES))
    best = max(orders, key=lambda order: abs(np.diff(order, axis=0)).sum(1).min())
    return np.pad(best, ((1, 1), (0, 0)))
