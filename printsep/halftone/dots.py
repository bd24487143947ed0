"""Halftone dot shapes: the spot functions of ISO 32000-1, table 128.

x and y run from 0 at the centre of a cell to 1 at its edge. Ink goes first where the value is highest.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from printsep.core import Array


class Dot(NamedTuple):
    spot: Callable[[Array, Array], Array]
    about: str


def _simple(x: Array, y: Array) -> Array:
    return 1 - x * x - y * y


def _round(x: Array, y: Array) -> Array:
    return np.where(x + y <= 1, _simple(x, y), -_simple(1 - x, 1 - y))


def _ellipse(x: Array, y: Array) -> Array:
    between = 3 * x + 4 * y - 3
    dot, hole = 1 - (x * x + (y / 0.75) ** 2) / 4, ((1 - x) ** 2 + ((1 - y) / 0.75) ** 2) / 4 - 1
    return np.select([between < 0, between > 1], [dot, hole], 0.5 - between)


def _diamond(x: Array, y: Array) -> Array:
    return np.select([x + y <= 0.75, x + y <= 1.23], [_simple(x, y), 1 - 0.85 * x - y], -_simple(1 - x, 1 - y))


DOTS = {
    "round": Dot(_round, "round dots, a chequerboard at 50%, then round holes; the usual choice"),
    "ellipse": Dot(_ellipse, "joins its neighbours in two stages, so skin tones show no jump"),
    "square": Dot(lambda x, y: -np.maximum(x, y), "squares that stay apart into the shadows"),
    "diamond": Dot(_diamond, "round at both ends, with diamonds in the middle tones"),
    "line": Dot(lambda x, y: -y, "lines along the screen angle, as in an engraving"),
    "cosine": Dot(lambda x, y: np.cos(np.pi * x) + np.cos(np.pi * y), "like round, with softer corners"),
    "simple": Dot(_simple, "circles that grow until they overlap; holds well on a printing mesh"),
}
