"""A finding of the preflight, and how it is told."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import NamedTuple

from printsep.formats import shells
from printsep.render.geometry import Box

SERIOUS, MINOR = SEVERITIES = ("serious", "minor")
Cure = Mapping[str, str | bool]


class Trouble(NamedTuple):
    """What a check has found, before it is given its page and its place in millimetres."""

    kind: str
    severity: str
    message: str
    boxes: list[Box]  # of each time that it occurs, in points on the page; the worst comes first
    cure: Cure = MappingProxyType({})


@dataclass(frozen=True)
class Finding:
    """One kind of trouble on one page. `str` gives it as a line for a person.

    Args:
        kind: Its name, such as "bleed" or "fine-line"; the manual lists them.
        severity: "serious" if it will spoil the print, or "minor" if it is worth a look.
        message: The text that says what is wrong.
        page: The number of the page, from 1.
        box_mm: Its worst place as (left, top, right, bottom), in millimetres at print size from the top left corner of
            the page.
        count: How many places have it, from 1 (the default).
        cure: A dict of the flags of `printsep plates` that mend it, by their names. By default it is empty, for
            trouble that must be mended in the file.
    """

    kind: str
    severity: str
    message: str
    page: int
    box_mm: tuple[float, float, float, float]
    count: int = 1
    cure: Cure = field(default_factory=dict, hash=False)

    @property
    def flags(self) -> str:
        """The cure, as it is typed."""
        words = []
        for name, value in self.cure.items():
            glue = "=" if str(value).startswith("-") else " "
            words.append(f"--{name}" if value is True else f"--{name}{glue}{shells.quoted(str(value))}")
        return " ".join(words)

    def __str__(self) -> str:
        left, top, right, bottom = self.box_mm
        place = f"at {(left + right) / 2:.0f}, {(top + bottom) / 2:.0f} mm"
        where = f"{self.count} places, one {place}" if self.count > 1 else place
        return f"{self.message} ({where})" + (f"; {self.flags} mends it" if self.cure else "")
