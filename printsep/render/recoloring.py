"""Changes the colours of a display list: into greys, into the tints of one ink, or those of some images."""

import functools
from collections.abc import Callable, Collection
from dataclasses import replace

from printsep.core import Array, Coloring, Size, rescale
from printsep.render import spaces
from printsep.render.channels import PROCESS, Channels
from printsep.render.display import Bitmap, Group, Intent, Item, Mark, PlacedImage, Tiles
from printsep.render.spaces import Family, Space, final_space

_LUMINOSITY = Channels(Coloring(), b"", luminosity=True)


def changed_items(items: list[Item], change: Callable[[Item], Item | None]) -> list[Item]:
    """Each item, from the innermost out. One for which the change gives None is left out."""

    def within(item: Item) -> Item:
        if isinstance(item, Group):
            return item._replace(items=changed_items(item.items, change))
        if isinstance(item.paint, Tiles):
            return item._replace(paint=item.paint._replace(items=changed_items(item.paint.items, change)))
        return item

    return [new for item in items if (new := change(within(item))) is not None]


def bitmap_in(bitmap: Bitmap, new: Callable[[Space], Space]) -> Bitmap:
    return replace(
        bitmap,
        load=lambda: (samples := bitmap.load())._replace(space=new(samples.space)),
        space=new(bitmap.space or spaces.RGB),
    )


def _as_dark(space: Space, ink: Space | None) -> Space:
    def tints(values: Array) -> Array:
        tones = _LUMINOSITY.tones(space, space.planes(values), Intent())
        darkness = rescale(tones[0], float).reshape(-1, 1) if tones else 0 * values[:, :1]
        return darkness if ink else 1 - darkness

    own = final_space(space)
    if not ink and (own is spaces.GRAY or not set(own.names) <= set(PROCESS)):
        return space  # a spot ink keeps its plate (ISO 32000-1, 11.7.3)
    return Space(Family.MAPPED, space.ranges, base=ink or spaces.GRAY, function=tints)


def in_one_ink(items: list[Item], ink: Space | None = None) -> list[Item]:
    """Each colour becomes the tint that is as dark: of black, or of an ink that then leaves all others alone."""
    space_for = functools.cache(functools.partial(_as_dark, ink=ink))
    bitmap_for = functools.cache(functools.partial(bitmap_in, new=space_for))

    def change(item: Item) -> Item:
        if isinstance(item, Group):
            return item._replace(isolated=item.isolated and not ink)
        paint, style = item.paint, item.style._replace(overprint=True, in_rgb=False) if ink else item.style
        if isinstance(paint, PlacedImage):
            return item._replace(paint=paint._replace(bitmap=bitmap_for(paint.bitmap)), style=style)
        return (
            item
            if isinstance(paint, Tiles)
            else item._replace(paint=paint._replace(space=space_for(paint.space)), style=style)
        )

    return changed_items(items, change)


def with_drawn_images(items: list[Item], photographs: Collection[Size]) -> list[Item]:
    """The RGB images of other sizes than these were made from type and paths, so their greys print in black alone."""

    def change(item: Item) -> Item:
        if not isinstance(item, Mark) or not isinstance(item.paint, PlacedImage):
            return item
        if (bitmap := item.paint.bitmap).space is not spaces.RGB or bitmap.size in photographs:
            return item
        return item._replace(paint=item.paint._replace(bitmap=bitmap_in(bitmap, lambda _: spaces.DRAWN_RGB)))

    return changed_items(items, change)
