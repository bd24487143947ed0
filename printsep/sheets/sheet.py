"""A sheet's size, and how pieces are to be laid out on it."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields

from printsep.core import SettingError, settings
from printsep.core.settings import Length, checked, choice, length, length_or_zero, switch, whole

SIZES = {
    "A0": "841x1189mm", "A1": "594x841mm", "A2": "420x594mm", "A3": "297x420mm", "A4": "210x297mm", "A5": "148x210mm",
    "B0": "1000x1414mm", "B1": "707x1000mm", "B2": "500x707mm", "B3": "353x500mm", "B4": "250x353mm",
    "RA1": "610x860mm", "RA2": "430x610mm", "RA3": "305x430mm", "RA4": "215x305mm",
    "SRA0": "900x1280mm", "SRA1": "640x900mm", "SRA2": "450x640mm", "SRA3": "320x450mm", "SRA4": "225x320mm",
    "JIS-B4": "257x364mm", "A3+": "329x483mm", "Letter": "8.5x11in", "Legal": "8.5x14in", "Tabloid": "11x17in",
    "Ledger": "11x17in", "Super-B": "13x19in",
}  # fmt: skip
LAYOUTS = ("one", "repeat", "gang", "booklet", "tile")
ONLY_FOR = {
    "gap": ("repeat", "gang"),
    "copies": ("repeat", "gang"),
    "sides": ("one", "repeat"),
    "overlap": ("tile",),
    "creep": ("booklet",),
    "binding": ("booklet",),
    "turn": ("one", "repeat", "gang", "booklet"),
}
MAX_COPIES = 10_000


def _on_paper(name: str, value: object) -> Length:
    if not settings.is_physical(own := length_or_zero(name, value)):
        raise SettingError(f"{name} must be a length on the sheet, such as 5mm, and not {value!r}")
    return own


def sides_of(size: str) -> tuple[str, str | None]:
    """Across and down. A roll has only the first.

    >>> sides_of("SRA3"), sides_of("13 x 19in"), sides_of("560mm")
    (('320mm', '450mm'), ('13in', '19in'), ('560mm', None))
    """
    across, *down = re.split(r"\s*[x×]\s*", SIZES.get(size, size).strip().lower(), maxsplit=1)
    unit = re.sub(r"[\d.\s]", "", down[0]) if down and re.fullmatch(r"[\d.]+", across) else ""
    return across + unit, next(iter(down), None)


def _checked_size(_: str, size: object) -> str:
    if not isinstance(size, str) or not re.match(r"\s*[\d.]", size):
        return choice("sheet", size, SIZES)
    try:
        for side in filter(lambda side: side is not None, sides_of(size)):
            _on_paper("a side", length("a side", side))
    except SettingError:
        forms = "a name such as SRA3, a size such as 300x200mm, or the width of a roll such as 560mm"
        raise SettingError(f"a sheet is {forms}; not {size!r}") from None
    return size.strip()


def _checked_copies(name: str, copies: object) -> int | tuple[int, ...]:
    counts = tuple(
        whole(name, count, 1, MAX_COPIES)
        for count in (copies if settings.is_list(copies) and len(copies) else [copies])
    )
    return counts[0] if len(counts) == 1 else counts


def checked_edge(name: str, edge: object) -> str:
    """One length, or four with commas."""
    sides = edge.split(",") if isinstance(edge, str) else edge if settings.is_list(edge) else [edge]
    if len(sides) not in (1, 4):
        raise SettingError(f"{name} is one length, or four for the left, top, right and bottom; not {edge!r}")
    return ",".join(str(_on_paper(name, side)).strip() for side in sides)


@dataclass(frozen=True)
class Sheet:
    """The paper, film or plate that a `Job` places its pieces on. A piece is a page or an image, and is never scaled.

    Args:
        size: A name such as "SRA3", which is upright; text such as "300x200mm", across and then down; or one length for
            a roll, which is cut as long as it needs to be.
        layout: "one" (the default), "repeat", "gang", "booklet" or "tile".
        gap: The length between trims. By default it is twice the bleed, and for a gang at least 5 mm.
        gripper: The length from the sheet's bottom edge to the trim. By default the job is centred.
        copies: How many of a piece, from 1 to 10,000, or for a gang a list with a count for each. By default a repeat
            fills one sheet, and a gang has one of each.
        sides: From 1 to 2. With 2, every second page is the back of the one before. By default that is so only for the
            repeat of a file of two pages of one size.
        overlap: The length that neighbouring tiles share; by default 10 mm.
        creep: The length by which a booklet's innermost pages move towards the fold; by default none.
        binding: A booklet's bound edge, "left" (the default) or "right".
        turn: True (the default) turns pieces where more of them fit so. False keeps their direction, as for the grain.
    """

    size: str
    layout: str = checked("one", choice, LAYOUTS)
    _: KW_ONLY
    gap: Length | None = checked(None, _on_paper)
    gripper: Length | None = checked(None, _on_paper)
    copies: int | Sequence[int] | None = checked(None, _checked_copies)
    sides: int | None = checked(None, whole, 1, 2)
    overlap: Length | None = checked(None, _on_paper)
    creep: Length | None = checked(None, _on_paper)
    binding: str = checked("left", choice, ("left", "right"))
    turn: bool = checked(True, switch)

    def __post_init__(self) -> None:
        self.__dict__["size"] = _checked_size("size", self.size)
        settings.check_arguments(self)
        for name in self._arguments():
            if self.layout not in ONLY_FOR.get(name, LAYOUTS):
                raise SettingError(f"{name} goes with the layout {' or '.join(ONLY_FOR[name])}, and not {self.layout}")
        if self.layout == "repeat" and isinstance(self.copies, tuple):
            raise SettingError("a repeat takes one count of copies; a gang takes one for each design")

    def _arguments(self) -> dict[str, object]:
        """Those that differ from their defaults, for a job file."""
        return {one.name: value for one in fields(self) if (value := getattr(self, one.name)) != one.default}
