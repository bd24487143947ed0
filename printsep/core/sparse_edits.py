"""Steps that change only a few places of a plane, such as a trap at the edges or the ink limit in the shadows.

Only the areas that may change are computed. The changed pixels are kept as patches, each a run as long as a word, and
are laid over the band. Everywhere else the band keeps its quick way from the image to the plate's bits.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import printsep.core.bits as bits
from printsep.core.bands import BOUNDS_WIDTH, Band, Bounds
from printsep.core.bits import WORD, word_count
from printsep.core.engine import MAX_BAND_ROWS, Run
from printsep.core.plane import Plane
from printsep.core.strips import Strips
from printsep.core.tiles import Tile, compare_word, place_in_tile
from printsep.core.tones import Array
from printsep.jit.compiled import compiled, instruction
from printsep.jit.simd import Value, Vectors

LANES = 32  # tones of 16 bits, which fill a cache line
RUN = 4 * LANES  # the most that a loop takes at once, and so may read past the end of a row
AREA_WIDTH = 900  # at most, with its margins, so that the work on it stays in the processor's cache
ROWS_PER_MARGIN = 4  # at least, in a strip


def pitch_for(width: int) -> int:
    return -(-width // LANES) * LANES


def flat_arrays(count: int, size: int) -> Array:
    """Rows for 16-bit rectangles, with room to spare. Each starts on a cache line, which halves the time."""
    length = pitch_for(size) + RUN + LANES
    memory = np.empty(count * length + LANES, np.uint16)
    start = -memory.ctypes.data // memory.itemsize % LANES
    return memory[start : start + count * length].reshape(count, length)


class Area(NamedTuple):
    """A rectangle of several planes with a margin all round, where the image's edge is repeated."""

    flat: Array  # a row for each plane, with `pitch` from one row of pixels to the next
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
        return [Patches(*(part[:count].copy() for part in parts)) for parts, count in zip(found, counts, strict=True)]

    strips = Strips(height, max(MAX_BAND_ROWS, 1 << (ROWS_PER_MARGIN * margin - 1).bit_length()), make)

    def patched(index: int, run: Run, top: int, bottom: int) -> Band:
        patches = [strip[index] for _, strip in strips.covering(run, top, bottom) if len(strip[index].places)]
        band = planes[index].band(run, top, bottom)
        return Patched(band, top, width, patches) if patches else band

    bands = (functools.partial(patched, index) for index in range(len(planes)))
    return [Plane(band, (width, height), np.dtype(np.uint16), tuple(planes)) for band in bands]


class Patches(NamedTuple):
    places: Array  # the row in its plane and the column of each run
    tones: Array  # a row of WORD for each; what lies past the end of the plane's row is of no account


@instruction("array", "intp", "array", "intp", "array", "intp", gives="boolean")
def _keep_word(code: Vectors, old: Value, old_at: Value, new: Value, new_at: Value, out: Value, at: Value) -> Value:
    """Copy a run of new tones, and say whether it differs from the old one."""
    tones = code.load(new, new_at, WORD)
    code.store(tones, out, at)
    lanes_that_differ = code.llvm.icmp_unsigned("!=", tones, code.load(old, old_at, WORD))
    different = code.llvm.bitcast(lanes_that_differ, code.integer(WORD))
    return code.llvm.icmp_unsigned("!=", different, different.type(0))


@compiled
def collect(old: Array, new: Array, pitch: int, rows: tuple, width: int, corner: tuple, into: tuple, count: int) -> int:
    """Add the runs in which two flat rectangles differ to a list of `count`, and return the new count."""
    (left, top), (places, tones) = corner, into
    for y in range(rows[0], rows[1]):
        for x in range(0, width, WORD):
            places[count, 0], places[count, 1] = top + y, left + x
            count += _keep_word(old, y * pitch + x, new, y * pitch + x, tones, count * WORD)
    return count


@compiled
def _lay_over(places: Array, tones: Array, top: int, left: int, out: Array) -> None:
    for run in range(len(places)):
        y, start = places[run, 0] - top, places[run, 1] - left
        if 0 <= y < len(out):
            for x in range(max(0, start), min(out.shape[1], start + WORD)):
                out[y, np.uint64(x)] = tones[run, np.uint64(x - start)]


@compiled
def _screen(
    places: Array, tones: Array, lines: Array, period: int, shift: int, corner: tuple, top: int, out: Array
) -> None:
    for run in range(len(places)):
        y, x = places[run, 0], places[run, 1]
        if top <= y < top + len(out):
            line, at = place_in_tile(lines, period, shift, corner[1] + y, corner[0] + x)
            out[y - top, x // WORD] = compare_word(tones, run * WORD, lines, line * lines.shape[1] + at)


@compiled
def _widen(places: Array, tones: Array, width: int, low: Array, high: Array) -> None:
    for run in range(len(places)):
        start = places[run, 1]
        for x in range(start, min(width, start + WORD)):
            tone, at = tones[run, np.uint64(x - start)], np.uint64(x) // np.uint64(BOUNDS_WIDTH)
            low[at], high[at] = min(low[at], tone), max(high[at], tone)


@dataclass
class Patched(Band):
    """The patches may also lie in other rows than the band's."""

    tones: Band
    top: int
    width: int
    patches: list[Patches]

    def pixels(self) -> Array:
        return self.columns(0, self.width)

    def settled(self) -> Band:
        return Patched(self.tones.settled(), self.top, self.width, self.patches)

    def columns(self, left: int, right: int) -> Array:
        out = self.tones.columns(left, right).copy()
        for patches in self.patches:
            _lay_over(*patches, self.top, left, out)
        return out

    def above(self, tile: Tile, top: int) -> Array:
        out = self.tones.above(tile, top)
        for patches in self.patches:
            _screen(*patches, tile.lines, tile.period, tile.shift, (tile.left, tile.top), top, out)
        return bits.trimmed(out, self.width)

    def bounds(self) -> Bounds:
        bounds = self.tones.bounds()
        for patches in self.patches:
            _widen(*patches, self.width, *bounds)
        return bounds
