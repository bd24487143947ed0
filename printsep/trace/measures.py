"""The measures by which pieces.py tells type and line art from photographs, taken around one tile.

`extremes` finds the two colours that meet there, and so the contrast. `side_of` gives each one's noise and unevenness,
which tell drawn colour from JPEG and photographs. `measure` gives the misfit to mixtures of the two (low in art), the
edge's width (narrow in art) and the strokes' width. A pixel is its index in an N×3 array of 8-bit RGB.
"""

import numpy as np

from printsep.color.spaces import LUMA
from printsep.core import Array, F
from printsep.jit.compiled import compiled
from printsep.trace.pairs import HUE_WEIGHT

U = np.uint64
TILE, AROUND = 16, 8
CONTEXT = (TILE + 2 * AROUND) ** 2
RED_LUMA, GREEN_LUMA, BLUE_LUMA = LUMA.tolist()
# In 8-bit steps, unless it is a share.
OUTER = 0.3  # of the contrast: the ends of it, in which a rim pixel must lie
GROUND_RANGE = 24  # of the pixels that count as one ground
FEWEST_ON_RIM = 3  # pixels, for a side to be a ground and not a stroke
PAPER_WHITE = 251


@compiled
def seen(rgb: Array, pixel: int) -> tuple[F, F, F]:
    """A pixel's colour as a lightness and two colour differences, which count less."""
    red, green, blue = F(rgb[U(pixel), 0]), F(rgb[U(pixel), 1]), F(rgb[U(pixel), 2])
    light = F(RED_LUMA) * red + F(GREEN_LUMA) * green + F(BLUE_LUMA) * blue
    return light, F(HUE_WEIGHT) * (red - light), F(HUE_WEIGHT) * (blue - light)


@compiled
def between(color: tuple, start: tuple, end: tuple) -> tuple[F, F]:
    """How far a colour is along the way from one to another, and its distance from that way's line."""
    x, y, z = color[0] - start[0], color[1] - start[1], color[2] - start[2]
    u, v, w = end[0] - start[0], end[1] - start[1], end[2] - start[2]
    along = (x * u + y * v + z * w) / (u * u + v * v + w * w + F(1e-3))
    return along, np.sqrt((x - along * u) ** 2 + (y - along * v) ** 2 + (z - along * w) ** 2)


@compiled
def distance(one: tuple, other: tuple) -> F:
    return np.sqrt((one[0] - other[0]) ** 2 + (one[1] - other[1]) ** 2 + (one[2] - other[2]) ** 2)


@compiled
def pure(side: int) -> tuple[F, F, F]:
    return F(255 * side), F(0), F(0)


@compiled
def gather(outlines: Array, outline: int, top: int, left: int, lists: Array) -> tuple[int, int, int]:
    """The outline's pixels around a tile, the calm ones beside those, and all calm ones. Returns their numbers."""
    height, width = outlines.shape
    members = rim = calm = 0
    for y in range(max(0, top - AROUND), min(height, top + TILE + AROUND)):
        row, above, below = outlines[y], outlines[max(y - 1, 0)], outlines[min(y + 1, height - 1)]
        for x in range(max(0, left - AROUND), min(width, left + TILE + AROUND)):
            own, before, after = row[U(x)], row[U(max(x - 1, 0))], row[U(min(x + 1, width - 1))]
            touches = (before == outline) | (after == outline) | (above[U(x)] == outline) | (below[U(x)] == outline)
            lists[0, U(members)] = lists[1, U(rim)] = lists[2, U(calm)] = y * width + x
            members, rim, calm = members + (own == outline), rim + ((own == 0) & touches), calm + (own == 0)
    return members, rim, calm


@compiled
def extremes(rgb: Array, members: Array) -> tuple[int, int]:
    """The two pixels that are furthest apart, nearly: the darker one first."""
    one = other = members[0]
    for _ in range(3):
        one, start, most = other, seen(rgb, other), F(-1)
        for pixel in members:
            color = seen(rgb, pixel)
            apart = (color[0] - start[0]) ** 2 + (color[1] - start[1]) ** 2 + (color[2] - start[2]) ** 2
            other, most = (pixel if apart > most else other), max(apart, most)
    return (one, other) if seen(rgb, one)[0] < seen(rgb, other)[0] else (other, one)


@compiled
def _median(counts: Array, total: int) -> int:
    value, passed = 0, counts[0]
    while 2 * passed <= total and value < len(counts) - 1:
        value += 1
        passed += counts[value]
    return value


@compiled
def _ground(rgb: Array, calm: Array, roughly: tuple, counts: Array) -> tuple[int, F]:
    """Of the calm pixels that have roughly some colour: the most typical one, and their median distance from it."""
    counts[:], total = 0, 0
    for pixel in calm:
        if distance(seen(rgb, pixel), roughly) < GROUND_RANGE:
            total += 1
            for channel in range(3):
                counts[channel, rgb[U(pixel), channel]] += 1
    red, green, blue = _median(counts[0], total), _median(counts[1], total), _median(counts[2], total)
    if min(red, green, blue) >= PAPER_WHITE:  # JPEG's ripples can only darken white
        red = green = blue = 255
    typical, least, deviations = calm[0], 256, counts[0]
    deviations[:] = 0
    for pixel in calm:
        own = rgb[U(pixel)]
        apart = max(abs(own[0] - red), abs(own[1] - green), abs(own[2] - blue))
        deviations[apart] += 1
        typical, least = (pixel if apart < least else typical), min(apart, least)
    return typical, F(_median(deviations, total))


@compiled
def side_of(rgb: Array, rim: Array, calm: Array, own: int, far: int, counts: Array) -> tuple[int, int, F, F]:
    """At one of two extremes: a pixel of its colour, the rim pixels there, their noise, and the ground's unevenness."""
    start, end = seen(rgb, own), seen(rgb, far)
    count, light, warm, cool = 0, F(0), F(0), F(0)
    for pixel in rim:
        color = seen(rgb, pixel)
        if between(color, start, end)[0] < OUTER:
            count, light, warm, cool = count + 1, light + color[0], warm + color[1], cool + color[2]
    if count < FEWEST_ON_RIM:
        return own, count, F(0), F(0)
    typical, unevenness = _ground(rgb, calm, (light / F(count), warm / F(count), cool / F(count)), counts)
    ground, noise = seen(rgb, typical), F(0)
    for pixel in rim:
        color = seen(rgb, pixel)
        noise += distance(color, ground) * F(between(color, start, end)[0] < OUTER)
    return typical, count, noise / F(count), unevenness


@compiled
def measure(rgb: Array, width: int, members: Array, ground: tuple, ink: tuple) -> tuple[F, F, F]:
    """The mean misfit to mixtures of two colours, the width of their edges, and that of the ink's strokes."""
    misfit, mixed, inked, slopes = F(0), F(0), F(0), F(1e-3)
    for pixel in members:
        along, off = between(seen(rgb, pixel), ground, ink)
        right, below = min(pixel + 1, len(rgb) - 1), pixel + width if pixel + width < len(rgb) else pixel
        across, down = between(seen(rgb, right), ground, ink)[0], between(seen(rgb, below), ground, ink)[0]
        share = min(max(along, F(0)), F(1))
        misfit += off + abs(along - share) * distance(ground, ink)
        mixed, inked = mixed + F(4) * share * (F(1) - share), inked + share
        slopes += np.sqrt((min(max(across, F(0)), F(1)) - share) ** 2 + (min(max(down, F(0)), F(1)) - share) ** 2)
    return misfit / F(len(members)), mixed / slopes, F(2) * inked / slopes
