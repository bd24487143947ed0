"""printsep descreen"""

import argparse
from pathlib import Path

import printsep as ps
from printsep.cli import arguments
from printsep.color.icc import DEFAULT_PRESS
from printsep.core.errors import SettingError
from printsep.formats.writing import check_output
from printsep.jobs.picture_run import size_steps


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_input(parser, "a halftone, or the first of a set of plates")
    parser.add_argument("more", type=Path, nargs="*", metavar="PLATE", help="the other plates of the set")
    arguments.add_output(parser)
    parser.add_argument("--method", default="auto", help="auto (default), mean, gaussian or tree")
    parser.add_argument("--size", type=int, help="mean: the side of the square, in pixels")
    parser.add_argument("--sigma", type=float, help="gaussian: in pixels")
    parser.add_argument("--model", metavar="FILE", help="tree: one of your own")
    parser.add_argument("--profile", metavar="NAME|FILE", help="CMYK plates: the press they are for (default: gracol)")


def execute(args: argparse.Namespace) -> None:
    check_output(args.output, [args.input, *args.more, args.model], halftone=False)
    descreen = ps.Descreen(args.method, size=args.size, sigma=args.sigma, model=args.model)
    flags = arguments.flags_in(args)
    pipeline = ps.Pipeline(descreen, *size_steps(flags))
    if args.profile and not args.more:
        raise SettingError("--profile goes with a set of plates")
    if args.more:
        plates = ps.read_plates([args.input, *args.more], profile=args.profile or DEFAULT_PRESS)
        arguments.write_output(args, pipeline.apply(plates, dpi=flags.input_dpi()))
    else:
        arguments.write_output(args, pipeline.apply(arguments.read_input(args)))
