"""The five layouts. Each arranges the trims of pieces in the room that a sheet has, and knows nothing else of it.

All lengths are in pixels.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from printsep.core import SettingError, Size
from printsep.core.geometry import Box
from printsep.sheets.packing import packed


class Placement(NamedTuple):
    piece: int  # its place among the job's
    turns: int  # quarters, clockwise
    trim: Box
    window: Box | None = None  # the most that may show of it; once it is planned, what does show


class Form(NamedTuple):
    """What one side of a sheet prints, from the top left corner of its `extent`."""

    extent: Size
    placements: list[Placement]
    cuts: list[Box]
    fold: Box | None = None  # a line
    title: str = ""

    def with_every_box(self, change: Callable[[Box], Box]) -> "Form":
        placements = [
            one._replace(trim=change(one.trim), window=one.window and change(one.window)) for one in self.placements
        ]
        cuts = list(map(change, self.cuts))
        return self._replace(placements=placements, cuts=cuts, fold=self.fold and change(self.fold))


class Request(NamedTuple):
    """A `Sheet`'s arguments in pixels, with its defaults filled in."""

    room: Size
    is_roll: bool
    gap: int
    copies: Sequence[int] | None  # for each piece
    two_sided: bool
    overlap: int
    creep: int
    binds_right: bool
    may_turn: bool


class DoesNotFit(Exception):
    def __init__(self, piece: int, size: Size) -> None:
        self.piece, self.size = piece, size


Forms = Iterator[tuple[Form, Form | None]]
"""The front of each sheet, and its back if it has one. A back is given as seen through the paper from the front."""
FAR = 10**9
PAGES_ON_A_SHEET = 4  # of a booklet


def _box(left: int, top: int, size: Size) -> Box:
    return left, top, left + size[0], top + size[1]


def turned_size(size: Size, turns: int) -> Size:
    return size[::-1] if turns % 2 else size


def _ways(piece: int, size: Size, asked: Request) -> list[int]:
    """The turns with which it fits, upright first."""
    ways = [turns for turns in range(1 + asked.may_turn) if all(map(int.__le__, turned_size(size, turns), asked.room))]
    if not ways:
        raise DoesNotFit(piece, size)
    return ways


def _fronts_and_backs(sizes: Sequence[Size], asked: Request) -> Iterator[tuple[int, int | None]]:
    for front in range(0, len(sizes), 1 + asked.two_sided):
        yield front, front + 1 if asked.two_sided and front + 1 < len(sizes) else None


def _backed(front: Form, back: int | None) -> tuple[Form, Form | None]:
    if back is None:
        return front, None
    return front, front._replace(placements=[one._replace(piece=back) for one in front.placements])


def one(sizes: Sequence[Size], asked: Request) -> Forms:
    for piece, back in _fronts_and_backs(sizes, asked):
        turns = _ways(piece, sizes[piece], asked)[0]
        trim = _box(0, 0, turned_size(sizes[piece], turns))
        yield _backed(Form(trim[2:], [Placement(piece, turns, trim)], [trim]), back)


class _Grid(NamedTuple):
    turns: int
    step: Size
    columns: int
    rows: int


def _best_grid(piece: int, size: Size, copies: int | None, asked: Request) -> _Grid:
    """That with the most pieces on a sheet, or for a count with the fewest sheets or the shortest roll."""
    grids = []
    for turns in _ways(piece, size, asked):
        across, down = (side + asked.gap for side in turned_size(size, turns))
        grids.append(
            _Grid(turns, (across, down), (asked.room[0] + asked.gap) // across, (asked.room[1] + asked.gap) // down)
        )

    def cost(grid: _Grid) -> float:
        if asked.is_roll:
            return grid.step[1] * (math.ceil(copies / grid.columns) if copies else 1 / grid.columns)
        return math.ceil(copies / (grid.columns * grid.rows)) if copies else -grid.columns * grid.rows

    return min(grids, key=cost)


def repeat(sizes: Sequence[Size], asked: Request) -> Forms:
    """Without a count, a sheet is filled, and a roll gets one row."""
    for piece, back in _fronts_and_backs(sizes, asked):
        copies = asked.copies[piece] if asked.copies else None
        turns, (across, down), columns, rows = _best_grid(piece, sizes[piece], copies, asked)
        copies = copies or columns * (1 if asked.is_roll else rows)
        columns, rows = min(columns, copies), min(rows, math.ceil(copies / columns))
        size, extent = turned_size(sizes[piece], turns), (columns * across - asked.gap, rows * down - asked.gap)
        for done in range(0, copies, columns * rows):
            places = range(min(columns * rows, copies - done))
            trims = [_box(place % columns * across, place // columns * down, size) for place in places]
            own = (extent[0], trims[-1][3]) if asked.is_roll else extent  # sheets are cut as one pile
            yield _backed(Form(own, [Placement(piece, turns, trim) for trim in trims], trims), back)


def gang(sizes: Sequence[Size], asked: Request) -> Forms:
    for piece, size in enumerate(sizes):
        _ways(piece, size, asked)
    pieces = [piece for piece, count in enumerate(asked.copies or [1] * len(sizes)) for _ in range(count)]
    with_gaps = [(sizes[piece][0] + asked.gap, sizes[piece][1] + asked.gap) for piece in pieces]
    places = packed(with_gaps, (asked.room[0] + asked.gap, asked.room[1] + asked.gap), may_turn=asked.may_turn)
    for _, own in itertools.groupby(sorted(places, key=lambda place: place.bin), lambda place: place.bin):
        placements = [
            Placement(pieces[index], int(is_turned), (left, top, right - asked.gap, bottom - asked.gap))
            for index, _, (left, top, right, bottom), is_turned in own
        ]
        trims = [placement.trim for placement in placements]
        yield Form((max(trim[2] for trim in trims), max(trim[3] for trim in trims)), placements, trims), None


def _spread(sizes: Sequence[Size], pages: tuple[int, int], cell: Size, creep: int) -> Form:
    """Two pages that meet at the fold. Creep moves them towards it, and nothing of either passes it."""
    (width, height), placements = cell, []
    for page, is_left in zip(pages, (True, False), strict=True):
        if page < len(sizes):
            left = width - sizes[page][0] + creep if is_left else width - creep
            window = (-FAR, -FAR, width, FAR) if is_left else (width, -FAR, FAR, FAR)
            placements.append(Placement(page, 0, _box(left, (height - sizes[page][1]) // 2, sizes[page]), window))
    return Form((2 * width, height), placements, [(creep, 0, 2 * width - creep, height)], (width, 0, width, height))


def _on_its_side(form: Form) -> Form:
    height = form.extent[1]
    turned = form.with_every_box(lambda box: (height - box[3], box[0], height - box[1], box[2]))
    return turned._replace(extent=form.extent[::-1], placements=[one._replace(turns=1) for one in turned.placements])


def booklet(sizes: Sequence[Size], asked: Request) -> Forms:
    """Saddle-stitched: the sheets lie within each other, and the first is the cover. Blank pages go at the end."""
    cell = max(size[0] for size in sizes), max(size[1] for size in sizes)
    count = math.ceil(len(sizes) / PAGES_ON_A_SHEET)
    turns, last = _ways(0, (2 * cell[0], cell[1]), asked)[0], PAGES_ON_A_SHEET * count - 1
    if asked.creep >= min(size[0] for size in sizes):
        raise SettingError("the creep is as wide as a page")
    for sheet in range(count):
        creep, first = round(asked.creep * sheet / max(1, count - 1)), 2 * sheet
        pairs = (last - first, first), (last - first - 1, first + 1)
        front, back = (_spread(sizes, pair[::-1] if asked.binds_right else pair, cell, creep) for pair in pairs)
        yield (_on_its_side(front), _on_its_side(back)) if turns else (front, back)


def _windows(length: int, room: int, overlap: int) -> list[tuple[int, int, int, int]]:
    """Along one side: where each tile starts and ends, and where it is cut to meet its neighbours."""
    starts = range(0, max(1, length - overlap), room - overlap) if length > room else range(1)
    joins = [0, *(start + overlap // 2 for start in starts[1:]), length]
    return [(start, min(start + room, length), joins[at], joins[at + 1]) for at, start in enumerate(starts)]


def tile(sizes: Sequence[Size], asked: Request) -> Forms:
    if min(asked.room) <= 2 * asked.overlap:
        raise SettingError("the overlap is half of what a sheet can print, or more; give a smaller one")
    for piece, size in enumerate(sizes):
        columns, rows = (_windows(side, room, asked.overlap) for side, room in zip(size, asked.room, strict=True))
        extent = min(size[0], asked.room[0]), min(size[1], asked.room[1])
        for (row, down), (column, across) in itertools.product(enumerate(rows, 1), enumerate(columns, 1)):
            (left, right, cut_left, cut_right), (top, bottom, cut_top, cut_bottom) = across, down
            placement = Placement(piece, 0, _box(-left, -top, size), (0, 0, right - left, bottom - top))
            cut = cut_left - left, cut_top - top, cut_right - left, cut_bottom - top
            yield Form(extent, [placement], [cut], title=f"row {row}, column {column}"), None


LAYOUTS: dict[str, Callable[[Sequence[Size], Request], Forms]] = {
    layout.__name__: layout for layout in (one, repeat, gang, booklet, tile)
}
