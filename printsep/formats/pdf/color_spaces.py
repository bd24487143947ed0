"""Reads PDF's colour spaces (ISO 32000-1, 8.6), such as ICCBased or Separation, into the renderer's `Space`."""

from collections.abc import Callable

import numpy as np

from printsep.adapters.metadata import SRGB_GAMMA
from printsep.color import icc, lab
from printsep.color.inks import MAX_NAME
from printsep.color.spaces import from_linear
from printsep.core import Array
from printsep.core.content import PROCESS
from printsep.formats.pdf import objects, streams
from printsep.formats.pdf.functions import function
from printsep.formats.pdf.objects import Dictionary, Items, Name, Value, listed, of_type, whole
from printsep.render import spaces
from printsep.render.shaders import Memo
from printsep.render.spaces import Color, Family, Space

BY_COUNT = {1: spaces.GRAY, 3: spaces.RGB, 4: spaces.CMYK}
_DEVICE = {
    "DeviceGray": spaces.GRAY, "G": spaces.GRAY, "DeviceRGB": spaces.RGB, "RGB": spaces.RGB,
    "DeviceCMYK": spaces.CMYK, "CMYK": spaces.CMYK, "CalCMYK": spaces.CMYK,
}  # fmt: skip
_DEFAULTS = {spaces.GRAY: "DefaultGray", spaces.RGB: "DefaultRGB", spaces.CMYK: "DefaultCMYK"}
_SAME_GAMMA = 0.05
_MAX_INKS = 32  # of one space, by the standard


def first_color(space: Space) -> Color:
    """What a space paints until a colour is set: black, or its inks at full strength."""
    if space.kind is Family.CMYK:
        return Color(space, (0.0, 0.0, 0.0, 1.0))
    return Color(space, (float(space.kind is Family.INKS),) * space.count)


def _calibrated_gray(given: Dictionary) -> Space:
    """8.6.5.2. It stays a grey, so that it prints in black alone."""
    gamma = given.number("Gamma", 1)
    if gamma <= 0:
        raise ValueError("a colour space has no sound gamma")
    if abs(gamma - SRGB_GAMMA) < _SAME_GAMMA:
        return spaces.GRAY
    return Space(Family.MAPPED, spaces.GRAY.ranges, base=spaces.GRAY, function=lambda grays: from_linear(grays**gamma))


def _calibrated_rgb(given: Dictionary) -> Space:
    """8.6.5.3"""
    gamma, white = np.array(given.numbers("Gamma", [1] * 3)), np.array(given.numbers("WhitePoint"))
    to_xyz = np.reshape(given.numbers("Matrix", [1, 0, 0, 0, 1, 0, 0, 0, 1]), (3, 3)) @ lab.adaptation(white).T
    if gamma.shape != (3,) or gamma.min() <= 0:
        raise ValueError("a colour space has no sound gamma")
    return Space(Family.LAB, spaces.RGB.ranges, function=lambda values: lab.from_xyz(values**gamma @ to_xyz))


def _indexed(base: Space, highest: int, table: Value) -> Space:
    """8.6.6.3"""
    if not 0 <= highest <= 255 or base.kind is Family.INDEXED:
        raise ValueError("a palette is not sound")
    data = streams.read(table) if isinstance(table, Dictionary) else of_type(bytes, table)
    count = (highest + 1) * base.count
    entries = np.frombuffer(data.ljust(count, b"\0"), np.uint8, count).reshape(-1, base.count)
    colors = base.values(list(entries.T))

    def look_up(indices: Array) -> Array:
        return colors.take(indices[:, 0].astype(int), axis=0, mode="clip")

    return Space(Family.INDEXED, ((0.0, 255.0),), base=base, function=look_up)


def _ink_names(given: Value, attributes: Value) -> tuple[str, ...]:
    """An NChannel space may call its process inks anything (8.6.6.5). Those of RGB or grey are no inks at all."""
    process = attributes.dictionary("Process") if isinstance(attributes, Dictionary) else Dictionary()
    components = listed(process.get("Components"))
    usual = list(PROCESS) if len(components) == len(PROCESS) else [spaces.NOT_AN_INK] * len(components)
    names = [of_type(Name, name) for name in listed(given)]
    stated = (name.text.replace("\0", "").strip()[:MAX_NAME] or "Ink" for name in names)
    return tuple(
        usual[components.index(name)] if name in components else own for name, own in zip(names, stated, strict=True)
    )


class ColorSpaces:
    """The colour spaces of one page, each read once.

    Where the file names its press, as PDF/X does, every profile is applied. Elsewhere sRGB and grey profiles are only
    how office programs say plain RGB and grey, and type in them is meant to be black.
    """

    def __init__(self, names_its_press: bool, fault: Callable[[str], None]) -> None:
        self._strict, self._fault = names_its_press, fault
        self._known = Memo()

    def get(self, given: Value, resources: Dictionary, depth: int = 0) -> Space:
        if depth > objects.MAX_DEPTH:
            raise objects.too_deep("colour spaces")
        named = resources.dictionary("ColorSpace")
        if isinstance(given, Items) and len(given) > 1:
            defaults = tuple(key for key in _DEFAULTS.values() if key in named)
            key = given.identity, defaults and named.identity
            return self._known.get(key, lambda: self._read(given, lambda part: self.get(part, resources, depth + 1)))
        name = of_type(Name, listed(given)[0])
        if (device := _DEVICE.get(name)) is None:
            return self.get(named[name], resources, depth + 1)
        if _DEFAULTS[device] in named:  # 8.6.5.6
            default = self.get(named[_DEFAULTS[device]], Dictionary(), depth + 1)
            return default if default.count == device.count and default.kind is not Family.INDEXED else device
        return device

    def _profiled(self, stream: Dictionary) -> Space:
        """8.6.5.5"""
        plain, profile = BY_COUNT[stream.whole("N")], streams.read(stream)
        if profile[16:20] == b"Lab ":
            return Space(Family.LAB, stream.pairs("Range", [0, 100, -128, 127, -128, 127]), function=np.asarray)
        usable = icc.usable(profile, plain.kind.value)
        if usable is None:
            self._fault("a colour profile is broken, and its colours are taken as plain ones")
        says_plain = plain is spaces.GRAY or (plain is spaces.RGB and not usable)
        if usable is None or (says_plain and not self._strict):
            return plain
        return spaces.device_space(plain.kind, profile)

    def _read(self, given: Items, inner: Callable[[Value], Space]) -> Space:
        family, first = of_type(Name, given[0]), given[1]
        if family == "ICCBased":
            return self._profiled(of_type(Dictionary, first))
        if family in ("Indexed", "I"):
            return _indexed(inner(first), whole(given[2]), given[3])
        if family == "Lab":  # 8.6.5.4
            a, b = of_type(Dictionary, first).pairs("Range", [-100, 100, -100, 100])
            return Space(Family.LAB, ((0.0, 100.0), a, b), function=np.asarray)
        if family in ("CalGray", "CalRGB"):
            return (_calibrated_gray if family == "CalGray" else _calibrated_rgb)(of_type(Dictionary, first))
        if family not in ("Separation", "DeviceN"):  # 8.6.6.4 and 8.6.6.5
            if family in _DEVICE:
                return _DEVICE[family]
            raise ValueError(f"{family.text} is no colour space")
        names, base = _ink_names(first, given[4] if len(given) > 4 else None), inner(given[2])
        if not 0 < len(names) <= _MAX_INKS or base.kind in (Family.INKS, Family.INDEXED):
            raise ValueError("a colour space of inks is not sound")
        tints = function(given[3], len(names), base.count)
        return Space(Family.INKS, ((0.0, 1.0),) * len(names), names=names, base=base, function=tints)
