"""`TwoTone`: a picture as two layers, a dark one and a light one, and the share of the dark one at each pixel.

At the edges of type and line art the layers hold the two colours that meet there. Everywhere else both are the picture.
"""

from typing import NamedTuple

from printsep.core import Array

DARK, LIGHT = range(2)  # the two sides of an edge
GUESS, PHOTO, ART = range(3)  # what a user's mask says
# A pixel's flags.
IS_EDGE = 1  # of type or line art
PURE_BLACK, PURE_WHITE = 2, 4  # the dark layer or the light one is that, though no pixel of so thin a stroke may be
IS_BLACK = 8  # the dark layer is meant as black
BLACK_ALONE = 16  # the dark layer prints in the black ink, over the light one


class TwoTone(NamedTuple):
    """Flat arrays. A layer holds the place of the pixel whose colour it has, so that it serves any kind of image."""

    share: Array
    flags: Array
    dark: Array
    light: Array
