"""Filling outlines with flat colour. A pixel is inside if its centre is, so edges are hard and areas are true."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from printsep.core import SOLID, Array, F, U
from printsep.jit.compiled import compiled
from printsep.render.geometry import Window, shape_of
from printsep.render.outlines import Outline

NO_CLIP = np.empty((0, 0), np.uint16)


class Fills(NamedTuple):
    """Many outlines as arrays for the loop. `edges` has the edges of all, and the others a row for each outline."""

    edges: Array
    starts: Array  # of its edges, and one more
    windows: Array
    even_odd: Array
    tones: Array  # for each channel; below 0 for one that it leaves untouched
    alphas: Array
    clips: Array  # the place of the outline that clips it, or -1. Those come last, and have no tones.

    @classmethod
    def of(
        cls,
        outlines: Sequence[Outline],
        tones: Sequence[Array],
        alphas: Sequence[float],
        clips: Sequence[Outline | None],
    ) -> "Fills":
        distinct = {id(clip): clip for clip in clips if clip}
        places = {key: place for place, key in enumerate(distinct, len(outlines))}
        outlines = [*outlines, *distinct.values()]
        return cls(
            np.concatenate([one.edges for one in outlines]),
            np.cumsum([0, *(len(one.edges) for one in outlines)]),
            np.array([one.window for one in outlines], np.int64),
            np.array([one.even_odd for one in outlines]),
            np.array(tones, np.int32),
            np.array(alphas, np.float32),
            np.array([places.get(id(clip), -1) for clip in clips], np.int64),
        )


@compiled
def _sort(values: Array, start: int, stop: int) -> None:
    """Shell's method, which for the usual two or four values is plain insertion."""
    gap = 1
    while gap < (stop - start) // 3:
        gap = 3 * gap + 1
    while gap:
        for at in range(start + gap, stop):
            value, place = values[at], at
            while place - gap >= start and values[place - gap] > value:
                values[place] = values[place - gap]
                place -= gap
            values[place] = value
        gap //= 3


@compiled
def _crossings(edges: Array, window: tuple, ends: Array) -> Array:
    """Where edges cross the centres of the window's rows: twice the column, and 1 more for an edge that runs down.

    `ends` gets the place after the last crossing of each row.
    """
    left, top, right, bottom = window
    ends[:] = 0
    for edge in range(len(edges)):
        y0, y1 = edges[edge, 1], edges[edge, 3]
        for y in range(max(top, math.ceil(min(y0, y1) - 0.5)), min(bottom, math.ceil(max(y0, y1) - 0.5))):
            ends[y - top] += 1
    total = 0
    for row in range(bottom - top):
        ends[row], total = total, total + ends[row]
    found = np.empty(total, np.int32)
    for edge in range(len(edges) if total else 0):
        down = edges[edge, 1] < edges[edge, 3]
        upper, lower = (0, 2) if down else (2, 0)
        x0, y0 = np.float64(edges[edge, upper]), np.float64(edges[edge, upper + 1])
        x1, y1 = np.float64(edges[edge, lower]), np.float64(edges[edge, lower + 1])
        for y in range(max(top, math.ceil(y0 - 0.5)), min(bottom, math.ceil(y1 - 0.5))):
            x = math.ceil(x0 + (y + 0.5 - y0) * (x1 - x0) / (y1 - y0) - 0.5)
            found[ends[y - top]] = 2 * min(max(x, left), right) + down
            ends[y - top] += 1
    return found


@compiled
def _spans(edges: Array, even_odd: bool, window: tuple, ends: Array) -> Array:
    """The columns at which the inside starts and stops, in pairs. `ends` gets the place after the last of each row."""
    found, counted, first, kept = _crossings(edges, window, ends), 1 if even_odd else -1, 0, 0
    for row in range(window[3] - window[1]):
        _sort(found, first, ends[row])
        winding = 0
        for at in range(first, ends[row]):
            was_inside = winding & counted != 0
            winding += 2 * (found[at] & 1) - 1
            if was_inside != (winding & counted != 0):
                found[kept] = found[at] >> 1
                kept += 1
        first, ends[row] = ends[row], kept
    return found


@compiled
def _paint(canvas: Array, y: int, start: int, stop: int, tones: Array, alpha: np.float32, clip: Array) -> None:
    for channel in range(len(canvas)):
        tone = tones[channel] if channel < len(tones) else SOLID  # a group's alpha follows its channels
        if tone < 0:
            continue
        row = canvas[channel, y]
        if alpha == 1 and not len(clip):
            for x in range(U(start), U(stop)):
                row[x] = tone
        elif not len(clip):
            for x in range(U(start), U(stop)):
                row[x] = np.int32(F(row[x]) + (F(tone) - F(row[x])) * alpha + F(0.5))
        else:
            shown = clip[y]
            for x in range(U(start), U(stop)):
                share = alpha if shown[x] else F(0)
                row[x] = np.int32(F(row[x]) + (F(tone) - F(row[x])) * share + F(0.5))


@compiled
def _fill(fills: tuple, clip: Array, corner: tuple, canvas: Array) -> None:
    edges, starts, windows, even_odd, tones, alphas, clips = fills
    ends, clip_ends = np.empty(canvas.shape[1], np.int64), np.empty(canvas.shape[1], np.int64)
    for one in range(len(tones)):
        left, right = max(windows[one, 0], corner[0]), min(windows[one, 2], corner[0] + canvas.shape[2])
        top, bottom = max(windows[one, 1], corner[1]), min(windows[one, 3], corner[1] + canvas.shape[1])
        if left >= right or top >= bottom:
            continue
        window, other = (left, top, right, bottom), clips[one]
        spans = shown = _spans(edges[starts[one] : starts[one + 1]], even_odd[one], window, ends)
        if other >= 0:
            shown = _spans(edges[starts[other] : starts[other + 1]], even_odd[other], window, clip_ends)
        for row in range(bottom - top):
            for at in range(ends[row - 1] if row else 0, ends[row] - 1, 2):
                # Without a clip, each span stands in as its own.
                first, last = (at, at + 2) if other < 0 else (clip_ends[row - 1] if row else 0, clip_ends[row])
                for part in range(first, last - 1, 2):
                    start = max(spans[at], shown[part]) - corner[0]
                    stop = min(spans[at + 1], shown[part + 1]) - corner[0]
                    if start < stop:
                        _paint(canvas, top + row - corner[1], start, stop, tones[one], alphas[one], clip)


def fill(fills: Fills, canvas: Array, window: Window, clip: Array | None = None) -> None:
    """Paint a canvas that holds this window. `clip` is as large, and 0 where nothing may change."""
    _fill(tuple(fills), NO_CLIP if clip is None else clip, window[:2], canvas)


def coverage(fills: Fills, window: Window) -> Array:
    """The mask that fills of one channel make in a window: 0 outside them, and their tone inside."""
    canvas = np.zeros((1, *shape_of(window)), np.uint16)
    fill(fills, canvas, window)
    return canvas[0]


def solid(one: Outline) -> Fills:
    return Fills.of([one], [np.array([SOLID])], [1], [None])
