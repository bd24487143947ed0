"""How each kind of halftoning method dithers to a palette."""

import functools
from typing import Any

import numpy as np

from printsep.core.engine import Run
from printsep.core.errors import warn
from printsep.core.plane import Plane, Rows
from printsep.core.raster import Raster
from printsep.core.tones import Array, rescale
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


def dithered(
    raster: Raster, palette: Palette, dither: Halftone | None, space: str, linear: bool, *, asked_for_lab: bool
) -> Raster:
    """A threshold picks among mixtures, which follow `space` only where the user has asked for it."""
    mapping = palette_map(palette.colors, palette.measured or palette.colors, space, linear, palette.transparent)
    levels = mapping.band_levels
    all_gray = levels is not None and len(levels) == 1
    if dither is None:
        match = mapping.matcher(raster.size[0] * raster.size[1])
        plane = Plane.of_rows(lambda *band: match(*rgb_rows(raster, *band)), raster.size, np.uint8, raster.planes)
        return _in_palette(raster, plane, palette)
    if levels and (space == "rgb" or all_gray) and _takes_levels(dither, levels):
        if asked_for_lab:
            warn("space='lab' can have no effect: a dither between greys has only their brightness to go by")
        plane = _band_by_band(raster, mapping, dither, [Levels(own, linear) for own in levels])
        return _in_palette(raster, plane, palette)
    if isinstance(dither, ErrorDiffusion):
        return _in_palette(raster, _diffused(raster, mapping, dither), palette)
    if asked_for_lab and mapping.has_one_mixture:
        warn("space='lab' can have no effect: this method mixes colours, and so few have only one way to mix")
    plane = _picked(raster, mapping.lab_gamut if asked_for_lab else mapping.gamut, dither)
    return _in_palette(raster, plane.through(np.resize(mapping.users, 256)), palette)


def _in_palette(raster: Raster, indices: Plane, palette: Palette) -> Raster:
    if raster.alpha and palette.transparent:
        clear = np.uint8(palette.transparent[0])
        indices = indices.map(lambda index, alpha: np.where(alpha, index, clear), np.uint8, raster.alpha)
    return raster.with_indices(indices, palette.colors, palette.names or (), palette.transparent)


def _takes_levels(dither: Halftone, levels: list[tuple[int, ...]]) -> bool:
    return isinstance(dither, Multilevel | Tiled) or all(Levels(own).binary for own in levels)


def _band_by_band(raster: Raster, mapping: PaletteMap, dither: Halftone, levels: list[Levels]) -> Plane:
    """The user's indices. Greys, or all combinations of some levels, need no search for the nearest colour."""
    done = dither._to_levels(as_gray(raster) if len(levels) == 1 else raster.in_rgb(), levels)
    first, *others = (plane.to(np.uint8) for plane in done.planes)
    return first.map(mapping.index_of_levels, np.uint8, *others)


def _diffused(raster: Raster, mapping: PaletteMap, dither: ErrorDiffusion) -> Plane:
    diffuser, gamut, bands = dither._diffuser(), mapping.gamut, len(raster.planes)

    def arrange(*planes: Array) -> Array:
        # Arranging pads with black, which keeps out of the diffusion as all that is outside the image should.
        arranged = [diffuser.arrange(rescale(plane, np.uint8)) for plane in planes[:bands]]
        wanted = gamut.project(*arranged * (3 // bands))
        for alpha in planes[bands:]:  # what cannot be seen must not colour its neighbours
            wanted[diffuser.arrange((alpha > 0).view(np.uint8)) == 0] |= ASIDE
        return wanted

    shortlists = functools.partial(mapping.shortlists, raster.size[0] * raster.size[1])

    def diffuse(wanted: Array, carry: Any) -> tuple[Any, Any]:
        return diffuser.to_colors(wanted, mapping.targets, shortlists, carry)

    return diffused(raster.with_alpha(), diffuser, arrange, diffuse, np.dtype(np.uint8))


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
