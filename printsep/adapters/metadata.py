"""Resolution and orientation, as files state them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from printsep.core.settings import MAX_DPI
from printsep.core.tones import Array

Dpi = tuple[float, float] | None
ORIENTATION = 274
_X_RESOLUTION, _Y_RESOLUTION, _UNIT = 282, 283, 296
_INCH, _CENTIMETRE = 2, 3


def plausible_dpi(values: Any, per_inch: float = 1) -> Dpi:
    """None for nonsense. Whole pixels per metre cannot say 300 dpi, so near misses are rounded."""
    try:
        across, down = (float(value) * per_inch for value in np.broadcast_to(values, 2))
    except (TypeError, ValueError, ZeroDivisionError):
        return None
    if not (1 < across <= MAX_DPI and 1 < down <= MAX_DPI):
        return None
    across, down = (float(round(dpi)) if abs(dpi - round(dpi)) < 0.02 else dpi for dpi in (across, down))
    return across, down


def tagged_dpi(tags: Mapping[int, Any]) -> Dpi:
    """From TIFF or EXIF tags, where inches are the default unit."""
    values = [tags.get(_X_RESOLUTION), tags.get(_Y_RESOLUTION, tags.get(_X_RESOLUTION))]
    values = [value[0] / value[1] if isinstance(value, tuple) and all(value[1:2] or [0]) else value for value in values]
    per_inch = {_INCH: 1, _CENTIMETRE: 2.54}.get(tags.get(_UNIT, _INCH))
    return plausible_dpi(values, per_inch) if per_inch else None


def upright(pixels: Array, dpi: Dpi, orientation: Any) -> tuple[Array, Dpi]:
    """A view of the pixels as they are meant to be seen."""
    if orientation in (5, 6, 7, 8):
        pixels, dpi = pixels.swapaxes(0, 1), dpi and (dpi[1], dpi[0])
    return pixels[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1], dpi
