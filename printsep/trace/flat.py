"""Recognises flat artwork such as a logo, and splits it into shares of inks. Its own colours place the edges."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from printsep.color.inkmodel.grid import projected
from printsep.color.inks import DARK_PAPER, lightness
from printsep.color.spaces import lab_difference, to_hex, to_lab
from printsep.core import WHITE, Array, Light, Plane, Raster, Rgb, rescale, steps, warn
from printsep.proof.pictures import as_picture, at_modest_size
from printsep.trace.edges import Shares
from printsep.trace.pairs import AROUND, SEEN, shares_of
from printsep.trace.specks import SIGHT, without_specks
from printsep.trace.survey import SMEAR, Survey, may_be_flat, surveyed, tally

MATCH = 10.0  # CIEDE2000, within which a colour of the artwork is an ink's or the paper's
VISIBLE = 2.5  # and beyond which a pale one is no longer the paper itself
THINNEST_LINE = 0.25  # pixels
APART = 50  # the distance in RGB from all colours of the artwork, at which noise cannot be taken for another
MOST_SHADED, MOST_BUSY = 0.004, 0.6  # shares of the picture
ROWS = 48
FEWEST_STROKES, STROKES_PER_PIXEL = 24, 1e-3
MOST_FLAT_COLORS = 8
BUSY = (0.002, 0.45)  # of the picture: a few plain patches print as well through a screen, and more may be noise


def on_paper(raster: Raster, paper: Rgb) -> Raster:
    """As RGB, with the paper's colour where it is transparent."""
    picture = as_picture(raster).in_rgb()
    if picture.alpha is None:
        return picture

    def laid(*planes: Array) -> list[Array]:
        *channels, alpha = (rescale(plane, np.uint8).astype(np.uint16) for plane in planes)
        mixed = (channel * alpha + value * (255 - alpha) for channel, value in zip(channels, paper, strict=True))
        return [((channel + 127) // 255).astype(np.uint8) for channel in mixed]

    return replace(picture.with_planes(steps.each_pixel(picture.with_alpha(), laid, [np.uint8] * 3)), alpha=None)


def differences(colors: Array, others: Array) -> Array:
    """CIEDE2000, with a row for each colour and a column for each of the others."""
    return lab_difference(*np.broadcast_arrays(to_lab(colors / 255)[:, None], to_lab(others / 255)))


def from_paper(survey: Survey, paper: Rgb) -> Array:
    """How far each colour is from bare paper.

    On light stock white means paper too, unless the artwork has the paper's own colour for that, or is transparent.
    """
    own, white = differences(survey.colors, np.array([paper, WHITE])).T
    has_paper = (own[survey.areas > 0] < VISIBLE).any()
    if lightness(paper) > DARK_PAPER and not has_paper:
        own = np.minimum(own, white)
        own[: survey.is_scan] = 0
    return np.asarray(own)


def is_flat(survey: Survey) -> bool:
    return survey.shaded <= MOST_SHADED and survey.busy <= MOST_BUSY


def _warn_of_misfits(raster: Raster, survey: Survey, apart: Array, names: list[str]) -> None:
    where = raster.source or "the image"
    if not is_flat(survey):
        warn(f"{where}: has gradients or photographs, which flat art cuts into solid areas; mixed art keeps them")
        return
    for color, area, row in zip(survey.colors, survey.areas, apart, strict=True):
        is_lost = row.argmin() == 0 and row[0] > VISIBLE and area < survey.areas.max()
        if row.min() > MATCH or is_lost:
            digits = to_hex(tuple(np.rint(color).astype(int)))
            warn(f"{where}: no ink matches its colour {digits}, which becomes {names[row.argmin()]}")


def _with_lines_in_inks(survey: Survey, solids: Array) -> Survey:
    """A hairline's colour is a mixture of an ink and its ground, so that ink takes its place."""
    colors, grounds = survey.colors.copy(), survey.colors[~survey.in_lines] @ SEEN.T
    for line in np.flatnonzero(survey.in_lines):
        fits = [
            (float(off[0]), place)
            for place, solid in enumerate(solids @ SEEN.T)
            for along, off in (projected(colors[[line]] @ SEEN.T, ground, solid) for ground in grounds)
            if along[0] > THINNEST_LINE and off[0] < SMEAR
        ]
        if fits and differences(colors[[line]], solids[1:]).min() > MATCH:
            colors[line] = solids[min(fits)[1]]
    return survey._replace(colors=colors)


def flat_shares(raster: Raster, inks: Mapping[str, Rgb], paper: Rgb) -> list[Plane]:
    """The three planes of edges.Shares, in which the paper is colour 0 and the inks follow."""
    survey, solids = surveyed(tally(on_paper(at_modest_size(raster), paper))), np.array([paper, *inks.values()], float)
    survey = _with_lines_in_inks(survey, solids)
    apart = np.column_stack([from_paper(survey, paper), differences(survey.colors, solids[1:])])
    apart[:, 0] += 1e-6  # a white ink wins over the paper that white would stand for
    _warn_of_misfits(raster, survey, apart, ["bare paper", *inks])
    kept = is_flat(survey) | (survey.areas > MOST_SHADED)
    colors, names = survey.colors[kept], apart.argmin(1)[kept]
    # An ink may have too little to be found, such as a full stop.
    gaps = np.linalg.norm(solids[:, None] - colors, axis=2).min(1, initial=np.inf)
    unseen = [name for name in range(len(solids)) if gaps[name] > APART and not (name in names and is_flat(survey))]
    colors, names = np.vstack([colors, solids[unseen]]), np.append(names, unseen)
    channels = [plane.to(np.uint8) for plane in on_paper(raster, paper).planes]

    def unmixed(window: steps.Window) -> Shares:
        return without_specks(shares_of(window.planes, colors, names), window.planes, colors, names)

    return steps.with_margin(channels, AROUND + SIGHT, unmixed, [np.uint8] * 3)


def kind_of_art(raster: Raster) -> str:
    """photo, mixed or flat. Pages, separations and two-level images are sharp as they are, and count as photo."""
    picture = raster.expanded()
    if raster.source_page or not isinstance(picture.content, Light) or all(plane.binary for plane in picture.planes):
        return "photo"
    as_stored = picture.with_planes(picture.planes, Light(picture.colorants))  # a profile would only cost time
    counted = tally(on_paper(as_stored, WHITE), ROWS)
    if may_be_flat(counted):
        survey = surveyed(counted, with_lines=False)
        if is_flat(survey) and 1 < len(survey.colors) <= MOST_FLAT_COLORS and BUSY[0] <= survey.busy <= BUSY[1]:
            return "flat"
    return "mixed" if counted.strokes >= max(FEWEST_STROKES, STROKES_PER_PIXEL * counted.pixels) else "photo"
