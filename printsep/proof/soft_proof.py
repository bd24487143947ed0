"""The soft proof: how a raster looks on paper, at a size that a screen can show.

Process inks go through their press profile, which knows their tones and not their dots. All other inks are laid down
dot by dot, over those or on the paper.
"""

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from printsep.color.inkmodel.model import InkModel
from printsep.core import SOLID, WHITE, Array, F, Pixels, Plane, Raster, Run, Size, U, geometry, rescale, settings, warn
from printsep.core.bands import cell_count
from printsep.core.content import MAX_INKS, RGB, Inks, Light, Role
from printsep.core.engine import band_height
from printsep.core.plane import Scale
from printsep.core.steps import planes_of
from printsep.core.strips import Strips
from printsep.jit.compiled import compiled
from printsep.ops import resize
from printsep.ops.alpha import flattened
from printsep.ops.opencv import opencv
from printsep.proof.pictures import as_picture, by_press, overprinted

BITS = 21  # of a word, for the sum of each channel
PAIRED_INKS = 4  # up to which two pixels fit in a byte
MAX_CELL = 64  # pixels a side, whose sum of 8-bit values those hold
# For eight pixels in a byte, a word with a byte for each.
_SPREAD = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little").view("<u8").ravel()
DEFAULT_SIDE, MAX_SIDE = 2000, 30_000
CELLS_PER_PIXEL = 1.5  # at least; with fewer, a screen would beat with the grid of cells
LAG = 2  # rows of the proof, whose filter reaches that far ahead of its own place
VISIBLE_PERIOD = 1.5  # pixels of the proof from dot to dot, from which the dots show
DISPERSED_PERIOD = 6  # pixels of the plate, over which dots without a ruling even out
USUAL_PERIOD = 12  # the same, for plates that do not say how they were screened
WIDE_BLUR = 2.5  # pixels
BLUR = 0.7  # periods: the σ that leaves the tone and nothing of the screen


@compiled
def _add_up(plates: Array, spread: Array, colors: Array, pairs: Array, shifts: tuple, sums: Array) -> None:
    """`plates` are packed bits, and `colors` has three channels in a word for each set of inks.

    With few inks, `pairs` has the sum for two pixels.
    """
    across, down = U(shifts[0]), U(shifts[1])
    first, second = np.empty(plates.shape[2], U), np.zeros(plates.shape[2], U)
    for y in range(plates.shape[1]):
        first[:] = 0
        for ink in range(len(plates)):
            inks, place, row = first if ink < 8 else second, U(ink % 8), plates[ink, y]
            if ink == 8:
                second[:] = 0
            for x in range(len(row)):
                inks[x] |= spread[row[x]] << place
        out = sums[U(y) >> down]
        for x in range(len(first)):
            low, high, total = first[x], second[x], U(0)
            if across < 3:
                for bit in range(8):
                    inks_here = low >> U(8 * bit) & U(255) | (high >> U(8 * bit) & U(255)) << U(8)
                    out[U(8 * x + bit) >> across] += colors[inks_here]
            elif len(plates) <= PAIRED_INKS:
                two_at_once = low | low >> U(PAIRED_INKS)
                for pair in range(4):
                    total += pairs[two_at_once >> U(16 * pair) & U(255)]
            elif len(plates) <= 8:
                for bit in range(8):
                    total += colors[low >> U(8 * bit) & U(255)]
            else:
                for bit in range(8):
                    total += colors[low >> U(8 * bit) & U(255) | (high >> U(8 * bit) & U(255)) << U(8)]
            out[U(8 * x) >> across] += total


def laid_down(plates: Sequence[Plane], overprints: Array, cell: Size) -> list[Plane]:
    """Red, green and blue of two-level planes, with a pixel for each cell. Its sides are powers of two."""
    (width, height), size = plates[0].size, cell_count(plates[0].size, cell)
    shifts = U(BITS) * np.arange(3, dtype=U)
    colors = (np.rint(overprints).astype(U) << shifts).sum(1, dtype=U)
    few = np.resize(colors, 1 << PAIRED_INKS)
    pairs = np.add.outer(few, few).ravel()
    widths = np.minimum(cell[0], width - cell[0] * np.arange(size[0]))

    def make(run: Run, top: int, bottom: int) -> Array:
        first, last = top * cell[1], min(bottom * cell[1], height)
        packed = np.stack([plate.band(run, first, last).words() for plate in plates]).view(np.uint8)
        sums = np.zeros((bottom - top, -(-8 * packed.shape[2] // cell[0])), U)
        _add_up(packed, _SPREAD, colors, pairs, (cell[0].bit_length() - 1, cell[1].bit_length() - 1), sums)
        heights = np.minimum(cell[1], last - first - cell[1] * np.arange(bottom - top))
        sums = sums[:, : size[0]]
        sums[:, -1] -= colors[0] * (heights * (cell[0] - widths[-1])).astype(U)  # the padding, which is bare
        scales = (257 / np.outer(heights, widths)).astype(np.float32)
        rgb = (sums >> shifts[:, None, None]).astype(np.int32) & (1 << BITS) - 1
        return (rgb * scales + np.float32(0.5)).astype(np.uint16)

    strips = Strips(size[1], max(1, band_height(max(plate.row_cost for plate in plates)) // cell[1]), make)
    return planes_of(strips, size, [np.uint16] * 3, plates, Scale(1 / cell[0], 1 / cell[1]))


def slipped(raster: Raster, length: settings.Length) -> Raster:
    """Out of register: the first ink stays, and each other one moves this far in a direction of its own."""
    distance = raster.pixels(length)
    if not raster.separated or len(raster.planes) < 2 or distance < 0.5:
        warn(f"a slip of {length} can have no effect, since it needs two plates and at least half a pixel")
        return raster
    planes, reach = [raster.planes[0]], min(math.ceil(distance), max(raster.size))
    for place, plane in enumerate(raster.planes[1:]):
        way = cmath.rect(min(distance, reach), 2 * math.pi * place / (len(raster.planes) - 1))
        planes.append(geometry.shifted(plane, round(way.real), round(way.imag)))
    return raster.with_planes(planes)


def _dotted(raster: Raster) -> list[int]:
    """The places of the inks that are laid down dot by dot."""
    if not isinstance(raster.content, Inks):
        return []
    process = by_press(raster.content)
    inks = raster.content.colorants
    others = [at for at, ink in enumerate(inks) if at not in process and not (process and ink.role is Role.BASE)]
    return others if len(others) <= MAX_INKS and all(raster.planes[place].binary for place in others) else []


def period_of(raster: Raster, places: Iterable[int]) -> float:
    """From dot to dot in the coarsest of these planes, in their own pixels."""
    periods, dpi = [0.0], raster.dpi and raster.dpi[0]
    for plane in (raster.planes[at] for at in places if getattr(raster.colorants[at], "role", None) is not Role.BASE):
        ruling = plane.screening and dpi and plane.screening.ruling(dpi)
        usual = DISPERSED_PERIOD if plane.screening else USUAL_PERIOD
        periods.append(dpi / ruling if ruling and dpi else usual * plane.binary)
    return max(periods)


def blurred(pixels: Array, sigma: float) -> Array:
    """A wide Gaussian is quicker at half the size. Halving and doubling each add a variance of 1."""
    cv2 = opencv()
    if sigma < WIDE_BLUR:
        return np.asarray(cv2.GaussianBlur(pixels, (0, 0), sigma))
    small = blurred(cv2.pyrDown(pixels), math.sqrt(sigma**2 - 2) / 2)
    return np.asarray(cv2.pyrUp(small, dstsize=pixels.shape[1::-1]))


def _rgb(raster: Raster) -> Array:
    picture = as_picture(raster).in_rgb()
    return picture.gather(picture.planes, np.uint8)


@compiled
def _set_mean(seen: Array, mean: Array, wanted: Array) -> None:
    """Darker by scaling towards black, or lighter by scaling towards white, so that nothing is clipped.

    The arrays are flat. `mean` has 16 bits, and the others 8.
    """
    for at in range(len(seen)):
        value, now, goal = F(seen[at]), F(mean[at]) * F(255 / SOLID), F(wanted[at])
        darker = value * (goal + F(1)) / (now + F(1))
        lighter = F(255) - (F(255) - value) * (F(256) - goal) / (F(256) - now)
        seen[at] = np.int32((darker if goal < now else lighter) + F(0.5))


class Proof:
    """A proof in the making. It is gathered a band at a time, so that it can follow the run that writes the plates.

    Dots are first counted in cells, which is quick on packed bits, and the cells are then reduced to size.
    """

    def __init__(self, raster: Raster, max_side: int = DEFAULT_SIDE, slip: settings.Length | None = None) -> None:
        raster = flattened(overprinted(raster)).expanded()
        raster = raster if slip is None else slipped(raster, slip)
        across, down = raster.dpi or (1, 1)
        width, height = raster.size[0] * max(1, down / across), raster.size[1] * max(1, across / down)
        scale = min(1, settings.whole("max_side", max_side, 1, MAX_SIDE) / max(width, height))
        self._size = (max(1, round(width * scale)), max(1, round(height * scale)))
        self._cell = (_cell_side(raster.size[0] / self._size[0]), _cell_side(raster.size[1] / self._size[1]))
        self._raster, self._dotted = raster, _dotted(raster)
        self._tones = self._reduced(raster if self._cell == (1, 1) else resize.shrunk(raster, self._cell))
        has_gain = any(raster.inks[place].dot_gain for place in self._dotted)
        others = [place for place in range(len(raster.planes)) if has_gain or place not in self._dotted]
        self._has_gain, self._layers = has_gain, self._dot_layers()
        wanted = [*(self._tones[place] for place in others), *self._layers]
        self._taken = {plane: np.empty(self._size[::-1], plane.dtype) for plane in wanted}

    def _reduced(self, raster: Raster) -> tuple[Plane, ...]:
        return resize.resized(raster, self._size).planes

    def _dot_layers(self) -> list[Plane]:
        """Red, green and blue of the dots on the paper; and if other inks lie below them, on black too."""
        if not self._dotted:
            return []
        spots = self._raster.only(self._dotted)
        assert isinstance(spots.content, Inks)
        is_over_others = len(self._dotted) < len(self._raster.planes)
        layers: list[Plane] = []
        inks = InkModel.from_inks(spots.inks, WHITE if is_over_others else spots.content.paper)
        for on_black in (False, True) if is_over_others else (False,):
            rgb = laid_down(spots.planes, inks.overprints(on_black=on_black), self._cell)
            layers += self._reduced(Raster(tuple(rgb), Light(RGB)))
        return layers

    def _row_for(self, row: int) -> int:
        rows, height = self._size[1], self._raster.size[1]
        return rows if row == height else max(0, row * rows // height - LAG)

    def follow(self, run: Run, top: int, bottom: int) -> None:
        """Take in what is complete once these rows of the raster are."""
        first, last = self._row_for(top), self._row_for(bottom)
        if first < last:
            for plane, pixels in self._taken.items():
                pixels[first:last] = plane.rows(run, first, last)

    def take_in_all(self) -> None:
        """In a run of its own."""
        list(self._raster.map_bands(self.follow))

    def _period(self, places: list[int]) -> float:
        """From dot to dot in these planes, in pixels of the proof."""
        return period_of(self._raster, places) * self._size[0] / self._raster.size[0]

    def _evened(self, pixels: Array, places: list[int]) -> Array:
        """Without the screens of these planes, if they show."""
        if self._period(places) < VISIBLE_PERIOD:
            return pixels
        return blurred(pixels, BLUR * self._period(places))

    def _of_tones(self, places: list[int], *, evened: bool) -> Raster:
        pixels = [self._taken[self._tones[place]] for place in places]
        pixels = [self._evened(rescale(tones, np.uint16), places) for tones in pixels] if evened else pixels
        part = self._raster.only(places)
        return replace(part.with_planes(Pixels(tones).plane() for tones in pixels), deep=False, dpi=None, source=None)

    def _by_tone(self, places: list[int]) -> Array:
        seen = _rgb(self._of_tones(places, evened=False))
        if not self._raster.inked or self._period(places) < VISIBLE_PERIOD:
            return seen
        # Dots that show have lost the gain that the profile gives their tone. They stay, and their mean is set right.
        mean, wanted = self._evened(rescale(seen, np.uint16), places), _rgb(self._of_tones(places, evened=True))
        _set_mean(seen.ravel(), mean.ravel(), wanted.ravel())
        return seen

    def _gained(self) -> Array:
        """The factor by which the press's gain darkens dots that were made smaller for it."""
        tones = self._of_tones(list(range(len(self._tones))), evened=True)
        inks = [replace(ink, dot_gain=None) if at in self._dotted else ink for at, ink in enumerate(tones.inks)]
        without = tones.with_inks(tones.planes, inks)
        return (_rgb(tones) + np.float32(1)) / (_rgb(without) + np.float32(1))

    def picture(self) -> Raster:
        """In 8-bit RGB, once all rows are taken in."""
        others = [place for place in range(len(self._tones)) if place not in self._dotted]
        if self._dotted and not others and not self._has_gain:
            return Raster(tuple(Pixels(self._taken[plane]).plane().to(np.uint8) for plane in self._layers), Light(RGB))
        if self._dotted:
            layers = np.dstack([self._taken[plane] for plane in self._layers]) * np.float32(255 / SOLID)
            seen, on_black = layers[..., :3], layers[..., 3:]
            seen = on_black + (seen - on_black) * self._by_tone(others) / 255 if others else seen
            seen = seen * self._gained() if self._has_gain else seen
        else:
            seen = self._by_tone(others)
        pixels = Pixels(seen if seen.dtype == np.uint8 else np.rint(seen).clip(0, 255).astype(np.uint8))
        return Raster(tuple(map(pixels.plane, range(len(RGB)))), Light(RGB))


def _cell_side(reduction: float) -> int:
    """A power of two, so that cells line up with words and with bands."""
    return min(MAX_CELL, 1 << max(0, int(reduction / CELLS_PER_PIXEL).bit_length() - 1))
