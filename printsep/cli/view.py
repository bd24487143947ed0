"""printsep view"""

import argparse
import json
import sys
import threading
import webbrowser
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import printsep as ps
from printsep.cli import art_flags, console, dither, options, parse, picture_files, plate_flags, plates, quantize
from printsep.core import settings
from printsep.core.errors import SettingError, warn
from printsep.formats.plates.writer import Progress
from printsep.viewer.flags import Flags
from printsep.viewer.requests import Requests
from printsep.viewer.server import Server

_OWN = ("input", "output", "port", "no_browser", "save_job", "json", "execute")
_EXAMPLES = """\
examples:
  printsep view plates                        finished plates, ours or another RIP's
  printsep view flyer.pdf --marks             a page beside its plates
  printsep view photo.jpg --preset riso -o masters

The page runs until Ctrl-C. All flags of `printsep plates` set where it starts."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.open_with(parser, "PATH [-o FOLDER] [flags]", _EXAMPLES)
    options.add_input(parser, metavar="PATH", help="a folder of plates, an image or a page")
    parser.add_argument("--port", type=int, default=0, help="(default: any that is free)")
    parser.add_argument("--no-browser", action="store_true", help="only print the page's address")
    plate_flags.add_arguments(parser, output=Path("plates"))


def _text(value: Any) -> str:
    """A flag's value as it can be typed."""
    if isinstance(value, Mapping):
        return ",".join(f"{name}={_text(one)}" for name, one in value.items())
    if isinstance(value, list | tuple):
        return ",".join(map(_text, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _typed(args: argparse.Namespace) -> Flags:
    given = options.given(args, *(name for name in vars(args) if name not in _OWN))
    if isinstance(spots := given.get("spot_to_process"), bool):
        given["spot_to_process"] = "all" if spots else "none"
    return {name.replace("_", "-"): value if isinstance(value, bool) else _text(value) for name, value in given.items()}


class _Commands:
    def job(self, line: list[str]) -> tuple[ps.Job, str | None]:
        args = parse([*line, "--json"])  # which keeps standard output for the address
        job, chosen = plates.checked_job(args, args.input), getattr(args, "chosen", None)
        if chosen:
            warn(f"the chosen inks have a mean colour error of {chosen.error:.1f} CIEDE2000; below 2 is hard to see")
        return job, chosen and art_flags.as_flag(chosen)

    def picture(self, line: list[str]) -> ps.Raster:
        args = parse(line)
        picture_files.check(args)
        return picture_files.still(args, (quantize if line[0] == "quantize" else dither).steps(args))

    def run(self, line: list[str], progress: Progress) -> list[Path]:
        args = parse(line)
        if line[0] != "plates":
            args.execute(args)
            return [args.output]
        (outcome,) = plates.outcomes(args, progress)
        if outcome.error:
            raise ps.FileError(outcome.error)
        return [plate.file for plate in outcome.plates]


def _check_outputs(args: argparse.Namespace) -> None:
    for name, path in options.given(args, "preview", "save_job").items():
        if not path.resolve().is_relative_to(args.output.resolve()):
            raise SettingError(f"the viewer writes only in {args.output}, so {options.flag(name)} must lie there")


def execute(args: argparse.Namespace) -> None:
    settings.whole("port", args.port, 0, 65535)
    _check_outputs(args)
    desk = Requests(args.input, args.output, _typed(args), _Commands(), args.save_job)
    with Server(desk, args.port) as server:
        desk.prepare()
        console.say(json.dumps({"address": server.address}) if args.json else server.address)
        if sys.stdout:
            sys.stdout.flush()
        console.complain("the viewer is running; Ctrl-C ends it")
        if not args.no_browser:  # one that runs in the terminal returns only when it is closed
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            server.serve_forever()
        desk.close()
