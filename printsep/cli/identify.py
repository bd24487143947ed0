"""printsep identify"""

import argparse

import printsep as ps
from printsep.cli import arguments, console
from printsep.color.spaces import to_hex


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_input(parser, "a halftone, a plate or a quantised image")


def execute(args: argparse.Namespace) -> None:
    found = ps.identify(arguments.read_input(args))
    facts = vars(found) | {"palette": found.palette and list(map(to_hex, found.palette))}
    if args.json:
        console.show_json(facts)
        return
    facts |= {
        "palette": facts["palette"] and " ".join(facts["palette"]),
        "dot_size": found.dot_size if found.dot_size > 1 else None,
    }
    console.show_table(
        [[name, f"{fact:g}" if isinstance(fact, float) else fact] for name, fact in facts.items() if fact is not None]
    )
