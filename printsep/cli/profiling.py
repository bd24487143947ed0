"""The commands that measure a press: chart, and profile."""

import argparse
from dataclasses import asdict
from pathlib import Path

import printsep as ps
from printsep.cli import arguments, console, plates
from printsep.color.inks import entries_of, stand_in_color
from printsep.core.engine import using_threads
from printsep.jobs.commands import checked_job
from printsep.jobs.flags import Flags

_EXAMPLE = """\
example:
  printsep chart --preset riso --inks Aqua,Scarlet,Black -o chart

Give it the preset, the resolution and the screen that your jobs will have."""
_NOT_FOR_A_CHART = ("width", "height", "curve", "dot-gain", "min-dot", "max-dot", "trap", "underbase", "slip", "art")


def add_chart(parser: argparse.ArgumentParser) -> None:
    arguments.open_with(parser, "--inks NAMES -o FOLDER [flags]", _EXAMPLE)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER", help="where the plates go")
    parser.add_argument(
        "--patches", type=int, metavar="N", help="(default: 40 for two inks, 60 up to four, then 30 each)"
    )


def _with_colors(flags: Flags) -> Flags:
    """The chart is there to find an ink's colour, so any name will do."""
    inks = flags.text("inks")
    if inks is None or inks.strip().lower() in ("cmyk", "rgb") or inks.lower().startswith("auto") or "profile" in flags:
        return flags
    return Flags(flags, inks=",".join(stand_in_color(entry) for entry in entries_of(inks)))


def execute_chart(args: argparse.Namespace) -> None:
    flags = arguments.flags_in(args)
    if unfit := [name for name in _NOT_FOR_A_CHART if flags.get(name) not in (None, False, "none")]:
        raise ps.SettingError(f"--{unfit[0]} does not go with a chart, whose patches have their own size and tints")
    job = checked_job(_with_colors(flags.without("ink-limit")), [])
    limit = float(str(flags["ink-limit"])) if "ink-limit" in flags else None
    name, preview = flags.text("name") or "chart", flags.path("preview")
    with using_threads(flags.whole("threads")):
        written = ps.write_chart(
            job, args.output, args.patches, ink_limit=limit, name=name, preview=preview, progress=console.show_progress
        )
    plates.report(args, written)
    console.complain(
        f"note: enter the L, a and b that you measure in {args.output / 'chart.csv'}, for printsep profile"
    )


def add_profile(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "input", type=Path, metavar="MEASURED", help="CGATS or Argyll with Lab, XYZ or spectra, or a spreadsheet of Lab"
    )
    add("-o", "--output", type=Path, required=True, metavar="NAME.icc", help="the profile")
    add("--chart", type=Path, metavar="FILE", help="the tints, for readings that lack them (default: chart.txt beside)")
    add("--inks", metavar="NAMES", help="the inks' names, in order (default: as in the file)")
    add("--ink-limit", type=float, metavar="N", help="the highest total of ink, in %% (default: 300, or the chart's)")
    add("--gcr", type=float, metavar="N", help="how much of a grey prints in black (0 to 100 %%; default: 60)")


def execute_profile(args: argparse.Namespace) -> None:
    made = ps.make_profile(
        args.input, args.output, chart=args.chart, inks=args.inks, ink_limit=args.ink_limit, gcr=args.gcr
    )
    for one, other in made.swapped:
        console.complain(f"note: patches {one} and {other} look swapped, and are left out; read them again")
    for patch in made.misread:
        if not any(patch in pair for pair in made.swapped):
            console.complain(f"note: patch {patch} looks misread, and is left out; read it again")
    if args.json:
        console.show_json(asdict(made))
        return
    console.say(
        f"{made.file}: {', '.join(made.inks)}, from {made.patches} patches, with at most {made.ink_limit:g}% ink"
    )
    errors = f"mean {made.mean_error:.1f}, 95th percentile {made.high_error:.1f} CIEDE2000"
    console.say(f"measured error on patches left out of the fit: {errors}")
    console.say(f"{made.picture}: its tone curves and its gamut")
