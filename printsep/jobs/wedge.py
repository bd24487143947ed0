"""The step wedge, which is printed and measured to learn a press's gain."""

import numpy as np

from printsep.core import ImageError, Inks, Pixels, Raster, rescale
from printsep.filters.marks import Stamp, lettering, patches

WEDGE_TINTS = (0, 2, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 98, 100)


def step_wedge(like: Raster) -> Raster:
    """A row of labelled tints for each ink of a separation, at 300 dpi."""
    if not isinstance(like.content, Inks):
        raise ImageError("a wedge is made of inks, and this job has none")
    patch, text, pad = 142, 36, 24  # patches of 12 mm, enough for any densitometer
    pitch = patch + 3 * text + pad
    size = (patch * len(WEDGE_TINTS) + 2 * pad, pitch * len(like.planes) + pad)
    planes = []
    for row, name in enumerate(like.names):
        canvas, top = np.zeros(size[::-1], np.uint16), pad + row * pitch
        Stamp(patches(WEDGE_TINTS, patch, patch), pad, top + 3 * text // 2).print_on(canvas)
        below = top + patch + 3 * text // 2
        labels = [(str(tint), pad + at * patch + text, below) for at, tint in enumerate(WEDGE_TINTS)]
        for words, x, y in [(name, pad, top), *labels]:
            Stamp(rescale(lettering(words, text), np.uint16), x, y).print_on(canvas)
        planes.append(Pixels(canvas).plane())
    return Raster(tuple(planes), like.content, (300.0, 300.0))
