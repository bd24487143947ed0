"""The colour spaces of a page's artwork (grey, RGB, CMYK, Lab, named inks, indexed), and a colour in one of them."""

import enum
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from printsep.core import SOLID, Array, Rgb, rescale

Function = Callable[[Array], Array]
"""From rows of inputs to rows of outputs."""

EVERY_INK, NO_INK = "All", "None"
NOT_AN_INK = ""  # in place of a name, for a component that only the space's function can turn into colour


class Family(enum.Enum):
    GRAY = "L"
    RGB = "RGB"
    CMYK = "CMYK"
    LAB = "LAB"  # or anything that `function` turns into it
    INKS = "inks"  # which `function` turns into `base` for a press that lacks them
    INDEXED = "indexed"  # which `function` looks up in `base`
    MAPPED = "mapped"  # which `function` turns into `base` for any press


@dataclass(frozen=True, eq=False)
class Space:
    kind: Family
    ranges: tuple[tuple[float, float], ...]  # of each component
    profile: bytes | None = None
    names: tuple[str, ...] = ()
    base: "Space | None" = None
    function: Function | None = None

    @property
    def count(self) -> int:
        return len(self.ranges)

    def planes(self, values: Array) -> list[Array]:
        """Rows of values as a row of 16-bit tones for each component, over its range."""
        low, high = np.array(self.ranges, float).T
        shares = (np.nan_to_num(values) - low) / np.where(high > low, high - low, 1)
        return list(rescale(shares.clip(0, 1), np.uint16).T[:, None].copy())

    def values(self, planes: list[Array]) -> Array:
        """Planes of tones as rows of values: the inverse of `planes`."""
        low, high = np.array(self.ranges, float).T
        shares = np.stack([rescale(plane, np.uint16).ravel() for plane in planes], axis=1) / SOLID
        return low + shares * (high - low)

    def in_base(self, planes: list[Array]) -> list[Array]:
        assert self.base and self.function
        values = self.values(planes)
        results = self.function(np.rint(values) if self.kind is Family.INDEXED else values)
        return [plane.reshape(planes[0].shape) for plane in self.base.planes(results)]


def device_space(kind: Family, profile: bytes | None = None) -> Space:
    return Space(kind, ((0.0, 1.0),) * len(kind.value), profile)


GRAY, RGB, CMYK = (device_space(kind) for kind in (Family.GRAY, Family.RGB, Family.CMYK))
DRAWN_RGB = device_space(Family.RGB)  # of type and paths that were turned into an image, whose greys are black ink


def of_ink(name: str, color: Rgb) -> Space:
    absorbed = 1 - np.array(color) / 255
    return Space(Family.INKS, GRAY.ranges, names=(name,), base=RGB, function=lambda tints: 1 - tints * absorbed)


def final_space(space: Space) -> Space:
    """That in which its colours reach the press."""
    return final_space(space.base) if space.base and space.kind in (Family.INDEXED, Family.MAPPED) else space


class Color(NamedTuple):
    space: Space
    values: tuple[float, ...]

    @property
    def planes(self) -> list[Array]:
        return self.space.planes(np.array([self.values], float))


BLACK = Color(GRAY, (0.0,))
PAPER = Color(GRAY, (1.0,))
