"""printsep descreen"""

import argparse
from pathlib import Path

import printsep as ps
from printsep.cli import options
from printsep.core.errors import SettingError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser, help="a halftone, or the first of a set of plates")
    parser.add_argument("more", type=Path, nargs="*", metavar="PLATE", help="the other plates of the set")
    options.add_output(parser)
    parser.add_argument("--method", default="auto", help="auto (default), mean, gaussian or tree")
    parser.add_argument("--size", type=int, help="mean: the side of the square, in pixels")
    parser.add_argument("--sigma", type=float, help="gaussian: in pixels")
    parser.add_argument("--model", metavar="FILE", help="tree: one of your own")
    parser.add_argument("--profile", metavar="NAME|FILE", help="CMYK plates: the press they are for (default: gracol)")
    options.add_size(parser, "resample the result to this resolution")


def execute(args: argparse.Namespace) -> None:
    options.check_output(args.output, [args.input, *args.more, args.model], halftone=False)
    descreen = ps.Descreen(args.method, **options.given(args, "size", "sigma", "model"))
    pipeline = ps.Pipeline(descreen, *options.size_steps(args))
    if args.profile and not args.more:
        raise SettingError("--profile goes with a set of plates")
    if args.more:
        plates = ps.read_plates([args.input, *args.more], **options.given(args, "profile"))
        options.write_output(args, pipeline.apply(plates, dpi=args.input_dpi))
    else:
        options.write_output(args, pipeline.apply(options.read_input(args)))
