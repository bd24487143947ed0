"""Finds the mixture of a palette's colours that comes nearest to a colour: the nearest point of their convex hull."""

import numpy as np

from printsep.color.spaces import LUMA
from printsep.core import Array, U
from printsep.jit.compiled import compiled, instruction, unowned
from printsep.jit.instructions import either, lowest_one
from printsep.jit.simd import Value, Vectors

CHROMA = 0.4  # how much a colour difference counts beside one in brightness
METRIC = np.array([LUMA, CHROMA * (np.eye(3)[0] - LUMA), CHROMA * (np.eye(3)[2] - LUMA)]) / 255
NEARBY = 1e-3  # of mixtures that are equally right, prefer the one of the closest colours
LAB_RANGE = 100
MOST_MEMBERS, MOST_ROUNDS = 5, 50  # a simplex in four dimensions; and far more rounds than one ever takes
AFFINE = 0.01  # any constant added to all products makes the weights sum to 1; this one is of their size
SINGULAR, NO_GAIN = 1e-17, 1e-15
SPARE_ROW = 4  # the row of `points` after those of the four axes
RUN, COLUMNS = 16, 8  # points that are compared at once; and the width of the system of equations, which is a vector


def in_rows(colors: Array) -> Array:
    """A row for each axis, so that loops over the colours run in vectors. The last one fills up the last run."""
    return np.ascontiguousarray(colors[np.minimum(np.arange(-(-len(colors) // RUN) * RUN), len(colors) - 1)].T)


def scratch_for(rows: Array) -> tuple[Array, Array, Array, Array]:
    """The points, the members of a mixture, their weights, and the system of equations for those."""
    room = MOST_MEMBERS + 1
    return np.empty((SPARE_ROW + 1, rows.shape[1])), np.zeros(room, np.int64), np.zeros(room), np.zeros((room, COLUMNS))


@instruction("array", "intp", gives="float64")
def _lowest_of_run(code: Vectors, values: Value, at: Value) -> Value:
    run = code.load(values, at, RUN)
    while (half := run.type.count // 2) > 0:
        one, other = (code.shuffled(run, run, list(range(first, first + half))) for first in (0, half))
        run = code.llvm.select(code.llvm.fcmp_ordered("<", one, other), one, other)
    return code.llvm.extract_element(run, at.type(0))


@instruction("array", "intp", "float64", gives="uint64")
def _places_in_run(code: Vectors, values: Value, at: Value, wanted: Value) -> Value:
    """A bit for each value that equals the wanted one."""
    equal = code.llvm.fcmp_ordered("==", code.load(values, at, RUN), code.repeated(wanted, RUN))
    return code.llvm.zext(code.llvm.bitcast(equal, code.integer(RUN)), code.integer(64))


@compiled
def _first_lowest(values: Array) -> int:
    """argmin, which the compiler would not vectorise."""
    lowest, best = np.inf, np.int64(0)
    for at in range(0, len(values), RUN):
        own = _lowest_of_run(values, at)
        lowest, best = min(lowest, own), np.int64(either(own < lowest, at, best))
    return int(best + np.int64(lowest_one(_places_in_run(values, best, lowest))))


@instruction("array", "intp", "float64", "intp")
def _subtract_row(code: Vectors, system: Value, at: Value, factor: Value, row: Value) -> None:
    product = code.llvm.fmul(code.repeated(factor, COLUMNS), code.load(system, row, COLUMNS), flags=["contract"])
    code.store(code.llvm.fsub(code.load(system, at, COLUMNS), product, flags=["contract"]), system, at)


@compiled
def _affine_minimum(points: Array, members: Array, count: int, system: Array) -> bool:
    """Leave in `system[:, -1]` the weights, summing to 1, that bring the members closest to the origin."""
    for i in range(count):
        for j in range(count):
            total = AFFINE
            for axis in range(4):
                total += points[axis, U(members[i])] * points[axis, U(members[j])]
            system[i, j] = total
        system[i, -1] = 1
    for i in range(count):
        if system[i, i] < SINGULAR:
            return False
        for other in range(count):
            factor = system[other, i] / system[i, i] if other != i else 0.0
            _subtract_row(system, other * COLUMNS, factor, i * COLUMNS)
    total = 0.0
    for i in range(count):
        system[i, -1] /= system[i, i]
        total += system[i, -1]
    for i in range(count):
        system[i, -1] /= total
    return True


@compiled
def _newcomer(points: Array, members: Array, weights: Array, count: int, near_enough: float) -> int:
    """The point that would bring the members' mixture closest to the origin, or −1 if none would bring it closer."""
    a = b = c = d = length = 0.0
    for i in range(count):
        at, weight = U(members[i]), weights[i]
        a, b = a + weight * points[0, at], b + weight * points[1, at]
        c, d = c + weight * points[2, at], d + weight * points[3, at]
    for along_axis in (a, b, c, d):
        length += along_axis**2
    if length < near_enough:
        return -1
    along = points[SPARE_ROW]
    for k in range(len(along)):
        along[k] = a * points[0, k] + b * points[1, k] + c * points[2, k] + d * points[3, k]
    best = _first_lowest(along)
    return best if along[best] < length - NO_GAIN else -1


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
def place_points(colors: Array, target: tuple, color_places: Array, place: tuple, points: Array) -> None:
    """The colours as seen from a target, with each one's distance from its place as a fourth coordinate."""
    for axis in range(3):
        origin = target[axis]
        for k in range(colors.shape[1]):
            points[axis, k] = colors[axis, k] - origin
    for k in range(colors.shape[1]):
        distance = 0.0
        for axis in range(3):
            distance += NEARBY * (color_places[axis, k] - place[axis]) ** 2
        points[3, k] = distance


@compiled
def solve(scratch: tuple, count: int, near_enough: float) -> int:
    """Wolfe's nearest point to the origin in a polytope (1976). Returns the number of its members.

    It starts from `count` members, if there are any, and stops early at a squared distance that is `near_enough`.
    """
    points, members, weights, system = scratch
    if count and _affine_minimum(points, members, count, system):
        weights[:count] = 1 / count
        count = _descend(points, members, weights, count, system)
    else:
        members[0], weights[0], count = _first_lowest(points[3]), 1.0, 1
    for _ in range(MOST_ROUNDS):
        members[count], weights[count] = _newcomer(points, members, weights, count, near_enough), 0
        if members[count] < 0 or count == MOST_MEMBERS or not _affine_minimum(points, members, count + 1, system):
            break
        count = _descend(points, members, weights, count + 1, system)
    return count


@compiled
def _mixtures(
    targets: Array,
    colors: Array,
    places: Array,
    color_places: Array,
    scratch: tuple,
    out_members: Array,
    out_weights: Array,
) -> None:
    scratch = unowned(scratch[0]), unowned(scratch[1]), unowned(scratch[2]), unowned(scratch[3])
    points, members, weights, _ = scratch
    for node in range(len(targets)):
        target, place = (
            (targets[node, 0], targets[node, 1], targets[node, 2]),
            (places[node, 0], places[node, 1], places[node, 2]),
        )
        place_points(colors, target, color_places, place, points)
        for i in range(solve(scratch, 0, 0.0)):
            out_members[node, i], out_weights[node, i] = members[i], weights[i]


def mixtures(targets: Array, colors: Array, in_lab: tuple[Array, Array] | None = None) -> tuple[Array, Array]:
    """For each target, the places of a few colours and their weights. Targets and colours run from 0 to 255.

    Given both `in_lab` too, that is where the closest colours are found.
    """
    targets, colors = targets @ METRIC.T, colors @ METRIC.T
    target_places, color_places = (lab / LAB_RANGE for lab in in_lab) if in_lab else (targets, colors)
    members, weights = np.zeros((len(targets), MOST_MEMBERS), np.int64), np.zeros((len(targets), MOST_MEMBERS))
    rows = in_rows(colors)
    _mixtures(targets, rows, target_places, in_rows(color_places), scratch_for(rows), members, weights)
    return members, weights
