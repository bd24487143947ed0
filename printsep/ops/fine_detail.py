"""Spares type and fine lines from a curve that holds heavy ink down, since dots would put holes in them."""

import numpy as np

from printsep.core import SOLID, Array, Plane
from printsep.core.bands import Bounds
from printsep.core.sparse_edits import Area, Change, flat_arrays, only_where
from printsep.ops.extremes import eroded

# Detail is spared by degrees, so that a photograph gets no contour: from these tones up, and from this much above the
# broad areas around it. Each pair is where that starts, and where it is complete.
NEARLY_SOLID, STANDING_OUT = (0.9 * SOLID, 0.97 * SOLID), (0.1 * SOLID, 0.25 * SOLID)


def with_fine_detail(lowered: Plane, tones: Plane, reach: int) -> Plane:
    """`lowered`, but with the `tones` that it was made from in solids that are at most twice `reach` wide."""
    near = 2 * reach  # so that the round ends and corners of a broad area count as part of it
    margin = reach + near

    def may_be_fine(bounds: Bounds) -> Array:
        return np.asarray((bounds.high[1] > NEARLY_SOLID[0]) & (bounds.high[1] - bounds.low[1] > STANDING_OUT[0]))

    def spared(area: Area) -> Change | None:
        own = np.s_[margin:-margin, margin:-margin]
        before, after = area.planes[1][own], area.planes[0][own]
        places = np.nonzero(before > NEARLY_SOLID[0])
        if not len(places[0]):
            return None
        broad = ~eroded(~eroded(area.planes[1], reach), near)[own][places]
        high, low = before[places].astype(np.float32), after[places]
        share = np.interp(high, NEARLY_SOLID, (0, 1)) * np.interp(high - broad, STANDING_OUT, (0, 1))
        flat = flat_arrays(1, len(after) * area.pitch)
        out = flat[0, : len(after) * area.pitch].reshape(len(after), area.pitch)
        out[:] = area.flat[0, margin * (area.pitch + 1) :][: out.size].reshape(out.shape)
        out[places] = np.rint(low + share * (high - low).clip(0))
        return Change(flat, 0, len(out))

    return only_where([lowered, tones], may_be_fine, spared, margin=margin, sight=reach)[0]
