"""printsep hide"""

import argparse

import printsep as ps
from printsep.cli import arguments
from printsep.core.errors import SettingError
from printsep.formats.writing import check_output

_KEEP_PALETTE_AND_ALPHA = (".png", ".gif")
_KEEP_PALETTE = (*_KEEP_PALETTE_AND_ALPHA, ".tif", ".tiff", ".bmp", ".tga")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_input(parser)
    arguments.add_output(parser)
    parser.add_argument("--message", required=True, metavar="TEXT", help="anyone can read it: this is not encryption")
    parser.add_argument(
        "--carrier", choices=("kernel", "palette"), help="a 1-bit halftone (default), or the palette's order"
    )
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--palette", metavar="P", help="quantise to this palette first, and use its order")
    source.add_argument("--colors", type=int, metavar="N", help="the same with colours chosen from the image")


def execute(args: argparse.Namespace) -> None:
    check_output(args.output, [args.input, args.palette])
    steps = [ps.Quantize(palette) for palette in (args.palette, args.colors) if palette is not None]
    carrier = args.carrier or ("palette" if steps else "kernel")
    if steps and carrier == "kernel":
        raise SettingError("--palette and --colors go with the carrier palette")
    picture = ps.Pipeline(*steps).apply(arguments.read_input(args))
    keeps_palette = _KEEP_PALETTE_AND_ALPHA if picture.alpha else _KEEP_PALETTE
    if carrier == "palette" and args.output.suffix.lower() not in keeps_palette:
        raise SettingError(f"{args.output}: this format would not keep the palette; use PNG")
    arguments.write_output(args, ps.hide(picture, args.message, carrier=carrier))
