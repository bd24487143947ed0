"""printsep compile"""

import argparse

from printsep.cli import console
from printsep.core.errors import FileError
from printsep.jit import code_cache
from printsep.jobs.warm_up import compile_all


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "The code is kept in the package's own folder, or else in the user's cache folder; NUMBA_CACHE_DIR names "
        "another. It is for this kind of processor: set NUMBA_CPU_NAME=generic, here and later, to suit any."
    )


def execute(args: argparse.Namespace) -> None:
    folder = code_cache.writable_folder()
    if folder is None:
        places = " or ".join(map(str, code_cache.folders()))
        raise FileError(f"cannot write to {places}; set NUMBA_CACHE_DIR to a folder for the compiled code")
    compile_all(console.show_progress)
    if args.json:
        console.show_json({"folder": folder})
    else:
        console.say(f"every loop is compiled, and kept in {folder}")
