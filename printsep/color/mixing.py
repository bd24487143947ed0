"""How inks mix on paper: the Neugebauer model with Demichel weights.

The Yule-Nielsen exponent is the sRGB curve itself, about 2.2. So the model mixes stored values,
and a gradient from the paper to an ink, as drawn on screen, is exactly that ink's tints.
"""

from collections.abc import Sequence

import numpy as np

from printsep.tones import Array, Rgb


def predict(coverages: Sequence[Array] | Array, colors: Sequence[Rgb], paper: Rgb) -> Array:
    """sRGB from 0 to 1, along a new last axis, for one coverage from 0 to 1 per ink.

    A solid has its ink's colour. Overprints multiply, as filters do, over the lightest of paper and
    inks; with that the sum over all overprints comes apart into products.

    >>> predict(np.array([1.0, 0.5]), [(0, 255, 255), (255, 255, 0)], (255, 255, 255)).tolist()
    [0.0, 1.0, 0.5]
    """
    ground = np.maximum(np.max([paper, *colors], axis=0), 1).astype(np.float32)
    passed, bare = np.ones(3, np.float32), np.ones(1, np.float32)
    for coverage, color in zip(coverages, colors, strict=True):
        passed = passed * (1 - coverage[..., None] * (1 - np.array(color, np.float32) / ground))
        bare = bare * (1 - coverage[..., None])
    return (ground * passed - (ground - np.array(paper, np.float32)) * bare).clip(0, 255) / 255
