"""A plane that is put together from others. Each is screened where it is, so that only its bits are moved."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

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
        for (plane, start, _), _, rows, band in self.parts:
            first, last = max(left, start), min(right, start + plane.size[0])
            if first < last:
                out[rows, first - left : last - left] = band.columns(first - start, last - start)
        return out

    def _of_bits(self, words_of: Callable[[_Part], Array]) -> Array:
        out = np.zeros((self.shape[0], bits.word_count(self.shape[1])), np.uint64)
        for part in self.parts:
            beside = np.ones((1, self.shape[1]), bool)
            beside[:, part.of.left : part.of.left + part.of.plane.size[0]] = False
            out[part.rows] &= bits.pack(beside)
            bits.lay_over(words_of(part), part.rows.start, part.of.left, out)
        return out

    def words(self) -> Array:
        return self._of_bits(lambda part: part.band.words())

    def above(self, tile: Tile, top: int) -> Array:
        def screened(part: _Part) -> Array:
            _, across, down = part.of
            return part.band.above(seen_from(tile, across, down) if across or down else tile, part.first)

        return self._of_bits(screened)


def assembled(size: Size, placed: Sequence[Placed]) -> Plane:
    """They have one type, and lie within the size. A later one takes the place of an earlier, and all else is 0."""
    dtype = placed[0].plane.dtype

    def band(run: Run, top: int, bottom: int) -> Band:
        parts = []
        for one in placed:
            first, last = max(0, top - one.top), min(one.plane.size[1], bottom - one.top)
            if first < last:
                rows = slice(first + one.top - top, last + one.top - top)
                parts.append(_Part(one, first, rows, one.plane.band(run, first, last)))
        whole = _Assembled((bottom - top, size[0]), dtype, parts)
        return TwoLevel(size[0], whole.words) if dtype == np.bool_ else whole

    return Plane(band, size, dtype, tuple(one.plane for one in placed))
