"""printsep reveal"""

import argparse

import printsep as ps
from printsep.cli import arguments, console


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_input(parser)


def execute(args: argparse.Namespace) -> int:
    message = ps.reveal(arguments.read_input(args))
    if args.json:
        console.show_json({"message": message})
    elif message:
        console.say(message)
    if message is None:
        console.complain(f"{args.input}: holds no message")
    return message is None
