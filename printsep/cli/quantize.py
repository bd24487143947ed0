"""printsep quantize"""

import argparse
from pathlib import Path

import printsep as ps
from printsep.cli import options
from printsep.color.spaces import to_hex
from printsep.core.errors import SettingError
from printsep.formats.plates import PlateFormat, job_name, stage_plates
from printsep.formats.staging import Staging
from printsep.formats.writing import stage_picture


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    options.add_output(parser)
    options.add_invert(parser, action="store_true")
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--palette", metavar="P", help="a name, a palette or image file, or hex colours with commas")
    source.add_argument("--colors", type=int, metavar="N", help="choose this many colours from the image")
    parser.add_argument("--keep", metavar="COLOURS", help="with --colors: start with these, such as 000000,ffffff")
    parser.add_argument("--measured", metavar="P", help="with --palette: the colours that the display really shows")
    parser.add_argument("--space", help="where the nearest colour is found: rgb or lab")
    parser.add_argument("--linear", action="store_true", help="mix colours in linear light, for displays")
    parser.add_argument("--save-palette", type=Path, metavar="FILE", help="also write it as .gpl, .hex, .pal or .act")
    parser.add_argument("--plates", type=Path, metavar="FOLDER", help="also write one 1-bit plate per colour")
    options.add_size(parser, "resample to this resolution first")
    options.add_method(parser, "floyd-steinberg; or none")


def execute(args: argparse.Namespace) -> None:
    options.check_output(args.output, [args.input])
    if args.measured and not args.palette:
        raise SettingError("--measured goes with --palette")
    if args.method and args.method[-1].strip().lower() == "none":
        args.method = ["threshold"]
    dither = options.halftone_step(args, ps.ErrorDiffusion(), {})
    wanted = args.colors if args.palette is None else ps.Palette(args.palette, args.measured)
    quantize = ps.Quantize(wanted, dither, space=args.space, linear=args.linear, keep=args.keep)
    result = ps.Pipeline(*options.size_steps(args), quantize).apply(options.picture_to_halftone(args))
    palette = wanted if args.palette else ps.Palette.from_image(result)
    with Staging([args.input, args.palette, args.matrix, args.kernel]) as staging:
        if args.save_palette:
            palette._stage(staging, args.save_palette)
        if args.plates:
            stage_plates(staging, result, args.plates, job_name(result, None), PlateFormat())
        stage_picture(staging, result, args.output)
    options.report(args, result, palette=list(map(to_hex, palette)))
