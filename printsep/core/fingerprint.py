"""A digest of everything that goes into a loop's machine code: its own code, its helpers' and its constants.

It is taken from the code that is loaded, not from files, so it is right even while an upgrade replaces them.
"""

import functools
import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (bool, int, float, complex, str, bytes, type(None), np.generic)


def names_in(code: CodeType) -> list[str]:
    """The global names and attributes that some code uses, in nested functions too."""
    nested = (name for constant in code.co_consts if isinstance(constant, CodeType) for name in names_in(constant))
    return [*code.co_names, *nested]


def _is_ours(value: Any) -> bool:
    return str(getattr(value, "__module__", "")).startswith("printsep.")


def _used_by(function: FunctionType) -> list[Any]:
    """The globals that a function names, and what it may take from those that are modules of ours."""
    names = names_in(function.__code__)
    used = [function.__globals__.get(name) for name in names]
    modules = [one for one in used if isinstance(one, ModuleType) and one.__name__.startswith("printsep.")]
    return used + [vars(module).get(name) for module in modules for name in names]


def _ingredients(value: Any) -> list[Any]:
    """What a value is made of. Another package's object counts by its name, since the cache goes by versions."""
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, np.ndarray):
        return [value.dtype.str, value.shape, value.tobytes()]
    if isinstance(value, tuple | list):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, functools.cached_property):
        return [value.func]
    if not _is_ours(value):
        return [getattr(value, "__name__", None)]
    if isinstance(value, FunctionType):
        return [value.__code__, value.__defaults__, *_used_by(value)]
    if isinstance(value, type):
        return [
            member for member in vars(value).values() if isinstance(member, FunctionType | functools.cached_property)
        ]
    return [getattr(value, name, None) for name in ("__wrapped__", "takes", "gives")]


def _described(value: Any, seen: set[int]) -> Iterator[str]:
    if isinstance(value, _PLAIN):
        yield f"{type(value).__name__} {value!r}"
        return
    if isinstance(value, FunctionType | type) and _is_ours(value):
        yield value.__qualname__
        if id(value) in seen:
            return
        seen.add(id(value))
    yield "("
    for ingredient in _ingredients(value):
        yield from _described(ingredient, seen)
    yield ")"


def fingerprint(*values: Any) -> str:
    return hashlib.sha256("\n".join(_described(values, set())).encode()).hexdigest()
