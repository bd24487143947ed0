import itertools

import numpy as np
import pytest

from printsep.color.mixing import predict


def test_the_mixing_model_is_neugebauers_sum():
    colors, paper, coverages = (
        np.array([(200, 30, 90), (20, 120, 190), (240, 220, 10)]),
        np.array([250, 240, 220]),
        [0.2, 0.5, 0.9],
    )
    total = 0
    for printed in itertools.product((0, 1), repeat=3):
        weight = np.prod([share if on else 1 - share for share, on in zip(coverages, printed, strict=True)])
        total += weight * paper * np.prod((colors / paper)[np.array(printed, bool)], axis=0)
    assert predict(np.array(coverages), colors, paper) * 255 == pytest.approx(total, abs=1e-3)


def test_opacity_is_what_lies_on_what():
    generator = np.random.default_rng(0)
    colors, coverages, opacities = generator.integers(0, 256, (3, 3)), generator.random(3), [0.3, 1, 0.6]
    total = 0
    for printed in itertools.product((0, 1), repeat=3):
        color = np.full(3, 255.0)
        for ink in np.flatnonzero(printed):
            color = opacities[ink] * colors[ink] + (1 - opacities[ink]) * color * colors[ink] / 255
        total += np.prod(np.where(printed, coverages, 1 - coverages)) * color
    assert predict(coverages, colors, (255, 255, 255), opacities) * 255 == pytest.approx(total, abs=1e-3)
