"""Locates anti-aliased edges to a fraction of a pixel, so that they stay sharp when they are enlarged.

A pixel on an edge is a share of two colours. Enlarging the shares and cutting them at one half would round corners and
lose hairlines. So a small network, which scripts/train_edges.py trains on drawn shapes, looks at the shares around each
such pixel, and says how far inside the colour each of FINE × FINE points of the pixel lies.
"""

import functools
from typing import NamedTuple

import numpy as np

from printsep.core import Array, F
from printsep.jit.compiled import compiled
from printsep.readback import network

U = np.uint64
REACH, FINE = 3, 4
SIDE = 2 * REACH + 1
WHOLE = 255  # a whole pixel's share
TRACE = 20  # the least share that counts as some of a colour
STEP = 38  # the least difference of share between neighbours that can be an edge
DEEP = 4.0  # the network's answer for a point that is well inside
LANES = 128  # windows that go through the network side by side
MOST_COLORS = 6  # that are told apart at one pixel


class Shares(NamedTuple):
    """Each pixel has `share` of the colour `other`, and the rest of the colour `one`. All are 8-bit planes."""

    one: Array
    other: Array
    share: Array


class Points(NamedTuple):
    """FINE times as many each way as there are pixels: the colour at each, and how far inside that it lies."""

    color: Array
    depth: Array


@functools.cache
def _layers() -> tuple[Array, ...]:
    return tuple(np.ascontiguousarray(layer.T) for layer in network.load("edges"))


@compiled
def _share_of(color: int, one: Array, other: Array, share: Array, y: int, x: int) -> int:
    part = np.int32(share[U(y), U(x)])
    return part * (other[U(y), U(x)] == color) + (WHOLE - part) * (one[U(y), U(x)] == color)


@compiled
def _mark_edges(one: Array, other: Array, share: Array, main: Array, is_edge: Array) -> None:
    """For planes with a margin of REACH: each pixel's main colour, and whether an edge may pass through it."""
    lead = np.empty(share.shape, np.uint8)
    for y in range(len(share)):
        for x in range(share.shape[1]):
            part = share[y, x] if one[y, x] != other[y, x] else np.uint8(0)
            main[y, x] = other[y, x] if part > WHOLE // 2 else one[y, x]
            lead[y, x] = max(part, np.uint8(WHOLE - part))
    for y in range(len(is_edge)):
        colors, leads, marks = main[y + REACH, REACH:], lead[y + REACH, REACH:], is_edge[y]
        for down in range(REACH - 1, REACH + 2):
            for across in range(REACH - 1, REACH + 2):
                near_colors, near_leads = main[y + down, across:], lead[y + down, across:]
                for x in range(len(marks)):
                    is_step = abs(np.int16(near_leads[x]) - np.int16(leads[x])) > STEP
                    marks[x] |= (near_colors[x] != colors[x]) | (is_step & (leads[x] < WHOLE - 1))


@compiled
def _list_windows(one: Array, other: Array, share: Array, places: Array, asked: Array) -> int:
    """A row for each colour in or beside each of these pixels: the pixel's number, and the colour.

    Where there are just two, the second's answer is the opposite of the first's. It gets no row, but the third column.
    """
    count = 0
    for pixel in range(len(places)):
        present, first = 0, count
        for y in range(places[pixel, 0] + REACH - 1, places[pixel, 0] + REACH + 2):
            for x in range(places[pixel, 1] + REACH - 1, places[pixel, 1] + REACH + 2):
                part = share[U(y), U(x)]
                present |= np.int64(part < WHOLE - TRACE) << one[U(y), U(x)]
                present |= np.int64(part > TRACE) << other[U(y), U(x)]
        color = 0
        while present >> color and count - first < MOST_COLORS:
            if present >> color & 1:
                asked[count, 0], asked[count, 1], asked[count, 2] = pixel, color, -1
                count += 1
            color += 1
        if count - first == 2:
            count -= 1
            asked[first, 2] = asked[count, 1]
    return count


@compiled
def _through_layer(weights: Array, values: Array, floor: float, out: Array) -> None:
    """`weights` has a row for each output, with its bias last. Inputs come in fours, so that few sums are stored."""
    inputs = weights.shape[1] - 1
    for row in range(len(weights)):
        total, own = out[row], weights[row]
        for lane in range(len(total)):
            total[lane] = own[inputs]
        for at in range(0, inputs - 3, 4):
            a, b, c, d = values[at], values[at + 1], values[at + 2], values[at + 3]
            by_a, by_b, by_c, by_d = own[at], own[at + 1], own[at + 2], own[at + 3]
            for lane in range(len(total)):
                total[lane] = total[lane] + by_a * a[lane] + by_b * b[lane] + by_c * c[lane] + by_d * d[lane]
        for at in range(inputs - inputs % 4, inputs):
            a, by_a = values[at], own[at]
            for lane in range(len(total)):
                total[lane] += by_a * a[lane]
        for lane in range(len(total)):
            total[lane] = max(total[lane], F(floor))


@compiled
def _ask_network(
    one: Array, other: Array, share: Array, places: Array, asked: Array, layers: tuple, out: Array
) -> None:
    windows, answers = np.zeros((SIDE * SIDE, LANES), F), np.empty((FINE * FINE, LANES), F)
    first, second = np.empty((len(layers[0]), LANES), F), np.empty((len(layers[1]), LANES), F)
    for start in range(0, len(asked), LANES):
        count = min(LANES, len(asked) - start)
        for lane in range(count):
            pixel, color = asked[start + lane, 0], asked[start + lane, 1]
            top, left = places[pixel, 0], places[pixel, 1]
            for y in range(SIDE):
                for x in range(SIDE):
                    part = _share_of(color, one, other, share, top + y, left + x)
                    windows[y * SIDE + x, lane] = F(part) * F(2 / WHOLE) - F(1)
        _through_layer(layers[0], windows, 0.0, first)
        _through_layer(layers[1], first, 0.0, second)
        _through_layer(layers[2], second, -np.inf, answers)
        for lane in range(count):
            for point in range(FINE * FINE):
                out[start + lane, point] = answers[point, lane]


@compiled
def _set_points(places: Array, asked: Array, answers: Array, color: Array, depth: Array) -> None:
    """Each point goes to the colour that it lies deepest in, by half its lead over the next."""
    first = 0
    while first < len(asked):
        pixel, last = asked[first, 0], first + 1
        while last < len(asked) and asked[last, 0] == pixel:
            last += 1
        for point in range(FINE * FINE):
            winner, best, second = asked[first, 1], answers[first, point], F(-np.inf)
            if asked[first, 2] >= 0:
                winner, best, second = (winner if best > 0 else asked[first, 2]), abs(best), -abs(best)
            for row in range(first + 1, last):
                second = max(second, min(best, answers[row, point]))
                if answers[row, point] > best:
                    winner, best = asked[row, 1], answers[row, point]
            y, x = U(places[pixel, 0] * FINE + point // FINE), U(places[pixel, 1] * FINE + point % FINE)
            color[y, x] = winner
            depth[y, x] = 1 + np.int32(min((best - second) * F(0.5 / DEEP), F(1)) * F(WHOLE - 1))
        first = last


def points_of(shares: Shares, rows: slice) -> Points:
    """For some rows of these planes, which have REACH more above and below them unless the image ends there."""
    lacking = (REACH - rows.start, REACH - (len(shares.share) - rows.stop))
    one, other, share = (np.pad(plane, (lacking, (REACH, REACH)), "edge") for plane in shares)
    main, is_edge = np.empty_like(share), np.zeros_like(shares.share[rows], bool)
    _mark_edges(one, other, share, main, is_edge)
    places = np.column_stack(np.divmod(np.flatnonzero(is_edge), is_edge.shape[1]))
    asked = np.empty((MOST_COLORS * len(places), 3), np.int32)
    asked = asked[: _list_windows(one, other, share, places, asked)]
    answers = np.empty((len(asked), FINE * FINE), F)
    _ask_network(one, other, share, places, asked, _layers(), answers)
    each_four_times = main[REACH:-REACH, REACH:-REACH] * np.uint32(0x01010101)
    color = each_four_times.view(np.uint8).repeat(FINE, axis=0)
    depth = np.full(color.shape, WHOLE, np.uint8)
    _set_points(places, asked, answers, color, depth)
    return Points(color, depth)
