"""A set of plate files as one separation again."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from printsep.color import icc
from printsep.color.inks import parse_inks
from printsep.errors import ImageError, SettingError, StrPath, warn
from printsep.io.proof import as_gray, flattened
from printsep.io.reading import read
from printsep.raster import CMYK, PROCESS_INKS, RGB, Ink, Raster, as_inks, flat_plane


def _spot_ink(name: str) -> Ink:
    try:
        return Ink(parse_inks([name])[0][1], 45)
    except SettingError:
        warn(f"the colour of the ink {name} is not known, so it is shown as black")
        return PROCESS_INKS["Black"]


def read_plates(paths: Iterable[StrPath], profile: StrPath = icc.DEFAULT_PRESS) -> Raster:
    """Positive plates of one job as a separation. Inks are named by the files' tags, or else the ends of their names.

    `profile` is the press that CMYK plates were made for, or "none".
    """
    from printsep.io.tiff_reader import ink_name

    files = [Path(path) for path in paths]
    plates = {ink_name(path) or path.stem.rpartition("_")[2]: as_gray(flattened(read(path))) for path in files}
    if len(plates) != len(files) or len({plate.size for plate in plates.values()}) != 1:
        raise ImageError(f"a set of plates has one size and one file per ink, unlike: {', '.join(map(str, files))}")
    first = next(iter(plates.values()))
    planes = {name: replace(plate.planes[0], name=name) for name, plate in plates.items()}
    if set(planes) == set(RGB):
        return first.having(map(planes.__getitem__, RGB), separated=True)
    inks = {name: plane.inverted() for name, plane in planes.items()}
    if not set(inks) <= set(CMYK):
        return first.having(as_inks(inks.values(), map(_spot_ink, inks)), separated=True)
    process = [inks.get(name) or flat_plane(name, first.size[0], np.False_) for name in CMYK]
    press = None if profile == "none" else icc.press_profile(str(profile))
    return first.having(as_inks(process, PROCESS_INKS.values()), separated=True, profile=press)
