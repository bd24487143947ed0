"""Reads PDF's colour spaces (ISO 32000-1, 8.6), such as ICCBased or Separation, into the renderer's `Space`."""

from collections.abc import Callable

import numpy as np
import pikepdf
from pikepdf import Object

from printsep.color import icc, lab
from printsep.color.inks import MAX_NAME
from printsep.core import Array
from printsep.formats.pdf import objects
from printsep.formats.pdf.functions import function
from printsep.formats.pdf.objects import numbers, pairs
from printsep.render import spaces
from printsep.render.shaders import Memo
from printsep.render.spaces import Color, Family, Space

BY_COUNT = {1: spaces.GRAY, 3: spaces.RGB, 4: spaces.CMYK}
_DEVICE = {
    "/DeviceGray": spaces.GRAY, "/G": spaces.GRAY, "/DeviceRGB": spaces.RGB, "/RGB": spaces.RGB,
    "/DeviceCMYK": spaces.CMYK, "/CMYK": spaces.CMYK, "/CalCMYK": spaces.CMYK,
}  # fmt: skip
_MAX_INKS = 32  # of one space, by the standard


def first_color(space: Space) -> Color:
    """What a space paints until a colour is set: black, or its inks at full strength."""
    if space.kind is Family.CMYK:
        return Color(space, (0.0, 0.0, 0.0, 1.0))
    return Color(space, (float(space.kind is Family.INKS),) * space.count)


def _calibrated_rgb(given: Object) -> Space:
    gamma, white = np.array(numbers(given.get("/Gamma", [1] * 3))), np.array(numbers(given.WhitePoint))
    to_xyz = np.reshape(numbers(given.get("/Matrix", [1, 0, 0, 0, 1, 0, 0, 0, 1])), (3, 3)) @ lab.adaptation(white).T
    if gamma.shape != (3,) or gamma.min() <= 0:
        raise ValueError("a colour space has no sound gamma")
    return Space(Family.LAB, spaces.RGB.ranges, function=lambda values: lab.from_xyz(values**gamma @ to_xyz))


def _indexed(base: Space, highest: int, table: Object) -> Space:
    if not 0 <= highest <= 255 or base.kind is Family.INDEXED:
        raise ValueError("a palette is not sound")
    data = objects.read(table) if isinstance(table, pikepdf.Stream) else bytes(table)
    count = (highest + 1) * base.count
    entries = np.frombuffer(data.ljust(count, b"\0"), np.uint8, count).reshape(-1, base.count)
    colors = base.values(list(entries.T))

    def look_up(indices: Array) -> Array:
        return colors.take(indices[:, 0].astype(int), axis=0, mode="clip")

    return Space(Family.INDEXED, ((0.0, 255.0),), base=base, function=look_up)


class ColorSpaces:
    """The colour spaces of one page, each read once.

    Where the file names its press, as PDF/X does, every profile is applied. Elsewhere sRGB and grey profiles are only
    how office programs say plain RGB and grey, and type in them is meant to be black.
    """

    def __init__(self, names_its_press: bool, fault: Callable[[str], None]) -> None:
        self._strict, self._fault = names_its_press, fault
        self._known = Memo()

    def get(self, given: Object, resources: Object, depth: int = 0) -> Space:
        if depth > objects.MAX_DEPTH:
            raise objects.too_deep("colour spaces")
        if isinstance(given, pikepdf.Array) and len(given) == 1:
            given = given[0]
        if isinstance(given, pikepdf.Name):
            named = resources.get("/ColorSpace", objects.EMPTY)
            if (device := _DEVICE.get(objects.key(given))) is None:
                return self.get(named[given], resources, depth + 1)
            if device is spaces.RGB and "/DefaultRGB" in named:
                default = self.get(named["/DefaultRGB"], pikepdf.Dictionary(), depth + 1)
                return default if default.count == device.count else device
            return device

        def inner(part: Object) -> Space:
            return self.get(part, resources, depth + 1)

        return self._known.get(objects.identity(given), lambda: self._read(given, inner))

    def _profiled(self, stream: Object) -> Space:
        plain, profile = BY_COUNT[int(stream.N)], objects.read(stream)
        if profile[16:20] == b"Lab ":
            return Space(Family.LAB, pairs(stream.get("/Range", [0, 100, -128, 127, -128, 127])), function=np.asarray)
        usable = icc.usable(profile, plain.kind.value)
        if usable is None:
            self._fault("a colour profile is broken, and its colours are taken as plain ones")
        says_plain = plain is spaces.GRAY or (plain is spaces.RGB and not usable)
        if usable is None or (says_plain and not self._strict):
            return plain
        return spaces.device_space(plain.kind, profile)

    def _read(self, given: Object, inner: Callable[[Object], Space]) -> Space:
        family = str(given[0])
        if family == "/ICCBased":
            return self._profiled(given[1])
        if family in ("/Indexed", "/I"):
            return _indexed(inner(given[1]), int(given[2]), given[3])
        if family == "/Lab":
            a, b = pairs(given[1].get("/Range", [-100, 100, -100, 100]))
            return Space(Family.LAB, ((0.0, 100.0), a, b), function=np.asarray)
        if family == "/CalRGB":
            return _calibrated_rgb(given[1])
        if family in ("/CalGray", "/CalCMYK"):
            return spaces.GRAY if family == "/CalGray" else spaces.CMYK
        if family not in ("/Separation", "/DeviceN"):
            raise ValueError(f"{family[1:]} is no colour space")
        stated = map(objects.text, objects.listed(given[1]))
        names = tuple(name.replace("\0", "").strip()[:MAX_NAME] or "Ink" for name in stated)
        base = inner(given[2])
        if not 0 < len(names) <= _MAX_INKS or base.kind in (Family.INKS, Family.INDEXED):
            raise ValueError("a colour space of inks is not sound")
        tints = function(given[3], len(names), base.count)
        return Space(Family.INKS, ((0.0, 1.0),) * len(names), names=names, base=base, function=tints)
