"""From a picture to process inks, bands or grey."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from printsep.adapters.callers import Caller
from printsep.color import icc
from printsep.color.distinct import once_per_color
from printsep.color.inks import checked_name
from printsep.color.separation import COLORED, Separation, limited, stacked
from printsep.core import settings, steps
from printsep.core.content import CMYK, RGB, Ink, Inks, Light, Role, check_ink_count
from printsep.core.errors import SettingError, StrPath, warn
from printsep.core.ink_limit import held_to_limit
from printsep.core.plane import Plane
from printsep.core.raster import Raster
from printsep.core.tones import SOLID
from printsep.filters.base import BaseFilter, ToneFilter, drawn_as_picture
from printsep.ops.alpha import faded, flattened, scaled
from printsep.proof.pictures import as_gray, as_picture, in_srgb, is_deep, spot_names, warn_of_merging

_FOR_SEPARATING = ("intent", "black_point", "gcr", "gray_to_black")


@dataclass(frozen=True)
class ToCMYK(BaseFilter):
    """Separate into Cyan, Magenta, Yellow and Black for a press.

    CMYK passes untouched, and grey inks only Black. Spot inks and spot channels keep their plates. A page keeps its
    CMYK, and the rest of it is separated.

    Args:
        profile: The press: "gracol" (the default), "swop", "newsprint", "fogra39", "fogra29", the path of an ICC file,
            or "none" for a formula.
        intent: "relative" (the default), "perceptual", "saturation" or "absolute".
        black_point: True (the default) maps the image's black to the press's, which keeps detail in shadows.
        gcr: With the profile "none": how much of the grey is replaced by black, from 0 to 100 percent (the default).
        ink_limit: The highest total of the four inks, from 100 to 400 percent. By default it is a bundled profile's
            own.
        gray_to_black: True puts neutrals on the black plate alone; by default False.
        convert: True sends CMYK and grey through the profile too; by default False.
        spot_to_process: The names of spot inks to turn into CMYK, or True for all. By default none is.
        overprint_black: True makes a page's solid black objects overprint; by default False.
        output_intent: True (the default) lets the press that a page names take the place of the default profile.
        keep_alpha: True leaves transparency for a later step such as Transfer. By default it thins the inks.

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
    spot_to_process: bool | Sequence[str] = False
    overprint_black: bool = False
    output_intent: bool = True
    keep_alpha: bool = False
    _takes_any_raster = _keeps_ink_limit = _suits_any_size = True

    def __post_init__(self) -> None:
        self._set(profile=icc.checked_name(self.profile))
        self._set(intent=settings.choice("intent", self.intent, icc.INTENTS))
        for flag in ("black_point", "gray_to_black", "convert", "overprint_black", "output_intent", "keep_alpha"):
            settings.switch(flag, getattr(self, flag))
        if not isinstance(self.spot_to_process, bool):
            names = self.spot_to_process if settings.is_list(self.spot_to_process) else [self.spot_to_process]
            self._set(spot_to_process=tuple(map(checked_name, names)))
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
        # A job in spot inks alone has no use for four blank plates.
        if inks and not process and not self.spot_to_process:
            self._warn_of_unused(raster, (*_FOR_SEPARATING, "ink_limit", "convert"), "it has only spot inks")
            return flattened(raster)
        check_ink_count(len(CMYK) + len(spots), raster.source)
        if inks and not (self.convert and process):
            colorants, planes, limit = self._passed(raster, spots)
        elif not inks and len(raster.planes) == 1 and not self.convert:
            colorants, planes, limit = list(CMYK), self._from_gray(raster), self._limit()
        else:
            picture = raster.only(process) if spots else raster
            colorants, planes, limit = list(CMYK), self._separated(picture, press), self._limit()
        artwork = raster.content.artwork if isinstance(raster.content, Inks) else None
        # What was printed before the process inks, such as an underbase, still is.
        for place in spots:
            at = place if process and place < process[0] else len(planes)
            colorants.insert(at, replace(inks[place], number=len(CMYK) + spots.index(place)))
            planes.insert(at, raster.planes[place])
        content = Inks(tuple(colorants), press=press, limit=limit, artwork=artwork)
        result = raster.with_planes(planes, content)
        return self._with_spots_in_process(result if self.keep_alpha else flattened(result))

    def _run_with_spots(self, picture: Raster, spots: Raster, caller: Caller) -> Raster:
        process = replace(self, spot_to_process=False)._run(picture, caller)
        content: Any = process.content
        check_ink_count(len(CMYK) + len(spots.planes), picture.source)
        inks = (*process.colorants, *spots.colorants)
        together = process.with_planes((*process.planes, *spots.planes), replace(content, colorants=inks))
        return self._with_spots_in_process(together)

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
        lowered = steps.each_pixel(planes, lambda *cmyk: limited(stacked(cmyk), self.ink_limit), [np.uint16] * 4)
        return inks, lowered, self.ink_limit

    def _from_gray(self, raster: Raster) -> list[Plane]:
        self._warn_of_unused(raster, ("intent", "black_point", "gcr"), "grey inks only Black; convert separates it")
        key = in_srgb(raster).planes[0].inverted()
        key = key if key.binary else key.to(np.uint16)
        return [*[Plane.blank(raster.size, key.dtype)] * COLORED, key]

    def _separated(self, raster: Raster, press: bytes | None) -> list[Plane]:
        # RGB goes from its own profile straight to the press's, without the detour through sRGB.
        source = raster if press and not raster.inked and len(raster.planes) == 3 else as_picture(raster)
        if not press:
            self._warn_of_unused(raster, ("intent", "black_point"), "there is no profile")
        separate = self._separation(press, self._limit()).from_rgb(source.profile, deep=is_deep(source))
        return steps.each_pixel(source.in_rgb().planes, once_per_color(separate), [np.uint16] * len(CMYK))

    def _separation(self, press: bytes | None, limit: float | None) -> Separation:
        gcr = 100 if self.gcr is None else self.gcr
        return Separation(press, self.intent, self.black_point, gcr, limit, self.gray_to_black)

    def _converted_spots(self, spots: Sequence[str]) -> list[str]:
        if isinstance(self.spot_to_process, bool):
            return list(spots) if self.spot_to_process else []
        wanted = {name.casefold(): name for name in self.spot_to_process}
        if unknown := [name for key, name in wanted.items() if key not in map(str.casefold, spots)]:
            warn(f"there is no spot ink {', '.join(unknown)} to turn into process inks")
        return [name for name in spots if name.casefold() in wanted]

    def _run(self, raster: Raster, caller: Caller) -> Raster:
        if self.keep_alpha and raster.vector:  # only as a picture does a page tell white from bare
            raster = drawn_as_picture(raster, with_alpha=True)
        vector = raster.vector
        if self.keep_alpha or vector is None or vector.draw_in is None:
            if self.overprint_black:
                warn(
                    f"{raster.source or 'the image'}: overprint_black can have no effect, since only a page has objects"
                )
            return super()._run(raster, caller)
        from printsep.render.channels import Coloring

        names_its_press = self.output_intent and self.profile == icc.DEFAULT_PRESS and vector.facts.output_intent
        press = names_its_press or icc.press_named(self.profile)
        separation = self._separation(press, self.ink_limit if names_its_press else self._limit())
        converted = self._converted_spots(list(vector.facts.spots))
        kept = tuple(name for name in vector.facts.spots if name not in converted)
        page = vector.draw_in(Coloring(separation, kept, self.overprint_black), raster.size).at_dpi(raster.dpi)
        if self.convert:
            return replace(self, spot_to_process=False)._run_on_page(page, caller)
        return _Limit(self.ink_limit)._run(page, caller) if self.ink_limit else page

    def _with_spots_in_process(self, raster: Raster) -> Raster:
        """Each such ink darkens the process inks as its own separation would."""
        content: Any = raster.content
        names = self._converted_spots([ink.name for ink in content.colorants if ink.role is Role.SPOT])
        if not names:
            return raster
        planes = dict(zip(raster.names, raster.planes, strict=True))
        separate = self._separation(content.press, self._limit()).from_rgb(None, deep=False)
        for ink in (ink for ink in content.colorants if ink.name in names):
            solid, spot = separate(*np.array(ink.color, np.uint8).reshape(3, 1, 1)).ravel(), planes.pop(ink.name)
            for process, tone in zip(CMYK, solid, strict=True):
                added = scaled(spot, tone / SOLID)
                planes[process.name] = faded(planes[process.name].inverted(), added.inverted()).inverted()
        inks = tuple(ink for ink in content.colorants if ink.name in planes)
        return held_to_limit(raster.with_planes(planes.values(), replace(content, colorants=inks)))


@dataclass(frozen=True)
class _Limit(ToneFilter):
    percent: float

    def transform(self, raster: Raster) -> Raster:
        content: Any = raster.content
        return raster.with_planes(raster.planes, replace(content, limit=self.percent))


def _is_process_name(ink: Ink) -> bool:
    """A spot ink that is called like a process ink shares its plate, as in a PDF."""
    return any(ink.name == process.name for process in CMYK)


class _FromPicture(BaseFilter):
    _suits_any_size = True

    def _page_as_wanted(self, page: Raster) -> Raster:
        return drawn_as_picture(page)


@dataclass(frozen=True)
class ToBands(_FromPicture):
    """Separate into Red, Green and Blue planes of light, in which 0 is black."""

    def transform(self, raster: Raster) -> Raster:
        if spots := spot_names(raster):
            warn_of_merging(raster, spots)
        picture = flattened(as_picture(raster))
        return picture.with_planes(picture.in_rgb().planes, Light(RGB, separated=True))


@dataclass(frozen=True)
class ToGray(_FromPicture):
    """A grey picture, with the weights of ITU-R BT.601 as in Pillow and OpenCV.

    >>> ToGray().apply(np.array([[[255, 0, 0]]], np.uint8)).tolist()
    [[76]]
    """

    def transform(self, raster: Raster) -> Raster:
        return as_gray(raster)
