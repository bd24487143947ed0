"""The raster: an image or a separation as it passes from filter to filter. Its pixels are computed on demand."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

import printsep.core.channels as channels
import printsep.core.geometry as geometry
import printsep.core.own_steps as own_steps
import printsep.core.settings as settings
from printsep.core.content import GRAY, RGB, Colorant, Content, Indices, Ink, Inks, Light, Shares
from printsep.core.engine import Run, band_height, checked_threads, map_bands, thread_count
from printsep.core.errors import ImageError, SettingError, warn
from printsep.core.geometry import Frame, Mirror, Move, Turn
from printsep.core.ink_limit import within_limit
from printsep.core.plane import Plane, Size
from printsep.core.settings import check_picture_size, check_plate_size
from printsep.core.source_page import Coloring, Drawing, SourcePage
from printsep.core.steps import cached
from printsep.core.tones import Array, Color, Rgb

T = TypeVar("T")

ASSUMED_DPI = 300.0
SURELY_LONG = 100_000_000  # pixels, from which all threads start at once


@dataclass(frozen=True, eq=False, repr=False)
class Raster:
    """Named planes of one size, evaluated on demand in bands of rows.

    Rasters come from `read`, from filters and from `Raster.from_inks`. They offer `size` (width, height),
    `dpi` (across and down, or None), `names`, `kind`, `raster["Cyan"]`, `np.asarray(raster)`, `to_array`,
    `crop` and `reframed`, and to a filter of your own `map`, `scan` and `pixels`. The rest is internal.
    In light planes 0 is black; in ink planes 0 is bare paper. A picture's spot channels follow its colours.
    """

    planes: tuple[Plane, ...]
    content: Content
    dpi: tuple[float, float] | None = None
    alpha: Plane | None = None
    source: Path | None = None  # never to be overwritten
    deep: bool = False  # whether the image came with more than 8 bits
    spots: "Raster | None" = None  # a picture's spot channels, which wait beside it until it is separated
    trim: Shares | None = None  # where a page will be cut, if it says
    registration: Plane | None = None  # where a page has the colour Registration, which prints on every plate
    drawn: tuple[tuple[Plane, ...], Content, SourcePage["Raster"]] | None = None  # see `source_page`

    # Two methods need colour management, which is built on rasters. adapters/ supplies their work.
    _build_from_inks: ClassVar[Callable[..., "Raster"]]
    _draw_for_notebook: ClassVar[Callable[["Raster"], bytes]]

    def __post_init__(self) -> None:
        check_plate_size(*self.size)
        assert len(self.planes) == (1 if isinstance(self.content, Indices) else len(self.content.colorants))

    @classmethod
    def from_inks(
        cls,
        tones: Mapping[str, ArrayLike],
        dpi: float | tuple[float, float] | None = None,
        *,
        colors: Mapping[str, Color] | None = None,
        opacity: float | Mapping[str, float] = 0,
        paper: Color = "white",
        profile: str | Path = "gracol",
    ) -> "Raster":
        """A separation made of your own planes.

        Args:
            tones: For each of up to 16 inks, in printing order, its name and an H×W array in which 0 is
                bare paper: bool, uint8, uint16, or float from 0 to 1. The arrays are copied.
            dpi: Pixels per inch from 1 to 100,000, as one number or as (across, down). By default there is none.
            colors: The colour of each ink's solid on this paper, as a dict by name. By default an ink is the
                risograph's of its name, but Cyan, Magenta, Yellow and Black without a colour are process inks.
                All others are spot inks.
            opacity: How much an ink hides those below it, from 0 (the default) to 100 percent. One
                number is for all spot inks, and a dict gives it by name.
            paper: The colour of the stock; white by default.
            profile: The press of the process inks: a bundled name (by default gracol), an ICC file, or "none".

        >>> gold = Raster.from_inks({"Gold": np.full((2, 3), 0.5)}, dpi=300, colors={"Gold": "#d9a521"})
        >>> gold.names, gold.size, gold.kind
        (('Gold',), (3, 2), 'inks')
        """
        return cls._build_from_inks(tones, dpi, colors, opacity, paper, profile)

    def _repr_png_(self) -> bytes:
        """How a notebook shows it."""
        return Raster._draw_for_notebook(self)

    @property
    def size(self) -> Size:
        return self.planes[0].size

    @property
    def names(self) -> tuple[str, ...]:
        own = tuple(colorant.name for colorant in self.content.colorants)
        return own + self.spots.names if self.spots else own

    @property
    def kind(self) -> Literal["light", "inks", "indices"]:
        """What the planes hold. Indices are places in a palette, and show as light."""
        return "inks" if self.inked else "light" if isinstance(self.content, Light) else "indices"

    def __getitem__(self, name: str) -> "Raster":
        if name not in self.names:
            raise _NoSuchPlane(f"no plane named {name!r}; there are: {', '.join(self.names)}")
        if self.spots and self.names.index(name) >= len(self.colorants):
            return self.spots[name]
        return self.only([self.names.index(name)])

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __repr__(self) -> str:
        return f"<Raster {self.size[0]}x{self.size[1]}, dpi {self.dpi}: {', '.join(self.names)}>"

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.asarray(self.to_array(), dtype)

    def to_array(self, *, band_rows: int | None = None, threads: int | None = None) -> Array:
        """All pixels: H×W for one plane, else H×W×planes with alpha last. Two-level planes are bool.

        Args:
            band_rows: Rows computed at once, from 1 up; by default it suits the width. It never changes the result.
            threads: The most threads to use, from 1 to 1,024; by default all cores, up to 16.
        """
        planes = self.expanded().with_alpha()
        if self.spots:
            planes[len(self.colorants) : len(self.colorants)] = self.spots.planes
        return self.gather(planes, np.result_type(*(plane.dtype for plane in planes)), band_rows, threads)

    def crop(self, box: Sequence[int]) -> "Raster":
        """A part of the raster, with the very pixels that it has in the whole.

        It costs about its share of the rows. Under diffusion, all rows above it are computed too.

        Args:
            box: (left, top, right, bottom) in pixels, as in Pillow. It must lie within the raster.

        >>> np.asarray(Raster.from_inks({"Black": np.eye(3) > 0}).crop((1, 1, 3, 2))).tolist()
        [[True, False]]
        """
        pixels = replace(self, trim=None, drawn=None)._moved(Frame(geometry.checked_box(box, self.size), self.size))
        return replace(pixels, drawn=self.drawn)

    def reframed(self, box: Sequence[int] | None = None, *, turn: int = 0, mirror: bool = False) -> "Raster":
        """The raster turned, then mirrored, and then cropped or padded.

        Transparency, spot channels and the trim box move with it, and a page can still be drawn sharp at any size.

        Args:
            box: (left, top, right, bottom) in pixels of the turned raster; by default all of it. Where the box reaches
                beyond the raster there is bare paper: no ink, or white, which is transparent if the picture has alpha.
            turn: Degrees clockwise, from 0 (the default) to 270 in steps of 90. To be turned, pixels are held in
                memory, so turn before you resample. A page is drawn turned, which needs no such memory.
            mirror: True flips left and right; by default False.

        >>> np.asarray(Raster.from_inks({"Black": [[True, False]]}).reframed((0, -1, 1, 2), turn=90)).tolist()
        [[False], [True], [False]]
        """
        if turn not in (0, 90, 180, 270):
            raise SettingError(f"turn must be 0, 90, 180 or 270 degrees, not {turn!r}")
        raster = self._turned(Turn(int(turn) // 90)) if turn else self
        if settings.switch("mirror", mirror):
            raster = raster._moved(Mirror())
        if box is None:
            return raster
        frame = Frame(geometry.checked_box(box, raster.size, beyond=settings.MAX_SIDE), raster.size)
        return (raster.expanded() if frame.pads else raster)._moved(frame)  # a palette may have no white

    def map(
        self,
        function: Callable[[Array], Array],
        *,
        margin: int = 0,
        dtype: DTypeLike = np.uint16,
        result: DTypeLike | None = None,
    ) -> "Raster":
        """Each plane through a function that needs only the pixel itself, or a margin around it.

        Args:
            function: Takes some whole rows of one plane, and returns an array of the same shape. It is called
                for many strips, in any order and on several threads, and may change the array that it gets.
            margin: How many rows above and below a pixel the function looks at, from 0 (the default) to 10,000.
            dtype: The type that it gets: bool, uint8, uint16 (the default), or a float from 0 to 1.
            result: The type that it returns, by default the same. With bool, the result is a halftone.

        >>> np.asarray(Raster.from_inks({"Black": [[0.0, 1.0]]}).map(np.invert)).tolist()
        [[65535, 0]]
        """
        return self._each_plane(lambda plane: own_steps.mapped(plane, function, margin, dtype, result))

    def scan(
        self,
        function: Callable[[Array, T | None], tuple[Array, T]],
        *,
        dtype: DTypeLike = np.uint16,
        result: DTypeLike | None = None,
    ) -> "Raster":
        """Each plane through a function that needs the rows above, as error diffusion does.

        Args:
            function: Takes the next 128 rows of one plane (at the end, fewer) and what it carried over from
                those before, at first None. It returns new rows and the next carry, and leaves the old carry as it is.
            dtype: The type that it gets: bool, uint8, uint16 (the default), or a float from 0 to 1.
            result: The type that it returns, by default the same. With bool, the result is a halftone.
        """
        return self._each_plane(lambda plane: own_steps.scanned(plane, function, dtype, result))

    def pixels(self, length: settings.Length) -> float:
        """A length in this raster's pixels.

        Args:
            length: Text with a unit (mm, cm, in, um, pt, px), or a number of pixels.
        """
        length = settings.length("a length", length, allow_zero=True)
        return settings.pixels(length, max(self.known_dpi()) if settings.is_physical(length) else 1)

    # What follows is internal.

    @property
    def inked(self) -> bool:
        return isinstance(self.content, Inks)

    @property
    def inks(self) -> tuple[Ink, ...]:
        """Those of a separation. A picture has none."""
        return self.content.colorants if isinstance(self.content, Inks) else ()

    @property
    def source_page(self) -> SourcePage["Raster"] | None:
        """The page that these very planes were drawn from. After any other step there is none."""
        if self.drawn is None:
            return None
        planes, content, page = self.drawn
        return page if planes is self.planes and content is self.content else None

    def drawn_from(self, page: SourcePage["Raster"]) -> "Raster":
        return replace(self, drawn=(self.planes, self.content, page))

    def recolored(self, coloring: Coloring) -> "Raster":
        """A page drawn again in other colours; `Coloring()` is sRGB. Anything else stays as it is."""
        page = self.source_page
        return page.render(Drawing(self.size, coloring)).at_dpi(self.dpi) if page and page.can_recolor else self

    def _turned(self, turn: Turn) -> "Raster":
        page, dpi = self.source_page, self.dpi and turn.inches(self.dpi)
        if page and not page.is_traced:
            size = self.size[::-1] if turn.quarters % 2 else self.size
            return page.render(Drawing(size, turns=turn.quarters)).at_dpi(dpi)
        return self._moved(turn).at_dpi(dpi)

    def _moved(self, move: Move) -> "Raster":
        content, trim = self.content, self.trim and move.shares(self.trim)
        if isinstance(content, Inks) and content.artwork:
            content = replace(content, artwork=move.shares(content.artwork))
        moved = replace(
            self,
            planes=tuple(move.plane(plane, is_solid_around=self.kind == "light") for plane in self.planes),
            content=content,
            alpha=self.alpha and move.plane(self.alpha),
            registration=self.registration and move.plane(self.registration),
            spots=self.spots and self.spots._moved(move),
            trim=trim if trim and trim[0] < trim[2] and trim[1] < trim[3] else None,
        )
        if not (page := self.source_page) or isinstance(move, Turn):
            return moved

        def render(drawing: Drawing) -> Raster:
            whole, same_move = move.before(drawing)
            return page.render(whole)._moved(same_move)

        return moved.drawn_from(replace(page, inches=move.inches(page.inches), render=render, is_moved=True))

    def at_dpi(self, dpi: tuple[float, float] | None) -> "Raster":
        """The same pixels."""
        return replace(self, dpi=dpi, spots=self.spots and replace(self.spots, dpi=dpi))

    @property
    def separated(self) -> bool:
        """Whether it is a set of plates and not a picture."""
        return self.content.separated if isinstance(self.content, Light) else self.inked

    @property
    def profile(self) -> bytes | None:
        """The ICC profile that gives the values their colours."""
        return self.content.press if isinstance(self.content, Inks) else self.content.profile

    @property
    def colorants(self) -> tuple[Colorant, ...]:
        return self.content.colorants

    @property
    def tone_type(self) -> np.dtype:
        """The narrowest type that holds every plane and has room for tones."""
        return np.result_type(np.uint8, *(plane.dtype for plane in self.planes))

    @property
    def row_cost(self) -> float:
        return max(plane.row_cost for plane in self.with_alpha())

    def with_alpha(self) -> list[Plane]:
        return [*self.planes, *filter(None, [self.alpha])]

    def with_planes(self, planes: Iterable[Plane], content: Content | None = None) -> "Raster":
        return replace(self, planes=tuple(planes), content=content or self.content)

    def with_inks(self, planes: Iterable[Plane], inks: Iterable[Ink]) -> "Raster":
        """A separation with other inks, for the same press and paper."""
        assert isinstance(self.content, Inks)
        return self.with_planes(planes, replace(self.content, colorants=tuple(inks)))

    def held_to_limit(self, printable: Sequence[Array] = ()) -> "Raster":
        """With the total of its process inks brought back within its own limit; see ink_limit.py."""
        if not isinstance(self.content, Inks) or self.content.limit is None:
            return self
        return self.with_planes(*within_limit(self.planes, self.content, printable))

    def with_every_plane(self, change: Callable[[Plane], Plane]) -> "Raster":
        """For a change of size, which alpha, spot channels and registration must follow."""
        alpha, spots = self.alpha and change(self.alpha), self.spots and self.spots.with_every_plane(change)
        registration = self.registration and change(self.registration)
        planes = tuple(map(change, self.planes))
        return replace(self, planes=planes, alpha=alpha, spots=spots, registration=registration)

    def _each_plane(self, change: Callable[[Plane], Plane]) -> "Raster":
        """For a function of the user's, which may move pixels, so that the registration would no longer fit."""
        picture, spots = self.expanded(), self.spots and self.spots._each_plane(change)
        return replace(picture.with_planes(map(change, picture.planes)), spots=spots, registration=None).held_to_limit()

    def only(self, places: Sequence[int]) -> "Raster":
        """Some of the planes, without alpha."""
        whole = replace(self.expanded(), alpha=None, spots=None, registration=None)
        planes = [whole.planes[place] for place in places]
        if not isinstance(whole.content, Light):
            return whole.with_inks(planes, (whole.inks[place] for place in places))
        profile = whole.profile if len(places) == len(whole.planes) else None  # it is for all channels together
        colorants = tuple(whole.colorants[place] for place in places)
        return whole.with_planes(planes, replace(whole.content, colorants=colorants, profile=profile))

    def in_rgb(self) -> "Raster":
        """Grey or RGB light as three channels."""
        assert isinstance(self.content, Light)
        return self.with_planes(self.planes * (3 // len(self.planes)), replace(self.content, colorants=RGB))

    def with_indices(
        self,
        plane: Plane,
        colors: Sequence[Rgb],
        names: Sequence[str] = (),
        clear: Sequence[int] = (),
        codes: Sequence[int] = (),
    ) -> "Raster":
        """This picture as places in a palette. It stays grey if it was and the palette is."""
        gray = len(self.colorants) == 1 and all(min(color) == max(color) for color in colors)
        content = Indices(tuple(colors), tuple(names), GRAY if gray else RGB, self.profile)
        return self.with_planes([plane], replace(content, clear=tuple(clear), codes=tuple(codes)))

    def expanded(self) -> "Raster":
        """Indices as the light that they stand for."""
        if not isinstance(self.content, Indices):
            return self
        table: Array = np.zeros((3, 256), np.uint8)
        table[:, : len(self.content.colors)] = np.transpose(self.content.colors)
        if ((table == 0) | (table == 255)).all():
            table = table > 0
        indices, colorants = cached(self.planes[0]), self.content.colorants
        planes = [indices.through(values) for values in table[: len(colorants)]]
        return self.with_planes(planes, Light(colorants, self.content.profile))

    def map_bands(
        self, work: Callable[[Run, int, int], T], band_rows: int | None = None, threads: int | None = None
    ) -> Generator[T, None, None]:
        rows = band_height(self.row_cost) if band_rows is None else settings.whole("band_rows", band_rows, 1, 2**31)
        is_large = self.row_cost * self.size[1] * len(self.planes) > SURELY_LONG
        if threads is None and (is_large or any(plane.repays_threads for plane in self.planes)):
            threads = thread_count()
        in_turn = any(plane.in_turn for plane in self.planes)
        return map_bands(work, self.size[1], rows, checked_threads(threads), in_turn=in_turn)

    def gather(
        self, planes: Sequence[Plane], dtype: DTypeLike, band_rows: int | None = None, threads: int | None = None
    ) -> Array:
        """Evaluate planes into one new array."""
        width, height = self.size
        check_picture_size(width, height, "the result")
        out = np.empty((height, width, len(planes)), dtype)

        def fill(run: Run, top: int, bottom: int) -> None:
            channels.merge([plane.rows(run, top, bottom) for plane in planes], out[top:bottom])

        list(self.map_bands(fill, band_rows, threads))
        return out.reshape(height, width) if len(planes) == 1 else out

    def known_dpi(self) -> tuple[float, float]:
        """The resolution, or else the assumed one with a warning."""
        if self.dpi is None:
            warn(f"{self.source or 'the image'} has no resolution; assuming {ASSUMED_DPI:g} dpi")
        return self.dpi or (ASSUMED_DPI, ASSUMED_DPI)


class _NoSuchPlane(ImageError, KeyError):
    __str__ = ImageError.__str__
