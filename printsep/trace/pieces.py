"""Telling type and line art from photographs, a piece at a time.

A pixel is busy where its neighbours differ much, and else calm. Busy pixels that touch make an outline: that of a
letter, of a word, or of most of a photograph. A piece is what one tile holds of one outline. It is judged with the
same outline's pixels around it, and with the calm ones on their rim. Art has two colours there, a sharp edge between
them, and an even ground.
"""

import numpy as np

from printsep.core import Array, F
from printsep.jit.compiled import compiled
from printsep.trace.layers import DARK, LIGHT
from printsep.trace.measures import (
    CONTEXT,
    FEWEST_ON_RIM,
    TILE,
    between,
    distance,
    extremes,
    gather,
    measure,
    pure,
    seen,
    side_of,
)

MOST_OUTLINES = 24  # in one tile
FAINT, PICTURE, MEETING, LIKELY, SURE = range(5)  # verdicts; in the third, three or more drawn colours meet
OUTLINE, TOP, LEFT, SIZE, VERDICT = range(5)  # the columns of a piece
# Those of each of its two sides: a pixel of its colour; whether pure black or white is meant; its ground's ripple;
# whether the strokes are too thin to reach their colour; whether noise makes that colour unsure.
PIXEL, IS_PURE, RIPPLE, FALLS_SHORT, IS_NOISY = range(5)
# All that follows is in 8-bit steps, unless it is a share.
LEAST_CONTRAST, SURE_CONTRAST, PLAIN_CONTRAST = 28, 45, 100  # for any verdict; on an exact ground; on any other
LEAST_RIM = 0.08  # calm pixels for each busy one
MOST_BETWEEN = 0.06  # the share of the rim that may lie between them
EXACT, RIPPLED, EVEN = 1.0, 3.0, 5.0  # a ground's median deviation: none, that of a JPEG, and that of a scan
SMOOTH, MOSTLY = 1.5, 0.8  # between neighbours in drawn colours, and the share of them for which that holds
MISFIT, MISFIT_SHARE = 3.0, 0.06  # the mean distance from mixtures of the two colours, and more per step of contrast
CRISP, SHARP, SHARP_ENOUGH = 1.2, 2.0, 3.2  # the width of an edge in pixels
HAIRLINE, THIN = 1.35, 2.0  # the mean width of strokes whose middle need not have reached their colour
HAIRLINE_ENOUGH, THIN_ENOUGH, PURE_ENOUGH = 0.35, 0.66, 0.85  # of the way from the ground to black or white, by width
OFF_THE_WAY = 0.025  # of that way, by which their colour may miss it
STAIN, MOST_STAIN = 0.25, 1.15  # of the ground's hue: the mean misfit that it makes, and the most that a stroke takes
ALL_EDGE = 0.55  # the width of its edge over its own, for a line that has no flat middle
STAINED = 8.0  # that of strokes which JPEG's hues reach across
CLEAN, LEAST_RIPPLE, RIPPLES, MOST_RIPPLE = 0.25, 5, 4, 24  # a rim's noise that is none; and the ripple for more
BURNT_OUT = 246  # in lightness
IN_STROKES = 0.6  # how much unevenness counts where either side may be the stroke
REACHED = 16  # in lightness, of black or white
HUED = 15  # a ground's hue, from which its stain makes strokes seem a pixel wider


@compiled
def _is_meant_pure(ground: tuple, ink: tuple, side: int, edge: F, stroke: F, is_rippled: np.bool_) -> np.bool_:
    """A thin stroke does not reach its colour, and in a JPEG it takes on the hue of its ground."""
    if is_rippled and edge > ALL_EDGE * stroke:  # it is blurred, and so thinner than it looks
        stroke = F(1)
    end = pure(side)
    along, off = between(ink, ground, end)
    is_stained = is_rippled and np.hypot(ground[1], ground[2]) > HUED
    if is_rippled and stroke < STAINED:
        along = (ink[0] - ground[0]) / (end[0] - ground[0] + F(1e-3))
        stain, unexplained = between((F(0), ink[1], ink[2]), pure(DARK), (F(0), ground[1], ground[2]))
        leeway = F(STAIN) * np.hypot(ground[1], ground[2])
        off = min(off, unexplained - leeway if -STAIN < stain < MOST_STAIN else off)
    enough = HAIRLINE_ENOUGH if stroke < HAIRLINE else THIN_ENOUGH if stroke < THIN + is_stained else PURE_ENOUGH
    return along > enough and off < OFF_THE_WAY * along * distance(ground, end) + 1


@compiled
def _ripple(noise: F, unevenness: F) -> int:
    """How far JPEG may have moved a pixel of a ground whose rim has this noise."""
    is_jpeg = noise > CLEAN + 1.5 * unevenness and unevenness <= RIPPLED  # a gradient varies as much away from the rim
    return min(LEAST_RIPPLE + int(RIPPLES * noise), MOST_RIPPLE) if is_jpeg else 0


@compiled
def _is_drawn(rgb: Array, calm: Array) -> bool:
    """Whether the calm pixels are as smooth as only drawn colours are. White may be a burnt-out sky."""
    alike = counted = np.int64(0)
    for pixel in calm:
        color = seen(rgb, pixel)
        if color[0] < BURNT_OUT:
            alike, counted = alike + (distance(color, seen(rgb, max(pixel - 1, 0))) <= SMOOTH), counted + 1
    return bool(alike >= MOSTLY * counted)


@compiled
def _describe_ink(side: Array, rim: int, stroke: F, is_pure: np.bool_, is_rippled: np.bool_) -> None:
    """Fill in the side that is the ink, from the number of its pixels on the rim and the width of its strokes."""
    side[IS_NOISY] = is_rippled
    side[IS_PURE] = is_pure and (rim < FEWEST_ON_RIM or (is_rippled and stroke < STAINED))
    side[FALLS_SHORT] = side[IS_PURE] and (stroke < THIN or not is_rippled)


@compiled
def _certainty(ground: tuple, contrast: F, edge: F, unevenness: F, reaches_pure: np.bool_) -> int:
    """The verdict on a piece that has two colours: SURE or LIKELY to be art, or a PICTURE after all."""
    if edge < SHARP and contrast >= SURE_CONTRAST and (unevenness < EXACT or reaches_pure):
        return SURE
    # A grainy ground of a strong colour is more often cloth or a wall than paper.
    is_grainy = unevenness > EXACT and edge > CRISP and np.hypot(ground[1], ground[2]) > HUED
    if contrast >= PLAIN_CONTRAST and not is_grainy:
        return SURE if edge < SHARP and unevenness <= EXACT else LIKELY
    return LIKELY if unevenness <= EXACT else PICTURE


@compiled
def _verdict(rgb: Array, width: int, members: Array, rim: Array, calm: Array, counts: Array, sides: Array) -> int:
    """Also fills in the piece's two sides, unless it is faint."""
    darkest, lightest = extremes(rgb, members)
    if distance(seen(rgb, darkest), seen(rgb, lightest)) < LEAST_CONTRAST:
        return FAINT
    if len(rim) < LEAST_RIM * len(members):
        return PICTURE
    dark, dark_rim, dark_noise, dark_unevenness = side_of(rgb, rim, calm, darkest, lightest, counts)
    light, light_rim, light_noise, light_unevenness = side_of(rgb, rim, calm, lightest, darkest, counts)
    if dark_rim < light_rim:  # the ground is the side with more of the rim
        ink_side, ink, ground = DARK, seen(rgb, dark), seen(rgb, light)
        is_rippled, ground_unevenness = light_noise > CLEAN, light_unevenness
    else:
        ink_side, ink, ground = LIGHT, seen(rgb, light), seen(rgb, dark)
        is_rippled, ground_unevenness = dark_noise > CLEAN, dark_unevenness
    contrast = distance(ground, ink)
    if contrast < LEAST_CONTRAST:
        return FAINT
    misfit, edge, stroke = measure(rgb, width, members, ground, ink)
    noise, unevenness = max(dark_noise, light_noise), max(dark_unevenness, light_unevenness)
    sides[DARK, PIXEL], sides[DARK, RIPPLE] = dark, _ripple(dark_noise, dark_unevenness)
    sides[LIGHT, PIXEL], sides[LIGHT, RIPPLE] = light, _ripple(light_noise, light_unevenness)
    is_pure = _is_meant_pure(ground, ink, ink_side, edge, stroke, is_rippled)
    _describe_ink(sides[ink_side], min(dark_rim, light_rim), stroke, is_pure, is_rippled)
    if stroke < STAINED and (is_pure or edge < CRISP):  # JPEG's ripples fill such a stroke, so only the ground counts
        unevenness = min(ground_unevenness, unevenness * IN_STROKES)
    # On a ground with a hue, JPEG stains both sides of an edge.
    stain = STAIN * distance((F(0), ground[1], ground[2]), (F(0), ink[1] * (not is_pure), ink[2] * (not is_pure)))
    slack = MISFIT + MISFIT_SHARE * contrast + stain * is_rippled
    is_two_tone = dark_rim + light_rim >= (1 - MOST_BETWEEN) * len(rim) and misfit < slack
    if not is_two_tone or noise > slack or edge > SHARP_ENOUGH or unevenness > EVEN + stain * is_pure:
        return MEETING if _is_drawn(rgb, calm) else PICTURE
    return _certainty(ground, contrast, edge, unevenness, is_pure & (abs(ink[0] - pure(ink_side)[0]) < REACHED))


@compiled
def judge(rgb: Array, outlines: Array, pieces: Array, sides: Array) -> int:
    """Fill in a row of `pieces` and of `sides` for each piece, and return their number."""
    height, width = outlines.shape
    lists, counts, count = np.empty((3, CONTEXT + 1), np.int64), np.empty((3, 256), np.int32), 0
    for top in range(0, height, TILE):
        for left in range(0, width, TILE):
            first = count
            for y in range(top, min(top + TILE, height)):
                for outline in outlines[y, left : left + TILE]:
                    at = first
                    while outline and at < count and pieces[at, OUTLINE] != outline:
                        at += 1
                    if outline and at < first + MOST_OUTLINES:
                        pieces[at, OUTLINE], pieces[at, TOP], pieces[at, LEFT] = outline, top, left
                        pieces[at, SIZE] += 1
                        count = max(count, at + 1)
            for at in range(first, count):
                sizes = gather(outlines, pieces[at, OUTLINE], top, left, lists)
                members, rim, calm = lists[0, : sizes[0]], lists[1, : sizes[1]], lists[2, : sizes[2]]
                pieces[at, VERDICT] = _verdict(rgb, width, members, rim, calm, counts, sides[at])
    return count
