"""The command line. A command such as zoom is two functions of one module: `add_zoom` and `execute_zoom`."""

import argparse
import ctypes
import gc
import importlib
import os
import re
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

import printsep
from printsep.cli import console
from printsep.cli.arguments import add_options, expand_paths
from printsep.core import PrintsepError, SettingError
from printsep.core.errors import blame_for, described

COMMANDS = {  # each with its module, and what it does
    "plates": ("plates", "separate and screen pages and images into one 1-bit TIFF per ink"),
    "view": ("view", "look at plates in a browser, or try settings on a page or an image and see the result"),
    "inspect": ("plates", "tell what a page or an image holds, and what would go wrong on press"),
    "dither": ("pictures", "halftone a picture to two or a few levels per channel"),
    "quantize": ("pictures", "reduce a picture to a palette"),
    "wedge": ("plates", "write the plates of a step wedge, to print and measure for --dot-gain"),
    "chart": ("profiling", "write the plates of a chart, to print and measure for a profile of your press"),
    "profile": ("profiling", "make an ICC profile from the measurements of a chart"),
    "descreen": ("readback", "recover the picture from a halftone or a set of plates"),
    "zoom": ("readback", "raise the resolution of a halftone"),
    "identify": ("readback", "tell how a halftone or a plate was made"),
    "hide": ("readback", "put a short message in a halftone or a palette"),
    "reveal": ("readback", "read such a message"),
    "list": ("installation", "show the methods, dots, profiles, palettes, filters, sheets, presets and inks"),
    "launcher": ("launcher", "put an icon for the viewer on the desktop, or among your applications"),
    "compile": ("installation", "compile every loop ahead, for containers and read-only installs"),
}
_STANDARD_ERROR = 2
_M_ARENA_MAX = -8


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if found := re.fullmatch(r"argument (\S+): invalid (int|float) value: (.*)", message):
            message = f"{found[1]} takes a {'whole ' * (found[2] == 'int')}number, not {found[3]}"
        raise SettingError(f"{message}; see {self.prog} --help")


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog="printsep", description="Colour separation and halftoning.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"printsep {printsep.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (home, about) in COMMANDS.items():
        command = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        if name in arguments[:1]:  # the others' modules are not worth loading
            module = importlib.import_module(f"printsep.cli.{home}")
            getattr(module, f"add_{name}")(command)
            add_options(command, "plates" if name == "view" else name)
            command.add_argument("--json", action="store_true", help="print the result as JSON")
            command.set_defaults(command=name, execute=getattr(module, f"execute_{name}"))
    args = parser.parse_args(arguments)
    if sys.platform == "win32":
        expand_paths(args)
    return args


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 0, 1 for a failed job, or 2 for wrong usage."""
    try:
        with console.notes():
            args = parse(sys.argv[1:] if arguments is None else arguments)
            return args.execute(args) or 0
    except Exception as error:
        if not isinstance(error, PrintsepError | MemoryError | ImportError) and not blame_for(error):
            raise
        console.complain(described(error))
        return 2 if isinstance(error, SettingError) else 1
    except KeyboardInterrupt:
        console.complain("interrupted; unfinished files were removed")
        return 130


def _fill_closed_streams() -> None:
    """Otherwise a plate's file would get a closed stream's number, and with it what libraries print."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= _STANDARD_ERROR:
        pass
    os.close(descriptor)


def _use_one_heap() -> None:
    """glibc keeps a heap for each thread, so what one page of a batch frees would be no use to the next."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # another C library
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def _clean_up_when_ended() -> None:
    """As after Ctrl-C, also when the terminal is closed. A signal that is ignored, as under nohup, stays so."""
    for name in "SIGTERM", "SIGHUP", "SIGBREAK":
        if hasattr(signal, name) and signal.getsignal(number := getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)


def run() -> NoReturn:
    """The program: `main`, in a process of its own."""
    _clean_up_when_ended()
    gc.set_threshold(2_000_000)  # a job makes next to no cycles, and compiling makes a great many objects that live on
    _fill_closed_streams()
    _use_one_heap()
    try:
        status = main()
        if sys.stdout:
            sys.stdout.flush()
    except OSError as error:  # standard output is full, or its reader has gone
        if not isinstance(error, BrokenPipeError):
            console.complain(error)
        os._exit(1)
    os._exit(status)  # all files are closed; neither idle workers nor the compiler's objects are worth waiting for
