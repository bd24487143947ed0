"""`Entry`: one colour as every palette format's reader gives it, with its name and its measured colour."""

from typing import NamedTuple

from printsep.core import Rgb


class Entry(NamedTuple):
    color: Rgb
    name: str = ""
    measured: Rgb | None = None
    alpha: int = 255
    code: int | None = None  # that a device knows it by, if not its place

    @property
    def is_clear(self) -> bool:
        return self.alpha < 128
