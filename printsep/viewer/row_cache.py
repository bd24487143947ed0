"""A size-limited cache of computed rows, so that panning does not compute them again."""

import threading
from collections.abc import Callable

from printsep.core import Array, Plane, Raster, Run, steps
from printsep.core.bands import Band, Dense, TwoLevel

MEGABYTE = 2**20
Watch = Callable[[], None]
"""Called before each piece of work. It raises an error if nobody wants that any more."""


class _Room:
    def __init__(self, megabytes: int) -> None:
        self._left, self._lock = megabytes * MEGABYTE, threading.Lock()

    def take(self, size: int) -> bool:
        with self._lock:
            fits = size <= self._left
            self._left -= size * fits
            return fits


def _kept_plane(plane: Plane, room: _Room, watch: Watch) -> Plane:
    strips: dict[int, Array] = {}

    def strip(run: Run, top: int, bottom: int) -> Band:
        watch()
        rows = strips.get(top)
        if rows is None:
            band = plane.band(run, top, bottom)
            rows = band.words() if plane.binary else band.pixels()
            if room.take(rows.nbytes):
                strips[top] = rows
        return TwoLevel(plane.size[0], lambda: rows) if plane.binary else Dense(rows)

    # A cached plane asks only for whole strips, so their tops can stand for them.
    return steps.cached(Plane(strip, plane.size, plane.dtype, (plane,), screening=plane.screening))


def kept(raster: Raster, megabytes: int, watch: Watch) -> Raster:
    """The same pixels. The rows that are first asked for are the ones that stay."""
    room = _Room(megabytes)
    return raster.with_planes(_kept_plane(plane, room, watch) for plane in raster.planes)
