"""The flags of `printsep plates`, and the job that they describe."""

import argparse
from dataclasses import replace
from typing import Any

import printsep as ps
from printsep.cli import options
from printsep.cli.options import ON_OFF, given
from printsep.errors import SettingError, warn
from printsep.halftone.am import MIN_CELL, check_ruling
from printsep.jobs.job import Job
from printsep.jobs.stages import Stages

DEFAULT_DPI = 2400
_CMYK_FLAGS = ("profile", "intent", "black_point", "gcr", "ink_limit", "gray_to_black", "convert")
_FOR_PLATES = {"dot_size": "20um", "keep_size": True}  # a press holds no smaller dot, and a plate has one size


def add_arguments(parser: argparse.ArgumentParser) -> None:
    color = parser.add_argument_group("colour")
    color.add_argument("--inks", help="cmyk (default) or rgb")
    color.add_argument("--profile", metavar="NAME|FILE", help="the press's ICC profile (default: gracol), or none")
    color.add_argument("--intent", help="relative (default), perceptual, saturation or absolute")
    color.add_argument("--black-point", action=ON_OFF, help="black point compensation (default: yes)")
    color.add_argument("--gcr", type=float, metavar="PERCENT", help="grey replacement with --profile none (default: 100)")
    color.add_argument("--ink-limit", type=float, metavar="PERCENT", help="the highest total of the inks")
    color.add_argument("--gray-to-black", action=ON_OFF, help="neutrals on the black plate alone")
    color.add_argument("--convert", action=ON_OFF, help="send CMYK and grey input through the profile too")

    options.add_size(parser.add_argument_group("size"), f"of the plates (default: {DEFAULT_DPI})")
    options.add_method(parser, "am")

    files = parser.add_argument_group("files")
    files.add_argument("--compression", help="group4 (default), lzw, deflate or none")
    files.add_argument("--mirror", action=ON_OFF, help="flip left and right")
    files.add_argument("--negative", action=ON_OFF, help="swap ink and paper")


def _separation(args: argparse.Namespace, current: Any) -> Any:
    named = args.inks and args.inks.strip().lower()
    if named == "rgb":
        current = ps.ToBands()
    elif not isinstance(current, ps.ToCMYK) and (named == "cmyk" or (args.profile and not named)):
        current = ps.ToCMYK()
    changes = given(args, *_CMYK_FLAGS)
    if changes and not isinstance(current, ps.ToCMYK):
        raise SettingError(f"{options.flag(next(iter(changes)))} applies only to CMYK plates")
    if args.profile:
        changes.setdefault("gcr", None)
    return replace(current, **changes) if changes else current


def _resampling(args: argparse.Namespace, current: Any) -> Any:
    changes = given(args, "dpi", "width", "height", "hard_edges")
    for side in given(args, "width", "height").values():
        if side.replace(".", "").isdigit():
            raise SettingError(f"the size {side} needs a unit, such as {side}mm or {side}in")
        changes = {"width": None, "height": None} | changes
    return replace(current or ps.Resample(DEFAULT_DPI), **changes) if changes else current


def _suited_to(dpi: float | None, step: Any, args: argparse.Namespace) -> Any:
    """A screen whose ruling the resolution can carry."""
    if isinstance(step, ps.PerPlane):
        own = {name: _suited_to(dpi, one, args) for name, one in step.steps.items()}
        return ps.PerPlane(own, _suited_to(dpi, step.default, args))
    if not (dpi and isinstance(step, ps.Screen) and step.lpi):
        return step
    if args.dpi and args.lpi is None and step.lpi > dpi / MIN_CELL:
        warn(f"the preset's {step.lpi:g} lpi is too fine for {dpi:g} dpi; using a ruling that suits it")
        return replace(step, lpi=None)
    check_ruling(step.lpi, dpi)
    return step


def job_from(args: argparse.Namespace) -> Job:
    """The preset or the default job, as the flags change it."""
    job = Job(ps.Pipeline(ps.ToCMYK(), ps.Resample(DEFAULT_DPI), ps.Screen()))
    stages = Stages(job.pipeline)
    stages["separate"] = _separation(args, stages["separate"])
    stages["resample"] = resample = _resampling(args, stages["resample"])
    stages["halftone"] = _suited_to(resample and resample.dpi, options.halftone_step(args, stages["halftone"], _FOR_PLATES), args)
    return replace(job, pipeline=stages.pipeline(), **given(args, "compression", "mirror", "negative", "unscreened", "pdf"))
