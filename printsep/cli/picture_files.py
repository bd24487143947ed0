"""What `dither` and `quantize` write: a picture, bytes for a device, or an animation."""

import argparse
from pathlib import Path
from typing import Any

import printsep as ps
from printsep.cli import console, options
from printsep.core import settings
from printsep.core.errors import SettingError
from printsep.formats.devices import DeviceFormat
from printsep.formats.staging import Staging
from printsep.formats.writing import ready_for, stage_picture
from printsep.jobs.animation import Animation, stage_animation
from printsep.proof.pictures import as_picture, merged

Result = ps.Raster | Animation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = "PNG, TIFF, BMP, GIF, WebP, TGA or PNM; or .bin or .h for firmware"
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=kinds)
    group = parser.add_argument_group("animations and devices")
    group.add_argument("--animate", action="store_true", help="do all frames, into a GIF, PNG or WebP")
    group.add_argument("--pack", metavar="BITS", help=".bin and .h: 1, 2, 4, 6 or 8 (default) a pixel, or rgb565")
    group.add_argument("--bit-order", metavar="msb|lsb", help="where in a byte its first pixel lies (default: msb)")
    group.add_argument("--byte-order", metavar="big|little", help="of rgb565 (default: big, the high byte first)")
    group.add_argument("--depth", metavar="BITS", help="BMP: 1, 4, 8 or 24 (default: 1, 8 or 24, as it needs)")


def _form(args: argparse.Namespace) -> DeviceFormat:
    return DeviceFormat(args.pack, args.bit_order, args.byte_order, args.depth)


def check(args: argparse.Namespace) -> None:
    """Before any work."""
    _form(args).check(args.output)
    if args.animate and (unused := options.given(args, "page", "box", "plates")):
        raise SettingError(f"{options.flag(next(iter(unused)))} does not go with --animate")
    if not args.animate:
        options.check_output(args.output, [args.input])


def _has_clear(step: Any) -> bool:
    """A palette's transparent entry stands for transparency in any format."""
    if not isinstance(step, ps.Quantize):
        return False
    given = step.keep if isinstance(step.palette, int) else step.palette
    return bool(given and ps.Palette(given).transparent)


def still(args: argparse.Namespace, steps: list[Any]) -> ps.Raster:
    raster = options.read_input(args)
    raster = merged(ps.Invert().apply(raster) if args.invert else raster)
    raster = raster if _has_clear(steps[-1]) else ready_for(args.output, raster)
    result: ps.Raster = ps.Pipeline(*steps).apply(raster if raster.vector else as_picture(raster))
    return result


def stage(staging: Staging, args: argparse.Namespace, steps: list[Any]) -> Result:
    if args.animate:
        dpi = None if args.input_dpi is None else settings.resolution(args.input_dpi)
        pipeline = ps.Pipeline(*([ps.Invert()] if args.invert else []), *steps)
        return stage_animation(staging, pipeline, args.input, args.output, dpi=dpi)
    result = still(args, steps)
    stage_picture(staging, result, args.output, _form(args))
    return result


def palette_of(result: Result) -> ps.Palette:
    palette = ps.Palette.from_image(result) if isinstance(result, ps.Raster) else result.palette
    assert palette
    return palette


def report(args: argparse.Namespace, result: Result, **facts: Any) -> None:
    if isinstance(result, ps.Raster):
        options.report(args, result, **facts)
    elif args.json:
        console.show_json({"file": args.output, "size": result.size, "frames": result.frames, **facts})
    else:
        frames = "1 frame" if result.frames == 1 else f"{result.frames} frames"
        console.say(f"{args.output}: {frames} of {result.size[0]} x {result.size[1]} pixels")
