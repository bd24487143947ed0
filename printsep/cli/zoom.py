"""printsep zoom"""

import argparse

import printsep as ps
from printsep.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser, help="a halftone")
    options.add_output(parser)
    parser.add_argument("--factor", type=int, default=2, help="from 2 (default) to 8")
    parser.add_argument("--model", metavar="FILE", help="a tree of your own")


def execute(args: argparse.Namespace) -> None:
    options.check_output(args.output, [args.input, args.model])
    options.write_output(args, ps.Zoom(args.factor, model=args.model).apply(options.read_input(args)))
