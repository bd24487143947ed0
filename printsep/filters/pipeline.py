"""Filters made of other steps."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from printsep.errors import ImageError, SettingError
from printsep.filters.base import BaseFilter, ByName, Filter
from printsep.io import arrays
from printsep.io.callers import take
from printsep.raster import Raster
from printsep.tones import Array, full_scale, rescale

Step = Filter | Callable[[Array], Any]


def _checked(step: Any) -> Step:
    if isinstance(step, type):
        raise SettingError(f"a step must be an object, not a class; write {step.__name__}()")
    if not isinstance(step, Filter) and not callable(step):
        raise SettingError(f"a step is a filter, an object with apply(img), or a function; not {step!r}")
    return step


def _run_step(step: Step, raster: Raster) -> Raster:
    if isinstance(step, BaseFilter):
        return step._run(raster)
    order, dtype = raster.caller
    if raster.separated:
        given = raster.gather(raster.planes, raster.tone_type)
    else:  # OpenCV takes no booleans
        given = arrays.to_array(raster, order, np.uint8 if np.dtype(dtype or bool) == np.bool_ else dtype)
    returned = step.apply(given) if isinstance(step, Filter) else step(given)
    try:
        return _from_foreign(returned, raster)
    except ImageError as error:
        raise ImageError(f"step {getattr(step, '__name__', step)} did not return an image: {error}") from error


def _from_foreign(returned: Any, before: Raster) -> Raster:
    """What a foreign step returned, with all that was known of the raster it was given."""
    if isinstance(returned, Raster):
        return returned
    if not isinstance(returned, np.ndarray):
        other = take(returned, before.caller[0]).raster
        returned = arrays.to_array(other, before.caller[0], other.caller[1])
    array = arrays.checked(returned, [len(before.planes)] if before.separated else (1, 3, 4))
    if all(plane.binary for plane in before.planes) and np.isin(array, (0, full_scale(array.dtype))).all():
        array = rescale(array, bool)  # a halftone that was only moved about is still one
    pixels = arrays.Pixels(array.copy())
    size, count = (array.shape[1], array.shape[0]), pixels.array.shape[2]
    if before.separated:
        if count != len(before.planes):
            raise ImageError(f"a separation of {len(before.planes)} planes came back with {count}")
        read = [pixels.plane(name, index) for index, name in enumerate(before.names)]
        planes = [old.having(new.rows, new.dtype) for old, new in zip(before.planes, read, strict=True)]
        return before.having(planes, size=size, load=0, alpha=None)
    picture = pixels.raster(order=before.caller[0])
    profile = before.profile if len(picture.planes) == len(before.planes) else None
    return before.having(picture.planes, size=size, load=0, alpha=picture.alpha, profile=profile)


@dataclass(frozen=True, init=False, repr=False)
class Pipeline(BaseFilter):
    """Steps in order. A step is one of our filters, any object with `apply(img)`, or a function.

    A step that is not ours gets the whole image as an array, in the caller's channel order.

    >>> from printsep import Threshold
    >>> Pipeline(np.invert, Threshold()).apply(np.array([[10, 200]], np.uint8)).tolist()
    [[255, 0]]
    """

    steps: tuple[Step, ...]
    _reads_profile = True

    def __init__(self, *steps: Step) -> None:
        self._set(steps=tuple(map(_checked, steps)))

    def __repr__(self) -> str:
        return f"Pipeline({', '.join(map(repr, self.steps))})"

    def _transform(self, raster: Raster) -> Raster:
        for step in self.steps:
            raster = _run_step(step, raster)
        return raster


@dataclass(frozen=True, init=False)
class PerPlane(BaseFilter):
    """A step of its own for each named plane, and `default` for the others, which otherwise pass untouched.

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

    def _transform(self, raster: Raster) -> Raster:
        own = self.steps.matched(raster.names)
        # Our default sees all planes, since its own settings may go by their order or names.
        shared = self.default._run(raster) if isinstance(self.default, BaseFilter) else None
        results = [
            shared[name]
            if shared and name not in own
            else _run_step(own.get(name, self.default or Pipeline()), raster[name])
            for name in raster.names
        ]
        size = results[0].size
        if any(result.size != size or len(result.planes) != 1 for result in results):
            raise ImageError("each step of PerPlane must return one plane, and all of the same size")
        if raster.alpha and size != raster.size:
            raise ImageError("PerPlane cannot change the size of a picture that has transparency")
        planes = [replace(result.planes[0], name=name) for name, result in zip(raster.names, results, strict=True)]
        return raster.having(planes, size=size, dpi=results[0].dpi, load=max(result.load for result in results))
