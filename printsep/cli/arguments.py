"""What the commands share: the parser's flags from the table of options, and one image in and out."""

import argparse
import glob
import os
import re
from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path

import printsep as ps
from printsep.cli import console
from printsep.core import FileError, SettingError
from printsep.core.engine import thread_count, using_threads
from printsep.core.source_page import Coloring
from printsep.jit.ahead import compiling_ahead
from printsep.jobs.flags import Flags
from printsep.jobs.options import OPTIONS, SPOT_INKS, SWITCH, options_of

_PAGES = (".pdf", ".ai", ".svg", ".svgz", ".eps", ".ps")


def add_options(parser: argparse.ArgumentParser, command: str) -> None:
    options = options_of(command)
    groups = {title: parser.add_argument_group(title) for title in dict.fromkeys(one.group for one in options)}
    for option in options:
        flag, about, add = f"--{option.name}", option.full_help.replace("%", "%%"), groups[option.group].add_argument
        metavar = option.type.metavar + ("|FILE" if option.names_file and option.choices and option.label else "")
        if option.type is SWITCH:
            add(flag, dest=flag, help=about, action=argparse.BooleanOptionalAction)
        elif option.type is SPOT_INKS:
            add(flag, dest=flag, help=about, metavar=metavar, nargs="?", const="all")
        else:
            is_list = option.type.is_list or option.name == "method"
            add(flag, dest=flag, help=about, metavar=metavar, action="append" if is_list else "store")


def flags_in(args: argparse.Namespace) -> Flags:
    """Those of the table that the user has set. A value of the wrong type is an error."""
    typed = {name: value for name in OPTIONS if (value := getattr(args, f"--{name}", None)) is not None}
    flags = Flags({name: ",".join(value) if isinstance(value, list) else value for name, value in typed.items()})
    for name in flags:
        flags.value(name)
    return flags.without(*(name for name in ("paper", "stock") if flags.get(name) == ""))  # as a script may pass them


def _matching(path: Path) -> list[Path]:
    if not re.search(r"[*?]", str(path).removeprefix("\\\\?\\")):
        return [path]
    found = sorted(glob.glob(str(path).replace("[", "[[]")))  # a bracket is a plain letter there
    if not found:
        raise FileError(f"{path}: no file has such a name")
    return list(map(Path, found))


def _from_home(path: str) -> str:
    return os.path.expanduser(path) if re.match(r"~([/\\]|$)", path) else path


def expand_paths(args: argparse.Namespace) -> None:
    """Windows' shells leave wildcards and ~ to the program."""
    for name, value in vars(args).items():
        if isinstance(value, Path):
            setattr(args, name, Path(_from_home(str(value))))
        elif isinstance(value, str) and name[2:] in OPTIONS and OPTIONS[name[2:]].names_file:
            setattr(args, name, _from_home(value))
    given = getattr(args, "input", None)
    if isinstance(given, list):
        args.input = [found for path in given for found in _matching(Path(_from_home(str(path))))]
    elif given:
        args.input, *others = _matching(given)
        if hasattr(args, "more"):  # the other plates of a set
            args.more = others + [found for path in args.more for found in _matching(Path(path))]
        elif others:
            raise SettingError(f"{given} stands for {len(others) + 1} files, and this command takes one")


def compiling_for(inputs: Iterable[Path], flags: Flags) -> AbstractContextManager[None]:
    """Around a plate job, so that its first run compiles on all cores."""
    kinds = {"page" if path.suffix.lower() in _PAGES else "image" for path in inputs}
    parts = kinds | {f"{kind}-{flag}" for kind in kinds for flag in ("marks", "preview") if flags.get(flag)}
    with using_threads(flags.whole("threads")):
        return compiling_ahead(parts, thread_count())


def open_with(parser: argparse.ArgumentParser, usage: str, text: str) -> None:
    """For a command with so many flags that its help should start with something shorter than all of them."""
    parser.usage, parser.description = f"%(prog)s {usage}", f"{parser.description}\n\n{text}"
    parser.formatter_class = argparse.RawDescriptionHelpFormatter


def add_input(parser: argparse.ArgumentParser, about: str = "an image or a page") -> None:
    parser.add_argument("input", type=Path, metavar="IN", help=about)


def add_output(parser: argparse.ArgumentParser, about: str = "PNG, TIFF, BMP, GIF, TGA or PNM") -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=about)


def read_input(args: argparse.Namespace) -> ps.Raster:
    return flags_in(args).read(args.input).recolored(Coloring())


def write_output(args: argparse.Namespace, raster: ps.Raster) -> None:
    ps.write(raster, args.output)
    report(args, raster)


def report(args: argparse.Namespace, raster: ps.Raster, **facts: object) -> None:
    if args.json:
        console.show_json({"file": args.output, "size": raster.size, "dpi": raster.dpi, **facts})
    else:
        console.say(f"{args.output}: {raster.size[0]} x {raster.size[1]} pixels")
