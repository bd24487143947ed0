"""The disk cache of compiled loops, and the fingerprint that tells when a cached loop is out of date.

The fingerprint is a hash of a loop's bytecode and of every helper and constant that it uses. numba's own cache looks
only at a loop's own file, fails on a damaged entry, and cannot be read where it cannot be written. Ours keeps one file
for each loop and set of types, with the fingerprint in its name and a checksum in its content.
"""

import functools
import hashlib
import os
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

NumbaObject = Any
"""One of numba's own objects: a type, a signature, a dispatcher, a context or an event."""

_DIGITS = 12  # of each digest in a file's name
_CHECKSUM_BYTES = 4


def folders() -> list[Path]:
    """Where code is looked for. It is saved in the first that can be written to."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "printsep")]
    home = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return [Path(__file__).parent / "__pycache__", Path(home or os.path.expanduser("~/.cache"), "printsep")]


def writable_folder() -> Path | None:
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:_DIGITS]


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_CHECKSUM_BYTES)


class CodeFile:
    """The place of one loop's code for one set of types. `version` is all that goes into that code."""

    def __init__(self, loop: str, version: object, types: object, platform: object) -> None:
        self._loop, self._version = f"{loop}.{sys.implementation.cache_tag}", _digest(version)
        self._name = f"{self._loop}-{self._version}-{_digest(types, platform)}.nbc"

    def contents(self) -> Iterator[bytes]:
        """The code in each cache folder that has it with the right checksum."""
        for folder in folders():
            try:
                content = (folder / self._name).read_bytes()
            except OSError:
                continue
            checksum, data = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if data and checksum == _checksum(data):
                yield data

    def save(self, data: bytes) -> None:
        """Store the code, and remove the loop's older versions. With nowhere to write, every process compiles anew."""
        if (folder := writable_folder()) is None:
            return
        unfinished = folder / f"{self._name}.{os.urandom(4).hex()}.part"
        with suppress(OSError):
            try:
                unfinished.write_bytes(_checksum(data) + data)
                unfinished.replace(folder / self._name)
            finally:
                unfinished.unlink(missing_ok=True)
            for other in folder.glob(f"{self._loop}-*.nbc"):
                if self._version not in other.name:
                    other.unlink(missing_ok=True)


def compile_in_numbas_cache(dispatcher: NumbaObject, types: tuple[NumbaObject, ...]) -> Callable[..., object]:
    """The fallback, by numba's public names. It names files after the function, whose name holds the fingerprint."""
    with suppress(RuntimeError):  # nowhere to write
        dispatcher.enable_caching()
    try:
        return dispatcher.compile(types)
    except Exception:  # a damaged file, or a full disk; an error in the loop itself comes again
        for path in Path(dispatcher.stats.cache_path or os.devnull).glob(f"*{dispatcher.py_func.__qualname__}*"):
            with suppress(OSError):
                path.unlink()
        return dispatcher.compile(types)


_PLAIN = (bool, int, float, complex, str, bytes, type(None), np.generic)


def names_in(code: CodeType) -> list[str]:
    """The global names and attributes that some code uses, in nested functions too."""
    nested = (name for constant in code.co_consts if isinstance(constant, CodeType) for name in names_in(constant))
    return [*code.co_names, *nested]


def _is_ours(value: object) -> bool:
    return str(getattr(value, "__module__", "")).startswith("printsep.")


def _used_by(function: FunctionType) -> list[object]:
    """The globals that a function names, and what it may take from those that are modules of ours."""
    names = names_in(function.__code__)
    used = [function.__globals__.get(name) for name in names]
    modules = [one for one in used if isinstance(one, ModuleType) and one.__name__.startswith("printsep.")]
    return used + [vars(module).get(name) for module in modules for name in names]


def _ingredients(value: object) -> list[object]:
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
        return [one for one in vars(value).values() if isinstance(one, FunctionType | functools.cached_property)]
    return [getattr(value, name, None) for name in ("__wrapped__", "takes", "gives")]


def _described(value: object, seen: set[int]) -> Iterator[str]:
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


def fingerprint(*values: object) -> str:
    return hashlib.sha256("\n".join(_described(values, set())).encode()).hexdigest()
