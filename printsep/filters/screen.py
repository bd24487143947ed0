"""The AM screen, the hybrid screen that is built on it."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Self, cast

from printsep.core import ASSUMED_DPI, Raster, Role, Screening, settings
from printsep.core.errors import InkNameError
from printsep.core.settings import checked, choice, number
from printsep.core.tiles import Tile
from printsep.filters.by_name import ByName
from printsep.filters.halftone import Tiled
from printsep.filters.spot_angles import with_clear_angles
from printsep.halftone.am import am_screen, check_screen, hybrid_tile, usual_ruling
from printsep.halftone.dots import DOTS
from printsep.halftone.supercells import Supercell, supercell_for


def _angle(value: object) -> float:
    return number("an angle", value, -360, 360)


def _checked_angles(_: str, angles: object) -> float | tuple[float, ...] | ByName[float]:
    if settings.is_list(angles):
        return _angle(angles[0]) if len(angles) == 1 else tuple(map(_angle, angles))
    return ByName(angles, _angle) if isinstance(angles, Mapping) else _angle(angles)


@dataclass(frozen=True)
class Screen(Tiled):
    """An AM screen: dots on a rotated grid, which grow with the tone.

    Args:
        lpi: The ruling in lines per inch, from 1/1024 to a quarter of the dpi. By default it suits that: 150 at 2400.
        angles: Degrees from -360 to 360, counter-clockwise from three o'clock as the print is seen: one number for all
            planes, one for each, or a dict by name. By default they are C 15, M 75, Y 0 and K 45, and a spot ink
            keeps clear of the inks that it prints with.
        dot: The name of its shape: round (the default), ellipse, square, diamond, line, cosine or simple.
        linear: True mixes the tones in linear light, which suits displays. The default, False, suits print.

    >>> import numpy as np
    >>> float(Screen(lpi=50, angles=0).apply(np.full((240, 240), 0.75), dpi=600).mean().round(3))
    0.75
    """

    lpi: float | None = checked(None, number, 0.1, settings.MAX_DPI / 4)
    angles: float | Sequence[float] | Mapping[str, float] | None = checked(None, _checked_angles)
    dot: str = checked("round", choice, DOTS)

    def _stated_angles(self, raster: Raster) -> dict[str, float]:
        """Those that the user has given, by the planes' names."""
        if isinstance(self.angles, ByName):
            return self.angles.matched(raster.names)
        if not isinstance(self.angles, tuple):
            return dict.fromkeys(raster.names, self.angles) if isinstance(self.angles, float) else {}
        # A list may leave out an underbase, which then takes the first angle, and the spot inks beside process inks.
        bases = {ink.name: self.angles[0] for ink in raster.inks if ink.role is Role.BASE and self.angles}
        process = [ink.name for ink in raster.inks if ink.role is Role.PROCESS]
        for names in [name for name in raster if name not in bases], raster.names, process:
            if len(names) == len(self.angles) > 0:
                return bases | dict(zip(names, self.angles, strict=True))
        raise InkNameError(f"{len(self.angles)} angles do not fit the planes {', '.join(raster.names)}; give one each")

    def _angle_of(self, raster: Raster, place: int) -> float:
        return self._stated_angles(raster).get(raster.names[place], raster.colorants[place].angle)

    def _with_spot_angles(self, raster: Raster) -> Raster:
        return with_clear_angles(raster, self._stated_angles(raster))

    def _singled_out(self, raster: Raster) -> list[str]:
        if isinstance(self.angles, ByName):
            return list(self.angles.matched(raster.names))
        if isinstance(self.angles, tuple) and len(self.angles) == len(raster.planes):
            # A base that is listed at the angle of a colour was meant to lie under the dots.
            listed = zip(raster.names, self.angles, strict=True)
            return [name for name, angle in listed if self.angles.count(angle) == 1]
        return []

    def _for_plane(self, raster: Raster, place: int) -> Self:
        dpi = raster.known_dpi()
        lpi, angle = self.lpi or usual_ruling(min(dpi)), self._angle_of(raster, place)
        check_screen(dpi, lpi, angle)
        return replace(self, lpi=lpi, angles=angle)

    def _shared_thresholds(self) -> tuple[float | None, float]:
        return self.lpi, round(cast(float, self.angles) % (180 if self.dot == "line" else 90), 3)

    def _supercell(self, dpi: tuple[float, float] | None) -> Supercell:
        """Of the filter for one plane."""
        return supercell_for(dpi or (ASSUMED_DPI, ASSUMED_DPI), cast(float, self.lpi), cast(float, self.angles))

    def transform(self, raster: Raster) -> Raster:
        return super().transform(replace(self._with_spot_angles(raster), dpi=raster.known_dpi()))

    def _ink_tile(self, single: Raster) -> Tile:
        return am_screen(self._supercell(single.dpi), self.dot).tile()

    def _tile(self, single: Raster) -> Tile:
        return self._ink_tile(single).inverse

    def _method(self) -> str:
        return "am"

    def _screening(self, dpi: tuple[float, float] | None) -> Screening:
        screen = self._supercell(dpi)
        return Screening(self._method(), self, dpi and dpi[0], screen.lpi, screen.angle)


@dataclass(frozen=True)
class Hybrid(Screen):
    """An AM screen whose dots stop shrinking at the smallest that prints, and thin out from there.

    So a fade has no edge, and keeps its tone.

    Args:
        lpi: The ruling in lines per inch, from 1/1024 to a quarter of the dpi. By default it suits that: 150 at 2400.
        angles: Degrees from -360 to 360, counter-clockwise from three o'clock as the print is seen: one number for all
            planes, one for each, or a dict by name. By default they are C 15, M 75, Y 0 and K 45, and a spot ink
            keeps clear of the inks that it prints with.
        dot: The name of its shape: round (the default), ellipse, square, diamond, line, cosine or simple.
        min_dot: The smallest dot, in percent of a cell, from 0 to 40; by default 5.
        max_dot: The largest dot short of a solid, from 60 to 100 percent; by default 95. Beyond it the holes thin out.
        linear: True mixes the tones in linear light, which suits displays. The default, False, suits print.

    >>> import numpy as np
    >>> float(Hybrid(30, min_dot=20).apply(np.full((900, 900), 0.98), dpi=600).mean().round(2))
    0.98
    """

    _: KW_ONLY
    min_dot: float = checked(5.0, number, 0, 40)
    max_dot: float = checked(95.0, number, 60, 100)

    def _ink_tile(self, single: Raster) -> Tile:
        screen = self._supercell(single.dpi)
        return hybrid_tile(screen, self.dot, self.min_dot / 100, self.max_dot / 100)

    def _method(self) -> str:
        return "hybrid"
