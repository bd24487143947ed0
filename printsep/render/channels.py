"""The channels that a page is drawn in, and how each colour space reaches them. In every channel 0 is bare paper."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from printsep.color import icc, lab
from printsep.color.separation import black_kept, limited, neutrals_to_black, rgb_to_cmyk, stacked
from printsep.color.spaces import luma
from printsep.core import SOLID, Array, Coloring, content, rescale
from printsep.core.content import Separation
from printsep.render.display import MULTIPLY, NORMAL, Intent, Style
from printsep.render.spaces import CMYK, DRAWN_RGB, EVERY_INK, NO_INK, RGB, Color, Family, Space, final_space

Tones = dict[int, Array]
"""By channel. Those that are left out have no ink."""

PROCESS = tuple(ink.name for ink in content.CMYK)
KEY = PROCESS.index("Black")
UNTOUCHED = -1  # in place of a tone, for a channel that is overprinted
GRID = 33  # points a side, in the table that separates what was mixed in RGB
_WHITES = {Family.LAB: (255, 128, 128), Family.GRAY: (255,), Family.CMYK: (0, 0, 0, 0)}  # Lab's may be rounded by one


def _in_process_inks(space: Space, planes: list[Array], flat: bool) -> dict[str, Array] | None:
    """The process inks that a colour is given in. A flat one has only those that it uses, and as a plain grey Black."""
    if space is CMYK or (space.kind is Family.INKS and set(space.names) <= set(PROCESS)):
        named = zip(space.names or PROCESS, planes, strict=True)
        return {name: plane for name, plane in named if not flat or plane.any()}
    is_gray = flat and space.kind in (Family.GRAY, Family.RGB) and not space.profile and np.ptp(planes) == 0
    return {PROCESS[KEY]: ~planes[0]} if is_gray else None


class DevicePaint(NamedTuple):
    """A tone or UNTOUCHED for each channel, and how that meets what lies below."""

    tones: Array
    blend: int


@dataclass(frozen=True, eq=False)
class Channels:
    """First the process inks or the inverse of red, green and blue, then the spot inks, and then alpha if wanted.

    With `beside_rgb`, those are followed by the same colour in RGB, and by a channel that marks where transparency
    has mixed that. Only those pixels are separated anew, so all others keep their numbers.
    """

    coloring: Coloring
    press: bytes  # by which CMYK is shown
    beside_rgb: bool = False
    luminosity: bool = False  # one channel alone, for a soft mask

    @property
    def process(self) -> int:
        return 1 if self.luminosity else 4 if self.coloring.separation else 3

    @property
    def inks(self) -> int:
        return self.process + len(self.coloring.spots)

    @property
    def visible(self) -> int:
        return self.inks + self.coloring.with_alpha

    @property
    def count(self) -> int:
        return self.visible + 4 * self.beside_rgb

    @functools.cached_property
    def for_masks(self) -> "Channels":
        return self if self.luminosity else Channels(Coloring(), self.press, luminosity=True)

    @functools.cached_property
    def _as_picture(self) -> "Channels":
        return Channels(Coloring(spots=self.coloring.spots), self.press)

    @functools.cached_property
    def mixed_table(self) -> Array:
        """The process inks for a grid of inverse red, green and blue."""
        steps = ~rescale(np.linspace(0, 1, GRID), np.uint16)
        rgb = [axis.reshape(1, -1) for axis in np.meshgrid(steps, steps, steps, indexing="ij")]
        inks = self._process(RGB, rgb, Intent(), flat=False)
        return np.stack([rescale(ink, np.uint16).ravel() for ink in inks], axis=1).view("<u4").T.copy()

    def _shown(self, space: Space, planes: list[Array], intent: Intent) -> list[Array]:
        """In sRGB."""
        if space.kind is Family.LAB:
            assert space.function
            seen = lab.to_srgb(space.function(space.values(planes)))
            return list(rescale(seen, np.uint16).T.reshape(3, *planes[0].shape))
        if space.kind is Family.CMYK and self.luminosity:  # as ISO 32000 has it
            light = [rescale(~plane, np.float32) for plane in planes]
            return [rescale(channel * light[KEY], np.uint16) for channel in light[:KEY]]
        profile = space.profile or (self.press if space.kind is Family.CMYK else None)
        if profile is None or self.luminosity:
            return planes * (3 // len(planes))
        return icc.convert(icc.transform(profile, None, (space.kind.value, "RGB"), *intent), planes)

    def _through_profile(self, space: Space, planes: list[Array], how: Separation) -> Array:
        """From Lab, or from grey or CMYK with a profile, to the press."""
        profile, given = space.profile, planes
        if space.kind is Family.LAB:
            assert space.function
            shares = ((space.function(space.values(planes)) - lab.LOWEST) / lab.SPAN).clip(0, 1)
            planes, profile = list(rescale(shares, np.uint8).T.reshape(3, *planes[0].shape)), icc.lab_profile()
        transform = icc.transform(profile, how.press, (space.kind.value, "CMYK"), how.intent, how.black_point)
        # White is bare paper under every intent, whatever the profile's tables say.
        sides = zip(planes, _WHITES[space.kind], strict=True)
        off_white = np.max([abs(rescale(plane, np.uint8).astype(int) - white) for plane, white in sides], axis=0)
        inks = stacked(icc.convert(transform, planes)) * (off_white > (space.kind is Family.LAB))
        if how.gray_to_black and space.kind is Family.CMYK:
            inks = black_kept(inks, stacked(planes))
        elif how.gray_to_black:
            inks = neutrals_to_black(inks, stacked(self._shown(space, given, Intent(how.intent))))
        return limited(inks, how.limit)

    def _separated(self, space: Space, planes: list[Array], how: Separation, flat: bool) -> Iterable[Array]:
        profile, deep = space.profile, not flat and planes[0].dtype == np.uint16
        if space.kind is Family.CMYK and (not profile or not how.press or icc.is_same(profile, how.press)):
            return planes
        is_neutral = space.kind is Family.GRAY or (flat and space.kind is Family.RGB and np.ptp(planes) == 0)
        if is_neutral and not profile:
            return [*[np.zeros_like(planes[0])] * KEY, ~planes[0]]
        how = how._replace(gray_to_black=how.gray_to_black or space is DRAWN_RGB)
        if not how.press:
            return rgb_to_cmyk(how, None, deep=deep)(*self._shown(space, planes, Intent(how.intent)))
        if space.kind is Family.RGB:
            return rgb_to_cmyk(how, profile, deep=deep)(*planes)
        return self._through_profile(space, planes, how)

    def _process(self, space: Space, planes: list[Array], intent: Intent, *, flat: bool) -> list[Array]:
        if space.kind is Family.MAPPED:
            assert space.base
            return self._process(space.base, space.in_base(planes), intent, flat=flat)
        if how := self.coloring.separation:
            name = intent.name if how.intent == "relative" else how.intent  # the user's goes before the file's
            how = how._replace(intent=name, black_point=how.black_point and intent.black_point)
            return list(self._separated(space, planes, how, flat))
        is_black_ink = flat and space is CMYK and not np.any(planes[:KEY])  # which stays black in any other inks
        rgb = [~planes[KEY]] * 3 if is_black_ink else self._shown(space, planes, intent)
        return [~luma(*rgb)] if self.luminosity else [~channel for channel in rgb]

    def _lacks(self, space: Space) -> bool:
        """Whether some of its inks have no plate."""
        return not set(space.names) <= {*PROCESS, *self.coloring.spots, EVERY_INK, NO_INK}

    def _of_inks(self, space: Space, planes: list[Array], intent: Intent, flat: bool) -> Tones:
        named, blank = dict(zip(space.names, planes, strict=True)), np.zeros_like(planes[0])
        if EVERY_INK in named and not self.coloring.registration_apart:
            return dict.fromkeys(range(self.inks), named[EVERY_INK])
        spots = self.coloring.spots
        own = {name: plane for name, plane in named.items() if name not in PROCESS}
        tones = {self.process + place: own[name] for place, name in enumerate(spots) if name in own}
        if self._lacks(space):
            assert space.base
            others = [blank if name in spots and name in own else plane for name, plane in named.items()]
            others = others if len(others) == space.count else planes
            return tones | dict(enumerate(self._process(space.base, space.in_base(others), intent, flat=False)))
        if set(named) & set(PROCESS):
            inks = [named.get(name, blank) for name in PROCESS]
            tones |= dict(enumerate(self._process(CMYK, inks, intent, flat=flat)))
        return tones

    def tones(self, space: Space, planes: list[Array], intent: Intent, *, flat: bool = False) -> Tones:
        """`flat` is for the one colour of type or a path, which goes to black alone if it is a plain grey."""
        if space.kind in (Family.INDEXED, Family.MAPPED):
            assert space.base
            return self.tones(space.base, space.in_base(planes), intent, flat=flat)
        named = _in_process_inks(space, planes, flat) if self.coloring.process_apart else None
        if named is not None and set(named) <= set(self.coloring.spots):
            tones = dict.fromkeys(range(self.process), np.zeros_like(planes[0]))
            tones |= {self.process + self.coloring.spots.index(name): plane for name, plane in named.items()}
        elif space.kind is Family.INKS:
            tones = self._of_inks(space, planes, intent, flat)
        else:
            tones = dict(enumerate(self._process(space, planes, intent, flat=flat)))
        if self.coloring.with_alpha and 0 in tones:
            tones[self.inks] = ~np.zeros_like(planes[0])
        if self.beside_rgb:
            shown = self._as_picture.tones(space, planes, intent)
            tones |= {self.visible + channel: shown[channel] for channel in range(3) if channel in shown}
        return tones

    def _flat_tones(self, color: Color | None, style: Style) -> Array:
        tones = np.zeros(self.count, np.int32)
        # Among inks, translucent black ink would lighten a dark photograph that RGB black darkens.
        flat = not (color and color.space.kind is Family.RGB and style.mixes and not style.in_rgb)
        for channel, plane in self.tones(color.space, color.planes, style.intent, flat=flat).items() if color else ():
            tones[channel] = rescale(plane, np.uint16).item()
        return tones

    def is_solid_black(self, tones: Array) -> bool:
        return self.process == len(PROCESS) and tones[KEY] == SOLID and not np.delete(tones[: self.inks], KEY).any()

    def _named_inks(self, space: Space, style: Style, color: Color | None) -> set[str]:
        """The inks that an overprinting paint replaces (ISO 32000-1, 8.6.7)."""
        if space.kind is Family.INKS:
            return set(space.names) | (set(PROCESS) if self._lacks(space) else set())
        if color and color.space is CMYK and style.zeros_overprint:
            return {name for name, value in zip(PROCESS, color.values, strict=True) if value > 0}
        return set(PROCESS)

    def _overprinting(self, tones: Array, inks: set[str], space: Space, blend: int) -> DevicePaint:
        """A paint that touches only the channels of these inks."""
        any_process, is_picture = bool(inks & set(PROCESS)), self.process != len(PROCESS)
        touched = [any_process] * self.process if is_picture else [name in inks for name in PROCESS]
        touched += [name in inks for name in self.coloring.spots] + [any_process] * (self.count - self.inks)
        # An ink that has no channel of its own cannot be laid over the others, but it can darken them as it would.
        darkens = self._lacks(space) or (is_picture and not inks >= set(PROCESS))
        blend = MULTIPLY if darkens and any_process and blend == NORMAL else blend
        return DevicePaint(np.where(touched, tones, UNTOUCHED).astype(np.int32), blend)

    def device_paint(self, space: Space | None, style: Style, color: Color | None = None) -> DevicePaint:
        """Which channels a paint touches. Their tones are those of `color`, or else 0."""
        tones, space = self._flat_tones(color, style), space and final_space(space)
        if space is None:
            return DevicePaint(tones, style.blend)
        if set(space.names) == {NO_INK}:
            return DevicePaint(np.full(self.count, UNTOUCHED, np.int32), NORMAL)
        if self.coloring.with_alpha and style.blend != NORMAL and space.kind is Family.INKS:
            tones[self.inks] = tones[self.inks] or UNTOUCHED  # a spot ink that blends leaves the picture there
        if self.coloring.overprint_black and self.is_solid_black(tones):
            return self._overprinting(tones, {PROCESS[KEY]}, space, style.blend)
        if style.overprint and not self.luminosity and EVERY_INK not in space.names:
            return self._overprinting(tones, self._named_inks(space, style, color), space, style.blend)
        return DevicePaint(tones, style.blend)
