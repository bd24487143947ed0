"""`@compiled` and `@instruction`: numba's njit and intrinsic, put off until a loop is first called.

Importing a module of loops therefore costs nothing, and a job compiles or loads only the loops that it runs.
"""

import functools
import logging
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from types import FunctionType, ModuleType
from typing import ParamSpec, TypeVar, cast

import numpy as np

from printsep.jit import code_cache, machine_code
from printsep.jit.code_cache import NumbaObject, fingerprint, names_in
from printsep.jit.simd import Builder, Value, Vectors

P = ParamSpec("P")
R = TypeVar("R")

_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_LINKING_FAILED = (AttributeError, LookupError, RuntimeError, TypeError, ValueError)
NAME_DIGITS = 12
_SETTING_UP = threading.RLock()
BEFORE_COMPILING: list[Callable[["Loop", Hashable], None]] = []
"""Each is told of a loop that is not in the cache, and of its arguments' kinds. It may have it put there."""


@functools.cache
def _numba() -> ModuleType:
    import numba
    from numba.core import event

    class Announcer(event.Listener):
        def on_start(self, started: NumbaObject) -> None:
            if started.data["dispatcher"].py_func.__module__.startswith("printsep."):
                logging.getLogger("printsep").info("compiling for this machine; later runs start at once")

        def on_end(self, ended: NumbaObject) -> None:
            pass

    event.register("numba:compile", Announcer())
    return numba


@contextmanager
def _compiler() -> Iterator[ModuleType]:
    """numba, for one thread at a time, and switched on whatever NUMBA_DISABLE_JIT says.

    People set that to debug their own code. Our loops cannot run as Python: they hold machine instructions.
    """
    with _SETTING_UP:
        numba = _numba()
        disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
        try:
            yield numba
        finally:
            numba.config.DISABLE_JIT = disabled


def kinds_of(values: tuple[object, ...]) -> tuple[object, ...]:
    """What decides which machine code some arguments need. This runs for every call, so it calls nothing for each."""
    kinds: list[object] = []
    for value in values:
        if isinstance(value, np.ndarray):
            kinds.append((value.dtype, value.ndim, value.flags.c_contiguous))
        else:
            kinds.append(kinds_of(value) if isinstance(value, tuple) else type(value))
    return tuple(kinds)


def _numba_type(value: object) -> NumbaObject:
    """Loops never write to an array that they only read, so one that is read-only needs no code of its own."""
    numba = _numba()
    if isinstance(value, np.ndarray):
        return numba.types.Array(numba.from_dtype(value.dtype), value.ndim, "C" if value.flags.c_contiguous else "A")
    return numba.types.Tuple(list(map(_numba_type, value))) if isinstance(value, tuple) else numba.typeof(value)


class _Lazy:
    """A function that loops may call, and that is handed to numba only when one of them is compiled."""

    def __init__(self, function: Callable[..., object]) -> None:
        self.__wrapped__ = function
        functools.update_wrapper(self, function)  # type: ignore[arg-type]

    @property
    def inlined(self) -> NumbaObject:
        """What numba is given in its place."""
        raise NotImplementedError


class Loop(_Lazy):
    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        self._ready: dict[Hashable, Callable[..., object]] = {}
        self._dispatchers: list[NumbaObject] = []  # which own the code that numba compiled

    def _for_numba(self) -> FunctionType:
        """A copy of the function that sees numba's form of each loop and instruction that it calls."""
        function = self.__wrapped__
        names = dict(function.__globals__)
        for name in names_in(function.__code__):
            if isinstance(names.get(name), _Lazy):
                names[name] = names[name].inlined
        return FunctionType(function.__code__, names)

    @functools.cached_property
    def inlined(self) -> NumbaObject:
        numba = _numba()
        dispatcher = numba.njit(self._for_numba(), forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
        # numba would compile a form for each constant argument, which LLVM makes by itself when it inlines.
        if typed := getattr(dispatcher, "get_call_template", None):
            dispatcher.get_call_template = lambda given, named: typed(tuple(map(numba.types.unliteral, given)), named)
        return dispatcher

    def _machine_code(self, arguments: tuple[object, ...]) -> bytes:
        with _compiler() as numba:
            dispatcher, types = numba.njit(self._for_numba(), **_OPTIONS), tuple(map(_numba_type, arguments))
            dispatcher.compile(types)
            return machine_code.extracted(dispatcher, types)

    def _in_numba(self, arguments: tuple[object, ...]) -> Callable[..., object]:
        """The route without numba's private names. A name for each set of types keeps two processes' files apart."""
        with _compiler() as numba:
            function, types = self._for_numba(), tuple(map(_numba_type, arguments))
            function.__qualname__ += "_" + fingerprint(self._version, str(types))[:NAME_DIGITS]
            self._dispatchers.append(dispatcher := numba.njit(function, **_OPTIONS))
            return code_cache.compile_in_numbas_cache(dispatcher, types)

    @functools.cached_property
    def _version(self) -> str:
        return fingerprint(self, _machinery())

    def _prepared(self, arguments: tuple[object, ...], kinds: Hashable) -> Callable[..., object]:
        if linker := machine_code.linker():
            name = f"{self.__wrapped__.__module__}.{self.__wrapped__.__name__}"
            file = code_cache.CodeFile(name, self._version, kinds, linker.platform)
            with suppress(*_LINKING_FAILED):
                for told in BEFORE_COMPILING if BEFORE_COMPILING and not any(file.contents()) else ():
                    told(self, kinds)
                for data in file.contents():
                    return linker.load(data)
                data = self._machine_code(arguments)
                function = linker.load(data)
                file.save(data)
                return function
        return self._in_numba(arguments)

    def ready_for(self, arguments: tuple[object, ...]) -> Callable[..., object]:
        kinds = kinds_of(arguments)
        if ready := self._ready.get(kinds):
            return ready
        with _SETTING_UP:
            if kinds not in self._ready:
                self._ready[kinds] = self._prepared(arguments, kinds)
        return self._ready[kinds]

    def __call__(self, *arguments: object) -> object:
        return self.ready_for(arguments)(*arguments)


class _Instruction(_Lazy):
    def __init__(self, function: Callable[..., object], takes: tuple[str, ...], gives: str) -> None:
        super().__init__(function)
        self.takes, self.gives = takes, gives

    @functools.cached_property
    def inlined(self) -> NumbaObject:
        from numba import types
        from numba.extending import intrinsic

        def build(context: NumbaObject, builder: Builder, signature: NumbaObject, packed: Sequence[Value]) -> Value:
            arguments = []
            for place, (given, wanted) in enumerate(zip(signature.args[0], self.takes, strict=True)):
                value = builder.extract_value(packed[0], place)
                if isinstance(given, types.Array):
                    arguments.append(context.make_array(given)(context, builder, value).data)
                elif wanted == "any":
                    arguments.append(value)
                else:
                    arguments.append(context.cast(builder, value, given, getattr(types, wanted)))
            return self.__wrapped__(Vectors(builder), *arguments)

        def typed(_: NumbaObject, *given: NumbaObject) -> NumbaObject:
            return getattr(types, self.gives)(types.StarArgTuple.from_types(given)), build

        return intrinsic(typed)


class _Unowned(_Lazy):
    def __call__(self, array: R) -> R:
        return array

    @functools.cached_property
    def inlined(self) -> NumbaObject:
        from numba.extending import intrinsic

        def build(context: NumbaObject, builder: Builder, signature: NumbaObject, arguments: Sequence[Value]) -> Value:
            view = context.make_array(signature.args[0])(context, builder, arguments[0])
            view.meminfo = view.meminfo.type(None)
            return view._getvalue()

        return intrinsic(lambda _, array: (array(array), build))


@_Unowned
def unowned(array: R) -> R:
    """In a loop, an argument whose views skip reference counting, which costs an atomic operation for each."""
    return array


@functools.cache
def _machinery() -> str:
    """The fingerprint of what goes into every loop."""
    return fingerprint(_OPTIONS, _Instruction, _Unowned, _numba_type, machine_code.extracted)


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """A loop that runs as machine code, without the GIL. It may call other loops, and instructions."""
    return cast(Callable[P, R], Loop(function))


def instruction(*takes: str, gives: str = "void") -> Callable[[Callable[..., Value]], Callable[..., Value]]:
    """Machine code that a loop can call, for forms that the compiler does not find by itself.

    The function writes it with the `Vectors` that it gets first. Its other arguments have the numba
    types named in `takes`, where "array" is a pointer to a contiguous array's first value, and "any" is that or a
    number of any type.
    """
    return lambda function: cast(Callable[..., Value], _Instruction(function, takes, gives))
