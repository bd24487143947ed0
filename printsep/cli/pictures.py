"""The commands for pictures in fewer colours: dither and quantize, which differ only in their options."""

import argparse

import printsep as ps
from printsep.cli import arguments, console
from printsep.color.spaces import to_hex
from printsep.jobs.commands import PictureJob


def add_dither(parser: argparse.ArgumentParser) -> None:
    arguments.add_input(parser)
    arguments.add_output(parser, "PNG, TIFF, BMP, GIF, WebP, TGA or PNM; or .bin or .h for firmware")


def execute_dither(args: argparse.Namespace) -> None:
    result, palette = PictureJob.of(args.command, arguments.flags_in(args), args.input, args.output).write()
    facts = {"palette": list(map(to_hex, palette))} if palette else {}
    if isinstance(result, ps.Raster):
        arguments.report(args, result, **facts)
    elif args.json:
        console.show_json({"file": args.output, "size": result.size, "frames": result.frames, **facts})
    else:
        frames = "1 frame" if result.frames == 1 else f"{result.frames} frames"
        console.say(f"{args.output}: {frames} of {result.size[0]} x {result.size[1]} pixels")


add_quantize, execute_quantize = add_dither, execute_dither
