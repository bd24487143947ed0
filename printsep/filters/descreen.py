"""From a halftone back to tones, or to a finer halftone."""

import functools
import os
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from printsep.adapters.callers import Caller
from printsep.core import ASSUMED_DPI, Array, ImageError, Plane, Raster, SettingError, StrPath, bundled, steps, warn
from printsep.core.settings import checked, choice, number, whole
from printsep.filters.base import BaseFilter
from printsep.filters.methods import method_filter
from printsep.filters.ordered import Pattern
from printsep.filters.screen import Screen
from printsep.halftone.am import MIN_CELL
from printsep.ops import resize
from printsep.ops.opencv import opencv
from printsep.readback import network, tree
from printsep.readback.identify import UNKNOWN, Examined, Identification, as_light, examine
from printsep.readback.tree import Tree

METHODS = ("auto", "mean", "gaussian", "tree")
# The blurs that come closest on the training photographs. A plain threshold has no tones to recover.
USUAL_SIGMA, SIGMA_PER_PERIOD = 1.3, 0.45
USUAL_SIZE, SIGMAS_IN_REACH = 9, 3.5
SIGMAS = {
    "threshold": 0.8, "noise": 3.5, "gaussian-noise": 3.5, "bayer2": 1.1, "bayer8": 1.5, "clustered8": 3.4,
    "pattern3x3": 1.5, "pattern4x4": 1.5, "floyd-steinberg": 1.2, "inverse-square": 1.9, "blue-noise": 1.5,
    "green-noise": 2.6,
}  # fmt: skip


def _family(found: Identification) -> str:
    """Bayer matrices from 8 up look alike in a window."""
    return "bayer8" if found.method in ("bayer16", "bayer32", "bayer64") else found.method


def _checked_tree(name: str, model: object) -> Tree:
    if not isinstance(model, Tree | str | os.PathLike):
        raise SettingError(f"{name} must be a Tree or the path of one, not {model!r}")
    return model if isinstance(model, Tree) else Tree.load(model)


_bundled_tree = functools.lru_cache(4)(Tree.load)


def _windowed(plane: Plane, margin: int, read: Callable[[Array], Array], factor: int = 1) -> Plane:
    """A plane of 8 bits from a function that needs `margin` rows of context."""
    return steps.with_margin([plane], margin, lambda window: [read(*window.planes)], [np.uint8], zoom=factor)[0]


def _two_level(examined: Examined, single: Raster) -> Plane:
    if examined.white is None:
        raise ImageError(f"a tree reads halftones of black and white, and the plane {single.names[0]} is not one")
    return examined.white


@dataclass(frozen=True)
class Descreen(BaseFilter):
    """Recover tones from a halftone, plane by plane.

    Args:
        method: "mean", "gaussian", "tree", or "auto" (the default), which takes the best for the halftone it finds.
        size: For "mean": the side of its square, from 1 to 1,000 pixels. By default it suits the halftone.
        sigma: For "gaussian": its standard deviation, from 0.1 to 500 pixels. By default it suits the halftone.
        model: For "tree": a Tree, or the path of its file. By default a bundled one is used.
    """

    method: str = checked("auto", choice, METHODS)
    _: KW_ONLY
    size: int | None = checked(None, whole, 1, 1000)
    sigma: float | None = checked(None, number, 0.1, 500)
    model: Tree | StrPath | None = checked(None, _checked_tree)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, own in (("size", "mean"), ("sigma", "gaussian"), ("model", "tree")):
            if getattr(self, name) is not None:
                if self.method not in ("auto", own):
                    raise SettingError(f"{name} goes with the method {own}, not {self.method}")
                self._set(method=own)
        if isinstance(self.model, Tree) and self.model.factor != 1:
            raise SettingError("this tree was trained to zoom; use it with Zoom")

    def _blurred(self, light: Plane, found: Identification) -> Plane:
        cv2 = opencv()
        if self.method == "mean":
            size = self.size or round(found.period or USUAL_SIZE)
            return _windowed(light.to(np.uint8), size // 2, lambda rows: cv2.blur(rows, (size, size)))
        usual = found.period * SIGMA_PER_PERIOD if found.period else SIGMAS.get(_family(found), USUAL_SIGMA)
        sigma = self.sigma or usual * found.dot_size
        side = 2 * int(np.ceil(SIGMAS_IN_REACH * sigma)) + 1
        return _windowed(light.to(np.uint8), side // 2, lambda rows: cv2.GaussianBlur(rows, (side, side), sigma))

    def _light(self, single: Raster, examined: Examined) -> Plane:
        found, white = examined
        name = _family(found) if white and found.dot_size == 1 else UNKNOWN
        if self.method == "tree":
            trees = bundled("models", ".tree")
            if self.model or name in trees:
                model = self.model if isinstance(self.model, Tree) else _bundled_tree(trees[name])
                return _windowed(_two_level(examined, single), tree.MARGIN, model._predict)
        if white and self.method in ("auto", "tree") and name in bundled("models", ".network"):
            return _windowed(white, network.MARGIN, functools.partial(network.descreen, network.load(name)))
        return self._blurred(as_light(single), found)

    def _plane(self, single: Raster, examined: Examined) -> Plane:
        light = self._light(single, examined)
        return light.inverted() if single.inked else light

    def transform(self, raster: Raster) -> Raster:
        singles = [raster[name] for name in raster]
        seen = [Examined(Identification(), None) if self.size or self.sigma else examine(one) for one in singles]
        names = {_family(found) for found, _ in seen} - {UNKNOWN}
        if not (names or self.size or self.sigma or self.model):
            warn(f"{raster.source or 'the image'} is not a halftone that printsep knows, so it is only blurred")
        elif self.method == "tree" and not self.model and (others := names - set(bundled("models", ".tree"))):
            warn(f"no tree is bundled for {', '.join(sorted(others))} (Tree.train makes one); using the default")
        return raster.with_planes(map(self._plane, singles, seen))


def _same_method(found: Identification, factor: int, dpi: float) -> BaseFilter:
    """An AM screen keeps its ruling, and all else its size in pixels."""
    if found.period:
        return Screen(dpi / max(MIN_CELL, found.period * factor), found.angle)
    step = method_filter("threshold" if found.method == UNKNOWN else found.method)
    return replace(step, keep_size=True) if isinstance(step, Pattern) else step


@dataclass(frozen=True)
class Zoom(BaseFilter):
    """Raise the resolution of a two-level halftone.

    Args:
        factor: How many times as many pixels each side gets, a whole number from 2 (the default) to 8.
        model: A Tree that was trained on pairs of halftones, or the path of its file. It maps each window straight to
            the finer pixels. By default a bundled model reads the tones, and the method that made the halftone screens
            them again.
    """

    factor: int = checked(2, whole, 2, tree.MAX_FACTOR)
    _: KW_ONLY
    model: Tree | StrPath | None = checked(None, _checked_tree)

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.model, Tree) and self.model.factor != self.factor:
            raise SettingError(f"this tree was trained for a factor of {self.model.factor}, not {self.factor}")

    def _plane(self, single: Raster, size: tuple[int, int]) -> Plane:
        examined = examine(single)
        white = _two_level(examined, single)
        if isinstance(self.model, Tree):
            light = _windowed(white, tree.MARGIN, self.model._predict, self.factor).to(bool)
            return light.inverted() if single.inked else light
        tones = single.with_planes([Descreen("tree")._plane(single, examined)])
        fine = resize.resized(replace(tones, dpi=(ASSUMED_DPI, ASSUMED_DPI)), size)  # any would do
        again = _same_method(examined.found, self.factor, fine.known_dpi()[0])
        return again._run(fine, Caller()).planes[0].screened_by(None)

    def transform(self, raster: Raster) -> Raster:
        grown = resize.grown(raster, (self.factor, self.factor))
        return grown.with_planes(self._plane(raster[name], grown.size) for name in raster)
