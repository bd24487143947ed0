"""Filters made of other steps."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

from printsep.adapters.callers import Caller
from printsep.adapters.foreign import ForeignStep
from printsep.core.content import Inks
from printsep.core.errors import ImageError, SettingError, warn
from printsep.core.ink_limit import held_to_limit
from printsep.core.own_steps import checked_margin
from printsep.core.raster import ASSUMED_DPI, Raster
from printsep.core.tones import Array
from printsep.filters.art import MixedArt
from printsep.filters.base import BaseFilter, Filter
from printsep.filters.by_name import ByName
from printsep.filters.dot_overlap import in_register
from printsep.filters.halftone import Halftone
from printsep.filters.resample import Resample
from printsep.filters.spot import ToInks
from printsep.filters.transfer import Transfer
from printsep.filters.trap_underbase import Underbase

Step = Filter | Callable[[Array], Any]


def _checked(step: Any) -> Step:
    if isinstance(step, type):
        raise SettingError(f"a step must be an object, not a class; write {step.__name__}()")
    if not isinstance(step, Filter) and not callable(step):
        raise SettingError(f"a step is a filter, an object with apply(img), or a function; not {step!r}")
    return step


def run_step(step: Step, raster: Raster, caller: Caller) -> Raster:
    if isinstance(step, BaseFilter):
        return step._run(raster, caller)
    return held_to_limit(ForeignStep(step, raster, caller).on_the_whole())


class _OfSteps(BaseFilter):
    def transform(self, raster: Raster) -> Raster:
        return self._transform_for(raster, Caller())

    def _run_with_spots(self, picture: Raster, spots: Raster, caller: Caller) -> Raster:
        if isinstance(self, PerPlane):
            return super()._run_with_spots(picture, spots, caller)
        return self._transform_for(replace(picture, spots=spots), caller)  # each step sees to them


@dataclass(frozen=True, init=False)
class Pipeline(_OfSteps):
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
    _takes_any_raster = _keeps_ink_limit = True

    def __init__(self, *steps: Step) -> None:
        self._set(steps=tuple(map(_checked, steps)))

    def __repr__(self) -> str:
        return f"Pipeline({', '.join(map(repr, self.steps))})"

    def _transform_for(self, raster: Raster, caller: Caller) -> Raster:
        steps = flat_steps(self)
        for place, step in enumerate(steps):
            had_alpha, raster = raster.alpha, run_step(informed(step, steps[place + 1 :], raster), raster, caller)
            if had_alpha and not raster.alpha and any(isinstance(later, Transfer) for later in steps[place + 1 :]):
                warn("the transparency is lost before Transfer, so all gets white; use ToCMYK(keep_alpha=True)")
        return raster


@dataclass(frozen=True)
class Streamed(_OfSteps):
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
    _takes_any_raster = True

    def __post_init__(self) -> None:
        self._set(step=_checked(self.step), margin=checked_margin(self.margin))

    def _transform_for(self, raster: Raster, caller: Caller) -> Raster:
        step = self.step
        if isinstance(step, Pipeline):
            step = Pipeline(*(Streamed(inner, self.margin) for inner in step.steps))
        elif isinstance(step, PerPlane):
            own = {name: Streamed(inner, self.margin) for name, inner in step.steps.items()}
            step = PerPlane(own, step.default and Streamed(step.default, self.margin))
        if isinstance(step, BaseFilter):  # it streams by itself, and knows its own margin
            return step._run(raster, caller)
        return ForeignStep(self.step, raster, caller).in_strips(self.margin)


def flat_steps(step: Step) -> list[Step]:
    """The steps of a pipeline, and of the pipelines in it."""
    return [inner for outer in step.steps for inner in flat_steps(outer)] if isinstance(step, Pipeline) else [step]


def _screens_alone(step: Step | None) -> BaseFilter:
    """A step less all that has no say in where dots lie, and that may be the user's."""
    if isinstance(step, PerPlane):
        return PerPlane({name: _screens_alone(one) for name, one in step.steps.items()}, _screens_alone(step.default))
    if isinstance(step, Streamed):
        return _screens_alone(step.step)
    if isinstance(step, Pipeline):
        return Pipeline(*map(_screens_alone, step.steps))
    return step if isinstance(step, Halftone | Underbase) else Pipeline()


def _screening_in(steps: list[Step], raster: Raster) -> tuple[list[BaseFilter], float]:
    """The screens among some steps, and the resolution that they will work at."""
    resolutions = [step.dpi for step in steps if isinstance(step, Resample) and step.dpi]
    return list(map(_screens_alone, steps)), resolutions[-1] if resolutions else max(raster.dpi or [ASSUMED_DPI])


def informed(step: Step, later: list[Step], raster: Raster) -> Step:
    """A separation as it suits the screens that follow it. Any other step is as it was."""
    return step._before(*_screening_in(later, raster)) if isinstance(step, ToInks | MixedArt) else step


def _before_and_from_halftoning(step: Step) -> tuple[Step, Step]:
    steps = flat_steps(step)
    at = next((place for place, one in enumerate(steps) if isinstance(one, Halftone)), None)
    if at is None:
        return step, Pipeline()
    return Pipeline(*steps[:at]), Pipeline(*steps[at:])


def _on_no_terms(raster: Raster) -> Raster:
    """For a step that screens only some of the inks: how they all meet is seen to afterwards."""
    if not isinstance(raster.content, Inks):
        return raster
    inks = tuple(replace(ink, stack=None, under=()) for ink in raster.content.colorants)
    return raster.with_planes(raster.planes, replace(raster.content, colorants=inks))


@dataclass(frozen=True, init=False)
class PerPlane(_OfSteps):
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
        self._set(steps=ByName({**(steps or {}), **named}, _checked), default=default and _checked(default))

    def _results(self, raster: Raster, caller: Caller) -> list[Raster]:
        own, results = self.steps.matched(raster.names), []
        # Our default sees all planes, since its own settings may go by their order or names.
        shared = self.default._run(_on_no_terms(raster), caller) if isinstance(self.default, BaseFilter) else None
        for name in raster.names:
            if shared and name not in own:
                results.append(shared[name])
            else:
                results.append(run_step(own.get(name, self.default or Pipeline()), raster[name], caller).expanded())
        return results

    def _transform_for(self, raster: Raster, caller: Caller) -> Raster:
        done = [name for name, plane in zip(raster, raster.planes, strict=True) if plane.screening]
        result = self._each_its_own(raster, caller)
        own_screens = list(self.steps.matched(raster.names))
        if isinstance(self.default, Halftone):
            own_screens += self.default._singled_out(raster)
        return result if len(done) == len(raster.planes) else in_register(result, own_screens)

    def _each_its_own(self, raster: Raster, caller: Caller) -> Raster:
        if not isinstance(raster.content, Inks) or raster.content.limit is None:
            return self._joined(raster, self._results(raster, caller))
        # The ink limit needs all planes' tones, so each plane waits for the others before it is halftoned.
        parts = {name: _before_and_from_halftoning(step) for name, step in self.steps.items()}
        default = _before_and_from_halftoning(self.default or Pipeline())
        before, rest = (PerPlane({name: own[half] for name, own in parts.items()}, default[half]) for half in (0, 1))
        prepared = before._results(raster, caller)
        if len({result.size for result in prepared}) > 1:  # only their halftoning brings them to one size
            return self._joined(raster, self._results(raster, caller))
        raster = held_to_limit(self._joined(raster, prepared))
        return self._joined(raster, rest._results(raster, caller))

    def _joined(self, raster: Raster, results: list[Raster]) -> Raster:
        size = results[0].size
        if any(result.size != size or len(result.planes) != 1 for result in results):
            raise ImageError("each step of PerPlane must return one plane, and all of the same size")
        if any(result.inked != raster.inked for result in results):
            raise ImageError("a step of PerPlane cannot turn ink into light, or light into ink")
        if raster.alpha and size != raster.size:
            raise ImageError("PerPlane cannot change the size of a picture that has transparency")
        content: Any = raster.content
        if raster.inked:  # a step may have said more of its ink, such as its gain
            pairs = zip(content.colorants, (result.content for result in results), strict=True)
            inks = (replace(ink, dot_gain=cast(Inks, own).colorants[0].dot_gain) for ink, own in pairs)
            content = replace(content, colorants=tuple(inks), artwork=getattr(results[0].content, "artwork", None))
        return replace(raster.with_planes((result.planes[0] for result in results), content), dpi=results[0].dpi)
