"""Separations for logos, and for images that have type in them. trace/ finds their outlines."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from printsep.adapters.arrays import from_array
from printsep.adapters.callers import AnyImage, Caller, take
from printsep.color.inks import lightness
from printsep.color.spaces import parse_color
from printsep.core import WHITE, ImageError, Plane, Raster, SettingError, Size, StrPath, warn
from printsep.core.content import BLACK, Content, Inks, Role
from printsep.core.errors import without_warnings
from printsep.core.source_page import Drawing, Facts, SourcePage
from printsep.filters.base import Change, Composite, Step
from printsep.filters.separate import ToCMYK
from printsep.filters.spot import ToInks
from printsep.formats.reading import read
from printsep.ops import resize
from printsep.ops.alpha import chosen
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

    def render(drawing: Drawing) -> Raster:
        return draw(drawing.size).drawn_from(outlines)

    outlines = SourcePage(raster.size, Facts(0, {}, lowest_ppi=1 if has_pixels else None), render)
    return outlines.draw(raster.size)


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

    def _separated(self, raster: Raster) -> Raster:
        content = self._content()
        solid_inks = tuple(replace(ink, stack=None, is_solid=True) for ink in content.colorants)
        content = replace(content, colorants=solid_inks)
        shares = flat_shares(raster, self._colors(), parse_color(self.paper))

        def draw(size: Size) -> Raster:
            return replace(raster.with_planes(outlined(shares, len(content.colorants), size), content), alpha=None)

        return _traced(raster, draw, has_pixels=False)


def _black_ink(content: Content) -> int | None:
    """The place of the ink that black type prints in, if there is one."""
    if not isinstance(content, Inks):
        return None
    inks = content.colorants
    if black := [place for place in content.process if inks[place].name == BLACK.name]:
        return black[0]
    darkest = min(content.places(Role.CUSTOM), key=lambda place: lightness(inks[place].color), default=None)
    if darkest is None or lightness(inks[darkest].color) > min(DARKEST_COLOR, lightness(content.paper)):
        return None
    return darkest


def _with_black_alone(dark: Raster, light: Raster, where: Plane) -> Raster:
    """There the dark layer is solid black over the light one's inks, but for the opaque ones that would hide it."""
    black = _black_ink(dark.content)
    if black is None:
        return dark
    planes = []
    for place, (own, ground) in enumerate(zip(dark.planes, light.planes, strict=True)):
        if place == black or (place > black and dark.inks[place].opacity):
            ground = Plane.blank(dark.size, np.uint16)
        under = ground.inverted() if place == black else ground
        planes.append(where.map(np.where, np.uint16, under.to(np.uint16), own.to(np.uint16)))
    return dark.with_planes(planes).held_to_limit()


class ArtMask(NamedTuple):
    """A mask as it was when the filter was made, so that equal filters give equal results."""

    size: Size
    verdicts: bytes  # PHOTO, GUESS or ART for each pixel
    path: Path | None

    @classmethod
    def of(cls, mask: StrPath | AnyImage) -> "ArtMask":
        path = Path(mask) if isinstance(mask, str | Path) else None
        gray = as_gray(on_paper(read(path) if path else take(mask).raster, (128,) * 3))
        verdicts = np.array([PHOTO, GUESS, ART], np.uint8).repeat(np.diff([0, MASK_BLACK, MASK_WHITE, 256]))
        return cls(gray.size, gray.gather([gray.planes[0].through(verdicts)], np.uint8).tobytes(), path)

    def __repr__(self) -> str:
        return repr(self.path) if self.path else "<mask of {}x{}>".format(*self.size)

    def turned(self, quarters: int) -> "ArtMask":
        verdicts = np.rot90(np.frombuffer(self.verdicts, np.uint8).reshape(self.size[::-1]), -quarters)
        return ArtMask((verdicts.shape[1], len(verdicts)), verdicts.tobytes(), None)

    def plane(self, size: Size) -> Plane:
        (width, height), (own_width, own_height) = size, self.size
        if not math.isclose(width * own_height, height * own_width, rel_tol=OTHER_SHAPE):
            raise ImageError(
                f"{self.path or 'the mask'} has {own_width} x {own_height} pixels, "
                f"which is not the shape of the image's {width} x {height}"
            )
        verdicts = from_array(np.frombuffer(self.verdicts, np.uint8).reshape(own_height, own_width))
        return resize.resized(verdicts, size, hard_edges=True).planes[0]


@dataclass(frozen=True)
class MixedArt(Composite):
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

    def __post_init__(self) -> None:
        if not isinstance(self.step, ToCMYK | ToInks) or isinstance(self.step, FlatArt):
            raise SettingError(f"MixedArt takes a separation, ToCMYK or ToInks; not {self.step!r}")
        if not isinstance(self.mask, ArtMask | None):
            self._set(mask=ArtMask.of(self.mask))

    def _with_each(self, change: Change) -> Step | None:
        step = change(self.step)
        return replace(self, step=step) if isinstance(step, ToCMYK | ToInks) else step

    def _run(self, raster: Raster, caller: Caller) -> Raster:
        if raster.source_page:
            warn(f"{raster.source}: a page's type is drawn sharp as it is, so it is not taken for mixed art")
            return self.step._run(raster, caller)
        paper = parse_color(self.step.paper) if isinstance(self.step, ToInks) else WHITE
        layers = split(raster, paper, self.mask.plane(raster.size) if isinstance(self.mask, ArtMask) else None)
        light = self.step._run(layers.light, caller)
        with without_warnings():  # the same again
            dark = _with_black_alone(self.step._run(layers.dark, caller), light, layers.black_alone)

        def draw(size: Size) -> Raster:
            (where,) = outlined(layers.shares, 1, size)
            grounds, inks = resize.resized(light, size), resize.resized(dark, size)
            planes = [chosen(where, *both) for both in zip(grounds.with_alpha(), inks.with_alpha(), strict=True)]
            return replace(grounds.with_planes(planes[: len(light.planes)]), alpha=light.alpha and planes[-1])

        return _traced(raster, draw, has_pixels=True)
