"""The work of `Raster.map` and `Raster.scan`: a user's function gets copies of rows, and its results are checked."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import DTypeLike

import printsep.core.settings as settings
import printsep.core.steps as steps
from printsep.core.errors import ImageError, SettingError, blaming, current_culprit
from printsep.core.plane import Plane
from printsep.core.tones import Array, check_tones, rescale, stored_type

Carry = TypeVar("Carry")

MAX_MARGIN = 10_000
SCAN_ROWS = 128


def checked_margin(margin: int) -> int:
    return settings.whole("margin", margin, 0, MAX_MARGIN)


def step_name(step: object) -> str:
    return str(getattr(step, "__name__", step))


def _checked_type(name: str, dtype: DTypeLike) -> np.dtype:
    try:
        kind = np.dtype(dtype)
    except TypeError:
        kind = np.dtype(object)
    if kind.kind != "f" and kind not in (bool, np.uint8, np.uint16):
        raise SettingError(f"{name} must be bool, uint8, uint16 or a float type, not {dtype!r}")
    return kind


def _types(dtype: DTypeLike, result: DTypeLike | None) -> tuple[np.dtype, np.dtype]:
    return _checked_type("dtype", dtype), _checked_type("result", dtype if result is None else result)


def _returned(array: object, shape: tuple[int, ...], dtype: np.dtype, function: object) -> Array:
    what = f"what {step_name(function)} returned"
    if not isinstance(array, np.ndarray) or array.shape != shape:
        raise ImageError(f"{what} is not an array of shape {shape}, like the one it was given")
    if array.dtype != dtype and not array.dtype.kind == dtype.kind == "f":
        raise ImageError(f"{what} has dtype {array.dtype} and not {dtype}; convert it, or say so with result=")
    check_tones(array, what)
    return np.array(rescale(array, stored_type(dtype)), order="C")  # a copy, since the function may use it again


def mapped(
    plane: Plane, function: Callable[[Array], Array], margin: int, dtype: DTypeLike, result: DTypeLike | None
) -> Plane:
    (given, wanted), culprit = _types(dtype, result), current_culprit()

    def work(window: steps.Window) -> list[Array]:
        (rows,) = window.planes
        with blaming(culprit):
            return [_returned(function(rescale(rows, given).copy()), rows.shape, wanted, function)]

    return steps.with_margin([plane], checked_margin(margin), work, [stored_type(wanted)])[0]


def scanned(
    plane: Plane,
    function: Callable[[Array, Carry | None], tuple[Array, Carry]],
    dtype: DTypeLike,
    result: DTypeLike | None,
) -> Plane:
    (given, wanted), culprit = _types(dtype, result), current_culprit()

    def work(window: steps.Window, carry: Carry | None) -> tuple[Array, Carry]:
        (rows,) = window.planes
        with blaming(culprit):
            returned = function(rescale(rows, given).copy(), carry)
            if not isinstance(returned, tuple) or len(returned) != 2:
                raise ImageError(f"{step_name(function)} must return two things: its rows, and what it carries over")
            return _returned(returned[0], rows.shape, wanted, function), returned[1]

    return steps.from_above([plane], work, stored_type(wanted), SCAN_ROWS)
