"""The flags of `printsep plates`, and the job that they describe."""

import argparse
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import printsep as ps
from printsep.cli import art_flags, options
from printsep.cli.options import ON_OFF, given
from printsep.color.icc import DEFAULT_PRESS
from printsep.core.content import CMYK
from printsep.core.errors import SettingError, warn
from printsep.halftone.am import MIN_CELL
from printsep.jobs.job import Job
from printsep.jobs.recipe import Stages

DEFAULT_DPI = 2400
_CMYK_FLAGS = (
    "profile",
    "intent",
    "black_point",
    "gcr",
    "ink_limit",
    "gray_to_black",
    "convert",
    "overprint_black",
    "spot_to_process",
)
_FOR_PLATES = {"dot_size": "20um", "keep_size": True}  # a press holds no smaller dot, and a plate has one size


def _spots(text: str) -> bool | tuple[str, ...]:
    return {"all": True, "none": False}.get(text, tuple(name.strip() for name in text.split(",")))


def add_arguments(parser: argparse.ArgumentParser, output: Path | None = None) -> None:
    where = f"where the plates go (default: {output})" if output else "where the plates go"
    parser.add_argument("-o", "--output", type=Path, default=output, required=not output, metavar="FOLDER", help=where)
    parser.add_argument("--name", help="the start of the files' names (default: the image's)")
    parser.add_argument("--preview", type=Path, metavar="FILE", help="also write a soft proof of the plates")
    parser.add_argument("--slip", metavar="LENGTH", help="show the proof this far out of register")
    parser.add_argument("--preset", metavar="NAME|FILE", help="start from this job; other flags override it")
    parser.add_argument("--save-job", type=Path, metavar="FILE", help="also write the settings, for --preset")
    parser.add_argument("--threads", type=int, help="(default: all cores)")

    color = parser.add_argument_group("colour")
    color.add_argument("--inks", help="cmyk (default), rgb, auto[:N], or up to twelve such as Blue,Navy=#1b2a49")
    art_flags.add_arguments(color)
    options.add_invert(color, action=ON_OFF)
    color.add_argument("--paper", metavar="COLOUR", help="the stock that those inks print on (default: white)")
    color.add_argument(
        "--opacity",
        type=options.by_ink,
        metavar="N|INK=N",
        help="of those inks (default: 0 on light stock, 100 on dark)",
    )
    color.add_argument("--knock-out", action=ON_OFF, help="leave the colour of --paper to the garment")
    color.add_argument(
        "--profile", metavar="NAME|FILE", help="the press's ICC profile (default: a page's own, or gracol), or none"
    )
    color.add_argument("--intent", help="relative (default), perceptual, saturation or absolute")
    color.add_argument("--black-point", action=ON_OFF, help="black point compensation (default: yes)")
    color.add_argument(
        "--gcr", type=float, metavar="PERCENT", help="grey replacement with --profile none (default: 100)"
    )
    color.add_argument("--ink-limit", type=float, metavar="PERCENT", help="the highest total of the inks")
    color.add_argument("--gray-to-black", action=ON_OFF, help="neutrals on the black plate alone")
    color.add_argument("--convert", action=ON_OFF, help="send CMYK and grey input through the profile too")
    color.add_argument("--overprint-black", action=ON_OFF, help="solid black type and paths of a page overprint")
    color.add_argument(
        "--spot-to-process",
        nargs="?",
        const=True,
        type=_spots,
        metavar="INKS",
        help="all spot inks, those named, or none",
    )

    options.add_size(parser.add_argument_group("size"), f"of the plates (default: {DEFAULT_DPI})")
    options.add_method(parser, "am")

    press = parser.add_argument_group("press")
    press.add_argument("--trap", metavar="LENGTH", help="spread lighter inks under darker ones, such as 0.1mm; or none")
    press.add_argument("--underbase", action=ON_OFF, help="add a white plate for dark stock")
    press.add_argument("--choke", metavar="LENGTH", help="how far the underbase is drawn in (default: 0.1mm)")
    press.add_argument(
        "--base-strength", type=options.by_ink, metavar="N|INK=N", help="of the underbase (default: 100)"
    )
    press.add_argument("--curve", metavar="FILE", help="map the tints through a CSV file of percentages; or none")
    press.add_argument(
        "--dot-gain", metavar="N|FILE", help="the gain at 50%%, INK=N pairs, a measured wedge (CSV or CGATS), or none"
    )
    press.add_argument("--min-dot", type=options.by_ink, metavar="PERCENT", help="the smallest dot that prints")
    press.add_argument("--max-dot", type=options.by_ink, metavar="PERCENT", help="the largest that stays open")
    press.add_argument("--marks", action=ON_OFF, help="registration and crop marks, labels and a tint strip")
    press.add_argument("--margin", metavar="LENGTH", help="the room for the marks (default: 12mm)")

    files = parser.add_argument_group("files")
    files.add_argument("--only", metavar="INKS", help="write just these plates, such as Black,Gold; or all")
    files.add_argument("--skip-blank", action=ON_OFF, help="write no plate that has no ink")
    files.add_argument("--compression", help="group4 (default), lzw, deflate or none")
    files.add_argument("--mirror", action=ON_OFF, help="flip left and right; angles still count as on the print")
    files.add_argument("--negative", action=ON_OFF, help="swap ink and paper")
    files.add_argument("--pdf", action=ON_OFF, help="also write one PDF with a page per ink")
    files.add_argument("--unscreened", action=ON_OFF, help="grey plates, for a driver that screens them itself")


def _separation(args: argparse.Namespace, stages: Stages) -> Any:
    current, is_transfer = stages["separate"], bool(stages["transfer"])
    named, chosen = args.inks and args.inks.strip().lower(), art_flags.chosen_inks(args, stages)
    if named == "rgb":
        current = ps.ToBands()
    elif chosen or named not in (None, "cmyk"):
        kind = ps.FlatArt if isinstance(current, ps.FlatArt) else ps.ToInks
        current = kind(chosen.inks if chosen else args.inks, args.paper or getattr(current, "paper", "white"))
    elif not isinstance(current, ps.ToCMYK) and (named == "cmyk" or (args.profile and not named)):
        current = ps.ToCMYK()
    if args.opacity is not None:
        if not isinstance(current, ps.ToInks):
            raise SettingError("--opacity goes with --inks of your own")
        current = replace(current, opacity=args.opacity)
    if is_transfer and not isinstance(current, ps.ToCMYK):
        raise SettingError("a transfer is printed in CMYK, so --inks does not go with it")
    if args.paper and not is_transfer:
        if not isinstance(current, ps.ToInks):
            raise SettingError("--paper goes with --inks of your own; a press profile knows its paper")
        current = replace(current, paper=args.paper)
    changes = given(args, *_CMYK_FLAGS)
    if changes and not isinstance(current, ps.ToCMYK):
        raise SettingError(f"{options.flag(next(iter(changes)))} applies only to CMYK plates")
    if args.profile:
        changes.setdefault("gcr", None)
        changes["output_intent"] = args.profile.strip().lower() != DEFAULT_PRESS  # any other overrides it anyway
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
    return step


def _switched(kind: Any, current: Any, on: bool | None, **changes: Any) -> Any:
    """A step that a flag turns on or off, and that setting one of its arguments turns on too."""
    if on is False or "none" in changes.values():
        if on is False and changes:
            unused = next(iter(changes)).replace("strength", "base_strength")
            warn(f"{options.flag(unused)} can have no effect together with --no-{kind.__name__.lower()}")
        return None
    return replace(current or kind(), **changes) if on or changes else current


def _gain_step(args: argparse.Namespace, current: Any, is_transfer: bool) -> Any:
    """`--dot-gain none` leaves out the preset's whole step, but not the dots' limits that flags set."""
    changes = given(args, "max_dot") if is_transfer else given(args, "min_dot", "max_dot")
    if args.dot_gain == "none":
        current = None
    elif args.dot_gain is not None:
        changes["gain"] = _gain(args.dot_gain)
    return _switched(ps.DotGain, current, None, **changes)


def _gain(text: str) -> Any:
    """Numbers if it can be read as such, and otherwise files."""
    with suppress(argparse.ArgumentTypeError):
        gain = options.by_ink(text)
        if isinstance(gain, tuple) and len(gain) != len(CMYK):
            raise SettingError(
                f"--dot-gain takes one number with a decimal point, four for C,M,Y,K, or INK=N pairs; not {text}"
            )
        return {ink.name: one for ink, one in zip(CMYK, gain, strict=True)} if isinstance(gain, tuple) else gain
    return text


def _prepare(args: argparse.Namespace, stages: Stages) -> None:
    def named(**fields: str) -> dict[str, Any]:
        return {field: getattr(args, flag) for field, flag in fields.items() if getattr(args, flag) is not None}

    stages["trap"] = _switched(ps.Trap, stages["trap"], None, **named(width="trap"))
    if stages["transfer"]:
        stages["transfer"] = replace(stages["transfer"], **named(garment="paper", choke="choke", min_dot="min_dot"))
    base = named(strength="base_strength") | ({} if stages["transfer"] else named(choke="choke"))
    stages["underbase"] = _switched(ps.Underbase, stages["underbase"], args.underbase, **base)
    garment = {"garment": stages["transfer"].garment} if stages["transfer"] else named(garment="paper")
    knocks_out = bool(stages["knock out"]) if args.knock_out is None else args.knock_out
    if args.knock_out and not garment:
        raise SettingError("--knock-out needs the garment's colour, as --paper")
    stages["knock out"] = replace(stages["knock out"] or ps.KnockOut(), **garment) if knocks_out else None
    stages["curve"] = _switched(ps.Curve, stages["curve"], None, **named(points="curve"))
    stages["gain"] = _gain_step(args, stages["gain"], bool(stages["transfer"]))
    stages["marks"] = _switched(ps.Marks, stages["marks"], args.marks, **given(args, "margin"))


def _for_own_inks(screen: Any, separation: Any) -> Any:
    """A preset's angles for the process inks fit no others, which all take the first of them."""
    angles = getattr(screen, "angles", None)
    is_for_process = isinstance(angles, Mapping) and set(angles) == {ink.name for ink in CMYK}
    if not is_for_process or not isinstance(separation, ps.ToInks | ps.ToBands):
        return screen
    return replace(screen, angles=next(iter(screen.angles.values())))


def _leave_small_dots_to_hybrid(stages: Stages) -> None:
    """A curve would cut off the very tones that a hybrid screen is there for, so its limits go to the screen."""
    screen, gain = stages["halftone"], stages["gain"]
    own, default = (dict(screen.steps), screen.default) if isinstance(screen, ps.PerPlane) else ({}, screen)
    if not gain or not any(isinstance(step, ps.Hybrid) for step in (*own.values(), default)):
        return
    limits = {name: getattr(gain, name) for name in ("min_dot", "max_dot") if name in gain._arguments()}
    if not own and not any(isinstance(limit, Mapping) for limit in limits.values()):
        stages["halftone"], stages["gain"] = replace(screen, **limits), replace(gain, min_dot=0, max_dot=100)
        return
    names = stages.plate_names()
    own = screen.steps.matched(names) if own else {}
    for name, limit in limits.items():
        by_ink = limit.matched(names) if isinstance(limit, Mapping) else dict.fromkeys(names, limit)  # type: ignore[attr-defined]
        for ink in list(by_ink):
            if isinstance(step := own.get(ink, default), ps.Hybrid):
                own[ink] = replace(step, **{name: by_ink.pop(ink)})
        gain = replace(gain, **{name: by_ink or getattr(ps.DotGain, name)})
    stages["halftone"], stages["gain"] = ps.PerPlane(own, default) if own else default, gain


def job_from(args: argparse.Namespace) -> Job:
    """The preset or the default job, as the flags change it."""
    usual = ps.Pipeline(ps.ToCMYK(), ps.Resample(DEFAULT_DPI), ps.Screen())
    job = Job.load(args.preset) if args.preset else Job(usual)
    stages = Stages(job.pipeline)
    stages["invert"] = _switched(ps.Invert, stages["invert"], args.invert)
    stages["separate"] = _separation(args, stages)
    art_flags.set_art(args, stages)
    stages["resample"] = resample = _resampling(args, stages["resample"])
    _prepare(args, stages)
    if stages["transfer"] and args.lpi and not args.method:  # the only ruling of such a job is that of its soft edges
        stages["transfer"] = replace(stages["transfer"], lpi=args.lpi)
        args = argparse.Namespace(**vars(args) | {"lpi": None})
    halftone = options.halftone_step(args, _for_own_inks(stages["halftone"], stages["separate"]), _FOR_PLATES)
    stages["halftone"] = _suited_to(resample and resample.dpi, halftone, args)
    _leave_small_dots_to_hybrid(stages)
    files = given(args, "compression", "mirror", "negative", "unscreened", "pdf", "only", "skip_blank")
    if args.only == "all":
        files["only"] = None
    job = replace(job, pipeline=stages.pipeline(), **files)
    if isinstance(stages["separate"], ps.FlatArt) and not args.base_strength and (unused := options.method_flags(args)):
        warn(f"{' and '.join(unused)} can have no effect on flat art, which has no screen")
    if job.unscreened and (unused := options.method_flags(args)):
        warn(f"{' and '.join(unused)} can have no effect on unscreened plates")
    if job.unscreened and args.compression and job._format().compression == "group4":
        warn("group4 holds only one bit, so unscreened plates are compressed with deflate")
    return job
