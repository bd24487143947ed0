"""The value that flows between filters."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from printsep import channels, settings
from printsep.engine import Rows, Run, Strips, band_height, map_bands
from printsep.errors import ImageError, warn
from printsep.tones import WHITE, Array, Rgb, look_up, rescale

T = TypeVar("T")

GRAY = ("Gray",)
RGB = ("Red", "Green", "Blue")
CMYK = ("Cyan", "Magenta", "Yellow", "Black")
ASSUMED_DPI = 300.0
OVERRUN = 64  # pixels that a vector may reach past the end of a row
MAX_SIDE = 500_000
MAX_PLATE_PIXELS = 100 * 10**9
MAX_PICTURE_PIXELS = 2**30  # for what must be in memory at once


@dataclass(frozen=True)
class Ink:
    color: Rgb | None  # as a solid looks; None for a base coat that the other inks hide
    angle: float  # of its AM screen, unless the user gives another


PROCESS_INKS = {
    "Cyan": Ink((0, 255, 255), 15),
    "Magenta": Ink((255, 0, 255), 75),
    "Yellow": Ink((255, 255, 0), 0),
    "Black": Ink((0, 0, 0), 45),
}


@dataclass(frozen=True)
class Screening:
    """How a plane was halftoned."""

    method: str
    lpi: float | None = None
    angle: float | None = None
    repeat: Callable[["Raster"], "Raster"] | None = None  # halftones other tones in the same way


class Blend(NamedTuple):
    """Enlarged rows, one step short: row y is `source[first[y]]`, with `shares[y]` of the next one."""

    source: Array  # with OVERRUN spare columns
    first: Array
    shares: Array


@dataclass(frozen=True, eq=False)
class Plane:
    name: str
    rows: Rows
    dtype: Any  # bool, uint8 or uint16
    ink: Ink | None = None  # None for light
    slot: int = 0  # its place in a separation, which picks its random mask
    screening: Screening | None = None
    gain: Array | None = None  # 16-bit table of what the press will add, once a curve has allowed for it
    # Shortcuts to the same pixels, for a next step that can take them. A plate job runs through both.
    blend: Callable[[Run, int, int], Blend] | None = None
    words: Rows | None = None  # 64 pixels each, from the lowest bit

    @property
    def binary(self) -> bool:
        return np.dtype(self.dtype) == np.bool_

    def having(self, rows: Rows, dtype: DTypeLike) -> "Plane":
        return replace(self, rows=rows, dtype=dtype, blend=None, words=None)

    def map(self, function: Callable[..., Array], dtype: DTypeLike, *others: "Plane") -> "Plane":
        """This plane with a pixel-by-pixel function applied to its rows and those of `others`."""
        sources = [plane.rows for plane in (self, *others)]
        return self.having(lambda *band: function(*(rows(*band) for rows in sources)), dtype)

    def through(self, table: Array) -> "Plane":
        """This plane through a table with an entry for every 8-bit value, or for every 16-bit one."""
        table = np.ascontiguousarray(table)
        return self.to({256: np.uint8, 65536: np.uint16}[len(table)]).map(
            lambda tones: look_up(table, tones), table.dtype
        )

    def to(self, dtype: DTypeLike) -> "Plane":
        return self if np.dtype(self.dtype) == dtype else self.map(lambda tones: rescale(tones, dtype), dtype)

    def graded(self) -> "Plane":
        """This plane in a type that has room for tones."""
        return self.to(np.uint8) if self.binary else self

    def packed(self, run: Run, top: int, bottom: int) -> Array:
        """The rows of a two-level plane as `words`, with zeros after the last pixel."""
        if self.words:
            return self.words(run, top, bottom)
        packed = np.packbits(self.rows(run, top, bottom), axis=1, bitorder="little")
        return np.pad(packed, ((0, 0), (0, -packed.shape[1] % 8))).view("<u8")

    def inverted(self) -> "Plane":
        return self.map(np.invert, self.dtype)


def flat_plane(name: str, width: int, value: Any) -> Plane:
    return Plane(name, lambda _, top, bottom: np.full((bottom - top, width), value), value.dtype)


@dataclass(frozen=True)
class Indexed:
    """What a quantised picture is made of."""

    plane: Plane
    colors: tuple[Rgb, ...]
    names: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Raster:
    """Named planes of one size, evaluated on demand in bands of rows.

    Rasters come from `read` and from filters. They offer `size` (width, height), `dpi` (across and
    down, or None), `names`, `raster["Cyan"]`, `np.asarray(raster)` and `to_array`; the rest is internal.
    In light planes 0 is black; in ink planes 0 is bare paper.
    """

    planes: tuple[Plane, ...]
    size: tuple[int, int]
    dpi: tuple[float, float] | None = None
    separated: bool = False
    alpha: Plane | None = None
    indexed: Indexed | None = None
    profile: bytes | None = None  # ICC: of the light values if not sRGB, or of the press
    paper: Rgb = WHITE
    source: Path | None = None  # never to be overwritten
    load: float = 0  # pixels that earlier steps touch for one row, where that is more than the width
    softness: float = 0  # pixels over which interpolation has spread a hard edge
    caller: tuple[str, Any] = field(default=("rgb", None))  # channel order and dtype for foreign steps

    def __post_init__(self) -> None:
        check_plate_size(*self.size)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(plane.name for plane in self.planes)

    @property
    def inked(self) -> bool:
        return self.planes[0].ink is not None

    @property
    def tone_type(self) -> np.dtype:
        """The narrowest type that holds every plane and has room for tones."""
        return np.result_type(np.uint8, *(plane.dtype for plane in self.planes))

    @property
    def row_pixels(self) -> float:
        return max(self.load, self.size[0])

    def __getitem__(self, name: str) -> "Raster":
        if name not in self.names:
            raise _NoSuchPlane(f"no plane named {name!r}; there are: {', '.join(self.names)}")
        plane = self.planes[self.names.index(name)]
        return self.having([plane], alpha=None, profile=self.profile if self.inked else None)

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __repr__(self) -> str:
        return f"<Raster {self.size[0]}x{self.size[1]}, dpi {self.dpi}: {', '.join(self.names)}>"

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.asarray(self.to_array(), dtype)

    def to_array(self, *, band_rows: int | None = None, threads: int | None = None) -> Array:
        """All pixels: H×W for one plane, else H×W×planes with alpha last. Two-level planes are bool."""
        planes = self.with_alpha()
        return self.gather(planes, np.result_type(*(plane.dtype for plane in planes)), band_rows, threads)

    def rgb_planes(self) -> list[Plane]:
        """Red, green and blue of a grey or RGB raster."""
        planes = self.planes * (3 // len(self.planes))
        return [replace(plane, name=name) for plane, name in zip(planes, RGB, strict=True)]

    def with_alpha(self) -> list[Plane]:
        return [*self.planes, *filter(None, [self.alpha])]

    def having(self, planes: Iterable[Plane], **changes: Any) -> "Raster":
        changes.setdefault("indexed", None)
        return replace(self, planes=tuple(planes), **changes)

    def with_indices(self, indexed: Indexed) -> "Raster":
        """The picture that these indices and colours make."""
        table: Array = np.zeros((3, 256), np.uint8)
        table[:, : len(indexed.colors)] = np.transpose(indexed.colors)
        names = GRAY if len(self.planes) == 1 and (table == table[0]).all() else RGB
        if np.isin(table, (0, 255)).all():
            table = table > 0
        planes = [replace(indexed.plane.through(values), name=name) for name, values in zip(names, table, strict=False)]
        return self.having(planes, indexed=indexed)

    def mixed(
        self, function: Callable[..., Sequence[Array] | Array], names: Sequence[str], dtype: DTypeLike
    ) -> list[Plane]:
        """New planes from a pixel-by-pixel function of all planes, which they evaluate only once."""
        strips = Strips(
            self.size[1],
            band_height(self.row_pixels * 8),
            lambda *band: function(*(plane.rows(*band) for plane in self.planes)),
        )
        return [Plane(name, strips.plane(index), dtype) for index, name in enumerate(names)]

    def map_bands(
        self, work: Callable[[Run, int, int], T], band_rows: int | None = None, threads: int | None = None
    ) -> Generator[T, None, None]:
        rows = band_height(self.row_pixels) if band_rows is None else band_rows
        return map_bands(
            work,
            self.size[1],
            settings.whole("band_rows", rows, 1, 2**31),
            None if threads is None else settings.whole("threads", threads, 1, 1024),
        )

    def gather(
        self, planes: Sequence[Plane], dtype: DTypeLike, band_rows: int | None = None, threads: int | None = None
    ) -> Array:
        """Evaluate planes into one new array."""
        width, height = self.size
        check_picture_size(width, height, "the result")
        out = np.empty((height, width, len(planes)), dtype)

        def fill(run: Run, top: int, bottom: int) -> None:
            channels.merge([plane.rows(run, top, bottom) for plane in planes], out[top:bottom])

        for _ in self.map_bands(fill, band_rows, threads):
            pass
        return out.reshape(height, width) if len(planes) == 1 else out

    def known_dpi(self) -> tuple[float, float]:
        """The resolution, or else the assumed one with a warning."""
        if self.dpi is None:
            warn(f"{self.source or 'the image'} has no resolution; assuming {ASSUMED_DPI:g} dpi")
        return self.dpi or (ASSUMED_DPI, ASSUMED_DPI)

    def pixels(self, length: settings.Length) -> float:
        """A length in this raster's pixels."""
        return settings.pixels(length, max(self.known_dpi()) if settings.is_physical(length) else 1)


class _NoSuchPlane(ImageError, KeyError):
    __str__ = ImageError.__str__


def check_plate_size(width: float, height: float, what: object = "the result") -> None:
    if max(width, height) > MAX_SIDE or width * height > MAX_PLATE_PIXELS:
        raise ImageError(
            f"{what}: {width:.0f}x{height:.0f} pixels is over the limit of {MAX_SIDE:,} a side "
            "and 100 gigapixels; lower the size or the resolution"
        )


def check_picture_size(width: int, height: int, what: object) -> None:
    if width * height > MAX_PICTURE_PIXELS:
        raise ImageError(
            f"{what}: {width}x{height} pixels is over the limit of 1 gigapixel for an image in memory; reduce it"
        )
    check_plate_size(width, height, what)


def as_inks(planes: Iterable[Plane], inks: Iterable[Ink]) -> list[Plane]:
    return [replace(plane, ink=ink, slot=slot) for slot, (plane, ink) in enumerate(zip(planes, inks, strict=True))]
