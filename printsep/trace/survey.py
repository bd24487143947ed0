"""Finds the flat colours of a picture from its histograms, and how much of it is not made of them.

Only calm pixels count, since those at an edge are mixtures. A colour that is only in thin lines has no calm pixels, and
is found on the crests of those lines.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from printsep.color.inkmodel.grid import projected
from printsep.core import Array, Raster, Run, U
from printsep.jit.compiled import compiled
from printsep.proof.pictures import rgb_rows
from printsep.trace.pairs import SEEN

BIN_BITS = 5
BINS = 1 << 3 * BIN_BITS
CALM, CRESTS = range(2)  # the two histograms, which hold for each bin its count and the sum of each channel
ARM = 2  # pixels each way, within which a calm pixel's neighbours are like it
ALIKE = 20  # 8-bit steps of any channel
CREST = 120  # by which the sum of a line's channels differs from that on both sides
TYPE_CREST, EVEN = 300, 28  # the same for a stroke of type, and the most by which its ground's sum varies
CORE, SKIRT = 9, 26  # distances in RGB: most of a flat colour's pixels lie within the first, its noise in the second
PEAKED = 0.7  # the share of them within the first
FEWEST, LEAST_SHARE = 12, 5e-5  # pixels, and of all calm ones, that make a colour
SURELY_ITS_OWN = 0.004  # of them, for a colour that could also be a smear of two others
SMEAR = 14  # the distance from such a mixture, with hues counting less
FEWEST_CRESTS, LEAST_OF_CRESTS, CANDIDATES = 40, 0.03, 60
SMEARED_PER_BUSY, MOST_SMEARED = 0.15, 0.04  # calm pixels that JPEG may stain beside edges, and their share at most
SHEET, DULLEST_SHEET = 50, 170  # the distance over which a scan's paper may vary, and its lowest channel
MOST_COLORS = 20


class Tally(NamedTuple):
    histograms: Array
    pixels: int
    strokes: int  # places where a row crosses a thin stroke on an even ground


class Survey(NamedTuple):
    colors: Array  # from 0 to 255, the commonest first
    areas: Array  # the share of the picture that each has
    shaded: float  # the share of the picture that is calm and yet has none of them: gradients and photographs
    busy: float  # the share that is not calm
    is_scan: bool = False  # whether the first colour is a sheet of paper, with its noise and uneven light

    @property
    def in_lines(self) -> Array:
        """Which colours are only in thin lines, and so may be paler than they are meant."""
        return np.asarray(self.areas == 0)


@compiled
def _add(histogram: Array, red: int, green: int, blue: int) -> None:
    spare = 8 - BIN_BITS
    entry = histogram[U(((red >> spare) << BIN_BITS | green >> spare) << BIN_BITS | blue >> spare)]
    entry[0] += 1
    entry[1] += red
    entry[2] += green
    entry[3] += blue


@compiled
def _mean(total: int) -> int:
    """Of a pixel and those above and below it, which takes out half of a scan's noise."""
    return (total + ARM) // (2 * ARM + 1)


@compiled
def _crest(before: int, left: int, own: int, right: int, after: int) -> int:
    """By how much the middle one of five values is a peak or a trough."""
    peak = min(own - before, own - after) * (own >= max(left, right))
    return max(peak, min(before - own, after - own) * (own <= min(left, right)))


@compiled
def _count(channels: tuple, first: int, last: int, histograms: Array) -> int:
    """Add some rows to the histograms, and return their number of strokes. Beyond the channels their edge repeats."""
    height, width = channels[0].shape
    spread, sums, strokes = np.empty(width, np.int16), np.empty((2 * ARM + 1, width + 6 * ARM), np.int16), 0
    padded, columns = np.empty(width + 2 * ARM, np.int16), np.empty((3, width), np.int16)
    for y in range(first, last):
        spread[:], sums[:], columns[:] = 0, 0, 0
        for number, channel in enumerate(channels):
            own, column = channel[y], columns[number]
            for x in range(width):
                padded[x + ARM] = own[x]
            padded[:ARM], padded[width + ARM :] = own[0], own[-1]
            for step in range(2 * ARM + 1):
                above = channel[min(max(y + step - ARM, 0), height - 1)]
                beside, total = padded[step:], sums[step, 3 * ARM :]
                for x in range(width):
                    apart = max(abs(np.int16(above[x]) - np.int16(own[x])), abs(beside[x] - np.int16(own[x])))
                    spread[x] = max(spread[x], np.int16(apart))
                    total[x] += above[x]
                    column[x] += above[x]
        row, (red, green, blue) = sums[ARM], (channels[0][y], channels[1][y], channels[2][y])
        row[: 3 * ARM], row[width + 3 * ARM :] = row[3 * ARM], row[width + 3 * ARM - 1]
        for x in range(width):
            if spread[x] <= ALIKE:
                _add(histograms[CALM], _mean(columns[0, x]), _mean(columns[1, x]), _mean(columns[2, x]))
                continue
            at = x + 3 * ARM
            across = _crest(row[at - 2], row[at - 1], row[at], row[at + 1], row[at + 2])
            if max(across, _crest(sums[0, at], sums[1, at], row[at], sums[3, at], sums[4, at])) > CREST:
                _add(histograms[CRESTS], red[x], green[x], blue[x])
            ground = (row[at - 3 * ARM], row[at - 3 * ARM + 1], row[at + 3 * ARM - 1], row[at + 3 * ARM])
            is_even = max(ground) - min(ground) <= EVEN
            strokes += is_even and abs(row[at] - ground[0]) > TYPE_CREST and abs(row[at - 1] - ground[0]) <= TYPE_CREST
    return strokes


def tally(picture: Raster, rows: int | None = None) -> Tally:
    """Of grey or RGB light: all of it, or only about so many rows."""
    width, height = picture.size
    step = max(1, height // rows) if rows else 1

    def of_band(run: Run, top: int, bottom: int) -> Tally:
        histograms, strokes, counted = np.zeros((2, BINS, 4), np.int64), 0, 0
        spans = [(y, y + 1) for y in range(top + step // 2, bottom, step)] if step > 1 else [(top, bottom)]
        for first, last in spans:
            start = max(0, first - ARM)
            channels = tuple(rgb_rows(picture, run, start, min(height, last + ARM)))
            strokes += _count(channels, first - start, last - start, histograms)
            counted += width * (last - first)
        return Tally(histograms, counted, strokes)

    return pooled(picture.map_bands(of_band, band_rows=height if rows else 256))


def pooled(tallies: Iterable[Tally]) -> Tally:
    total = Tally(np.zeros((2, BINS, 4), np.int64), 0, 0)
    for one in tallies:
        total = Tally(total.histograms + one.histograms, total.pixels + one.pixels, total.strokes + one.strokes)
    return total


def _bins(histogram: Array) -> tuple[Array, Array]:
    """The count and the mean colour of each bin that is not empty."""
    used = histogram[histogram[:, 0] > 0]
    return used[:, 0], used[:, 1:] / used[:, :1]


def _off_mixtures(points: Array, colors: list[Array], others: list[Array]) -> Array:
    """How far each point is from any mixture of one of the colours with one of the others."""
    seen = points @ SEEN.T
    return np.min([projected(seen, SEEN @ one, SEEN @ other)[1] for one in colors for other in others], axis=0)


def _sheet(counts: Array, means: Array) -> Array | None:
    """The bins of a scan's paper: most of the picture, light, dull, uneven, and with next to nothing a bit darker."""
    if not len(counts):
        return None
    centre = means[counts.argmax()]
    distances = np.linalg.norm(means - centre, axis=1)
    within, in_core = distances <= SHEET, counts[distances <= CORE / 2].sum()
    is_paper = centre.min() >= DULLEST_SHEET and np.ptp(centre) <= SHEET and counts[within].sum() > counts.sum() / 2
    is_apart = counts[~within & (distances <= 2 * SHEET)].sum() <= MOST_SMEARED * counts[within].sum()
    # Flat colours on white have gaps between them, where a sheet has none.
    is_uneven = counts[(distances > CORE / 2) & (distances <= 1.5 * CORE)].sum() > in_core / 3
    return within if is_paper and is_apart and is_uneven else None


def _calm_colors(histogram: Array) -> tuple[list[Array], list[int], bool]:
    """The peaks of a histogram, from the highest on, and their counts; and whether the first is a sheet."""
    colors: list[Array] = []
    (counts, means), areas = _bins(histogram), []
    fewest, large = max(FEWEST, LEAST_SHARE * counts.sum()), SURELY_ITS_OWN * counts.sum()
    if (sheet := _sheet(counts, means)) is not None:
        colors, areas = [np.average(means[sheet], axis=0, weights=counts[sheet])], [counts[sheet].sum()]
        counts, means = counts[~sheet], means[~sheet]
    for _ in range(2 * MOST_COLORS):
        if counts.max(initial=0) < fewest / 2 or len(colors) == MOST_COLORS:
            break
        core = np.linalg.norm(means - means[counts.argmax()], axis=1) <= CORE
        centre = np.average(means[core], axis=0, weights=counts[core])
        distances = np.linalg.norm(means - centre, axis=1)
        # A large area of a close colour, with a gap before it, is no noise and gets its own turn.
        in_gap = counts[(distances > CORE / 2) & (distances <= 1.5 * CORE)].sum()
        taken = (distances <= SKIRT) & ~((distances > 1.5 * CORE) & (counts >= max(large, 4 * in_gap)))
        in_core, in_skirt = counts[distances <= CORE].sum(), counts[taken].sum()
        is_smear = in_core < large and bool(colors) and _off_mixtures(centre[None], colors, colors)[0] < SMEAR
        if in_core >= max(PEAKED * in_skirt, fewest) and not is_smear:
            colors.append(centre)
            areas.append(in_skirt)
        counts, means = counts[~taken], means[~taken]
    return colors, areas, sheet is not None


def _line_colors(histogram: Array, known: list[Array]) -> list[Array]:
    """Each is the crest that, mixed with the colours so far, explains most of the crests that those do not."""
    found: list[Array] = []
    counts, means = _bins(histogram)
    fewest = max(FEWEST_CRESTS, LEAST_OF_CRESTS * counts.sum())
    while len(counts) and known and len(known) + len(found) < MOST_COLORS:
        colors = known + found
        left = _off_mixtures(means, colors, colors) >= 1.5 * SMEAR
        counts, means = counts[left], means[left]
        if counts.sum() < fewest:
            break
        candidates = means[np.argsort(-counts, kind="stable")[:CANDIDATES]]
        explained = [counts[_off_mixtures(means, [one], colors) < SMEAR / 2].sum() for one in candidates]
        if max(explained) < fewest:
            break
        new = candidates[np.argmax(explained)]
        # Thinner lines of the same colour look paler.
        found = [*(one for one in found if _off_mixtures(one[None], [new], known)[0] >= SMEAR), new]
    return found


def may_be_flat(counted: Tally) -> bool:
    """A quick look at whether a few bins hold nearly all calm pixels."""
    counts = counted.histograms[CALM, :, 0]
    return bool(np.sort(counts[counts > 0])[-3 * MOST_COLORS :].sum() >= (1 - MOST_SMEARED) * counts.sum())


def surveyed(counted: Tally, *, with_lines: bool = True) -> Survey:
    colors, areas, is_scan = _calm_colors(counted.histograms[CALM])
    lines = _line_colors(counted.histograms[CRESTS], colors) if with_lines else []
    calm = int(counted.histograms[CALM, :, 0].sum())
    smeared = min(SMEARED_PER_BUSY * (counted.pixels - calm), MOST_SMEARED * calm)
    shares = np.array(areas + [0] * len(lines)) / counted.pixels
    shaded = max(0, calm - sum(areas) - smeared) / counted.pixels
    return Survey(np.array(colors + lines).reshape(-1, 3), shares, float(shaded), 1 - calm / counted.pixels, is_scan)
