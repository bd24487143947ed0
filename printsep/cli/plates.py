"""printsep plates"""

import argparse
import shlex
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import printsep as ps
from printsep.cli import arguments, console
from printsep.jobs.ink_choice import InkChoice
from printsep.jobs.plate_run import checked_job, run_plates

_OPENING = """\
examples:
  printsep plates flyer.pdf -o plates --marks --preview proof.png
  printsep plates logo.png -o film --art flat --dpi 720 --width 250mm
  printsep plates photo.jpg -o masters --preset riso --inks Blue,Yellow

the flags that most jobs need:
  --preset NAME    offset, newsprint, screenprint, riso, laser or dtf
  --width LENGTH   the size of the print, such as 210mm or 8.5in
  --dpi, --lpi     the plate's resolution, and the screen's ruling
  --inks NAMES     your own inks in place of CMYK, or auto:3
  --art KIND       mixed for type in an image, flat for a logo
  --marks          registration and crop marks
  --preview FILE   also write a proof

`printsep view` takes the same flags, and shows what they do."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.open_with(parser, "IN [IN ...] -o FOLDER [flags]", _OPENING)
    parser.add_argument("input", type=Path, nargs="+", metavar="IN", help="pages and images, or folders of them")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER", help="where the plates go")


def _row(plate: ps.Plate) -> list[object]:
    return [
        plate.file,
        "{:.1f} x {:.1f}".format(*plate.size_mm),
        "{} x {}".format(*plate.size),
        f"{plate.lpi:.2f} lpi" if plate.lpi else plate.method or "none",
        "" if plate.angle is None else f"{round(plate.angle, 3) + 0:.3f}",
        f"{plate.coverage:.1f}%",
    ]


def report(args: argparse.Namespace, plates: Sequence[ps.Plate], failed: Sequence[ps.Outcome] = ()) -> None:
    if args.json:
        failures = [{"input": one.input, "page": one.page, "error": one.error} for one in failed]
        console.show_json(
            {"plates": [asdict(plate) | {"size_mm": plate.size_mm} for plate in plates], "failed": failures}
        )
    elif plates:
        console.show_table([["plate", "mm", "pixels", "screen", "angle", "ink"], *map(_row, plates)])
        if any(plate.mirrored and plate.lpi for plate in plates):
            console.say("Angles are counter-clockwise on the print, and so clockwise in these mirrored files.")


def execute(args: argparse.Namespace) -> int:
    def tell(chosen: InkChoice) -> None:
        line = f"chosen: --inks {shlex.quote(chosen.as_flag())} (mean colour error {chosen.error:.1f} CIEDE2000)"
        (console.complain if args.json else console.say)(line)

    flags = arguments.flags_in(args)
    made = run_plates(checked_job(flags, args.input, tell), flags, args.input, args.output, console.show_progress)
    failed = [outcome for outcome in made if outcome.error]
    try:
        report(args, [plate for outcome in made for plate in outcome.plates], failed)
    finally:  # even if nobody reads the table
        for outcome in failed:
            console.complain(outcome.error)
    if len(made) > 1:
        which = f"; failed: {', '.join(dict.fromkeys(str(outcome.input) for outcome in failed))}" if failed else ""
        console.complain(f"{len(made) - len(failed)} of {len(made)} images done{which}")
    return bool(failed)
