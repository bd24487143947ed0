"""The plates of one image under settings that keep changing. What a change leaves alone is not computed again."""

from typing import NamedTuple

from printsep.core import Raster
from printsep.filters.halftone import Halftone, Tiled
from printsep.filters.pipeline import Pipeline, Step, flat_steps, without
from printsep.filters.plan import plan
from printsep.filters.screen import Screen
from printsep.jobs.job import Job
from printsep.jobs.preflight.checks import check_angles
from printsep.jobs.recipe import Recipe, stage_of
from printsep.ops.alpha import flattened
from printsep.proof.pictures import merged
from printsep.viewer.display import Display, Far, has_only_tones_from_afar
from printsep.viewer.notes import collected, repeat
from printsep.viewer.row_cache import MEGABYTE, Watch, kept

# Megabytes. Plates that are slow to make keep their dots, and the others keep their separation.
PLATES_ROOM, SEPARATION_ROOM = 270, 100


class _Separation(NamedTuple):
    key: object
    raster: Raster
    notes: list[str]


def _computed_in_full(raster: Raster) -> Raster:
    """Under diffusion, each new view would otherwise start from the top again."""
    fits = raster.size[0] * raster.size[1] * len(raster.planes) // 8 < PLATES_ROOM * MEGABYTE
    if fits and all(plane.binary for plane in raster.planes):
        for _ in raster.map_bands(lambda *band: [plane.band(*band).words() for plane in raster.planes]):
            pass
    return raster


def display_of(plates: Raster, watch: Watch) -> Display:
    """Its dots are kept as they are computed."""
    raster = kept(plates, PLATES_ROOM, watch)
    return Display(_computed_in_full(raster) if any(plane.in_turn for plane in raster.planes) else raster)


class LiveJob:
    def __init__(self, source: Raster, watch: Watch) -> None:
        self._source, self._watch = source, watch
        self._separation: _Separation | None = None
        self._far: tuple[object, Far] | None = None

    def _separated(self, steps: list[Step], *, keep: bool) -> Raster:
        key = (steps, keep)
        if self._separation is None or self._separation.key != key:
            self._separation = self._far = None
            with collected() as notes:
                raster = Pipeline(*steps).apply(self._source)
            raster = kept(raster, SEPARATION_ROOM, self._watch) if keep and not raster.source_page else raster
            self._separation = _Separation(key, raster, notes)
        repeat(self._separation.notes)
        return self._separation.raster

    def _far_view(self, pipeline: Pipeline, raster: Raster) -> Far:
        """Any AM screen gives the same tones, so one far view serves them all. Only the marks' labels differ."""
        recipe = Recipe.of(pipeline)
        is_plain = type(recipe.halftone) is Screen and not recipe.halftone.linear
        key = flat_steps(without(Halftone, pipeline) if is_plain else pipeline), is_plain
        own = Far.of(raster, self._watch)
        if self._far is None or self._far[0] != key or self._far[1].period > 2 * own.period:
            self._far = key, own
        if recipe.marks and self._far[1] is not own:
            return self._far[1].with_top_of(own, raster.pixels(recipe.marks.margin))
        return self._far[1]

    def display(self, job: Job) -> Display:
        pipeline = job._pipeline_for(self._source)
        steps, recipe = plan(flat_steps(pipeline), self._source), Recipe.of(pipeline)
        cut = max((at + 1 for at, step in enumerate(steps) if stage_of(step) == "separation"), default=0)
        is_quick = isinstance(recipe.halftone, Tiled | None) and not recipe.trap
        separated = self._separated(steps[:cut], keep=is_quick)
        raster = flattened(merged(Pipeline(*steps[cut:]).apply(separated)))
        check_angles(raster)
        if is_quick and not separated.source_page and has_only_tones_from_afar(raster):
            return Display(kept(raster, 0, self._watch), self._far_view(pipeline, raster))
        self._far = None
        return display_of(raster, self._watch)
