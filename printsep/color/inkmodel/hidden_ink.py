"""Ink that lies hidden under opaque or black dots, and how much of it each plate needs.

Under such dots of its own screen, an ink shows only as a ring, once its dot is larger than theirs. Under opaque dots
that cover nearly all, it must be solid to show at all. If an ink came in only where it shows, its plate would leap from
nothing to a heavy tint at the least change of hue. So it lies "ready" under those dots wherever it shows in a similar
colour, and fades out slowly.

That cannot hold for all colours and also leave an ink's tints to that ink alone, since every hue lies next to a grey.
So the picture decides: an ink lies ready only near the colours that it has, and never under the tints that it has.

The loops turn the area that each ink is to show into its tint. Their arrays have a row for each ink, in printing order,
and a column for each pixel.
"""

import numpy as np

from printsep.color.inkmodel.grid import COARSE, Ramp, projected, refined, smoothed, summed_at_nodes
from printsep.core import Array, F
from printsep.jit.compiled import compiled

TINY = F(1e-6)
# An ink that does not lie ready under the dots that hide it comes in below them as its area grows from the first of
# these to the second, and shows in full from the third.
COMING, ARRIVED, SHOWING = 0.05, 0.12, 0.14
NEARLY_ALL = 0.9
# At random, an ink must cover more the less of it the later ones leave. It fades out once they leave only this much,
# and an area that may be no more than the grid's blur is not made up for.
ALL_BUT_COVERED, BLUR_OF_GRID = 0.08, 0.02


@compiled
def rise(value: float | F, start: float, end: float) -> np.float32:
    """0 at the start and 1 at the end."""
    return min(max((F(value) - F(start)) * F(1 / (end - start)), F(0)), F(1))


@compiled
def _hidden_and_shown(area: F, hiding: F, ready: F) -> tuple[np.float32, np.float32]:
    """How much of an ink lies under the dots that hide it, and how much of its own area then shows."""
    urgency = area / min(F(1), F(2) * hiding + TINY)  # small dots are soon outgrown
    hidden = max(rise(urgency, COMING, ARRIVED), ready)
    return hidden, max(rise(urgency, ARRIVED, SHOWING), rise(hidden * F(ready > 0), NEARLY_ALL, 1))


@compiled
def _settle_what_shows(areas: Array, ready: Array, stacks: Array, hidden: Array) -> None:
    """Fill in `hidden`. What an ink cannot show for lack of that, the other inks and the paper make up for."""
    later_areas, kept = np.zeros(areas.shape, F), np.ones(areas.shape[1], F)
    for ink in range(len(areas) - 1, -1, -1):
        own, own_ready, own_hidden, later = areas[ink], ready[ink], hidden[ink], later_areas[stacks[ink]]
        for pixel in range(len(own)):
            area = own[pixel]
            own_hidden[pixel], shown = _hidden_and_shown(area, later[pixel], own_ready[pixel])
            own[pixel] = area * shown
            later[pixel] += area
            kept[pixel] -= area * (F(1) - shown)
    for own in areas:
        for pixel in range(len(own)):
            own[pixel] /= kept[pixel]


@compiled
def under_later_inks(tones: Array, ready: Array, stacks: Array) -> None:
    """For opaque inks, in place, from the last ink back. Those with the same number in `stacks` share a screen."""
    hidden, heaviest = np.empty(tones.shape, F), np.zeros(tones.shape, F)
    _settle_what_shows(tones, ready, stacks, hidden)
    uncovered = np.ones(tones.shape[1], F)  # by all later inks
    for ink in range(len(tones) - 1, -1, -1):
        own, own_ready, own_hidden, on_its_screen = tones[ink], ready[ink], hidden[ink], heaviest[stacks[ink]]
        for pixel in range(len(own)):
            left_by_other_screens = uncovered[pixel] / max(F(1) - on_its_screen[pixel], TINY)
            blur = F(BLUR_OF_GRID) * rise(left_by_other_screens, 3 * ALL_BUT_COVERED, 0)
            showing = max(own[pixel] - blur, F(0)) / max(left_by_other_screens, F(ALL_BUT_COVERED))
            under_its_screen = on_its_screen[pixel] * own_hidden[pixel]
            under_the_others = own_ready[pixel] * rise(left_by_other_screens, ALL_BUT_COVERED, 0)
            own[pixel] = min(showing + under_its_screen + under_the_others, F(1))
            on_its_screen[pixel] = max(on_its_screen[pixel], own[pixel])
            uncovered[pixel] = left_by_other_screens * (F(1) - on_its_screen[pixel])


@compiled
def under_a_darker_ink(own: Array, ready: Array, darker: Array) -> None:
    """For one clear ink, which is given as its share of what the darker one leaves open."""
    for pixel in range(len(own)):
        dark = darker[pixel]
        hidden, shown = _hidden_and_shown(own[pixel], dark, ready[pixel])
        own[pixel] = dark * hidden + own[pixel] * (F(1) - dark) * shown


EXACT, BESIDE = 1.0, 10.0  # 8-bit steps from a line: of a colour that was drawn on it, and of one that only lies near
DRAWN = (0.15, 0.3)  # the share of exact colours among those beside a line, from chance to artwork
SHOWN = (0.02, 0.045)  # the area from which an ink begins to matter to a colour, and from which it does
NEEDED = (0.01, 0.25)  # the share of similar colours that show an ink, from none hidden to all
BLURS = 2  # of the grid, which makes colours within about 20 steps similar
_TINY = 1e-9


def _rising(values: Array, start: float, end: float) -> Array:
    return ((values - start) / (end - start)).clip(0, 1)


def _mean_nearby(pixels: Array, values: Array) -> Array:
    """At each coarse node, the mean of each column of values over the pixels of similar colour."""
    sums = summed_at_nodes(pixels, np.column_stack([np.ones(len(pixels)), values]))
    for _ in range(BLURS):
        sums = smoothed(sums)
    return sums[:, 1:] / (sums[:, :1] + _TINY)


def _drawn(pixels: Array, line: Ramp) -> Array:
    """At each coarse node, how surely the picture's colours lie on a line by design."""
    off = projected(pixels, line.start, line.end)[1]
    beside = off < BESIDE
    if not (off < EXACT).any():
        return np.zeros(COARSE**3)
    return _rising(_mean_nearby(pixels[beside], off[beside] < EXACT)[:, 0], *DRAWN)


def ready_for(pixels: Array, areas: Array, lines: list[Ramp]) -> tuple[Array, Array]:
    """How much of each ink lies ready at each node, and how surely the picture has one of these lines there.

    From a sample of the picture's pixels, and the area that each ink shows in each of them.
    """
    needed = _rising(_mean_nearby(pixels, _rising(areas, *SHOWN)), *NEEDED)
    ready = needed * (2 - needed)  # which levels off without a crease
    drawn = np.max([_drawn(pixels, line) for line in lines], axis=0)
    return refined(ready), refined(drawn)[:, 0]
