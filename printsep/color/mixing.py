"""How inks mix on paper: the Neugebauer model with Demichel weights.

The Yule-Nielsen exponent is the sRGB curve itself, about 2.2. So the model mixes stored values,
and a gradient from the paper to an ink, as drawn on screen, is exactly that ink's tints.
"""

from collections.abc import Sequence

import numpy as np

from printsep.core.tones import Array, Rgb


def predict(
    coverages: Sequence[Array] | Array,
    colors: Sequence[Rgb],
    paper: Rgb,
    opacities: Sequence[float] | None = None,
    printed: Array | None = None,
) -> Array:
    """sRGB from 0 to 1, along a new last axis, for one coverage from 0 to 1 per ink, in printing order.

    A solid has its ink's colour. Overprints multiply, as filters do, over the lightest of paper and
    inks; with that the sum over all overprints comes apart into products. An ink with an opacity
    replaces that share of what lies below it. `printed` is the colour of what is on the paper already.

    >>> predict(np.array([1.0, 0.5]), [(0, 255, 255), (255, 255, 0)], (255, 255, 255)).tolist()
    [0.0, 1.0, 0.5]
    >>> predict(np.array([1.0, 0.5]), [(0, 255, 255), (255, 255, 0)], (255, 255, 255), [0, 1]).tolist()
    [0.5, 1.0, 0.5]
    """
    ground = np.maximum(np.max([paper, *colors], axis=0), 1).astype(np.float32)
    passed, bare = np.ones(3, np.float32) if printed is None else printed, np.ones(1, np.float32)
    for coverage, color, opacity in zip(coverages, colors, opacities or [0] * len(colors), strict=True):
        share, solid = coverage[..., None], np.array(color, np.float32) / ground
        restored = share * opacity * solid * (1 - passed) if opacity else 0
        passed = passed * (1 - share * (1 - solid)) + restored
        bare = bare * (1 - share)
    return (ground * passed - (ground - np.array(paper, np.float32)) * bare).clip(0, 255) / 255
