"""Splits a picture with type or line art into two rasters, one for each side of those edges, and their shares."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from printsep.core import Array, F, Inks, Light, Plane, Raster, Rgb, channels, full_scale, look_up, steps
from printsep.jit.compiled import compiled
from printsep.ops.opencv import opencv
from printsep.trace import pieces as judged
from printsep.trace.black import are_black, black_shapes
from printsep.trace.edges import REACH, WHOLE
from printsep.trace.flat import on_paper
from printsep.trace.layers import (
    ART,
    BLACK_ALONE,
    DARK,
    IS_BLACK,
    IS_EDGE,
    LIGHT,
    PHOTO,
    PURE_BLACK,
    PURE_WHITE,
    TwoTone,
)
from printsep.trace.measures import AROUND, CONTEXT, TILE, between, distance, pure, seen
from printsep.trace.pieces import FALLS_SHORT, IS_PURE, LEFT, LIKELY, OUTLINE, PICTURE, PIXEL, RIPPLE, TOP, VERDICT

U = np.uint64
BUSY = 24  # the range of any channel over 3 × 3 pixels
MAJORITY = 0.66  # of an outline's pixels, that must be in pieces that look like art
NEARBY, MOST_PICTURE = 7, 0.04  # tiles each way, and the share of their pixels, that speak against a likely piece
IN_COMPANY = 0.7  # how much other art nearby speaks for it, pixel for pixel
NEARLY_PURE = 32  # 8-bit steps between a stroke's colour and black or white
OFF_PURE = 26  # and between its edge and its mixtures
DARKISH, WORD = 120, (9, 3)  # the highest channel of type that may be meant as black, and the tiles that vote on it
GROUND_REACH = 2
BEYOND = REACH - 1  # pixels past an edge's last ones, which themselves lie one from the edge
FEWEST_PURE, MOST_OF_STROKES = 2, 0.4  # pixels around a piece that make a stroke, and the share that makes a ground
ROWS, MARGIN = 384, 96  # a strip sees enough of a shape to tell a letter from a panel


def _accepted(pieces: Array, shape: tuple[int, ...], mask: Array) -> tuple[Array, Array]:
    """Which pieces are art by themselves, and which are part of an outline that is."""
    outline, top, left, size, verdict = pieces.T
    tiles = top // TILE, left // TILE
    in_pictures = np.zeros((-(-shape[0] // TILE), -(-shape[1] // TILE)), F)
    count = outline.max(initial=0) + 1
    passed, counted = (np.bincount(outline, size * (verdict >= least), count) for least in (judged.MEETING, PICTURE))
    is_art = (passed >= MAJORITY * counted)[outline]
    np.add.at(in_pictures, tiles, size * ((verdict == PICTURE) & ~is_art) / TILE**2)
    np.add.at(in_pictures, tiles, size * ((verdict == judged.SURE) & is_art) * (-IN_COMPANY / TILE**2))
    is_clear = opencv().blur(in_pictures, (NEARBY, NEARBY))[tiles] < MOST_PICTURE
    doubted = np.bincount(outline, size * ((verdict == LIKELY) & ~is_clear), count)
    is_art = (passed - doubted >= MAJORITY * counted)[outline]
    if mask.size:
        cells = np.pad(mask == ART, [(0, -side % TILE) for side in shape]).reshape(len(in_pictures), TILE, -1, TILE)
        is_art |= np.asarray(cells.any((1, 3)))[tiles]
    return is_art & (verdict >= LIKELY), is_art & ((verdict == PICTURE) | (verdict == judged.MEETING))


def _voted_black(rgb: Array, pieces: Array, sides: Array, shape: tuple[int, int]) -> Array:
    """Whether each piece's dark side is black. Where noise blurs that, the letters of a word decide together.

    A piece that is outvoted is no longer pure.
    """
    dark, (_, top, left, size, verdict) = sides[:, DARK], pieces.T
    colors, tiles = rgb[dark[:, PIXEL]], (top // TILE, left // TILE)
    is_black = (dark[:, IS_PURE] > 0) | are_black(colors)
    votes = (verdict >= LIKELY) & (dark[:, judged.IS_NOISY] > 0) & (is_black | (colors.max(1) < DARKISH))
    ballots = np.zeros((shape[0] // TILE + 1, shape[1] // TILE + 1), F)
    np.add.at(ballots, tiles, votes * np.where(is_black, size, -size))
    # A vote of another colour that is plainly not black, such as a dark red, is its own affair.
    follows = votes & (is_black | (np.ptp(colors, axis=1) < DARKISH / 2))
    is_black = np.where(follows, opencv().blur(ballots, WORD)[tiles] > 0, is_black)
    dark[~is_black, IS_PURE] = dark[~is_black, FALLS_SHORT] = 0
    return is_black


@compiled
def _color_of(rgb: Array, sides: Array, side: int) -> tuple:
    return pure(side) if sides[side, FALLS_SHORT] else seen(rgb, sides[side, PIXEL])


@compiled
def _paint_edges(
    rgb: Array, outlines: Array, piece: Array, sides: Array, is_black: bool, layers: tuple, box: Array
) -> None:
    """The piece's own pixels. Fills in the box around them."""
    (height, width), (share, flags, dark, light) = outlines.shape, layers
    darker, lighter = _color_of(rgb, sides, DARK), _color_of(rgb, sides, LIGHT)
    own_flags = IS_EDGE + IS_BLACK * is_black + PURE_BLACK * sides[DARK, IS_PURE] + PURE_WHITE * sides[LIGHT, IS_PURE]
    top, left, bottom, right = height, width, 0, 0
    for y in range(piece[TOP], min(piece[TOP] + TILE, height)):
        for x in range(piece[LEFT], min(piece[LEFT] + TILE, width)):
            if outlines[y, x] == piece[OUTLINE]:
                at = y * width + x
                share[at] = np.int32(min(max(between(seen(rgb, at), lighter, darker)[0], F(0)), F(1)) * WHOLE + 0.5)
                flags[at] = own_flags
                dark[at], light[at] = sides[DARK, PIXEL], sides[LIGHT, PIXEL]
                top, left, bottom, right = min(top, y), min(left, x), max(bottom, y + 1), max(right, x + 1)
    box[:] = top, left, bottom, right


@compiled
def _paint_grounds(rgb: Array, is_free: Array, box: Array, sides: Array, layers: tuple) -> None:
    """Take JPEG's ripples off the grounds around a piece."""
    (height, width), (_, flags, dark, light) = is_free.shape, layers
    top, left, bottom, right = box
    for side in (DARK, LIGHT):
        ground, other = seen(rgb, sides[side, PIXEL]), seen(rgb, sides[1 - side, PIXEL])
        ripple = min(sides[side, RIPPLE], float(distance(ground, other)) / 4)
        for y in range(max(0, top - AROUND), min(height, bottom + AROUND) if ripple else 0):
            for x in range(max(0, left - AROUND), min(width, right + AROUND)):
                at = y * width + x
                if is_free[y, x] and not flags[at] and distance(seen(rgb, at), ground) < ripple:
                    dark[at] = light[at] = sides[side, PIXEL]


@compiled
def _ground_and_stroke(rgb: Array, outlines: Array, y: int, x: int, side: int) -> tuple[int, F, int, F, F]:
    """The pixels nearby that are least and most like black or white, each with its distance; and a calm one's least."""
    height, width = outlines.shape
    ground = stroke = y * width + x
    furthest, nearest, nearest_ground = F(0), F(np.inf), F(np.inf)
    for row in range(max(0, y - GROUND_REACH), min(height, y + GROUND_REACH + 1)):
        for near in range(row * width + max(0, x - GROUND_REACH), row * width + min(width, x + GROUND_REACH + 1)):
            apart = distance(seen(rgb, near), pure(side))
            ground, furthest = (near if apart > furthest else ground), max(apart, furthest)
            stroke, nearest = (near if apart < nearest else stroke), min(apart, nearest)
            nearest_ground = nearest_ground if outlines[row, near - row * width] else min(apart, nearest_ground)
    return ground, furthest, stroke, nearest, nearest_ground


@compiled
def _paint_pure_strokes(rgb: Array, outlines: Array, piece: Array, side: int, layers: tuple) -> None:
    """Black or white strokes on any ground: at each pixel, the ground is the colour nearby that is least like them."""
    (height, width), (share, flags, dark, light) = outlines.shape, layers
    for y in range(piece[TOP], min(piece[TOP] + TILE, height)):
        for x in range(piece[LEFT], min(piece[LEFT] + TILE, width)):
            at = y * width + x
            ground, furthest, stroke, nearest, nearest_ground = _ground_and_stroke(rgb, outlines, y, x, side)
            is_thin = nearest < furthest / 3 and nearest < nearest_ground / 2
            inked, off = between(seen(rgb, at), seen(rgb, ground), pure(side))
            is_stroke = (nearest < NEARLY_PURE or is_thin) and furthest > 2 * NEARLY_PURE and off < OFF_PURE
            if outlines[y, x] == piece[OUTLINE] and is_stroke:
                inked = min(max(inked, F(0)), F(1))
                share[at] = np.int32((inked if side == DARK else F(1) - inked) * WHOLE + 0.5)
                flags[at] = IS_EDGE + (IS_BLACK + PURE_BLACK if side == DARK else PURE_WHITE)
                dark[at], light[at] = (stroke, ground) if side == DARK else (ground, stroke)


@compiled
def _pure_side(rgb: Array, outlines: Array, piece: Array) -> int:
    """Which of black and white a piece has strokes of, or -1. Where it has both, black unless that is the ground."""
    (height, width), counts = outlines.shape, np.zeros(2, np.int64)
    for y in range(max(0, piece[TOP] - AROUND), min(height, piece[TOP] + TILE + AROUND)):
        for x in range(max(0, piece[LEFT] - AROUND), min(width, piece[LEFT] + TILE + AROUND)):
            for side in range(2):
                counts[side] += distance(seen(rgb, y * width + x), pure(side)) < NEARLY_PURE
    is_white_a_stroke = FEWEST_PURE <= counts[LIGHT] < MOST_OF_STROKES * CONTEXT
    if counts[DARK] >= FEWEST_PURE and not (is_white_a_stroke and counts[LIGHT] < counts[DARK] / 2):
        return DARK
    return LIGHT if is_white_a_stroke and piece[VERDICT] == PICTURE else -1


@compiled
def _paint(
    rgb: Array, outlines: Array, is_free: Array, pieces: Array, sides: Array, is_black: Array, layers: tuple
) -> None:
    boxes = np.zeros((len(pieces), 4), np.int64)
    for at in range(len(pieces)):
        if pieces[at, VERDICT] >= LIKELY:
            _paint_edges(rgb, outlines, pieces[at], sides[at], is_black[at], layers, boxes[at])
            continue
        side = _pure_side(rgb, outlines, pieces[at])
        if side >= 0:
            _paint_pure_strokes(rgb, outlines, pieces[at], side, layers)
    for at in range(len(pieces)):
        if pieces[at, VERDICT] >= LIKELY:
            _paint_grounds(rgb, is_free, boxes[at], sides[at], layers)


@compiled
def _close_edges(width: int, layers: tuple) -> None:
    """Beyond an edge both layers are alike, and the share must go on as it was, or that would be an edge too."""
    share, flags, _, _ = layers
    height, steps = len(share) // width, np.zeros(len(share), np.uint8)
    for at in range(len(flags)):
        if not flags[at] & IS_EDGE:
            continue
        if width <= at < len(flags) - width and flags[at - 1] & flags[at + 1] & flags[at - width] & flags[at + width]:
            continue
        (y, x), value = divmod(at, width), WHOLE * (share[at] > WHOLE // 2)
        for row in range(max(0, y - BEYOND), min(height, y + BEYOND + 1)):
            for column in range(max(0, x - BEYOND), min(width, x + BEYOND + 1)):
                near, closeness = U(row * width + column), 2 * BEYOND + 1 - abs(row - y) - abs(column - x)
                if not flags[near] and closeness > steps[near]:
                    share[near], steps[near] = value, closeness


def layers_of(picture: Array, mask: Array) -> TwoTone:
    """For H×W×3 pixels. The mask has GUESS, PHOTO or ART for each, or is empty."""
    cv2, rgb, (height, width, _) = opencv(), picture.reshape(-1, 3), picture.shape
    spread = cv2.morphologyEx(picture, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    busy = cv2.inRange(spread, (0,) * 3, (BUSY,) * 3) == 0
    count, outlines = cv2.connectedComponents(busy.view(np.uint8))
    room = judged.MOST_OUTLINES * -(-height // TILE) * -(-width // TILE)
    pieces, sides = np.zeros((room, 5), np.int32), np.zeros((room, 2, 5), np.int32)
    pieces = pieces[: judged.judge(rgb, outlines, pieces, sides)]
    is_plain, is_crossing = _accepted(pieces, (height, width), mask)
    places = np.arange(len(rgb), dtype=np.int32)
    layers = TwoTone(np.zeros(len(rgb), np.uint8), np.zeros(len(rgb), np.uint8), places, places.copy())
    if not (chosen := np.flatnonzero(is_plain | is_crossing)).size:
        return layers
    is_free = np.bincount(pieces[:, OUTLINE], pieces[:, VERDICT] != judged.FAINT, count) == 0
    is_free = look_up(is_free, outlines.view(np.uint32))
    pieces, sides = pieces[chosen], sides[chosen]
    _paint(rgb, outlines, is_free, pieces, sides, _voted_black(rgb, pieces, sides, (height, width)), tuple(layers))
    if mask.size:
        left_alone = np.flatnonzero(mask == PHOTO)
        layers.share[left_alone] = layers.flags[left_alone] = 0
        layers.dark[left_alone] = layers.light[left_alone] = left_alone
    _close_edges(width, tuple(layers))
    black_shapes(picture, layers, mask)
    return layers


class Split(NamedTuple):
    dark: Raster
    light: Raster
    shares: list[Plane]  # as edges.Shares, in which the light layer is colour 0
    black_alone: Plane


def split(raster: Raster, paper: Rgb, mask: Plane | None) -> Split:
    raster = raster.expanded()
    own = [plane.graded() for plane in raster.with_alpha()]
    # Anti-aliasing mixes the stored values, and a profile would bend those mixtures.
    stored = replace(raster.content, press=None) if isinstance(raster.content, Inks) else Light(raster.colorants)
    seen = [plane.to(np.uint8) for plane in on_paper(replace(raster, content=stored, spots=None), paper).planes]
    # What stands in each plane for black and for white. Of inks, only bare paper is known.
    blacks = [None if raster.inked else 0] * len(raster.planes) + [1] * bool(raster.alpha)
    whites = [0 if raster.inked else 1] * len(raster.planes) + [1] * bool(raster.alpha)

    def layer(planes: list[Array], places: Array, is_pure: Array, levels: Sequence[int | None]) -> list[Array]:
        result = [look_up(plane.ravel(), places.view(np.uint32)) for plane in planes]
        for plane, level in zip(result, levels, strict=True):
            if level is not None:
                np.copyto(plane, level * full_scale(plane.dtype), where=is_pure)
        return result

    def work(window: steps.Window) -> list[Array]:
        rgb, planes, told = window.planes[:3], window.planes[3 : 3 + len(own)], window.planes[3 + len(own) :]
        picture = np.empty((*rgb[0].shape, 3), np.uint8)
        channels.merge(rgb, picture)
        share, flags, dark, light = layers_of(picture, told[0] if told else np.empty(0))
        darks = layer(planes, dark, flags & PURE_BLACK > 0, blacks)
        lights = layer(planes, light, flags & PURE_WHITE > 0, whites)
        return [plane.reshape(rgb[0].shape) for plane in (share, flags & BLACK_ALONE > 0, *darks, *lights)]

    types: list[DTypeLike] = [np.uint8, bool, *2 * [plane.dtype for plane in own]]
    share, black_alone, *both = steps.with_margin([*seen, *own, *filter(None, [mask])], MARGIN, work, types, rows=ROWS)

    def of(planes: list[Plane]) -> Raster:
        return replace(raster.with_planes(planes[: len(raster.planes)]), alpha=raster.alpha and planes[-1])

    light_is_0 = Plane.blank(raster.size, np.uint8)
    dark_is_1 = light_is_0.through(np.ones(256, np.uint8))
    return Split(of(both[: len(own)]), of(both[len(own) :]), [light_is_0, dark_is_1, share], black_alone)
