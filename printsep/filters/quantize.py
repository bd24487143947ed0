"""Reducing a picture to a palette, and how each kind of halftoning method dithers to one."""

import functools
from collections.abc import Callable, Collection
from dataclasses import KW_ONLY, dataclass
from typing import cast

import numpy as np

from printsep.adapters.callers import AnyImage, take
from printsep.color.spaces import LUMA
from printsep.core import Array, Coloring, Plane, Raster, Rgb, Run, SettingError, rescale, warn
from printsep.core.plane import Rows
from printsep.core.settings import checked, choice, switch, whole
from printsep.filters.base import BaseFilter, Traits
from printsep.filters.diffusion import ErrorDiffusion, diffused
from printsep.filters.halftone import Halftone, Multilevel, Tiled
from printsep.filters.methods import method_filter
from printsep.filters.ordered import NoiseThreshold, Stochastic, Threshold
from printsep.formats.palettes.palette import MAX_COLORS, Palette, PaletteArgument, distinct_colors
from printsep.halftone.diffusion import Strip
from printsep.halftone.levels import Levels
from printsep.palette.choose import choose
from printsep.palette.gamut import ASIDE
from printsep.palette.matching import SPACES, PaletteMap, palette_map
from printsep.palette.mixing import Mixer
from printsep.proof.pictures import as_gray, as_picture, rgb_rows, sample_of

THREADS_FROM = 200_000  # pixels, when diffusing to a palette


@dataclass(frozen=True)
class PaletteDither(BaseFilter):
    """`Quantize` with nothing left to choose."""

    palette: Palette
    dither: Halftone | None
    space: str
    linear: bool
    asked_for_lab: bool  # the mixtures that a threshold picks among follow `space` only if the user has named it
    is_exact: bool  # whether the palette has every colour of the picture, which leaves nothing to dither

    def transform(self, raster: Raster) -> Raster:
        def work(picture: Raster) -> Raster:
            return _in_palette(picture, self._indices(picture), self.palette)

        return self.dither._on_its_grid(raster, work) if self.dither else work(raster)

    def _indices(self, raster: Raster) -> Plane:
        palette, dither = self.palette, self.dither
        shown = palette.measured or palette.colors
        mapping = palette_map(palette.colors, shown, self.space, self.linear, palette.transparent)
        if dither is None or self.is_exact:
            match = mapping.matcher(raster.size[0] * raster.size[1])
            return Plane.of_rows(lambda *band: match(*rgb_rows(raster, *band)), raster.size, np.uint8, raster.planes)
        levels = mapping.band_levels
        if levels and (self.space == "rgb" or len(levels) == 1) and _takes_levels(dither, levels):
            if self.asked_for_lab:
                warn("space='lab' can have no effect: a dither between greys has only their brightness to go by")
            return _channel_by_channel(raster, mapping, dither, [Levels(own, self.linear) for own in levels])
        if isinstance(dither, ErrorDiffusion):
            return _diffused(raster, mapping, dither)
        if self.asked_for_lab and mapping.has_one_mixture:
            warn("space='lab' can have no effect: this method mixes colours, and so few have only one way to mix")
        plane = _picked(raster, mapping.lab_mixtures if self.asked_for_lab else mapping.mixtures, dither)
        return plane.through(np.resize(mapping.users, 256))


def _in_palette(raster: Raster, indices: Plane, palette: Palette) -> Raster:
    if raster.alpha and palette.transparent:
        clear = np.uint8(palette.transparent[0])
        indices = indices.map(lambda index, alpha: np.where(alpha, index, clear), np.uint8, raster.alpha)
    return raster.with_indices(indices, palette.colors, palette.names or (), palette.transparent, palette.codes or ())


def _takes_levels(dither: Halftone, levels: list[tuple[int, ...]]) -> bool:
    return isinstance(dither, Multilevel | Tiled) or all(Levels(own).binary for own in levels)


def _channel_by_channel(raster: Raster, mapping: PaletteMap, dither: Halftone, levels: list[Levels]) -> Plane:
    """The user's indices. Greys, or all combinations of some levels, need no search for the nearest colour."""
    done = dither._to_levels(as_gray(raster) if len(levels) == 1 else raster.in_rgb(), levels)
    first, *others = (plane.to(np.uint8) for plane in done.planes)
    return first.map(mapping.index_of_levels, np.uint8, *others)


def _diffused(raster: Raster, mapping: PaletteMap, dither: ErrorDiffusion) -> Plane:
    diffuser, gamut, channels = dither._diffuser(), mapping.gamut, len(raster.planes)

    def arrange(*planes: Array) -> Array:
        # Arranging pads with black, which keeps out of the diffusion as all that is outside the image should.
        arranged = [diffuser.arrange(rescale(plane, np.uint8)) for plane in planes[:channels]]
        wanted = gamut.project(*arranged * (3 // channels))
        for alpha in planes[channels:]:  # what cannot be seen must not colour its neighbours
            wanted[diffuser.arrange((alpha > 0).view(np.uint8)) == 0] |= ASIDE
        return wanted

    shortlists = functools.partial(mapping.shortlists, raster.size[0] * raster.size[1])

    def diffuse(wanted: Array, carry: Strip | None) -> tuple[Strip, Strip]:
        return diffuser.to_colors(wanted, mapping.targets, shortlists, carry)

    return diffused(raster.with_alpha(), diffuser, arrange, diffuse, np.dtype(np.uint8), long_from=THREADS_FROM)


def _picked(raster: Raster, mixtures: Mixer, dither: Halftone) -> Plane:
    """Each pixel is a mixture of palette colours, of which a threshold picks one."""
    gray = as_gray(raster)

    def picked_by(thresholds: Rows) -> Plane:
        def rows(run: Run, top: int, bottom: int) -> Array:
            return mixtures.pick(thresholds(run, top, bottom), *rgb_rows(raster, run, top, bottom))

        return Plane.of_rows(rows, raster.size, np.uint8, raster.planes)

    if isinstance(dither, Tiled | NoiseThreshold):
        return picked_by(dither._thresholds(gray))

    # A method that knows only black and white decides between the mixture's darker and lighter part.
    # Blue noise then picks within that part.
    def split(run: Run, top: int, bottom: int) -> Array:
        return mixtures.split(*rgb_rows(raster, run, top, bottom)).clip(0, 1)

    shares = Plane.of_rows(lambda *band: rescale(split(*band), np.uint16), raster.size, np.uint16, raster.planes)
    lighter, within = dither._light(gray, shares, Levels()), Stochastic()._thresholds(gray)

    def thresholds(run: Run, top: int, bottom: int) -> Array:
        share, place = split(run, top, bottom), within(run, top, bottom)
        return np.where(lighter.rows(run, top, bottom), place * share, share + place * (1 - share))

    return picked_by(thresholds)


@dataclass(frozen=True)
class Quantize(BaseFilter):
    """Give each pixel a palette colour, and spread the error in R, G and B.

    Args:
        palette: Anything that `Palette` takes, or a number of colours to choose from the image, from 1 to 256.
        dither: A halftoning filter, a method's name, or None for the nearest colour. By default it is Floyd-Steinberg.
        space: Where "nearest" is measured: "rgb" or "lab" (CIELAB). The default is CIELAB for chosen colours, unless
            the dither mixes them by a threshold, and otherwise RGB.
        linear: True mixes the tones in linear light, which suits displays. The default, False, suits print.
        keep: For a number of colours: a palette that they start with. By default all are chosen.

    >>> Quantize(["navy", "gold"], dither=None).indices(np.array([[0, 255]], np.uint8)).tolist()
    [[0, 1]]
    """

    palette: PaletteArgument | int
    dither: Halftone | str | None = ErrorDiffusion()
    _: KW_ONLY
    space: str | None = checked(None, choice, SPACES)
    linear: bool = checked(False, switch)
    keep: PaletteArgument | None = None
    _traits = Traits(page_coloring=Coloring())

    def __post_init__(self) -> None:
        if isinstance(self.palette, int | np.integer):
            self._set(palette=whole("the number of colours", self.palette, 1, MAX_COLORS))
        else:
            self._set(palette=Palette(self.palette))
        if self.keep is not None:
            self._set(keep=(keep := Palette(self.keep)))
            if not isinstance(self.palette, int) or len(keep) > self.palette:
                raise SettingError("keep goes with a number of colours to choose, and cannot hold more than that")
        if isinstance(self.dither, str):
            self._set(dither=None if self.dither.strip().lower() == "none" else method_filter(self.dither))
        if not isinstance(self.dither, Halftone | None):
            raise SettingError(f"dither must be a halftoning filter, a method's name or None, not {self.dither!r}")
        if getattr(self.dither, "levels", 2) != 2:
            raise SettingError("the palette decides the levels, so the dither must not set them")
        super().__post_init__()

    def indices(self, img: AnyImage, *, order: str = "rgb", dpi: float | None = None) -> Array:
        """The result as an H×W uint8 array of places in `palette_for(img)`.

        Args:
            img: A NumPy array, a cv2.UMat, a Pillow image or a Raster.
            order: The channel order of arrays, "rgb" (the default) or "bgr".
            dpi: Pixels per inch from 1 to 100,000, as one number or as (across, down); by default the image's own.
        """
        raster, caller, _ = take(img, order, dpi)
        result = self._run(raster, caller)
        return result.gather(result.planes, np.uint8)

    def palette_for(self, img: AnyImage, *, order: str = "rgb") -> Palette:
        """The palette that this image gets. For steady video, choose one once and pass it to a new Quantize.

        Args:
            img: A NumPy array, a cv2.UMat, a Pillow image or a Raster.
            order: The channel order of arrays, "rgb" (the default) or "bgr".
        """
        return self._palette_of(as_picture(take(img, order).raster))[0]

    def _arguments(self) -> dict[str, object]:
        """A bundled palette goes by its name."""
        arguments = super()._arguments().items()
        return {name: (isinstance(value, Palette) and value._name()) or value for name, value in arguments}

    def _dither(self) -> Halftone | None:
        rounds = isinstance(self.dither, Threshold) and self.dither.threshold == Threshold.threshold
        return None if rounds else cast(Halftone | None, self.dither)

    def _palette_of(self, raster: Raster) -> tuple[Palette, bool]:
        colors = distinct_colors(raster, self.palette) if isinstance(self.palette, int) else None
        return self._palette(colors, lambda: sample_of(raster), has_alpha=bool(raster.alpha))

    def _palette(
        self, own: Collection[Rgb] | None, sample: Callable[[], Array], *, has_alpha: bool
    ) -> tuple[Palette, bool]:
        """The palette, and whether it holds every colour of the image. `own` has those, unless they are many."""
        if isinstance(self.palette, Palette):
            return self.palette, False
        kept, clear = (list(keep := Palette(self.keep)), keep.transparent) if self.keep else ([], ())
        opaque = [color for at, color in enumerate(kept) if at not in clear]
        # A see-through picture needs an entry for that.
        most = MAX_COLORS - (has_alpha and not clear)
        count = max(len(kept), min(cast(int, self.palette), most)) - len(clear)
        exact = own is not None and len(set(own) | set(opaque)) <= count
        if not exact:
            fixed = np.array(opaque, float).reshape(-1, 3)
            own = list(map(tuple, choose(sample(), count, fixed, for_dithering=bool(self._dither())).tolist()))
        found = sorted(set(own or ()) - set(opaque), key=lambda color: (LUMA @ color, color))
        codes = keep.codes if self.keep else None
        codes = codes and (*codes, *sorted({*range(MAX_COLORS)} - {*codes})[: len(found)])
        return Palette([*kept, *found] or [(0, 0, 0)], transparent=clear, codes=codes), exact

    def _with(self, palette: Palette, is_exact: bool) -> PaletteDither:
        """What this filter does once its palette is settled, be that for one image or for all frames of a clip."""
        space = self.space or ("rgb" if palette is self.palette else "lab")
        linear = self.linear or getattr(self.dither, "linear", False)
        return PaletteDither(palette, self._dither(), space, linear, self.space == "lab", is_exact)

    def transform(self, raster: Raster) -> Raster:
        raster = as_picture(raster)
        return self._with(*self._palette_of(raster)).transform(raster)
