"""Taking a compiled loop out of numba, and running it in a process that never imports numba.

That import, and setting the compiler up, would be a quarter of a plate job's time and half of a small job's.
Compiled code needs only LLVM's linker and numba's three small C modules. Their names are private, so all
that is here may fail, and is then done without.
"""

import builtins
import ctypes
import functools
import importlib.machinery
import importlib.util
import json
import os
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

from printsep.jit.code_cache import NumbaObject

_C_MODULES = ("numba._helperlib", "numba._dynfunc", "numba.core.runtime._nrt_python")
_SETTINGS = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX", "NUMBA_OPT", "NUMBA_BOUNDSCHECK")


def _numba_folder() -> Path:
    found = importlib.util.find_spec("numba")
    if found is None or found.origin is None:
        raise ImportError("numba is not installed")
    return Path(found.origin).parent


def _c_module(name: str) -> ModuleType:
    """One of numba's extension modules, without the package around it."""
    if name in sys.modules:
        return sys.modules[name]
    folder = _numba_folder().joinpath(*name.split(".")[1:-1])
    spec = importlib.machinery.PathFinder.find_spec(name, [str(folder)])
    if spec is None or not isinstance(spec.loader, importlib.machinery.ExtensionFileLoader):
        raise ImportError(f"there is no extension module {name}")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    sys.modules.pop(name, None)  # so that numba, if it is imported later, finds it in the usual way
    return module


class Linker:
    def __init__(self) -> None:
        import llvmlite
        import numpy
        from llvmlite import binding

        self._llvm = binding
        helpers, self._functions, runtime = map(_c_module, _C_MODULES)
        runtime.memsys_use_cpython_allocator()  # as numba does, which cannot change it while a loop runs
        self._symbols = {f"numba_{name}": at for name, at in (helpers.c_helpers | self._functions.c_helpers).items()}
        self._symbols |= {name if name[0] == "_" else f"NRT_{name}": at for name, at in runtime.c_helpers.items()}
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        host = (binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten())
        self.platform = (
            binding.get_process_triple(),
            None if os.environ.get("NUMBA_CPU_NAME") == "generic" else host,
            [os.environ.get(name) for name in _SETTINGS],
            (_numba_folder() / "_version.py").read_text("utf-8"),
            llvmlite.__version__,
            numpy.__version__,
        )
        """All that compiled code depends on, beside the loop itself."""

    def _address(self, symbol: str) -> int:
        """LLVM would end the process over a symbol that it cannot find, so each is looked up first."""
        if symbol.startswith("PyExc_"):  # which numba takes to be the exception itself
            return id(getattr(builtins, symbol.removeprefix("PyExc_")))
        if symbol in self._symbols:
            return int(self._symbols[symbol])
        is_windows_own = sys.platform == "win32" and not hasattr(ctypes.pythonapi, symbol)  # as sin and pow are
        library = ctypes.CDLL("ucrtbase") if is_windows_own else ctypes.pythonapi
        return ctypes.addressof(ctypes.c_char.in_dll(library, symbol))

    def load(self, data: bytes) -> Callable[..., object]:
        """What `extracted` gave, as a function."""
        header, _, code = data.partition(b"\n")
        entry, environment_name, symbols = json.loads(header)
        for symbol in symbols:
            self._llvm.add_symbol(symbol, self._address(symbol))
        machine = self._llvm.Target.from_triple(self._llvm.get_process_triple()).create_target_machine()
        engine = self._llvm.create_mcjit_compiler(self._llvm.parse_assembly(""), machine)
        engine.add_object_file(self._llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        address = engine.get_function_address(entry)
        environment_slot = engine.get_global_value_address(environment_name)
        if not (address and environment_slot):
            raise LookupError(f"{entry} is not in its machine code")
        environment = self._functions.Environment({})
        ctypes.c_void_p.from_address(environment_slot).value = id(environment)
        return self._functions.make_function(sys.modules[__name__], "loop", "", address, environment, (engine, code))


@functools.cache
def linker() -> Linker | None:
    """None where loops must stay inside numba. Linking on macOS has not been tried."""
    try:
        return Linker() if sys.platform in ("linux", "win32") else None
    except (ImportError, AttributeError, OSError, RuntimeError, TypeError):
        return None


def extracted(dispatcher: NumbaObject, types: tuple[NumbaObject, ...]) -> bytes:
    """A line of JSON with the names that linking needs, and then the machine code."""
    from llvmlite import binding

    result = dispatcher.overloads[types]
    if result.environment.consts:
        raise LookupError("the loop needs Python objects, which machine code cannot hold")
    module = binding.parse_assembly(dispatcher.inspect_llvm(types))
    outside = [value.name for value in (*module.functions, *module.global_variables) if value.is_declaration]
    symbols = [name for name in outside if not name.startswith("llvm.")]
    _, _, (code, _) = result.library.serialize_using_object_code()
    names = [result.fndesc.llvm_cpython_wrapper_name, result.fndesc.env_name, symbols]
    return json.dumps(names).encode() + b"\n" + code
