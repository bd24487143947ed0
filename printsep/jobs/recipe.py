"""A plate pipeline by its stages, so that one can be changed and the rest kept."""

import warnings
from typing import Any

import numpy as np

from printsep.core.raster import ASSUMED_DPI, Raster
from printsep.filters.art import MixedArt
from printsep.filters.base import ToneFilter
from printsep.filters.curves import Curve, DotGain
from printsep.filters.halftone import Halftone
from printsep.filters.marks import Marks
from printsep.filters.pipeline import PerPlane, Pipeline, Streamed, flat_steps
from printsep.filters.resample import Resample
from printsep.filters.separate import ToBands, ToCMYK
from printsep.filters.spot import ToInks
from printsep.filters.tonal import Invert
from printsep.filters.transfer import KnockOut, Transfer
from printsep.filters.trap_underbase import Trap, Underbase
from printsep.ops.alpha import flattened

STAGES: dict[str, tuple[type, ...]] = {  # in the order of work
    "invert": (Invert,),
    "knock out": (KnockOut,),
    "separate": (ToCMYK, ToInks, ToBands, MixedArt),
    "resample": (Resample,),
    "trap": (Trap,),
    "underbase": (Underbase,),
    "transfer": (Transfer,),
    "curve": (Curve,),
    "gain": (DotGain,),
    "halftone": (Halftone,),
    "marks": (Marks,),
}


def _stage_of(step: Any) -> str | None:
    if isinstance(step, PerPlane):
        return "halftone" if "halftone" in map(_stage_of, [*step.steps.values(), step.default]) else None
    return next((name for name, kinds in STAGES.items() if isinstance(step, kinds)), None)


def without(kind: type, step: Any) -> Any:
    """A step less all steps of one kind, however deep they lie."""
    if isinstance(step, Pipeline):
        return Pipeline(*(without(kind, inner) for inner in step.steps))
    if isinstance(step, PerPlane):
        return PerPlane({name: without(kind, one) for name, one in step.steps.items()}, without(kind, step.default))
    if isinstance(step, Streamed):
        return Streamed(without(kind, step.step), step.margin)
    return Pipeline() if isinstance(step, kind) else step


class _OnPaper(ToneFilter):
    _takes_any_raster = _keeps_ink_limit = True

    def transform(self, raster: Raster) -> Raster:
        return flattened(raster)


def on_paper_before_halftoning(pipeline: Pipeline) -> Pipeline:
    """Plates hold no alpha, and a soft edge keeps whole dots only if it becomes a tint first."""
    steps = flat_steps(pipeline)
    if places := [place for place, step in enumerate(steps) if _stage_of(step) == "halftone"]:
        steps.insert(places[0], _OnPaper())
    return Pipeline(*steps)


class Stages:
    """A missing stage is None. Of several steps of one stage, the last counts.

    A MixedArt is taken off its separation, and goes round whichever that is in the end.
    """

    def __init__(self, pipeline: Pipeline) -> None:
        self._steps = flat_steps(pipeline)
        self.mixed_art: MixedArt | None = None
        for place in self._places("separate")[-1:]:
            if isinstance(step := self._steps[place], MixedArt):
                self.mixed_art, self._steps[place] = step, step.step

    def _places(self, *stages: str) -> list[int]:
        return [place for place, step in enumerate(self._steps) if _stage_of(step) in stages]

    def __getitem__(self, stage: str) -> Any:
        return next((self._steps[place] for place in reversed(self._places(stage))), None)

    def __setitem__(self, stage: str, step: Any) -> None:
        if places := self._places(stage):
            start, stop = places[-1], places[-1] + 1
        else:
            later = list(STAGES)[list(STAGES).index(stage) + 1 :]
            start = stop = min(self._places(*later), default=len(self._steps))
        self._steps[start:stop] = [] if step is None else [step]

    def rehearse(self) -> None:
        """Set every stage up for one pixel, so that settings that do not fit together fail before any image is read."""
        dpi = self["resample"] and self["resample"].dpi
        if dpi and self["separate"]:
            steps = [self[stage] for stage in STAGES if stage != "resample"]
            with warnings.catch_warnings(action="ignore"):  # they would be about that pixel
                Pipeline(*filter(None, steps)).apply(np.zeros((1, 1), np.uint8), dpi=dpi)

    def plate_names(self) -> tuple[str, ...]:
        steps = [self["separate"] or ToCMYK(), self["underbase"], self["transfer"]]
        with warnings.catch_warnings(action="ignore"):
            return tuple(Pipeline(*filter(None, steps)).apply(np.zeros((1, 1), np.uint8), dpi=ASSUMED_DPI).names)

    def pipeline(self) -> Pipeline:
        steps = list(self._steps)
        for place in self._places("separate")[-1:]:
            steps[place] = self.mixed_art._informed(step=steps[place]) if self.mixed_art else steps[place]
        return Pipeline(*steps)
