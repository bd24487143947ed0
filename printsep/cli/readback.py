"""The commands that read halftones back: descreen, zoom, identify, and reveal with its counterpart hide."""

import argparse
from pathlib import Path

import printsep as ps
from printsep.cli import arguments, console
from printsep.color.icc import DEFAULT_PRESS
from printsep.color.spaces import to_hex
from printsep.core import SettingError
from printsep.formats.writing import check_output
from printsep.jobs.commands import size_steps

_CARRIERS = ("kernel", "palette")
_KEEP_PALETTE_AND_ALPHA = (".png", ".gif")
_KEEP_PALETTE = (*_KEEP_PALETTE_AND_ALPHA, ".tif", ".tiff", ".bmp", ".tga")


def add_descreen(parser: argparse.ArgumentParser) -> None:
    arguments.add_input(parser, "a halftone, or the first of a set of plates")
    parser.add_argument("more", type=Path, nargs="*", metavar="PLATE", help="the other plates of the set")
    arguments.add_output(parser)
    parser.add_argument("--method", default="auto", help="auto (default), mean, gaussian or tree")
    parser.add_argument("--size", type=int, help="mean: the side of the square, in pixels")
    parser.add_argument("--sigma", type=float, help="gaussian: in pixels")
    parser.add_argument("--model", metavar="FILE", help="tree: one of your own")
    parser.add_argument("--profile", metavar="NAME|FILE", help="CMYK plates: the press they are for (default: gracol)")


def execute_descreen(args: argparse.Namespace) -> None:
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


def add_zoom(parser: argparse.ArgumentParser) -> None:
    arguments.add_input(parser, "a halftone")
    arguments.add_output(parser)
    parser.add_argument("--factor", type=int, default=2, help="from 2 (default) to 8")
    parser.add_argument("--model", metavar="FILE", help="a tree of your own")


def execute_zoom(args: argparse.Namespace) -> None:
    check_output(args.output, [args.input, args.model])
    arguments.write_output(args, ps.Zoom(args.factor, model=args.model).apply(arguments.read_input(args)))


def add_identify(parser: argparse.ArgumentParser) -> None:
    arguments.add_input(parser, "a halftone, a plate or a quantised image")


def execute_identify(args: argparse.Namespace) -> None:
    found = ps.identify(arguments.read_input(args))
    facts = vars(found) | {"palette": found.palette and list(map(to_hex, found.palette))}
    if args.json:
        console.show_json(facts)
        return
    facts["palette"] = facts["palette"] and " ".join(facts["palette"])
    facts["dot_size"] = found.dot_size if found.dot_size > 1 else None
    known = {name: fact for name, fact in facts.items() if fact is not None}
    console.show_table([[name, f"{fact:g}" if isinstance(fact, float) else fact] for name, fact in known.items()])


def add_hide(parser: argparse.ArgumentParser) -> None:
    arguments.add_input(parser)
    arguments.add_output(parser)
    parser.add_argument("--message", required=True, metavar="TEXT", help="anyone can read it: this is not encryption")
    parser.add_argument("--carrier", choices=_CARRIERS, help="a 1-bit halftone (default), or the palette's order")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--palette", metavar="P", help="quantise to this palette first, and use its order")
    source.add_argument("--colors", type=int, metavar="N", help="the same with colours chosen from the image")


def execute_hide(args: argparse.Namespace) -> None:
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


def add_reveal(parser: argparse.ArgumentParser) -> None:
    arguments.add_input(parser)


def execute_reveal(args: argparse.Namespace) -> int:
    message = ps.reveal(arguments.read_input(args))
    if args.json:
        console.show_json({"message": message})
    elif message:
        console.say(message)
    if message is None:
        console.complain(f"{args.input}: holds no message")
    return message is None
