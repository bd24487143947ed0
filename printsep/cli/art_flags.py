"""The flags of `printsep plates` that depend on what the images show: --art, --inks auto and --stock."""

import argparse
import logging
import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import printsep as ps
from printsep.cli import console
from printsep.core.errors import PrintsepError, SettingError, warn
from printsep.jobs.batch import planned
from printsep.jobs.ink_choice import InkChoice, chosen_for
from printsep.jobs.recipe import Stages
from printsep.trace.advice import kind_of_art

ADVICE = {
    "flat": "looks like flat artwork; --art flat gives solid inks with smooth edges, and --art mixed does so in CMYK",
    "mixed": "seems to have type or line art; --art mixed keeps that sharp, and black type on one plate",
}


def add_arguments(group: Any) -> None:
    group.add_argument(
        "--art",
        choices=("photo", "mixed", "flat"),
        help="photo (default); mixed keeps type and line art sharp; flat makes solid inks with no screen",
    )
    group.add_argument(
        "--art-mask", type=Path, metavar="FILE", help="for mixed: white over type, black over photographs"
    )
    group.add_argument("--stock", metavar="NAMES|FILE", help="the inks that auto may choose: riso, names or a palette")


def _inputs(args: argparse.Namespace) -> Iterator[ps.Raster]:
    """Those that can be read. The others fail in their turn, unless they are all."""
    errors, tasks = [], list(planned(args.input, None, args.page))
    for task in tasks:
        try:
            if task.error:
                raise ps.FileError(task.error)
            yield ps.read(task.input, page=task.page, box=args.box)
        except PrintsepError as error:
            errors.append(error)
    if len(errors) == len(tasks):
        raise errors[0]


def as_flag(chosen: InkChoice) -> str:
    return ",".join(f"{name}={color}" for name, color in chosen.inks.items())


def _tell(chosen: InkChoice, args: argparse.Namespace) -> None:
    args.chosen = chosen  # for the viewer
    line = f"chosen: --inks {shlex.quote(as_flag(chosen))} (mean colour error {chosen.error:.1f} CIEDE2000)"
    (console.complain if args.json else console.say)(line)


def chosen_inks(args: argparse.Namespace, stages: Stages) -> InkChoice | None:
    """Where they are asked for, or where flat art or a stock has no inks yet."""
    current, negative = stages["separate"], stages["invert"] or ps.Pipeline()
    asked = re.fullmatch(r"(?i)\s*auto\s*(?::\s*(.*?)\s*)?", args.inks or "")
    is_flat = args.art == "flat" or (args.art is None and isinstance(current, ps.FlatArt))
    lacks_inks = args.inks is None and (args.stock or (is_flat and not isinstance(current, ps.ToInks)))
    if not asked and not lacks_inks:
        if args.stock:
            raise SettingError("--stock goes with --inks auto")
        return None
    count = asked[1] if asked else None
    if count is not None and not re.fullmatch("[0-9]{1,3}", count):
        raise SettingError(f"--inks auto takes a number of inks, as in auto:3; not {args.inks}")
    if not hasattr(args, "input"):
        raise SettingError("a wedge has no picture to choose inks for; name them with --inks")
    paper = args.paper or getattr(current, "paper", "white")
    chosen = chosen_for(
        map(negative.apply, _inputs(args)),
        int(count) if count else None,
        args.stock,
        paper,
        "flat" if is_flat else args.art,
    )
    _tell(chosen, args)
    return chosen


def set_art(args: argparse.Namespace, stages: Stages) -> None:
    separation, mixed = stages["separate"], stages.mixed_art
    art = args.art or ("mixed" if mixed or args.art_mask else "flat" if isinstance(separation, ps.FlatArt) else "photo")
    if args.art_mask and art != "mixed":
        raise SettingError("--art-mask goes with --art mixed")
    if art == "flat" and not isinstance(separation, ps.ToInks):
        raise SettingError("flat art needs inks of your own, or --inks auto; in CMYK, use --art mixed")
    if art == "mixed" and not isinstance(separation, ps.ToInks | ps.ToCMYK):
        raise SettingError("--art mixed needs a separation into CMYK or into inks of your own")
    if art == "mixed" and args.overprint_black is False:
        warn("--no-overprint-black can have no effect on mixed art, whose black type always overprints")
    kind = ps.FlatArt if art == "flat" else ps.ToInks
    if isinstance(separation, ps.ToInks) and type(separation) is not kind:
        stages["separate"] = kind(separation.inks, separation.paper, opacity=separation.opacity)
    mixed = mixed or ps.MixedArt()
    stages.mixed_art = None if art != "mixed" else replace(mixed, mask=args.art_mask) if args.art_mask else mixed


@dataclass(frozen=True)
class _AdvisingJob(ps.Job):
    def run(self, img: Any, *arguments: Any, **options: Any) -> list[ps.Plate]:
        plates = super().run(img, *arguments, **options)
        if advice := ADVICE.get(kind_of_art(img)):
            logging.getLogger("printsep").info("%s: %s", img.source, advice)
        return plates


def with_advice(job: ps.Job, args: argparse.Namespace) -> ps.Job:
    """Unless the user has said what kind of art it is."""
    stages = Stages(job.pipeline)
    separation = stages["separate"]
    if args.art or stages.mixed_art or isinstance(separation, ps.FlatArt | ps.ToBands | None):
        return job
    return _AdvisingJob(**{field.name: getattr(job, field.name) for field in fields(job)})
