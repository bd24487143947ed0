"""Separation into process inks or into red, green and blue, and conversion to grey."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, replace
from typing import cast

import numpy as np

from printsep.adapters.callers import Caller
from printsep.color import icc
from printsep.color.distinct import once_per_color
from printsep.color.inks import checked_name
from printsep.color.press import profile_named
from printsep.color.separation import COLORED, black_kept, limited, rgb_to_cmyk, stacked
from printsep.core import SOLID, WHITE, Plane, Raster, SettingError, StrPath, settings, steps, warn
from printsep.core.content import CMYK, PROCESS, RGB, Ink, Inks, Light, Role, Separation, check_ink_count
from printsep.core.settings import checked, choice, number, switch
from printsep.core.source_page import Coloring, Facts
from printsep.filters.base import TONES_ONLY, BaseFilter, Traits
from printsep.filters.by_name import OTHERS, for_each, name_parts, percents, plane_named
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
        ink_limit: The highest total of the four inks, from 100 to 400 percent; by default a bundled profile's own.
        gray_to_black: True puts neutrals on the black plate alone; by default False.
        convert: True sends CMYK and grey through the profile too; by default False.
        spot_to_process: The names of spot inks to turn into CMYK, or True for all. By default none is.
        overprint_black: True makes a page's solid black objects overprint; by default False.
        output_intent: True (the default) lets the press that a page names take the place of the default profile.
        keep_alpha: True leaves transparency for a later step such as Transfer. By default it thins the inks.
            A page's spot inks then become process inks.
        opacity: How much each spot ink hides those below it, in a trap and in the proof: a dict by name, of percentages
            from 0 to 100. By default they are as the file says, which for a page is clear.

    >>> np.asarray(ToCMYK("none").apply(np.array([[[255, 0, 0]]], np.uint8))).tolist()
    [[[0, 65535, 65535, 0]]]
    """

    profile: StrPath = icc.DEFAULT_PRESS
    _: KW_ONLY
    intent: str = checked("relative", choice, icc.INTENTS)
    black_point: bool = checked(True, switch)
    gcr: float | None = checked(None, number, 0, 100)
    ink_limit: float | None = checked(None, number, 100, 400)
    gray_to_black: bool = checked(False, switch)
    convert: bool = checked(False, switch)
    spot_to_process: bool | Sequence[str] = False
    overprint_black: bool = checked(False, switch)
    output_intent: bool = checked(True, switch)
    keep_alpha: bool = checked(False, switch)
    opacity: Mapping[str, float] | None = checked(None, percents)
    _traits = Traits(
        takes_any_raster=True, keeps_ink_limit=True, suits_any_size=True, spots="given", spares_finishing=True
    )

    def __post_init__(self) -> None:
        self._set(profile=icc.checked_name(self.profile))
        super().__post_init__()
        if not isinstance(self.spot_to_process, bool):
            names = self.spot_to_process if settings.is_list(self.spot_to_process) else [self.spot_to_process]
            self._set(spot_to_process=tuple(map(checked_name, names)))
        if icc.press_named(self.profile) and self.profile not in icc.PRESSES:
            self._warn_of_other_inks()
        if self.profile != "none" and self.gcr is not None:
            raise SettingError("a press profile has its own black generation; gcr goes with the profile 'none'")
        if not isinstance(self.opacity, Mapping | None):
            raise SettingError(f"in CMYK, opacity goes by the names of spot inks; not {self.opacity!r}")

    def _warn_of_other_inks(self) -> None:
        with suppress(SettingError):  # Little CMS may read what we cannot
            if not (press := profile_named(str(self.profile))).is_cmyk:
                warn(f"{self.profile}: its inks are really {', '.join(press.names)}; ToProfile gives them those names")

    def _limit(self) -> float | None:
        bundled = icc.PRESSES.get(str(self.profile))
        return self.ink_limit or (float(bundled.ink_limit) if bundled else None)

    def _warn_of_unused(self, raster: Raster, names: Sequence[str], reason: str) -> None:
        if unused := [name for name in names if name in self._arguments()]:
            warn(f"{raster.source or 'the image'}: {' and '.join(unused)} can have no effect, since {reason}")

    def _run(self, raster: Raster, caller: Caller) -> Raster:
        page = raster.source_page
        # A page of RGB alone has no numbers to keep, and its transparency is more exact in a picture.
        if page and page.can_recolor and (page.facts.has_ink_numbers or not self.keep_alpha):
            inks = raster.recolored(self._coloring(page.facts))
            if self.convert:
                return BaseFilter._run(replace(self, spot_to_process=False), inks, caller)
            adjusted = _Adjusted(self.ink_limit, self.opacity)
            return inks if adjusted == _Adjusted() else adjusted._run(inks, caller)
        if self.overprint_black:
            warn(f"{raster.source or 'the image'}: overprint_black can have no effect, since only a page has objects")
        return super()._run(raster.recolored(Coloring(with_alpha=True)), caller)

    def _coloring(self, page: Facts) -> Coloring:
        """A page is drawn straight in its inks, so that its own numbers stay."""
        if self.output_intent and self.profile == icc.DEFAULT_PRESS and page.output_intent:
            separation = self._separation(page.output_intent, self.ink_limit)
        else:
            separation = self._separation(icc.press_named(self.profile), self._limit())
        converted = self._converted_spots(list(page.spots))
        kept = () if self.keep_alpha else tuple(name for name in page.spots if name not in converted)
        return Coloring(separation, kept, self.overprint_black, with_alpha=self.keep_alpha)

    def transform(self, raster: Raster) -> Raster:
        result = self._in_inks(replace(raster, spots=None).expanded())
        result = result if self.keep_alpha else flattened(result)
        if spots := raster.spots:  # a picture's channels, whose transparency is not the picture's
            check_ink_count(len(CMYK) + len(spots.planes), raster.source)
            result = result.with_inks(result.planes + spots.planes, result.inks + spots.inks)
        return _Adjusted(None, self.opacity).transform(self._with_spots_in_process(result))

    def _in_inks(self, raster: Raster) -> Raster:
        if any(ink.role is Role.CUSTOM for ink in raster.inks):  # a picture's own inks, which stand for that picture
            raster = as_picture(raster)
        # A spot ink that is called like a process ink shares its plate, as in a PDF.
        spots = [place for place, ink in enumerate(raster.inks) if ink.name not in PROCESS]
        if len(spots) == len(raster.planes) and not self.spot_to_process:  # four blank plates would be of no use
            self._warn_of_unused(raster, (*_FOR_SEPARATING, "ink_limit", "convert"), "it has only spot inks")
            return raster
        check_ink_count(len(CMYK) + len(spots), raster.source)
        process = [place for place in range(len(raster.planes)) if place not in spots]
        inks, planes, limit = self._process_inks(raster, process)
        for mask, place in enumerate(spots, len(CMYK)):
            # What was printed before the process inks, such as an underbase, still is.
            at = place if place < min(process, default=0) else len(planes)
            inks.insert(at, replace(raster.inks[place], number=mask))
            planes.insert(at, raster.planes[place])
        artwork = raster.content.artwork if isinstance(raster.content, Inks) else None
        return raster.with_planes(planes, Inks(tuple(inks), WHITE, icc.press_named(self.profile), limit, artwork))

    def _process_inks(self, raster: Raster, places: list[int]) -> tuple[list[Ink], list[Plane], float | None]:
        """The four inks, their planes and their limit, from the raster's planes at these places."""
        if raster.inked and not (self.convert and places):
            return self._passed(raster, places)
        if len(raster.planes) == 1 and not raster.inked and not self.convert:
            return list(CMYK), self._from_gray(raster), self._limit()
        picture = raster.only(places) if len(places) < len(raster.planes) else raster
        planes = self._separated(picture, icc.press_named(self.profile))
        if self.gray_to_black and set(picture.names) == set(PROCESS):
            both = [*planes, *(picture[name].planes[0] for name in PROCESS)]
            planes = steps.each_pixel(both, lambda *inks: black_kept(*np.split(stacked(inks), 2)), [np.uint16] * 4)
        return list(CMYK), planes, self._limit()

    def _passed(self, raster: Raster, places: list[int]) -> tuple[list[Ink], list[Plane], float | None]:
        """The process inks that the raster has, with blank planes for those that it lacks."""
        assert isinstance(raster.content, Inks)
        self._warn_of_unused(raster, _FOR_SEPARATING, "its inks pass untouched; convert separates them anew")
        inks, blank = list(CMYK), Plane.blank(raster.size, np.result_type(*(one.dtype for one in raster.planes)))
        planes = [blank] * len(CMYK)
        for place in places:
            channel = PROCESS[raster.names[place]].number
            inks[channel] = replace(CMYK[channel], dot_gain=raster.inks[place].dot_gain)
            planes[channel] = raster.planes[place]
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
        separate = rgb_to_cmyk(self._separation(press, self._limit()), source.profile, deep=is_deep(source))
        return steps.each_pixel(source.in_rgb().planes, once_per_color(separate), [np.uint16] * len(CMYK))

    def _separation(self, press: bytes | None, limit: float | None) -> Separation:
        gcr = 100 if self.gcr is None else self.gcr
        return Separation(press, self.intent, self.black_point, gcr, limit, self.gray_to_black)

    def _converts(self, spot: str) -> bool:
        if isinstance(self.spot_to_process, bool):
            return self.spot_to_process
        return name_parts(spot) <= set().union(*map(name_parts, self.spot_to_process))

    def _converted_spots(self, spots: Sequence[str]) -> list[str]:
        asked = () if isinstance(self.spot_to_process, bool) else self.spot_to_process
        if unknown := [name for name in asked if not any(name_parts(name) <= name_parts(spot) for spot in spots)]:
            warn(f"there is no spot ink {', '.join(unknown)} to turn into process inks")
        return list(filter(self._converts, spots))

    def _with_spots_in_process(self, raster: Raster) -> Raster:
        """Each such ink darkens the process inks as its own separation would."""
        names = self._converted_spots(spot_names(raster))
        if not names:
            return raster
        planes = dict(zip(raster.names, raster.planes, strict=True))
        separate = rgb_to_cmyk(self._separation(raster.profile, self._limit()), None, deep=False)
        for ink in (ink for ink in raster.inks if ink.name in names):
            solid, spot = separate(*np.array(ink.color, np.uint8).reshape(3, 1, 1)).ravel(), planes.pop(ink.name)
            for process, tone in zip(PROCESS, solid, strict=True):
                planes[process] = faded(planes[process].inverted(), scaled(spot, tone / SOLID).inverted()).inverted()
        return raster.with_inks(planes.values(), (ink for ink in raster.inks if ink.name in planes)).held_to_limit()


@dataclass(frozen=True)
class _Adjusted(BaseFilter):
    """Gives a separation an ink limit, and its spot inks their opacities."""

    limit: float | None = None
    opacity: Mapping[str, float] | None = None

    _traits = TONES_ONLY

    def transform(self, raster: Raster) -> Raster:
        assert isinstance(raster.content, Inks)
        inks = list(raster.inks)
        named = {plane_named(name, raster.names) for name in {*(self.opacity or ())} - {OTHERS}}
        for place, percent in enumerate(for_each(self.opacity, raster.names, cast(float | None, None))):
            if percent is not None and inks[place].role is not Role.PROCESS:
                inks[place] = replace(inks[place], opacity=percent / 100)
            elif inks[place].name in named:
                raise SettingError(f"{inks[place].name} is a process ink, which is clear; opacity is for spot inks")
        content = replace(raster.content, colorants=tuple(inks), limit=self.limit or raster.content.limit)
        return raster.with_planes(raster.planes, content)


@dataclass(frozen=True)
class ToBands(BaseFilter):
    """Separate into Red, Green and Blue planes of light, in which 0 is black."""

    _traits = Traits(suits_any_size=True, page_coloring=Coloring())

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

    _traits = ToBands._traits

    def transform(self, raster: Raster) -> Raster:
        return as_gray(raster)
