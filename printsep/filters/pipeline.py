"""The filters that are made of other steps: in order, on strips of rows, or one for each plane."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from printsep.adapters.callers import Caller
from printsep.adapters.foreign import ForeignStep
from printsep.core import ImageError, Inks, Raster, SettingError, warn
from printsep.core.errors import blaming
from printsep.core.own_steps import checked_margin
from printsep.filters.art import MixedArt
from printsep.filters.base import BaseFilter, Change, Composite, Filter, Step, all_steps, rewritten, with_registration
from printsep.filters.by_name import ByName, without_names
from printsep.filters.dot_overlap import in_register
from printsep.filters.halftone import Halftone
from printsep.filters.plan import plan
from printsep.filters.plug_ins import culprit_of
from printsep.filters.screen import Screen
from printsep.filters.transfer import Transfer
from printsep.proof.pictures import in_srgb, merged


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


def _split_at_halftoning(step: Step | None) -> tuple[Pipeline, Pipeline]:
    steps = flat_steps(step)
    at = next((place for place, one in enumerate(steps) if isinstance(one, Halftone)), len(steps))
    return Pipeline(*steps[:at]), Pipeline(*steps[at:])


def _for_one_plane(step: Step, raster: Raster, name: str) -> Step:
    """The step will see that plane alone, so its settings for the others go, and a screen gets its angle now."""

    def with_angle(one: Step) -> Step:
        if isinstance(one, Screen) and not isinstance(one.angles, float):
            return replace(one, angles=one._angle_of(one._with_spot_angles(raster), raster.names.index(name)))
        return one

    others = [other for other in raster.names if other.casefold() != name.casefold()]
    return without_names(rewritten(step, with_angle) or step, others) or Pipeline()


@dataclass(frozen=True, init=False)
class PerPlane(Composite):
    """A step of its own for each named plane.

    Args:
        steps: A dict of steps by the names of their planes. By default it is empty.
        default: The step for the other planes. By default they pass untouched.
        named: More steps, each with the name of its plane as its keyword.

    >>> from printsep import Screen, Stochastic
    >>> PerPlane({"Yellow": Stochastic()}, default=Screen()) == PerPlane(Yellow=Stochastic(), default=Screen())
    True
    """

    steps: ByName[Step]
    default: Step | None = None

    def __init__(self, steps: Mapping[str, Step] | None = None, default: Step | None = None, **named: Step) -> None:
        if not isinstance(steps, Mapping | None):
            raise SettingError(f"PerPlane takes steps by the names of planes, not {steps!r}")
        self._set(steps=ByName({**(steps or {}), **named}, checked_step), default=default and checked_step(default))

    def _with_each(self, change: Change) -> "PerPlane":
        own = {name: change(step) or Pipeline() for name, step in self.steps.items()}
        return PerPlane(own, self.default and change(self.default))

    def _results(self, raster: Raster, caller: Caller) -> list[Raster]:
        own, results, shared = self.steps.matched(raster.names), [], None
        if isinstance(self.default, BaseFilter):
            # It sees all planes, since its settings may go by their order. How their dots meet is checked afterwards.
            inks = [replace(ink, stack=None, under=()) for ink in raster.inks]
            shared = self.default._run(raster.with_inks(raster.planes, inks) if inks else raster, caller)
        for name in raster.names:
            if shared and name not in own:
                results.append(shared[name])
            else:
                step = _for_one_plane(own.get(name, self.default or Pipeline()), raster, name)
                results.append(run_step(step, raster[name], caller).expanded())
        return results

    def _run(self, raster: Raster, caller: Caller) -> Raster:
        raster = in_srgb(merged(raster))
        stays_in_place = all(isinstance(step, Halftone | Composite) for step in all_steps(self))
        result = replace(
            self._each_its_own(raster, caller), registration=raster.registration if stays_in_place else None
        )
        own_screens = list(self.steps.matched(raster.names))
        if isinstance(self.default, Halftone):
            own_screens += self.default._singled_out(raster)
        was_halftoned = all(plane.screening for plane in raster.planes)
        return with_registration((result if was_halftoned else in_register(result, own_screens)).held_to_limit())

    def _each_its_own(self, raster: Raster, caller: Caller) -> Raster:
        if not isinstance(raster.content, Inks) or raster.content.limit is None:
            return _joined(raster, self._results(raster, caller))
        # The ink limit needs all planes' tones, so each plane waits for the others before it is halftoned.
        before = self._with_each(lambda step: _split_at_halftoning(step)[0])._results(raster, caller)
        if len({result.size for result in before}) > 1:  # only their halftoning brings them to one size
            return _joined(raster, self._results(raster, caller))
        raster = _joined(raster, before).held_to_limit()
        return _joined(raster, self._with_each(lambda step: _split_at_halftoning(step)[1])._results(raster, caller))


def _joined(raster: Raster, results: list[Raster]) -> Raster:
    first, content = results[0], raster.content
    if any(result.size != first.size or len(result.planes) != 1 for result in results):
        raise ImageError("each step of PerPlane must return one plane, and all of the same size")
    if any(result.inked != raster.inked for result in results):
        raise ImageError("a step of PerPlane cannot turn ink into light, or light into ink")
    if raster.alpha and first.size != raster.size:
        raise ImageError("PerPlane cannot change the size of a picture that has transparency")
    if isinstance(content, Inks) and isinstance(first.content, Inks):  # a step may have told an ink's gain
        inks = (replace(ink, dot_gain=own.inks[0].dot_gain) for ink, own in zip(raster.inks, results, strict=True))
        content = replace(content, colorants=tuple(inks), artwork=first.content.artwork)
    return replace(raster.with_planes((result.planes[0] for result in results), content), dpi=first.dpi)
