"""printsep plates"""

import argparse
from dataclasses import asdict
from pathlib import Path

from printsep.cli import console, options, plate_flags
from printsep.compiled import load_ahead
from printsep.io.plates import Plate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--name", help="the start of the files' names (default: the image's)")
    parser.add_argument("--preview", type=Path, metavar="FILE", help="also write a soft proof of the plates")
    parser.add_argument("--threads", type=int, help="(default: all cores)")
    plate_flags.add_arguments(parser)


def _row(plate: Plate) -> list[object]:
    return [
        plate.file,
        "{:.1f} x {:.1f}".format(*plate.size_mm),
        "{} x {}".format(*plate.size),
        f"{plate.lpi:.2f} lpi" if plate.lpi else plate.method or "none",
        "" if plate.angle is None else f"{round(plate.angle, 3) + 0:.3f}",
        f"{plate.coverage:.1f}%",
    ]


def execute(args: argparse.Namespace) -> None:
    job = plate_flags.job_from(args)
    load_ahead()
    plates = job.run(options.read_input(args), args.output, args.name, preview=args.preview, progress=console.show_progress)
    if args.json:
        console.show_json({"plates": [asdict(plate) | {"size_mm": plate.size_mm} for plate in plates]})
    else:
        console.show_table([["plate", "mm", "pixels", "screen", "angle", "ink"], *map(_row, plates)])
