"""Fits a press to its measured patches, and finds those that were misread.

The colour of a patch is taken as Neugebauer's model, plus a smooth remainder (a Gaussian process), plus the noise of
print and instrument. Near its best fit the model is nearly linear in its numbers. So the whole is one Gaussian, which
tells how smooth and how noisy the patches are, and what the others predict for each (Rasmussen and Williams, Gaussian
Processes for Machine Learning, 5.4).
"""

import itertools
from typing import NamedTuple

import numpy as np

from printsep.color.profiling.neugebauer import Neugebauer
from printsep.color.spaces import lab_difference
from printsep.core import Array

_CHROMA_WEIGHT = 0.045  # as in CIEDE2000
_NUDGE = 1e-4  # of a prior's width
_MAX_STEPS, _SETTLED = 40, 1e-3  # of Gauss and Newton's method, and the share of the cost below which a gain ends it
_FOR_SMOOTHNESS = 200  # patches, which are enough to tell it
_TRUST_IN_THE_USUAL = 2  # the cost of a smoothness that is e times the usual one
_AT_ONCE = 1 << 21  # numbers, for the largest array of one prediction
_MOST_MISREAD = 0.1  # of the patches
_FAR_OFF = 3.0  # CIEDE2000: a misread patch is at least so far from its prediction
_UNLIKELY = 6.0  # and at least so many standard deviations


def _even(lab: Array) -> Array:
    """CIELAB with its chroma compressed, so that distances are nearly CIEDE2000."""
    chroma = _CHROMA_WEIGHT * np.hypot(lab[..., 1:2], lab[..., 2:]) + 1e-9
    return np.concatenate([lab[..., :1], lab[..., 1:] * np.log1p(chroma) / chroma], axis=-1)


def _from_even(even: Array) -> Array:
    chroma = _CHROMA_WEIGHT * np.hypot(even[..., 1:2], even[..., 2:]) + 1e-9
    return np.concatenate([even[..., :1], even[..., 1:] * np.expm1(chroma) / chroma], axis=-1)


class _Smoothness(NamedTuple):
    size: float = 0.7  # of the remainder, in CIEDE2000
    reach: float = 0.7  # the distance in tints over which it changes
    noise: float = 0.4

    def between(self, tints: Array, others: Array) -> Array:
        """The remainder's covariance, by Matérn's kernel of order 5/2."""
        squares = (tints**2).sum(1)[:, None] + (others**2).sum(1) - 2 * tints @ others.T
        apart = np.sqrt(squares.clip(0) * (5 / self.reach**2))
        return np.asarray(self.size**2 * (1 + apart + apart**2 / 3) * np.exp(-apart))

    def among(self, tints: Array) -> Array:
        return self.between(tints, tints) + self.noise**2 * np.eye(len(tints))


_LEAST, _MOST = _Smoothness(0.1, 0.2, 0.05), _Smoothness(5, 2, 3)


class _Linear(NamedTuple):
    """The model near one vector, in units of its priors' widths."""

    slopes: Array  # patches × 3 × numbers
    misses: Array  # patches × 3: from the priors' own prediction to the measurement

    def only(self, patches: Array) -> "_Linear":
        return _Linear(self.slopes[patches], self.misses[patches])

    def covariance(self, tints: Array, smoothness: _Smoothness) -> Array:
        slopes = self.slopes.reshape(self.misses.size, -1)
        return np.asarray(slopes @ slopes.T + np.kron(smoothness.among(tints), np.eye(3)))


def _likeliest(linear: _Linear, tints: Array, start: _Smoothness) -> _Smoothness:
    """Each of its three numbers is moved up or down for as long as that makes the measurements likelier."""
    some = np.random.default_rng(0).permutation(len(tints))[:_FOR_SMOOTHNESS]
    linear, tints = linear.only(some), tints[some]

    def cost(smoothness: _Smoothness) -> float:
        covariance, misses = linear.covariance(tints, smoothness), linear.misses.ravel()
        odd = (np.log(np.divide(smoothness, _Smoothness())) ** 2).sum() * _TRUST_IN_THE_USUAL
        return float(misses @ np.linalg.solve(covariance, misses) + np.linalg.slogdet(covariance)[1] + odd)

    best, lowest = start, cost(start)
    for factor, place, way in itertools.product((2, 1.3), range(3), (1, -1)):
        while True:
            tried = _Smoothness(*(np.array(best) * factor ** (way * np.eye(3)[place])).clip(_LEAST, _MOST).tolist())
            if (own := cost(tried)) >= lowest:
                break
            best, lowest = tried, own
    return best


class FittedPress:
    """From tints, which run from 0 to 1, to CIELAB as the instrument read it.

    `misread` lists the patches that the fit leaves out. `expected` has for each patch what the others predict for it.
    """

    def __init__(self, tints: Array, colors: Array) -> None:
        self._model, self._smoothness = Neugebauer(tints, colors), _Smoothness()
        self.misread: list[int] = []
        self.expected = colors.copy()
        self._vector, kept = self._model.prior, np.arange(len(tints))
        while True:
            self._tints, self._even = tints[kept], _even(colors[kept])
            for _ in range(2):
                self._smoothness = _likeliest(self._settle(), self._tints, self._smoothness)
            self.expected[kept], deviations = self._left_out(self._settle())
            deviations *= lab_difference(self.expected[kept], colors[kept]) > _FAR_OFF
            if deviations.max() < _UNLIKELY or len(self.misread) >= _MOST_MISREAD * len(tints):
                break
            self.misread.append(int(kept[deviations.argmax()]))
            self._vector, kept = self._model.prior, np.delete(kept, deviations.argmax())
        self._weights = np.linalg.solve(self._smoothness.among(self._tints), self._misses(self._vector))
        self.expected[self.misread] = self.colors(tints[self.misread])

    def _misses(self, vector: Array) -> Array:
        return self._even - _even(self._model.colors(vector, self._tints))

    def _settle(self) -> _Linear:
        """Finds the vector of least cost."""
        model = self._model
        whitening = np.linalg.inv(np.linalg.cholesky(self._smoothness.among(self._tints)))

        def cost(vector: Array) -> float:
            strayed = (vector - model.prior) / model.prior_widths
            return float(((whitening @ self._misses(vector)) ** 2).sum() + strayed @ strayed)

        for _ in range(_MAX_STEPS):
            misses, strayed = self._misses(self._vector), (self._vector - model.prior) / model.prior_widths
            slopes = (_even(model.nudged(self._vector, self._tints, _NUDGE)) - (self._even - misses)) / _NUDGE
            linear = _Linear(slopes.transpose(1, 2, 0), misses + np.tensordot(strayed, slopes, 1))
            white = (whitening @ linear.slopes.reshape(len(misses), -1)).reshape(misses.size, -1)
            aim = np.linalg.solve(white.T @ white + np.eye(len(strayed)), white.T @ (whitening @ linear.misses).ravel())
            tried = [self._vector + share * (aim - strayed) * model.prior_widths for share in (0, 1, 0.5, 0.2, 0.05)]
            with np.errstate(all="ignore"):
                costs = np.nan_to_num(list(map(cost, tried)), nan=np.inf)
            self._vector = tried[costs.argmin()]
            if costs.min() > (1 - _SETTLED) * costs[0]:
                break
        return linear

    def _left_out(self, linear: _Linear) -> tuple[Array, Array]:
        """What the others predict for each patch, and by how many standard deviations it differs from that."""
        count = len(self._tints)
        precision = np.linalg.inv(linear.covariance(self._tints, self._smoothness))
        pulls = (precision @ linear.misses.ravel()).reshape(count, 3)
        own = precision.reshape(count, 3, count, 3)[range(count), :, range(count)]
        errors = np.linalg.solve(own, pulls[..., None])[..., 0]
        return _from_even(self._even - errors), np.sqrt((errors * pulls).sum(1))

    def dot_areas(self, tints: Array) -> Array:
        return self._model.dot_areas(self._vector, tints)

    def colors(self, tints: Array) -> Array:
        rows, out = max(1, _AT_ONCE // max(3 << self._model.count, len(self._tints))), np.empty((len(tints), 3))
        for first in range(0, len(tints), rows):
            some = tints[first : first + rows]
            remainder = self._smoothness.between(some, self._tints.astype(some.dtype)) @ self._weights
            out[first : first + rows] = _from_even(_even(self._model.colors(self._vector, some)) + remainder)
        return out
