"""Merges, drops and singles out the spot inks of a display list. What lay under a dropped ink prints again."""

import functools
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from printsep.core import Array
from printsep.render.display import NORMAL, Group, Item, Mark, PlacedImage, Tiles, all_items, space_of
from printsep.render.page import FinishingInk, Page, spaces_in
from printsep.render.recoloring import bitmap_in, changed_items
from printsep.render.spaces import EVERY_INK, NO_INK, PAPER, Color, Family, Space, final_space


def _renamed_space(space: Space, names: Mapping[str, str], alone: Mapping[str, Space]) -> Space:
    """`alone` has the spaces of single inks, whose colours hold for whatever is merged into them."""
    if space.base and space.kind in (Family.INDEXED, Family.MAPPED):
        base = _renamed_space(space.base, names, alone)
        return space if base is space.base else replace(space, base=base)
    new = tuple(names.get(name, name) for name in space.names)
    if new == space.names:
        return space
    if len(new) == 1:
        return alone.get(new[0]) or replace(space, names=new)

    def tints(values: Array) -> Array:
        merged = values.copy()
        for place, (before, after) in enumerate(zip(space.names, new, strict=True)):
            if after != NO_INK:
                merged[:, place] = values[:, np.equal(new, after)].max(1)
            elif before != NO_INK:
                merged[:, place] = 0
        return merged

    return Space(Family.MAPPED, space.ranges, base=replace(space, names=new), function=tints)


def _has_no_ink_left(mark: Mark, space: Space, names: Mapping[str, str]) -> bool:
    """A colour of several inks may use only the one that is dropped."""
    inks = final_space(space).names
    if isinstance(mark.paint, Color) and space.names and any(mark.paint.values):
        inks = tuple(name for name, tint in zip(inks, mark.paint.values, strict=True) if tint)
    return {names.get(name, name) for name in inks} == {NO_INK}


def renamed(items: list[Item], names: Mapping[str, str]) -> list[Item]:
    """With new names for some inks. NO_INK drops one."""
    alone = {space.names[0]: space for space in reversed(spaces_in(items)) if len(space.names) == 1}
    space_for = functools.cache(functools.partial(_renamed_space, names=names, alone=alone))
    bitmap_for = functools.cache(functools.partial(bitmap_in, new=space_for))

    def change(item: Item) -> Item | None:
        if isinstance(item, Group) or isinstance(item.paint, Tiles):
            return item
        space = space_of(item.paint)
        if space is None or space_for(space) is space:
            return item
        if _has_no_ink_left(item, space, names):
            return None
        if isinstance(item.paint, PlacedImage):
            return item._replace(paint=item.paint._replace(bitmap=bitmap_for(item.paint.bitmap)))
        return item._replace(paint=item.paint._replace(space=space_for(space)))

    return changed_items(items, change)


def inks_of(item: Item) -> tuple[str, ...]:
    """Those that its colour space names."""
    space = space_of(item.paint) if isinstance(item, Mark) else None
    return final_space(space).names if space else ()


def _only_in(ink: str, items: list[Item]) -> list[Item]:
    """What is drawn in that ink, and the registration marks.

    Later objects knock its areas out, as type does a foil. Its lines are cuts and creases, and so stay whole.
    """
    has_areas = any(isinstance(one, Mark) and ink in inks_of(one) and not one.shape.pen for one in all_items(items))

    def is_own(mark: Mark) -> bool:
        return isinstance(mark.paint, Tiles) or ink in inks_of(mark) or EVERY_INK in inks_of(mark)

    def line(item: Item) -> Item | None:
        is_kept = isinstance(item, Group) or (is_own(item) and (item.shape.pen or not has_areas))
        return item._replace(style=item.style._replace(blend=NORMAL)) if is_kept else None

    def area(item: Item) -> Item | None:
        if isinstance(item, Group) or (is_own(item) and not item.shape.pen):
            return item._replace(style=item.style._replace(blend=NORMAL))
        if is_own(item) or item.style.overprint or item.style.blend != NORMAL:
            return None
        has_holes = isinstance(item.paint, PlacedImage) and item.paint.bitmap.has_alpha
        return item if has_holes else item._replace(paint=PAPER)

    own = [*(changed_items(items, area) if has_areas else ()), *changed_items(items, line)]
    others = {name for space in spaces_in(own) for name in space.names} - {ink, EVERY_INK}
    return renamed(own, dict.fromkeys(others, NO_INK))


def with_inks_renamed(page: Page, names: Mapping[str, str]) -> Page:
    edited = page.with_items(renamed(page.artwork.items, names))
    colors = {name: page.facts.spots.get(name, color) for name, color in edited.facts.spots.items()}
    return replace(edited, facts=edited.facts._replace(spots=colors))


def with_finishing_inks(page: Page, inks: Collection[str]) -> Page:
    """Each is drawn by itself, and the artwork as if it were not there (ISO 19593-1)."""
    finishing = [FinishingInk(ink, page.facts.spots[ink], _only_in(ink, page.artwork.items)) for ink in inks]
    artwork = with_inks_renamed(page, dict.fromkeys(inks, NO_INK))
    return replace(artwork, finishing=(*page.finishing, *finishing))
