"""Evaluation in bands of rows, on all cores.

A plane's pixels come from a `Rows` function, which is pure: the same rows always give the same
values. Whatever one evaluation must remember lives in its `Run`, never in a filter or a raster.
"""

import math
import os
import threading
import time
from collections import OrderedDict, deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from printsep.tones import Array

T = TypeVar("T")

BAND_PIXELS = 2_600_000  # large enough to hide Python's overhead, small enough to stay in the cache
MAX_BAND_ROWS = 128
WORTH_THREADS, SLOW_BAND = 0.025, 0.0003  # seconds: of all work left, and of one band, below which threads only cost
MAX_THREADS = 16  # each thread holds bands of its own


@dataclass
class Run:
    """One evaluation."""

    window: int = 2  # how many bands may be under way at once
    cancelled: bool = False
    shelves: dict["Strips", "_Shelf"] = field(default_factory=dict)


Rows = Callable[[Run, int, int], Array]
"""(run, top, bottom) -> those rows, C-contiguous. The caller must not write to them."""


def band_height(row_pixels: float) -> int:
    """A power of two, so that bands and strips of different steps line up."""
    return min(MAX_BAND_ROWS, 1 << max(0, int(BAND_PIXELS / row_pixels).bit_length() - 1))


def core_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_THREADS)


def map_bands(
    work: Callable[[Run, int, int], T], height: int, rows: int, threads: int | None
) -> Generator[T, None, None]:
    """Yield `work(run, top, bottom)` for each band in order, working a few bands ahead.

    Without a number of threads, all cores join in once the work left proves long enough to repay them.
    """
    eager, threads = threads is not None, threads or core_count()
    run = Run(window=2 * threads)
    bands = ((top, min(top + rows, height)) for top in range(0, height, rows))
    if threads == 1 or not eager:
        fastest = math.inf
        for top, bottom in bands:
            started = time.perf_counter()
            result = work(run, top, bottom)
            fastest = min(fastest, time.perf_counter() - started)
            yield result
            left = fastest * (height - bottom) / rows if top else fastest  # the first band also sets things up
            if threads > 1 and left > WORTH_THREADS and fastest > SLOW_BAND:
                break
        else:
            return
    pool = ThreadPoolExecutor(threads, "printsep")  # one per run: a shared pool would not survive a fork
    pending: deque[Future[T]] = deque()
    try:
        for band in bands:
            pending.append(pool.submit(work, run, *band))
            if len(pending) == run.window:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        run.cancelled = True
        pool.shutdown(wait=not pending, cancel_futures=True)


@dataclass
class _Slot:
    lock: threading.Lock = field(default_factory=threading.Lock)
    value: Any = None

    @property
    def under_way(self) -> bool:
        return self.value is None and self.lock.locked()


@dataclass
class _Shelf:
    """The strips that one run used last."""

    lock: threading.Lock = field(default_factory=threading.Lock)
    slots: OrderedDict[int, _Slot] = field(default_factory=OrderedDict)
    capacity: int = 0

    def slot(self, index: int) -> _Slot:
        with self.lock:
            slot = self.slots.setdefault(index, _Slot())
            self.slots.move_to_end(index)
            if len(self.slots) > self.capacity:
                self.slots.popitem(last=False)
            return slot


class Strips:
    """Work that is done in strips of a fixed height, whatever bands are asked for.

    `make(run, top, bottom)` returns one array per plane. The planes share the work, and the result
    cannot depend on the band height.
    """

    def __init__(self, height: int, rows: int, make: Callable[[Run, int, int], Any]) -> None:
        self.height, self.rows, self.make = height, rows, make

    def plane(self, which: int = 0) -> Rows:
        def read(run: Run, top: int, bottom: int) -> Array:
            indices = range(top // self.rows, (bottom - 1) // self.rows + 1)
            self._make_room(run, len(indices))
            parts = [
                self._planes(run, index)[which][max(0, top - index * self.rows) : bottom - index * self.rows]
                for index in indices
            ]
            return np.ascontiguousarray(parts[0]) if len(parts) == 1 else np.concatenate(parts)

        return read

    def _make_room(self, run: Run, strips: int) -> None:
        shelf = run.shelves.get(self) or run.shelves.setdefault(self, _Shelf())
        shelf.capacity = max(shelf.capacity, run.window * strips + 2)

    def _planes(self, run: Run, index: int) -> Sequence[Array]:
        shelf = run.shelves[self]
        if (
            shelf.slot(index).under_way
            and (index + 1) * self.rows < self.height
            and not shelf.slot(index + 1).under_way
        ):
            self._strip(run, index + 1)  # better than waiting for the thread that is making this one
        return self._strip(run, index)

    def _strip(self, run: Run, index: int) -> Any:
        slot = run.shelves[self].slot(index)
        with slot.lock:
            if run.cancelled:
                raise CancelledError
            if slot.value is None:
                slot.value = self._compute(run, index)
            return slot.value

    def _compute(self, run: Run, index: int) -> Any:
        return self.make(run, index * self.rows, min((index + 1) * self.rows, self.height))


class Scan(Strips):
    """Strips of which each needs something from the one above, as in error diffusion.

    `make` fetches a strip's input, in parallel. `step(input, carry)` then runs in turn and returns
    the strip of one plane and the next carry; the first carry is None. It must not change the carry it is given.
    """

    def __init__(
        self,
        height: int,
        rows: int,
        make: Callable[[Run, int, int], Any],
        step: Callable[[Any, Any], tuple[Array, Any]],
    ) -> None:
        super().__init__(height, rows, make)
        self.step = step

    def _planes(self, run: Run, index: int) -> Sequence[Array]:
        return self._catch_up(run, index)[:1]

    def whole(self, run: Run, top: int) -> Array:
        """The strip that starts at `top`, in whatever layout `step` gave it."""
        self._make_room(run, 1)
        return self._catch_up(run, top // self.rows)[0]

    def _catch_up(self, run: Run, index: int) -> Any:
        start = index
        while start > 0 and start not in run.shelves[self].slots:
            start -= 1
        for earlier in range(start + 1, index):
            self._strip(run, earlier)
        return self._strip(run, index)

    def _compute(self, run: Run, index: int) -> Any:
        fetched = super()._compute(run, index)
        return self.step(fetched, self._catch_up(run, index - 1)[1] if index else None)


def with_margin(rows: Rows, run: Run, top: int, bottom: int, margin: int, height: int) -> tuple[Array, slice]:
    """Rows with up to `margin` more on both sides, and the slice that takes those off again."""
    first = max(0, top - margin)
    return rows(run, first, min(height, bottom + margin)), slice(top - first, bottom - first)
