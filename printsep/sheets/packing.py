"""Packs rectangles into bins of one width, as low as it can.

Each goes to the lowest free place, from a list of the largest free rectangles (Jylänki's MaxRects). That depends much
on their order and direction, so a seeded search tries changes of those and keeps what is no worse.
"""

import random
from collections.abc import Sequence
from typing import NamedTuple

from printsep.core import Size
from printsep.core.geometry import Box

WORK, MOST_TRIES = 200_000, 1500  # the first is shared out by the square of the number of rectangles
UPRIGHT, TURNED, EITHER = (False,), (True,), (False, True)


class PackedPiece(NamedTuple):
    index: int  # type: ignore[assignment]
    bin: int
    box: Box
    is_turned: bool


def _left_free(free: list[Box], taken: Box, least: int) -> list[Box]:
    """Less what is narrower than `least`, and so of no use."""
    kept, parts = [], []
    for box in free:
        left, top, right, bottom = box
        if taken[0] >= right or taken[2] <= left or taken[1] >= bottom or taken[3] <= top:
            kept.append(box)
        else:
            parts += [(left, top, taken[0], bottom), (taken[2], top, right, bottom)]
            parts += [(left, top, right, taken[1]), (left, taken[3], right, bottom)]
    parts = [part for part in parts if min(part[2] - part[0], part[3] - part[1]) >= least]
    for part in sorted(parts, key=lambda part: (part[0] - part[2]) * (part[3] - part[1])):
        if not any(box[0] <= part[0] and box[1] <= part[1] and box[2] >= part[2] and box[3] >= part[3] for box in kept):
            kept.append(part)
    return kept


def _lowest_place(free: list[Box], size: Size, ways: tuple[bool, ...]) -> tuple[Box, bool] | None:
    places = []
    for is_turned in ways:
        width, height = size[::-1] if is_turned else size
        places += [
            (top + height, left, is_turned, width, top)
            for left, top, right, bottom in free
            if right - left >= width and bottom - top >= height
        ]
    if not places:
        return None
    bottom, left, is_turned, width, top = min(places)
    return (left, top, left + width, bottom), is_turned


def _in_order(sizes: Sequence[Size], order: list[tuple[int, tuple[bool, ...]]], room: Size) -> list[PackedPiece]:
    bins: list[list[Box]] = []
    packed, least = [], min(map(min, sizes))
    for index, ways in order:
        for number, free in enumerate([*bins, [(0, 0, *room)]]):
            if place := _lowest_place(free, sizes[index], ways):
                bins[number : number + 1] = [_left_free(free, place[0], least)]
                packed.append(PackedPiece(index, number, *place))
                break
    return packed


def _cost(packed: list[PackedPiece]) -> tuple[int, int]:
    """The last bin, and how far down it is used."""
    return max((one.bin, one.box[3]) for one in packed)


def packed(sizes: Sequence[Size], room: Size, *, may_turn: bool) -> list[PackedPiece]:
    """Each must fit a bin of that room in some direction that it may have."""

    def fitting(size: Size, ways: tuple[bool, ...]) -> tuple[bool, ...]:
        """Those of the ways in which it fits, or else any in which it does."""
        allowed = tuple(
            way for way in (EITHER if may_turn else UPRIGHT) if _lowest_place([(0, 0, *room)], size, (way,))
        )
        return tuple(way for way in ways if way in allowed) or allowed

    largest_first = sorted(range(len(sizes)), key=lambda index: -sizes[index][0] * sizes[index][1])
    orders = [[(index, fitting(sizes[index], ways)) for index in largest_first] for ways in (UPRIGHT, EITHER, TURNED)]
    best, order = min(((_in_order(sizes, order, room), order) for order in orders), key=lambda tried: _cost(tried[0]))
    chance = random.Random(0)
    for _ in range(min(MOST_TRIES, WORK // len(sizes) ** 2)):
        changed, one, other = order.copy(), int(chance.random() * len(order)), int(chance.random() * len(order))
        if chance.random() < 0.5:
            changed[one], changed[other] = changed[other], changed[one]
        else:
            index = changed[one][0]
            changed[one] = index, fitting(sizes[index], (UPRIGHT, EITHER, TURNED)[int(3 * chance.random())])
        tried = _in_order(sizes, changed, room)
        if _cost(tried) <= _cost(best):
            best, order = tried if _cost(tried) < _cost(best) else best, changed
    return best
