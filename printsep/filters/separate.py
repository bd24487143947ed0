"""From a picture to process inks, bands or grey."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from printsep.adapters.callers import Caller
from printsep.color import black, icc
from printsep.color.distinct import once_per_color
from printsep.color.pictures import as_gray, as_picture, in_srgb, is_deep, spot_names, warn_of_merging
from printsep.core import settings, steps
from printsep.core.alpha import flattened
from printsep.core.content import CMYK, RGB, Ink, Inks, Light, Role, check_ink_count
from printsep.core.errors import SettingError, StrPath, warn
from printsep.core.ink_limit import highest_total, limit_ink
from printsep.core.plane import Plane
from printsep.core.raster import Raster
from printsep.core.tones import Array, full_scale, rescale
from printsep.filters.base import BaseFilter

COLORED = 3  # the process inks before black
_FOR_SEPARATING = ("intent", "black_point", "gcr", "gray_to_black")


@dataclass(frozen=True)
class ToCMYK(BaseFilter):
    """Separate into Cyan, Magenta, Yellow and Black for a press.

    `profile` is gracol, swop, newsprint, fogra39, fogra29, an ICC file, or "none" for a formula in
    which black replaces `gcr` percent (default 100) of the grey. `ink_limit` is the highest total in
    percent; a bundled profile has its own. `gray_to_black` puts neutrals on the black plate alone.
    CMYK passes untouched and grey inks only Black, unless `convert` sends them through the profile too.
    Spot inks and spot channels keep their plates.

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
    _takes_any_raster = _keeps_ink_limit = True

    def __post_init__(self) -> None:
        self._set(profile=icc.checked_name(self.profile))
        self._set(intent=settings.choice("intent", self.intent, icc.INTENTS))
        for flag in ("black_point", "gray_to_black", "convert"):
            settings.switch(flag, getattr(self, flag))
        if icc.press_named(self.profile) and self.gcr is not None:
            raise SettingError("a press profile has its own black generation; gcr goes with the profile 'none'")
        if self.gcr is not None:
            self._set(gcr=settings.number("gcr", self.gcr, 0, 100))
        if self.ink_limit is not None:
            self._set(ink_limit=settings.number("ink_limit", self.ink_limit, 100, 400))

    def _limit(self) -> float | None:
        bundled = icc.PRESSES.get(str(self.profile))
        return self.ink_limit or (float(bundled.ink_limit) if bundled else None)

    def _warn_of_unused(self, raster: Raster, names: Sequence[str], reason: str) -> None:
        if unused := [name for name in names if name in self._arguments()]:
            warn(f"{raster.source or 'the image'}: {' and '.join(unused)} can have no effect, since {reason}")

    def transform(self, raster: Raster) -> Raster:
        raster, press = raster.expanded(), icc.press_named(self.profile)
        inks = raster.content.colorants if isinstance(raster.content, Inks) else ()
        if any(ink.role is Role.CUSTOM for ink in inks):  # a picture's own inks, which stand for that picture
            raster, inks = as_picture(raster), ()
        spots = [place for place, ink in enumerate(inks) if ink.role is not Role.PROCESS and not _is_process_name(ink)]
        process = [place for place in range(len(inks)) if place not in spots]
        if inks and not process:  # a job in spot inks alone has no use for four blank plates
            self._warn_of_unused(raster, (*_FOR_SEPARATING, "ink_limit", "convert"), "it has only spot inks")
            return flattened(raster)
        check_ink_count(len(CMYK) + len(spots), raster.source)
        if inks and not self.convert:
            colorants, planes, limit = self._passed(raster, spots)
        elif not inks and len(raster.planes) == 1 and not self.convert:
            colorants, planes, limit = list(CMYK), self._from_gray(raster), self._limit()
        else:
            picture = raster.only(process) if spots else raster
            colorants, planes, limit = list(CMYK), self._separated(picture, press), self._limit()
        artwork = raster.content.artwork if isinstance(raster.content, Inks) else None
        # What was printed before the process inks, such as an underbase, still is.
        for place in spots:
            at = place if place < process[0] else len(planes)
            colorants.insert(at, replace(inks[place], number=len(CMYK) + spots.index(place)))
            planes.insert(at, raster.planes[place])
        return flattened(raster.with_planes(planes, Inks(tuple(colorants), press=press, limit=limit, artwork=artwork)))

    def _run_with_spots(self, picture: Raster, spots: Raster, caller: Caller) -> Raster:
        process = self._run(picture, caller)
        content: Any = process.content
        check_ink_count(len(CMYK) + len(spots.planes), picture.source)
        inks = (*process.colorants, *spots.colorants)
        return process.with_planes((*process.planes, *spots.planes), replace(content, colorants=inks))

    def _passed(self, raster: Raster, spots: list[int]) -> tuple[list[Ink], list[Plane], float | None]:
        """The process inks that the raster has, with blank planes for those that it lacks."""
        assert isinstance(raster.content, Inks)
        self._warn_of_unused(raster, _FOR_SEPARATING, "its inks pass untouched; convert separates them anew")
        inks, blank = list(CMYK), Plane.blank(raster.size, np.result_type(*(one.dtype for one in raster.planes)))
        planes = [blank] * len(CMYK)
        for place, ink in enumerate(raster.content.colorants):
            if place not in spots:
                channel = [process.name for process in CMYK].index(ink.name)
                inks[channel], planes[channel] = replace(CMYK[channel], dot_gain=ink.dot_gain), raster.planes[place]
        if self.ink_limit is None:
            return inks, [plane if plane.binary else plane.to(np.uint16) for plane in planes], raster.content.limit
        limited = steps.each_pixel(planes, lambda *cmyk: _limited(_stacked(cmyk), self.ink_limit), [np.uint16] * 4)
        return inks, limited, self.ink_limit

    def _from_gray(self, raster: Raster) -> list[Plane]:
        self._warn_of_unused(raster, ("intent", "black_point", "gcr"), "grey inks only Black; convert separates it")
        key = in_srgb(raster).planes[0].inverted()
        key = key if key.binary else key.to(np.uint16)
        return [*[Plane.blank(raster.size, key.dtype)] * COLORED, key]

    def _separated(self, raster: Raster, press: bytes | None) -> list[Plane]:
        # RGB goes from its own profile straight to the press's, without the detour through sRGB.
        source = raster if press and not raster.inked and len(raster.planes) == 3 else as_picture(raster)
        limit, deep = self._limit(), is_deep(source)
        if press:
            convert = icc.converter(source.profile, press, ("RGB", "CMYK"), self.intent, self.black_point, deep=deep)
        else:
            self._warn_of_unused(raster, ("intent", "black_point"), "there is no profile")

        def separate(*bands: Array) -> Array:
            if press:
                inks = _stacked(convert(*bands))
                # White is bare paper under every intent, whatever the profile's tables say.
                red, green, blue = (rescale(band, np.uint16 if deep else np.uint8) for band in bands)
                inks *= (red & green & blue) != full_scale(red.dtype)
            else:
                inks = black.by_formula(_stacked(bands), 100 if self.gcr is None else self.gcr)
            return _limited(black.neutrals_to_black(inks, _stacked(bands)) if self.gray_to_black else inks, limit)

        return steps.each_pixel(source.in_rgb().planes, once_per_color(separate), [np.uint16] * len(CMYK))


def _is_process_name(ink: Ink) -> bool:
    """A spot ink that is called like a process ink shares its plate, as in a PDF."""
    return any(ink.name == process.name for process in CMYK)


def _stacked(planes: Sequence[Array]) -> Array:
    return np.stack([rescale(plane, np.uint16) for plane in planes])


def _limited(inks: Array, percent: float | None) -> Array:
    if percent:
        limit_ink(inks, COLORED, highest_total(percent), 0)
    return inks


@dataclass(frozen=True)
class ToBands(BaseFilter):
    """Separate into Red, Green and Blue planes of light, in which 0 is black."""

    def transform(self, raster: Raster) -> Raster:
        if spots := spot_names(raster):
            warn_of_merging(raster, spots)
        picture = flattened(as_picture(raster))
        return picture.with_planes(picture.in_rgb().planes, Light(RGB, separated=True))


@dataclass(frozen=True)
class ToGray(BaseFilter):
    """A grey picture, with the weights of ITU-R BT.601 as in Pillow and OpenCV.

    >>> ToGray().apply(np.array([[[255, 0, 0]]], np.uint8)).tolist()
    [[76]]
    """

    def transform(self, raster: Raster) -> Raster:
        return as_gray(raster)
