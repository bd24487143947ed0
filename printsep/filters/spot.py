"""Separation into any inks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from printsep.color.distinct import once_per_color
from printsep.color.inks import angles_by_darkness, parse_inks
from printsep.color.spaces import parse_color
from printsep.color.unmixing import unmixer
from printsep.errors import SettingError
from printsep.filters.base import BaseFilter
from printsep.io.proof import as_picture, flattened
from printsep.raster import Ink, Raster, as_inks
from printsep.tones import WHITE


@dataclass(frozen=True)
class ToInks(BaseFilter):
    """Separate into one to six inks on some paper. Colours that they cannot print go to the nearest that they can.

    `inks` is text ("Blue,Navy=#1b2a49"), a list of such entries, or a dict of names and colours.
    A bare name is a risograph ink. An ink's colour is that of its solid, printed on this paper.

    >>> np.asarray(ToInks("Blue,Yellow").apply(np.array([[[0, 120, 191]]], np.uint8))).tolist()
    [[[65535, 0]]]
    """

    inks: Any
    paper: Any = WHITE

    def __post_init__(self) -> None:
        self._set(inks=parse_inks(self.inks), paper=parse_color(self.paper))
        for name, color in self.inks:
            if color == self.paper:
                raise SettingError(
                    f"the ink {name} has the colour of the paper, so it would not show; set the paper's colour"
                )

    def _transform(self, raster: Raster) -> Raster:
        picture = as_picture(raster)
        names, colors = zip(*self.inks, strict=True)
        planes = picture.having(picture.rgb_planes()).mixed(
            once_per_color(unmixer(colors, self.paper).separate), names, np.uint16
        )
        inks = as_inks(planes, map(Ink, colors, angles_by_darkness(colors)))
        return flattened(picture.having(inks, separated=True, paper=self.paper))
