"""printsep quantize"""

import argparse
from pathlib import Path
from typing import Any

import printsep as ps
from printsep.cli import options, picture_files
from printsep.color.spaces import to_hex
from printsep.core.errors import SettingError
from printsep.formats.plates.writer import PlateFormat, job_name, stage_plates
from printsep.formats.staging import Staging


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    picture_files.add_arguments(parser)
    options.add_invert(parser, action="store_true")
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--palette", metavar="P", help="a name, a palette or image file, or hex colours with commas")
    source.add_argument("--colors", type=int, metavar="N", help="choose this many colours from the image")
    parser.add_argument("--keep", metavar="COLOURS", help="with --colors: start with these, such as 000000,ffffff")
    parser.add_argument("--measured", metavar="P", help="with --palette: the colours that the display really shows")
    parser.add_argument("--space", help="where the nearest colour is found: rgb or lab")
    parser.add_argument("--linear", action="store_true", help="mix colours in linear light, for displays")
    parser.add_argument("--save-palette", type=Path, metavar="FILE", help="also write it, such as .gpl, .pal or .ase")
    parser.add_argument("--plates", type=Path, metavar="FOLDER", help="also write one 1-bit plate per colour")
    options.add_size(parser, "resample to this resolution first")
    options.add_method(parser, "floyd-steinberg; or none")


def steps(args: argparse.Namespace) -> list[Any]:
    if args.measured and not args.palette:
        raise SettingError("--measured goes with --palette")
    if args.method and args.method[-1].strip().lower() == "none":
        args.method = ["threshold"]
    dither = options.halftone_step(args, ps.ErrorDiffusion(), {})
    wanted = args.colors if args.palette is None else ps.Palette(args.palette, args.measured)
    quantize = ps.Quantize(wanted, dither, space=args.space, linear=args.linear, keep=args.keep)
    return [*options.size_steps(args), quantize]


def execute(args: argparse.Namespace) -> None:
    picture_files.check(args)
    *_, quantize = all_steps = steps(args)
    with Staging([args.input, args.palette, args.matrix, args.kernel]) as staging:
        result = picture_files.stage(staging, args, all_steps)
        palette = quantize.palette if args.palette else picture_files.palette_of(result)
        if args.save_palette:
            palette._stage(staging, args.save_palette)
        if args.plates and isinstance(result, ps.Raster):
            stage_plates(staging, result, args.plates, job_name(result, None), PlateFormat())
    picture_files.report(args, result, palette=list(map(to_hex, palette)))
