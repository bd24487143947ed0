import numpy as np
import pytest
from build_masks import blue_filter, void_and_cluster
from PIL import Image
from support import ROOT, noise

import printsep as ps
from printsep.halftone.noise import MASKS


def test_each_later_pixel_fills_the_largest_void():
    kernel = blue_filter(16)
    ranks = void_and_cluster(kernel, 0.1)
    for rank in range(25, 256):
        crowding = sum(np.roll(kernel, place, (0, 1)) for place in np.argwhere(ranks < rank))
        assert crowding[ranks == rank][0] <= crowding[ranks >= rank].min() + 1e-9


@pytest.mark.parametrize("kind", MASKS)
def test_a_stochastic_screen_is_ordered_dither_with_its_mask(kind):
    ranks = np.asarray(Image.open(ROOT / "profiles" / "masks" / f"{kind}.png"))
    assert sorted(ranks.ravel()) == list(range(65536))
    shifted, image = np.roll(ranks, np.random.default_rng(3).integers(0, 256, 2), (0, 1)), noise(256, 256)
    assert np.array_equal(ps.Stochastic(kind, seed=3).apply(image), (image / 255 > (shifted + 0.5) / 65536) * 255)
