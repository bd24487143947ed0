"""Checks for arguments (numbers, names and lengths) and for sizes. Each returns the value in its normal form."""

import dataclasses
import difflib
import functools
import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import TypeGuard, TypeVar

import numpy as np

from printsep.core.errors import ImageError, SettingError

T = TypeVar("T")
Length = str | float
"""A text with a unit, such as "0.1mm", or a number of pixels."""

MAX_DPI = 100_000
MAX_SIDE = 500_000
MAX_PLATE_PIXELS = 100 * 10**9
MAX_PICTURE_PIXELS = 2**30  # for what must be in memory at once
_LONGEST = 1e9  # in any unit
PER_INCH = {"in": 1.0, "cm": 2.54, "mm": 25.4, "um": 25400.0, "pt": 72.0}


def checked(default: T, check: Callable[..., object], *limits: object) -> T:
    """Declares a dataclass's argument with its check, as in `seed: int = checked(0, whole, 0, 99)`.

    The check gets the argument's name, its value and the limits. If the default is None, None is allowed.
    """
    return dataclasses.field(default=default, metadata={checked: lambda name, value: check(name, value, *limits)})


def check_arguments(instance: object) -> None:
    """Replace each argument that is declared as `checked` by its normal form."""
    for field in dataclasses.fields(instance):  # type: ignore[arg-type]
        value = getattr(instance, field.name)
        if checked in field.metadata and not (value is None and field.default is None):
            vars(instance)[field.name] = field.metadata[checked](field.name, value)


def number(name: str, value: object, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not low <= value <= high:  # type: ignore[operator]
        raise SettingError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)


def whole(name: str, value: object, low: int, high: int) -> int:
    if type(value) is int and low <= value <= high:  # quickly, since a palette has hundreds
        return value
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not low <= value <= high:
        raise SettingError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
    return int(value)


def switch(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise SettingError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def is_list(value: object) -> TypeGuard[Sequence[object]]:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def nearest(word: object, options: Iterable[str]) -> str:
    """The option that is spelt most like the word."""
    folded = {option.casefold(): option for option in options}
    return folded[difflib.get_close_matches(str(word)[:80].casefold(), folded, 1, 0)[0]]


def folded(name: str) -> str:
    """What is equal for names that differ only in case, or in whether an accent is stored apart, as on a Mac."""
    return unicodedata.normalize("NFC", name).casefold()


def decoded(data: bytes, older_encoding: str) -> str:
    """Text from within a file: as UTF-8 if it is that, or else in the encoding that older programs wrote."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode(older_encoding, errors="replace")


def choice(name: str, value: object, options: Iterable[str]) -> str:
    """One of the options, in any letter case. Of two that differ only in case, it is the one as written."""
    options = list(options)
    if isinstance(value, str) and value.strip() in options:
        return value.strip()
    for option in options:
        if isinstance(value, str) and folded(option) == folded(value.strip()):
            return option
    listing = f" (one of: {', '.join(options)})" if len(options) <= 12 else ""
    raise SettingError(f"unknown {name} {value!r}; did you mean {nearest(value, options)!r}?{listing}")


def resolution(value: object) -> tuple[float, float]:
    """Pixels per inch across and down, from one number or two."""
    across, down = value if is_list(value) and len(value) == 2 else (value, value)
    return number("dpi", across, 1, MAX_DPI), number("dpi", down, 1, MAX_DPI)


def _amount_and_unit(value: Length) -> tuple[float, str]:
    if not isinstance(value, str):
        return value, "px"
    text = value.casefold().replace("\N{GREEK SMALL LETTER MU}", "u")  # casefold turns the micro sign into mu
    match = re.fullmatch(r"\s*([0-9]+\.?[0-9]*|\.[0-9]+)\s*(in|cm|mm|um|pt|px)\s*", text)
    return (float(match[1]), match[2]) if match else (math.nan, "px")


def length(name: str, value: object, *, allow_zero: bool = False) -> Length:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, str | int | float) and not isinstance(value, bool):
        amount, _ = _amount_and_unit(value)
        if 0 < amount < _LONGEST or (allow_zero and amount == 0):
            return value
    raise SettingError(f"{name} must be a positive length with a unit (mm, cm, in, um, pt, px), not {value!r}")


length_or_zero = functools.partial(length, allow_zero=True)


def is_physical(value: Length) -> bool:
    return _amount_and_unit(value)[1] != "px"


def pixels(value: Length, dpi: float) -> float:
    """A length in pixels.

    >>> pixels("2.54cm", 300)
    300.0
    """
    amount, unit = _amount_and_unit(value)
    return amount if unit == "px" else amount / PER_INCH[unit] * dpi


def check_plate_size(width: float, height: float, what: object = "the result") -> None:
    if max(width, height) > MAX_SIDE or width * height > MAX_PLATE_PIXELS:
        raise ImageError(
            f"{what}: {width:.0f}x{height:.0f} pixels is over the limit of {MAX_SIDE:,} a side "
            "and 100 gigapixels; lower the size or the resolution"
        )


def check_picture_size(width: int, height: int, what: object) -> None:
    if width * height > MAX_PICTURE_PIXELS:
        limit = "the limit of 1 gigapixel for an image in memory"
        raise ImageError(f"{what}: {width}x{height} pixels is over {limit}; reduce it")
    check_plate_size(width, height, what)
