"""Resolution, orientation and colour space, as files state them."""

from collections.abc import Mapping, Sequence

import numpy as np

from printsep.core import Array, warn
from printsep.core.settings import MAX_DPI

Dpi = tuple[float, float] | None
ORIENTATION = 274
X_RESOLUTION, Y_RESOLUTION, UNIT = 282, 283, 296
NO_UNIT, _INCH, _CENTIMETRE = 1, 2, 3
_PER_INCH: dict[object, float] = {_INCH: 1, _CENTIMETRE: 2.54}
SRGB_CHROMATICITIES = (0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)  # x and y of white, red, green and blue
SRGB_GAMMA = 2.2
_SAME_CHROMATICITY, _SAME_GAMMA, _SAME_RATIO = 0.005, 0.1, 1.005
# The code points of ITU-T H.273 that mean sRGB, are as good as sRGB on a screen, or say nothing.
_USUAL_PRIMARIES, _USUAL_TRANSFERS = (1, 2), (1, 2, 4, 6, 13)


def plausible_dpi(values: object, per_inch: float = 1) -> Dpi:
    """None for nonsense. Whole pixels per metre cannot say 300 dpi, so near misses are rounded."""
    try:
        across, down = (float(value) * per_inch for value in np.broadcast_to(np.array(values), 2))
    except (TypeError, ValueError, ZeroDivisionError):
        return None
    if not (1 < across <= MAX_DPI and 1 < down <= MAX_DPI):
        return None
    across, down = (float(round(dpi)) if abs(dpi - round(dpi)) < 0.02 else dpi for dpi in (across, down))
    return across, down


def tagged_dpi(tags: Mapping[int, object]) -> Dpi:
    """From TIFF or EXIF tags, where inches are the default unit."""
    values = [tags.get(X_RESOLUTION), tags.get(Y_RESOLUTION, tags.get(X_RESOLUTION))]
    values = [value[0] / value[1] if isinstance(value, tuple) and all(value[1:2] or [0]) else value for value in values]
    per_inch = _PER_INCH.get(tags.get(UNIT, _INCH))
    return plausible_dpi(values, per_inch) if per_inch else None


def upright(pixels: Array, dpi: Dpi, orientation: object) -> tuple[Array, Dpi]:
    """A view of the pixels as they are meant to be seen."""
    if orientation in (5, 6, 7, 8):
        pixels, dpi = pixels.swapaxes(0, 1), dpi and (dpi[1], dpi[0])
    return pixels[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1], dpi


def differ(one: Sequence[float], other: Sequence[float]) -> bool:
    return any(max(pair) > _SAME_RATIO * min(pair) for pair in zip(one, other, strict=True))


def warn_of_pixel_shape(width: float, height: float, origin: object) -> None:
    """For a file that gives its pixels a shape, and no size."""
    if width > 0 and height > 0 and differ([width], [height]):
        warn(f"{origin}: says that its pixels are {width / height:.3g} times as wide as high, which is not applied")


def warn_of_gamma(gamma: float, origin: object) -> None:
    if abs(gamma - SRGB_GAMMA) > _SAME_GAMMA:
        warn(f"{origin}: states a gamma of {gamma:.2g}, which is not applied; assuming sRGB")


def warn_of_primaries(chromaticities: Sequence[float], origin: object) -> None:
    pairs = zip(chromaticities, SRGB_CHROMATICITIES, strict=False)
    if any(abs(stated - usual) > _SAME_CHROMATICITY for stated, usual in pairs):
        warn(f"{origin}: states its own primaries or white, which are not applied; assuming sRGB")


def warn_of_code_points(primaries: int, transfer: int, origin: object, *, full_range: bool = True) -> None:
    if primaries not in _USUAL_PRIMARIES or transfer not in _USUAL_TRANSFERS or not full_range:
        warn(
            f"{origin}: states a video colour space (H.273 primaries {primaries}, transfer {transfer}), "
            "which is not applied; assuming sRGB"
        )
