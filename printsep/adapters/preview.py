"""The soft proof as a Pillow image, and as a notebook shows it."""

import io

import numpy as np
from PIL import Image

from printsep.adapters.callers import AnyImage, take
from printsep.core import Raster
from printsep.core.settings import Length
from printsep.proof.soft_proof import DEFAULT_SIDE, Proof

NOTEBOOK_SIDE = 1000


def preview(raster: AnyImage, max_side: int = DEFAULT_SIDE, *, slip: Length | None = None) -> Image.Image:
    """An RGB image of how a raster looks on paper.

    Process plates are shown through their press profile, and other inks dot by dot, in printing order.

    Args:
        raster: A Raster, or any other image.
        max_side: The most pixels across and down, from 1 to 30,000; by default 2,000.
        slip: How far out of register the proof is, as a length such as "0.2mm" or in pixels; by default not at all.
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


Raster._draw_for_notebook = notebook_picture
