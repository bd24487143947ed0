"""Type and black that print in several inks, and so show every slip of the register."""

from collections.abc import Iterator

import numpy as np

from printsep.core import Array
from printsep.filters import ToCMYK
from printsep.jobs.preflight.examination import SAMPLE, SHOWS, SOME_INK, Examination
from printsep.jobs.preflight.findings import MINOR, SERIOUS, Cure, Trouble
from printsep.render import geometry, mending
from printsep.render.channels import KEY
from printsep.render.ink_edits import inks_of
from printsep.render.objects import PageObject
from printsep.render.spaces import BLACK, EVERY_INK, Color, Family

SMALL_BLACK = 12  # points, up to which dark type should be in one ink
SMALL_COLORED = 9  # points, below which other type should be
MANY = 3  # inks
SLUG = 50  # points along the edges of a page without a trim box, where its own marks may stand
DARK = 0.5  # the tint of black from which type counts as black


def _color(one: PageObject) -> Color:
    assert isinstance(one.mark.paint, Color)
    return one.mark.paint


def _is_given_as_neutral(color: Color) -> bool:
    """Whether its own numbers ask for no colour, so that only a profile can have added any."""
    rest = {Family.GRAY: [], Family.CMYK: color.values[:KEY], Family.LAB: color.values[1:]}
    if color.space.kind is Family.RGB:
        return min(color.values) == max(color.values)
    return color.space.kind in rest and not any(rest[color.space.kind])


def _is_black(job: Examination, one: PageObject) -> bool:
    """Or dark grey. What is translucent is meant to mix."""
    return not one.mark.style.mixes and job.black_tints[_color(one)] >= DARK


def _counts(inks: Array) -> Array:
    return np.asarray((inks > SOME_INK).sum(-1))


def _visible(job: Examination, found: list[tuple[PageObject, Array]]) -> list[PageObject]:
    """Those that add ink to their ground, and that nothing hides, from the smallest up."""
    grounds = zip(found, job.grounds_of([one for one, _ in found]), strict=True)
    shown = job.uncovered([one for (one, inks), ground in grounds if (inks - ground).max() > SHOWS])
    return sorted(shown, key=lambda one: one.type_size)


def _cure_for_black(job: Examination, example: PageObject) -> tuple[str, Cure]:
    """Advice, or flags."""
    if isinstance(job.recipe.separation, ToCMYK) and job.recipe.separation.convert:
        return "", {"black-type": True, "gray-to-black": True}
    in_black = example._replace(marks=[example.mark._replace(paint=BLACK)])
    if _counts(job.inks_of([in_black])[0]) > 1:
        return "; for sharp type, have one dark ink among the inks", {}
    return "", {"black-type": True}


def _size(job: Examination, one: PageObject) -> str:
    return f"{round(one.type_size * job.scale, 1):g} pt"


def black_type(job: Examination) -> Iterator[Trouble]:
    """Black or grey type in many inks, because a profile has made it so, or because it is given so."""
    lettering = [one for one in job.flat_objects if one.type_size]
    mixed = [(one, inks) for one, inks in zip(lettering, job.inks_of(lettering), strict=True) if _counts(inks) >= MANY]
    is_cmyk = isinstance(job.recipe.separation, ToCMYK)
    converted, small = [], []
    for one, inks in mixed:
        if _is_black(job, one):
            if is_cmyk and _is_given_as_neutral(_color(one)):
                converted.append((one, inks))
            elif one.type_size * job.scale <= SMALL_BLACK:
                small.append((one, inks))
    if found := _visible(job, converted):
        message = "black or grey type goes through a profile, and turns into four inks"
        yield Trouble(
            "black-in-four-inks", SERIOUS, message, [one.box for one in found], _cure_for_black(job, found[0])[1]
        )
    if found := _visible(job, small):
        advice, cure = _cure_for_black(job, found[0])
        message = (
            f"dark type as small as {_size(job, found[0])} prints in {_counts(job.inks_of(found[:1])[0])} inks{advice}"
        )
        yield Trouble("small-type", SERIOUS, message, [one.box for one in found], cure)


def colored_type(job: Examination) -> Iterator[Trouble]:
    """Small type in a mixed colour, or reversed out of one."""
    small = [one for one in job.flat_objects if 0 < one.type_size * job.scale < SMALL_COLORED]
    mixed, reversed_out = [], []
    for one, inks, ground in zip(small, job.inks_of(small), job.grounds_of(small), strict=True):
        change = inks - ground
        is_serious = _counts(inks) >= MANY and _is_black(job, one)
        if (change > SHOWS).sum() > 1 and not is_serious:
            mixed.append(one)
        elif change.max() <= SHOWS and (change < -SHOWS).sum() > 1 and not one.mark.style.overprint:
            reversed_out.append(one)
    for objects, how in (mixed, "prints in"), (reversed_out, "is reversed out of"):
        if found := sorted(job.uncovered(objects), key=lambda one: one.type_size):
            message = f"type as small as {_size(job, found[0])} {how} several inks, and needs close register"
            yield Trouble("small-type", MINOR, message, [one.box for one in found])


def black_shapes(job: Examination) -> Iterator[Trouble]:
    """Black or grey lines and areas in many inks. Small type that was turned into outlines is among the lines."""
    shapes = [one for one in job.flat_objects if not (one.type_size or one.mark.style.mixes)]
    shapes = [one for one in shapes if job.black_tints[_color(one)]]
    is_cmyk, converted, lines = isinstance(job.recipe.separation, ToCMYK), [], []
    for one, inks in zip(shapes, job.inks_of(shapes), strict=True):
        if _counts(inks) >= MANY and is_cmyk and _is_given_as_neutral(_color(one)):
            converted.append(one)
        elif _counts(inks) >= MANY and mending.is_type_or_line(one) and _is_black(job, one):
            lines.append((one, inks))
    if found := job.uncovered(converted):
        message = "black or grey goes through a profile, and turns into four inks"
        yield Trouble("black-in-four-inks", MINOR, message, [one.box for one in found], {"gray-to-black": True})
    if found := _visible(job, lines[:SAMPLE]):
        advice, cure = _cure_for_black(job, found[0])
        message = f"fine dark lines, or type that was turned into outlines, print in several inks{advice}"
        yield Trouble("small-type", MINOR, message, [one.box for one in found], cure)


def registration(job: Examination) -> Iterator[Trouble]:
    """That colour is for marks, and is easily picked in place of black."""
    artwork = (
        geometry.moved_box(job.page.trim, geometry.onto(job.area)) if job.page.trim else geometry.grown(job.area, -SLUG)
    )
    lettering = [one for one in job.objects if one.type_size and EVERY_INK in inks_of(one.mark)]
    if boxes := [one.box for one in lettering if not geometry.is_empty(geometry.overlap(one.box, artwork))]:
        yield Trouble("small-type", MINOR, "type is in the colour Registration, and so prints on every plate", boxes)
