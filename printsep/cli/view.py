"""The command that starts the viewer."""

import argparse
import json
import sys
import threading
import webbrowser
from contextlib import closing, suppress
from pathlib import Path

from printsep.cli import arguments, console
from printsep.core import PrintsepError, SettingError, settings
from printsep.core.paths import reachable
from printsep.jobs.flags import Flags
from printsep.viewer.requests import USUAL_OUTPUT, Requests
from printsep.viewer.server import Server

_EXAMPLES = """\
examples:
  printsep view                               open or drop files on the page
  printsep view plates                        finished plates, ours or another RIP's
  printsep view flyer.pdf --marks             a page beside its plates
  printsep view photo.jpg --preset riso -o masters

The page runs until Ctrl-C. All flags of `printsep plates` set where it starts."""


def add_view(parser: argparse.ArgumentParser) -> None:
    arguments.open_with(parser, "[PATH] [-o FOLDER] [flags]", _EXAMPLES)
    parser.add_argument("input", type=Path, nargs="?", metavar="PATH", help="a folder of plates, an image or a page")
    parser.add_argument("-o", "--output", type=Path, metavar="FOLDER", help="(default: plates, if there is a PATH)")
    parser.add_argument("--port", type=int, default=0, help="(default: any that is free)")
    parser.add_argument("--no-browser", action="store_true", help="only print the page's address")
    parser.add_argument("--until-closed", action="store_true", help="end when the page is closed, as from a launcher")


def _prepared(path: Path | None, output: Path | None, flags: Flags) -> Requests:
    requests = Requests(path and reachable(path), output, flags)
    try:
        requests.prepare()
    except BaseException:
        requests.close()
        raise
    return requests


def _requests(args: argparse.Namespace) -> Requests:
    flags, has_terminal = arguments.flags_in(args), not args.until_closed
    output = args.output or (USUAL_OUTPUT if args.input and has_terminal else None)
    for name in "preview", "save-job":
        if (path := flags.path(name)) and not (output and path.resolve().is_relative_to(output.resolve())):
            raise SettingError(f"the viewer writes only in {output or 'the folder of -o'}, so --{name} must lie there")
    try:
        return _prepared(args.input, output, flags)
    except PrintsepError as error:
        if has_terminal:
            raise
        requests = _prepared(None, output, flags)
        requests.opening_notes = [str(error)]
        return requests


def _serve(args: argparse.Namespace) -> None:
    with (
        closing(_requests(args)) as requests,
        Server(requests, args.port, until_closed=args.until_closed) as server,
        suppress(KeyboardInterrupt),
    ):
        console.say(json.dumps({"address": server.address}) if args.json else server.address)
        if sys.stdout:
            sys.stdout.flush()
        console.complain("the viewer is running; Ctrl-C ends it")
        if not args.no_browser:  # one that runs in the terminal returns only when it is closed
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        server.serve_forever()


def execute_view(args: argparse.Namespace) -> None:
    settings.whole("port", args.port, 0, 65535)
    likely = [args.input] if args.input else [Path("a.pdf"), Path("a.png")]
    with arguments.compiling_for(likely, Flags(arguments.flags_in(args), preview=True)):
        _serve(args)
