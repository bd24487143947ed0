"""Splits a picture with type or line art into two rasters, one for each side of those edges, and their shares."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from printsep.core import channels, steps
from printsep.core.content import Inks, Light
from printsep.core.plane import Plane
from printsep.core.raster import Raster
from printsep.core.tones import Array, Rgb, full_scale, look_up
from printsep.trace.flat import on_paper
from printsep.trace.layers import BLACK_ALONE, PURE_BLACK, PURE_WHITE
from printsep.trace.lettering import layers_of

ROWS, MARGIN = 384, 96  # a strip sees enough of a shape to tell a letter from a panel


class Split(NamedTuple):
    dark: Raster
    light: Raster
    shares: list[Plane]  # as edges.Shares, in which the light layer is colour 0
    black_alone: Plane


def split(raster: Raster, paper: Rgb, mask: Plane | None) -> Split:
    raster = raster.expanded()
    own = [plane.graded() for plane in raster.with_alpha()]
    # Anti-aliasing mixes the stored values, and a profile would bend those mixtures.
    stored = replace(raster.content, press=None) if isinstance(raster.content, Inks) else Light(raster.colorants)
    seen = [plane.to(np.uint8) for plane in on_paper(replace(raster, content=stored, spots=None), paper).planes]
    # What stands in each plane for black and for white. Of inks, only bare paper is known.
    blacks = [None if raster.inked else 0] * len(raster.planes) + [1] * bool(raster.alpha)
    whites = [0 if raster.inked else 1] * len(raster.planes) + [1] * bool(raster.alpha)

    def layer(planes: list[Array], places: Array, is_pure: Array, levels: Sequence[int | None]) -> list[Array]:
        result = [look_up(plane.ravel(), places.view(np.uint32)) for plane in planes]
        for plane, level in zip(result, levels, strict=True):
            if level is not None:
                np.copyto(plane, level * full_scale(plane.dtype), where=is_pure)
        return result

    def work(window: steps.Window) -> list[Array]:
        rgb, planes, told = window.planes[:3], window.planes[3 : 3 + len(own)], window.planes[3 + len(own) :]
        picture = np.empty((*rgb[0].shape, 3), np.uint8)
        channels.merge(rgb, picture)
        share, flags, dark, light = layers_of(picture, told[0] if told else np.empty(0))
        darks = layer(planes, dark, flags & PURE_BLACK > 0, blacks)
        lights = layer(planes, light, flags & PURE_WHITE > 0, whites)
        return [plane.reshape(rgb[0].shape) for plane in (share, flags & BLACK_ALONE > 0, *darks, *lights)]

    types: list[DTypeLike] = [np.uint8, bool, *2 * [plane.dtype for plane in own]]
    share, black_alone, *both = steps.with_margin([*seen, *own, *filter(None, [mask])], MARGIN, work, types, rows=ROWS)

    def of(planes: list[Plane]) -> Raster:
        return replace(raster.with_planes(planes[: len(raster.planes)]), alpha=raster.alpha and planes[-1])

    light_is_0 = Plane.blank(raster.size, np.uint8)
    dark_is_1 = light_is_0.through(np.ones(256, np.uint8))
    return Split(of(both[: len(own)]), of(both[len(own) :]), [light_is_0, dark_is_1, share], black_alone)
