"""`--inks auto`: chooses the inks for flat artwork or for a photograph, from a stock or from any colours."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from printsep.adapters.callers import AnyImage, take
from printsep.color.inkmodel.search import best_channels, best_inks, printing_order
from printsep.color.inks import DARK_PAPER, MAX_INKS, lightness, listed_inks, plain_name, riso_inks
from printsep.color.press import PressProfile
from printsep.color.spaces import lab_difference, parse_color, to_hex, to_lab
from printsep.core import (
    ASSUMED_DPI,
    WHITE,
    Array,
    Color,
    FileError,
    ImageError,
    Raster,
    Rgb,
    SettingError,
    StrPath,
    settings,
    warn,
)
from printsep.core.content import distinct_names
from printsep.core.errors import without_warnings
from printsep.core.source_page import Coloring
from printsep.filters.pipeline import Pipeline, flat_steps
from printsep.filters.plan import plan
from printsep.formats import tables
from printsep.formats.palettes.files import read_entries
from printsep.formats.palettes.palette import Palette
from printsep.jobs.recipe import Recipe, stage_of
from printsep.ops.alpha import flattened
from printsep.palette.choose import choose
from printsep.proof.pictures import as_picture, sample_of
from printsep.trace.flat import MATCH, VISIBLE, differences, from_paper, is_flat, on_paper
from printsep.trace.survey import Survey, Tally, pooled, surveyed, tally

Stock = StrPath | Sequence[str | tuple[str, Color]] | Mapping[str, Color] | Palette
_DECIDE_THE_COLOR = ("knock_out", "separation", "curve", "gain")  # of a job's stages
USUAL_COUNT = 4  # for a photograph
SAMPLE, FEW_PIXELS = 60_000, 5000
OWN_COLORS = 12  # of a photograph, that may be mixed as inks where there is no stock
PROCESS_COLORS = [(0, 174, 239), (236, 0, 140), (255, 242, 0)]  # as real cyan, magenta and yellow inks look
LEAST_ON_DARK = 10  # CIEDE2000 from the stock
FAINTEST_LINE = 0.002  # the share of the picture that a colour counts for, however thin its lines


class InkChoice(NamedTuple):
    inks: dict[str, str]
    error: float  # the mean CIEDE2000 of the print
    sample: Array | None = None  # the pixels of a photograph that it was chosen for
    is_measured: bool = False

    def as_flag(self) -> str:
        return ",".join(name if self.is_measured else f"{name}={color}" for name, color in self.inks.items())

    def stated_error(self) -> str:
        basis = "by the measured profile" if self.is_measured else "by a model of inks that were not measured"
        return f"mean colour error {self.error:.1f} CIEDE2000, {basis}"


def _distinctly_named(inks: Iterable[tuple[str, Rgb]]) -> dict[str, Rgb]:
    listed = list(inks)
    # A comma would end the name, where the choice is pasted into --inks.
    names = (" ".join(name.replace(",", " ").split()) or plain_name(color) for name, color in listed)
    return dict(zip(distinct_names(names), (color for _, color in listed), strict=True))


def shelf_of(stock: Stock) -> dict[str, Rgb]:
    if isinstance(stock, str) and stock.strip().lower() == "riso":
        return riso_inks()
    if isinstance(stock, Palette) or ("=" not in str(stock) and tables.is_file(stock, ())):
        # A shelf may have more colours than a palette can.
        palette = Palette(stock) if isinstance(stock, Palette) or tables.is_image(stock) else None
        entries = palette._entries() if palette else read_entries(Path(str(stock)))
        inks = [(entry.name, entry.measured or entry.color) for entry in entries if not entry.is_clear]
        if not inks:
            raise FileError(f"{stock}: holds no inks")
        return _distinctly_named(inks)
    return dict(listed_inks(stock, most=None))


def _shows(color: Rgb, paper: Rgb) -> bool:
    """On dark stock, an ink must differ much more to be seen."""
    least = LEAST_ON_DARK if lightness(paper) <= DARK_PAPER else VISIBLE
    return bool(differences(np.array([color], float), np.array([paper], float)).item() > least)


def _rounded(colors: Array) -> list[Rgb]:
    return [(red, green, blue) for red, green, blue in np.rint(colors).astype(int).tolist()]


def _fewest_misses(apart: Array, areas: Array, count: int) -> list[int]:
    """Columns of a table of differences, beside the paper's, which is first: the least useful go until few enough."""
    kept = sorted(set(apart.argmin(1).tolist()) - {0})

    def error_without(column: int) -> float:
        return float(areas @ apart[:, [0, *(other for other in kept if other != column)]].min(1))

    while len(kept) > count:
        kept.remove(min(kept, key=error_without))
    return kept


def _for_flat_art(survey: Survey, count: int | None, shelf: dict[str, Rgb] | None, paper: Rgb) -> InkChoice:
    to_paper = from_paper(survey, paper)
    inked = to_paper > np.where(survey.areas == survey.areas.max(), MATCH, VISIBLE)  # a ground is often off-white
    inked &= [_shows(color, paper) for color in _rounded(survey.colors)]
    if shelf and not (shelf := {name: color for name, color in shelf.items() if _shows(color, paper)}):
        raise SettingError("no ink of the stock would show on this paper")
    if not inked.any():
        raise ImageError("the image has no colour but the paper's, so there is no ink to choose")
    shelf = shelf or _distinctly_named(("", color) for color in _rounded(survey.colors[inked]))
    names, areas = list(shelf), np.maximum(survey.areas[inked], FAINTEST_LINE)
    # No ink on the shelf may be near, but any is nearer to what was meant than none.
    to_inks = differences(survey.colors[inked], np.array([*shelf.values()]))
    apart = np.column_stack([to_paper[inked] + 10 * MATCH, to_inks])
    kept = _fewest_misses(apart, areas, count or MAX_INKS)
    if count and len(kept) < count:
        warn(f"the artwork needs only {len(kept)} of the {count} inks")
    chosen = [names[column - 1] for column in kept]
    order = printing_order([shelf[name] for name in chosen], paper)
    error = np.average(apart[:, kept].min(1), weights=areas)
    return InkChoice({chosen[place]: to_hex(shelf[chosen[place]]) for place in order}, float(error))


def _cut_into_areas(pixels: Array, count: int | None, shelf: dict[str, Rgb] | None, paper: Rgb) -> InkChoice:
    """For flat art from a picture that is not."""
    few, papers = pixels[:: len(pixels) // FEW_PIXELS | 1], np.array([paper], float)
    colors = choose(pixels, (count or USUAL_COUNT) + 1, papers, for_dithering=False).astype(float)
    areas = np.bincount(differences(few, colors).argmin(1), minlength=len(colors)) / len(few)
    inks = _for_flat_art(Survey(colors, areas, 0, 0), count, shelf, paper).inks
    return InkChoice(inks, float(differences(few, np.array([paper, *map(parse_color, inks.values())])).min(1).mean()))


def _typical_colors(pixels: Array, count: int) -> Array:
    return choose(pixels, count, np.empty((0, 3)), for_dithering=False)


def _for_photograph(pixels: Array, count: int | None, shelf: dict[str, Rgb] | None, paper: Rgb) -> InkChoice:
    own = _rounded(choose(pixels, OWN_COLORS, np.empty((0, 3)), for_dithering=True)) if shelf is None else []
    mixable = [("", color) for color in dict.fromkeys([*riso_inks().values(), *PROCESS_COLORS, WHITE, *own])]
    offered = [(name, color) for name, color in (shelf.items() if shelf else mixable) if _shows(color, paper)]
    count = count or max(1, min(USUAL_COUNT, len(offered)))
    if len(offered) < count:
        raise SettingError(f"{count} inks cannot be chosen from a stock of {len(offered)} that show on this paper")
    places, error = best_inks(pixels, [color for _, color in offered], count, paper, _typical_colors)
    named = _distinctly_named(offered[place] for place in places)
    return InkChoice({name: to_hex(color) for name, color in named.items()}, error, pixels)


def chosen_for(
    rasters: Iterable[Raster], count: int | None, stock: Stock | None, paper: Color, art: str | None
) -> InkChoice:
    """One set of inks for all these images."""
    count = None if count is None else settings.whole("the number of inks", count, 1, MAX_INKS)
    art = art and settings.choice("art", art, ("photo", "mixed", "flat"))
    shelf, paper = None if stock is None else shelf_of(stock), parse_color(paper)
    samples: list[Array] = []
    counted: Tally = pooled([])
    for raster in rasters:
        picture = raster.recolored(Coloring(with_alpha=True))
        if art in (None, "flat") or (count is None and shelf is None):
            counted = pooled([counted, tally(on_paper(picture, paper))])
        samples.append(sample_of(picture, SAMPLE))
    if not sum(map(len, samples)):
        raise ImageError("the image is wholly transparent, so there is no ink to choose")
    if counted.pixels and is_flat(survey := surveyed(counted)) and len(survey.colors):
        return _for_flat_art(survey, count, shelf, paper)
    pixels = np.concatenate(samples)
    return (_cut_into_areas if art == "flat" else _for_photograph)(pixels, count, shelf, paper)


def chosen_from_profile(
    rasters: Iterable[Raster], count: int | None, press: PressProfile, art: str | None
) -> InkChoice:
    """The same among a profile's inks, whose solids give the first estimates and whose tables decide."""
    count = None if count is None else settings.whole("the number of this profile's inks", count, 1, press.count)
    shelf = dict(zip(press.names, press.solids, strict=True))
    chosen = chosen_for(rasters, count, shelf, WHITE, art or "photo")
    if chosen.sample is not None:
        count = len(chosen.inks)
        best = best_channels(chosen.sample, press, count, _typical_colors)
        chosen = chosen._replace(inks={press.names[at]: to_hex(press.solids[at]) for at in best})
    return chosen._replace(is_measured=True)


def with_error_of(chosen: InkChoice, recipe: Recipe) -> InkChoice:
    """The error of the whole job's print: with its curves, its limits, and the way in which its dots overlap."""
    if chosen.sample is None:
        return chosen
    sample = take(chosen.sample[None], dpi=ASSUMED_DPI).raster
    steps = plan(flat_steps(replace(recipe, invert=None, mixed_art=None).pipeline()), sample)
    with without_warnings():
        printed = Pipeline(*(step for step in steps if stage_of(step) in _DECIDE_THE_COLOR)).apply(sample)
    seen = as_picture(flattened(printed))
    printed = to_lab(seen.gather(seen.planes, np.float32)[0])
    return chosen._replace(error=float(lab_difference(printed, to_lab(chosen.sample / 255)).mean()))


def choose_inks(
    img: AnyImage,
    count: int | None = None,
    *,
    stock: Stock | None = None,
    paper: Color = "white",
    art: str | None = None,
    order: str = "rgb",
) -> dict[str, str]:
    """The inks that print an image best: their names and colours in printing order, for `ToInks` or `FlatArt`.

    Args:
        img: A NumPy array, a Pillow image or a Raster.
        count: How many, from 1 to 12. By default flat artwork gets one for each of its colours, and a photograph 4.
        stock: The inks on the shelf: "riso", a palette or its file, or inks as for `ToInks`; by default any colour.
        paper: The colour of the stock that is printed on; white by default.
        art: "flat" for solid areas, or "photo" or "mixed" for halftones. By default the image decides.
        order: The channel order of an array, "rgb" (the default) or "bgr".

    >>> logo = np.full((40, 40, 3), 255, np.uint8)
    >>> logo[:20, :20], logo[20:, 20:] = (27, 42, 73), (217, 165, 33)
    >>> choose_inks(logo)
    {'Gold': '#d9a521', 'Navy': '#1b2a49'}
    """
    return chosen_for([take(img, order).raster], count, stock, paper, art).inks
