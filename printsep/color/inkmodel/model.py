"""How inks mix on paper: the colour of each overprint, weighted by the area that it covers (Neugebauer).

The Yule-Nielsen exponent is the sRGB curve itself, about 2.2. So the model mixes stored values,
and a gradient from the paper to an ink, as drawn on screen, is exactly that ink's tints.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from printsep.core.tones import Array, Rgb
from printsep.jit.compiled import compiled

# No overprint is darker than the light that the surface itself reflects, which is this share of a solid black's value.
SURFACE = 0.85
KNEE = 4  # the power by which an overprint eases into that floor
USUAL_BLACK, LIGHTEST_BLACK, MOST_TINT_OF_BLACK = 35, 90, 25  # 8-bit values
NEGLIGIBLE = 1e-6  # of the area
LANES = 64  # pixels that are mixed side by side
MOST_SIDE_BY_SIDE = 10  # inks; of more, it pays better to skip the overprints that a pixel lacks


class InkSet(NamedTuple):
    """Inks in printing order, on some paper.

    Inks with the same number in `stacks` share a screen, so that each one's dots lie within those of any heavier one.
    All others overlap at random.
    """

    colors: tuple[Rgb, ...]
    paper: Rgb
    opacities: tuple[float, ...]
    stacks: tuple[int, ...]

    @classmethod
    def of(
        cls,
        colors: Sequence[Rgb],
        paper: Rgb,
        opacities: Sequence[float] | None = None,
        stacks: Sequence[int] | None = None,
    ) -> "InkSet":
        count = len(colors)
        return cls(tuple(colors), paper, tuple(opacities or [0] * count), tuple(stacks or range(count)))

    def _floor(self) -> float:
        blacks = [
            min(color) for color in self.colors if max(color) <= LIGHTEST_BLACK and np.ptp(color) <= MOST_TINT_OF_BLACK
        ]
        return SURFACE * min(blacks, default=USUAL_BLACK)

    def overprints(self, *, on_black: bool = False) -> Array:
        """The colour, from 0 to 255, where just the inks of each index's bits lie. The first ink is the lowest bit.

        A solid has its ink's colour. A clear ink filters what lies below it, taken over the lightest of paper and inks.
        An ink with an opacity replaces that share of it. `on_black` is for a ground that is printed black already.
        """
        ground = np.maximum(np.max([self.paper, *self.colors], axis=0), 1).astype(float)
        floor = np.minimum(self._floor(), ground / 2)
        table = (np.zeros(3) if on_black else ground)[None]
        for color, opacity in zip(self.colors, self.opacities, strict=True):
            filtered = np.minimum(((table * color / ground) ** KNEE + floor**KNEE) ** (1 / KNEE), ground)
            filtered[0] = np.minimum(floor, color) if on_black else color
            table = np.concatenate([table, opacity * np.array(color) + (1 - opacity) * filtered])
        table[0] = 0 if on_black else self.paper
        return table.astype(np.float32)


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
            red, green, blue = (
                red + area * table[color, 0],
                green + area * table[color, 1],
                blue + area * table[color, 2],
            )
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
        for band in range(3):
            total = sums[band]
            for color in range(len(table)):
                value, area = table[color, band], areas[color]
                for lane in range(len(tones)):
                    total[lane] += area[lane] * value
            for lane in range(count):
                out[first + lane, band] = total[lane]


def numbered(stacks: Sequence[object]) -> Array:
    """Each ink's stack as the place of that stack's first ink."""
    return np.array([list(stacks).index(stack) for stack in stacks])


def mixed(coverages: Array, inks: InkSet, table: Array) -> Array:
    """sRGB from 0 to 1, for coverages from 0 to 1 along the last axis, and the inks' overprints."""
    rows = np.ascontiguousarray(coverages, np.float32).reshape(-1, len(inks.colors))
    out = np.empty((len(rows), 3), np.float32)
    if len(set(inks.stacks)) == len(inks.stacks) <= MOST_SIDE_BY_SIDE:
        _mix_at_random(rows, table, out)
    else:
        _mix(rows, numbered(inks.stacks), table, out)
    return out.reshape(*coverages.shape[:-1], 3).clip(0, 1)


def predict(coverages: Sequence[Array] | Array, inks: InkSet) -> Array:
    """sRGB from 0 to 1, along a new last axis, for one coverage from 0 to 1 per ink.

    >>> colors, white = [(0, 255, 255), (255, 255, 0)], (255, 255, 255)
    >>> predict(np.array([1.0, 0.5]), InkSet.of(colors, white, [0, 1])).tolist()
    [0.5, 1.0, 0.5]
    >>> predict(np.array([0.5, 0.5]), InkSet.of(colors, white, [0, 1], stacks=[0, 0])).tolist()
    [1.0, 1.0, 0.5]
    """
    return mixed(np.stack(list(coverages), axis=-1), inks, inks.overprints())
