"""The public `Palette`."""

import functools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from printsep.adapters.callers import AnyImage, take
from printsep.color.pictures import as_picture
from printsep.color.spaces import parse_color, to_hex
from printsep.core import settings
from printsep.core.content import Indices
from printsep.core.data import bundled
from printsep.core.engine import Run
from printsep.core.errors import ImageError, SettingError, StrPath, warn
from printsep.core.raster import Raster
from printsep.core.tones import Array, Color, Rgb, even_levels, rescale
from printsep.formats import tables
from printsep.formats.palettes import files as palette_files
from printsep.formats.palettes.files import Entry
from printsep.formats.reading import read
from printsep.formats.staging import Staging
from printsep.formats.text import found_in

MAX_COLORS = 256
PaletteArgument = StrPath | Sequence[Color] | Array | Image.Image | Raster
"""A name, a file, a list of colours (a Palette is one), or an image."""


def distinct_colors(raster: Raster, limit: int = MAX_COLORS) -> list[Rgb] | None:
    """The visible colours of a picture in rising order, or None as soon as there prove to be more than `limit`."""
    raster = raster.expanded()

    def in_band(run: Run, top: int, bottom: int) -> set[Any] | None:
        bands = [rescale(plane.rows(run, top, bottom), np.uint8) for plane in raster.planes]
        if raster.alpha:
            visible = raster.alpha.rows(run, top, bottom) > 0
            bands = [band[visible][None] for band in bands]
        if not bands[0].size:
            return set()
        counted = Image.merge("RGB", [Image.fromarray(band) for band in bands * (3 // len(bands))]).getcolors(limit)
        return {color for _, color in counted} if counted else None

    found: set[Rgb] = set()
    for colors in raster.map_bands(in_band):
        if colors is None or len(found := found | colors) > limit:
            return None
    return sorted(found)


def _entries(source: Any) -> list[Entry]:
    """What an argument that stands for a palette holds."""
    if isinstance(source, Palette):
        return source._entries()
    if isinstance(source, Raster | Image.Image):
        return Palette.from_image(source)._entries()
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
    if isinstance(source, str) and not re.search(r"[,#]|^[0-9a-fA-F]{6}\b", source):
        return _bundled_entries(files[settings.choice("palette", source, [*files, "gray4", "gray16"])])
    colors = re.findall(r"[^,;\s]+", source) if isinstance(source, str) else source
    if not settings.is_list(colors):
        raise SettingError(f"a palette is a name, a file or a list of colours, not {source!r}")
    return [Entry(parse_color(color)) for color in colors]


_bundled_entries = functools.cache(palette_files.read_entries)


@dataclass(frozen=True, init=False, repr=False)
class Palette(Sequence[Rgb]):
    """From 1 to 256 colours, in a fixed order.

    `colors` is a name (see `printsep list`; "gray4" and the like give even greys), a .gpl, .hex,
    .pal, .act or image file, or a list of colours. `measured` are the colours that a display really
    shows for them: pixels are matched to those, and the result holds `colors`. `names` name the plates.

    >>> list(Palette(["#000", "red", (255, 255, 255)]))
    [(0, 0, 0), (255, 0, 0), (255, 255, 255)]
    """

    colors: tuple[Rgb, ...]
    measured: tuple[Rgb, ...] | None = None
    names: tuple[str, ...] | None = None

    def __init__(
        self, colors: PaletteArgument, measured: PaletteArgument | None = None, names: Sequence[str] | None = None
    ) -> None:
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
        )

    @classmethod
    def from_image(cls, img: AnyImage, *, order: str = "rgb") -> "Palette":
        """The palette of an indexed image, in its order; or else the image's colours, if at most 256."""
        raster = take(img, order).raster
        if isinstance(raster.content, Indices):
            colors: list[Rgb] | None = list(dict.fromkeys(raster.content.colors))
        else:
            colors = distinct_colors(as_picture(raster))
        if not colors:
            raise ImageError(
                f"{raster.source or 'the image'} has no visible colours or more than {MAX_COLORS}, so it is no "
                "palette; quantise it to a number of colours first"
            )
        return cls(colors)

    def save(self, path: StrPath) -> None:
        """As .gpl, .hex, .pal or .act. The first two also hold names and measured colours."""
        with Staging() as staging:
            self._stage(staging, Path(path))

    def _stage(self, staging: Staging, path: Path) -> None:
        suffix = settings.choice("palette file type", path.suffix, palette_files.WRITERS)
        if self.measured and suffix in (".pal", ".act"):
            warn(f"{path}: this format has no place for measured colours; .gpl and .hex keep them")
        staging.open(path).write(palette_files.WRITERS[suffix](self._entries()))

    def _entries(self) -> list[Entry]:
        return [
            Entry(color, self.names[at] if self.names else "", self.measured[at] if self.measured else None)
            for at, color in enumerate(self.colors)
        ]

    def _name(self) -> str | None:
        """The name of the bundled palette that it equals, if any."""
        names = [*bundled("palettes", ".hex"), *([f"gray{len(self)}"] if len(self) > 1 else [])]
        return next((name for name in names if Palette(name) == self), None)

    def _arguments(self) -> dict[str, Any]:
        colors = {"colors": self.colors, "measured": self.measured}
        texts = {name: list(map(to_hex, value)) for name, value in colors.items() if value}
        return texts | ({"names": list(self.names)} if self.names else {})

    def __getitem__(self, index: Any) -> Any:
        return self.colors[index]

    def __iter__(self) -> Iterator[Rgb]:
        return iter(self.colors)

    def __len__(self) -> int:
        return len(self.colors)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.colors, dtype or np.uint8)

    def __repr__(self) -> str:
        if name := self._name():
            return f"Palette({name!r})"
        return f"Palette({', '.join(f'{name}={value}' for name, value in self._arguments().items())})"
