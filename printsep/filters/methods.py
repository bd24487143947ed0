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


class NamedMethod(NamedTuple):
    build: Callable[[], Halftone]
    about: str


METHODS = {
    "am": NamedMethod(Screen, "dots on a rotated grid that grow with the tone; for plates and film"),
    "hybrid": NamedMethod(Hybrid, "am whose smallest dots and holes thin out; for fades on a mesh or a flexo plate"),
    "threshold": NamedMethod(Threshold, "no dither: the nearest level; for text and line art"),
    "noise": NamedMethod(NoiseThreshold, "a threshold after uniform noise; grainy, with high contrast"),
    "gaussian-noise": NamedMethod(
        partial(NoiseThreshold, "gaussian"), "the same with Gaussian noise; specks reach white"
    ),
    **{
        name: NamedMethod(
            partial(Ordered, name),
            f"dispersed ordered dither with {min(side * side + 1, 65536):,} tones; steady in video",
        )
        for name, side in BAYER.items()
    },
    "clustered8": NamedMethod(
        partial(Ordered, "clustered8"), "ordered dither with one dot per 8x8 pixels; for laser printers"
    ),
    "pattern3x3": NamedMethod(partial(Pattern, "pattern3x3"), "each pixel becomes a 3x3 cell; 10 tones"),
    "pattern2x3": NamedMethod(
        partial(Pattern, "pattern2x3"), "each pixel becomes a cell of 2 rows and 3 columns; 7 tones"
    ),
    "pattern4x4": NamedMethod(partial(Pattern, "pattern4x4"), "each pixel becomes a 4x4 Bayer cell; 17 tones"),
    **{
        name: NamedMethod(partial(ErrorDiffusion, name), f"diffusion; {kernel.about}")
        for name, kernel in KERNELS.items()
    },
    OSTROMOUKHOV: NamedMethod(
        partial(ErrorDiffusion, OSTROMOUKHOV), "diffusion; weights follow the tone, so few worms"
    ),
    "inverse-square": NamedMethod(InverseSquare, "pixels in random order, each by its neighbours; like stippling"),
    **{name: NamedMethod(partial(Stochastic, name), about) for name, about in MASKS.items()},
    "dbs": NamedMethod(DirectBinarySearch, "direct binary search: the closest to the eye, and the slowest"),
}


def method_filter(name: str) -> Halftone:
    return METHODS[settings.choice("method", name, METHODS)].build()
