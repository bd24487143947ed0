"""Choosing a palette for an image: k-means in CIELAB, weighted so that it lowers the mean CIEDE2000."""

import numpy as np

from printsep.color.spaces import from_lab, to_lab
from printsep.core import Array
from printsep.jit.compiled import compiled
from printsep.palette.hull import mixtures

MAX_POINTS = 20_000
ROUNDS, WIDENING_ROUNDS, WIDENING_SAMPLE = 24, 6, 2000
SMALLEST_ERROR = 0.5  # keeps a point that sits on its centre from outweighing all others
UNREACHED, REACHED_WEIGHT = 0.5, 0.1  # 8-bit steps from which a colour is not reached; and what the others count


def _merged(pixels: Array) -> tuple[Array, Array]:
    """Fewer colours that stand for all: their means and counts."""
    for shift in range(4):
        coarse = (pixels >> shift).astype(np.int32)
        _, group, counts = np.unique(coarse[:, 0] << 16 | coarse[:, 1] << 8 | coarse[:, 2], False, True, True)
        if len(counts) <= MAX_POINTS:
            break
    sums = np.stack([np.bincount(group, channel) for channel in pixels.T], axis=1)
    return sums / counts[:, None], counts.astype(float)


def _noticeability(lab: Array) -> Array:
    """How much a step in L, a and b counts at each colour, after the scale factors of CIEDE2000."""
    from_middle, chroma = (lab[:, 0] - 50) ** 2, np.hypot(lab[:, 1], lab[:, 2])
    lightness_scale = 1 + 0.015 * from_middle / np.sqrt(20 + from_middle)  # its S_L
    color_scale = 1 + 0.03 * chroma  # between its S_C and S_H
    stretch_of_a = 1 + 0.5 / (1 + (chroma / 25) ** 7)  # close to its 1 + G
    return np.stack([1 / lightness_scale, stretch_of_a / color_scale, 1 / color_scale], axis=1)


def _split(points: Array, mass: Array, count: int) -> Array:
    """A start: cut the group with the most error in two across its longest axis, until there are enough."""

    def described(members: Array) -> tuple[float, Array, Array, Array]:
        centre = np.average(points[members], 0, mass[members])
        offsets = points[members] - centre
        spreads, axes = np.linalg.eigh(np.einsum("n,ni,nj->ij", mass[members], offsets, offsets))
        side = np.einsum("ni,i->n", offsets, axes[:, -1]) > 0
        error = np.sqrt(max(spreads[-1], 0) * mass[members].sum()) * (0 < side.sum() < len(side))
        return error, centre, members, side

    groups = [described(np.arange(len(points)))]
    while len(groups) < count and max(group[0] for group in groups) > 0:
        _, _, members, side = groups.pop(int(np.argmax([group[0] for group in groups])))
        groups += [described(members[side]), described(members[~side])]
    return np.array([group[1] for group in groups])


@compiled
def _assign(points: Array, centres: Array, best: Array, owner: Array) -> None:
    best[:] = np.inf
    for k in range(len(centres)):
        u, v, w = centres[k, 0], centres[k, 1], centres[k, 2]
        for i in range(len(best)):
            distance = (points[0, i] - u) ** 2 + (points[1, i] - v) ** 2 + (points[2, i] - w) ** 2
            owner[i] += (k - owner[i]) * (distance < best[i])
            best[i] = min(distance, best[i])


def _clustered(lab: Array, counts: Array, count: int, fixed: Array) -> Array:
    scale = _noticeability(lab)
    start = _split(lab, counts * scale[:, 2], count)
    too_many = max(0, len(start) + len(fixed) - count)
    for color in fixed[:too_many]:
        start = np.delete(start, np.linalg.norm(start - color, axis=1).argmin(), axis=0)
    centres, points = np.concatenate([fixed, start]), np.ascontiguousarray(lab.T, np.float32)
    best, owner = np.empty(len(lab), np.float32), np.zeros(len(lab), np.int32)
    for _ in range(ROUNDS):
        _assign(points, centres.astype(np.float32), best, owner)
        noticed = (lab - centres[owner]) * scale
        # Dividing by the error makes the mean a median, which lowers the mean error and not its square.
        error = np.sqrt(np.einsum("ij,ij->i", noticed, noticed))
        pull = counts / (error + SMALLEST_ERROR)
        for axis in range(3):
            weight = pull * scale[:, axis] ** 2
            total = np.bincount(owner, weight, len(centres))
            moved = (total > 0) & (np.arange(len(centres)) >= len(fixed))
            centres[moved, axis] = np.bincount(owner, weight * lab[:, axis], len(centres))[moved] / total[moved]
    return centres


def _widened(palette: Array, colors: Array, counts: Array, fixed: int) -> Array:
    """Dithering reaches whatever lies between colours, so the outermost move out towards what is left."""
    picked = np.searchsorted(counts.cumsum(), (np.arange(WIDENING_SAMPLE) + 0.5) * counts.sum() / WIDENING_SAMPLE)
    sample = colors[picked]
    for _ in range(WIDENING_ROUNDS):
        members, shares = mixtures(sample, palette)
        weights = np.zeros((len(sample), len(palette)))
        np.add.at(weights, (np.arange(len(sample))[:, None], members), shares)
        missing = sample - np.einsum("nk,kc->nc", weights, palette)
        weights *= (np.abs(missing).max(1, keepdims=True) > UNREACHED) + REACHED_WEIGHT
        pull = np.einsum("nk,nc->kc", weights, missing) / (weights.sum(0)[:, None] + REACHED_WEIGHT)
        palette = np.concatenate([palette[:fixed], (palette + pull)[fixed:].clip(0, 255)])
    return palette


def choose(pixels: Array, count: int, fixed: Array, *, for_dithering: bool) -> Array:
    """At most `count` 8-bit colours for N×3 pixels, of which `fixed` are the first."""
    colors, counts = _merged(pixels)
    palette = from_lab(_clustered(to_lab(colors / 255), counts, count, to_lab(fixed / 255))) * 255
    if for_dithering:
        palette = _widened(palette, colors, counts, len(fixed))
    return np.rint(palette).astype(np.uint8)
