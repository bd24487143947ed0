"""What a raster's planes mean: light, inks or indices. Nothing else says so, and nothing is read from their names."""

import enum
import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from printsep.core.errors import ImageError
from printsep.core.tiles import Table
from printsep.core.tones import WHITE, Rgb

MAX_INKS = 16
Shares = tuple[float, float, float, float]
"""A box (left, top, right, bottom) as shares of the width and height, which stay true at any resolution."""


@dataclass(frozen=True)
class Colorant:
    """What one plane stands for: an ink, or a channel of light."""

    name: str
    angle: float = 45.0  # of its AM screen, unless the user gives another
    number: int = 0  # picks its random mask in a separation. For a process ink, it is also its place in CMYK.


GRAY = (Colorant("Gray"),)
# Each channel has the angle of the ink that absorbs it.
RGB = (Colorant("Red", 15.0, 0), Colorant("Green", 75.0, 1), Colorant("Blue", 0.0, 2))


class Role(enum.Enum):
    PROCESS = "process"  # one of the press profile's four
    SPOT = "spot"  # an ink that the artwork names, which keeps its plate beside the process inks
    CUSTOM = "custom"  # one of the inks that a picture was separated into
    BASE = "base"  # an underbase, which the other inks hide


@dataclass(frozen=True)
class Measured:
    """An ink's place in the ICC profile that tells what it prints, alone and with the others."""

    profile: bytes = field(repr=False)
    channel: int


@dataclass(frozen=True, kw_only=True)
class Ink(Colorant):
    color: Rgb  # as a solid looks
    role: Role
    opacity: float = 0.0  # from 0, which only filters what lies below, to 1, which hides it
    dot_gain: Table | None = None  # what the press makes of each tone, beyond what its profile says
    stack: int | None = None  # the same for inks that were separated to share one screen
    is_solid: bool = False  # whether it is flat artwork, which no screen touches
    is_finishing: bool = False  # of a spot ink: whether it stands for a cut, a crease or a varnish; see finishing.py
    under: tuple[tuple[str, float], ...] = ()  # for a base: the inks that it lies under, and how strongly
    measured: Measured | None = None  # of a custom ink


CMYK = (
    Ink("Cyan", 15.0, 0, color=(0, 255, 255), role=Role.PROCESS),
    Ink("Magenta", 75.0, 1, color=(255, 0, 255), role=Role.PROCESS),
    Ink("Yellow", 0.0, 2, color=(255, 255, 0), role=Role.PROCESS),
    Ink("Black", 45.0, 3, color=(0, 0, 0), role=Role.PROCESS),
)
BLACK = CMYK[3]
PROCESS = {ink.name: ink for ink in CMYK}
PROCESS_LETTERS = dict(zip("CMYK", PROCESS, strict=True))


@dataclass(frozen=True)
class Light:
    """0 is black."""

    colorants: tuple[Colorant, ...]
    profile: bytes | None = None  # ICC, if it is not sRGB
    separated: bool = False  # whether each channel is to become a plate


@dataclass(frozen=True)
class Inks:
    """0 is bare paper. The inks are in printing order."""

    colorants: tuple[Ink, ...]
    paper: Rgb = WHITE
    press: bytes | None = None  # the ICC profile of the process inks
    limit: float | None = None  # the highest total of the limited inks' tones, in percent
    artwork: Shares | None = None  # where the limit holds, if there are marks around that

    def places(self, *roles: Role) -> list[int]:
        return [place for place, ink in enumerate(self.colorants) if ink.role in roles]

    @property
    def process(self) -> list[int]:
        """The places of the process inks."""
        return self.places(Role.PROCESS)

    @property
    def measured(self) -> list[int]:
        return [place for place, ink in enumerate(self.colorants) if ink.measured]

    @property
    def limited(self) -> list[int]:
        """The places of the inks that count towards the limit, which are those of a profile."""
        return self.process or self.measured


@dataclass(frozen=True)
class Indices:
    """One plane of places in a palette. As plates, each of its colours is an ink."""

    colors: tuple[Rgb, ...]
    names: tuple[str, ...] = ()
    colorants: tuple[Colorant, ...] = RGB  # of the picture that it shows
    profile: bytes | None = None
    marked: bool = False  # whether the last two colours are not inks, but bare paper and all inks at once
    clear: tuple[int, ...] = ()  # the entries that stand for transparent pixels, and are no inks
    codes: tuple[int, ...] = ()  # that a device knows the colours by, if not by their places

    @property
    def ink_names(self) -> list[str]:
        """A colour without a name is called by its hex digits."""
        colors = self.colors[:-2] if self.marked else self.colors
        return distinct_names((self.names and self.names[at]) or bytes(color).hex() for at, color in enumerate(colors))


class Separation(NamedTuple):
    """How colours become process inks. The fields are the arguments of `ToCMYK`; without a press, a formula serves."""

    press: bytes | None
    intent: str = "relative"
    black_point: bool = True
    gcr: float = 100
    limit: float | None = None
    gray_to_black: bool = False


def distinct_names(names: Iterable[str]) -> list[str]:
    """
    >>> distinct_names(["Red", "red", "Red 2"])
    ['Red', 'red 2', 'Red 2 2']
    """
    taken: dict[str, str] = {}
    for name in names:
        numbered = (f"{name} {number}" if number > 1 else name for number in itertools.count(1))
        free = next(one for one in numbered if one.casefold() not in taken)
        taken[free.casefold()] = free
    return list(taken.values())


def check_ink_count(count: int, origin: object = None) -> None:
    if count > MAX_INKS:
        where = f"{origin}: " if origin else ""
        raise ImageError(f"{where}a job has at most {MAX_INKS} inks, and this one would have {count}")


Content = Light | Inks | Indices
