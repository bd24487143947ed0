"""Planning a pipeline: what a step must know of the later ones becomes an ordinary argument of it.

A separation into inks of one's own must know which of them will share a screen, because the same tints print another
colour when their dots lie within each other. So `plan` fills in the `overlap` of each `ToInks` that has none.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from printsep.adapters.callers import Caller
from printsep.core import ASSUMED_DPI, Plane, PrintsepError, Raster
from printsep.core.errors import without_warnings
from printsep.filters.art import FlatArt, MixedArt
from printsep.filters.base import BaseFilter, Composite, Step, rewritten
from printsep.filters.dot_overlap import stacks_of
from printsep.filters.halftone import Halftone
from printsep.filters.resample import Resample
from printsep.filters.spot import ToInks
from printsep.filters.trap_underbase import Underbase


def _if_it_places_dots(step: Step) -> Step | None:
    """An underbase counts, since a screen's settings may name it."""
    return step if isinstance(step, Halftone | Underbase | Composite) else None


def _for_screens(separation: ToInks, later: Sequence[Step], dpi: float) -> ToInks:
    """The later screens are set up on one blank pixel of these inks, which shows the screen that each ink gets."""
    if separation.overlap or isinstance(separation, FlatArt):
        return separation
    inks = separation._content()
    names = [ink.name for ink in inks.colorants]
    trial = Raster((Plane.blank((1, 1), np.uint16),) * len(names), inks, (dpi, dpi))
    try:
        with without_warnings():
            for step in later:
                screens = rewritten(step, _if_it_places_dots)
                trial = screens._run(trial, Caller()) if isinstance(screens, BaseFilter) else trial
    except PrintsepError:  # which the real run will raise too, if it is not about the trial
        return separation
    stacks = stacks_of([trial[name].planes[0] for name in names])
    groups = [[name for name, own in zip(names, stacks, strict=True) if own == stack] for stack in set(stacks)]
    planned = copy(separation)  # and not `replace`, since a user's subclass may have another constructor
    planned._set(overlap=ToInks(separation.inks, separation.paper, overlap=groups).overlap)
    return planned


def plan(steps: Sequence[Step], source: Raster) -> list[Step]:
    """Steps that give the same result one by one as these do in a pipeline."""
    resolutions = [step._finest for step in steps if isinstance(step, Resample) and step._finest]
    dpi = resolutions[-1] if resolutions else max(source.dpi or [ASSUMED_DPI])
    planned = list(steps)
    for place, step in enumerate(steps):
        if isinstance(step, ToInks):
            planned[place] = _for_screens(step, steps[place + 1 :], dpi)
        elif isinstance(step, MixedArt) and isinstance(step.step, ToInks):
            planned[place] = replace(step, step=_for_screens(step.step, steps[place + 1 :], dpi))
    return planned
