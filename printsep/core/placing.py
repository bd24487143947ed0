"""A plane that is put together from others. Each is screened where it is, so that only its bits are moved."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

import printsep.core.bits as bits
from printsep.core.bands import Band, TwoLevel
from printsep.core.engine import Run
from printsep.core.plane import Plane, Size
from printsep.core.tiles import Tile, seen_from
from printsep.core.tones import Array


class Placed(NamedTuple):
    """A plane, and the place of its top left corner."""

    plane: Plane
    left: int
    top: int
    # Planes of one scope share their cached strips, which are freed once the work has passed the last of them.
    scope: Hashable | None = None


class _Part(NamedTuple):
    """The rows of a placed plane that lie in one band."""

    of: Placed
    first: int  # in that plane
    rows: slice  # in the band
    band: Band


@dataclass
class _Assembled(Band):
    shape: tuple[int, int]
    dtype: np.dtype
    parts: list[_Part]

    def pixels(self) -> Array:
        return self.columns(0, self.shape[1])

    def columns(self, left: int, right: int) -> Array:
        out = np.zeros((self.shape[0], right - left), self.dtype)
        for (plane, start, _, _), _, rows, band in self.parts:
            first, last = max(left, start), min(right, start + plane.size[0])
            if first < last:
                out[rows, first - left : last - left] = band.columns(first - start, last - start)
        return out

    def _of_bits(self, words_of: Callable[[_Part], Array]) -> Array:
        out = np.zeros((self.shape[0], bits.word_count(self.shape[1])), np.uint64)
        for part in self.parts:
            first, before = divmod(part.of.left, bits.WORD)
            covered = bits.pack(np.arange(before + part.of.plane.size[0])[None] >= before)
            out[part.rows, first : first + covered.shape[1]] &= ~covered
            bits.lay_over(words_of(part), part.rows.start, part.of.left, out)
        return out

    def words(self) -> Array:
        return self._of_bits(lambda part: part.band.words())

    def above(self, tile: Tile, top: int) -> Array:
        return self._of_bits(lambda part: part.band.above(seen_from(tile, part.of.left, part.of.top), part.first))


def assembled(size: Size, placed: Sequence[Placed]) -> Plane:
    """They have one type, and lie within the size. A later one takes the place of an earlier, and all else is 0."""
    dtype, ends = placed[0].plane.dtype, dict[Hashable, int]()
    for one in placed:
        if one.scope:
            ends[one.scope] = max(ends.get(one.scope, 0), one.top + one.plane.size[1])

    def own_run(run: Run, scope: Hashable | None) -> Run:
        return cast(Run, run.caches.setdefault(scope, Run(run.window))) if scope else run

    def band(run: Run, top: int, bottom: int) -> Band:
        for scope, end in ends.items():
            if end + run.window * (bottom - top) < top:
                run.caches.pop(scope, None)
        parts = []
        for one in placed:
            first, last = max(0, top - one.top), min(one.plane.size[1], bottom - one.top)
            if first < last:
                rows = slice(first + one.top - top, last + one.top - top)
                parts.append(_Part(one, first, rows, one.plane.band(own_run(run, one.scope), first, last)))
        whole = _Assembled((bottom - top, size[0]), dtype, parts)
        return TwoLevel(size[0], whole.words) if dtype == np.bool_ else whole

    return Plane(band, size, dtype, tuple(one.plane for one in placed))
