"""Separation through the ICC profile of any inks, or through a device link."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np

from printsep.adapters.callers import Caller
from printsep.color import icc
from printsep.color.distinct import once_per_color
from printsep.color.inkmodel.model import InkModel
from printsep.color.inks import MAX_INKS, entries_of, own_inks, parse_inks, process_angles, stand_in_color
from printsep.color.press import LinkProfile, PressProfile, link_of, press_of, profile_named
from printsep.color.profile_separation import ProfileSeparation
from printsep.color.separation import stacked
from printsep.color.spaces import parse_color, to_hex
from printsep.core import (
    CMYK,
    WHITE,
    Array,
    Color,
    Ink,
    Inks,
    Raster,
    Rgb,
    Role,
    SettingError,
    StrPath,
    settings,
    steps,
    warn,
)
from printsep.core.content import PROCESS, RGB, Measured, check_ink_count
from printsep.core.errors import InkNameError
from printsep.core.settings import checked, choice, folded, number, switch
from printsep.core.source_page import Coloring
from printsep.filters.base import BaseFilter, Traits
from printsep.filters.by_name import plane_named
from printsep.filters.separate import ToCMYK
from printsep.filters.spot import ToInks
from printsep.ops.alpha import flattened
from printsep.proof.pictures import as_picture, merged, warn_of_merging


def _inks_of(colors: Mapping[str, Rgb]) -> list[Ink]:
    inks, angles = own_inks(colors.items(), Role.CUSTOM), process_angles(list(colors), list(colors.values()))
    return [replace(ink, angle=angle) for ink, angle in zip(inks, angles, strict=True)] if angles else inks


def _in_its_own_rgb(raster: Raster) -> Raster:
    """A picture keeps its profile, whose colours may reach beyond sRGB."""
    raster = raster.expanded()
    return raster if not raster.inked and len(raster.planes) == len(RGB) else as_picture(raster).in_rgb()


def _chosen(inks: object, press: PressProfile, origin: str) -> dict[str, Rgb]:
    """An ink may come with a colour, as for `ToInks`, but the profile's is the one that counts."""
    entries = entries_of(inks) if isinstance(inks, str) else list(inks.items()) if isinstance(inks, Mapping) else inks
    if not settings.is_list(entries) or not len(entries):
        raise SettingError(f"inks are some of the profile's, by their names; not {inks!r}")
    colors, chosen = dict(zip(press.names, press.solids, strict=True)), dict[str, Rgb]()
    for entry in entries:
        given, *color = entry if settings.is_list(entry) else [entry] if entry in colors else str(entry).rsplit("=", 1)
        try:
            name = plane_named(str(given).strip(), press.names)
        except InkNameError:
            raise InkNameError(f"{origin} has no ink {given}; its inks are {', '.join(press.names)}") from None
        if name in chosen:
            raise SettingError(f"the ink {name} is named twice")
        if color and parse_color(color[0]) != colors[name]:
            warn(f"the colour of {name} can have no effect, since {origin} has measured it")
        chosen[name] = colors[name]
    return chosen


@dataclass(frozen=True)
class ToProfile(ToInks):
    """Separate into the inks of an ICC output profile, which may have 2 to 12. The plates get its names for them.

    A spot ink or channel that is named like one of the inks goes to that ink's plate. So does a page's colour that is
    given only in process inks which the profile has too, such as black type. All else is separated as a picture.

    Args:
        profile: The path of an ICC file, or the name of a bundled press.
        inks: The names of those of its inks that are to print, in printing order; by default all.
        intent: "relative" (the default), "perceptual", "saturation" or "absolute".
        black_point: True (the default) maps the image's black to the darkest colour of the inks.
        ink_limit: The highest total of all inks, from 100 to 1,200 percent; by default the profile's own.

    >>> ToProfile("newsprint", inks="Magenta,Black").apply(np.zeros((1, 1), np.uint8)).names
    ('Magenta', 'Black')
    """

    profile: StrPath
    _: KW_ONLY
    inks: str | Sequence[str | tuple[str, Color]] | Mapping[str, Color] | None = None  # type: ignore[assignment]
    intent: str = checked("relative", choice, icc.INTENTS)
    black_point: bool = checked(True, switch)
    ink_limit: float | None = checked(None, number, 100, 100 * MAX_INKS)
    # The profile has measured these.
    paper: Color = field(default=WHITE, init=False)
    opacity: None = field(default=None, init=False)
    overlap: str = field(default="random", init=False)
    _press: bytes = field(default=b"", init=False, repr=False)  # as it was, so that equal filters give equal results
    _traits = ToInks._traits._replace(takes_any_raster=True, keeps_ink_limit=False)

    def __post_init__(self) -> None:
        name = icc.checked_name(self.profile)
        press = profile_named(name)
        if not isinstance(press, PressProfile):
            raise SettingError(f"{name}: is a device link, which DeviceLink takes")
        chosen = _chosen(press.names if self.inks is None else self.inks, press, name)
        self._set(profile=name, inks=tuple(chosen.items()), _press=press.data)
        BaseFilter.__post_init__(self)

    def _arguments(self) -> dict[str, object]:
        arguments = BaseFilter._arguments(self) | {"inks": tuple(self._colors())}
        return {name: value for name, value in arguments.items() if value != press_of(self._press).names}

    def _separation(self) -> ProfileSeparation:
        channels = list(map(press_of(self._press).names.index, self._colors()))
        model = InkModel.from_profile(self._press, channels)
        return ProfileSeparation(model, self.intent, self.black_point, self.ink_limit)

    def _content(self) -> Inks:
        separation = self._separation()
        inks = zip(_inks_of(self._colors()), separation.inks.channels, strict=True)
        colorants = tuple(replace(ink, measured=Measured(self._press, channel)) for ink, channel in inks)
        return Inks(colorants, limit=separation.highest_total())

    def _process_inks(self) -> tuple[str, ...]:
        return tuple(name for name in PROCESS if folded(name) in map(folded, self._colors()))

    def _is_separated(self, raster: Raster) -> bool:
        """Whether it is CMYK that was made for this very profile, and so holds the tints of its inks already."""
        has_four = set(raster.names) == set(PROCESS) and len(self._colors()) == len(PROCESS)
        return has_four and icc.is_same(raster.profile or b"", self._press)

    def _run(self, raster: Raster, caller: Caller) -> Raster:
        has_cmyk = raster.source_page.facts.output_intent if raster.source_page else set(PROCESS) <= set(raster.names)
        is_other = self._press[16:20] == b"CMYK" and not press_of(self._press).is_cmyk
        if has_cmyk and is_other and (raster.source_page or not self._is_separated(raster)):
            warn(f"{raster.source or 'the image'}: its CMYK is separated anew; ToCMYK or --inks cmyk keeps the numbers")
        return super()._run(raster, caller)

    def _separated(self, raster: Raster) -> Raster:
        if self._is_separated(raster):
            planes = [raster[CMYK[channel].name].planes[0] for channel in self._separation().inks.channels]
            return flattened(raster.with_planes(planes, replace(self._content(), limit=self.ink_limit)))
        picture = _in_its_own_rgb(raster)
        separation, content = self._separation(), self._content()
        separation.prepare(picture.profile)
        separate = once_per_color(functools.partial(separation.separate, picture.profile))
        planes = steps.each_pixel(picture.planes, separate, [np.uint16] * len(content.colorants))
        return flattened(picture.with_planes(planes, content))


@dataclass(frozen=True)
class DeviceLink(BaseFilter):
    """Separate through an ICC device link, which leads from the numbers of RGB or of CMYK straight to inks.

    For a link from CMYK, other colours are first separated as by `ToCMYK()`, and spot inks keep their plates.

    Args:
        profile: The path of the link's file.
        inks: Names for all its inks, in its own order, as for `ToInks`; by default those that it states, or CMYK.
    """

    profile: StrPath
    _: KW_ONLY
    inks: str | Sequence[str | tuple[str, Color]] | Mapping[str, Color] | None = None
    _link: bytes = field(default=b"", init=False, repr=False)
    _traits = Traits(
        takes_any_raster=True, keeps_ink_limit=True, suits_any_size=True, spots="given", spares_finishing=True
    )

    def __post_init__(self) -> None:
        name = icc.checked_name(self.profile)
        if not isinstance(link := profile_named(name), LinkProfile):
            raise SettingError(f"{name}: is no device link; ToCMYK and ToProfile take a press's own profile")
        self._set(profile=name, _link=link.data)
        if self.inks is not None:
            given = ",".join(map(stand_in_color, entries_of(self.inks))) if isinstance(self.inks, str) else self.inks
            self._set(inks=(named := parse_inks(given)))
            if len(named) != len(link.names):
                raise InkNameError(f"{name} is a device link to {len(link.names)} inks, and {len(named)} are named")

    def _arguments(self) -> dict[str, object]:
        named = {"inks": {ink.name: to_hex(ink.color) for ink in self._inks()}} if self.inks else {}
        return super()._arguments() | named

    def _inks(self) -> list[Ink]:
        link = link_of(self._link)
        if self.inks:
            return _inks_of(dict(parse_inks(self.inks)))
        return list(CMYK) if link.is_cmyk else _inks_of(dict(zip(link.names, link.solids, strict=True)))

    def _run(self, raster: Raster, caller: Caller) -> Raster:
        if link_of(self._link).takes_cmyk:
            return super()._run(ToCMYK()._run(raster, caller), caller)
        if raster.source_page and raster.source_page.facts.spots:
            warn_of_merging(raster, list(raster.source_page.facts.spots))
        return super()._run(raster.recolored(Coloring()), caller)

    def transform(self, raster: Raster) -> Raster:
        link, spots = link_of(self._link), list[int]()
        if not link.takes_cmyk:
            raster = flattened(_in_its_own_rgb(merged(raster)))
            given = list(raster.planes)
        elif set(PROCESS) <= set(raster.names):
            given = [raster[name].planes[0] for name in PROCESS]
            spots = [place for place, name in enumerate(raster.names) if name not in PROCESS]
        else:
            warn(f"{raster.source or 'the image'}: the device link can have no effect, since it has only spot inks")
            return raster

        def linked(*planes: Array) -> Array:
            return link.table.run(stacked(planes).reshape(len(planes), -1)).reshape(-1, *planes[0].shape)

        inks = self._inks()
        linked_planes = steps.each_pixel(given, linked, [np.uint16] * len(inks))
        planes = {ink.name: plane for ink, plane in zip(inks, linked_planes, strict=True)}
        for ink, plane in ((raster.inks[place], raster.planes[place]) for place in spots):
            inks += [] if ink.name in planes else [replace(ink, number=len(inks))]
            planes[ink.name] = (
                planes[ink.name].map(np.maximum, np.uint16, plane.to(np.uint16)) if ink.name in planes else plane
            )
        check_ink_count(len(inks), raster.source)
        press = icc.press_profile(icc.DEFAULT_PRESS) if inks[0].role is Role.PROCESS else None
        inks.sort(key=lambda ink: ink.role is not Role.BASE)  # an underbase still prints first
        return raster.with_planes([planes[ink.name] for ink in inks], Inks(tuple(inks), press=press))
