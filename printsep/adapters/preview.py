"""The soft proof as a Pillow image, and as a notebook shows it."""

import io

import numpy as np
from PIL import Image

from printsep.adapters.callers import AnyImage, take
from printsep.color.proof import DEFAULT_SIDE, Proof
from printsep.core.raster import Raster
from printsep.core.settings import Length

NOTEBOOK_SIDE = 1000


def preview(raster: AnyImage, max_side: int = DEFAULT_SIDE, *, slip: Length | None = None) -> Image.Image:
    """An RGB image of how the raster looks on paper, at most `max_side` pixels across and down.

    Process plates are shown through their press profile, and other inks dot by dot, in printing order.
    `slip` is a length by which the plates are shown out of register.
    """
    raster = take(raster, keep_spots=True).raster
    proof = Proof(raster, max_side, slip)
    proof.take_in_all()
    picture = proof.picture()
    return Image.fromarray(picture.gather(picture.planes, np.uint8))


def notebook_picture(raster: Raster) -> bytes:
    file = io.BytesIO()
    preview(raster, NOTEBOOK_SIDE).save(file, "PNG")
    return file.getvalue()
