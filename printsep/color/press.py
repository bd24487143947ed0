"""An ICC profile of any inks, or a device link: the names and colours of its inks, and its tables."""

import functools
import re
from collections.abc import Sequence

import numpy as np

from printsep.color import icc, lab
from printsep.color.icc_tables import OLD_LAB, IccTable, fixed_numbers, tags_of, to_tones
from printsep.color.inks import MAX_INKS, are_process_inks, names_in_measurements, plain_name
from printsep.core import CMYK, WHITE, Array, Rgb, SettingError, rescale
from printsep.core.content import distinct_names
from printsep.core.settings import decoded

COLORANT_BYTES, NAME_BYTES = 38, 32  # in a colorant table
_TABLES = {"perceptual": 0, "relative": 1, "saturation": 2, "absolute": 1}
_TAKE = "take the output profile of your press, which is CMYK or has 2 to 12 inks, or make one with printsep profile"
_CLASSES = {b"mntr": "a display", b"scnr": "a scanner or a camera", b"nmcl": "a list of colours", b"abst": "an effect"}
_SPACES = {b"RGB ": "a printer that is driven in RGB", b"GRAY": "one ink"}
_LEAST_CONTRAST = 3  # in CIELAB, between the paper and an ink's solid


def _ink_count(space: bytes) -> int:
    if found := re.fullmatch(rb"([2-9A-F])CLR|MCH([2-9A-F])", space):
        return int(found[1] or found[2], 16)
    return {b"CMYK": 4, b"CMY ": 3}.get(space, 0)


def _colorants(table: bytes, count: int) -> list[bytes]:
    entries = [table[at : at + COLORANT_BYTES] for at in range(12, len(table) - COLORANT_BYTES + 1, COLORANT_BYTES)]
    return entries[:count] if len(entries) >= count else []


def _as_rgb(colors: Array) -> tuple[Rgb, ...]:
    return tuple((red, green, blue) for red, green, blue in rescale(lab.to_srgb(colors), np.uint8).tolist())


def _names(space: bytes, colorants: list[bytes], measurements: bytes, solids: Sequence[Rgb]) -> tuple[str, ...]:
    """Many profiles for the risograph call themselves CMYK, and name their real inks only in their measurements."""
    listed = [decoded(entry[:NAME_BYTES].partition(b"\0")[0], "latin-1").strip() for entry in colorants]
    measured = names_in_measurements(decoded(measurements.partition(b"BEGIN_DATA")[0], "latin-1"))
    stated = [names for names in (listed, measured) if len(names) == len(solids) and all(names)]
    if stated[1:] and all(long.startswith(short) for short, long in zip(*stated, strict=True)):
        stated.reverse()  # a colorant table cuts long names short
    usual = [[ink.name for ink in CMYK][: len(solids)]] if space in (b"CMYK", b"CMY ") else stated
    stated = [names for names in stated if not are_process_inks(names)] + usual
    return tuple(distinct_names(stated[0] if stated else map(plain_name, solids)))


class PressProfile:
    """Colours are CIELAB with the paper as white. Tints run from 0 to 1. Both have a row for each colour."""

    def __init__(self, data: bytes) -> None:
        self.data, self._tags, space = data, tags_of(data), data[16:20]
        self.count = _ink_count(space)
        self._forward = self._table(b"A2B", "relative", (self.count, 3))
        self._inverse = functools.cache(lambda intent: self._table(b"B2A", intent, (3, self.count)))
        for intent in _TABLES:
            self._inverse(intent)
        paper, *solids = self.colors(np.eye(self.count + 1, self.count, -1))
        if paper[0] < 90 or np.linalg.norm(solids - paper, axis=1).min() < _LEAST_CONTRAST:
            raise ValueError("its tables do not show inks on paper")
        self.solids = _as_rgb(np.array(solids))
        colorants = _colorants(self._tags.get(b"clrt", b""), self.count)
        self.names = _names(space, colorants, self._tags.get(b"targ", b"")[8:], self.solids)
        self.is_cmyk = space == b"CMYK" and are_process_inks(self.names)

    def _table(self, way: bytes, intent: str, channels: tuple[int, int]) -> IccTable:
        data = self._tags.get(b"%s%d" % (way, _TABLES[intent])) or self._tags.get(way + b"0", b"")
        return IccTable.of(data, channels, self.data[20:24], from_colors=way == b"B2A")

    def colors(self, tints: Array) -> Array:
        return self._forward.to_lab(self._forward.run(to_tones(tints.T)))

    def tints(self, colors: Array, intent: str) -> Array:
        table = self._inverse(intent)
        return rescale(table.run(table.from_lab(colors)).T, np.float32)

    def from_absolute(self, colors: Array) -> Array:
        """From colours as an instrument reads them."""
        white = self._tags.get(b"wtpt", b"")
        paper = fixed_numbers(white, 3, 8).clip(0.01) if len(white) >= 20 else lab.D50
        return lab.from_xyz(lab.to_xyz(colors) * lab.D50 / paper)


class LinkProfile:
    """From RGB or CMYK straight to inks. It knows no colours, unless it lists those of its solids."""

    def __init__(self, data: bytes) -> None:
        tags, (source, target) = tags_of(data), (data[16:20], data[20:24])
        self.data, self.takes_cmyk, count = data, source == b"CMYK", _ink_count(target)
        self.table = IccTable.of(tags.get(b"A2B0", b""), (4 if self.takes_cmyk else 3, count), b"")
        colorants = _colorants(tags.get(b"clot", b""), count)
        if not colorants and target != b"CMYK":
            raise ValueError("it does not name its inks; make the link again with a colorant table")
        tones = np.array([np.frombuffer(entry[NAME_BYTES:], ">u2") for entry in colorants]).reshape(-1, 3)
        self.solids = _as_rgb(OLD_LAB.to_lab(tones.T)) or (WHITE,) * count
        self.names = _names(target, colorants, b"", self.solids)
        self.is_cmyk = target == b"CMYK" and are_process_inks(self.names)


def _unsuited(data: bytes) -> str | None:
    """What a profile is, if it cannot separate."""
    kind, source, target = data[12:16], data[16:20], data[20:24]
    words = [space.decode("latin-1").strip() for space in (source, target)]
    if kind == b"link":
        fits = source in (b"RGB ", b"CMYK") and 0 < _ink_count(target) <= MAX_INKS
        return None if fits else f"a device link from {words[0]} to {words[1]}, and not from RGB or CMYK to inks"
    if _ink_count(source) > MAX_INKS:
        return f"a profile of {_ink_count(source)} inks"
    if kind in _CLASSES or not _ink_count(source):
        about = _CLASSES.get(kind) or (kind == b"prtr" and _SPACES.get(source)) or "a colour space"
        return f"a profile for {words[0]} that describes {about}"
    return None


@functools.lru_cache(4)
def press_of(data: bytes) -> PressProfile:
    return PressProfile(data)


link_of = functools.lru_cache(4)(LinkProfile)


def profile_named(name: str) -> PressProfile | LinkProfile:
    """A bundled press, or a file."""
    data = icc.profile_bytes(name)
    try:
        if data[36:40] != b"acsp":
            raise ValueError("it is no ICC profile at all")
        if not (what := _unsuited(data)):
            return link_of(data) if data[12:16] == b"link" else press_of(data)
    except ValueError as error:
        raise SettingError(f"{name}: is not a usable ICC press profile ({error})") from error
    raise SettingError(f"{name}: is {what}; {_TAKE}")
