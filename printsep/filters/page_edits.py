"""Filters that change a page's layers, lines, type or overprint. The page is then drawn anew."""

from collections.abc import Sequence
from dataclasses import dataclass

from printsep.core import ImageError, Raster, SettingError, settings, warn
from printsep.core.settings import Length, checked, choice, folded, length
from printsep.filters.base import BaseFilter, Traits
from printsep.filters.by_name import checked_names, named_among
from printsep.render import mending
from printsep.render.geometry import POINTS_PER_INCH
from printsep.render.page import Page, origin_of, redrawn

THICKEST_LINE = 72  # points


class _PageEdit(BaseFilter):
    _traits = Traits(takes_any_raster=True, keeps_ink_limit=True, spots="given")

    def _edited(self, page: Page, raster: Raster) -> Page:
        raise NotImplementedError

    def transform(self, raster: Raster) -> Raster:
        name = type(self).__name__
        if origin := origin_of(raster):
            return redrawn(raster, self._edited(origin.page, raster))
        if raster.drawn and not raster.drawn[2].is_traced:
            raise ImageError(f"{name} works on a page's objects, and an earlier step has turned them into pixels")
        warn(f"{raster.source or 'the image'}: {name} can have no effect, since only a page has objects and layers")
        return raster


@dataclass(frozen=True)
class SelectLayers(_PageEdit):
    """Turn layers of a PDF or an Inkscape drawing off or on. It belongs before any other step.

    Args:
        hide: The names of layers that are not to print, as a list or as text with commas; by default none.
        show: Likewise those that are to print, though the file has them off; by default none.
    """

    hide: str | Sequence[str] = checked((), checked_names)
    show: str | Sequence[str] = checked((), checked_names)

    def __post_init__(self) -> None:
        super().__post_init__()
        if both := [name for name in self.hide if folded(name) in map(folded, self.show)]:
            raise SettingError(f"the layer {both[0]} cannot be both hidden and shown")

    def _edited(self, page: Page, raster: Raster) -> Page:
        if page.with_layers is None:
            raise ImageError("SelectLayers reads the page again, so it belongs before the steps that edit it")
        layers = [layer.name for layer in page.layers]
        hidden, shown = (named_among(names, layers, "layer", page.source) for names in (self.hide, self.show))
        chosen = dict.fromkeys(hidden, False) | dict.fromkeys(shown, True)
        edited = page.with_layers(chosen) if chosen else page
        for fault in edited.facts.faults:
            if fault not in page.facts.faults:
                warn(f"{page.source}, page {page.facts.number}: {fault}")
        return edited


@dataclass(frozen=True)
class BlackType(_PageEdit):
    """Print a page's black and grey type in black ink alone, whatever colour space or mixture it is given in.

    So do its lines of up to one point, and small type that was turned into outlines.
    """

    def _edited(self, page: Page, raster: Raster) -> Page:
        return mending.with_black_type(page)


@dataclass(frozen=True)
class IgnoreOverprint(_PageEdit):
    """Make a page's objects knock out what lies below them, though they are set to overprint.

    Args:
        of: "white" (the default) for white objects, which would vanish, or "colors" for all but solid black.
    """

    of: str = checked("white", choice, ("white", "colors"))

    def _edited(self, page: Page, raster: Raster) -> Page:
        return mending.without_overprint(page, only_white=self.of == "white")


def print_scale(raster: Raster) -> float:
    """How many times its own size a page is printed."""
    assert raster.source_page
    return raster.size[0] / raster.known_dpi()[0] / raster.source_page.inches[0]


@dataclass(frozen=True)
class MinLine(_PageEdit):
    """Thicken a page's lines, positive or reversed, to the least width that the press holds.

    Type whose strokes are thinner on average is made bolder by the difference. It belongs after Resample.

    Args:
        width: That width on the print, as a length of up to one inch (by default "0.1mm") or in pixels.
    """

    width: Length = checked("0.1mm", length)

    def __post_init__(self) -> None:
        super().__post_init__()
        if settings.is_physical(self.width) and settings.pixels(self.width, POINTS_PER_INCH) > THICKEST_LINE:
            raise SettingError(f"the least width of a line is at most one inch, not {self.width}")

    def _edited(self, page: Page, raster: Raster) -> Page:
        points = raster.pixels(self.width) / max(raster.known_dpi()) * POINTS_PER_INCH
        return mending.with_thicker_lines(page, points / print_scale(raster))
