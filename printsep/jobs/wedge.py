"""The step wedge, which is printed and measured to learn a press's gain."""

from dataclasses import replace

import numpy as np

from printsep.errors import ImageError
from printsep.filters import artwork
from printsep.io.arrays import Pixels
from printsep.raster import Raster
from printsep.tones import rescale

WEDGE_TINTS = (0, 2, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 98, 100)


def step_wedge(like: Raster) -> Raster:
    """A row of labelled tints for each ink of a separation, at 300 dpi."""
    if not like.inked:
        raise ImageError("a wedge is made of inks, and this job has none")
    patch, text, pad = 142, 36, 24  # patches of 12 mm, enough for any densitometer
    pitch = patch + 3 * text + pad
    size = (patch * len(WEDGE_TINTS) + 2 * pad, pitch * len(like.planes) + pad)
    planes = []
    for row, plane in enumerate(like.planes):
        canvas, top = np.zeros(size[::-1], np.uint16), pad + row * pitch
        artwork.stamp(canvas, artwork.patches(WEDGE_TINTS, patch, patch), pad, top + 3 * text // 2)
        labels = [
            (str(tint), pad + at * patch + text, top + patch + 3 * text // 2) for at, tint in enumerate(WEDGE_TINTS)
        ]
        for words, x, y in [(plane.name, pad, top), *labels]:
            artwork.stamp(canvas, rescale(artwork.lettering(words, text), np.uint16), x, y)
        planes.append(replace(plane.having(Pixels(canvas).plane(plane.name, 0).rows, np.uint16), gain=None))
    return like.having(planes, size=size, dpi=(300.0, 300.0), load=0, softness=0)
