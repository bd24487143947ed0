"""The AM screen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from printsep import settings
from printsep.engine import core_count, map_bands
from printsep.errors import ImageError, SettingError
from printsep.filters.base import ByName
from printsep.filters.halftone import Tiled
from printsep.halftone.am import AmScreen, am_screen, usual_ruling
from printsep.halftone.dots import DOTS
from printsep.halftone.tiles import Tile
from printsep.raster import Plane, Raster, Screening

_LIGHT_ANGLES = {"Red": 15.0, "Green": 75.0, "Blue": 0.0}  # those of the inks that absorb them


def _angle(value: Any) -> float:
    return settings.number("an angle", value, -360, 360)


@dataclass(frozen=True)
class Screen(Tiled):
    """An AM screen: dots on a rotated grid, which grow with the tone.

    `lpi` is the ruling in lines per inch, at most a quarter of the dpi; left out, one that suits the
    dpi. `angles` are degrees counter-clockwise from three o'clock: one for all planes, one for each,
    or a dict by name. Each ink has a usual one: C 15, M 75, Y 0, K 45. `dot` is round, ellipse,
    square, diamond, line, cosine or simple.

    >>> import numpy as np
    >>> float(Screen(lpi=50, angles=0).apply(np.full((240, 240), 0.75), dpi=600).mean().round(3))
    0.75
    """

    lpi: float | None = None
    angles: float | Sequence[float] | Mapping[str, float] | None = None
    dot: str = "round"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(dot=settings.choice("dot", self.dot, DOTS))
        if self.lpi is not None:
            self._set(lpi=settings.number("lpi", self.lpi, 0.1, settings.MAX_DPI / 4))
        angles: Any = self.angles
        if isinstance(angles, Mapping):
            self._set(angles=ByName(angles, _angle))
        elif settings.is_list(angles) and len(angles) != 1:
            self._set(angles=tuple(map(_angle, angles)))
        elif angles is not None:
            self._set(angles=_angle(angles[0] if settings.is_list(angles) else angles))

    def _angle_of(self, raster: Raster, plane: Plane) -> float:
        usual = plane.ink.angle if plane.ink else _LIGHT_ANGLES.get(plane.name, 45.0)
        if isinstance(self.angles, ByName):
            return self.angles.matched(raster.names).get(plane.name, usual)
        if not isinstance(self.angles, tuple):
            return self.angles if isinstance(self.angles, float) else usual
        if len(self.angles) != len(raster.planes):
            raise SettingError(
                f"{len(self.angles)} angles do not fit the planes {', '.join(raster.names)}; give one each"
            )
        return self.angles[raster.names.index(plane.name)]

    def _screen(self, raster: Raster, plane: Plane) -> AmScreen:
        across, down = raster.known_dpi()
        if abs(across - down) > 1e-6:
            raise ImageError(
                f"a screen needs square pixels, not {across:g} by {down:g} dpi; use Resample(dpi=...) first"
            )
        return am_screen(across, self.lpi or usual_ruling(across), self._angle_of(raster, plane), self.dot)

    def _transform(self, raster: Raster) -> Raster:
        raster = replace(raster, dpi=raster.known_dpi())
        # Building a screen takes a tenth of a second, so they are built side by side, into the cache.
        list(map_bands(lambda _, at, __: self._screen(raster, raster.planes[at]), len(raster.planes), 1, core_count()))
        return super()._transform(raster)

    def _tile(self, raster: Raster, plane: Plane) -> Tile:
        return self._screen(raster, plane).tile.inverse

    def _method(self) -> str:
        return "am"

    def _screening(self, raster: Raster, plane: Plane) -> Screening:
        screen = self._screen(raster, plane)
        return Screening(self._method(), screen.lpi, screen.angle)
