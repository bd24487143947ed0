import numpy as np
import pytest
from support import flat, noise

import printsep as ps
from printsep.halftone import kernels

PUBLISHED = {
    "floyd-steinberg": (16, [[0, 0, 7], [3, 5, 1]]),
    "jarvis": (48, [[0, 0, 0, 7, 5], [3, 5, 7, 5, 3], [1, 3, 5, 3, 1]]),  # not 1 3 5 5 1, which sums to 50
    "stucki": (42, [[0, 0, 0, 8, 4], [2, 4, 8, 4, 2], [1, 2, 4, 2, 1]]),
    "rogers": (8, [[0, 0, 3], [0, 3, 2]]),
    "thirds": (3, [[0, 0, 1], [0, 1, 1]]),
    "burkes": (32, [[0, 0, 0, 8, 4], [2, 4, 8, 4, 2]]),
    "sierra": (32, [[0, 0, 0, 5, 3], [2, 4, 5, 4, 2], [0, 2, 3, 2, 0]]),
    "sierra2": (16, [[0, 0, 0, 4, 3], [1, 2, 3, 2, 1]]),
    "sierra-lite": (4, [[0, 0, 2], [1, 1, 0]]),
    "atkinson": (8, [[0, 0, 0, 1, 1], [0, 1, 1, 1, 0], [0, 0, 1, 0, 0]]),
}
# Rows from all along Ostromoukhov's table: right, down-left, down.
OSTROMOUKHOV = {
    0: (13, 0, 5), 5: (47, 3, 28), 11: (501, 224, 211), 23: (459, 304, 161), 37: (281, 173, 162), 63: (307, 303, 6),
    65: (101, 105, 2), 73: (172, 181, 37), 80: (4, 1, 1), 88: (185, 62, 53), 100: (5, 3, 2), 114: (335, 152, 113),
    129: (395, 104, 101), 253: (21, 0, 10),
}  # fmt: skip


def slowly(image, weights_for, levels=2, serpentine=False):
    step, values = 255 / (levels - 1), image.astype(float)
    for y in range(len(image)):
        sense = -1 if serpentine and y % 2 else 1
        for x in range(image.shape[1])[::sense]:
            tone = image[y, x] / step
            new = np.clip(np.floor(values[y, x] / step + 0.5), np.floor(tone), np.ceil(tone)) * step
            error, values[y, x], weights = values[y, x] - new, new, weights_for(image[y, x])
            for (dy, column), weight in np.ndenumerate(weights):
                to = x + sense * (column - len(weights[0]) // 2)
                if weight and y + dy < len(image) and 0 <= to < image.shape[1]:
                    values[y + dy, to] += error * weight
    return values


@pytest.mark.parametrize("name", kernels.KERNELS)
@pytest.mark.parametrize(("levels", "serpentine", "strength"), [(2, False, 1), (2, True, 1), (4, False, 0.7)])
def test_it_equals_the_obvious_loop_with_the_published_weights(name, levels, serpentine, strength):
    divisor, rows = PUBLISHED[name]
    image, weights = noise(270, 13, seed=3), np.array(rows) / divisor * strength
    step = ps.ErrorDiffusion(name, levels=levels, serpentine=serpentine, strength=strength)
    expected = slowly(image, lambda _: weights, levels, serpentine)
    assert np.array_equal(step.apply(image), expected)
    assert np.array_equal(step.apply(image * np.uint16(257)), expected * 257)


@pytest.mark.parametrize("seed", range(12))
def test_any_kernel_of_your_own(seed):
    generator = np.random.default_rng(seed)
    weights = generator.random((generator.integers(1, 9), 2 * generator.integers(1, 8) + 1))
    weights *= generator.random(weights.shape) < 0.4
    weights[0, : weights.shape[1] // 2 + 1], weights[-1, -1] = 0, 2
    image = noise(140, generator.integers(1, 20), seed=seed)
    assert np.array_equal(ps.ErrorDiffusion(weights).apply(image), slowly(image, lambda _: weights / weights.sum()))


def test_ostromoukhov():
    table = kernels.taps("ostromoukhov").weights
    for level, row in OSTROMOUKHOV.items():
        assert table[level] == pytest.approx(np.array(row) / sum(row))
    image = noise(140, 30)
    expected = slowly(image, lambda tone: [[0, 0, table[tone][0]], [*table[tone][1:], 0]], serpentine=True)
    assert np.array_equal(ps.ErrorDiffusion("ostromoukhov").apply(image), expected)


@pytest.mark.parametrize("kernel", [[[1, 0, 7], [3, 5, 1]], [[0, 1, 7], [3, 5, 1]]])
def test_a_kernel_that_points_back_is_refused(kernel):
    with pytest.raises(ps.SettingError, match="already visited"):
        ps.ErrorDiffusion(kernel)


def test_a_coarser_dot_is_diffusion_of_the_reduced_image():
    small = noise(30, 30)
    large = small.repeat(2, 0).repeat(2, 1)[:59, :59]
    expected = ps.ErrorDiffusion().apply(small).repeat(2, 0).repeat(2, 1)[:59, :59]
    assert np.array_equal(ps.ErrorDiffusion(dot_size="20µm").apply(large, dpi=2400), expected)


def test_levels_per_band():
    out = ps.ErrorDiffusion(levels=(8, 8, 4)).apply(noise(60, 60, 3))
    assert [len(np.unique(out[..., band])) for band in range(3)] == [8, 8, 4]
    assert np.array_equal(ps.ErrorDiffusion(levels=8).apply(flat(36)), flat(36))
