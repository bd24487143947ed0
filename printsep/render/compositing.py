"""Composites paint onto a canvas with alpha, blend modes and transparency groups, as in clause 11 of ISO 32000.

A canvas has a 16-bit plane for each channel. That of a group has two more, its alpha with and without its backdrop,
and its tones are multiplied by the first. So ordinary painting is the same blend in every plane, and to overprint is
to leave a plane out.
"""

import math

import numpy as np

from printsep.core import SOLID, Array, F
from printsep.jit.compiled import compiled
from printsep.render import display
from printsep.render.channels import GRID, KEY

ALPHAS = 2  # planes
STRETCH = 256  # pixels of a row that a loop takes through its stages together
CLEARLY_COLORED = 0.15  # the sum of cyan, magenta, yellow and the differences between red, green and blue
UNIT = np.float32(1 / SOLID)


@compiled
def _dodge(below: float, above: float) -> float:
    return 0.0 if below <= 0 else 1.0 if below >= 1 - above else below / (1 - above)


@compiled
def _burn(below: float, above: float) -> float:
    return 1.0 if below >= 1 else 0.0 if 1 - below >= above else 1 - (1 - below) / above


@compiled
def _separable(blend: int, below: float, above: float) -> float:
    """A blend mode that works on each channel by itself. Values are light, from 0 to 1."""
    if blend == display.OVERLAY:
        blend, below, above = display.HARD_LIGHT, above, below
    if blend == display.MULTIPLY:
        return below * above
    if blend == display.SCREEN:
        return below + above - below * above
    if blend == display.DARKEN:
        return min(below, above)
    if blend == display.LIGHTEN:
        return max(below, above)
    if blend == display.DODGE:
        return _dodge(below, above)
    if blend == display.BURN:
        return _burn(below, above)
    if blend == display.HARD_LIGHT:
        return 2 * below * above if above <= 0.5 else 1 - 2 * (1 - below) * (1 - above)
    if blend == display.SOFT_LIGHT:
        raised = ((16 * below - 12) * below + 4) * below if below <= 0.25 else math.sqrt(below)
        return below + (2 * above - 1) * (below * (1 - below) if above <= 0.5 else raised - below)
    return abs(below - above) if blend == display.DIFFERENCE else below + above - 2 * below * above


@compiled
def _luminosity(color: tuple) -> float:
    return 0.3 * color[0] + 0.59 * color[1] + 0.11 * color[2]


@compiled
def _not_separable(blend: int, below: tuple, above: tuple) -> tuple[float, float, float]:
    """One colour's hue, with a saturation and a luminosity that may be the other's."""
    hue = above if blend == display.HUE or blend == display.COLOR else below
    saturated = above if blend == display.SATURATION or blend == display.COLOR else below
    wanted, own = _luminosity(above if blend == display.LUMINOSITY else below), _luminosity(hue)
    lowest, highest = min(hue), max(hue)
    scale = (max(saturated) - min(saturated)) / (highest - lowest) if highest > lowest else 0.0
    if scale * (own - lowest) > wanted:
        scale = wanted / (own - lowest)
    if scale * (highest - own) > 1 - wanted:
        scale = (1 - wanted) / (highest - own)
    return wanted + scale * (hue[0] - own), wanted + scale * (hue[1] - own), wanted + scale * (hue[2] - own)


@compiled
def _mix_colors(blend: int, below: Array, above: Array, layout: tuple, mixed: Array) -> None:
    """A non-separable mode for one pixel: on its process colours, and on its RGB channels if those follow the inks."""
    (process, visible), count = layout, len(mixed)
    for first in range(0, count if process >= 3 else 0, visible):
        if first == 0 or (first == visible and first + 2 < count):
            one = below[first], below[first + 1], below[first + 2]
            other = above[first], above[first + 1], above[first + 2]
            mixed[first], mixed[first + 1], mixed[first + 2] = _not_separable(blend, one, other)
    if blend < display.LUMINOSITY and process != 3:
        mixed[process - 1] = below[process - 1]  # black goes with the luminosity


@compiled
def _blend(canvas: Array, corner: tuple, source: tuple, opacity: Array, blend: int, layout: tuple) -> None:
    """Paint a rectangle of the canvas with a blend mode, in all planes but a group's alphas."""
    planes, places, tones = source
    (left, top), (process, visible), count = corner, layout, len(tones)
    below, above, mixed = np.empty(count), np.empty(count), np.empty(count)
    for y in range(opacity.shape[0]):
        for x in range(opacity.shape[1]):
            if not opacity[y, x]:
                continue
            backing = canvas[count, top + y, left + x] if len(canvas) > count else np.uint16(SOLID)
            for channel in range(count):
                place = places[channel]
                below[channel] = max(0.0, 1 - canvas[channel, top + y, left + x] / max(backing, 1))
                above[channel] = 1 - (planes[place, y, x] if place >= 0 else max(tones[channel], 0)) / SOLID
                # A mode that would not leave bare paper bare is not for spot inks.
                is_color = channel < process or visible <= channel < count - 1
                applies = blend < display.HUE if is_color else channel < visible and blend < display.DIFFERENCE
                mixed[channel] = _separable(blend, below[channel], above[channel]) if applies else above[channel]
            if blend >= display.HUE:
                _mix_colors(blend, below, above, layout, mixed)
            for channel in range(count):
                if tones[channel] >= 0:
                    light = above[channel] + (mixed[channel] - above[channel]) * backing / SOLID
                    old = canvas[channel, top + y, left + x]
                    new = SOLID * (1 - min(max(light, 0.0), 1.0))
                    canvas[channel, top + y, left + x] = int(old + (new - old) * opacity[y, x] / SOLID + 0.5)


@compiled
def _cover(canvas: Array, corner: tuple, source: tuple, opacity: Array, first: int) -> None:
    """Paint a rectangle of the canvas without a blend mode, in the planes from `first` on."""
    planes, places, tones = source
    (left, top), (height, width) = corner, opacity.shape
    for channel in range(first, len(canvas)):
        place, tone = (places[channel], tones[channel]) if channel < len(tones) else (np.int32(-1), np.int32(SOLID))
        for y in range(height if tone >= 0 else 0):
            row, shares = canvas[channel, top + y, left:], opacity[y]
            if place < 0:
                for x in range(width):
                    row[x] = np.int32(F(row[x]) + (F(tone) - F(row[x])) * (F(shares[x]) * UNIT) + F(0.5))
            else:
                new = planes[place, y]
                for x in range(width):
                    row[x] = np.int32(F(row[x]) + (F(new[x]) - F(row[x])) * (F(shares[x]) * UNIT) + F(0.5))


@compiled
def _multiply(canvas: Array, corner: tuple, source: tuple, opacity: Array) -> None:
    """`_blend` for the mode that most pages use, in a form that runs on vectors. A group's alpha cancels out."""
    planes, places, tones = source
    (left, top), (height, width) = corner, opacity.shape
    for channel in range(len(tones)):
        place, tone = places[channel], F(tones[channel]) * UNIT
        for y in range(height if tone > 0 or (tone == 0 and place >= 0) else 0):
            row, shares = canvas[channel, top + y, left:], opacity[y]
            if place < 0:
                for x in range(width):
                    row[x] = np.int32(F(row[x]) + (F(SOLID) - F(row[x])) * tone * (F(shares[x]) * UNIT) + F(0.5))
            else:
                new = planes[place, y]
                for x in range(width):
                    share = (F(new[x]) * UNIT) * (F(shares[x]) * UNIT)
                    row[x] = np.int32(F(row[x]) + (F(SOLID) - F(row[x])) * share + F(0.5))


def composite(canvas: Array, corner: tuple, source: tuple, opacity: Array, blend: int, layout: tuple) -> None:
    """Paint a rectangle of a canvas.

    `source` is some planes of tones, the place among them of each channel (or -1), and each channel's flat tone
    (below 0 to leave it untouched). `layout` is the count of process channels, and that with the spot inks.
    """
    if blend == display.MULTIPLY:
        _multiply(canvas, corner, source, opacity)
    elif blend != display.NORMAL:
        _blend(canvas, corner, source, opacity, blend, layout)
    _cover(canvas, corner, source, opacity, 0 if blend == display.NORMAL else len(source[2]))


@compiled
def fade(opacity: Array, by: Array) -> None:
    for y in range(opacity.shape[0]):
        for x in range(opacity.shape[1]):
            opacity[y, x] = np.int32(F(opacity[y, x]) * (F(by[y, x]) * UNIT) + F(0.5))


@compiled
def fade_all(opacity: Array, by: int) -> None:
    for y in range(opacity.shape[0]):
        for x in range(opacity.shape[1]):
            opacity[y, x] = np.int32(F(opacity[y, x]) * (F(by) * UNIT) + F(0.5))


@compiled
def mark_mixed(marks: Array, corner: tuple, opacity: Array, blends: bool) -> None:
    """Where what lay below shows through, the mark becomes more than 0."""
    hiding = np.uint16(0 if blends else SOLID)
    for y in range(opacity.shape[0]):
        row, shares = marks[corner[1] + y, corner[0] :], opacity[y]
        for x in range(len(shares)):
            row[x] |= np.uint16(SOLID) if (shares[x] != 0) & (shares[x] != hiding) else np.uint16(0)


@compiled
def lift(canvas: Array, backdrop: Array) -> None:
    """A finished group's own tones, without its backdrop (if that has any planes) and no longer multiplied by alpha."""
    gains, own = np.empty(canvas.shape[2], F), np.empty(canvas.shape[2], F)
    for y in range(canvas.shape[1]):
        alphas = canvas[len(canvas) - 1, y]
        for x in range(len(gains)):
            gains[x] = F(SOLID) / F(np.int32(alphas[x] | (alphas[x] == 0)))
        for channel in range(len(canvas) - ALPHAS):
            row = canvas[channel, y]
            for x in range(len(own)):
                own[x] = F(row[x])
            if len(backdrop):
                behind = backdrop[channel, y]
                for x in range(len(own)):
                    own[x] -= F(behind[x]) * (F(1) - F(alphas[x]) * UNIT)
            for x in range(len(own)):
                row[x] = np.int32(held(own[x] * gains[x], F(SOLID)) + F(0.5))


@compiled
def held(value: np.float32, highest: np.float32) -> np.float32:
    """From 0 to `highest`. Python's min and max would keep a loop from running on vectors."""
    value = value if value > 0 else F(0)
    return value if value < highest else highest


@compiled
def _find_corners(red: Array, green: Array, blue: Array, places: Array, weights: Array) -> None:
    """For each colour, the four points of the grid around it (a tetrahedron), and their weights, STRETCH apart."""
    scale, to_red, to_green = F((GRID - 1) / (SOLID + 1)), F(GRID * GRID), F(GRID)
    for x in range(len(red)):
        r, g, b = F(red[x]) * scale, F(green[x]) * scale, F(blue[x]) * scale
        first = np.floor(r) * to_red + np.floor(g) * to_green + np.floor(b)
        r, g, b, last = r - np.floor(r), g - np.floor(g), b - np.floor(b), first + to_red + to_green + F(1)
        most, rising, least, falling = (r, to_red, g, to_green) if r > g else (g, to_green, r, to_red)
        most, rising = (b, F(1)) if b > most else (most, rising)
        least, falling = (b, F(1)) if b < least else (least, falling)
        middle = r + g + b - most - least
        places[x], places[x + STRETCH] = np.int32(first), np.int32(first + rising)
        places[x + 2 * STRETCH], places[x + 3 * STRETCH] = np.int32(last - falling), np.int32(last)
        weights[x], weights[x + STRETCH] = F(1) - most, most - middle
        weights[x + 2 * STRETCH], weights[x + 3 * STRETCH] = middle - least, least


@compiled
def _find_shares(canvas: Array, first: int, y: int, left: int, shares: Array) -> bool:
    """For a stretch, how far each pixel takes its new inks. Returns whether any does, and clears their marks."""
    red, green, blue = canvas[first, y, left:], canvas[first + 1, y, left:], canvas[first + 2, y, left:]
    cyan, magenta, yellow = canvas[0, y, left:], canvas[1, y, left:], canvas[KEY - 1, y, left:]
    marks, found = canvas[first + 3, y, left:], np.uint16(0)
    for x in range(len(shares)):
        tint = abs(F(red[x]) - F(green[x])) + abs(F(red[x]) - F(blue[x]))
        share = held((tint + F(cyan[x]) + F(magenta[x]) + F(yellow[x])) * (UNIT / F(CLEARLY_COLORED)), F(1))
        shares[x] = share if marks[x] else F(0)
    for x in range(len(shares)):
        marks[x], found = 0, np.uint16(found | marks[x])
    return bool(found)


@compiled
def separate_mixed(canvas: Array, first: int, table: Array) -> None:
    """Where transparency has mixed colours in RGB, which starts at channel `first`, give the inks of that colour.

    Greys of black ink alone stay so, as the type and the shadows that they come from do. The new inks take
    over gradually as colour comes in, so that no contour appears.
    `table` has the four inks of each point as two words.
    """
    places, weights = np.zeros(4 * STRETCH, np.uint32), np.empty(4 * STRETCH, F)
    corners, shares = np.empty(4 * STRETCH, np.uint32), np.empty(STRETCH, F)
    for y in range(canvas.shape[1]):
        for left in range(0, canvas.shape[2], STRETCH):
            count = min(STRETCH, canvas.shape[2] - left)
            if not _find_shares(canvas, first, y, left, shares[:count]):
                continue
            red = canvas[first, y, left : left + count]
            _find_corners(red, canvas[first + 1, y, left:], canvas[first + 2, y, left:], places, weights)
            for ink in range(4):
                row, pairs, shift = canvas[ink, y, left:], table[ink // 2], np.uint32(16 * (ink % 2))
                for at in range(0 if shift else len(corners)):
                    corners[at] = pairs[places[at]]
                for x in range(count):
                    tone = F(0)
                    for corner in range(4):
                        at = x + corner * STRETCH
                        tone += weights[at] * F(np.int32(np.uint32(corners[at] >> shift) & SOLID))
                    row[x] = np.int32(F(row[x]) + (held(tone, F(SOLID)) - F(row[x])) * shares[x] + F(0.5))
