"""Work that is done in strips of a fixed height and cached, whatever bands are asked for.

Planes can share it, and its result cannot depend on the band height or on the number of threads.
"""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from printsep.core.engine import Run
from printsep.core.tones import Array

SPARE_STRIPS = 3  # beyond those of the bands under way: the one above, the one below, and one made ahead


@dataclass
class _Entry:
    lock: threading.Lock = field(default_factory=threading.Lock)
    value: Any = None

    @property
    def under_way(self) -> bool:
        return self.value is None and self.lock.locked()


@dataclass
class _Cache:
    """The strips that one run used last."""

    lock: threading.Lock = field(default_factory=threading.Lock)
    entries: OrderedDict[int, _Entry] = field(default_factory=OrderedDict)
    capacity: int = 0

    def entry(self, index: int) -> _Entry:
        with self.lock:
            entry = self.entries.get(index) or self.entries.setdefault(index, _Entry())
            self.entries.move_to_end(index)
            if len(self.entries) > self.capacity:
                self.entries.popitem(last=False)
            return entry


class Strips:
    """`make(run, top, bottom)` gives a strip's value: as a rule, a list with an array for each plane."""

    def __init__(self, height: int, rows: int, make: Callable[[Run, int, int], Any]) -> None:
        self.height, self.strip_rows, self.make = height, rows, make

    def covering(self, run: Run, top: int, bottom: int) -> Iterator[tuple[int, Any]]:
        """The top row and the value of each strip that holds some of these rows."""
        cache = run.caches.get(self) or run.caches.setdefault(self, _Cache())
        needed = math.ceil(run.window * (bottom - top) / self.strip_rows)
        cache.capacity = max(cache.capacity, needed + SPARE_STRIPS)
        for index in range(top // self.strip_rows, (bottom - 1) // self.strip_rows + 1):
            yield index * self.strip_rows, self._value(run, index)

    def rows(self, run: Run, top: int, bottom: int, which: int = 0) -> Array:
        """Rows of one of the arrays."""
        parts = [
            arrays[which][max(0, top - start) : bottom - start] for start, arrays in self.covering(run, top, bottom)
        ]
        return np.ascontiguousarray(parts[0]) if len(parts) == 1 else np.concatenate(parts)

    def _value(self, run: Run, index: int) -> Any:
        cache, is_last = run.caches[self], (index + 1) * self.strip_rows >= self.height
        if cache.entry(index).under_way and not is_last and not cache.entry(index + 1).under_way:
            self._cached(run, index + 1)  # better than waiting for the thread that is making this one
        return self._cached(run, index)

    def _cached(self, run: Run, index: int) -> Any:
        entry = run.caches[self].entry(index)
        with entry.lock:
            if run.cancelled:
                raise CancelledError
            if entry.value is None:
                entry.value = self._made(run, index)
            return entry.value

    def _made(self, run: Run, index: int) -> Any:
        return self.make(run, index * self.strip_rows, min((index + 1) * self.strip_rows, self.height))


class Scan(Strips):
    """Strips of which each needs something from the one above, as in error diffusion.

    `make` fetches a strip's input, in parallel. `step(input, carry)` then runs in turn and returns
    the strip's value and the next carry; the first carry is None. It must not change the carry it is given.
    """

    def __init__(
        self,
        height: int,
        rows: int,
        make: Callable[[Run, int, int], Any],
        step: Callable[[Any, Any], tuple[Any, Any]],
    ) -> None:
        super().__init__(height, rows, make)
        self.step = step

    def _value(self, run: Run, index: int) -> Any:
        value, _ = self._caught_up(run, index)
        return value

    def _caught_up(self, run: Run, index: int) -> Any:
        """A strip with its carry, after all strips between it and the last one that is still cached."""
        start = index
        while start > 0 and start not in run.caches[self].entries:
            start -= 1
        for earlier in range(start + 1, index):
            self._cached(run, earlier)
        return self._cached(run, index)

    def _made(self, run: Run, index: int) -> Any:
        fetched = super()._made(run, index)
        _, carry = self._caught_up(run, index - 1) if index else (None, None)
        return self.step(fetched, carry)
