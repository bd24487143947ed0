"""printsep inspect"""

import argparse
from typing import Any

from printsep.cli import console, options
from printsep.formats.reading import page_count, page_numbers
from printsep.jobs.preflight import inspect_page


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser, ranges=True, help="a page or an image")


def _rows(page: dict[str, Any]) -> list[list[str]]:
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
    count = page_count(args.input)
    pages = [inspect_page(args.input, page, args.box, args.input_dpi) for page in page_numbers(args.page, count)]
    if args.json:
        console.show_json({"file": args.input, "page_count": count, "pages": pages})
        return
    for page in pages:
        console.say(f"{args.input}, page {page['page']} of {count}")
        console.show_table(_rows(page), indent="  ")
