"""An even sample of a picture's pixels, from which palettes and inks are chosen."""

import math

import numpy as np

from printsep.core.channels import pixels_of
from printsep.core.engine import Run
from printsep.core.raster import Raster
from printsep.core.tones import Array, rescale
from printsep.proof.pictures import as_picture

SAMPLE_PIXELS = 120_000
TOO_FEW = 20  # a sample that is this many times too small is taken again, as much closer
PAGE_PIXELS = 2_000_000  # a page is drawn no larger than this for its sample


def rgb_rows(raster: Raster, run: Run, top: int, bottom: int) -> list[Array]:
    channels = pixels_of([plane.band(run, top, bottom) for plane in raster.planes])
    return [rescale(channel, np.uint8) for channel in channels] * (3 // len(channels))


def at_modest_size(raster: Raster) -> Raster:
    """A page drawn again with fewer pixels, if it has a plate's worth. Any other raster stays as it is."""
    width, height = raster.size
    scale = math.sqrt(PAGE_PIXELS / (width * height))
    if raster.source_page is None or scale >= 1:
        return raster
    return raster.source_page.draw((math.ceil(width * scale), math.ceil(height * scale)))


def sample_of(raster: Raster, count: int = SAMPLE_PIXELS) -> Array:
    """About that many visible pixels in 8-bit sRGB, N×3, spread evenly over the picture."""
    raster = as_picture(raster)
    width, height = raster.size
    step = max(1, width * height // count) | 1
    while np.gcd(step, width) > 1:  # or the sample would lie in a few columns
        step += 2

    def in_band(run: Run, top: int, bottom: int) -> Array:
        places = np.arange(-top * width % step, (bottom - top) * width, step)
        if raster.alpha:
            visible = raster.alpha.rows(run, top, bottom).ravel() > 0
            places = places[visible[places]]
        return np.stack([channel.ravel()[places] for channel in rgb_rows(raster, run, top, bottom)], axis=1)

    while len(pixels := np.concatenate(list(raster.map_bands(in_band)))) < count // TOO_FEW and step > 1:
        step = max(1, step // TOO_FEW)  # nearly all is transparent
    return pixels
