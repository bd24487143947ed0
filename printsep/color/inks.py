"""Inks as users give them, such as "Blue,Navy=#1b2a49", and the usual angle and opacity that each gets."""

import functools
import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from printsep.color.spaces import parse_color, to_lab
from printsep.core import CMYK, DATA, Ink, Rgb, Role, SettingError, settings
from printsep.core.content import PROCESS

MAX_INKS = 12  # that a picture is separated into
MAX_NAME = 200
DARK_PAPER = 50  # L*, up to which stock counts as dark
ANGLES = (45.0, 75.0, 15.0, 0.0, 30.0, 60.0)  # from the darkest ink on: the eye sees 45 degrees least

_PROCESS_WORDS = (
    "c|cyan|cian|ciano|cyaan", "m|magenta", "y|yellow|gelb|jaune|giallo|amarillo|geel",
    "k|black|key|schwarz|noir|nero|negro|zwart",
)  # fmt: skip
_PLAIN_NAMES = {
    "Black": "111111", "Charcoal": "444444", "Grey": "888888", "Silver": "c8c8c8", "White": "ffffff", "Cream": "f5e9c8",
    "Yellow": "ffe600", "Gold": "d9a521", "Orange": "ff7a1a", "Red": "d81e2c", "Maroon": "741c2c", "Brown": "7a4a28",
    "Tan": "c49a6c", "Pink": "f8a0bc", "Magenta": "e6148c", "Purple": "6a2c91", "Lilac": "b49cdc", "Navy": "1b2a55",
    "Blue": "1460be", "Sky": "6cbeee", "Teal": "00848c", "Green": "14a04b", "Forest": "1e5032", "Olive": "78782d",
    "Lime": "a0d23c", "Mint": "9ce0c4", "Ice": "dcecf8", "Blush": "f8dcdc",
}  # fmt: skip


@functools.cache
def riso_inks() -> dict[str, Rgb]:
    lines = (DATA / "inks" / "riso.txt").read_text("utf-8").splitlines()
    return {name: parse_color(color) for color, name in (line.split(" ", 1) for line in lines)}


def entries_of(inks: str) -> list[str]:
    """Commas within brackets belong to a colour."""
    return [entry for entry in re.split(r",(?![^(]*\))", inks) if entry.strip()]


def _one_ink(entry: object) -> tuple[str, Rgb]:
    if isinstance(entry, str) and "=" in entry:
        entry = entry.rsplit("=", 1)
    if isinstance(entry, str):
        if re.fullmatch(r"\s*#[0-9a-fA-F]{6}\s*", entry):
            return entry.strip()[1:].lower(), parse_color(entry)
        known = {ink.name: ink.color for ink in CMYK} | riso_inks()
        try:
            name = settings.choice("ink", " ".join(entry.split()), known)
        except SettingError as error:
            raise SettingError(f"{error} Any other ink is written as NAME=#rrggbb") from None
        return name, known[name]
    if not (settings.is_list(entry) and len(entry) == 2 and isinstance(entry[0], str) and entry[0].strip()):
        raise SettingError(f"an ink is a name, or a name and a colour as in Navy=#1b2a49; not {entry!r}")
    return checked_name(entry[0]), parse_color(entry[1])


def checked_name(name: object) -> str:
    if not isinstance(name, str) or not name.strip():
        raise SettingError(f"an ink's name is some text, not {name!r}")
    if "\0" in name or len(name) > MAX_NAME:
        raise SettingError(f"an ink's name has at most {MAX_NAME} characters, and no NUL; not {name[:40]!r}")
    return name.strip()


def known_color(name: str) -> Rgb | None:
    """The colour of a risograph or process ink, in any letter case."""
    try:
        return _one_ink(name)[1]
    except SettingError:
        return None


def stand_in_color(entry: str) -> str:
    """An ink as it is written, with a colour from a word in its name if it has none.

    >>> stand_in_color("Blue"), stand_in_color("Shop green"), stand_in_color("Mine")
    ('Blue', 'Shop green=#14a04b', 'Mine=#888888')
    """
    words = (word for word in entry.title().split() if word in _PLAIN_NAMES and word != "White")
    return entry if "=" in entry or known_color(entry) else f"{entry}=#{_PLAIN_NAMES[next(words, 'Grey')]}"


def parse_inks(inks: object) -> tuple[tuple[str, Rgb], ...]:
    """
    >>> parse_inks("yellow, Navy=#1b2a49")
    (('Yellow', (255, 232, 0)), ('Navy', (27, 42, 73)))
    """
    return listed_inks(inks, MAX_INKS)


def listed_inks(inks: object, most: int | None) -> tuple[tuple[str, Rgb], ...]:
    if isinstance(inks, str):
        inks = entries_of(inks)
    entries = list(inks.items()) if isinstance(inks, Mapping) else inks
    if not settings.is_list(entries) or not 1 <= len(entries) <= (most or len(entries)):
        raise SettingError(f"give from 1 to {most} inks, not {inks!r}" if most else f"give some inks, not {inks!r}")
    parsed = tuple(map(_one_ink, entries))
    if len({name.casefold() for name, _ in parsed}) < len(parsed):
        raise SettingError(f"each ink needs a name of its own: {', '.join(name for name, _ in parsed)}")
    return parsed


def lightness(color: Rgb) -> float:
    return float(to_lab(np.array(color) / 255)[0])


def usual_opacity(paper: Rgb) -> float:
    """Inks for dark stock are opaque, and others clear."""
    return float(lightness(paper) <= DARK_PAPER)


def plain_name(color: Rgb) -> str:
    """The everyday word that comes nearest.

    >>> plain_name((200, 16, 46))
    'Red'
    """
    known = to_lab(np.array([parse_color(digits) for digits in _PLAIN_NAMES.values()]) / 255)
    return list(_PLAIN_NAMES)[np.linalg.norm(known - to_lab(np.array(color) / 255), axis=1).argmin()]


def angles_by_darkness(colors: Sequence[Rgb]) -> list[float]:
    """Screens less than 15 degrees apart make a coarse moiré, so there are only six angles.

    Further inks share one, each with the ink that it is least like, and so least often mixed with.
    """
    lab, angles = to_lab(np.array(colors).reshape(-1, 3) / 255), [0.0] * len(colors)
    ranked = np.argsort(lab[:, 0], kind="stable").tolist()
    for rank, ink in enumerate(ranked):
        nearest = dict.fromkeys(ANGLES, np.inf)
        for other in ranked[:rank]:
            nearest[angles[other]] = min(nearest[angles[other]], float(np.linalg.norm(lab[ink] - lab[other])))
        angles[ink] = max(ANGLES, key=nearest.__getitem__)
    return angles


def own_inks(named_colors: Iterable[tuple[str, Rgb]], role: Role, first_number: int = 0) -> list[Ink]:
    """Inks other than the process ones, each with an angle and a random mask of its own."""
    listed = list(named_colors)
    angles = angles_by_darkness([color for _, color in listed])
    return [Ink(name, angles[at], first_number + at, color=color, role=role) for at, (name, color) in enumerate(listed)]


def process_angles(names: Sequence[str], colors: Sequence[Rgb]) -> list[float] | None:
    """For CMYK with further inks. Each takes the angle of a colour that it never prints with: orange takes cyan's."""
    if not set(PROCESS) <= set(names):
        return None
    hues = dict(zip(names, to_lab(np.array(colors) / 255)[:, 1:] @ (1, 1j), strict=True))
    opposites = {
        name: min(CMYK[:3], key=lambda ink: np.cos(np.angle(hues[name] * hues[ink.name].conjugate()))) for name in names
    }
    return [PROCESS.get(name, opposites[name]).angle for name in names]


def are_process_inks(names: Sequence[str]) -> bool:
    """Whether they are cyan, magenta, yellow and black in that order, by any usual word or by a mere number."""
    patterns = (
        rf"(?i)(pantone )?(process )?({words})( ink| \(.\))?|(ink|channel|colou?r)?[ _]*[0-9]"
        for words in _PROCESS_WORDS
    )
    return len(names) <= len(CMYK) and all(map(re.fullmatch, patterns, names))


def names_in_measurements(head: str) -> list[str]:
    """The inks that the lines above a CGATS table name, as one program or another writes them."""
    numbered = re.findall(r"PROCESSCOLOR_ID[\s,;]+\"\d+\s+(\d{1,2})\s+([^\"\r\n]+)\"", head)
    numbered = numbered or re.findall(r"LGOMCCHANNEL(\d{1,2})\s+\"InkName\s*=\s*'([^'\r\n]*)'", head)
    further = re.findall(r"PLUS_\d_COLOR\s+\"?([^|\"\r\n]+)", head)
    names = [name for _, name in sorted({int(number): name for number, name in numbered}.items())]
    return [name.strip()[:MAX_NAME] for name in names or ([*PROCESS, *further] if further else [])]
