"""Steps in order, and a user's own step run on strips of rows."""

from dataclasses import dataclass

from printsep.adapters.callers import Caller
from printsep.adapters.foreign import ForeignStep
from printsep.core.errors import SettingError, blaming, warn
from printsep.core.own_steps import checked_margin
from printsep.core.raster import Raster
from printsep.filters.art import MixedArt
from printsep.filters.base import BaseFilter, Change, Composite, Filter, Step, rewritten
from printsep.filters.plan import plan
from printsep.filters.plug_ins import culprit_of
from printsep.filters.transfer import Transfer


def checked_step(step: object) -> Step:
    if isinstance(step, type):
        raise SettingError(f"a step must be an object, not a class; write {step.__name__}()")
    if not isinstance(step, Filter) and not callable(step):
        raise SettingError(f"a step is a filter, an object with apply(img), or a function; not {step!r}")
    return step


def run_step(step: Step, raster: Raster, caller: Caller) -> Raster:
    if isinstance(step, BaseFilter):
        return step._run(raster, caller)
    with blaming(culprit_of(step)):
        return ForeignStep(step, raster, caller).on_the_whole().held_to_limit()


@dataclass(frozen=True, init=False)
class Pipeline(Composite):
    """Steps in order.

    Args:
        steps: Each is one of our filters, any object with `apply(img)`, or a function. A step that is not ours gets the
            whole image as an array, in the caller's channel order.

    >>> import numpy as np
    >>> from printsep import Threshold
    >>> Pipeline(np.invert, Threshold()).apply(np.array([[10, 200]], np.uint8)).tolist()
    [[255, 0]]
    """

    steps: tuple[Step, ...]

    def __init__(self, *steps: Step) -> None:
        self._set(steps=tuple(map(checked_step, steps)))

    def __repr__(self) -> str:
        return f"Pipeline({', '.join(map(repr, self.steps))})"

    def _parts(self) -> list[Step]:
        return list(self.steps)

    def _with_each(self, change: Change) -> "Pipeline":
        return Pipeline(*(step for step in map(change, self.steps) if step is not None))

    def _run(self, raster: Raster, caller: Caller) -> Raster:
        steps = plan(flat_steps(self), raster)
        for place, step in enumerate(steps):
            had_alpha, raster = raster.alpha, run_step(step, raster, caller)
            if had_alpha and not raster.alpha and any(isinstance(later, Transfer) for later in steps[place + 1 :]):
                warn("the transparency is lost before Transfer, so all gets white; use ToCMYK(keep_alpha=True)")
        return raster


def flat_steps(step: Step | None) -> list[Step]:
    """The steps of a pipeline, and of the pipelines in it."""
    if isinstance(step, Pipeline):
        return [inner for outer in step.steps for inner in flat_steps(outer)]
    return [] if step is None else [step]


def without(kind: type, pipeline: Pipeline) -> Pipeline:
    """Less all steps of one kind, however deep they lie."""
    return Pipeline(*flat_steps(rewritten(pipeline, lambda step: None if isinstance(step, kind) else step)))


@dataclass(frozen=True)
class Streamed(Composite):
    """Any step, given strips of rows in place of the whole image, so that it runs on a plate of any size.

    The result is that of the step on the whole image, if the step keeps the size, treats all rows alike,
    and looks no further up or down than `margin`.

    Args:
        step: A function from array to array, or an object with `apply(img)`. It gets what it would in a
            `Pipeline`. It is called once on test rows, and then for each strip, on several threads.
        margin: The rows of context above and below, from 0 (the default) to 10,000.

    >>> import numpy as np
    >>> Streamed(lambda rows: np.maximum(rows, np.roll(rows, 1, axis=1))).apply(np.eye(3, dtype=np.uint8)).tolist()
    [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
    """

    step: Step
    margin: int = 0

    def __post_init__(self) -> None:
        self._set(step=checked_step(self.step), margin=checked_margin(self.margin))

    def _parts(self) -> list[Step]:
        return [self.step]

    def _with_each(self, change: Change) -> "Streamed | None":
        step = change(self.step)
        return None if step is None else Streamed(step, self.margin)

    def _run(self, raster: Raster, caller: Caller) -> Raster:
        if not isinstance(self.step, BaseFilter):
            with blaming(culprit_of(self.step)):
                return ForeignStep(self.step, raster, caller).in_strips(self.margin).held_to_limit()
        step: Step | None = self.step  # ours stream by themselves, but may hold the user's steps
        if isinstance(step, Composite) and not isinstance(step, Streamed | MixedArt):
            step = step._with_each(lambda part: Streamed(part, self.margin))
        return run_step(step or Pipeline(), raster, caller)
