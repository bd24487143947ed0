"""Finds the mixture of a palette's colours that comes nearest to a colour: the nearest point of their convex hull."""

import numpy as np

from printsep.color.spaces import LUMA
from printsep.core import Array
from printsep.jit.compiled import compiled

CHROMA = 0.4  # how much a colour difference counts beside one in brightness
METRIC = np.array([LUMA, CHROMA * (np.eye(3)[0] - LUMA), CHROMA * (np.eye(3)[2] - LUMA)]) / 255
NEARBY = 1e-3  # of mixtures that are equally right, prefer the one of the closest colours
LAB_RANGE = 100
MOST_MEMBERS, MOST_ROUNDS = 5, 50  # a simplex in four dimensions; and far more rounds than one ever takes
AFFINE = 0.01  # any constant added to all products makes the weights sum to 1; this one is of their size
SINGULAR, NO_GAIN = 1e-17, 1e-15
SCRATCH = 4  # the row of `points` after those of the four axes


@compiled
def _affine_minimum(points: Array, members: Array, count: int, system: Array) -> bool:
    """Leave in `system[:, -1]` the weights, summing to 1, that bring the members closest to the origin."""
    for i in range(count):
        for j in range(count):
            system[i, j] = AFFINE
            for axis in range(4):
                system[i, j] += points[axis, members[i]] * points[axis, members[j]]
        system[i, -1] = 1
    for i in range(count):
        if system[i, i] < SINGULAR:
            return False
        for other in range(count):
            factor = system[other, i] / system[i, i] if other != i else 0.0
            for j in range(system.shape[1]):
                system[other, j] -= factor * system[i, j]
    total = 0.0
    for i in range(count):
        system[i, -1] /= system[i, i]
        total += system[i, -1]
    for i in range(count):
        system[i, -1] /= total
    return True


@compiled
def _newcomer(points: Array, members: Array, weights: Array, count: int, nearest: Array) -> int:
    """The point that would bring the members' mixture closest to the origin, or −1 if none would bring it closer."""
    length = 0.0
    for axis in range(4):
        nearest[axis] = 0
        for i in range(count):
            nearest[axis] += weights[i] * points[axis, members[i]]
        length += nearest[axis] ** 2
    lowest, best = length - NO_GAIN, -1
    along, (a, b, c, d) = points[SCRATCH], nearest
    for k in range(len(along)):
        along[k] = a * points[0, k] + b * points[1, k] + c * points[2, k] + d * points[3, k]
    for k in range(len(along)):
        if along[k] < lowest:
            lowest, best = along[k], k
    return best


@compiled
def _descend(points: Array, members: Array, weights: Array, count: int, system: Array) -> int:
    """Move the weights towards the affine minimum, dropping each member whose weight reaches 0. Returns their count."""
    while True:
        step, dropped = 1.0, -1
        for i in range(count):
            if system[i, -1] < 0 and weights[i] / (weights[i] - system[i, -1]) < step:
                step, dropped = weights[i] / (weights[i] - system[i, -1]), i
        for i in range(count):
            weights[i] += step * (system[i, -1] - weights[i])
        if dropped < 0:
            return count
        count -= 1
        members[dropped], weights[dropped] = members[count], weights[count]
        if not _affine_minimum(points, members, count, system):
            return count


@compiled
def _mixtures(
    targets: Array, colors: Array, target_places: Array, color_places: Array, out_members: Array, out_weights: Array
) -> None:
    """Wolfe's nearest point in a polytope (1976), with each colour's distance as a fourth coordinate.

    Colours have a row for each axis, so that the loops over them run in vectors.
    """
    points, nearest = np.empty((SCRATCH + 1, colors.shape[1])), np.empty(4)
    room, distances = MOST_MEMBERS + 1, points[3]
    members, weights, system = np.zeros(room, np.int64), np.zeros(room), np.zeros((room, room + 1))
    for node in range(len(targets)):
        members[0], weights[0], count = 0, 1.0, 1
        for k in range(len(distances)):
            distances[k] = 0
        for axis in range(3):
            target, place = targets[node, axis], target_places[node, axis]
            for k in range(len(distances)):
                points[axis, k] = colors[axis, k] - target
                distances[k] += NEARBY * (color_places[axis, k] - place) ** 2
        members[0] = distances.argmin()
        for _ in range(MOST_ROUNDS):
            members[count], weights[count] = _newcomer(points, members, weights, count, nearest), 0
            if members[count] < 0 or count == MOST_MEMBERS or not _affine_minimum(points, members, count + 1, system):
                break
            count = _descend(points, members, weights, count + 1, system)
        for i in range(count):
            out_members[node, i], out_weights[node, i] = members[i], weights[i]


def mixtures(targets: Array, colors: Array, in_lab: tuple[Array, Array] | None = None) -> tuple[Array, Array]:
    """For each target, the places of a few colours and their weights. Targets and colours run from 0 to 255.

    Given both `in_lab` too, that is where the closest colours are found.
    """
    targets, colors = targets @ METRIC.T, colors @ METRIC.T
    target_places, color_places = (lab / LAB_RANGE for lab in in_lab) if in_lab else (targets, colors)
    members, weights = np.zeros((len(targets), MOST_MEMBERS), np.int64), np.zeros((len(targets), MOST_MEMBERS))
    _mixtures(targets, colors.T.copy(), target_places, color_places.T.copy(), members, weights)
    return members, weights
