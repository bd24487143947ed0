"""The plan of a job's sheets: where each piece lies, and how much of its bleed shows. It is plain data, in pixels."""

import logging
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from printsep.core import ImageError, SettingError, Size, settings, warn
from printsep.core.geometry import Box
from printsep.core.settings import MAX_SIDE, PER_INCH, Length
from printsep.render.geometry import is_empty, overlap
from printsep.sheets.layouts import LAYOUTS, PAGES_ON_A_SHEET, DoesNotFit, Form, Request
from printsep.sheets.sheet import MAX_COPIES, Sheet, sides_of

USUAL_OVERLAP, LEAST_GANG_GAP = "10mm", "5mm"
MOST_BLEED = "6.5mm"  # beyond which a page has its own marks, which have no place between pieces
LEAST_MARGIN = "5mm"  # for marks, where their own margin does not fit
ROUNDING = "0.12mm"  # by which pieces may exceed the room, since each is rounded to whole pixels
OTHER_SIZE = "0.5mm"  # from which two pages differ
MAX_SHEETS = 2000


class Artwork(NamedTuple):
    """A piece, as far as the plan needs it."""

    name: str
    size: Size  # of its trim
    bleed: int  # on the side that has most
    page: int = 1  # in its file
    own_trim: Box | None = None  # of a piece that is tiled with its bleed, and whose size then includes that


class SidePlan(NamedTuple):
    """One side of one sheet, from its top left corner as it is printed."""

    number: int  # of the sheet, from 1
    side: str  # front, back, or empty for a sheet that has only one
    size: Size
    printable: Box
    margin: int  # that the marks have around the pieces
    form: Form  # whose placements have their final windows


class _Paper(NamedTuple):
    width: int
    height: int | None  # which a roll lacks
    edge: Box  # that cannot be printed, on each side
    gripper: int | None

    def borders(self, around: int) -> Box:
        """On each side, from the sheet's edge to trims that need this much around them."""
        left, top, right, bottom = (side + around for side in self.edge)
        return left, top, right, bottom if self.gripper is None else self.gripper

    def room(self, around: int) -> Size:
        """For such trims. A roll is taken to be as long as a plate can be."""
        left, top, right, bottom = self.borders(around)
        return self.width - left - right, (self.height or MAX_SIDE) - top - bottom


def _moved(box: Box, across: int, down: int) -> Box:
    return box[0] + across, box[1] + down, box[2] + across, box[3] + down


def _from_behind(form: Form, width: int) -> Form:
    """The sheet is turned over from left to right, so the gripper keeps its edge."""
    mirrored = form.with_every_box(lambda box: (width - box[2], box[1], width - box[0], box[3]))
    return mirrored._replace(placements=[one._replace(turns=-one.turns % 4) for one in mirrored.placements])


def _cut_at_the_trim(tile: Form, pieces: Sequence[Artwork]) -> Form:
    """Where a tile has no neighbour, it is cut at the piece's trim."""
    (placement,), (cut,) = tile.placements, tile.cuts
    trim = _moved(pieces[placement.piece].own_trim or (0, 0, *pieces[placement.piece].size), *placement.trim[:2])
    return tile if is_empty(overlap(cut, trim)) else tile._replace(cuts=[overlap(cut, trim)])


def _with_windows(form: Form, bleed: int, bounds: Box) -> Form:
    """Each piece shows its bleed within the bounds, but only as far as halfway to a neighbour."""
    trims, placements = np.reshape([one.trim for one in form.placements], (-1, 4)), []
    for one in form.placements:
        reach = [bleed] * 4
        # For each side and each other piece, how far beyond that side it lies.
        apart = np.column_stack([one.trim[:2] - trims[:, 2:], trims[:, :2] - one.trim[2:]])
        near = apart[(apart.max(1) >= 0) & (apart.max(1) < 2 * bleed)]
        for gaps in sorted(near.tolist(), key=lambda gaps: sum(gap >= 0 for gap in gaps)):  # those at a corner last
            sides = [side for side in range(4) if gaps[side] >= 0]
            if all(reach[side] > (gaps[side] + (side > 1)) // 2 for side in sides):
                side = max(sides, key=gaps.__getitem__)
                reach[side] = (gaps[side] + (side > 1)) // 2
        grown = one.trim[0] - reach[0], one.trim[1] - reach[1], one.trim[2] + reach[2], one.trim[3] + reach[3]
        placements.append(one._replace(window=overlap(overlap(grown, one.window or grown), bounds)))
    return form._replace(placements=placements)


class Planner:
    """`edge` is what the printer cannot print, and `margin` the room that marks want, or 0.

    With `mirror`, the files will be flipped from left to right, which the printer's edges will not.
    """

    def __init__(
        self,
        sheet: Sheet,
        edge: str | None,
        margin: int,
        pieces: Sequence[Artwork],
        dpi: float,
        *,
        mirror: bool = False,
    ) -> None:
        self._sheet, self._margin, self._pieces, self._dpi = sheet, margin, pieces, dpi
        self._bleed = max(piece.bleed for piece in pieces)
        if sheet.layout != "one":
            self._bleed = min(self._bleed, self._pixels(MOST_BLEED))
        self._two_sided = self._has_backs()
        self._paper = self._paper_with(edge or "0mm", mirror)

    def _pixels(self, length: Length) -> int:
        return round(settings.pixels(length, self._dpi))

    def _in_mm(self, *sides: int) -> str:
        return " x ".join(f"{round(side / self._dpi * PER_INCH['mm'], 1):g}" for side in sides) + " mm"

    def _differ(self, one: Artwork, other: Artwork) -> bool:
        return bool(abs(np.subtract(one.size, other.size)).max() > self._pixels(OTHER_SIZE))

    def _has_backs(self) -> bool:
        sheet, pieces = self._sheet, self._pieces
        if sheet.layout == "booklet" and (odd := [piece for piece in pieces if self._differ(piece, pieces[0])]):
            warn(f"{odd[0].name} has another size than the first page; each page is set against the fold, and centred")
        if sheet.sides != 2:
            is_card = len(pieces) == 2 and max(piece.page for piece in pieces) <= 2 and not self._differ(*pieces)
            return sheet.layout == "booklet" or (sheet.layout == "repeat" and not sheet.sides and is_card)
        for front, back in zip(pieces[::2], pieces[1::2], strict=False):
            if self._differ(front, back):
                sizes = f"{self._in_mm(*back.size)}, and its front is {self._in_mm(*front.size)}"
                raise ImageError(f"{back.name} cannot be a back: it is {sizes}")
        if len(pieces) % 2:
            warn(f"{pieces[-1].name} has no page after it, and so no back")
        return True

    def _paper_with(self, edge: str, mirror: bool) -> _Paper:
        across, down = sides_of(self._sheet.size)
        width, height = self._pixels(across), self._pixels(down) if down else None
        left, top, right, bottom = ([self._pixels(side) for side in edge.split(",")] * 4)[:4]
        if height and width > height:  # the edges are given for an upright sheet, whose top is now at the left
            left, top, right, bottom = top, right, bottom, left
        if mirror:
            left, right = right, left
        if self._two_sided:
            left = right = max(left, right)
        gripper = None if self._sheet.gripper is None else self._pixels(self._sheet.gripper)
        if gripper is not None and gripper < bottom:
            raise SettingError(f"the gripper must be at least {self._in_mm(bottom)}, which cannot be printed")
        return _Paper(width, height, (left, top, right, bottom), gripper)

    def _copies(self) -> list[int] | None:
        copies, count = self._sheet.copies, len(self._pieces)
        if copies is None or isinstance(copies, int):
            counts = [copies] * count if copies else None
        elif len(counts := list(copies)) != count:
            raise SettingError(
                f"there are {len(copies)} counts of copies for {count} designs; give one, or one for each"
            )
        if self._sheet.layout == "gang" and sum(counts or [count]) > MAX_COPIES:
            raise SettingError(f"a gang has at most {MAX_COPIES:,} pieces")
        return counts

    def _request(self, around: int) -> Request:
        sheet, (width, height) = self._sheet, self._paper.room(around)
        slack = 0 if sheet.layout == "tile" else max(2, self._pixels(ROUNDING))
        usual_gap = max(2 * self._bleed, self._pixels(LEAST_GANG_GAP) if sheet.layout == "gang" else 0)
        return Request(
            room=(width + slack, height + slack),
            is_roll=self._paper.height is None,
            gap=usual_gap if sheet.gap is None else self._pixels(sheet.gap),
            copies=self._copies(),
            two_sided=self._two_sided,
            overlap=self._pixels(USUAL_OVERLAP if sheet.overlap is None else sheet.overlap),
            creep=self._pixels(sheet.creep or "0mm"),
            binds_right=sheet.binding == "right",
            may_turn=sheet.turn,
        )

    def _placed(self, form: Form, around: int) -> tuple[Form, Size, Box]:
        """The form, centred as far as the edges allow, with the sheet's size and its printable box."""
        paper, (left, top, right, bottom), (width, height) = self._paper, self._paper.borders(around), form.extent
        length = paper.height or min(MAX_SIDE, top + height + bottom)
        spare_width, spare_length = paper.width - width, length - height
        across = max(left, min(spare_width // 2, spare_width - right))
        lowest = spare_length - bottom
        down = max(top, min(spare_length // 2, lowest) if paper.gripper is None else lowest)
        printable = paper.edge[0], paper.edge[1], paper.width - paper.edge[2], length - paper.edge[3]
        return form.with_every_box(lambda box: _moved(box, across, down)), (paper.width, length), printable

    def _sides(self, margin: int, around: int) -> Iterator[SidePlan]:
        forms = LAYOUTS[self._sheet.layout]([piece.size for piece in self._pieces], self._request(around))
        for number, (front, back) in enumerate(forms, 1):
            if number > MAX_SHEETS or len(front.placements) > MAX_COPIES:
                raise SettingError(f"a job has at most {MAX_SHEETS:,} sheets, and {MAX_COPIES:,} pieces on one")
            for side, form in [("front", front), ("back", back)] if back else [("", front)]:
                placed, size, printable = self._placed(form, around)
                if self._sheet.layout == "tile":
                    placed = _cut_at_the_trim(placed, self._pieces)
                left, top, right, bottom = printable
                below = margin if self._paper.gripper is None else 0
                bounds = left + margin, top + margin, right - margin, bottom - below
                placed = _from_behind(placed, size[0]) if side == "back" else placed
                yield SidePlan(number, side, size, printable, margin, _with_windows(placed, self._bleed, bounds))

    def _too_large(self, misfit: DoesNotFit, around: int) -> ImageError:
        piece, paper, (left, top, right, bottom) = self._pieces[misfit.piece], self._paper, self._paper.borders(around)
        borders = left + right, top + bottom
        room = [max(0, side) for side in paper.room(around)]
        what = f"a spread with {piece.name}" if self._sheet.layout == "booklet" else piece.name
        has = f"the sheet {self._sheet.size} has room for {self._in_mm(*room if paper.height else room[:1])}"
        if self._margin:
            has += " within its marks"
        elif any(paper.edge):
            has += " within the edges that cannot be printed"
        cures = [f"a sheet of {self._in_mm(*np.add(misfit.size, borders))}"]
        ways = [misfit.size, misfit.size[::-1]] if self._sheet.turn else [misfit.size]
        scale = max(min(room[0] / width, room[1] / height) for width, height in ways)
        if width := math.floor(scale * (piece.size[0] + 2 * piece.bleed) / self._dpi * PER_INCH["mm"]):
            cures.append(f"a width of {width}mm" + (" with its bleed" if piece.bleed else ""))
        if self._sheet.layout == "one":
            cures.append("the layout tile")
        return ImageError(f"{what} is {self._in_mm(*misfit.size)}, and {has}; it would fit with {', or '.join(cures)}")

    def _advise(self, first: SidePlan, least_margin: int) -> None:
        sheet = self._sheet
        if sheet.creep and len(self._pieces) <= PAGES_ON_A_SHEET:
            warn("the creep can have no effect, since the booklet is one sheet")
        if sheet.layout == "repeat" and not sheet.copies and first.margin > least_margin:
            most = len(next(self._sides(least_margin, least_margin + self._bleed)).form.placements)
            if most > len(first.form.placements):
                logging.getLogger("printsep").info("with --margin %s, %d pieces would fit a sheet", LEAST_MARGIN, most)

    def plan(self) -> list[SidePlan]:
        """Where there is too little room, the marks move closer, and then the bleed is cut short with a warning."""
        least = min(self._margin, self._pixels(LEAST_MARGIN))
        for margin, bleed in (self._margin, self._bleed), (least, self._bleed), (least, 0):
            try:
                sides = list(self._sides(margin, margin + bleed))
            except DoesNotFit as error:
                misfit = error
                continue
            gripper = self._paper.gripper
            if bleed < self._bleed or (gripper is not None and gripper - self._paper.edge[3] < bleed):
                warn(f"the sheet {self._sheet.size} has no room for all of the bleed, so some of that is cut off")
            self._advise(sides[0], least)
            return sides
        raise self._too_large(misfit, least)
