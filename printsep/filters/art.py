"""Separations for images that are not only photographs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from printsep.adapters.callers import AnyImage, Caller, take
from printsep.color.inks import lightness
from printsep.color.spaces import parse_color
from printsep.core.content import BLACK, Inks, Role
from printsep.core.errors import ImageError, SettingError, StrPath, warn, without_warnings
from printsep.core.ink_limit import held_to_limit
from printsep.core.plane import Plane, Size
from printsep.core.raster import Raster
from printsep.core.source_page import Facts, Vector
from printsep.core.tones import WHITE
from printsep.filters.base import BaseFilter
from printsep.filters.separate import ToCMYK
from printsep.filters.spot import ToInks
from printsep.formats.reading import read
from printsep.ops import resize
from printsep.ops.select import chosen
from printsep.proof.pictures import as_gray
from printsep.trace.flat import flat_shares, on_paper
from printsep.trace.layers import ART, GUESS, PHOTO
from printsep.trace.mixed import split
from printsep.trace.outlines import outlined

DARKEST_COLOR = 30  # L*, up to which one of the user's inks can stand for black
MASK_BLACK, MASK_WHITE = 64, 192  # 8-bit greys, between which a mask leaves it to the guess
OTHER_SHAPE = 0.02  # the most by which a mask's proportions may differ from the image's


def _traced(raster: Raster, draw: Callable[[Size], Raster], *, has_pixels: bool) -> Raster:
    """The drawing at the image's size, which Resample will have drawn again."""
    vector = Vector(
        raster.size, Facts(0, {}, lowest_ppi=1 if has_pixels else None), lambda size: draw(size).drawn_by(vector)
    )
    return vector.draw(raster.size)


@dataclass(frozen=True)
class FlatArt(ToInks):
    """Separate a logo or other flat artwork: each place is one solid ink or bare paper.

    Each colour of the artwork goes to the nearest ink. A Resample that follows draws the outlines anew, as smooth
    curves at its resolution. Gradients, and colours that no ink matches, get a warning.

    Args:
        inks: From one to twelve, in printing order, as for `ToInks`. `choose_inks` finds them in the artwork.
        paper: The colour of the stock; white by default. On light stock, the artwork's white is bare paper too.
        opacity: How much an ink hides those below it, in a trap or on a base, from 0 to 100 percent, for all or as a
            dict by name. By default inks are clear on light paper, and opaque on dark.
        overlap: Leave it at its default of None, since there are no dots.

    >>> art = np.full((20, 20, 3), 255, np.uint8)
    >>> art[:, :5] = (27, 42, 73)
    >>> float(np.asarray(FlatArt("Navy=#1b2a49").apply(art)).mean())
    0.25
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.overlap is not None:
            raise SettingError("flat artwork has no dots, so it takes no overlap")

    def _before(self, screening: Sequence[BaseFilter], dpi: float) -> "FlatArt":
        return self

    def _separated(self, raster: Raster) -> Raster:
        content = self._content()
        content = replace(
            content, colorants=tuple(replace(ink, stack=None, is_solid=True) for ink in content.colorants)
        )
        shares = flat_shares(raster, self._colors(), parse_color(self.paper))

        def draw(size: Size) -> Raster:
            return replace(raster.with_planes(outlined(shares, len(content.colorants), size), content), alpha=None)

        return _traced(raster, draw, has_pixels=False)


def _black_ink(content: Any) -> int | None:
    """The place of the ink that black type prints in, if there is one."""
    if not isinstance(content, Inks):
        return None
    inks = content.colorants
    if black := [place for place in content.process if inks[place].name == BLACK.name]:
        return black[0]
    own = [place for place, ink in enumerate(inks) if ink.role is Role.CUSTOM]
    darkest = min(own, key=lambda place: lightness(inks[place].color), default=None)
    if darkest is None or lightness(inks[darkest].color) > min(DARKEST_COLOR, lightness(content.paper)):
        return None
    return darkest


def _with_black_alone(dark: Raster, light: Raster, where: Plane) -> Raster:
    """There the dark layer is solid black over the light one's inks, but for the opaque ones that would hide it."""
    black = _black_ink(dark.content)
    if black is None:
        return dark
    inks: Any = dark.content.colorants
    planes = []
    for place, (own, ground) in enumerate(zip(dark.planes, light.planes, strict=True)):
        if place == black or (place > black and inks[place].opacity):
            ground = Plane.blank(dark.size, np.uint16)
        under = ground.inverted() if place == black else ground
        planes.append(where.map(np.where, np.uint16, under.to(np.uint16), own.to(np.uint16)))
    return held_to_limit(dark.with_planes(planes))


@dataclass(frozen=True)
class MixedArt(BaseFilter):
    """Separate an image that has type or line art, beside photographs and tints.

    A Resample that follows draws the type's edges anew, sharp at its resolution. Black type prints in black alone,
    over the colour around it. All else comes out as the separation alone would give it.

    Args:
        step: The separation, a `ToCMYK` or a `ToInks`; by default `ToCMYK()`.
        mask: A file or an image of the same proportions, for where the guess is wrong. It is white over type and
            line art, black over photographs, and grey or transparent where the guess may stand.
            By default there is none.

    >>> page = np.full((40, 40, 3), (255, 212, 0), np.uint8)
    >>> page[10:30, 18:22] = 0
    >>> (np.asarray(MixedArt(ToCMYK("none")).apply(page))[20, 20] // 655).tolist()
    [0, 16, 100, 100]
    """

    step: ToCMYK | ToInks = field(default_factory=ToCMYK)
    mask: StrPath | AnyImage | None = None
    _takes_any_raster = _keeps_ink_limit = True

    def __post_init__(self) -> None:
        if not isinstance(self.step, ToCMYK | ToInks) or isinstance(self.step, FlatArt):
            raise SettingError(f"MixedArt takes a separation, ToCMYK or ToInks; not {self.step!r}")
        if isinstance(self.mask, str | Path):
            self._set(mask=Path(self.mask), _mask=read(self.mask))
        elif self.mask is not None:
            mask = take(self.mask).raster
            self._set(mask=mask, _mask=mask)

    def _before(self, screening: Sequence[BaseFilter], dpi: float) -> "MixedArt":
        return self._informed(step=self.step._before(screening, dpi))

    def _mask_for(self, raster: Raster) -> Plane | None:
        if self.mask is None:
            return None
        mask: Raster = vars(self)["_mask"]
        (width, height), (own_width, own_height) = raster.size, mask.size
        if not math.isclose(width * own_height, height * own_width, rel_tol=OTHER_SHAPE):
            raise ImageError(
                f"{mask.source or 'the mask'} has {own_width} x {own_height} pixels, "
                f"which is not the shape of the image's {width} x {height}"
            )
        gray = resize.resized(as_gray(on_paper(mask, (128,) * 3)), raster.size, hard_edges=True).planes[0]
        return gray.through(np.array([PHOTO, GUESS, ART], np.uint8).repeat(np.diff([0, MASK_BLACK, MASK_WHITE, 256])))

    def _run(self, raster: Raster, caller: Caller) -> Raster:
        if raster.vector:
            warn(f"{raster.source}: a page's type is drawn sharp as it is, so it is not taken for mixed art")
            return self.step._run(raster, caller)
        paper = parse_color(self.step.paper) if isinstance(self.step, ToInks) else WHITE
        layers = split(raster, paper, self._mask_for(raster))
        light = self.step._run(layers.light, caller)
        with without_warnings():  # the same again
            dark = _with_black_alone(self.step._run(layers.dark, caller), light, layers.black_alone)

        def draw(size: Size) -> Raster:
            (where,), grounds, inks = (
                outlined(layers.shares, 1, size),
                *(resize.resized(one, size) for one in (light, dark)),
            )
            planes = [chosen(where, *both) for both in zip(grounds.with_alpha(), inks.with_alpha(), strict=True)]
            return replace(grounds.with_planes(planes[: len(light.planes)]), alpha=light.alpha and planes[-1])

        return _traced(raster, draw, has_pixels=True)

    def transform(self, raster: Raster) -> Raster:
        return self._run(raster, Caller())
