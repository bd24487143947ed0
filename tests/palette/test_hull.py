import numpy as np
import pytest
from support import noise

from printsep.palette.gamut import Gamut, unpack
from printsep.palette.hull import METRIC, mixtures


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
    projected = unpack(Gamut(corners, np.arange(256.0), {}).project(*pixels))
    assert np.abs(projected - np.moveaxis(pixels, 0, -1)).max() < 0.05
