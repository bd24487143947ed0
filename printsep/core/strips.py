"""Strips: runs of rows of a fixed height, which are computed once and cached, whatever bands are asked for.

Several planes can share a strip's work, and its result cannot depend on the band height or on the number of threads.
"""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from typing import Generic, TypeVar, cast

import numpy as np

from printsep.core.engine import Run
from printsep.core.tones import Array

T = TypeVar("T", covariant=True)
Input = TypeVar("Input")
Carry = TypeVar("Carry")

SPARE_STRIPS = 3  # beyond those of the bands under way: the one above, the one below, and one made ahead


@dataclass
class _Entry(Generic[T]):
    lock: threading.Lock = field(default_factory=threading.Lock)
    value: T | None = None

    @property
    def under_way(self) -> bool:
        return self.value is None and self.lock.locked()


@dataclass
class _Cache(Generic[T]):
    """The strips that one run used last."""

    lock: threading.Lock = field(default_factory=threading.Lock)
    entries: OrderedDict[int, _Entry[T]] = field(default_factory=OrderedDict)
    capacity: int = 0

    def entry(self, index: int) -> _Entry[T]:
        with self.lock:
            entry = self.entries.get(index) or self.entries.setdefault(index, _Entry())
            # Work goes downwards, so the next strips count as used too: a thread that lags may still need them.
            for needed in range(index, index + self.capacity):
                if needed in self.entries:
                    self.entries.move_to_end(needed)
            if len(self.entries) > self.capacity:
                self.entries.popitem(last=False)
            return entry


class Strips(Generic[T]):
    """`make(run, top, bottom)` gives a strip's value: as a rule, a list with an array for each plane."""

    def __init__(self, height: int, rows: int, make: Callable[[Run, int, int], T]) -> None:
        self.height, self.strip_rows, self.make = height, rows, make

    def _cache(self, run: Run) -> _Cache[T]:
        return cast("_Cache[T]", run.caches.get(self) or run.caches.setdefault(self, _Cache()))

    def covering(self, run: Run, top: int, bottom: int) -> Iterator[tuple[int, T]]:
        """The top row and the value of each strip that holds some of these rows."""
        cache, needed = self._cache(run), math.ceil(run.window * (bottom - top) / self.strip_rows)
        cache.capacity = max(cache.capacity, needed + SPARE_STRIPS)
        for index in range(top // self.strip_rows, (bottom - 1) // self.strip_rows + 1):
            yield index * self.strip_rows, self._value(run, index)

    def rows(self: "Strips[Sequence[Array] | Array]", run: Run, top: int, bottom: int, which: int = 0) -> Array:
        """Rows of one of the arrays."""
        strips = self.covering(run, top, bottom)
        parts = [arrays[which][max(0, top - start) : bottom - start] for start, arrays in strips]
        return np.ascontiguousarray(parts[0]) if len(parts) == 1 else np.concatenate(parts)

    def _value(self, run: Run, index: int) -> T:
        cache, is_last = self._cache(run), (index + 1) * self.strip_rows >= self.height
        entry = cache.entry(index)
        if entry.under_way and not is_last and not cache.entry(index + 1).under_way:
            self._cached(run, index + 1)  # better than waiting for the thread that is making this one
        return self._cached(run, index, entry)

    def _cached(self, run: Run, index: int, entry: _Entry[T] | None = None) -> T:
        entry = entry or self._cache(run).entry(index)
        with entry.lock:
            if run.cancelled:
                raise CancelledError
            if entry.value is None:
                entry.value = self.make(run, index * self.strip_rows, min((index + 1) * self.strip_rows, self.height))
            return entry.value


class Scan(Strips[tuple[T, Carry]]):
    """Strips of which each needs something from the one above, as in error diffusion. Each is a value and a carry.

    `fetch` gets a strip's input, in parallel. `step(input, carry)` then runs in turn and returns
    the strip's value and the next carry; the first carry is None. It must not change the carry it is given.
    """

    def __init__(
        self,
        height: int,
        rows: int,
        fetch: Callable[[Run, int, int], Input],
        step: Callable[[Input, Carry | None], tuple[T, Carry]],
    ) -> None:
        def make(run: Run, top: int, bottom: int) -> tuple[T, Carry]:
            fetched = fetch(run, top, bottom)
            return step(fetched, self._value(run, top // rows - 1)[1] if top else None)

        super().__init__(height, rows, make)

    def _value(self, run: Run, index: int) -> tuple[T, Carry]:
        """After all strips between it and the last one that is still cached."""
        start = index
        while start > 0 and start not in self._cache(run).entries:
            start -= 1
        for earlier in range(start + 1, index):
            self._cached(run, earlier)
        return self._cached(run, index)
