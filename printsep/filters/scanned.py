"""Taking the printed screen out of a scan."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from printsep.core import ASSUMED_DPI, Array, Plane, Raster, Run, steps, warn
from printsep.filters.base import BaseFilter, Traits
from printsep.filters.descreen import SIGMA_PER_PERIOD, SIGMAS_IN_REACH
from printsep.ops.opencv import opencv
from printsep.readback.scans import PrintedScreen, printed_screen
from printsep.render.display import Bitmap, Item, Mark, PlacedImage, Samples
from printsep.render.page import Page, origin_of, redrawn
from printsep.render.recoloring import changed_items


def screen_of_image(raster: Raster) -> PrintedScreen | None:
    """A two-level image is a plate's dots already, and is not screened again."""
    planes, run = [plane for plane in raster.expanded().planes if not plane.binary], Run()
    ppi = max(raster.dpi or [ASSUMED_DPI])
    return printed_screen(lambda *rows: [plane.rows(run, *rows) for plane in planes], raster.size, ppi)


def _reach(screen: PrintedScreen) -> int:
    return math.ceil(SIGMAS_IN_REACH * SIGMA_PER_PERIOD * screen.period)


def _blurred(tones: Array, screen: PrintedScreen) -> Array:
    side = 2 * _reach(screen) + 1
    return np.asarray(opencv().GaussianBlur(tones, (side, side), SIGMA_PER_PERIOD * screen.period))


def _unindexed(samples: Samples) -> Samples:
    planes = [table.ravel()[samples.planes[0]] for table in samples.tables] if samples.tables else samples.planes
    return samples._replace(planes=planes, tables=None)


def _without_screen(bitmap: Bitmap, ppi: float) -> Bitmap:
    planes = _unindexed(bitmap.load()).planes
    screen = printed_screen(lambda top, bottom: [plane[top:bottom] for plane in planes], bitmap.size, ppi)
    if screen is None:
        return bitmap

    def load() -> Samples:
        samples = _unindexed(bitmap.load())
        return samples._replace(planes=[_blurred(plane, screen) for plane in samples.planes])

    return replace(bitmap, load=load)


def _page_without_screens(page: Page) -> Page | None:
    """None if it has none."""
    bitmap_for, scans = functools.cache(_without_screen), []

    def change(item: Item) -> Item:
        if not isinstance(item, Mark) or not isinstance(item.paint, PlacedImage):
            return item
        if (bitmap := bitmap_for(item.paint.bitmap, item.paint.ppi)) is item.paint.bitmap:
            return item
        scans.append(bitmap)
        return item._replace(paint=item.paint._replace(bitmap=bitmap))

    items = changed_items(page.artwork.items, change)
    return page.showing(items) if scans else None


@dataclass(frozen=True)
class RemoveScreen(BaseFilter):
    """Blur a scan of a printed picture just enough to remove its dots, which would beat with a new screen.

    It finds the ruling by itself, and leaves alone any image that has none. On a page it treats each image so.
    """

    _traits = Traits(takes_any_raster=True, spots="given")

    def transform(self, raster: Raster) -> Raster:
        if (origin := origin_of(raster)) and (page := _page_without_screens(origin.page)):
            return redrawn(raster, page)
        if origin or (screen := screen_of_image(raster)) is None:
            warn(f"{raster.source or 'the image'}: no printed screen is found, so none is removed")
            return raster

        def blurred(plane: Plane) -> Plane:
            (new,) = steps.with_margin(
                [plane], _reach(screen), lambda rows: [_blurred(rows.planes[0], screen)], [plane.dtype]
            )
            return new

        picture = raster.expanded()
        return picture.with_planes(plane if plane.binary else blurred(plane) for plane in picture.planes)
