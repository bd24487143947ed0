"""The tab that shows the plates of a page or an image, or the sheets that it is placed on."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from printsep.core import FileError, Raster, warn
from printsep.core.errors import without_warnings
from printsep.formats import names
from printsep.formats.plates.writer import Progress
from printsep.formats.reading import page_numbers
from printsep.jobs.commands import checked_job, run_plates
from printsep.jobs.flags import Flags
from printsep.jobs.ink_choice import InkChoice
from printsep.jobs.ink_names import NamedSpots, for_page, named_spots
from printsep.jobs.job import Job, listed
from printsep.jobs.outputs import proof_of
from printsep.jobs.recipe import Recipe
from printsep.jobs.sheet_set import SheetSet
from printsep.render.geometry import UNIT
from printsep.sheets.drawing import stretched
from printsep.viewer import controls
from printsep.viewer.display import Original
from printsep.viewer.live_job import display_of
from printsep.viewer.notes import collected, repeat
from printsep.viewer.places import Located, findings_at, margins_of
from printsep.viewer.views import Document, Shown, View


class PlatesOfImage(View):
    def __init__(self, source: Document, output: Path, typed: Flags) -> None:
        self._source, self._output, self._job_file = source, output, typed.path("save-job")
        self.typed = typed.without("save-job", *([] if "preview" in typed else ["slip"]))
        self._sheets: tuple[Flags, SheetSet, list[str]] | None = None  # as they were last planned, with their notes

    def _job(self, flags: Flags, tell: Callable[[InkChoice], None] | None = None) -> tuple[Job, Flags]:
        """With the flags of its command. A sheet takes all pages, and other plates are of the one that is shown."""
        source, own = self._source, flags.without("side")
        job = checked_job(Flags(source.with_page(own)), [source.path], tell)
        return job, own if job.sheet or source.pages == 1 else Flags(source.with_page(own), name=source.name(own))

    def _file(self, flags: Flags, folder: Path, suffix: str) -> Path:
        return folder / names.unreserved(f"{names.safe(self._source.name(flags))}.{suffix}")

    def rest(self) -> None:
        self._sheets = None
        self._source.rest()

    def _of_page(self, job: Job, flags: Flags) -> Shown:
        source, recipe = self._source, Recipe.of(job.pipeline)
        source.turn_to(flags)
        spots = named_spots(job, [source.path]) if source.pages > 1 else NamedSpots([], set())
        job = for_page(job, source.raster, spots) or job
        display, facts = source.live.display(job), {"contents": controls.inks_and_layers(source.raster, recipe)}
        left, top, right, bottom = margins = margins_of(source.raster, recipe, display.raster)
        box = left, top, display.raster.size[0] - right, display.raster.size[1] - bottom
        original = Original(recipe.rotate.apply(source.raster)) if recipe.rotate else source.original
        findings = partial(findings_at, job, source.raster, UNIT, 0, box)
        return Shown(display, flags.without("side"), dict(facts), original, margins, findings=cache(findings))

    def _of_sheet(self, job: Job, flags: Flags) -> Shown:
        source, spots = self._source, named_spots(job, [self._source.path])
        numbers = page_numbers(flags.pages(), source.pages)

        def piece(index: int) -> tuple[Raster, Job]:
            page = Flags(flags, page=str(numbers[index])).read(source.path, for_plates=True)
            return page, for_page(job, page, spots) or job

        if self._sheets is None or self._sheets[0] != flags.without("side"):
            with collected() as notes:
                sheets = job._sheets([partial(piece, index) for index in range(len(numbers))], checks=False)
            self._sheets = flags.without("side"), sheets, notes
        _, sheets, notes = self._sheets
        repeat(notes)
        name, titles = (
            str(flags.get("name", source.path.stem)),
            [f"{one.number} {one.side}".strip() for one in sheets.sides],
        )
        title = str(flags["side"]) if flags.get("side") in titles else titles[0]
        side = sheets.sides[titles.index(title)]
        display = display_of(sheets.marked(sheets.unmarked(side, spots.of_settings), side, name), source.watch)

        def findings() -> Located:
            found = []
            for index, (_, turns, trim, _) in {one.piece: one for one in reversed(side.form.placements)}.items():
                with without_warnings():
                    page, own = piece(index)
                part = UNIT if job.sheet and job.sheet.layout == "tile" else page.trim or UNIT
                found += findings_at(own, page, part, turns, stretched(trim, sheets.stretch))
            return found

        report, count = sheets.report(side, name), sheets.sides[-1].number
        with without_warnings():
            contents = controls.inks_and_layers(piece(0)[0], Recipe.of(job.pipeline))
        about = f"sheet {title} of {count}, {len(report.pieces)} up, {report.used:.0f}% used"
        facts: dict[str, object] = {"contents": contents, "sides": titles, "side": title, "about": about}
        return Shown(display, flags, facts, findings=cache(findings))

    def shown(self, flags: Flags) -> Shown:
        choices = list[InkChoice]()
        job, own = self._job(flags, choices.append)
        for chosen in choices:
            warn(f"the chosen inks have a {chosen.stated_error()}; below 2 is hard to see")
            flags, own = (Flags(given.without("stock"), inks=chosen.as_flag()) for given in (flags, own))
        if job.only:
            warn(f"all inks are shown, but only {', '.join(listed(job.only, ()))} will be written")
        shown = (self._of_sheet if job.sheet else self._of_page)(replace(job, only=None), flags)
        values = controls.of_plates(job, flags, shown.display) | {"side": shown.facts.get("side")}
        command = "plates", str(self._source.path), str(self._output), own
        return shown._replace(facts=shown.facts | {"values": values}, command=command)

    def write(self, flags: Flags, folder: Path, progress: Progress) -> list[Path]:
        if (preview := flags.path("preview")) and folder != self._output:
            flags = Flags(flags, preview=str(folder / preview.name))
        job, own = self._job(flags)
        (outcome,) = run_plates(job, own, [self._source.path], folder, progress)
        if outcome.error:
            raise FileError(outcome.error)
        sets, preview = [sheet.name for sheet in outcome.sheets] or [outcome.name], flags.path("preview")
        pdfs = [folder / names.unreserved(f"{name}.pdf") for name in sets if outcome.plates and job.pdf]
        proofs = [proof_of(preview, name, len(sets)) for name in sets if preview]
        return [*(plate.file for plate in outcome.plates), *pdfs, *proofs]

    def save(self, flags: Flags, folder: Path) -> list[Path]:
        path = self._job_file if self._job_file and folder == self._output else self._file(flags, folder, "toml")
        self._job(Flags(flags | {"save-job": str(path)}))
        return [path]
