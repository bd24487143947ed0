"""On a first run, helper processes compile the loops that a job will need later. numba itself uses only one core.

usual_loops.txt lists those loops for the usual jobs, and scripts/list_loops.py writes it. A list that is out of date
costs only time. A helper is this module as a program: it reads a line of that list, compiles it, and answers.
"""

import gc
import importlib
import json
import subprocess
import sys
import threading
from collections.abc import Collection, Hashable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from printsep.jit import code_cache
from printsep.jit.compiled import BEFORE_COMPILING, Loop

LIST = Path(__file__).with_name("usual_loops.txt")
MAX_HELPERS = 3  # each takes 200 MB, and more would only wait for the longest loop
_START = "import sys; sys.path.insert(0, sys.argv[1]); from printsep.jit.ahead import serve; serve()"
_PLAIN = {"bool": False, "int": 0, "float": 0.0, "complex": 0j}


def _described(kind: object) -> object:
    if isinstance(kind, type):
        return kind.__name__
    assert isinstance(kind, tuple)
    if kind and isinstance(kind[0], np.dtype):
        return f"{kind[0]} {kind[1]} {'C' if kind[2] else 'A'}"
    return list(map(_described, kind))


def form_of(loop: Loop, kinds: Hashable) -> str:
    """A loop and its kinds of arguments, as text. An array has its type, its dimensions, and C if it is contiguous."""
    return f"{loop.__module__} {loop.__wrapped__.__name__} {json.dumps(_described(kinds))}"


def _example(kind: object) -> object:
    if isinstance(kind, list):
        return tuple(map(_example, kind))
    name, *shape = str(kind).split()
    if not shape:
        return _PLAIN[name] if name in _PLAIN else np.dtype(name).type(0)
    return np.empty((4,) * int(shape[0]), name)[..., :: 1 if shape[1] == "C" else 2]


def _compile(form: str) -> None:
    with suppress(Exception):  # the job itself will meet any real error
        module, name, kinds = form.split(maxsplit=2)
        getattr(importlib.import_module(module), name).ready_for(_example(json.loads(kinds)))


def serve() -> None:
    gc.disable()  # compiling makes a great many objects that live on
    for form in sys.stdin:
        _compile(form)
        print(flush=True)


class _Team:
    """This process and its helpers. Whoever takes a form first compiles it."""

    def __init__(self, parts: Collection[str], helpers: int) -> None:
        self._parts, self._helpers = parts, helpers
        self._waiting: list[str] | None = None
        self._done: dict[str, threading.Event] = {}  # of the forms that helpers have taken
        self._turn = threading.Lock()
        self._processes: list[subprocess.Popen[str]] = []

    def _take(self, *, for_a_helper: bool) -> str | None:
        with self._turn:
            form = self._waiting.pop() if self._waiting else None  # from the end, while the job starts at the front
            if form and for_a_helper:
                self._done[form] = threading.Event()
            return form

    def _feed(self, process: "subprocess.Popen[str]") -> None:
        assert process.stdin and process.stdout
        with suppress(OSError), process:
            while process.poll() is None and (form := self._take(for_a_helper=True)):
                try:
                    print(form, file=process.stdin, flush=True)
                    process.stdout.readline()
                finally:
                    self._done[form].set()

    def _start(self, without: str) -> None:
        rows = (line.split(maxsplit=1) for line in LIST.read_text("utf-8").splitlines())
        self._waiting = list(dict.fromkeys(form for part, form in rows if part in self._parts and form != without))
        command = [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2])]
        for _ in range(self._helpers if code_cache.writable_folder() else 0):
            with suppress(OSError):
                process = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )  # fmt: skip
                self._processes.append(process)
                threading.Thread(target=self._feed, args=[process], daemon=True).start()

    def before_compiling(self, loop: Loop, kinds: Hashable) -> None:
        form = form_of(loop, kinds)
        if self._waiting is None:
            self._start(without=form)
        with self._turn:
            self._waiting = [other for other in self._waiting or () if other != form]
        while (done := self._done.get(form)) and not done.is_set():
            _compile(other) if (other := self._take(for_a_helper=False)) else done.wait()

    def stop(self) -> None:
        with self._turn:
            self._waiting = []
        for process in self._processes:
            process.kill()


@contextmanager
def compiling_ahead(parts: Collection[str], cores: int) -> Iterator[None]:
    """For a job with these parts of the list. Nothing happens until one of its loops is missing from the cache."""
    team = _Team(parts, min(cores - 1, MAX_HELPERS))
    BEFORE_COMPILING.append(team.before_compiling)
    try:
        yield
    finally:
        BEFORE_COMPILING.remove(team.before_compiling)
        team.stop()
