"""`@compiled`: numba's njit, put off until the loop is first called.

numba checks only a loop's own file before it reuses cached code, so a loop and its helpers share
a file, and tables come in as arguments.
"""

import functools
import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, ParamSpec, TypeVar, cast

if sys.platform != "win32":
    import fcntl

P = ParamSpec("P")
R = TypeVar("R")

_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_SETTING_UP = threading.RLock()


@functools.cache
def _numba() -> Any:
    import numba
    from numba.core import event

    class Announcer(event.Listener):
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"].py_func.__module__.startswith("printsep"):
                logging.getLogger("printsep").info("compiling for this machine; later runs start at once")

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
    return numba


@contextmanager
def _one_process_at_a_time(source: str) -> Iterator[None]:
    """Two processes that save to numba's cache at once can file one's code under the other's types."""
    with open(source, "rb") as file:
        if sys.platform != "win32":
            with suppress(OSError):  # some network file systems have no locks
                fcntl.flock(file, fcntl.LOCK_EX)
        yield


@functools.cache
def _runtime_started() -> bool:
    """Before it loads cached code, numba sets up its whole compiler, which is half of a small job's time.

    Cached code needs only the runtime. Starting just that leans on numba's internals, so it may fail.
    """
    with _SETTING_UP, suppress(AttributeError, ImportError):
        _numba()
        from numba.core.registry import cpu_target
        from numba.core.runtime import rtsys

        rtsys.initialize(cpu_target.target_context)
        return True
    return False


def load_ahead() -> None:
    """Start numba in the background, for a job that has other things to set up first."""
    threading.Thread(target=_runtime_started).start()


class _Loop:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._entry: Any = None
        functools.update_wrapper(self, function)

    @functools.cached_property
    def _numba_type_(self) -> Any:
        """What numba sees when another loop calls this one."""
        numba = _numba()
        self._inlined = numba.njit(self._function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
        return numba.typeof(self._inlined)

    def _dispatcher(self) -> Any:
        entry = _numba().njit(self._function, **_OPTIONS)
        with suppress(RuntimeError):  # nowhere to write: compile in every process instead
            entry.enable_caching()
        if _runtime_started() and hasattr(getattr(entry, "_cache", None), "_load_overload"):
            entry._cache.load_overload = entry._cache._load_overload
        compile_or_load = entry.compile

        def guarded(signature: Any) -> Any:
            with _SETTING_UP, _one_process_at_a_time(self._function.__code__.co_filename):
                try:
                    return compile_or_load(signature)
                except OSError:  # the code is compiled, and only saving it failed
                    return compile_or_load(signature)

        entry.compile = guarded
        return entry

    def __call__(self, *arguments: Any) -> Any:
        if self._entry is None:
            with _SETTING_UP:
                self._entry = self._entry or self._dispatcher()
        return self._entry(*arguments)


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    return cast(Callable[P, R], _Loop(function))
