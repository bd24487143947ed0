"""Edits of a page's objects that make them print better: thicker lines, black type in one ink, and no overprint."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from printsep.core import Array, rescale
from printsep.render import geometry
from printsep.render.channels import KEY, PROCESS
from printsep.render.display import NORMAL, Group, Intent, Item, Mark, Pen, PlacedImage, Shape
from printsep.render.geometry import IDENTITY
from printsep.render.objects import PageObject, objects_in
from printsep.render.page import Page
from printsep.render.recoloring import changed_items
from printsep.render.spaces import CMYK, NO_INK, Color, Family, Space, final_space

FINE_LINE = 1.0  # points, up to which a line suffers from misregistration as type does
# In 8-bit sRGB: the lightest channel of a black, and how far the channels of a black or of a grey may differ.
LIGHTEST_BLACK, SPREAD_OF_BLACK, SPREAD_OF_GRAY = 60, 20, 6
_CORNERS = 6  # the most points that a rectangle's path has
_SQUARE_CORNERS = 1.5  # a mitre limit that keeps right angles, and cuts sharper ones


def objects_of(page: Page) -> list[PageObject]:
    return objects_in(page.artwork.items, (0, 0, *page.points))


def with_marks_replaced(items: list[Item], new: Mapping[int, Sequence[Item]]) -> list[Item]:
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


def _thickened(mark: Mark, thickness: float, wanted: float) -> list[Item]:
    """A line is drawn once more, in points on the page, with a pen of that width or with a border."""
    shape = mark.shape
    path, (across, down) = geometry.moved_path(shape.path, shape.matrix), geometry.stretch(shape.matrix)
    if shape.pen:
        scale = max(across, down)
        pen = shape.pen._replace(
            width=wanted, dashes=tuple(scale * dash for dash in shape.pen.dashes), phase=scale * shape.pen.phase
        )
        more = mark._replace(shape=Shape(path, IDENTITY, pen=pen))
        if shape.pen.width * scale <= wanted:
            return [more]
    else:
        pen = Pen(wanted - thickness, mitre_limit=_SQUARE_CORNERS)
        more = mark._replace(shape=Shape(geometry.closed(path), IDENTITY, pen=pen), stencil=None)
    if not mark.style.mixes:
        return [mark, more]
    opaque = mark.style._replace(alpha=1.0, blend=NORMAL, mask=None)  # or the two would darken each other
    return [
        Group(
            [one._replace(style=opaque) for one in (mark, more)],
            mark.style._replace(overprint=False),
            in_rgb=opaque.in_rgb,
        )
    ]


def with_thicker_lines(page: Page, wanted: float) -> Page:
    """Lines, and type whose strokes are thinner on average, grow to this many points."""
    new = {
        id(mark): _thickened(mark, one.thickness, wanted)
        for one in objects_of(page)
        for mark in one.marks
        if one.thickness < wanted and not (geometry.is_flat(mark.shape.matrix) or isinstance(mark.paint, PlacedImage))
    }
    return replace(page.showing(with_marks_replaced(page.artwork.items, new)), thinnest=max(wanted, page.thinnest))


def _tints_in(space: Space, values: Array, page: Page) -> Array:
    absorbed = page.as_picture.tones(space, space.planes(values), Intent())
    rgb = 255 - np.array([rescale(channel, np.uint8).ravel() for channel in absorbed.values()], int)
    is_black = (rgb.max(0) <= LIGHTEST_BLACK) & (np.ptp(rgb, axis=0) <= SPREAD_OF_BLACK)
    tints = np.select([is_black, np.ptp(rgb, axis=0) <= SPREAD_OF_GRAY], [1, 1 - rgb.mean(0) / 255], 0)
    return np.where(values[:, :KEY].any(1), tints, values[:, KEY]) if space.kind is Family.CMYK else tints


def black_tints(objects: Iterable[PageObject], page: Page) -> dict[Color, float]:
    """For their flat colours, the tint of black ink that each stands for; 0 for a spot ink, or what is not grey."""
    by_space: dict[Space, dict[Color, float]] = defaultdict(dict)
    for one in objects:
        if isinstance(color := one.mark.paint, Color):
            by_space[color.space][color] = 0
    for space, colors in by_space.items():
        if set(final_space(space).names) <= set(PROCESS):
            tints = _tints_in(space, np.array([color.values for color in colors], float), page)
            colors.update(zip(list(colors), tints.tolist(), strict=True))
    return {color: tint for colors in by_space.values() for color, tint in colors.items()}


def is_plain_black(color: Color) -> bool:
    """Whether it is given in black ink alone, in a form that no profile changes."""
    if color.space.profile:
        return False
    is_cmyk = color.space.kind is Family.CMYK and not any(color.values[:KEY])
    return is_cmyk or color.space.kind is Family.GRAY or color.space.names == (PROCESS[KEY],)


def is_type_or_line(one: PageObject) -> bool:
    """Outlined type counts. Thin rectangles do not, since gradients are made of those."""
    is_rectangle = not one.mark.shape.pen and len(one.mark.shape.path) <= _CORNERS
    return bool(one.type_size) or (one.thickness <= FINE_LINE and not is_rectangle)


def with_black_type(page: Page) -> Page:
    """Type and fine lines that look black or grey are given in black ink alone.

    What becomes solid also overprints, or it would cut its shape out of the inks that it used to share.
    """
    fine = [one for one in objects_of(page) if one.type_size or one.thickness <= FINE_LINE]
    tints = black_tints(fine, page).items()
    blacks = {color: Color(CMYK, (0, 0, 0, tint)) for color, tint in tints if tint and not is_plain_black(color)}
    new: dict[int, list[Mark]] = {}
    for one in fine:
        black = blacks.get(one.mark.paint) if isinstance(one.mark.paint, Color) else None
        is_solid = black and black.values[KEY] == 1
        if black and (is_solid or is_type_or_line(one)):
            style = (
                one.mark.style._replace(overprint=True, zeros_overprint=True)
                if is_solid and not one.mark.style.mixes
                else one.mark.style
            )
            new |= {id(mark): [mark._replace(paint=black, style=style)] for mark in one.marks}
    return page.with_items(with_marks_replaced(page.artwork.items, new))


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
