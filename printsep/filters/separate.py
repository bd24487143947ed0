"""From a picture to process inks, bands or grey."""

import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from printsep import settings
from printsep.color import black, icc
from printsep.color.distinct import once_per_color
from printsep.errors import SettingError, StrPath
from printsep.filters.base import BaseFilter
from printsep.io.proof import as_gray, as_picture, flattened, in_srgb
from printsep.raster import CMYK, PROCESS_INKS, RGB, Plane, Raster, as_inks, flat_plane
from printsep.tones import WHITE, Array, rescale


@dataclass(frozen=True)
class ToCMYK(BaseFilter):
    """Separate into Cyan, Magenta, Yellow and Black for a press.

    `profile` is gracol, swop, newsprint, fogra39, fogra29, an ICC file, or "none" for a formula in
    which black replaces `gcr` percent (default 100) of the grey. `ink_limit` is the highest total in
    percent; a bundled profile has its own. `gray_to_black` puts neutrals on the black plate alone.
    CMYK passes untouched and grey inks only Black, unless `convert` sends them through the profile too.

    >>> np.asarray(ToCMYK("none").apply(np.array([[[255, 0, 0]]], np.uint8))).tolist()
    [[[0, 65535, 65535, 0]]]
    """

    profile: StrPath = icc.DEFAULT_PRESS
    _: KW_ONLY
    intent: str = "relative"
    black_point: bool = True
    gcr: float | None = None
    ink_limit: float | None = None
    gray_to_black: bool = False
    convert: bool = False
    _reads_profile = True

    def __post_init__(self) -> None:
        profile = "none" if self.profile is None else self.profile
        if not isinstance(profile, str | os.PathLike) or "\0" in str(profile):
            raise SettingError(f"profile must be a name or a file, not {profile!r}")
        named = str(profile).strip().lower()
        self._set(profile=named if named in (*icc.PRESSES, "none") else os.fspath(profile))
        self._set(intent=settings.choice("intent", self.intent, icc.INTENTS))
        for flag in ("black_point", "gray_to_black", "convert"):
            settings.switch(flag, getattr(self, flag))
        if self._press() and self.gcr is not None:
            raise SettingError("a press profile has its own black generation; gcr goes with the profile 'none'")
        if self.gcr is not None:
            self._set(gcr=settings.number("gcr", self.gcr, 0, 100))
        if self.ink_limit is not None:
            self._set(ink_limit=settings.number("ink_limit", self.ink_limit, 100, 400))

    def _press(self) -> bytes | None:
        return None if self.profile == "none" else icc.press_profile(str(self.profile))

    def _transform(self, raster: Raster) -> Raster:
        press = self._press()
        if raster.names == CMYK and not self.convert:
            planes = self._passed(raster)
        elif len(raster.planes) == 1 and not raster.inked and not self.convert:
            key = replace(in_srgb(raster).planes[0].inverted(), name="Black", screening=None)
            key = key if key.binary else key.to(np.uint16)
            planes = [*(flat_plane(name, raster.size[0], np.dtype(key.dtype).type(0)) for name in CMYK[:3]), key]
        else:
            planes = self._separated(raster, press)
        inks = as_inks(planes, PROCESS_INKS.values())
        return flattened(raster.having(inks, separated=True, profile=press, paper=WHITE))

    def _passed(self, raster: Raster) -> list[Plane]:
        if self.ink_limit is None:
            return [plane if plane.binary else plane.to(np.uint16) for plane in raster.planes]
        return raster.mixed(lambda *cmyk: _limited(_stacked(cmyk), self.ink_limit), CMYK, np.uint16)

    def _separated(self, raster: Raster, press: bytes | None) -> list[Plane]:
        source = raster if press and raster.names == RGB and not raster.inked else as_picture(raster)
        how = press and icc.transform(source.profile, press, ("RGB", "CMYK"), self.intent, self.black_point)
        bundled = icc.PRESSES.get(str(self.profile))
        limit = self.ink_limit or (bundled and bundled.ink_limit)

        def separate(*bands: Array) -> Array:
            if how:
                inks = _stacked(icc.convert(how, bands))
                # White is bare paper under every intent, whatever the profile's tables say.
                inks *= rescale(bands[0], np.uint8) & rescale(bands[1], np.uint8) & rescale(bands[2], np.uint8) != 255
            else:
                inks = black.by_formula(_stacked(bands), 100 if self.gcr is None else self.gcr)
            return _limited(black.neutrals_to_black(inks, _stacked(bands)) if self.gray_to_black else inks, limit)

        return source.having(source.rgb_planes()).mixed(once_per_color(separate), CMYK, np.uint16)


def _stacked(planes: Sequence[Array]) -> Array:
    return np.stack([rescale(plane, np.uint16) for plane in planes])


def _limited(inks: Array, percent: float | None) -> Array:
    if percent:
        black.limit_ink(inks, float(percent))
    return inks


@dataclass(frozen=True)
class ToBands(BaseFilter):
    """Separate into Red, Green and Blue planes of light, in which 0 is black."""

    def _transform(self, raster: Raster) -> Raster:
        picture = flattened(as_picture(raster))
        planes = [replace(plane, slot=slot) for slot, plane in enumerate(picture.rgb_planes())]
        return picture.having(planes, separated=True)


@dataclass(frozen=True)
class ToGray(BaseFilter):
    """A grey picture, with the weights of ITU-R BT.601 as in Pillow and OpenCV.

    >>> ToGray().apply(np.array([[[255, 0, 0]]], np.uint8)).tolist()
    [[76]]
    """

    def _transform(self, raster: Raster) -> Raster:
        return as_gray(raster)
