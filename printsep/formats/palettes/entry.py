"""`Entry`: one colour as every palette format's reader gives it, with its name and its measured colour."""

from typing import NamedTuple

from printsep.core import Rgb


class Entry(NamedTuple):
    color: Rgb
    name: str = ""
    measured: Rgb | None = None
    alpha: int = 255

    @property
    def is_clear(self) -> bool:
        return self.alpha < 128
