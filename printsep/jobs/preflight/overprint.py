"""Overprint that is lost, missing, or will surprise. Each check draws the page both ways, and compares."""

from collections.abc import Callable, Iterator

from printsep.filters import ToCMYK
from printsep.jobs.preflight.examination import SHOWS, Examination
from printsep.jobs.preflight.findings import MINOR, SERIOUS, Trouble
from printsep.jobs.preflight.names import finishing_inks
from printsep.jobs.preflight.several_inks import SMALL_BLACK
from printsep.render import mending
from printsep.render.display import Group, Item
from printsep.render.ink_edits import inks_of
from printsep.render.objects import PageObject
from printsep.render.preparing import can_be_opened
from printsep.render.spaces import Color


def _overprinting(job: Examination, is_wanted: Callable[[Color], bool]) -> list[PageObject]:
    flat = (one for one in job.flat_objects if one.mark.style.overprint)
    return [one for one in flat if isinstance(one.mark.paint, Color) and is_wanted(one.mark.paint)]


def _changed_by_knocking_out(job: Examination, objects: list[PageObject]) -> list[PageObject]:
    return objects and job.where_changed(objects, job.drawn_with(objects, lambda mark: [mending.knocking_out(mark)]))


def white(job: Examination) -> Iterator[Trouble]:
    objects = _overprinting(job, mending.is_white) if job.page.facts.white_overprints else []
    lost = _changed_by_knocking_out(job, objects)
    if lost or (objects := job.uncovered(objects)):
        message = "something white is set to overprint, and so does not print"
        boxes, cure = [one.box for one in lost or objects], {"ignore-overprint": "white"}
        yield Trouble("white-overprint", SERIOUS if lost else MINOR, message, boxes, cure)


def lost_in_a_group(job: Examination) -> Iterator[Trouble]:
    """In an isolated group, overprint meets only what the group itself has painted (ISO 32000-1, 11.4.5)."""
    if not isinstance(job.recipe.separation, ToCMYK):
        return
    is_forced = job.recipe.separation.overprint_black
    grouped = [one for one in job.flat_objects if any(group.isolated for group in one.groups)]
    asked = [one for one in grouped if one.mark.style.overprint or is_forced]
    black = [one for one in asked if isinstance(one.mark.paint, Color) and mending.is_black_ink(one.mark.paint)]
    holders = {id(group) for one in black for group in one.groups}
    if not black:
        return

    def opened(items: list[Item]) -> list[Item]:
        return [
            item._replace(items=opened(item.items), isolated=False)
            if isinstance(item, Group) and id(item) in holders
            else item
            for item in items
        ]

    # Blend modes would differ too once the group is opened, so only the black's own pixels count.
    other, mask = job.drawn(opened(job.page.artwork.items)), job.as_it_is[job.plates.names.index("Black")] == 1
    if lost := job.where_changed(black, job.as_it_is + (other - job.as_it_is) * mask):
        is_curable = not is_forced and all(can_be_opened(group) for group in lost[0].groups if group.isolated)
        message = "black that is to overprint lies in an isolated group, and so knocks out"
        advice = "" if is_curable else "; take it out of the group in the design program"
        cure = {"overprint-black": True} if is_curable else {}
        yield Trouble("lost-overprint", SERIOUS, message + advice, [one.box for one in lost], cure)


def colors(job: Examination) -> Iterator[Trouble]:
    """A screen shows them in their own colour, unless it is told to simulate overprint."""
    objects = _overprinting(job, lambda color: not (mending.is_white(color) or mending.is_black_ink(color)))
    finishing = set(finishing_inks(job.page))
    if found := _changed_by_knocking_out(job, [one for one in objects if finishing.isdisjoint(inks_of(one.mark))]):
        message = "a colour is set to overprint, and mixes with the ink below it"
        yield Trouble("color-overprint", MINOR, message, [one.box for one in found], {"ignore-overprint": "colors"})


def missing(job: Examination) -> Iterator[Trouble]:
    """Paper shows beside small black type that knocks out, wherever the register slips."""
    if not isinstance(job.recipe.separation, ToCMYK) or job.recipe.separation.overprint_black or job.recipe.trap:
        return
    small = [one for one in job.flat_objects if 0 < one.type_size * job.scale <= SMALL_BLACK]
    small = [one for one in small if not (one.mark.style.overprint or one.mark.style.mixes)]
    black = job.plates.names.index("Black")
    alone = [one for one, inks in zip(small, job.inks_of(small), strict=True) if inks[black] == inks.sum() == 1]
    grounds = zip(alone, job.grounds_of(alone), strict=True)
    if found := job.uncovered([one for one, ground in grounds if ground.sum() - ground[black] > 2 * SHOWS]):
        message = "small black type knocks out the colour under it, so paper will show beside it"
        yield Trouble("black-knocks-out", MINOR, message, [one.box for one in found], {"overprint-black": True})
