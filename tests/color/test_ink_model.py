import io
import itertools

import numpy as np
import pytest
from PIL import Image, ImageCms
from support import ROOT

import printsep as ps
from printsep.color.inkmodel.model import InkModel

COLORS = [(200, 30, 90), (20, 120, 190), (240, 220, 10), (35, 35, 35)]


def test_an_overprint_is_what_lies_on_what():
    opacities, floor = [0.3, 1, 0.6, 0], 0.85 * 35
    for number, found in enumerate(InkModel.from_solids(COLORS, (255, 255, 255), opacities).overprints()):
        color = np.full(3, 255.0)
        for ink in (ink for ink in range(4) if number >> ink & 1):
            filtered = COLORS[ink] if (color == 255).all() else ((color * COLORS[ink] / 255) ** 4 + floor**4) ** 0.25
            color = opacities[ink] * np.array(COLORS[ink]) + (1 - opacities[ink]) * np.array(filtered)
        assert found == pytest.approx(color.clip(0, 255), abs=1e-3)


@pytest.mark.parametrize("stacks", [(0, 1, 2, 3), (0, 0, 0, 0), (0, 1, 0, 1), (5, 2, 2, 2)])
def test_a_mixture_is_the_mean_of_dots_that_are_really_laid_down(stacks):
    generator = np.random.default_rng(0)
    inks, coverages = InkModel.from_solids(COLORS, (250, 240, 220), [0, 1, 0.5, 0], stacks), generator.random(4)
    thresholds = generator.random((6, 200_000))[list(stacks)]
    lying = (coverages[:, None] > thresholds).T @ (1 << np.arange(4))
    assert inks.colors(coverages) * 255 == pytest.approx(inks.overprints()[lying].mean(0, float), abs=0.7)


@pytest.mark.parametrize("press", ["gracol", "fogra29", "fogra39"])
def test_four_solids_predict_a_real_press(press):
    profile = io.BytesIO((ROOT / "profiles" / "press" / f"{press}.icc").read_bytes())
    transform = ImageCms.buildTransform(profile, ImageCms.createProfile("sRGB"), "CMYK", "RGB", 1)

    def measured(rows):
        return np.asarray(
            transform.apply(Image.frombytes("CMYK", (len(rows), 1), np.uint8(np.rint(255 * rows)).tobytes()))
        )

    tints = np.array([row for row in itertools.product((0, 0.2, 0.4, 0.7, 1), repeat=4) if sum(row) <= 3])
    inks = InkModel.from_solids(list(map(tuple, measured(np.eye(4))[0].tolist())), (255, 255, 255))
    assert ps.ciede2000(inks.colors(tints)[None], measured(tints)) < 4.5
