"""After halftoning: checks that the dots overlap as the separation assumed, and lays an underbase under them."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from printsep.color.inkmodel.model import numbered
from printsep.core import SOLID, Array, Inks, Plane, Raster, Screening, rescale, warn
from printsep.core.steps import cached
from printsep.ops.alpha import faded, scaled

_NEARLY_ALL = 0.98  # of the base under a colour, which counts as all; the tones that are compared are rounded


def _pattern(screening: Screening | None, place: int) -> Hashable:
    """The same for planes whose dots lie within each other."""
    shared = screening.filter._shared_thresholds() if screening and screening.filter else None
    return place if shared is None else shared


def stacks_of(planes: Sequence[Plane]) -> tuple[int, ...]:
    """For each plane, the place of the first one that has the same screen."""
    return tuple(numbered([_pattern(plane.screening, place) for place, plane in enumerate(planes)]))


def _warn_of_other_overlap(raster: Raster, content: Inks) -> None:
    places = [place for place, ink in enumerate(content.colorants) if ink.stack is not None]
    planes = [raster.planes[place] for place in places]
    if len(places) < 2 or not all(plane.screening for plane in planes):
        return
    found, inks = list(stacks_of(planes)), [content.colorants[place] for place in places]
    expected = numbered([ink.stack for ink in inks])
    # The usual angles are shared only by inks that seldom meet.
    is_usual = len(set(expected)) == len(inks) and found == numbered([ink.angle for ink in inks])
    if found != expected and not is_usual:
        overlap = {1: ", or give ToInks overlap='stacked'", len(inks): ", or give ToInks overlap='random'"}
        warn(
            "these inks were separated for dots that overlap otherwise, so their colours will be off; "
            f"put ToInks and the screens in one pipeline{overlap.get(len(set(found)), '')}"
        )


def _wanted_share(base: Array, *tones: Array) -> Array:
    """How much of what the colours ask for the base has kept, after its choke and any curve."""
    asked = np.minimum(sum(tone.astype(np.float32) for tone in tones), SOLID)
    return rescale(np.minimum(base / np.maximum(_NEARLY_ALL * asked, 1), 1), np.uint16)


def _base_under_dots(raster: Raster, base: int, under: dict[int, float]) -> Plane | None:
    """None where not all that it takes is known."""
    tones: dict[int, Plane] = {}
    for place in [base, *under]:
        plane = raster.planes[place]
        if not (plane.binary and plane.screening and plane.tones):
            return None
        tones[place] = plane.tones
    asked = [scaled(tones[place], strength) for place, strength in under.items()]
    share, parts = cached(tones[base].to(np.uint16).map(_wanted_share, np.uint16, *asked)), []
    for (place, strength), own in zip(under.items(), asked, strict=True):
        dots = raster.planes[place]
        if not (method := dots.screening and dots.screening.filter):
            return None
        # Lower tones against the same thresholds give smaller dots within the ink's own. Other dots are thinned out.
        wanted = faded(own, share) if method._has_thresholds else scaled(share, strength)
        smaller = method.apply(raster.only([place]).with_planes([wanted.screened_by(None)])).planes[0]
        parts.append(smaller if method._has_thresholds else smaller.map(np.logical_and, bool, dots))
    united = parts[0].map(lambda *dots: np.logical_or.reduce(dots), bool, *parts[1:])
    screening = raster.planes[next(iter(under))].screening
    return united.screened_by(screening and replace(screening, tones=tones[base]))


def in_register(raster: Raster, own_screens: Sequence[str] = ()) -> Raster:
    """For a raster that was just halftoned: a base that has no screen of its own goes under the colours' dots."""
    content = raster.content
    if not isinstance(content, Inks):
        return raster
    _warn_of_other_overlap(raster, content)
    planes = list(raster.planes)
    for place, ink in enumerate(content.colorants):
        if ink.under and ink.name not in own_screens and all(name in raster.names for name, _ in ink.under):
            under = {raster.names.index(name): strength for name, strength in ink.under}
            planes[place] = _base_under_dots(raster, place, under) or planes[place]
    return raster.with_planes(planes)
