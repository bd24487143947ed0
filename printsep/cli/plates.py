"""printsep plates"""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import asdict

import printsep as ps
from printsep.cli import art_flags, console, options, plate_flags
from printsep.core import settings
from printsep.core.engine import using_threads
from printsep.formats.staging import Staging
from printsep.jobs.recipe import Stages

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
    options.open_with(parser, "IN [IN ...] -o FOLDER [flags]", _OPENING)
    options.add_input(parser, ranges=True, nargs="+", help="pages and images, or folders of them")
    plate_flags.add_arguments(parser)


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


def checked_job(args: argparse.Namespace, inputs: Sequence[object]) -> ps.Job:
    """Everything that can be refused before any work."""
    with using_threads(args.threads):
        job = plate_flags.job_from(args)
        Stages(job.pipeline).rehearse()
    if args.preview:
        options.check_output(args.preview, map(str, inputs), halftone=False)
    if args.slip is not None:
        settings.length("slip", args.slip)
    if args.save_job:
        Staging(map(str, inputs)).check(args.save_job)
        job.save(args.save_job)
    return job


def outcomes(args: argparse.Namespace, progress: Callable[[float], None]) -> list[ps.Outcome]:
    if args.input_dpi is not None:
        settings.resolution(args.input_dpi)
    job = checked_job(args, args.input)
    return ps.run_batch(
        art_flags.with_advice(job, args),
        args.input,
        args.output,
        dpi=args.input_dpi,
        progress=progress,
        **options.given(args, "name", "page", "box", "slip", "preview", "threads"),
    )


def execute(args: argparse.Namespace) -> int:
    made = outcomes(args, console.show_progress)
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
