"""Bringing a picture to a display's size in pixels: scaled before the dither, and padded after it."""

import re
from dataclasses import dataclass, replace

import numpy as np

from printsep.core import Indices, Raster, SettingError, Size, settings
from printsep.core.geometry import Box, Frame
from printsep.filters.base import BaseFilter, Traits
from printsep.filters.resample import Resample
from printsep.formats.devices import BLANKS, blank_index


def _checked_size(size: object) -> Size:
    """
    >>> _checked_size("800x480"), _checked_size([128, 64])
    ((800, 480), (128, 64))
    """
    if isinstance(size, str) and (sides := re.fullmatch(r"(?i)\s*([0-9]{1,9})\s*[x×]\s*([0-9]{1,9})\s*(?:px)?", size)):
        size = int(sides[1]), int(sides[2])
    if not settings.is_list(size) or len(size) != 2:
        raise SettingError(f"a size is a width and a height in pixels, such as 800x480; not {size!r}")
    width, height = (settings.whole("a side in pixels", side, 1, settings.MAX_SIDE) for side in size)
    return width, height


def _centred_box(size: Size, on: Size) -> Box:
    left, top = int((on[0] - size[0]) / 2), int((on[1] - size[1]) / 2)
    return left, top, left + size[0], top + size[1]


@dataclass(frozen=True)
class Fit(BaseFilter):
    """Scale the image until it just fits a size, and keep its shape. `Pad` can then fill up the rest.

    Args:
        size: The width and height, each from 1 to 500,000 pixels, as a pair or as text such as "800x480".
        crop: True scales it until it just covers the size, and keeps the middle. By default it is False.
        hard_edges: True repeats pixels, and False interpolates them. By default only a 1-bit image is repeated.

    >>> [Fit((60, 60), crop).apply(np.zeros((200, 400), np.uint8)).shape for crop in (False, True)]
    [(30, 60), (60, 60)]
    """

    size: Size | str
    crop: bool = settings.checked(False, settings.switch)
    hard_edges: bool | None = settings.checked(None, settings.switch)
    _traits = Traits(takes_any_raster=True, keeps_ink_limit=True, spots="given")

    def __post_init__(self) -> None:
        self._set(size=_checked_size(self.size))
        super().__post_init__()

    def transform(self, raster: Raster) -> Raster:
        width, height = size = _checked_size(self.size)
        page = raster.source_page
        across, down = page.inches if page and not page.is_traced else np.divide(raster.size, raster.dpi or 1)
        is_wider = across / down > width / height
        scale = Resample(height=height) if is_wider == self.crop else Resample(width=width)
        scaled = replace(scale, hard_edges=self.hard_edges).transform(raster)
        return scaled.crop(_centred_box(size, scaled.size)) if self.crop else scaled


@dataclass(frozen=True)
class Pad(BaseFilter):
    """Centre a picture on a blank one. It belongs after the dither, so that the border gets no dots.

    Args:
        size: The width and height, each from 1 to 500,000 pixels, as a pair or as text such as "800x480".
        blank: The border's colour, "white" or "black"; a palette gives its lightest or its darkest. By default it is
            white, or transparent around a picture with transparency.

    >>> Pad((3, 1)).apply(np.array([[7]], np.uint8)).tolist()
    [[255, 7, 255]]
    """

    size: Size | str
    blank: str | None = settings.checked(None, settings.choice, BLANKS)
    _traits = Traits(takes_any_raster=True)

    def __post_init__(self) -> None:
        self._set(size=_checked_size(self.size))
        super().__post_init__()

    def transform(self, raster: Raster) -> Raster:
        size = _checked_size(self.size)
        if raster.size[0] > size[0] or raster.size[1] > size[1]:
            sizes = "{} x {} pixels, which is more than {} x {}".format(*raster.size, *size)
            raise SettingError(f"the picture has {sizes}; fit it first, and give a pattern keep_size or --keep-size")
        frame = Frame(_centred_box(size, raster.size), raster.size)
        color, is_clear = self.blank or "white", raster.alpha and not self.blank
        if isinstance(content := raster.content, Indices):
            blank = (
                content.clear[0] if is_clear and content.clear else blank_index(content.colors, color, content.clear)
            )
            # A frame pads with 0, so the blank index changes places with 0 for that time.
            swapped = np.arange(256, dtype=np.uint8)
            swapped[[0, blank]] = blank, 0
            planes = [frame.plane(raster.planes[0].through(swapped)).through(swapped)]
        else:
            is_solid = (color == "white") != raster.inked
            planes = [frame.plane(plane, is_solid_around=is_solid) for plane in raster.planes]
        alpha = raster.alpha and frame.plane(raster.alpha, is_solid_around=not is_clear)
        return replace(raster.with_planes(planes), alpha=alpha, trim=None, registration=None)
