"""Separation into any inks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from printsep.color.distinct import once_per_color
from printsep.color.inks import own_inks, parse_inks
from printsep.color.pictures import as_picture
from printsep.color.spaces import parse_color, to_hex
from printsep.color.unmixing import unmixer
from printsep.core import steps
from printsep.core.alpha import flattened
from printsep.core.content import Inks, Role
from printsep.core.errors import SettingError
from printsep.core.raster import Raster
from printsep.core.tones import WHITE, Color, Rgb
from printsep.filters.base import BaseFilter


@dataclass(frozen=True)
class ToInks(BaseFilter):
    """Separate into one to six inks on some paper. Colours that they cannot print go to the nearest that they can.

    `inks` is text ("Blue,Navy=#1b2a49"), a list of such entries, or a dict of names and colours.
    A bare name is a risograph ink. An ink's colour is that of its solid, printed on this paper.

    >>> np.asarray(ToInks("Blue,Yellow").apply(np.array([[[0, 120, 191]]], np.uint8))).tolist()
    [[[65535, 0]]]
    """

    inks: str | Sequence[str | tuple[str, Color]] | Mapping[str, Color]
    paper: Color = WHITE

    def __post_init__(self) -> None:
        self._set(inks=parse_inks(self.inks), paper=parse_color(self.paper))
        for name, color in self._colors().items():
            if color == self.paper:
                raise SettingError(
                    f"the ink {name} has the colour of the paper, so it would not show; set the paper's colour"
                )

    def _colors(self) -> dict[str, Rgb]:
        return dict(cast(Sequence[tuple[str, Rgb]], self.inks))

    def _plain_arguments(self) -> dict[str, Any]:
        arguments = self._arguments() | {"inks": {name: to_hex(color) for name, color in self._colors().items()}}
        return arguments | ({"paper": to_hex(parse_color(self.paper))} if "paper" in arguments else {})

    def transform(self, raster: Raster) -> Raster:
        picture, colors, paper = as_picture(raster).in_rgb(), self._colors(), parse_color(self.paper)
        separate = once_per_color(unmixer(tuple(colors.values()), paper).separate)
        planes = steps.each_pixel(picture.planes, separate, [np.uint16] * len(colors))
        return flattened(picture.with_planes(planes, Inks(tuple(own_inks(colors.items(), Role.CUSTOM)), paper)))
