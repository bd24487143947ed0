"""The engine, which computes planes a band of rows at a time, on all cores.

A plane's pixels come from a pure function: the same rows always give the same values. Whatever one
evaluation must remember lives in its `Run`, never in a filter or a raster.
"""

import functools
import math
import os
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field
from typing import TypeVar

import printsep.core.settings as settings

T = TypeVar("T")
Item = TypeVar("Item")

BAND_PIXELS = 3_000_000  # large enough to hide Python's overhead, small enough to stay in the cache
MAX_BAND_ROWS = 128
WORTH_THREADS, SLOW_BAND = 0.005, 0.0003  # seconds: of all work left, and of one band, below which threads only cost
WORTH_TAKING_TURNS = 0.05  # the first of those, where each band must wake the thread that waits for it
MAX_THREADS = 16  # unless the user asks for more; each thread holds bands of its own
_THREADS: ContextVar[int | None] = ContextVar("threads", default=None)


@dataclass
class Run:
    """One evaluation."""

    window: int = 2  # how many bands may be under way at once
    cancelled: bool = False
    caches: dict[object, object] = field(default_factory=dict)


def band_height(row_pixels: float) -> int:
    """A power of two, so that bands and strips of different steps line up."""
    return min(MAX_BAND_ROWS, 1 << max(0, int(BAND_PIXELS / row_pixels).bit_length() - 1))


def checked_threads(threads: int | None) -> int | None:
    return None if threads is None else settings.whole("threads", threads, 1, 1024)


@contextmanager
def using_threads(threads: int | None) -> Iterator[None]:
    """Hold all work in the block to this many threads, such as the histogram that a filter takes when it is applied."""
    token = _THREADS.set(checked_threads(threads) or _THREADS.get())
    try:
        yield
    finally:
        _THREADS.reset(token)


def thread_count() -> int:
    """How many threads may work."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return _THREADS.get() or min(cores or 1, MAX_THREADS)


def map_each(work: Callable[[Item], T], items: Iterable[Item]) -> list[T]:
    """For a few long pieces of work, which run on all cores under the caller's own settings."""
    if thread_count() == 1:
        return list(map(work, items))
    with ThreadPoolExecutor(thread_count(), "printsep") as pool:
        results = [pool.submit(copy_context().run, work, item) for item in items]
    return [result.result() for result in results]


def _until_threads_pay(
    work: Callable[[int, int], T], bands: Iterator[tuple[int, int]], height: int, worth: float
) -> Iterator[T]:
    """Work on this thread, and stop once the bands that are left would take more than `worth` seconds."""
    fastest = math.inf
    for top, bottom in bands:
        started = time.perf_counter()
        result = work(top, bottom)
        fastest = min(fastest, time.perf_counter() - started)
        yield result
        left = fastest * (height - bottom) / (bottom - top) if top else fastest  # the first band also sets things up
        if left > worth and fastest > SLOW_BAND:
            return


def map_bands(
    work: Callable[[Run, int, int], T], height: int, rows: int, threads: int | None, *, in_turn: bool = False
) -> Generator[T, None, None]:
    """Yield `work(run, top, bottom)` for each band in order, working a few bands ahead.

    Without a number of threads, all cores join in once the work left proves long enough to repay them.
    """
    eager, threads = threads is not None, threads or thread_count()
    run = Run(window=2 * threads)
    bands = ((top, min(top + rows, height)) for top in range(0, height, rows))
    if threads == 1 or not eager:
        worth = math.inf if threads == 1 else WORTH_TAKING_TURNS if in_turn else WORTH_THREADS
        yield from _until_threads_pay(functools.partial(work, run), bands, height, worth)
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
