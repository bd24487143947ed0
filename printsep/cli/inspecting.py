"""printsep inspect"""

import argparse

from printsep.cli import arguments, console
from printsep.formats.reading import page_count, page_numbers
from printsep.jobs.preflight import Inspection, inspect_page


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_input(parser, "a page or an image")


def _rows(page: Inspection) -> list[list[str]]:
    rows = [
        ["size", "{:.1f} x {:.1f} mm".format(*page["size_mm"])],
        ["inks", ", ".join(f"{name} {coverage:.1f}%" for name, coverage in page["inks"].items())],
        ["highest total ink", f"{page['highest_total_ink']:.0f}%"],
        ["lowest resolution", f"{page['lowest_ppi']:.0f} ppi" if page["lowest_ppi"] else "no images"],
        ["fonts not embedded", ", ".join(page["fonts_not_embedded"]) or "none"],
    ]
    problems = page["problems"] or ["none"]
    return rows + [["" if place else "problems", text] for place, text in enumerate(problems)]


def execute(args: argparse.Namespace) -> None:
    count, flags = page_count(args.input), arguments.flags_in(args)
    numbers = page_numbers(flags.pages(), count)
    pages = [inspect_page(args.input, page, flags.text("box"), flags.input_dpi()) for page in numbers]
    if args.json:
        console.show_json({"file": args.input, "page_count": count, "pages": pages})
        return
    for page in pages:
        console.say(f"{args.input}, page {page['page']} of {count}")
        console.show_table(_rows(page), indent="  ")
