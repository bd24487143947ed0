"""How each kind of halftoning method dithers to a palette."""

from dataclasses import replace

import numpy as np

from printsep.color.gamut import ASIDE
from printsep.engine import Rows, Run, Strips
from printsep.filters.diffusion import ErrorDiffusion, diffused
from printsep.filters.halftone import Halftone, Multilevel, Tiled
from printsep.filters.ordered import Stochastic
from printsep.filters.threshold import NoiseThreshold
from printsep.halftone.diffusion import STRIP_ROWS
from printsep.halftone.palette_map import PaletteMap, palette_map
from printsep.halftone.tiles import Levels
from printsep.io.palette import Palette
from printsep.io.proof import as_gray
from printsep.raster import Indexed, Plane, Raster
from printsep.tones import Array, look_up, rescale


def rgb_rows(raster: Raster, run: Run, top: int, bottom: int) -> list[Array]:
    return [rescale(plane.rows(run, top, bottom), np.uint8) for plane in raster.planes] * (3 // len(raster.planes))


def dithered(raster: Raster, palette: Palette, dither: Halftone | None, space: str, linear: bool) -> Raster:
    mapping = palette_map(palette.colors, palette.measured or palette.colors, space, linear)
    ladders = mapping.ladders
    if dither is None:
        rows = _nearest(raster, mapping)
    elif ladders and (space == "rgb" or len(ladders) == 1) and _can_climb(dither, ladders):
        return _band_by_band(raster, palette, mapping, dither, [Levels(levels, linear) for levels in ladders])
    elif isinstance(dither, ErrorDiffusion):
        rows = _diffused(raster, mapping, dither)
    else:
        rows = _picked(raster, mapping, dither)
    return _indexed(raster, palette, lambda *band: look_up(mapping.users, rows(*band)))


def _indexed(raster: Raster, palette: Palette, rows: Rows) -> Raster:
    shared = Strips(raster.size[1], STRIP_ROWS, lambda *band: [rows(*band)]).plane()
    return raster.with_indices(Indexed(Plane("Index", shared, np.uint8), palette.colors, palette.names or ()))


def _can_climb(dither: Halftone, ladders: list[tuple[int, ...]]) -> bool:
    return isinstance(dither, Multilevel | Tiled) or all(Levels(levels).binary for levels in ladders)


def _band_by_band(
    raster: Raster, palette: Palette, mapping: PaletteMap, dither: Halftone, levels: list[Levels]
) -> Raster:
    """Greys, or all combinations of some levels, need no search for the nearest colour."""
    done = dither._to_levels(as_gray(raster) if len(levels) == 1 else raster.having(raster.rgb_planes()), levels)
    first, *others = (plane.to(np.uint8) for plane in done.planes)
    result = _indexed(raster, palette, first.map(mapping.index_on_ladders, np.uint8, *others).rows)
    same = palette.measured is None and done.names == result.names
    return replace(result, planes=done.planes) if same else result  # no need to go by way of the indices


def _nearest(raster: Raster, mapping: PaletteMap) -> Rows:
    return lambda *band: mapping.targets.match(*rgb_rows(raster, *band))


def _diffused(raster: Raster, mapping: PaletteMap, dither: ErrorDiffusion) -> Rows:
    diffuser, gamut = dither._diffuser(), mapping.gamut

    def fetch(run: Run, top: int, bottom: int) -> Array:
        # Arranging pads with black, which keeps out of the diffusion as all that is outside the image should.
        wanted = gamut.project(*map(diffuser.arrange, rgb_rows(raster, run, top, bottom)))
        if raster.alpha:  # what cannot be seen must not colour its neighbours
            wanted[diffuser.arrange((raster.alpha.rows(run, top, bottom) > 0).view(np.uint8)) == 0] |= ASIDE
        return wanted

    return diffused(raster, diffuser, fetch, lambda wanted, carry: diffuser.to_colors(wanted, mapping.targets, carry))


def _picked(raster: Raster, mapping: PaletteMap, dither: Halftone) -> Rows:
    """Each pixel is a mixture of palette colours, of which a threshold picks one."""
    gamut, gray = mapping.gamut, as_gray(raster)
    if isinstance(dither, Tiled | NoiseThreshold):
        thresholds = dither._thresholds(gray)
        return lambda *band: gamut.pick(thresholds(*band), *rgb_rows(raster, *band))[0]

    # A method that knows only black and white decides between the mixture's darker and lighter part.
    # Blue noise then picks within that part.
    def split(run: Run, top: int, bottom: int) -> Array:
        return gamut.pick(np.array(0.5), *rgb_rows(raster, run, top, bottom))[1].clip(0, 1)

    shares = gray.planes[0].having(lambda *band: rescale(split(*band), np.uint16), np.uint16)
    lighter, within = dither._light(gray, shares, Levels()).rows, Stochastic()._thresholds(gray)

    def rows(run: Run, top: int, bottom: int) -> Array:
        share, place = split(run, top, bottom), within(run, top, bottom)
        threshold = np.where(lighter(run, top, bottom), place * share, share + place * (1 - share))
        return gamut.pick(threshold, *rgb_rows(raster, run, top, bottom))[0]

    return rows
