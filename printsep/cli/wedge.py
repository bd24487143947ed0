"""printsep wedge"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

import printsep as ps
from printsep.cli import arguments, console, plates
from printsep.formats import names
from printsep.formats.staging import Staging
from printsep.jobs.plate_flags import DEFAULT_DPI
from printsep.jobs.plate_run import checked_job
from printsep.jobs.recipe import Recipe
from printsep.jobs.wedge import WEDGE_TINTS, step_wedge


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER", help="where the plates go")


def execute(args: argparse.Namespace) -> None:
    flags = arguments.flags_in(args)
    job, name = checked_job(flags, []), flags.text("name") or "wedge"
    recipe = Recipe.of(job.pipeline)
    wedge = step_wedge((recipe.separation or ps.ToCMYK()).apply(np.zeros((1, 1), np.uint8)))
    size = flags.text("width"), flags.text("height")
    # The wedge measures the press, so nothing may change its tints, unless that is asked for to check a curve.
    recipe = replace(
        recipe,
        separation=None,
        resample=recipe.resample and ps.Resample(recipe.resample.dpi or DEFAULT_DPI, *size, hard_edges=True),
        trap=None,
        underbase=None,
        curve=recipe.curve if "curve" in flags else None,
        gain=recipe.gain if "dot-gain" in flags else None,
    )
    written = replace(job, pipeline=recipe.pipeline()).run(
        wedge,
        args.output,
        name,
        preview=flags.path("preview"),
        slip=flags.text("slip"),
        progress=console.show_progress,
        threads=flags.whole("threads"),
    )
    form = args.output / f"{names.safe(name)}.csv"
    if not form.exists():  # it may hold measurements by now
        header = ",".join('"{}"'.format(cell.replace('"', '""')) for cell in ("Tint", *wedge.names))
        with Staging() as staging:
            rows = [header, *(f"{tint}{',' * len(wedge.names)}" for tint in WEDGE_TINTS), ""]
            staging.open(form).write("\n".join(rows).encode("utf-8-sig", "replace"))
    plates.report(args, written)
    console.complain(f"note: enter the dot areas that you measure in {form}, and pass it to --dot-gain")
