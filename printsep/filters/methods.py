"""The halftoning methods by the names that `--method` takes."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from printsep.core import settings
from printsep.filters.diffusion import DirectBinarySearch, ErrorDiffusion, InverseSquare
from printsep.filters.halftone import Halftone
from printsep.filters.ordered import NoiseThreshold, Ordered, Pattern, Stochastic, Threshold
from printsep.filters.screen import Hybrid, Screen
from printsep.halftone.kernels import KERNELS, OSTROMOUKHOV
from printsep.halftone.matrices import BAYER
from printsep.halftone.noise import MASKS


class Method(NamedTuple):
    build: Callable[[], Halftone]
    about: str


_DISPERSED = "dispersed ordered dither with {:,} tones; steady in video"
METHODS = {
    "am": Method(Screen, "dots on a rotated grid that grow with the tone; for plates and film"),
    "hybrid": Method(Hybrid, "am whose smallest dots and holes thin out; for fades on a mesh or a flexo plate"),
    "threshold": Method(Threshold, "no dither: the nearest level; for text and line art"),
    "noise": Method(NoiseThreshold, "a threshold after uniform noise; grainy, with high contrast"),
    "gaussian-noise": Method(partial(NoiseThreshold, "gaussian"), "the same with Gaussian noise; specks reach white"),
    **{
        name: Method(partial(Ordered, name), _DISPERSED.format(min(side * side + 1, 65536)))
        for name, side in BAYER.items()
    },
    "clustered8": Method(
        partial(Ordered, "clustered8"), "ordered dither with one dot per 8x8 pixels; for laser printers"
    ),
    "pattern3x3": Method(partial(Pattern, "pattern3x3"), "each pixel becomes a 3x3 cell; 10 tones"),
    "pattern2x3": Method(partial(Pattern, "pattern2x3"), "each pixel becomes a cell of 2 rows and 3 columns; 7 tones"),
    "pattern4x4": Method(partial(Pattern, "pattern4x4"), "each pixel becomes a 4x4 Bayer cell; 17 tones"),
    **{name: Method(partial(ErrorDiffusion, name), f"diffusion; {kernel.about}") for name, kernel in KERNELS.items()},
    OSTROMOUKHOV: Method(partial(ErrorDiffusion, OSTROMOUKHOV), "diffusion; weights follow the tone, so few worms"),
    "inverse-square": Method(InverseSquare, "pixels in random order, each by its neighbours; like stippling"),
    **{name: Method(partial(Stochastic, name), about) for name, about in MASKS.items()},
    "dbs": Method(DirectBinarySearch, "direct binary search: the closest to the eye, and the slowest"),
}


def method_filter(name: str) -> Halftone:
    return METHODS[settings.choice("method", name, METHODS)].build()
