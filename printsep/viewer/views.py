"""What a tab of the page is about: finished plates, the plates of an image, or that image in fewer colours."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from printsep.color.icc import DEFAULT_PRESS
from printsep.color.spaces import to_hex
from printsep.core.errors import SettingError, warn
from printsep.core.raster import Raster
from printsep.filters.pipeline import Pipeline
from printsep.formats import names
from printsep.formats.palettes.palette import Palette
from printsep.formats.plates.writer import Progress
from printsep.formats.reading import page_count, read
from printsep.formats.staging import Staging
from printsep.jobs.job import Job
from printsep.jobs.recipe import Stages
from printsep.viewer import controls, plate_folder
from printsep.viewer.display import Display
from printsep.viewer.flags import Flags, for_a_shell, words
from printsep.viewer.live_job import LiveJob
from printsep.viewer.notes import collected, repeat
from printsep.viewer.original import Original
from printsep.viewer.row_cache import Watch, kept

PICTURE_ROOM = 200  # megabytes
_OF_THE_INPUT = ("page", "box", "input-dpi", "invert")


class Commands(Protocol):
    """The command line, which lies above the viewer. Each method takes the words after "printsep"."""

    def job(self, line: list[str]) -> tuple[Job, str | None]:
        """That of a `plates` command, and its --inks if it had to choose them."""

    def picture(self, line: list[str]) -> Raster:
        """What a `dither` or `quantize` command would write."""

    def run(self, line: list[str], progress: Progress) -> list[Path]:
        """The files that it has written."""


class Shown(NamedTuple):
    """A view under some flags."""

    sheet: Display
    flags: Flags  # with nothing left to choose
    facts: dict[str, Any]  # for the page's controls
    original: Original | None = None
    margin: int = 0  # between the sheet's edge and the original's


class View:
    typed: Flags  # the flags that it starts with

    def shown(self, flags: Flags) -> Shown:
        raise NotImplementedError

    def rest(self) -> None:
        """Let go of what takes memory, while another tab is open."""

    def write(self, flags: Flags, progress: Progress) -> list[Path]:
        raise SettingError("there is nothing to write")

    def save(self, flags: Flags) -> list[Path]:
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
        sheet = plate_folder.opened(self._jobs[name], profile, **form)
        values = {"job": name, "profile": profile if sheet.raster.inked and sheet.raster.profile else None, **form}
        return Shown(sheet, flags, {"values": values, "jobs": list(self._jobs)})


class Document:
    """The file, and the page of it that was last asked for."""

    def __init__(self, path: Path, watch: Watch) -> None:
        self.path, self.pages, self._watch = path, page_count(path), watch
        self._key: tuple[Any, ...] | None = None

    def turn_to(self, flags: Flags) -> None:
        page, box, dpi = key = tuple(flags.get(name) for name in ("page", "box", "input-dpi"))
        if key != self._key:
            if page is not None and not str(page).isdecimal():
                raise SettingError(f"the viewer shows one page at a time, so --page is one number; not {page}")
            with collected() as self._notes:
                raster = read(self.path, page=int(page or 1), box=str(box) if box else None)
            self.raster: Raster = Pipeline().apply(raster, dpi=float(dpi)) if dpi else raster
            self._key, self.original, self.live = key, Original(self.raster), LiveJob(self.raster, self._watch)
        repeat(self._notes)

    def rest(self) -> None:
        if self._key:
            self.live = LiveJob(self.raster, self._watch)

    def with_page(self, flags: Flags) -> Flags:
        """A command without one would take all pages."""
        return {"page": "1", **flags} if self.pages > 1 else flags

    def name(self, flags: Flags) -> str:
        """Each page has its own, so that its files do not replace another's."""
        return str(flags.get("name", self.path.stem)) + (f"-p{flags.get('page', 1)}" if self.pages > 1 else "")


@dataclass
class PlatesOfImage(View):
    source: Document
    commands: Commands
    output: Path
    typed: Flags
    job_file: Path | None  # where the user wants it saved

    def _line(self, flags: Flags) -> list[str]:
        named = {"name": self.source.name(flags)} if self.source.pages > 1 else {}
        return words("plates", self.source.path, self.output, self.source.with_page(flags) | named)

    def _file(self, flags: Flags, suffix: str) -> Path:
        return self.output / names.unreserved(f"{names.safe(self.source.name(flags))}.{suffix}")

    def rest(self) -> None:
        self.source.rest()

    def shown(self, flags: Flags) -> Shown:
        job, chosen = self.commands.job(self._line(flags))
        if chosen:
            flags = {name: value for name, value in flags.items() if name != "stock"} | {"inks": chosen}
        if job.only:
            only = job.only if isinstance(job.only, str) else ", ".join(job.only)
            warn(f"all inks are shown, but only {only} will be written")
        self.source.turn_to(flags)
        sheet, marks = self.source.live.sheet(job), Stages(job.pipeline)["marks"]
        values = controls.of_job(job, sheet.facts()["inks"]) | {"page": flags.get("page", "1")}
        facts = {"values": values | {"preset": flags.get("preset", "")}, "command": for_a_shell(self._line(flags))}
        return Shown(
            sheet, flags, facts, self.source.original, round(sheet.raster.pixels(marks.margin)) if marks else 0
        )

    def write(self, flags: Flags, progress: Progress) -> list[Path]:
        files = self.commands.run(self._line(flags), progress)
        if files and self.commands.job(self._line(flags))[0].pdf:
            files.append(self._file(flags, "pdf"))
        return files + ([Path(str(flags["preview"]))] if "preview" in flags else [])

    def save(self, flags: Flags) -> list[Path]:
        path = self.job_file or self._file(flags, "toml")
        Staging([self.source.path]).check(path)
        self.commands.job(self._line(flags))[0].save(path)
        return [path]


class FewerColors(View):
    def __init__(self, source: Document, commands: Commands, output: Path, typed: Flags, watch: Watch) -> None:
        self._source, self._commands, self._output, self._watch = source, commands, output, watch
        self.typed = {name: value for name, value in typed.items() if name in _OF_THE_INPUT and value}
        self.typed["colors"] = "16"

    def _file(self, flags: Flags, suffix: str | bool) -> Path:
        return self._output / f"{names.safe(self._source.name(flags))}-dithered.{suffix}"

    def _line(self, flags: Flags) -> list[str]:
        command = "quantize" if {"colors", "palette"} & set(flags) else "dither"
        own: Flags = {
            name: value for name, value in self._source.with_page(flags).items() if name != "format" and value
        }
        return words(command, self._source.path, self._file(flags, flags.get("format", "png")), own)

    def shown(self, flags: Flags) -> Shown:
        self._source.turn_to(flags)
        raster = self._commands.picture(self._line(flags))
        facts = {
            "values": {"method": "floyd-steinberg", "format": "png", "page": "1"} | flags,
            "command": for_a_shell(self._line(flags)),
            "palette": list(map(to_hex, Palette.from_image(raster))) if raster.kind == "indices" else [],
        }
        return Shown(Display(kept(raster, PICTURE_ROOM, self._watch)), flags, facts, self._source.original)

    def write(self, flags: Flags, progress: Progress) -> list[Path]:
        return self._commands.run(self._line(flags), progress)

    def save(self, flags: Flags) -> list[Path]:
        path = self._file(flags, "gpl")
        Staging([self._source.path]).check(path)
        Palette.from_image(self._commands.picture(self._line(flags))).save(path)
        return [path]
