"""One class for each tab of the page: finished plates, the plates of an image, or that image in fewer colours."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from printsep.color.icc import DEFAULT_PRESS
from printsep.color.spaces import to_hex
from printsep.core import FileError, Raster, SettingError, warn
from printsep.core.errors import without_warnings
from printsep.formats import names
from printsep.formats.palettes.palette import Palette
from printsep.formats.plates.writer import Progress
from printsep.formats.reading import page_count
from printsep.formats.staging import Staging
from printsep.jobs.commands import PictureJob, checked_job, run_plates
from printsep.jobs.flags import Flags, UnfitFlag
from printsep.jobs.ink_choice import InkChoice
from printsep.jobs.ink_names import NamedSpots, for_page, named_spots
from printsep.jobs.job import listed
from printsep.jobs.options import options_of
from printsep.jobs.preflight.findings import Finding
from printsep.jobs.recipe import Recipe
from printsep.viewer import controls, plate_folder
from printsep.viewer.display import Display, Original
from printsep.viewer.live_job import LiveJob
from printsep.viewer.notes import collected, repeat
from printsep.viewer.row_cache import Watch, kept

PICTURE_ROOM = 200  # megabytes
_OF_THE_INPUT = ("page", "box", "input-dpi")


class Shown(NamedTuple):
    """A view under some flags."""

    display: Display
    flags: Flags  # with nothing left to choose
    facts: dict[str, object]  # for the page's controls
    original: Original | None = None
    margins: tuple[int, ...] = (0, 0, 0, 0)  # between the display's edges and the original's, from the left clockwise
    command: tuple[str, str, str, Flags] | None = None  # that does the same: its name, input, output and flags
    findings: Callable[[], list[Finding]] = list  # which take a while to make


class View:
    typed: Flags  # the flags that it starts with

    def shown(self, flags: Flags) -> Shown:
        raise NotImplementedError

    def rest(self) -> None:
        """Let go of what takes memory, while another tab is open."""

    def write(self, flags: Flags, folder: Path, progress: Progress) -> list[Path]:
        raise SettingError("there is nothing to write")

    def save(self, flags: Flags, folder: Path) -> list[Path]:
        raise SettingError("there is nothing to save")


class FinishedPlates(View):
    def __init__(self, path: Path, typed: Flags) -> None:
        with collected() as self._notes:
            self._jobs = plate_folder.jobs_in(path)
        self.typed = typed

    def shown(self, flags: Flags) -> Shown:
        repeat(self._notes)
        name, profile = str(flags.get("job", next(iter(self._jobs)))), str(flags.get("profile", DEFAULT_PRESS))
        if name not in self._jobs:
            raise SettingError(f"there is no job {name!r} in the folder")
        form = {"negative": bool(flags.get("negative")), "mirror": bool(flags.get("mirror"))}
        display = plate_folder.opened(self._jobs[name], profile, **form)
        values = {
            "job": name,
            "profile": profile if display.raster.inked and (display.raster.profile or "profile" in flags) else None,
            **form,
        }
        return Shown(display, flags, {"values": values, "jobs": list(self._jobs)})


class Document:
    """The file, and the page of it that was last asked for."""

    def __init__(self, path: Path, watch: Watch) -> None:
        self.path, self.pages, self._watch = path, page_count(path), watch
        self._key: Flags | None = None

    def turn_to(self, flags: Flags) -> None:
        key = Flags({"page": "1"} | {name: flags[name] for name in _OF_THE_INPUT if name in flags})
        if key != self._key:
            if not isinstance(key.pages(), int):
                raise SettingError(f"the viewer shows one page at a time, so --page is one number; not {key['page']}")
            with collected() as self._notes:
                self.raster = key.read(self.path, for_plates=True)
            self._key, self.original, self.live = key, Original(self.raster), LiveJob(self.raster, self._watch)
        repeat(self._notes)

    def rest(self) -> None:
        if self._key:
            self.live = LiveJob(self.raster, self._watch)

    def with_page(self, flags: Flags) -> Flags:
        """A command without one would take all pages."""
        return Flags({"page": "1"} | flags) if self.pages > 1 else flags

    def name(self, flags: Flags) -> str:
        """Each page has its own, so that its files do not replace another's."""
        return str(flags.get("name", self.path.stem)) + (f"-p{flags.get('page', 1)}" if self.pages > 1 else "")


def _margins(source: Raster, recipe: Recipe, display: Display) -> tuple[int, ...]:
    """What made bleed and the marks add to each side."""
    marks, bleed = round(display.raster.pixels(recipe.marks.margin)) if recipe.marks else 0, (0, 0, 0, 0)
    if recipe.bleed:
        with without_warnings():
            sized = recipe.resample.apply(source) if recipe.resample else source
            left, top, right, bottom = recipe.bleed._frame(sized)
        bleed = -left, -top, right - sized.size[0], bottom - sized.size[1]
    return tuple(marks + side for side in bleed)


class PlatesOfImage(View):
    def __init__(self, source: Document, output: Path, typed: Flags) -> None:
        self._source, self._output, self._job_file = source, output, typed.path("save-job")
        self.typed = typed.without("save-job", *([] if "preview" in typed else ["slip"]))

    def _for_this_page(self, flags: Flags) -> Flags:
        return Flags(self._source.with_page(flags), name=self._source.name(flags)) if self._source.pages > 1 else flags

    def _file(self, flags: Flags, folder: Path, suffix: str) -> Path:
        return folder / names.unreserved(f"{names.safe(self._source.name(flags))}.{suffix}")

    def rest(self) -> None:
        self._source.rest()

    def shown(self, flags: Flags) -> Shown:
        source, choices = self._source, list[InkChoice]()
        job = checked_job(self._for_this_page(flags), [source.path], choices.append)
        for chosen in choices:
            warn(f"the chosen inks have a {chosen.stated_error()}; below 2 is hard to see")
            flags = Flags(flags.without("stock"), inks=chosen.as_flag())
        if job.only:
            warn(f"all inks are shown, but only {', '.join(listed(job.only, ()))} will be written")
        source.turn_to(flags)
        shown_job = replace(job, only=None)
        spots = named_spots(shown_job, [source.path]) if source.pages > 1 else NamedSpots([], set())
        shown_job = for_page(shown_job, source.raster, spots) or job
        display, recipe = source.live.display(shown_job), Recipe.of(job.pipeline)
        command = "plates", str(source.path), str(self._output), self._for_this_page(flags)
        facts: dict[str, object] = {"values": controls.of_plates(job, flags, display)}
        facts["contents"] = controls.inks_and_layers(source.raster, recipe)
        margins, findings = _margins(source.raster, recipe, display), partial(shown_job.preflight, source.raster)
        return Shown(display, flags, facts, source.original, margins, command, cache(findings))

    def write(self, flags: Flags, folder: Path, progress: Progress) -> list[Path]:
        if (preview := flags.path("preview")) and folder != self._output:
            flags = Flags(flags, preview=str(folder / preview.name))
        inputs, own = [self._source.path], self._for_this_page(flags)
        (outcome,) = run_plates(job := checked_job(own, inputs), own, inputs, folder, progress)
        if outcome.error:
            raise FileError(outcome.error)
        others = [self._file(flags, folder, "pdf") if outcome.plates and job.pdf else None, flags.path("preview")]
        return [*(plate.file for plate in outcome.plates), *filter(None, others)]

    def save(self, flags: Flags, folder: Path) -> list[Path]:
        path = self._job_file if self._job_file and folder == self._output else self._file(flags, folder, "toml")
        checked_job(Flags(self._for_this_page(flags) | {"save-job": str(path)}), [self._source.path])
        return [path]


class FewerColors(View):
    def __init__(self, source: Document, output: Path, typed: Flags, watch: Watch) -> None:
        self._source, self._output, self._watch = source, output, watch
        self.typed = Flags({name: typed[name] for name in (*_OF_THE_INPUT, "invert") if typed.get(name)}, colors="16")

    def _file(self, flags: Flags, folder: Path, suffix: str | bool) -> Path:
        return folder / f"{names.safe(self._source.name(flags))}-dithered.{suffix}"

    def _job(self, flags: Flags, folder: Path) -> tuple[str, PictureJob]:
        """With the command that runs it."""
        command = "quantize" if {"colors", "palette"} & set(flags) else "dither"
        own = (flags if flags.get("animate") else self._source.with_page(flags)).without("format")
        if others := own.without(*(option.name for option in options_of(command))):
            raise UnfitFlag(next(iter(others)), f"is no flag of printsep {command}")
        output = self._file(flags, folder, flags.get("format", "png"))
        return command, PictureJob.of(command, own, self._source.path, output)

    def shown(self, flags: Flags) -> Shown:
        self._source.turn_to(flags)
        command, job = self._job(flags, self._output)
        raster = job.still()
        facts: dict[str, object] = {
            "values": controls.of_picture(command, job),
            "palette": list(map(to_hex, Palette.from_image(raster))) if raster.kind == "indices" else [],
        }
        display = Display(kept(raster, PICTURE_ROOM, self._watch))
        same = command, str(job.source), str(job.output), job.flags
        return Shown(display, flags, facts, self._source.original, command=same)

    def write(self, flags: Flags, folder: Path, progress: Progress) -> list[Path]:
        _, job = self._job(flags, folder)
        job.write()
        return [job.output]

    def save(self, flags: Flags, folder: Path) -> list[Path]:
        path = self._file(flags, folder, "gpl")
        Staging([self._source.path]).check(path)
        Palette.from_image(self._job(flags, folder)[1].still()).save(path)
        return [path]
