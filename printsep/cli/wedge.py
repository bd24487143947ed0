"""printsep wedge"""

import argparse
from dataclasses import replace

import numpy as np

import printsep as ps
from printsep.cli import console, plate_flags, plates
from printsep.formats import names
from printsep.formats.staging import Staging
from printsep.jobs.recipe import Stages
from printsep.jobs.wedge import WEDGE_TINTS, step_wedge

add_arguments = plate_flags.add_arguments


def execute(args: argparse.Namespace) -> None:
    job, name = plates.checked_job(args, []), args.name or "wedge"
    stages = Stages(job.pipeline)
    stages.mixed_art = None
    wedge = step_wedge((stages["separate"] or ps.ToCMYK()).apply(np.zeros((1, 1), np.uint8)))
    # The wedge measures the press, so nothing may change its tints, unless that is asked for to check a curve.
    asked = {"gain": args.dot_gain, "curve": args.curve}
    for stage in ("separate", "trap", "underbase", "curve", "gain"):
        stages[stage] = stages[stage] if asked.get(stage) else None
    if resample := stages["resample"]:
        stages["resample"] = ps.Resample(
            resample.dpi or plate_flags.DEFAULT_DPI, args.width, args.height, hard_edges=True
        )
    written = replace(job, pipeline=stages.pipeline()).run(
        wedge,
        args.output,
        name,
        preview=args.preview,
        slip=args.slip,
        progress=console.show_progress,
        threads=args.threads,
    )
    form = args.output / f"{names.safe(name)}.csv"
    if not form.exists():  # it may hold measurements by now
        header = ",".join('"{}"'.format(cell.replace('"', '""')) for cell in ("Tint", *wedge.names))
        with Staging() as staging:
            rows = [header, *(f"{tint}{',' * len(wedge.names)}" for tint in WEDGE_TINTS), ""]
            staging.open(form).write("\n".join(rows).encode("utf-8-sig", "replace"))
    plates.report(args, written)
    console.complain(f"note: enter the dot areas that you measure in {form}, and pass it to --dot-gain")
