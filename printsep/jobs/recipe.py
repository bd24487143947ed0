"""A plate job by its stages, so that an option can change one stage and keep the rest."""

from dataclasses import dataclass, fields, replace

from printsep.filters.art import MixedArt
from printsep.filters.base import Step
from printsep.filters.curves import Curve, DotGain
from printsep.filters.halftone import Halftone
from printsep.filters.marks import Marks
from printsep.filters.pipeline import PerPlane, Pipeline, flat_steps
from printsep.filters.resample import Resample
from printsep.filters.separate import ToBands, ToCMYK
from printsep.filters.spot import ToInks
from printsep.filters.tonal import Invert
from printsep.filters.transfer import KnockOut, Transfer
from printsep.filters.trap_underbase import Trap, Underbase


@dataclass(frozen=True)
class Recipe:
    """The stages in the order of work. A stage that the job does not have is None."""

    invert: Invert | None = None
    knock_out: KnockOut | None = None
    separation: ToCMYK | ToInks | ToBands | None = None
    resample: Resample | None = None
    trap: Trap | None = None
    underbase: Underbase | None = None
    transfer: Transfer | None = None
    curve: Curve | None = None
    gain: DotGain | None = None
    halftone: Halftone | PerPlane | None = None
    marks: Marks | None = None

    mixed_art: MixedArt | None = None  # goes round the separation, whichever that is in the end
    order: tuple[str | Step, ...] = ()  # of a job file's own steps: stages by their names, and any other step as it is

    @classmethod
    def of(cls, pipeline: Pipeline) -> "Recipe":
        """Of several steps of one stage, the last is the stage."""
        steps = flat_steps(pipeline)
        places = {stage: place for place, step in enumerate(steps) if (stage := stage_of(step))}
        names = {place: stage for stage, place in places.items()}
        recipe = cls(order=tuple(names.get(place, step) for place, step in enumerate(steps)))
        for stage, place in places.items():
            if isinstance(step := steps[place], MixedArt):
                recipe, step = replace(recipe, mixed_art=step), step.step
            recipe = recipe.with_stage(stage, step)
        return recipe

    def with_stage(self, stage: str, step: Step | None) -> "Recipe":
        return replace(self, **{stage: step})  # type: ignore[arg-type]

    def pipeline(self) -> Pipeline:
        """A stage that is new goes before the first of those that follow it."""
        steps, order = {stage: getattr(self, stage) for stage in STAGES}, list(self.order)
        if self.mixed_art and isinstance(self.separation, ToCMYK | ToInks):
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


def stage_of(step: Step | None) -> str | None:
    if isinstance(step, PerPlane):
        return "halftone" if "halftone" in map(stage_of, [*step.steps.values(), step.default]) else None
    step = step.step if isinstance(step, MixedArt) else step
    return next((stage for stage, kinds in STAGES.items() if isinstance(step, kinds)), None)
