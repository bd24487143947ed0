"""What the checks know of a page under one job: its objects, the inks of each, and small drawings of its plates.

Nothing is drawn until a check has something to look at, so a clean page costs next to nothing.
"""

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from printsep.core import Array, Raster, rescale
from printsep.core.settings import PER_INCH
from printsep.core.source_page import Coloring
from printsep.filters.page_edits import print_scale
from printsep.jobs.recipe import Recipe
from printsep.render import geometry, mending
from printsep.render.display import NORMAL, Intent, Item, Mark, Paint, Pen, PlacedImage, Shape, Style, Tiles
from printsep.render.geometry import IDENTITY, POINTS_PER_INCH, Box
from printsep.render.objects import PageObject
from printsep.render.page import Page, origin_of, redrawn
from printsep.render.spaces import BLACK, EVERY_INK, PAPER, Color

PREVIEW_SIDE = 600  # pixels
AROUND = 2  # pixels each way, whose median is the ground that an object lies on
FEW_PLACES = 300  # up to which it pays to draw only what lies near them
SAMPLE = 60  # the most thin shapes of an illustration that are looked at, for a minor finding
GROUND_TYPE = 24  # points, from which type is itself a ground for other things
SHOWS = 0.15  # the least change of one ink that counts
SOME_INK, SOLID_INK = 0.08, 0.8  # tones from which an ink shows as a fringe, and from which its dots hold an edge
_Swatch = tuple[Paint, float, Intent, bool]  # with its alpha, and whether it mixes in RGB


def tones_of(raster: Raster) -> Array:
    """Inks × rows × columns, from 0 for bare paper to 1."""
    pixels = rescale(raster.gather(raster.planes, np.uint16, threads=1), np.float32)
    tones = np.moveaxis(np.atleast_3d(pixels), 2, 0)
    if raster.alpha:
        tones = tones * rescale(raster.gather([raster.alpha], np.uint16, threads=1), np.float32)
    return np.asarray(tones if raster.inked else 1 - tones)


def _covers(mark: Mark) -> bool:
    """Whether it surely hides what lies below."""
    has_holes = isinstance(mark.paint, Tiles) or (isinstance(mark.paint, PlacedImage) and mark.paint.bitmap.has_alpha)
    return not (has_holes or mark.stencil or mark.style.mixes or mark.style.overprint)


@dataclass(frozen=True)
class Examination:
    plates: Raster  # the page, separated and at its size, but not yet trapped or screened
    set_apart: tuple[str, ...]  # its finishing inks, which those plates lack
    recipe: Recipe
    ruling: float | None  # of its AM screen
    _swatches: dict[_Swatch, Array] = field(default_factory=dict)

    @functools.cached_property
    def page(self) -> Page:
        origin = origin_of(self.plates)
        assert origin
        return origin.page

    @property
    def area(self) -> Box:
        return 0, 0, *self.page.points

    @functools.cached_property
    def scale(self) -> float:
        return round(print_scale(self.plates), 3)  # less the rounding to whole pixels

    def mm(self, points: float) -> float:
        """A length of the page, on the print."""
        return points * self.scale * PER_INCH["mm"] / POINTS_PER_INCH

    @functools.cached_property
    def objects(self) -> list[PageObject]:
        return mending.objects_of(self.page)

    @functools.cached_property
    def flat_objects(self) -> list[PageObject]:
        """Those in one colour, which is not Registration."""
        flat = (one for one in self.objects if isinstance(one.mark.paint, Color))
        return [one for one in flat if EVERY_INK not in one.mark.paint.space.names]  # type: ignore[union-attr]

    @functools.cached_property
    def black_tints(self) -> dict[Color, float]:
        return mending.black_tints(self.flat_objects, self.page)

    def _draw_swatches(self, paints: list[_Swatch]) -> None:
        """Side by side, a pixel each, on a page that goes through the job's own separation."""
        width, height, items = self.page.points[0] / len(paints), self.page.points[1], list[Item]()
        for place, (paint, alpha, intent, in_rgb) in enumerate(paints):
            shape = Shape(geometry.rectangle((place * width, 0, (place + 1) * width, height)), IDENTITY)
            items.append(Mark(shape, paint, Style(alpha=alpha, intent=intent, in_rgb=in_rgb)))
        tones = tones_of(redrawn(self.plates, self.page.showing(items), (len(paints), 1)))
        self._swatches.update(zip(paints, tones[:, 0].T, strict=True))

    def inks_of(self, objects: Sequence[PageObject]) -> list[Array]:
        """For each of some flat objects, the tones that it has on bare paper."""
        keys = [(one.mark.paint, one.mark.style.alpha, one.mark.style.intent, one.mark.style.in_rgb) for one in objects]
        if new := [key for key in dict.fromkeys(keys) if key not in self._swatches]:
            self._draw_swatches(new)
        return [self._swatches[key] for key in keys]

    @functools.cached_property
    def preview_size(self) -> tuple[int, int]:
        width, height = (max(1, round(PREVIEW_SIDE * side / max(self.page.points))) for side in self.page.points)
        return width, height

    def drawn(self, items: list[Item]) -> Array:
        """The job's plates, small, for a page that holds these items."""
        return tones_of(redrawn(self.plates, self.page.showing(items), self.preview_size))

    def drawn_with(self, objects: Sequence[PageObject], change: Callable[[Mark], list[Mark]]) -> Array:
        return self.drawn(mending.with_each_mark(self.page, objects, change))

    @functools.cached_property
    def as_it_is(self) -> Array:
        return self.drawn(self.page.artwork.items)

    def within(self, pixels: Array, box: Box) -> Array:
        """The part of a small drawing that a box touches."""
        left, top, right, bottom = np.multiply(box, np.divide(self.preview_size, self.page.points).tolist() * 2)
        return pixels[..., max(0, int(top)) : math.ceil(bottom), max(0, int(left)) : math.ceil(right)]

    def where_changed(self, objects: Sequence[PageObject], other: Array) -> list[PageObject]:
        """Those at whose places another drawing differs from the page's own."""
        differs = abs(other - self.as_it_is).max(0) > SHOWS
        return [one for one in objects if self.within(differs, one.box).any()]

    @functools.cached_property
    def _boxes(self) -> Array:
        return np.array([one.box for one in self.objects]).reshape(-1, 4).T

    def _touch(self, boxes: Sequence[Box]) -> Array:
        """For each object, whether it may reach into one of these. The others need not be drawn."""
        if len(boxes) > FEW_PLACES:
            return np.ones(len(self.objects), bool)
        (left, top, right, bottom), own = np.reshape(boxes, (-1, 4)).T[..., None], self._boxes
        return np.asarray(((own[0] <= right) & (own[1] <= bottom) & (own[2] >= left) & (own[3] >= top)).any(0))

    def _grounds(self, is_wanted: Iterable[bool]) -> Array:
        objects = zip(self.objects, is_wanted, strict=True)
        left_out = [one for one, wanted in objects if not wanted or 0 < one.type_size * self.scale < GROUND_TYPE]
        return self.drawn_with(left_out, lambda _: [])

    @functools.cached_property
    def _all_grounds(self) -> Array:
        return self._grounds([True] * len(self.objects))

    def surroundings_of(self, objects: Sequence[PageObject]) -> list[Array]:
        """For each, a few pixels of the plates around a point of it, without small type."""
        if not objects:
            return []
        pixel = max(self.page.points) / PREVIEW_SIDE
        points = (np.clip(one.point, one.box[:2], one.box[2:]).tolist() for one in objects)
        boxes = [geometry.grown((x, y, x, y), AROUND * pixel) for x, y in points]
        is_near = self._touch([geometry.grown(box, 2 * pixel) for box in boxes])
        grounds = self._all_grounds if is_near.all() else self._grounds(is_near)
        return [self.within(grounds, box) for box in boxes]

    def grounds_of(self, objects: Sequence[PageObject]) -> list[Array]:
        """For each, the tones beside it if it is a line, or under it if it is type."""
        return [np.median(around, axis=(1, 2)) for around in self.surroundings_of(objects)]

    def uncovered(self, objects: Sequence[PageObject]) -> list[PageObject]:
        """Those that later objects do not hide. Each is drawn as a black box, and all that covers it in white."""
        if not objects:
            return []
        asked, pixel, items = set(map(id, objects)), max(self.page.points) / PREVIEW_SIDE, list[Item]()
        for one in compress(self.objects, self._touch([geometry.grown(one.box, 2 * pixel) for one in objects])):
            style = Style(clip=one.mark.style.clip)
            if id(one) in asked and one.type_size:
                items.append(
                    Mark(Shape(geometry.rectangle(geometry.grown(one.box, pixel / 2)), IDENTITY), BLACK, style)
                )
            elif id(one) in asked:
                traced = one.mark.shape._replace(pen=Pen(0))  # or a thin frame could fall between the pixels
                items += Mark(one.mark.shape, BLACK, style), Mark(traced, BLACK, style)
            elif items and not one.type_size and one.thickness > 2 * pixel and _covers(one.mark):
                is_plain = all(group.style.blend == NORMAL and not group.style.mixes for group in one.groups)
                items += [Mark(one.mark.shape, PAPER, style)] * is_plain
        shows = tones_of(self.page.showing(items).raster(Coloring(), self.preview_size))[0] > 0
        return [one for one in objects if self.within(shows, geometry.grown(one.box, pixel)).any()]
