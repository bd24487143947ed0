"""The plates of one image under settings that keep changing. What a change leaves alone is not computed again."""

from typing import Any, NamedTuple

from printsep.adapters.callers import Caller
from printsep.core.raster import Raster
from printsep.filters.halftone import Halftone, Tiled
from printsep.filters.pipeline import Pipeline, Step, flat_steps, informed, run_step
from printsep.filters.screen import Screen
from printsep.jobs.job import Job
from printsep.jobs.preflight import check_angles
from printsep.jobs.recipe import STAGES, Stages, without
from printsep.ops.alpha import flattened
from printsep.proof.pictures import merged
from printsep.viewer.display import Display, Far, has_only_tones_from_afar
from printsep.viewer.notes import collected, repeat
from printsep.viewer.row_cache import MEGABYTE, Watch, kept

# Megabytes. Plates that are slow to make keep their dots, and the others keep their separation.
PLATES_ROOM, SEPARATION_ROOM = 270, 100


class _Separation(NamedTuple):
    key: Any
    raster: Raster
    notes: list[str]


def _stacks(step: Step) -> Any:
    """What a separation has been told of its screens, which is no argument of it."""
    return getattr(getattr(step, "step", step), "_stacks", None)


def _computed_in_full(raster: Raster) -> Raster:
    """Under diffusion, each new view would otherwise start from the top again."""
    fits = raster.size[0] * raster.size[1] * len(raster.planes) // 8 < PLATES_ROOM * MEGABYTE
    if fits and all(plane.binary for plane in raster.planes):
        for _ in raster.map_bands(lambda *band: [plane.band(*band).words() for plane in raster.planes]):
            pass
    return raster


class LiveJob:
    def __init__(self, source: Raster, watch: Watch) -> None:
        self._source, self._watch = source, watch
        self._separation: _Separation | None = None
        self._far: tuple[Any, Far] | None = None

    def _separated(self, steps: list[Step], *, keep: bool) -> Raster:
        key = (steps, list(map(_stacks, steps)), keep)
        if self._separation is None or self._separation.key != key:
            self._separation = self._far = None
            with collected() as notes:
                raster = self._source
                for step in steps:  # as a pipeline, they would be told that no screens follow
                    raster = run_step(step, raster, Caller())
            raster = kept(raster, SEPARATION_ROOM, self._watch) if keep and not raster.vector else raster
            self._separation = _Separation(key, raster, notes)
        repeat(self._separation.notes)
        return self._separation.raster

    def _far_view(self, pipeline: Pipeline, raster: Raster) -> Far:
        """Any AM screen gives the same tones, so one far view serves them all. Only the marks' labels differ."""
        stages = Stages(pipeline)
        is_plain = type(stages["halftone"]) is Screen and not stages["halftone"].linear
        key = flat_steps(without(Halftone, pipeline) if is_plain else pipeline), is_plain
        own = Far.of(raster, self._watch)
        if self._far is None or self._far[0] != key or self._far[1].period > 2 * own.period:
            self._far = key, own
        if stages["marks"] and self._far[1] is not own:
            return self._far[1].with_top_of(own, raster.pixels(stages["marks"].margin))
        return self._far[1]

    def sheet(self, job: Job) -> Display:
        pipeline = job._pipeline_for(self._source)
        steps, stages = flat_steps(pipeline), Stages(pipeline)
        cut = max((at + 1 for at, step in enumerate(steps) if isinstance(step, STAGES["separate"])), default=0)
        is_quick = isinstance(stages["halftone"], Tiled | None) and not stages["trap"]
        first = [informed(step, steps[at + 1 :], self._source) for at, step in enumerate(steps[:cut])]
        separated = self._separated(first, keep=is_quick)
        raster = flattened(merged(Pipeline(*steps[cut:]).apply(separated)))
        check_angles(raster)
        if is_quick and not separated.vector and has_only_tones_from_afar(raster):
            return Display(kept(raster, 0, self._watch), self._far_view(pipeline, raster))
        self._far = None
        raster = kept(raster, PLATES_ROOM, self._watch)
        return Display(_computed_in_full(raster) if any(plane.in_turn for plane in raster.planes) else raster)
