"""The command that starts the viewer."""

import argparse
import json
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

from printsep.cli import arguments, console
from printsep.core import SettingError, settings
from printsep.viewer.requests import Requests
from printsep.viewer.server import Server

_EXAMPLES = """\
examples:
  printsep view plates                        finished plates, ours or another RIP's
  printsep view flyer.pdf --marks             a page beside its plates
  printsep view photo.jpg --preset riso -o masters

The page runs until Ctrl-C. All flags of `printsep plates` set where it starts."""


def add_view(parser: argparse.ArgumentParser) -> None:
    arguments.open_with(parser, "PATH [-o FOLDER] [flags]", _EXAMPLES)
    parser.add_argument("input", type=Path, metavar="PATH", help="a folder of plates, an image or a page")
    parser.add_argument("-o", "--output", type=Path, default=Path("plates"), metavar="FOLDER", help="(default: plates)")
    parser.add_argument("--port", type=int, default=0, help="(default: any that is free)")
    parser.add_argument("--no-browser", action="store_true", help="only print the page's address")


def execute_view(args: argparse.Namespace) -> None:
    settings.whole("port", args.port, 0, 65535)
    flags = arguments.flags_in(args)
    for name in "preview", "save-job":
        if (path := flags.path(name)) and not path.resolve().is_relative_to(args.output.resolve()):
            raise SettingError(f"the viewer writes only in {args.output}, so --{name} must lie there")
    requests = Requests(args.input, args.output, flags)
    with Server(requests, args.port) as server:
        requests.prepare()
        console.say(json.dumps({"address": server.address}) if args.json else server.address)
        if sys.stdout:
            sys.stdout.flush()
        console.complain("the viewer is running; Ctrl-C ends it")
        if not args.no_browser:  # one that runs in the terminal returns only when it is closed
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            server.serve_forever()
        requests.close()
