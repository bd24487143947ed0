"""Spares type and fine lines from a curve that holds heavy ink down, since dots would put holes in them."""

import numpy as np

from printsep.core import SOLID, Array, Plane
from printsep.core.bands import Bounds
from printsep.core.sparse_edits import Area, Change, flat_arrays, only_where
from printsep.jit.compiled import compiled
from printsep.ops.extremes import eroded

# Detail is spared by degrees, so that a photograph gets no contour: from these tones up, and from this much above the
# broad areas around it. Each pair is where that starts, and where it is complete.
NEARLY_SOLID, STANDING_OUT = (0.9 * SOLID, 0.97 * SOLID), (0.1 * SOLID, 0.25 * SOLID)
SAMPLES_IN_REACH = 4  # at which broad areas are looked for


@compiled
def _ramp(value: float, ends: tuple[float, float]) -> float:
    return min(max((value - ends[0]) / (ends[1] - ends[0]), 0.0), 1.0)


@compiled
def _spare(lowered: Array, tones: Array, layout: tuple, broad: Array, step: int, out: Array) -> None:
    """`broad` has every `step`th row and column of the tones, with their margin."""
    rows, columns, pitch, margin = layout
    for y in range(rows):
        start, around = (y + margin) * pitch + margin, broad[(y + margin) // step]
        low, high, row = lowered[start:], tones[start:], out[y * pitch :]
        for x in range(pitch):
            row[x] = low[x]
        for x in range(columns):
            if high[x] > NEARLY_SOLID[0] and high[x] > low[x]:
                above = float(high[x]) - around[np.uint32(x + margin) // np.uint32(step)]
                share = _ramp(float(high[x]), NEARLY_SOLID) * _ramp(above, STANDING_OUT)
                row[x] = low[x] + np.int32(share * (float(high[x]) - low[x]) + 0.5)


def with_fine_detail(lowered: Plane, tones: Plane, reach: int) -> Plane:
    """`lowered`, but with the `tones` that it was made from in solids that are at most twice `reach` wide."""
    near = 2 * reach  # so that the round ends and corners of a broad area count as part of it
    margin, step = reach + near, max(1, reach // SAMPLES_IN_REACH)

    def may_be_fine(bounds: Bounds) -> Array:
        return np.asarray((bounds.high[1] > NEARLY_SOLID[0]) & (bounds.high[1] - bounds.low[1] > STANDING_OUT[0]))

    def spared(area: Area) -> Change:
        broad = ~eroded(~eroded(area.planes[1, ::step, ::step], reach // step), near // step)
        rows, flat = area.rows - 2 * margin, flat_arrays(1, area.rows * area.pitch)
        _spare(area.flat[0], area.flat[1], (rows, area.columns - 2 * margin, area.pitch, margin), broad, step, flat[0])
        return Change(flat, 0, rows)

    return only_where([lowered, tones], may_be_fine, spared, margin=margin, sight=reach)[0]
