import numpy as np
import pytest
from support import noise

from printsep.color.spaces import to_linear
from printsep.palette.gamut import Gamut, pack, unpack
from printsep.palette.grid import NODE_VALUES
from printsep.palette.hull import METRIC, mixtures

NO_OWN = np.zeros((0, 4), np.int64)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 9, 64, 256])
def test_no_colour_of_the_palette_leads_closer_than_the_mixture(count):
    colors, targets = noise(count, 3, seed=count).astype(float), noise(500, 3).astype(float)
    members, shares = mixtures(targets, colors)
    weights = (np.eye(count)[members] * shares[..., None]).sum(1)
    assert weights.min() >= -1e-12
    assert weights.sum(1) == pytest.approx(1)
    reached = weights @ colors @ METRIC.T
    assert np.einsum("nc,nkc->nk", targets @ METRIC.T - reached, colors @ METRIC.T - reached[:, None]).max() < 1e-6


def test_reachable_colours_are_not_moved():
    corners, pixels = np.indices((2, 2, 2)).reshape(3, -1).T * 255.0, noise(3, 50, 50)
    projected = unpack(Gamut(corners, np.arange(256.0), NO_OWN).project(*pixels))
    assert np.abs(projected - np.moveaxis(pixels, 0, -1)).max() < 0.05


@pytest.mark.parametrize("linear", [False, True])
@pytest.mark.parametrize(
    "colors", [noise(200, 3), noise(60, 3) // 51 * 51, noise(40, 3) // 8 + 90, noise(30, 3) * [1, 1, 0], noise(3, 3)]
)
def test_a_node_that_starts_from_its_neighbours_is_the_one_solved_alone(colors, linear):
    work = (to_linear(np.arange(256) / 255) * 255 if linear else np.arange(256)).astype(np.float32)
    colors, nodes = work[np.unique(colors, axis=0)], NODE_VALUES[np.indices((33, 33, 33)).reshape(3, -1)[:, ::2]]
    members, weights = mixtures(work[nodes.T].astype(float), colors)
    alone = pack((weights[..., None] * colors[members]).sum(1))
    for order in np.arange(len(alone)), np.random.default_rng(0).permutation(len(alone)):
        assert np.array_equal(Gamut(colors, work, NO_OWN).project(*nodes[:, order].astype(np.uint8)), alone[order])
