"""The soft proof as a Pillow image, and as a notebook shows it."""

import io

import numpy as np
from PIL import Image

from printsep.adapters.callers import AnyImage, take
from printsep.color.proof import DEFAULT_SIDE, Proof
from printsep.core.raster import Raster

NOTEBOOK_SIDE = 1000


def preview(raster: AnyImage, max_side: int = DEFAULT_SIDE) -> Image.Image:
    """An RGB image of how the raster looks on paper, at most `max_side` pixels across and down.

    Plates are averaged into tones and shown through their press profile, or as a mix of their inks.
    """
    raster = take(raster, keep_spots=True).raster
    proof = Proof(raster, max_side)
    proof.take_in_all()
    picture = proof.picture()
    return Image.fromarray(picture.gather(picture.planes, np.uint8))


def notebook_picture(raster: Raster) -> bytes:
    file = io.BytesIO()
    preview(raster, NOTEBOOK_SIDE).save(file, "PNG")
    return file.getvalue()
