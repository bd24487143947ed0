"""Machine code on disk, which is never stale and never fatal.

numba's own cache looks only at a loop's own file, fails on a damaged entry, and cannot be read where it
cannot be written. Ours keeps one file for each loop and set of types. The file's name holds the loop's
fingerprint, and its content a checksum. That takes a few of numba's private names; where they are
missing, numba's cache serves, under a name that holds the fingerprint.
"""

import functools
import hashlib
import os
import pickle
import sys
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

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


@functools.cache
def start_runtime() -> bool:
    """Whether numba has the private names that we use. Starting its runtime is all that cached code needs.

    Before it loads code from its own cache, numba sets up its whole compiler, which is half of a small job's time.
    """
    try:
        from numba.core.compiler import CompileResult
        from numba.core.registry import cpu_target
        from numba.core.runtime import rtsys

        rtsys.initialize(cpu_target.target_context)
    except (AttributeError, ImportError, TypeError):
        return False
    return hasattr(CompileResult, "_reduce") and hasattr(CompileResult, "_rebuild")


def _digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:_DIGITS]


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_CHECKSUM_BYTES)


class _Files:
    """The cache of one loop, with the methods that numba's dispatcher calls."""

    cache_path = None

    def __init__(self, function: Any, fingerprint: str) -> None:
        import llvmlite
        import numba
        import numpy

        python = sys.implementation.cache_tag
        self._loop = f"{function.__module__}.{function.__name__}.{python}"
        self._version = _digest(fingerprint, numba.__version__, llvmlite.__version__, numpy.__version__)

    def _name(self, signature: Any, codegen: Any) -> str:
        return f"{self._loop}-{self._version}-{_digest(str(signature), codegen.magic_tuple())}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        for folder in folders():
            with suppress(Exception):  # whatever is wrong with a file, compiling again mends it
                content = (folder / self._name(signature, context.codegen())).read_bytes()
                checksum, data = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == _checksum(data):
                    return CompileResult._rebuild(context, *pickle.loads(data))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        # With nowhere to write, or a full disk, every process compiles for itself.
        if folder := writable_folder():
            with suppress(Exception):
                self._write(folder / self._name(signature, result.codegen), dumps(result._reduce()))

    def _write(self, path: Path, data: bytes) -> None:
        unfinished = path.with_suffix(f".{os.urandom(4).hex()}.part")
        try:
            unfinished.write_bytes(_checksum(data) + data)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
        for other in path.parent.glob(f"{self._loop}-*.nbc"):
            if self._version not in other.name:
                other.unlink(missing_ok=True)


def _by_numba(function: Any, fingerprint: str, jit: Callable[[Any], Any]) -> Any:
    """A dispatcher with numba's own cache, using public names only."""
    function.__qualname__ += f"_{fingerprint[:_DIGITS]}"  # numba names its files by this
    entry = jit(function)
    try:
        entry.enable_caching()
    except RuntimeError:  # nowhere to write
        return entry
    compile_or_load = entry.compile

    def mending(signature: Any) -> Any:
        try:
            return compile_or_load(signature)
        except Exception:  # a damaged file, or a full disk; an error in the loop itself comes again
            for path in Path(entry.stats.cache_path).glob(f"*{function.__qualname__}*"):
                with suppress(OSError):
                    path.unlink()
            return compile_or_load(signature)

    entry.compile = mending
    return entry


def cached(function: Any, fingerprint: str, jit: Callable[[Any], Any]) -> Any:
    """What `jit` makes of a function, with its machine code kept from one process to the next."""
    if start_runtime():
        entry = jit(function)
        if hasattr(getattr(entry, "_cache", None), "load_overload"):
            entry._cache = _Files(function, fingerprint)
            return entry
    return _by_numba(function, fingerprint, jit)
