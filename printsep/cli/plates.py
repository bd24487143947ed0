"""The commands for the press: plates, wedge and inspect."""

import argparse
import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import printsep as ps
from printsep.cli import arguments, console
from printsep.core.engine import using_threads
from printsep.core.paths import reachable
from printsep.formats import names, shells
from printsep.formats.reading import page_count, page_numbers
from printsep.formats.staging import Staging
from printsep.jobs.chart import inks_and_screens
from printsep.jobs.commands import checked_job, run_plates
from printsep.jobs.ink_choice import InkChoice
from printsep.jobs.ink_names import named_spots
from printsep.jobs.preflight.findings import MINOR
from printsep.jobs.preflight.inspection import Inspection, inspect_page
from printsep.jobs.wedge import WEDGE_TINTS, step_wedge

SAME_SIZE = 0.05  # mm, which is more than a report's rounding

_OPENING = """\
examples:
  printsep plates flyer.pdf -o plates --marks --preview proof.png
  printsep plates logo.png -o film --art flat --dpi 720 --width 250mm
  printsep plates photo.jpg -o masters --preset riso --inks Blue,Yellow

the flags that most jobs need:
  --preset NAME    offset, newsprint, screenprint, riso, laser or dtf
  --width LENGTH   the size of the print, such as 210mm or 8.5in
  --dpi, --lpi     the plate's resolution, and the screen's ruling
  --inks NAMES     your own inks in place of CMYK, or auto:3
  --art KIND       mixed for type in an image, flat for a logo
  --sheet SIZE     place it on SRA3 or the like; --layout repeats, gangs, folds or tiles it
  --marks          registration and crop marks
  --preview FILE   also write a proof

`printsep view` takes the same flags, and shows what they do."""


def add_plates(parser: argparse.ArgumentParser) -> None:
    arguments.open_with(parser, "IN [IN ...] -o FOLDER [flags]", _OPENING)
    parser.add_argument("input", type=Path, nargs="+", metavar="IN", help="pages and images, or folders of them")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER", help="where the plates go")


def _row(plate: ps.Plate) -> list[object]:
    return [
        plate.file,
        "{:.1f} x {:.1f}".format(*plate.size_mm),
        "{} x {}".format(*plate.size),
        f"{plate.lpi:.2f} lpi" if plate.lpi else plate.method or "none",
        "" if plate.angle is None else f"{round(plate.angle, 3) + 0:.3f}",
        f"{plate.coverage:.1f}%",
    ]


def _sheet_row(sheet: ps.SheetReport) -> list[object]:
    trims = [(right - left, bottom - top) for *_, (left, top, right, bottom) in sheet.pieces]
    is_mixed = any(math.dist(trim, trims[0]) > SAME_SIZE for trim in trims)
    own = "mixed" if is_mixed else "{:.1f} x {:.1f}".format(*trims[0]) if trims else ""
    return [sheet.name, "{:.1f} x {:.1f}".format(*sheet.size_mm), len(sheet.pieces), own, f"{sheet.used:.0f}%"]


def _show_sheets(sheets: Sequence[ps.SheetReport]) -> None:
    console.show_table([["sheet", "mm", "pieces", "their size", "used"], *map(_sheet_row, sheets)])
    count, has_backs = sum(one.side != "back" for one in sheets), any(one.side == "back" for one in sheets)
    how_many, which = ("1 sheet", "it") if count == 1 else (f"{count} sheets", "each")
    console.say(f"{how_many}; turn {which} over from left to right for its back" if has_backs else how_many)


def report(args: argparse.Namespace, plates: Sequence[ps.Plate], outcomes: Sequence[ps.Outcome] = ()) -> None:
    failed, sheets = [one for one in outcomes if one.error], [sheet for one in outcomes for sheet in one.sheets]
    if args.json:
        failures = [{"input": one.input, "page": one.page, "error": one.error} for one in failed]
        written = [asdict(plate) | {"size_mm": plate.size_mm} for plate in plates]
        console.show_json(
            {"plates": written, "failed": failures} | ({"sheets": list(map(asdict, sheets))} if sheets else {})
        )
    elif plates:
        console.show_table([["plate", "mm", "pixels", "screen", "angle", "ink"], *map(_row, plates)])
        if any(plate.mirrored and plate.lpi for plate in plates):
            console.say("Angles are counter-clockwise on the print, and so clockwise in these mirrored files.")
        if sheets:
            _show_sheets(sheets)


def execute_plates(args: argparse.Namespace) -> int:
    def tell(chosen: InkChoice) -> None:
        line = f"chosen: --inks {shells.quoted(chosen.as_flag())} ({chosen.stated_error()})"
        (console.complain if args.json else console.say)(line)

    flags = arguments.flags_in(args)
    with arguments.compiling_for(args.input, flags):
        made = run_plates(checked_job(flags, args.input, tell), flags, args.input, args.output, console.show_progress)
    failed = [outcome for outcome in made if outcome.error]
    try:
        report(args, [plate for outcome in made for plate in outcome.plates], made)
    finally:  # even if nobody reads the table
        for outcome in failed:
            console.complain(outcome.error)
    if len(made) > 1:
        which = f"; failed: {', '.join(dict.fromkeys(str(outcome.input) for outcome in failed))}" if failed else ""
        console.complain(f"{len(made) - len(failed)} of {len(made)} images done{which}")
    return bool(failed)


def add_wedge(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER", help="where the plates go")


def execute_wedge(args: argparse.Namespace) -> None:
    flags = arguments.flags_in(args)
    job, name = checked_job(flags, []), flags.text("name") or "wedge"
    kept = [stage for stage, flag in (("curve", "curve"), ("gain", "dot-gain")) if flag in flags]
    inks, screens = inks_and_screens(job, kept, (flags.text("width"), flags.text("height")))
    wedge = step_wedge(inks)
    written = screens.run(
        wedge,
        args.output,
        name,
        preview=flags.path("preview"),
        slip=flags.text("slip"),
        progress=console.show_progress,
        threads=flags.whole("threads"),
    )
    form = args.output / f"{names.safe(name)}.csv"
    if not reachable(form).exists():  # it may hold measurements by now
        header = ",".join('"{}"'.format(cell.replace('"', '""')) for cell in ("Tint", *wedge.names))
        with Staging() as staging:
            rows = [header, *(f"{tint}{',' * len(wedge.names)}" for tint in WEDGE_TINTS), ""]
            staging.open(form).write("\n".join(rows).encode("utf-8-sig", "replace"))
    report(args, written)
    console.complain(f"note: enter the dot areas that you measure in {form}, and pass it to --dot-gain")


def add_inspect(parser: argparse.ArgumentParser) -> None:
    arguments.open_with(
        parser, "IN [flags]", "Give it the preset and the settings that `printsep plates` will get, or none."
    )
    arguments.add_input(parser, "a page or an image")


def _rows(page: Inspection) -> list[list[str]]:
    rows = [
        ["size", "{:.1f} x {:.1f} mm".format(*page["size_mm"])],
        ["inks", ", ".join(f"{name} {coverage:.1f}%" for name, coverage in page["inks"].items())],
        ["highest total ink", f"{page['highest_total_ink']:.0f}%"],
        ["lowest resolution", f"{page['lowest_ppi']:.0f} ppi" if page["lowest_ppi"] else "no images"],
        ["fonts not embedded", ", ".join(page["fonts_not_embedded"]) or "none"],
    ]
    layers = [name if prints else f"{name} (off)" for name, prints in page["layers"].items()]
    rows += [["layers", ", ".join(layers)]] if layers else []
    told = [finding.message for finding in page["findings"]]
    rows += [["note", text] for text in page["problems"] if text not in told]
    rows += [[finding.severity, str(finding)] for finding in page["findings"]]
    return rows if page["problems"] or page["findings"] else [*rows, ["problems", "none"]]


def execute_inspect(args: argparse.Namespace) -> int:
    count, flags = page_count(args.input), arguments.flags_in(args)
    numbers, job = page_numbers(flags.pages(), count), checked_job(flags, [args.input])
    with using_threads(flags.whole("threads")):
        spots = named_spots(job, [args.input])
        pages = [inspect_page(job, spots, args.input, page, flags.text("box"), flags.input_dpi()) for page in numbers]
    if args.json:
        plain = [
            {**page, "findings": [asdict(one) | {"flags": one.flags} for one in page["findings"]]} for page in pages
        ]
        console.show_json({"file": args.input, "page_count": count, "pages": plain})
    for page in () if args.json else pages:
        console.say(f"{args.input}, page {page['page']} of {count}")
        console.show_table(_rows(page), indent="  ")
    return any(job.fail_on in (MINOR, finding.severity) for page in pages for finding in page["findings"])
