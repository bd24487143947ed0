"""A plate job by its stages, so that an option can change one stage and keep the rest."""

import itertools
from dataclasses import dataclass, fields, replace

import printsep.filters as filters
from printsep.filters.base import Step
from printsep.filters.halftone import Halftone
from printsep.filters.pipeline import PerPlane, Pipeline, flat_steps


@dataclass(frozen=True)
class Recipe:
    """The stages in the order of work. A stage that the job does not have is None."""

    layers: filters.SelectLayers | None = None
    edit_inks: filters.EditInks | None = None
    black_type: filters.BlackType | None = None
    ignore_overprint: filters.IgnoreOverprint | None = None
    descreen: filters.RemoveScreen | None = None
    invert: filters.Invert | None = None
    rotate: filters.Rotate | None = None
    knock_out: filters.KnockOut | None = None
    separation: filters.ToCMYK | filters.ToInks | filters.ToBands | filters.DeviceLink | None = None
    resample: filters.Resample | None = None
    min_line: filters.MinLine | None = None
    bleed: filters.AddBleed | None = None
    trap: filters.Trap | None = None
    underbase: filters.Underbase | None = None
    transfer: filters.Transfer | None = None
    curve: filters.Curve | None = None
    gain: filters.DotGain | None = None
    halftone: Halftone | PerPlane | None = None
    marks: filters.Marks | None = None

    mixed_art: filters.MixedArt | None = None  # goes round the separation, whichever that is in the end
    order: tuple[str | Step, ...] = ()  # of a job file's own steps: stages by their names, and any other step as it is

    @classmethod
    def of(cls, pipeline: Pipeline) -> "Recipe":
        """Of several steps of one stage, the last is the stage."""
        steps = flat_steps(pipeline)
        places = {stage: place for place, step in enumerate(steps) if (stage := stage_of(step))}
        names = {place: stage for stage, place in places.items()}
        recipe = cls(order=tuple(names.get(place, step) for place, step in enumerate(steps)))
        for stage, place in places.items():
            if isinstance(step := steps[place], filters.MixedArt):
                recipe, step = replace(recipe, mixed_art=step), step.step
            recipe = recipe.with_stage(stage, step)
        return recipe

    def with_stage(self, stage: str, step: Step | None) -> "Recipe":
        return replace(self, **{stage: step})  # type: ignore[arg-type]

    def pipeline(self) -> Pipeline:
        """A stage that is new goes before the first of those that follow it."""
        steps, order = {stage: getattr(self, stage) for stage in STAGES}, list(self.order)
        if self.mixed_art and isinstance(self.separation, filters.ToCMYK | filters.ToInks):
            steps["separation"] = replace(self.mixed_art, step=self.separation)
        for number, stage in enumerate(STAGES):
            if stage not in order:
                present = [entry if isinstance(entry, str) else stage_of(entry) for entry in order]
                later = [place for place, other in enumerate(present) if other in list(STAGES)[number + 1 :]]
                order.insert(min(later, default=len(order)), stage)
        return Pipeline(*filter(None, (steps[entry] if isinstance(entry, str) else entry for entry in order)))


STAGES: dict[str, tuple[type, ...]] = {
    field.name: field.type.__args__[:-1]  # type: ignore[union-attr]
    for field in fields(Recipe)
    if field.name not in ("mixed_art", "order")
}
"""The kinds of filter that can be each stage."""
EDITS = tuple(itertools.takewhile(lambda stage: stage != "invert", STAGES))
"""The stages that mend the file itself."""


def stage_of(step: Step | None) -> str | None:
    if isinstance(step, PerPlane):
        return "halftone" if "halftone" in map(stage_of, [*step.steps.values(), step.default]) else None
    step = step.step if isinstance(step, filters.MixedArt) else step
    return next((stage for stage, kinds in STAGES.items() if isinstance(step, kinds)), None)
