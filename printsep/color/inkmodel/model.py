"""The ink model: from the tints of some inks to the colour that they print.

Separating, the proof and the choice of inks all ask this one model. It is built from a profile, or from the
colours of the inks' solids. Then it takes the colour of each overprint, weighted by the area that it covers
(Neugebauer). The Yule-Nielsen exponent is the sRGB curve itself, about 2.2. So the model mixes stored values, and a
gradient from the paper to an ink, as drawn on screen, is exactly that ink's tints.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from printsep.color import icc, lab
from printsep.color.press import press_of
from printsep.core import SOLID, WHITE, Array, Ink, Rgb, rescale
from printsep.jit.compiled import compiled

# No overprint is darker than the light that the surface itself reflects, which is this share of a solid black's value.
SURFACE = 0.85
KNEE = 4  # the power by which an overprint eases into that floor
USUAL_BLACK, LIGHTEST_BLACK, MOST_TINT_OF_BLACK = 35, 90, 25  # 8-bit values
DARKEST_PAPER = 0.01  # of a channel, below which nothing can be told of what an ink lets through
NEGLIGIBLE = 1e-6  # of the area
LANES = 64  # pixels that are mixed side by side
MOST_SIDE_BY_SIDE = 10  # inks; of more, it pays better to skip the overprints that a pixel lacks


@compiled
def _mix(coverages: Array, stacks: Array, table: Array, out: Array) -> None:
    """Each screen in turn cuts every area so far into rings, from its heaviest ink inwards."""
    count = coverages.shape[1]
    inks, areas = np.empty(len(table), np.int32), np.empty(len(table), np.float32)
    order = np.empty(count, np.int64)
    for pixel in range(len(coverages)):
        tones, found = coverages[pixel], 1
        inks[0], areas[0] = 0, 1
        for stack in range(count):
            members = 0
            for ink in range(count):
                if stacks[ink] == stack and tones[ink] > 0:
                    place = members
                    while place and tones[order[place - 1]] < tones[ink]:
                        order[place] = order[place - 1]
                        place -= 1
                    order[place], members = ink, members + 1
            for old in range(found if members else 0):
                lying, whole = inks[old], areas[old]
                areas[old] = whole * (1 - tones[order[0]])
                for ring in range(members):
                    lying |= 1 << order[ring]
                    area = whole * (tones[order[ring]] - (tones[order[ring + 1]] if ring + 1 < members else 0))
                    if abs(area) > NEGLIGIBLE:
                        inks[found], areas[found], found = lying, area, found + 1
        red = green = blue = np.float32(0)
        for part in range(found):
            area, color = areas[part], inks[part]
            red += area * table[color, 0]
            green += area * table[color, 1]
            blue += area * table[color, 2]
        out[pixel, 0], out[pixel, 1], out[pixel, 2] = red / 255, green / 255, blue / 255


@compiled
def _mix_at_random(coverages: Array, table: Array, out: Array) -> None:
    """The same where no inks share a screen, for many pixels side by side: each ink cuts every area so far in two."""
    areas, tones = np.empty((len(table), LANES), np.float32), np.zeros(LANES, np.float32)
    sums = np.empty((3, LANES), np.float32)
    for first in range(0, len(coverages), LANES):
        count = min(LANES, len(coverages) - first)
        for lane in range(LANES):
            areas[0, lane] = 1 / 255
            sums[0, lane] = sums[1, lane] = sums[2, lane] = 0
        for ink in range(coverages.shape[1]):
            for lane in range(count):
                tones[lane] = coverages[first + lane, ink]
            for old in range(1 << ink):
                bare, inked = areas[old], areas[old + (1 << ink)]
                for lane in range(len(tones)):
                    inked[lane] = bare[lane] * tones[lane]
                    bare[lane] -= inked[lane]
        for channel in range(3):
            total = sums[channel]
            for color in range(len(table)):
                value, area = table[color, channel], areas[color]
                for lane in range(len(tones)):
                    total[lane] += area[lane] * value
            for lane in range(count):
                out[first + lane, channel] = total[lane]


def numbered(stacks: Sequence[object]) -> list[int]:
    """Each ink's stack as the place of that stack's first ink."""
    return [list(stacks).index(stack) for stack in stacks]


@dataclass(frozen=True)
class InkModel:
    """Inks in printing order on some paper, or else inks of a `press` profile: its CMYK, or any of its `channels`.

    Inks with the same number in `stacks` share a screen, so that each one's dots lie within those of any heavier one.
    All others overlap at random.

    >>> solids, white = [(0, 255, 255), (255, 255, 0)], (255, 255, 255)
    >>> InkModel.from_solids(solids, white, [0, 1]).colors(np.array([1.0, 0.5])).tolist()
    [0.5, 1.0, 0.5]
    >>> InkModel.from_solids(solids, white, [0, 1], stacks=[0, 0]).colors(np.array([0.5, 0.5])).tolist()
    [1.0, 1.0, 0.5]
    """

    solids: tuple[Rgb, ...]
    paper: Rgb
    opacities: tuple[float, ...]
    stacks: tuple[int, ...]
    press: bytes | None = field(default=None, repr=False)
    channels: tuple[int, ...] = ()

    @classmethod
    def from_solids(
        cls, solids: Sequence[Rgb], paper: Rgb, opacities: Sequence[float] = (), stacks: Sequence[object] = ()
    ) -> "InkModel":
        """By default the inks are clear, and each has a screen of its own."""
        count = len(solids)
        return cls(tuple(solids), paper, tuple(opacities or [0] * count), tuple(numbered(stacks or range(count))))

    @classmethod
    def from_inks(cls, inks: Sequence[Ink], paper: Rgb) -> "InkModel":
        measured = [ink.measured for ink in inks if ink.measured]
        if len(measured) == len(inks) and len({one.profile for one in measured}) == 1:
            return cls.from_profile(measured[0].profile, [one.channel for one in measured])
        stacks = [ink.name if ink.stack is None else ink.stack for ink in inks]
        return cls.from_solids([ink.color for ink in inks], paper, [ink.opacity for ink in inks], stacks)

    @classmethod
    def from_profile(cls, press: bytes, channels: Sequence[int] = ()) -> "InkModel":
        solids = tuple(press_of(press).solids[channel] for channel in channels)
        return cls(solids, WHITE, (0,) * len(solids), tuple(range(len(solids))), press, tuple(channels))

    def measured_lab(self, tints: Array) -> Array:
        """For rows of tints of a profile's channels: CIELAB as that has it, which may lie outside sRGB."""
        assert self.press
        every_ink = np.zeros((len(tints), press_of(self.press).count), np.float32)
        every_ink[:, self.channels] = tints
        return press_of(self.press).colors(every_ink)

    def _floor(self) -> float:
        dark = [color for color in self.solids if max(color) <= LIGHTEST_BLACK]
        blacks = [min(color) for color in dark if np.ptp(color) <= MOST_TINT_OF_BLACK]
        return SURFACE * min(blacks, default=USUAL_BLACK)

    def overprints(self, *, on_black: bool = False) -> Array:
        """The colour, from 0 to 255, where just the inks of each index's bits lie. The first ink is the lowest bit.

        A solid has its ink's colour. A clear ink filters what lies below it, taken over the lightest of paper and inks.
        An ink with an opacity replaces that share of it. `on_black` is for a ground that is printed black already.
        """
        ground = np.maximum(np.max([self.paper, *self.solids], axis=0), 1).astype(float)
        floor = np.minimum(self._floor(), ground / 2)
        table = (np.zeros(3) if on_black else ground)[None]
        for color, opacity in zip(self.solids, self.opacities, strict=True):
            filtered = np.minimum(((table * color / ground) ** KNEE + floor**KNEE) ** (1 / KNEE), ground)
            filtered[0] = np.minimum(floor, color) if on_black else color
            table = np.concatenate([table, opacity * np.array(color) + (1 - opacity) * filtered])
        table[0] = 0 if on_black else self.paper
        return table.astype(np.float32)

    def layers(self) -> Array:
        """The overprints without their floor, for a shelf of too many inks to list all overprints of.

        Returns inks×2×3. A solid of ink k turns a channel's value v, from 0 to 1, into [k, 0] × v + [k, 1].
        """
        solids, paper = np.array(self.solids) / 255, np.array(self.paper, np.float32) / 255
        passed = (solids / paper.clip(DARKEST_PAPER)).clip(0, 1) * (1 - np.array(self.opacities)[:, None])
        return np.stack([passed, solids - passed * paper], axis=1).astype(np.float32)

    @functools.cached_property
    def _tables(self) -> tuple[Array, Array]:
        return self.overprints(), self.overprints(on_black=True)

    def _mixed(self, tints: Array, overprints: Array) -> Array:
        rows = np.ascontiguousarray(tints, np.float32).reshape(-1, len(self.solids))
        out = np.empty((len(rows), 3), np.float32)
        if len(set(self.stacks)) == len(self.stacks) <= MOST_SIDE_BY_SIDE:
            _mix_at_random(rows, overprints, out)
        else:
            _mix(rows, np.array(self.stacks), overprints, out)
        return out.reshape(*tints.shape[:-1], 3).clip(0, 1)

    def colors(self, tints: Array) -> Array:
        """sRGB for the inks' tints. Both run from 0 to 1, along the last axis."""
        if self.channels:
            seen = lab.to_srgb(self.measured_lab(tints.reshape(-1, len(self.channels))))
            return seen.astype(np.float32).reshape(*tints.shape[:-1], 3)
        if self.press:
            seen = np.dstack(self.picture(list(tints.reshape(1, -1, tints.shape[-1]).transpose(2, 0, 1)), deep=True))
            return rescale(seen, np.float32).reshape(*tints.shape[:-1], 3)
        return self._mixed(tints, self._tables[0])

    def picture(self, tints: Sequence[Array], below: Sequence[Array] = (), *, deep: bool = False) -> list[Array]:
        """The same from a plane for each ink to planes of red, green and blue, of 8 bits or through a profile of 16.

        Solids may be printed over a picture that lies `below` them. The model's paper must then be white.
        """
        if self.press and not self.channels:
            return icc.converter(self.press, None, ("CMYK", "RGB"), deep=deep)(*tints)
        tones = np.dstack([rescale(plane, np.uint16) for plane in (*below, *tints)]) / np.float32(SOLID)
        seen = self.colors(tones[..., len(below) :])
        if below:
            on_black = self._mixed(tones[..., len(below) :], self._tables[1])
            seen = on_black + (seen - on_black) * tones[..., : len(below)]
        return list(rescale(seen, np.uint8).transpose(2, 0, 1))
