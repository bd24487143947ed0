"""The public `Palette`, made from a name, a file, a list of colours or an image."""

import functools
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import cast, overload

import numpy as np
from numpy.typing import DTypeLike
from PIL import Image

from printsep.adapters.callers import AnyImage, take
from printsep.color.spaces import parse_color, to_hex
from printsep.core import Array, Color, ImageError, Indices, Raster, Rgb, Run, SettingError, StrPath, rescale, settings
from printsep.core.data import bundled
from printsep.core.tones import even_levels
from printsep.formats import tables
from printsep.formats.palettes import files as palette_files
from printsep.formats.palettes.entry import Entry
from printsep.formats.reading import read
from printsep.formats.staging import Staging
from printsep.formats.text import found_in
from printsep.proof.pictures import as_picture

MAX_COLORS = 256
_LEVELS = frozenset(range(256))
PaletteArgument = StrPath | Sequence[Color] | Array | Image.Image | Raster
"""A name, a file, a list of colours (a Palette is one), or an image."""


def distinct_colors(raster: Raster, limit: int = MAX_COLORS) -> list[Rgb] | None:
    """The visible colours of a picture in rising order, or None as soon as there prove to be more than `limit`."""
    raster = raster.expanded()

    def in_band(run: Run, top: int, bottom: int) -> set[Rgb] | None:
        channels = [rescale(plane.rows(run, top, bottom), np.uint8) for plane in raster.planes]
        if raster.alpha:
            visible = raster.alpha.rows(run, top, bottom) > 0
            channels = [channel[visible][None] for channel in channels]
        if not channels[0].size:
            return set()
        rgb = [Image.fromarray(channel) for channel in channels * (3 // len(channels))]
        counted = Image.merge("RGB", rgb).getcolors(limit)
        return {cast(Rgb, color) for _, color in counted} if counted else None

    found: set[Rgb] = set()
    for colors in raster.map_bands(in_band):
        if colors is None or len(found := found | colors) > limit:
            return None
    return sorted(found)


def _entry(color: object) -> Entry:
    """One colour of a list. It is transparent if given as that word, as #rrggbb00, or as (r, g, b, 0)."""
    if isinstance(color, str) and color.strip().lower() == "transparent":
        return Entry((0, 0, 0), alpha=0)
    if isinstance(color, str) and (digits := re.fullmatch(r"\s*#?([0-9a-fA-F]{6})(00|[fF]{2})\s*", color)):
        return Entry(parse_color(digits[1]), alpha=int(digits[2], 16))
    parts = color if isinstance(color, Sequence | np.ndarray) and settings.is_list(color) else ()
    if len(parts) == 4 and parts[3] in (0, 255):
        return Entry(parse_color(parts[:3]), alpha=int(parts[3]))
    return Entry(parse_color(color))


def _entries(source: PaletteArgument) -> list[Entry]:
    """What an argument that stands for a palette holds."""
    if isinstance(source, Palette):
        return source._entries()
    if isinstance(source, Raster | Image.Image):
        return Palette.from_image(source)._entries()
    if settings.is_list(source):
        return list(map(_entry, source.tolist() if isinstance(source, np.ndarray) else source))
    files = bundled("palettes", ".hex")
    if isinstance(source, str) and (grays := re.fullmatch(r"gr[ae]y([0-9]{1,4})", source.strip().lower())):
        return [Entry((level,) * 3) for level in even_levels(settings.whole("greys", int(grays[1]), 2, MAX_COLORS))]
    if tables.is_file(source, files):
        if tables.is_image(source):
            return Palette.from_image(read(source))._entries()
        entries = palette_files.read_entries(Path(source))
        with found_in(source):
            settings.whole("the number of colours", len(entries), 1, MAX_COLORS)
        return entries
    if isinstance(source, str) and not re.search(r"[,#]|^([0-9a-fA-F]{6}|transparent)\b", source):
        return _bundled_entries(files[settings.choice("palette", source, [*files, "gray4", "gray16"])])
    if not isinstance(source, str):
        raise SettingError(f"a palette is a name, a file or a list of colours, not {source!r}")
    return list(map(_entry, re.findall(r"[^,;\s]+", source)))


def _plain_colors(source: object) -> tuple[Rgb, ...]:
    """The colours of a list of nothing but valid (r, g, b), or else none. A script may give one for each frame."""
    rows = source.tolist() if isinstance(source, np.ndarray) else source
    if not isinstance(rows, list | tuple) or not set(map(type, rows)) <= {list, tuple} or set(map(len, rows)) != {3}:
        return ()
    values = list(itertools.chain.from_iterable(rows))
    is_valid = set(map(type, values)) == {int} and set(values) <= _LEVELS and len(rows) <= MAX_COLORS
    return tuple(map(tuple, rows)) if is_valid else ()


_bundled_entries = functools.cache(palette_files.read_entries)


def _clear_indices(entries: list[Entry], given: object) -> tuple[int, ...]:
    """The indices of the transparent colours: the one or several that are given, or else those of the source."""
    if given is None:
        given = [at for at, entry in enumerate(entries) if entry.is_clear]
    places = given if isinstance(given, Iterable) and settings.is_list(given) else [given]
    clear = sorted({settings.whole("a transparent index", at, 0, len(entries) - 1) for at in places})
    if len(clear) == len(entries):
        raise SettingError("a palette needs a colour that is not transparent")
    return tuple(clear)


def _codes(entries: list[Entry], given: object) -> tuple[int, ...] | None:
    """None if each colour's code is its place."""
    if given is None:
        if all(entry.code is None for entry in entries):
            return None
        given = [at if entry.code is None else entry.code for at, entry in enumerate(entries)]
    codes = tuple(settings.whole("a colour's code", code, 0, 255) for code in given) if settings.is_list(given) else ()
    if not len(entries) == len(codes) == len(set(codes)):
        raise SettingError(f"a palette of {len(entries)} colours needs as many different codes, not {given!r}")
    return None if codes == tuple(range(len(codes))) else codes


@dataclass(frozen=True, init=False, repr=False)
class Palette(Sequence[Rgb]):
    """From 1 to 256 colours, in a fixed order.

    Args:
        colors: A name (see `printsep list`; "gray4" and the like give even greys), a palette or image file, or a list
            of colours. In a list, "transparent", #rrggbb00 and (r, g, b, 0) are transparent.
        measured: The colours that a display really shows for them, in any of those forms. Pixels are matched to
            these, and the result holds `colors`. By default the two are the same.
        names: One for each colour's plate. By default they are the file's, or else the colours' hex digits.
        transparent: The index, from 0, of each entry that only transparent pixels take. By default the source says.
        codes: For each colour, the number from 0 to 255 that stands for it in the bytes for a device. By default the
            source says, or else it is the colour's index.

    >>> list(Palette(["#000", "red", (255, 255, 255)]))
    [(0, 0, 0), (255, 0, 0), (255, 255, 255)]
    """

    colors: tuple[Rgb, ...]
    measured: tuple[Rgb, ...] | None = None
    names: tuple[str, ...] | None = None
    transparent: tuple[int, ...] = ()
    codes: tuple[int, ...] | None = None

    def __init__(
        self,
        colors: PaletteArgument,
        measured: PaletteArgument | None = None,
        names: Sequence[str] | None = None,
        *,
        transparent: int | Sequence[int] | None = None,
        codes: Sequence[int] | None = None,
    ) -> None:
        if all(other is None for other in (measured, names, transparent, codes)) and (plain := _plain_colors(colors)):
            self.__dict__.update(colors=plain, measured=None, names=None, transparent=(), codes=None)
            return
        entries = _entries(colors)
        settings.whole("the number of colours", len(entries), 1, MAX_COLORS)
        shown = [entry.measured or entry.color for entry in entries] if measured is None else list(Palette(measured))
        labels = [entry.name for entry in entries] if names is None else names
        if not settings.is_list(labels) or not all(isinstance(label, str) and label.isprintable() for label in labels):
            raise SettingError(f"names must be a list of texts on one line each, not {labels!r}")
        if not len(entries) == len(shown) == len(labels):
            raise SettingError(f"a palette of {len(entries)} colours needs as many measured colours and names")
        sent = tuple(entry.color for entry in entries)
        self.__dict__.update(
            colors=sent,
            measured=None if tuple(shown) == sent else tuple(shown),
            names=tuple(labels) if any(labels) else None,
            transparent=_clear_indices(entries, transparent),
            codes=_codes(entries, codes),
        )

    @classmethod
    def from_image(cls, img: AnyImage, *, order: str = "rgb") -> "Palette":
        """The palette of an indexed image, in its order; or else the image's colours, if at most 256.

        Args:
            img: A NumPy array, a cv2.UMat, a Pillow image or a Raster.
            order: The channel order of arrays, "rgb" (the default) or "bgr".
        """
        raster = take(img, order).raster
        if isinstance(raster.content, Indices):
            table, clear = raster.content.colors, raster.content.clear
            distinct = list(dict.fromkeys((*color, 255 * (at not in clear)) for at, color in enumerate(table)))
            return cls(distinct, codes=raster.content.codes if len(distinct) == len(raster.content.codes) else None)
        colors = distinct_colors(as_picture(raster))
        if not colors:
            raise ImageError(
                f"{raster.source or 'the image'} has no visible colours or more than {MAX_COLORS}, so it is no "
                "palette; quantise it to a number of colours first"
            )
        return cls(colors)

    def save(self, path: StrPath) -> None:
        """Write it for another program.

        Args:
            path: A name that ends in .gpl, .hex, .pal, .txt, .act, .aco or .ase. Only the first two hold everything.
        """
        with Staging() as staging:
            self._stage(staging, Path(path))

    def _stage(self, staging: Staging, path: Path) -> None:
        data = palette_files.encoded(self._entries(), path)
        staging.open(path).write(data)

    def _entries(self) -> list[Entry]:
        names, measured = self.names or [""] * len(self), self.measured or [None] * len(self)
        alphas = [255 * (at not in self.transparent) for at in range(len(self))]
        return list(map(Entry, self.colors, names, measured, alphas, self.codes or [None] * len(self)))

    def _name(self) -> str | None:
        """The name of the bundled palette that it equals, if any."""
        names = [*bundled("palettes", ".hex"), *([f"gray{len(self)}"] if len(self) > 1 else [])]
        return next((name for name in names if Palette(name) == self), None)

    def _arguments(self) -> dict[str, list[object]]:
        colors = {"colors": self.colors, "measured": self.measured}
        texts: dict[str, list[object]] = {name: list(map(to_hex, value)) for name, value in colors.items() if value}
        others = {"names": self.names, "transparent": self.transparent, "codes": self.codes}
        return texts | {name: list(value) for name, value in others.items() if value}

    @overload
    def __getitem__(self, index: int) -> Rgb: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Rgb]: ...
    def __getitem__(self, index: int | slice) -> Rgb | Sequence[Rgb]:
        return self.colors[index]

    def __iter__(self) -> Iterator[Rgb]:
        return iter(self.colors)

    def __len__(self) -> int:
        return len(self.colors)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.array(self.colors, dtype or np.uint8)

    def __repr__(self) -> str:
        if name := self._name():
            return f"Palette({name!r})"
        return f"Palette({', '.join(f'{name}={value}' for name, value in self._arguments().items())})"
