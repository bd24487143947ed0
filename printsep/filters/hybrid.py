"""The hybrid screen."""

from dataclasses import KW_ONLY, dataclass

from printsep.core import settings
from printsep.core.raster import ASSUMED_DPI, Raster
from printsep.core.tiles import Tile
from printsep.filters.screen import Screen
from printsep.halftone.hybrid import hybrid_tile


@dataclass(frozen=True)
class Hybrid(Screen):
    """An AM screen whose dots stop shrinking at the smallest that prints, and thin out from there.

    So a fade has no edge, and keeps its tone. `lpi`, `angles` and `dot` are as in Screen.

    Args:
        min_dot: The smallest dot, in percent of a cell, from 0 to 40; by default 5.
        max_dot: The largest dot short of a solid, from 60 to 100; by default 95. Beyond it the holes thin out.

    >>> import numpy as np
    >>> float(Hybrid(30, min_dot=20).apply(np.full((900, 900), 0.98), dpi=600).mean().round(2))
    0.98
    """

    _: KW_ONLY
    min_dot: float = 5.0
    max_dot: float = 95.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(min_dot=settings.number("min_dot", self.min_dot, 0, 40))
        self._set(max_dot=settings.number("max_dot", self.max_dot, 60, 100))

    def _ink_tile(self, single: Raster) -> Tile:
        screen = self._supercell(single.dpi[0] if single.dpi else ASSUMED_DPI)
        return hybrid_tile(screen, self.dot, self.min_dot / 100, self.max_dot / 100)

    def _method(self) -> str:
        return "hybrid"
