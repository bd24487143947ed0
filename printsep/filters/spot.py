"""Separation into inks of one's own, by the inverse of the ink model."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import cast

import numpy as np

from printsep.adapters.callers import Caller
from printsep.color.distinct import once_per_color
from printsep.color.inkmodel.inverse import inverse_of
from printsep.color.inkmodel.model import InkModel, numbered
from printsep.color.inks import own_inks, parse_inks, usual_opacity
from printsep.color.spaces import parse_color, to_hex
from printsep.core import CMYK, WHITE, Color, Inks, Plane, Raster, Rgb, Role, SettingError, settings, steps, warn
from printsep.core.settings import checked, choice, folded
from printsep.core.source_page import Coloring
from printsep.filters.base import BaseFilter, Traits
from printsep.filters.by_name import for_each, percents, plane_named
from printsep.ops.alpha import flattened
from printsep.proof.pictures import as_picture, at_modest_size, overprinted, sample_of

SAMPLE = 40_000  # pixels, by which a separation for stacked dots knows its picture


def _checked_overlap(overlap: object, inks: list[str]) -> str | tuple[tuple[str, ...], ...]:
    """Lists of inks in their shortest form, so that filters that mean the same are equal."""
    if not settings.is_list(overlap):
        return choice("overlap", overlap, ("random", "stacked"))
    lists = [[plane_named(str(name), inks) for name in group] for group in overlap if settings.is_list(group)]
    if len(lists) < len(overlap) or sum(map(len, lists)) > len(set().union(*lists)):
        raise SettingError(f"overlap lists the inks that share each screen, and no ink twice; not {overlap!r}")
    groups = sorted(tuple(sorted(group)) for group in lists if len(group) > 1)
    return "random" if not groups else "stacked" if len(groups[0]) == len(inks) else tuple(groups)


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
        overlap: How their dots will meet: "stacked" for screens at one angle, "random", or lists of the inks that
            share a screen. By default a pipeline works that out from its own screens, and outside one it is random.

    >>> np.asarray(ToInks("Blue,Yellow").apply(np.array([[[0, 120, 191]]], np.uint8))).tolist()
    [[[65535, 0]]]
    """

    inks: str | Sequence[str | tuple[str, Color]] | Mapping[str, Color]
    paper: Color = WHITE
    _: KW_ONLY
    opacity: float | Mapping[str, float] | None = checked(None, percents)
    overlap: str | Sequence[Sequence[str]] | None = None
    _traits = Traits(suits_any_size=True, spots="given", spares_finishing=True)

    def __post_init__(self) -> None:
        self._set(inks=parse_inks(self.inks), paper=parse_color(self.paper))
        if self.overlap is not None:
            self._set(overlap=_checked_overlap(self.overlap, list(self._colors())))
        super().__post_init__()
        self._opacities()
        for name, color in self._colors().items():
            if color == self.paper:
                raise SettingError(f"the ink {name} has the colour of the paper and would not show; set another paper")

    def _colors(self) -> dict[str, Rgb]:
        return dict(cast(Sequence[tuple[str, Rgb]], self.inks))

    def _opacities(self) -> list[float]:
        usual = 100 * usual_opacity(parse_color(self.paper))
        percents = for_each(usual if self.opacity is None else self.opacity, list(self._colors()), usual)
        return [percent / 100 for percent in percents]

    def _content(self) -> Inks:
        names = list(self._colors())
        groups = [names] if self.overlap == "stacked" else self.overlap if isinstance(self.overlap, tuple) else ()
        stacks = numbered([next((group for group in groups if name in group), name) for name in names])
        inks = zip(own_inks(self._colors().items(), Role.CUSTOM), self._opacities(), stacks, strict=True)
        colorants = tuple(replace(ink, opacity=opacity, stack=stack) for ink, opacity, stack in inks)
        return Inks(colorants, parse_color(self.paper))

    def _arguments(self) -> dict[str, object]:
        arguments = super()._arguments() | {"inks": {name: to_hex(color) for name, color in self._colors().items()}}
        return arguments | ({"paper": to_hex(parse_color(self.paper))} if "paper" in arguments else {})

    def _among_ours(self, raster: Raster, spots: Collection[str]) -> dict[str, str]:
        """What we call each of these spot inks that is one of ours. The others are mixed, with a warning."""
        ours = {folded(name): name for name in self._colors()}
        if others := [name for name in spots if folded(name) not in ours]:
            warn(
                f"{raster.source or 'the image'}: spot inks are mixed from {', '.join(self._colors())}, and get no "
                f"plates: {', '.join(others)}; to keep them, name them among the inks"
            )
        return {name: ours[folded(name)] for name in spots if name not in others}

    def _process_inks(self) -> tuple[str, ...]:
        """Those of a page's that go straight to our plates of the same names."""
        return ()

    def _run(self, raster: Raster, caller: Caller) -> Raster:
        if (page := raster.source_page) and page.can_recolor:
            kept, process = self._among_ours(raster, page.facts.spots), self._process_inks()
            coloring = Coloring(None, (*kept, *process), with_alpha=True, registration_apart=True)
            raster = raster.recolored(coloring._replace(process_apart=bool(process)))
        return super()._run(raster, caller)

    def _separated(self, raster: Raster) -> Raster:
        picture, content = as_picture(raster).in_rgb(), self._content()
        inverse = inverse_of(InkModel.from_inks(content.colorants, content.paper))
        if inverse.needs_sample:
            inverse = inverse.for_picture(sample_of(at_modest_size(raster), SAMPLE))
        separate = once_per_color(inverse.separate)
        planes = steps.each_pixel(picture.planes, separate, [np.uint16] * len(content.colorants))
        return flattened(picture.with_planes(planes, content))

    def _beside_a_picture(self, raster: Raster, spots: Raster) -> tuple[Raster, list[tuple[str, Plane]]]:
        """What is left to separate, and the spot channels that go straight to our plates."""
        own = self._among_ours(raster, spots.names)
        others = [place for place, name in enumerate(spots.names) if name not in own]
        picture = overprinted(replace(raster, spots=spots.only(others) if others else None))
        return picture, [(ours, spots[name].planes[0]) for name, ours in own.items()]

    def _among_inks(self, raster: Raster, content: Inks) -> tuple[Raster, list[tuple[str, Plane]]]:
        """The same for a separation. Fewer than four process inks are no picture, but channels like the others."""
        roles = [Role.SPOT] if len(content.process) == len(CMYK) else [Role.SPOT, Role.PROCESS]
        own = self._among_ours(raster, [raster.names[place] for place in content.places(*roles)])
        if not own:
            return raster, []
        raster, blank = flattened(raster), Plane.blank(raster.size, np.uint8)
        rest = [blank if name in own else plane for name, plane in zip(raster, raster.planes, strict=True)]
        if all(raster.names[place] in own for place in content.process):
            content = replace(content, paper=parse_color(self.paper), press=None)
        return raster.with_planes(rest, content), [(ours, raster[name].planes[0]) for name, ours in own.items()]

    def transform(self, raster: Raster) -> Raster:
        plates: list[tuple[str, Plane]] = []
        if raster.spots:
            raster, plates = self._beside_a_picture(raster, raster.spots)
        elif isinstance(raster.content, Inks):
            raster, plates = self._among_inks(raster, raster.content)
        if raster.registration:
            plates += [(name, raster.registration) for name in self._colors()]
        result = self._separated(raster)
        planes = dict(zip(result.names, result.planes, strict=True))
        for name, plate in plates:
            planes[name] = planes[name].to(np.uint16).map(np.maximum, np.uint16, plate.to(np.uint16))
        return result.with_planes(planes.values()) if plates else result
