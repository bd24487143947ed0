"""How each kind of halftoning method dithers to a palette."""

import functools
from dataclasses import dataclass

import numpy as np

from printsep.core.engine import Run
from printsep.core.errors import warn
from printsep.core.plane import Plane, Rows
from printsep.core.raster import Raster
from printsep.core.tones import Array, rescale
from printsep.filters.base import BaseFilter
from printsep.filters.diffusion import ErrorDiffusion, diffused
from printsep.filters.halftone import Halftone, Multilevel, Tiled
from printsep.filters.ordered import Stochastic
from printsep.filters.threshold import NoiseThreshold
from printsep.formats.palettes.palette import Palette
from printsep.halftone.levels import Levels
from printsep.palette.gamut import ASIDE, Gamut
from printsep.palette.matching import PaletteMap, palette_map
from printsep.proof.pictures import as_gray
from printsep.proof.sampling import rgb_rows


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
        plane = _picked(raster, mapping.lab_gamut if self.asked_for_lab else mapping.gamut, dither)
        return plane.through(np.resize(mapping.users, 256))


def _in_palette(raster: Raster, indices: Plane, palette: Palette) -> Raster:
    if raster.alpha and palette.transparent:
        clear = np.uint8(palette.transparent[0])
        indices = indices.map(lambda index, alpha: np.where(alpha, index, clear), np.uint8, raster.alpha)
    return raster.with_indices(indices, palette.colors, palette.names or (), palette.transparent)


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
    return diffused(
        raster.with_alpha(),
        diffuser,
        arrange,
        lambda wanted, carry: diffuser.to_colors(wanted, mapping.targets, shortlists, carry),
        np.dtype(np.uint8),
    )


def _picked(raster: Raster, gamut: Gamut, dither: Halftone) -> Plane:
    """Each pixel is a mixture of palette colours, of which a threshold picks one."""
    gray = as_gray(raster)

    def picked_by(thresholds: Rows) -> Plane:
        def rows(run: Run, top: int, bottom: int) -> Array:
            return gamut.pick(thresholds(run, top, bottom), *rgb_rows(raster, run, top, bottom))

        return Plane.of_rows(rows, raster.size, np.uint8, raster.planes)

    if isinstance(dither, Tiled | NoiseThreshold):
        return picked_by(dither._thresholds(gray))

    # A method that knows only black and white decides between the mixture's darker and lighter part.
    # Blue noise then picks within that part.
    def split(run: Run, top: int, bottom: int) -> Array:
        return gamut.split(*rgb_rows(raster, run, top, bottom)).clip(0, 1)

    shares = Plane.of_rows(lambda *band: rescale(split(*band), np.uint16), raster.size, np.uint16, raster.planes)
    lighter, within = dither._light(gray, shares, Levels()), Stochastic()._thresholds(gray)

    def thresholds(run: Run, top: int, bottom: int) -> Array:
        share, place = split(run, top, bottom), within(run, top, bottom)
        return np.where(lighter.rows(run, top, bottom), place * share, share + place * (1 - share))

    return picked_by(thresholds)
