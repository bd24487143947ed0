"""Varied grey crops of the freely licensed photographs in scikit-image. profiles/NOTICE.md credits them."""

import functools

import numpy as np
from PIL import Image
from skimage import data

from printsep.core.tones import Array

# With how often each is drawn: scenes more than textures.
PHOTOS = {
    "astronaut": 3, "camera": 3, "coffee": 3, "chelsea": 2, "rocket": 2,
    "coins": 1, "brick": 1, "grass": 1, "gravel": 1,
}  # fmt: skip


@functools.cache
def _photo(name: str) -> Array:
    return np.atleast_3d(getattr(data, name)()).astype(np.float32) / 255


def crop(generator: np.random.Generator, side: int = 192) -> Array:
    """A crop at a random scale, slant, contrast and brightness."""
    photo = _photo(generator.choice([name for name, count in PHOTOS.items() for _ in range(count)]))
    gray = photo @ generator.dirichlet(np.ones(photo.shape[2]))
    span = int(min(*gray.shape, side * generator.choice([1, 1, generator.uniform(0.6, 2.2)])))
    top, left = (generator.integers(0, length - span + 1) for length in gray.shape)
    image = Image.fromarray(gray[top : top + span, left : left + span].astype(np.float32))
    tones = np.asarray(image.resize((side, side), Image.Resampling.LANCZOS)).clip(0, 1)
    tones = np.rot90(tones.T if generator.random() < 0.5 else tones, int(generator.integers(4))) ** generator.uniform(
        0.6, 1.4
    )
    tones = (tones - 0.5) * generator.uniform(0.6, 1.3) + generator.uniform(0.38, 0.62)
    return np.rint((1 - tones if generator.random() < 0.2 else tones).clip(0, 1) * 255).astype(np.uint8)
