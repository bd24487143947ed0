"""Separation into any inks."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, cast

import numpy as np

from printsep.adapters.callers import Caller
from printsep.color.distinct import once_per_color
from printsep.color.inkmodel.inverse import unmixer
from printsep.color.inks import DARK_PAPER, lightness, own_inks, parse_inks
from printsep.color.spaces import parse_color, to_hex
from printsep.core import settings, steps
from printsep.core.content import CMYK, Inks, Role
from printsep.core.errors import PrintsepError, SettingError, warn, without_warnings
from printsep.core.plane import Plane
from printsep.core.raster import Raster
from printsep.core.tones import WHITE, Color, Rgb
from printsep.filters.base import BaseFilter, drawn_as_picture
from printsep.filters.by_name import ByName
from printsep.filters.dot_overlap import stacks_of
from printsep.ops.alpha import flattened
from printsep.proof.pictures import as_picture, ink_set, overprinted
from printsep.proof.sampling import at_modest_size, sample_of

SAMPLE = 40_000  # pixels, by which a separation for stacked dots knows its picture


def _percent(value: Any) -> float:
    return settings.number("opacity", value, 0, 100)


@dataclass(frozen=True)
class ToInks(BaseFilter):
    """Separate into one to twelve inks on some paper. Colours that they cannot print go to the nearest that they can.

    A spot channel that is named like one of the inks goes to that ink's plate.

    Args:
        inks: In printing order: text such as "Blue,Navy=#1b2a49", a list of such entries, or a dict of names and
            colours. A bare name is a risograph ink. An ink's colour is that of its solid, printed on this paper.
        paper: The colour of the stock, as hex digits, a CSS name, or (r, g, b) from 0 to 255; white by default.
        opacity: How much an ink hides those below it, from 0 to 100 percent, for all or as a dict by name. By default
            inks are clear on light paper, and opaque on dark.
        overlap: How their dots will meet: "stacked" for screens at one angle, or "random". By default a pipeline works
            that out from its own screens, and outside a pipeline it is random.

    >>> np.asarray(ToInks("Blue,Yellow").apply(np.array([[[0, 120, 191]]], np.uint8))).tolist()
    [[[65535, 0]]]
    """

    inks: str | Sequence[str | tuple[str, Color]] | Mapping[str, Color]
    paper: Color = WHITE
    _: KW_ONLY
    opacity: float | Mapping[str, float] | None = None
    overlap: str | None = None
    _suits_any_size = True
    _stacks = ()  # which inks share a screen, once a pipeline has told

    def __post_init__(self) -> None:
        self._set(inks=parse_inks(self.inks), paper=parse_color(self.paper))
        if self.overlap is not None:
            self._set(overlap=settings.choice("overlap", self.overlap, ("random", "stacked")))
        if isinstance(self.opacity, Mapping):
            self._set(opacity=ByName(self.opacity, _percent))
        elif self.opacity is not None:
            self._set(opacity=_percent(self.opacity))
        self._opacities()
        for name, color in self._colors().items():
            if color == self.paper:
                raise SettingError(
                    f"the ink {name} has the colour of the paper, so it would not show; set the paper's colour"
                )

    def _colors(self) -> dict[str, Rgb]:
        return dict(cast(Sequence[tuple[str, Rgb]], self.inks))

    def _opacities(self) -> list[float]:
        usual = 100 * (lightness(parse_color(self.paper)) <= DARK_PAPER)
        if isinstance(self.opacity, ByName):
            own = self.opacity.matched(self._colors())
            return [own.get(name, usual) / 100 for name in self._colors()]
        return [cast(float, usual if self.opacity is None else self.opacity) / 100] * len(self._colors())

    def _content(self) -> Inks:
        count = len(self._colors())
        stacks = self._stacks or ([0] * count if self.overlap == "stacked" else range(count))
        inks = zip(own_inks(self._colors().items(), Role.CUSTOM), self._opacities(), stacks, strict=True)
        return Inks(
            tuple(replace(ink, opacity=opacity, stack=stack) for ink, opacity, stack in inks), parse_color(self.paper)
        )

    def _before(self, screening: Sequence[BaseFilter], dpi: float) -> "ToInks":
        """This separation for the dots that some later steps will make, which are tried on one blank pixel."""
        if self.overlap:
            return self
        content = self._content()
        blank = Plane.blank((1, 1), np.uint16)
        trial = Raster((blank,) * len(content.colorants), content, (dpi, dpi))
        try:
            with without_warnings():
                for step in screening:
                    trial = step._run(trial, Caller())
        except PrintsepError:  # which the real run will raise too, if it is not about the trial
            return self
        return self._informed(_stacks=stacks_of([trial[name].planes[0] for name in self._colors()]))

    def _plain_arguments(self) -> dict[str, Any]:
        arguments = self._arguments() | {"inks": {name: to_hex(color) for name, color in self._colors().items()}}
        return arguments | ({"paper": to_hex(parse_color(self.paper))} if "paper" in arguments else {})

    def _page_as_wanted(self, page: Raster) -> Raster:
        assert page.vector
        ours, spots = set(map(str.casefold, self._colors())), page.vector.facts.spots
        if page.vector.draw_in and (others := [name for name in spots if name.casefold() not in ours]):
            self._warn_of_mixing(page, others)
        return drawn_as_picture(page, tuple(name for name in spots if name.casefold() in ours), with_alpha=True)

    def _warn_of_mixing(self, raster: Raster, spots: list[str]) -> None:
        warn(
            f"{raster.source or 'the image'}: spot inks are mixed from {', '.join(self._colors())}, and get no "
            f"plates: {', '.join(spots)}; to keep them, name them among the inks"
        )

    def _separated(self, raster: Raster) -> Raster:
        picture, content = as_picture(raster).in_rgb(), self._content()
        inverse = unmixer(ink_set(content.colorants, content.paper))
        if inverse.needs_sample:
            inverse = inverse.for_picture(sample_of(at_modest_size(raster), SAMPLE))
        separate = once_per_color(inverse.separate)
        planes = steps.each_pixel(picture.planes, separate, [np.uint16] * len(content.colorants))
        return flattened(picture.with_planes(planes, content))

    def _own_plates(self, raster: Raster) -> dict[int, str]:
        """The places of the spot inks that are among ours, and what we call them. The others are merged."""
        ours = {name.casefold(): name for name in self._colors()}
        inks = raster.content.colorants if isinstance(raster.content, Inks) else ()
        spots = {place: ink.name for place, ink in enumerate(inks) if ink.role is Role.SPOT}
        process = {place: ink.name for place, ink in enumerate(inks) if ink.role is Role.PROCESS}
        if len(process) < len(CMYK):  # then they are no picture's separation, but channels like the others
            spots |= process
        if others := [name for name in spots.values() if name.casefold() not in ours]:
            self._warn_of_mixing(raster, others)
        return {place: ours[name.casefold()] for place, name in spots.items() if name.casefold() in ours}

    def _with_plates(self, picture: Raster, spots: Raster, own: dict[int, str]) -> Raster:
        """The separation, in which each of the `own` spot planes is added to its ink's."""
        result = self._separated(picture)
        planes = dict(zip(result.names, result.planes, strict=True))
        for place, name in own.items():
            planes[name] = planes[name].map(np.maximum, np.uint16, spots.planes[place].to(np.uint16))
        return result.with_planes(planes.values())

    def transform(self, raster: Raster) -> Raster:
        own = self._own_plates(raster)
        if not own:
            return self._separated(raster)
        raster = flattened(raster)
        content: Any = raster.content
        blank = Plane.blank(raster.size, np.uint8)
        rest = [blank if place in own else plane for place, plane in enumerate(raster.planes)]
        is_left = set(content.process) - set(own)
        stock = content if is_left else replace(content, paper=parse_color(self.paper), press=None)
        return self._with_plates(raster.with_planes(rest, stock), raster, own)

    def _run_with_spots(self, picture: Raster, spots: Raster, caller: Caller) -> Raster:
        own = self._own_plates(spots)
        others = [place for place in range(len(spots.planes)) if place not in own]
        picture = overprinted(replace(picture, spots=spots.only(others))) if others else picture
        return self._with_plates(picture, spots, own)
