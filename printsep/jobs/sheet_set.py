"""A job's sheets. Each piece goes through the steps before the halftoning by itself, and each sheet through the rest.

So one screen runs across a sheet. Only a piece that is tiled is screened whole, so that its tiles join dot for dot.
"""

import functools
import gc
from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

from printsep.core import ImageError, Raster, settings, warn
from printsep.core.content import Content
from printsep.core.errors import without_warnings
from printsep.core.geometry import Box
from printsep.core.settings import PER_INCH
from printsep.filters import Marks, Pipeline, Rotate
from printsep.filters.art import ArtMask
from printsep.filters.base import Step
from printsep.filters.by_name import long_name, without_names
from printsep.filters.marks import MAX_MARGIN, MIN_MARGIN
from printsep.filters.pipeline import flat_steps, without
from printsep.filters.plan import plan
from printsep.jobs.preflight.names import ink_key
from printsep.jobs.recipe import Recipe, stage_of
from printsep.ops.alpha import flattened
from printsep.ops.bleed import trim_box
from printsep.proof.pictures import in_srgb, merged
from printsep.render.geometry import overlap
from printsep.sheets import drawing, marks
from printsep.sheets.planning import Artwork, Planner, SidePlan
from printsep.sheets.sheet import Sheet

KEPT_PIECES = 2  # a job of more reads each again for its sheet, so that a book's pages are not all in memory
_SUFFIXES = {"": "", "front": "a-front", "back": "b-back"}


@dataclass(frozen=True)
class SheetReport:
    """One side of a sheet, as it was laid out.

    Args:
        name: The text that its plates' names start with, such as "cards-s1" or "zine-s2b-back".
        number: That of the sheet, from 1.
        side: "front" or "back", or empty text for a sheet that is printed on one side.
        size_mm: Its width and height in millimetres.
        used: How much of it the pieces' trims cover, from 0 to 100 percent.
        pieces: For each piece on it: its number in the job from 1, the degrees that it is turned clockwise, and its
            trim as (left, top, right, bottom) in millimetres.
    """

    name: str
    number: int
    side: str
    size_mm: tuple[float, float]
    used: float
    pieces: tuple[tuple[int, int, tuple[float, ...]], ...]


class LoadedPiece(NamedTuple):
    source: Raster  # after the steps that mend it
    pipeline: Pipeline  # the others, as they apply to it


def _turned(recipe: Recipe, quarters: int) -> Recipe:
    if not quarters:
        return recipe
    mixed = recipe.mixed_art
    if mixed and isinstance(mixed.mask, ArtMask):
        mixed = replace(mixed, mask=mixed.mask.turned(quarters))
    rotate = Rotate(((recipe.rotate.degrees if recipe.rotate else 0) + 90 * quarters) % 360)
    return replace(
        recipe, rotate=rotate, resample=recipe.resample and recipe.resample._turned(quarters), mixed_art=mixed
    )


def _on_their_heads(back: SidePlan) -> SidePlan:
    """Where a front is turned clockwise, its back must go the other way, which is half a turn more."""
    placements = [one._replace(turns=(one.turns + 2) % 4) for one in back.form.placements]
    return back._replace(form=back.form._replace(placements=placements))


def _area(box: Box) -> int:
    return max(0, box[2] - box[0]) * max(0, box[3] - box[1])


class SheetSet:
    """`load(index, is_first_time)` gives each of `count` pieces."""

    def __init__(
        self,
        sheet: Sheet,
        edge: str | None,
        pipeline: Pipeline,
        load: Callable[[int, bool], LoadedPiece],
        count: int,
        *,
        mirror: bool,
    ) -> None:
        self._sheet, self._pipeline, self._load, self._recipe = sheet, pipeline, load, Recipe.of(pipeline)
        resample = self._recipe.resample
        self.stretch = resample._stretch() if resample else (1.0, 1.0)
        self._kept: dict[int, LoadedPiece] = {}
        self._upright: dict[int, Raster] = {}
        self._contents: list[Content] = []
        self._resolutions: set[float] = set()
        pieces = [self._measured(index, keep=count <= KEPT_PIECES) for index in range(count)]
        if len(self._resolutions) > 1:
            raise ImageError("the pieces of a sheet must have one resolution; give the job a Resample with a dpi")
        (self._finest,) = self._resolutions
        self._dpi = settings.resolution((resample and resample.dpi) or self._finest)
        self._warn_of_twins()
        self.sides = Planner(sheet, edge, self._margin(), pieces, self._finest, mirror=mirror).plan()
        if self._recipe.rotate and self._recipe.rotate.degrees % 180 and sheet.layout != "booklet":
            self.sides = [_on_their_heads(side) if side.side == "back" else side for side in self.sides]

    def _warn_of_twins(self) -> None:
        """The preflight sees one page at a time."""
        alike = defaultdict(list)
        for name in self.ink_names if len(self._contents) > 1 else ():
            alike[ink_key(name)].append(name)
        for names in (names for names in alike.values() if len(names) > 1):
            warn(f"{' and '.join(names)} seem to be one ink, but are not on one plate; --alias merges them")

    def _margin(self) -> int:
        if not self._recipe.marks:
            return 0
        margin = round(settings.pixels(self._recipe.marks.margin, self._finest))
        return settings.whole("the marks' margin in pixels", margin, MIN_MARGIN, MAX_MARGIN)

    def _split(self, steps: list[Step]) -> tuple[Pipeline, Pipeline]:
        """The steps for a piece, and those for a sheet."""
        steps = flat_steps(without(Marks, Pipeline(*steps)))
        screens = [place for place, step in enumerate(steps) if stage_of(step) == "halftone"]
        cut = screens[0] if screens and self._sheet.layout != "tile" else len(steps)
        return Pipeline(*steps[:cut]), Pipeline(*steps[cut:])

    def _prepared(self, source: Raster, recipe: Recipe) -> Raster:
        own, _ = self._split(plan(flat_steps(recipe.pipeline()), source))
        raster = flattened(merged(cast(Raster, own.apply(source))))
        if raster.kind == "indices":
            raise ImageError("a sheet takes inks, and not a palette; separate with ToCMYK or ToInks")
        return in_srgb(raster)

    def _measured(self, index: int, *, keep: bool) -> Artwork:
        """In square pixels, and without distortion."""
        gc.collect(1)  # the last piece is a web of closures
        source, pipeline = loaded = self._load(index, True)
        recipe = Recipe.of(pipeline)
        raster = self._prepared(source, replace(recipe, resample=recipe.resample and recipe.resample._undistorted()))
        if keep:
            self._kept[index] = loaded
            self._upright |= {index: raster} if self.stretch == (1, 1) else {}
        self._contents.append(raster.content)
        self._resolutions.add(max(raster.known_dpi()))
        name, page = str(source.source or "the image"), source.source_page.facts.number if source.source_page else 1
        name += f", page {page}" if source.source_page else ""
        left, top, right, bottom = trim = trim_box(raster)
        if self._sheet.layout == "tile":
            return Artwork(name, raster.size, 0, page, trim)
        bleed = max(left, top, raster.size[0] - right, raster.size[1] - bottom)
        return Artwork(name, (right - left, bottom - top), bleed, page)

    def _pieces(self, side: SidePlan) -> dict[tuple[int, int], Raster]:
        load, pieces = functools.lru_cache(1)(lambda index: self._kept.get(index) or self._load(index, False)), {}
        for index, turns in sorted({(one.piece, one.turns) for one in side.form.placements}):
            if turns or (raster := self._upright.get(index)) is None:
                with without_warnings():  # which measuring it has given
                    raster = self._prepared(load(index).source, _turned(Recipe.of(load(index).pipeline), turns))
            pieces[index, turns] = replace(raster, trim=None) if self._sheet.layout == "tile" else raster
        return pieces

    @property
    def ink_names(self) -> list[str]:
        """Of all pieces."""
        return list(dict.fromkeys(colorant.name for content in self._contents for colorant in content.colorants))

    def unmarked(self, side: SidePlan, spots: Collection[str]) -> Raster:
        """Its plates. The job's settings may name these `spots` too, though no piece has them."""
        gc.collect(1)
        pieces = self._pieces(side)
        content = drawing.joint_content([raster.content for raster in pieces.values()] or self._contents[:1])
        raster = drawing.drawn(side, pieces, content, self._dpi, self.stretch)
        if len({index for index, _ in pieces}) == 1:  # whose page tells more quickly which of its inks meet
            raster = replace(raster, drawn=next(iter(pieces.values())).drawn)
        absent = [name for name in (*self.ink_names, *spots) if long_name(name) not in map(long_name, raster.names)]
        steps = without_names(self._split(flat_steps(self._pipeline))[1], absent)
        return cast(Raster, Pipeline(*flat_steps(steps)).apply(raster))

    def marked(self, raster: Raster, side: SidePlan, job: str) -> Raster:
        if not side.margin:
            return raster
        has_gripper = self._sheet.gripper is not None
        return marks.with_marks(raster, side, job, self.sides[-1].number, self.stretch, has_gripper=has_gripper)

    def report(self, side: SidePlan, job: str) -> SheetReport:
        def in_mm(lengths: tuple[int, ...]) -> tuple[float, ...]:
            return tuple(round(length / self._finest * PER_INCH["mm"], 2) for length in lengths)

        placements, (width, height) = side.form.placements, in_mm(side.size)
        used = sum(_area(overlap(one.trim, one.window or one.trim)) for one in placements) / _area((0, 0, *side.size))
        pieces = tuple((one.piece + 1, 90 * one.turns, in_mm(one.trim)) for one in placements)
        name = f"{job}-s{side.number}{_SUFFIXES[side.side]}"
        return SheetReport(name, side.number, side.side, (width, height), round(100 * used, 1), pieces)
