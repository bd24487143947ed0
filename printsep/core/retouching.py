"""Steps that change only a few places, such as a trap at its edges. Everywhere else a plane stays on the tuned path."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from printsep.core.bands import BOUNDS_WIDTH, Band, Bounds
from printsep.core.bits import WORD, word_count
from printsep.core.engine import MAX_BAND_ROWS, Run
from printsep.core.extremes import flat_arrays, pitch_for
from printsep.core.patches import Patched, Patches, collect
from printsep.core.plane import Plane
from printsep.core.strips import Strips
from printsep.core.tones import Array

AREA_WIDTH = 900  # at most, with its margins, so that the work on it stays in the processor's cache
ROWS_PER_MARGIN = 4  # at least, in a strip


class Area(NamedTuple):
    """A rectangle of several planes with a margin all round, where the image's edge is repeated."""

    flat: Array  # a row for each plane, as extremes.py wants them
    rows: int
    columns: int
    pitch: int
    bounds: Bounds  # on the tones, with a row for each plane

    @property
    def planes(self) -> Array:
        return self.flat[:, : self.rows * self.pitch].reshape(-1, self.rows, self.pitch)[..., : self.columns]


class Change(NamedTuple):
    """New tones for the first planes of an area, laid out like it but without its margin, of which some rows count."""

    flat: Array
    top: int
    bottom: int


def _bounds_nearby(bands: Sequence[Band], sight: int) -> Bounds:
    """A row for each band, in which the bounds also cover the columns within `sight`."""
    low, high = np.array([band.bounds() for band in bands], np.int32).swapaxes(0, 1)
    for _ in range(-(-sight // BOUNDS_WIDTH)):
        for bound, extreme in ((low, np.minimum), (high, np.maximum)):
            bound[:, 1:] = extreme(bound[:, 1:], bound[:, :-1])
            bound[:, :-1] = extreme(bound[:, :-1], bound[:, 1:])
    return Bounds(low, high)


def _spans(needed: Array, longest: int) -> Iterator[tuple[int, int]]:
    """The columns where work is needed, in whole words, and in pieces of about equal length."""
    words = np.logical_or.reduceat(needed, np.arange(0, len(needed), WORD // BOUNDS_WIDTH))
    edges = np.flatnonzero(np.diff(words, prepend=False, append=False)).tolist()
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        pieces = -(-(stop - start) * WORD // longest)
        cuts = [WORD * (start + (stop - start) * piece // pieces) for piece in range(pieces + 1)]
        yield from zip(cuts, cuts[1:], strict=False)  # noqa: RUF007


def _area(bands: Sequence[Band], rows: range, columns: range, inside: tuple[range, range], bounds: Bounds) -> Area:
    """`rows` and `columns` may reach beyond the image, of which the bands hold those `inside`."""
    pitch = pitch_for(len(columns))
    area = Area(flat_arrays(len(bands), len(rows) * pitch), len(rows), len(columns), pitch, bounds)
    left, right = max(columns.start, inside[1].start), min(columns.stop, inside[1].stop)
    above, before = inside[0].start - rows.start, left - columns.start
    below, after = above + len(inside[0]), before + right - left
    for band, flat in zip(bands, area.flat, strict=True):
        band.copy_columns(left, right, flat[above * pitch + before :], pitch)
    if (above, before, below, after) != (0, 0, area.rows, area.columns):
        planes = area.planes
        planes[..., :before], planes[..., after:] = planes[..., before, None], planes[..., after - 1, None]
        planes[:, :above], planes[:, below:] = planes[:, above, None], planes[:, below - 1, None]
    return area


def only_where(
    planes: Sequence[Plane],
    needed: Callable[[Bounds], Array],
    work: Callable[[Area], Change | None],
    *,
    margin: int = 0,
    sight: int = 0,
) -> list[Plane]:
    """The same planes in 16 bits, as some work changes them.

    `needed` gets bounds on the tones within `sight` of each few columns, a row for each plane, and says for
    which of them the work may change anything. `work` returns what changes in an area, or None.
    """
    planes = [plane.to(np.uint16) for plane in planes]
    width, height = planes[0].size
    longest = max(AREA_WIDTH - 2 * margin, 4 * margin) // WORD * WORD

    def make(run: Run, top: int, bottom: int) -> list[Patches]:
        held = range(max(0, top - margin), min(height, bottom + margin))
        bands = [plane.band(run, held.start, held.stop).settled() for plane in planes]
        low, high = bounds = _bounds_nearby(bands, sight)
        room, counts = (bottom - top) * word_count(width) + 1, [0] * len(planes)
        found = [(np.empty((room, 2), np.int32), np.empty((room, WORD), np.uint16)) for _ in planes]
        for left, right in _spans(needed(bounds), longest):
            own, right = slice(left // BOUNDS_WIDTH, right // BOUNDS_WIDTH), min(right, width)
            rows, columns = range(top - margin, bottom + margin), range(left - margin, right + margin)
            area = _area(bands, rows, columns, (held, range(width)), Bounds(low[:, own], high[:, own]))
            if change := work(area):
                where = (area.pitch, change[1:], right - left, (left, top))
                for at, new in enumerate(change.flat):
                    old = area.flat[at, margin * (area.pitch + 1) :]
                    counts[at] = collect(old, new, *where, found[at], counts[at])
        return [
            Patches(places[:count].copy(), tones[:count].copy())
            for (places, tones), count in zip(found, counts, strict=True)
        ]

    strips = Strips(height, max(MAX_BAND_ROWS, 1 << (ROWS_PER_MARGIN * margin - 1).bit_length()), make)

    def patched(index: int, run: Run, top: int, bottom: int) -> Band:
        patches = [strip[index] for _, strip in strips.covering(run, top, bottom) if len(strip[index].places)]
        band = planes[index].band(run, top, bottom)
        return Patched(band, top, width, patches) if patches else band

    return [
        Plane(functools.partial(patched, index), plane.size, plane.dtype, tuple(planes))
        for index, plane in enumerate(planes)
    ]
