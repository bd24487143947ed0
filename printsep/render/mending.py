"""Edits of a page's objects that make them print better: thicker lines, black type in one ink, and no overprint."""

import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from printsep.core import rescale
from printsep.render import geometry
from printsep.render.channels import KEY, PROCESS
from printsep.render.display import Group, Intent, Item, Mark, Pen, PlacedImage, Shape
from printsep.render.geometry import IDENTITY
from printsep.render.objects import PageObject, objects_in, pen_scale
from printsep.render.page import Page
from printsep.render.recoloring import changed_items
from printsep.render.spaces import CMYK, NO_INK, Color, Family, final_space

FINE_LINE = 1.0  # points, up to which a line suffers from misregistration as type does
# In 8-bit sRGB: the lightest channel of a black, and how far the channels of a black or of a grey may differ.
LIGHTEST_BLACK, SPREAD_OF_BLACK, SPREAD_OF_GRAY = 60, 20, 6
_SQUARE_CORNERS = 1.5  # a mitre limit that keeps right angles, and cuts sharper ones


def objects_of(page: Page) -> list[PageObject]:
    return objects_in(page.artwork.items, (0, 0, *page.points))


def with_marks_replaced(items: list[Item], new: Mapping[int, list[Mark]]) -> list[Item]:
    """`new` has what takes the place of some marks, by their `id`."""
    replaced: list[Item] = []
    for item in items:
        if isinstance(item, Group):
            replaced.append(item._replace(items=with_marks_replaced(item.items, new)))
        else:
            replaced += new.get(id(item), [item])
    return replaced


def with_each_mark(page: Page, objects: Iterable[PageObject], change: Callable[[Mark], list[Mark]]) -> list[Item]:
    """The page's items, with a change made to the marks of these objects."""
    return with_marks_replaced(page.artwork.items, {id(mark): change(mark) for one in objects for mark in one.marks})


def _thickened(mark: Mark, thickness: float, wanted: float) -> list[Mark]:
    shape = mark.shape
    if shape.pen:
        return [mark._replace(shape=shape._replace(pen=shape.pen._replace(width=wanted / pen_scale(shape.matrix))))]
    pen = Pen(wanted - thickness, mitre_limit=_SQUARE_CORNERS)
    border = Shape(geometry.closed(geometry.moved_path(shape.path, shape.matrix)), IDENTITY, pen=pen)
    return [mark, mark._replace(shape=border, stencil=None)]


def with_thicker_lines(page: Page, wanted: float) -> Page:
    """Lines, and type whose strokes are thinner on average, grow to this many points."""
    new = {
        id(mark): _thickened(mark, one.thickness, wanted)
        for one in objects_of(page)
        for mark in one.marks
        if one.thickness < wanted and pen_scale(mark.shape.matrix) and not isinstance(mark.paint, PlacedImage)
    }
    return replace(page.showing(with_marks_replaced(page.artwork.items, new)), thinnest=max(wanted, page.thinnest))


def black_tint(color: Color, page: Page) -> float | None:
    """The tint of black ink that a colour stands for. None if it is not black or grey, or is made of spot inks."""
    space = final_space(color.space)
    if not set(space.names) <= set(PROCESS):
        return None
    if color.space.kind is Family.CMYK and not any(color.values[:KEY]):
        return color.values[KEY]
    absorbed = page.as_picture.tones(color.space, color.planes, Intent())
    rgb = [255 - rescale(channel, np.uint8).item() for channel in absorbed.values()]
    if max(rgb) <= LIGHTEST_BLACK and np.ptp(rgb) <= SPREAD_OF_BLACK:
        return 1.0
    return 1 - float(np.mean(rgb)) / 255 if np.ptp(rgb) <= SPREAD_OF_GRAY else None


def is_plain_black(color: Color) -> bool:
    """Whether it is given in black ink alone, in a form that no profile changes."""
    if color.space.profile:
        return False
    is_cmyk = color.space.kind is Family.CMYK and not any(color.values[:KEY])
    return is_cmyk or color.space.kind is Family.GRAY or color.space.names == (PROCESS[KEY],)


def with_black_type(page: Page) -> Page:
    """Type and fine lines that look black or grey are given in black ink alone."""
    tint_of = functools.cache(functools.partial(black_tint, page=page))

    def in_black(mark: Mark) -> list[Mark]:
        tint = tint_of(mark.paint) if isinstance(mark.paint, Color) and not is_plain_black(mark.paint) else None
        return [mark._replace(paint=Color(CMYK, (0.0, 0.0, 0.0, tint))) if tint else mark]

    fine = [one for one in objects_of(page) if one.type_size or one.thickness <= FINE_LINE]
    return page.with_items(with_each_mark(page, fine, in_black))


def is_white(color: Color) -> bool:
    if color.space.kind in (Family.CMYK, Family.INKS):
        return not any(color.values) and NO_INK not in color.space.names
    return color.space.kind in (Family.GRAY, Family.RGB) and min(color.values) == 1


def is_black_ink(color: Color) -> bool:
    """Whether it is given as a solid of black, with or without other inks."""
    if color.space.kind in (Family.CMYK, Family.INKS):
        return dict(zip(color.space.names or PROCESS, color.values, strict=True)).get(PROCESS[KEY]) == 1
    return color.space.kind in (Family.GRAY, Family.RGB) and not any(color.values)


def knocking_out(mark: Mark) -> Mark:
    return mark._replace(style=mark.style._replace(overprint=False))


def without_overprint(page: Page, *, only_white: bool) -> Page:
    """Solid black keeps its own."""

    def change(item: Item) -> Item:
        if isinstance(item, Group) or not item.style.overprint:
            return item
        if isinstance(item.paint, Color):
            knocks_out = is_white(item.paint) if only_white else not is_black_ink(item.paint)
        else:
            knocks_out = not only_white
        return knocking_out(item) if knocks_out else item

    return page.with_items(changed_items(page.artwork.items, change))
