"""printsep zoom"""

import argparse

import printsep as ps
from printsep.cli import arguments
from printsep.formats.writing import check_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_input(parser, "a halftone")
    arguments.add_output(parser)
    parser.add_argument("--factor", type=int, default=2, help="from 2 (default) to 8")
    parser.add_argument("--model", metavar="FILE", help="a tree of your own")


def execute(args: argparse.Namespace) -> None:
    check_output(args.output, [args.input, args.model])
    arguments.write_output(args, ps.Zoom(args.factor, model=args.model).apply(arguments.read_input(args)))
