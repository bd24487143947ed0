"""The proof dot by dot: each pixel of the plates gets the colour of the inks that lie there, and is then averaged."""

from collections.abc import Sequence

import numpy as np

from printsep.core import Array, Plane, Run, Size, U
from printsep.core.bands import cell_count
from printsep.core.engine import band_height
from printsep.core.plane import Scale
from printsep.core.steps import planes_of
from printsep.core.strips import Strips
from printsep.jit.compiled import compiled

BITS = 21  # of a word, for the sum of each channel
PAIRED_INKS = 4  # up to which two pixels fit in a byte
MAX_CELL = 64  # pixels a side, whose sum of 8-bit values those hold
# For eight pixels in a byte, a word with a byte for each.
_SPREAD = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little").view("<u8").ravel()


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
