"""Steps that are not ours, which take and return arrays as the caller holds them: whole, or a strip at a time."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from printsep.adapters import arrays
from printsep.adapters.callers import Caller, take
from printsep.core import GRAY, RGB, Array, ImageError, Light, Plane, Raster, channels, full_scale, rescale, steps
from printsep.core.channels import Pixels
from printsep.core.errors import blaming, current_culprit
from printsep.core.own_steps import step_name
from printsep.core.tones import stored_type
from printsep.proof.pictures import in_srgb, merged

TRIAL_ROWS = 16


class ForeignStep:
    """A function, or an object with `apply`, as it meets one raster."""

    def __init__(self, step: object, raster: Raster, caller: Caller) -> None:
        self._function = cast(Callable[[Array], object], getattr(step, "apply", step))
        self._culprit = current_culprit()
        self._name, self._order = step_name(step), caller.order
        raster = replace(merged(raster), registration=None)  # which could not follow if the step moved the picture
        # Grey with alpha is given as RGBA, which a profile for grey does not fit.
        self._raster = in_srgb(raster) if raster.alpha and len(raster.names) == 1 else raster.expanded()
        self._planes = self._raster.planes if raster.separated else arrays.channels_of(self._raster, caller.order)
        self._dtype = caller.type_for(self._raster)
        self._two_level = all(plane.binary for plane in self._raster.planes)

    def _checked(self, returned: object) -> Array:
        """H×W×channels."""
        count = len(self._planes)
        try:
            if not isinstance(returned, np.ndarray):
                other, caller, _ = take(returned, self._order)
                returned = arrays.to_array(other, self._order, caller.type_for(other))
            array = np.atleast_3d(arrays.checked(returned, [count] if self._raster.separated else (1, 3, 4)))
            if self._raster.separated and array.shape[2] != count:
                raise ImageError(f"a separation of {count} planes came back with {array.shape[2]}")
        except ImageError as error:
            raise ImageError(f"step {self._name} did not return an image: {error}") from error
        return array

    def _stays_two_level(self, array: Array) -> bool:
        """A halftone that was only moved about is still one."""
        return self._two_level and bool(((array == 0) | (array == full_scale(array.dtype))).all())

    def _result(self, planes: Sequence[Plane]) -> Raster:
        """The planes that came back, with what is still known of the raster."""
        before = self._raster
        if before.separated:
            return replace(before, planes=tuple(planes), alpha=None)
        colors = planes[2::-1] if self._order == "bgr" else planes[:3]
        profile = before.profile if len(colors) == len(before.planes) else None
        content = Light(GRAY if len(colors) == 1 else RGB, profile)
        return replace(before, planes=tuple(colors), content=content, alpha=planes[3] if len(planes) > 3 else None)

    def on_the_whole(self) -> Raster:
        returned = self._function(self._raster.gather(self._planes, self._dtype))
        if isinstance(returned, Raster):
            return returned
        array = self._checked(returned)
        pixels = Pixels(rescale(array, bool).copy() if self._stays_two_level(array) else array.copy())
        planes = [pixels.plane(channel) for channel in range(array.shape[2])]
        return self._result([replace(plane, sources=tuple(self._planes)) for plane in planes])

    def _on_rows(self, planes: Sequence[Array], *, trial: bool = False) -> Array:
        given = np.empty((*planes[0].shape, len(planes)), self._dtype)
        channels.merge(list(planes), given)
        returned = self._function(given[..., 0] if len(planes) == 1 else given)
        if trial and isinstance(returned, np.ndarray) and returned.dtype.kind == "f":
            returned = np.nan_to_num(returned).clip(0, 1)  # test rows are harsher than the picture may be
        array = self._checked(returned)
        if array.shape[:2] != given.shape[:2]:
            raise ImageError(
                f"step {self._name} changes the size of what it is given, so it cannot be streamed; "
                "use it without Streamed, or resize with Resample"
            )
        return array

    def _trial(self, margin: int) -> Array:
        """What the step makes of some rows of noise, solid and blank, which tells the type of its result."""
        width, height = self._raster.size
        shape = (min(height, TRIAL_ROWS + 2 * margin), width)
        generator, planes = np.random.default_rng(0), []
        for plane in self._planes:
            tones = generator.integers(0, full_scale(plane.dtype) + 1, shape, plane.dtype)
            tones[:, width // 3 :], tones[:, 2 * width // 3 :] = full_scale(plane.dtype), 0
            planes.append(tones)
        return self._on_rows(planes, trial=True)

    def in_strips(self, margin: int) -> Raster:
        trial = self._trial(margin)
        dtype = np.dtype(bool) if self._stays_two_level(trial) else stored_type(trial.dtype)

        def work(window: steps.Window) -> list[Array]:
            with blaming(self._culprit):
                array = self._on_rows(window.planes)
            narrowed = dtype == np.bool_ and array.dtype != np.bool_
            lost_tones = narrowed and not self._stays_two_level(array[window.own])
            if lost_tones or (array.shape[2], array.dtype) != (trial.shape[2], trial.dtype):
                raise ImageError(
                    f"step {self._name} returns other channels or tones for some rows than for others, "
                    "so it cannot be streamed; use it without Streamed"
                )
            return [rescale(array[..., channel], dtype).copy() for channel in range(array.shape[2])]

        return self._result(steps.with_margin(self._planes, margin, work, [dtype] * trial.shape[2]))
