"""A step of its own for each ink or channel."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from printsep.adapters.callers import Caller
from printsep.core.content import Inks
from printsep.core.errors import ImageError, SettingError
from printsep.core.raster import Raster
from printsep.filters.base import BaseFilter, Change, Composite, Step, rewritten
from printsep.filters.by_name import ByName, without_names
from printsep.filters.dot_overlap import in_register
from printsep.filters.halftone import Halftone
from printsep.filters.pipeline import Pipeline, checked_step, flat_steps, run_step
from printsep.filters.screen import Screen
from printsep.proof.pictures import in_srgb, merged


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

    def _parts(self) -> list[Step]:
        return [*self.steps.values(), *filter(None, [self.default])]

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
        result = replace(self._each_its_own(raster, caller), registration=None)
        own_screens = list(self.steps.matched(raster.names))
        if isinstance(self.default, Halftone):
            own_screens += self.default._singled_out(raster)
        was_halftoned = all(plane.screening for plane in raster.planes)
        return (result if was_halftoned else in_register(result, own_screens)).held_to_limit()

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
