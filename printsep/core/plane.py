"""A plane: the pixels of one ink or one channel, computed on demand. Its raster says what they mean."""

import functools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.typing import DTypeLike

import printsep.core.bits as bits
from printsep.core.bands import Band, Bare, Curved, Dense, TwoLevel
from printsep.core.engine import Run
from printsep.core.tiles import Table, Tile
from printsep.core.tones import Array, look_up, rescale

Size = tuple[int, int]
Rows = Callable[[Run, int, int], Array]
"""(run, top, bottom) -> those rows, C-contiguous. The caller must not write to them."""


class HalftoneFilter(Protocol):
    """What later steps ask of the halftoning filter that made a plane. filters/halftone.py explains each."""

    _has_thresholds: ClassVar[bool]

    def _shared_thresholds(self) -> Hashable | None: ...

    def apply(self, img: Any) -> Any: ...


@dataclass(frozen=True)
class Screening:
    """How a plane's pixels were halftoned. A step that makes new pixels makes a plane without one."""

    method: str
    filter: HalftoneFilter | None = None  # as it was set for this plane
    dpi: float | None = None  # at which its lengths and its ruling count
    lpi: float | None = None
    angle: float | None = None
    tones: "Plane | None" = field(default=None, compare=False, repr=False)  # that it was halftoned from

    def ruling(self, dpi: float) -> float | None:
        """In lines per inch, when the plane is printed at this resolution."""
        return self.lpi and self.dpi and self.lpi * (dpi / self.dpi)

    def without_tones(self) -> "Screening":
        """For dots that were moved away from the tones that they were made from."""
        return replace(self, tones=None)

    def enlarged(self, times: float) -> "Screening":
        """Of the same dots with their pixels repeated. Only a filter that goes by a ruling can make those again."""
        return replace(self, filter=self.filter if self.lpi else None, dpi=self.dpi and self.dpi * times)


class Scale(NamedTuple):
    """How many pixels a plane has for each one of its sources'."""

    across: float = 1
    down: float = 1
    interpolated: bool = False


@dataclass(frozen=True, eq=False)
class Plane:
    band: Callable[[Run, int, int], Band]  # (run, top, bottom)
    size: Size
    dtype: np.dtype  # bool, uint8 or uint16
    sources: tuple["Plane", ...] = ()  # the planes that `band` reads
    scale: Scale = Scale()
    screening: Screening | None = None
    is_scanned: bool = False  # whether its own step needs the rows above
    is_long: bool = False  # whether its own step is known to repay all threads from the first band on

    @classmethod
    def of_rows(cls, rows: Rows, size: Size, dtype: DTypeLike, sources: Sequence["Plane"] = ()) -> "Plane":
        return cls(lambda *band: Dense(rows(*band)), size, np.dtype(dtype), tuple(sources))

    @classmethod
    def blank(cls, size: Size, dtype: DTypeLike) -> "Plane":
        def band(_: Run, top: int, bottom: int) -> Band:
            if np.dtype(dtype) == np.bool_:
                return TwoLevel(size[0], lambda: np.zeros((bottom - top, bits.word_count(size[0])), np.uint64))
            return Bare((bottom - top, size[0]), dtype)

        return cls(band, size, np.dtype(dtype))

    @property
    def binary(self) -> bool:
        return self.dtype == np.bool_

    @property
    def tones(self) -> "Plane | None":
        """The plane itself; or for a halftone, what its dots were made from, if that is known and still fits it."""
        tones = self.screening.tones if self.screening else self
        return tones if tones and tones.size == self.size else None

    @functools.cached_property
    def row_cost(self) -> float:
        """The most pixels that any step so far touches for one of these rows, by which bands get their height."""
        return max([self.size[0], *(source.row_cost / self.scale.down for source in self.sources)])

    @functools.cached_property
    def in_turn(self) -> bool:
        """Whether any step so far needs the rows above."""
        return self.is_scanned or any(source.in_turn for source in self.sources)

    @functools.cached_property
    def repays_threads(self) -> bool:
        return self.is_long or any(source.repays_threads for source in self.sources)

    @functools.cached_property
    def edge_width(self) -> float:
        """Over how many pixels interpolation has spread what was a hard edge in the image."""
        zoom = max(self.scale.across, self.scale.down)
        inherited = zoom * max((source.edge_width for source in self.sources), default=0)
        if not self.scale.interpolated:
            return inherited
        return inherited + (zoom if zoom > 1 else 2)  # reducing, each pixel reaches to the middle of its neighbours

    def rows(self, run: Run, top: int, bottom: int) -> Array:
        return self.band(run, top, bottom).pixels()

    def map(self, function: Callable[..., Array], dtype: DTypeLike, *others: "Plane") -> "Plane":
        """A function of each pixel by itself, and of the same pixel of `others`."""
        planes = (self, *others)
        return Plane.of_rows(lambda *band: function(*(plane.rows(*band) for plane in planes)), self.size, dtype, planes)

    def _same_dots(self, change: Callable[[Band], Band], dtype: DTypeLike) -> "Plane":
        """For a change of values that leaves a halftone's dots where they are."""
        size, screening = self.size, self.screening
        return Plane(lambda *band: change(self.band(*band)), size, np.dtype(dtype), (self,), screening=screening)

    def to(self, dtype: DTypeLike) -> "Plane":
        if self.dtype == dtype:
            return self
        return self._same_dots(lambda band: Dense(rescale(band.pixels(), dtype)), dtype)

    def graded(self) -> "Plane":
        """This plane in a type that has room for tones."""
        return self.to(np.uint8) if self.binary else self

    def through(self, values: Array | Table) -> "Plane":
        """This plane through a table with an entry for every 8-bit value, or for every 16-bit one."""
        table = values if isinstance(values, Table) else Table(values)

        def looked_up(band: Band) -> Band:
            return Curved(band, table) if table.rising else Dense(look_up(table.values, band.pixels()))

        return self.to(table.tone_type)._same_dots(looked_up, table.values.dtype)

    def inverted(self) -> "Plane":
        def opposite(band: Band) -> Band:
            if not self.binary:
                return Dense(~band.pixels())
            if isinstance(band, TwoLevel) and band.opposite:
                return band.opposite
            width = self.size[0]
            return TwoLevel(width, lambda: bits.inverted(band.words(), width), lambda: ~band.pixels(), band)

        return self._same_dots(opposite, self.dtype)

    def above(self, tile: Callable[[], Tile]) -> "Plane":
        """Set where the tones exceed their thresholds. The tile is asked for only when pixels are."""

        def band(run: Run, top: int, bottom: int) -> Band:
            thresholds, tones = tile(), self.band(run, top, bottom)
            words = functools.partial(tones.above, thresholds, top)
            return TwoLevel(self.size[0], words, lambda: thresholds.pixels(tones.pixels(), top))

        return Plane(band, self.size, np.dtype(bool), (self,))

    def screened_by(self, screening: Screening | None) -> "Plane":
        return replace(self, screening=screening)
