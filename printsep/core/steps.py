"""The three kinds of step that make new planes: from one pixel, from a margin around it, or from the rows above.

A step gives only its work on some rows. These functions fetch the margins, cache the strips, and carry things over.
A step on one plane that needs no cache is `Plane.map`, and one that changes only a few places is in sparse_edits.py.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from printsep.core.bands import Band, TwoLevel
from printsep.core.channels import pixels_of
from printsep.core.engine import Run, band_height
from printsep.core.plane import Plane, Scale, Size
from printsep.core.strips import Scan, Strips
from printsep.core.tones import Array

Input = TypeVar("Input")
Output = TypeVar("Output")
Carry = TypeVar("Carry")

SHARED_WORK = 8  # a step on all planes at once has about this many arrays of a strip's size in hand


class Window(NamedTuple):
    """A strip of some planes, with its margin above and below as far as the image goes."""

    planes: list[Array]
    top: int  # the first row's place in the image
    own: slice  # the rows that are the strip itself


def _fetcher(planes: Sequence[Plane], margin: int) -> Callable[[Run, int, int], Window]:
    def fetch(run: Run, top: int, bottom: int) -> Window:
        first, last = max(0, top - margin), min(planes[0].size[1], bottom + margin)
        rows = pixels_of([plane.band(run, first, last) for plane in planes])
        return Window(rows, first, slice(top - first, bottom - first))

    return fetch


def _strip_rows(planes: Sequence[Plane], margin: int) -> int:
    """Small enough for the cache, unless the margins would then be most of the work."""
    by_cost = band_height(SHARED_WORK * max(plane.row_cost for plane in planes))
    return max(by_cost, 1 << (4 * margin - 1).bit_length() if margin else 1)


def planes_of(
    strips: Strips[Sequence[Array] | Array],
    size: Size,
    dtypes: Sequence[DTypeLike],
    sources: Sequence[Plane],
    scale: Scale = Scale(),
) -> list[Plane]:
    """A plane for each of the strips' arrays."""
    rows = (functools.partial(strips.rows, which=index) for index in range(len(dtypes)))
    planes = (Plane.of_rows(own, size, dtype, sources) for own, dtype in zip(rows, dtypes, strict=True))
    return [replace(plane, scale=scale) for plane in planes]


def with_margin(
    planes: Sequence[Plane],
    margin: int,
    work: Callable[[Window], Sequence[Array] | Array],
    dtypes: Sequence[DTypeLike],
    *,
    rows: int | None = None,
    zoom: int = 1,
) -> list[Plane]:
    """New planes, one for each of `dtypes`, from work that sees `margin` more rows above and below.

    `work` returns all rows of its window, enlarged `zoom` times. `rows` is the height of a strip, for
    work whose result depends on that.
    """
    fetch = _fetcher(planes, margin)

    def make(run: Run, top: int, bottom: int) -> list[Array]:
        window = fetch(run, top // zoom, bottom // zoom)
        own = slice(window.own.start * zoom, window.own.stop * zoom)
        # A copy lets go of the margins.
        return [result[own].copy() if margin else result for result in work(window)]

    size = planes[0].size[0] * zoom, planes[0].size[1] * zoom
    strips = Strips(size[1], (rows or _strip_rows(planes, margin)) * zoom, make)
    return planes_of(strips, size, dtypes, planes, Scale(zoom, zoom))


def each_pixel(
    planes: Sequence[Plane], work: Callable[..., Sequence[Array] | Array], dtypes: Sequence[DTypeLike]
) -> list[Plane]:
    """New planes from a function of each pixel of several planes, which they evaluate only once."""
    return with_margin(planes, 0, lambda window: work(*window.planes), dtypes)


def from_above(
    planes: Sequence[Plane],
    work: Callable[[Input, Carry | None], tuple[Output, Carry]],
    dtype: DTypeLike,
    rows: int,
    *,
    margin: int = 0,
    before: Callable[[Window], Input] = lambda window: window,  # type: ignore[assignment, return-value]
    after: Callable[[Output, int], Array] = lambda strip, rows: np.asarray(strip),
) -> Plane:
    """A new plane from work that takes strips of `rows` in turn, and hands something on from each to the next.

    `work(window, carry)` returns the strip without its margin, and the next carry. The first carry is None.
    What need not wait its turn goes `before` the work, or `after` it with the strip's number of rows.
    """
    height, fetch = planes[0].size[1], _fetcher(planes, margin)
    scan = Scan(height, rows, lambda *strip: before(fetch(*strip)), work)

    def finished(run: Run, top: int, bottom: int) -> list[Array]:
        return [after(strip, bottom - top) for _, (strip, _) in scan.covering(run, top, bottom)]

    return replace(planes_of(Strips(height, rows, finished), planes[0].size, [dtype], planes)[0], is_scanned=True)


def cached(plane: Plane) -> Plane:
    """The same plane, computed only once however many steps read it."""

    def make(run: Run, top: int, bottom: int) -> list[Array]:
        band = plane.band(run, top, bottom)
        return [band.words() if plane.binary else band.pixels()]

    strips = Strips(plane.size[1], band_height(plane.row_cost), make)
    if not plane.binary:
        return planes_of(strips, plane.size, [plane.dtype], [plane])[0].screened_by(plane.screening)

    def packed(run: Run, top: int, bottom: int) -> Band:
        return TwoLevel(plane.size[0], lambda: strips.rows(run, top, bottom))

    return Plane(packed, plane.size, plane.dtype, (plane,), screening=plane.screening)
