"""What the page's tabs share, and two of them: finished plates, and an image in fewer colours."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from printsep.color.icc import DEFAULT_PRESS
from printsep.color.spaces import to_hex
from printsep.core import SettingError
from printsep.filters import Fit, Pad, Pipeline, Rotate
from printsep.formats import names
from printsep.formats.palettes.palette import Palette
from printsep.formats.plates.writer import Progress
from printsep.formats.reading import page_count
from printsep.formats.staging import Staging
from printsep.jobs.commands import PictureJob
from printsep.jobs.flags import Flags, UnfitFlag
from printsep.jobs.options import options_of
from printsep.viewer import controls, plate_folder
from printsep.viewer.display import Display, Original
from printsep.viewer.live_job import LiveJob
from printsep.viewer.notes import collected, repeat
from printsep.viewer.places import Located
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
    findings: Callable[[], Located] = list  # which take a while to make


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
        self.path, self.pages, self.watch = path, page_count(path), watch
        self._key: Flags | None = None

    def turn_to(self, flags: Flags) -> None:
        key = Flags({"page": "1"} | {name: flags[name] for name in _OF_THE_INPUT if name in flags})
        if key != self._key:
            if not isinstance(key.pages(), int):
                raise SettingError(f"the viewer shows one page at a time, so --page is one number; not {key['page']}")
            with collected() as self._notes:
                self.raster = key.read(self.path, for_plates=True)
            self._key, self.original, self.live = key, Original(self.raster), LiveJob(self.raster, self.watch)
        repeat(self._notes)

    def rest(self) -> None:
        if self._key:
            self.live = LiveJob(self.raster, self.watch)

    def with_page(self, flags: Flags) -> Flags:
        """A command without one would take all pages."""
        return Flags({"page": "1"} | flags) if self.pages > 1 else flags

    def name(self, flags: Flags) -> str:
        """Each page has its own, so that its files do not replace another's."""
        return str(flags.get("name", self.path.stem)) + (f"-p{flags.get('page', 1)}" if self.pages > 1 else "")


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
        moves = [step for step in (*job.steps, *job.border) if isinstance(step, Rotate | Fit | Pad)]
        original = Original(Pipeline(*moves).apply(self._source.raster)) if moves else self._source.original
        return Shown(display, flags, facts, original, command=same)

    def write(self, flags: Flags, folder: Path, progress: Progress) -> list[Path]:
        _, job = self._job(flags, folder)
        job.write()
        return [job.output]

    def save(self, flags: Flags, folder: Path) -> list[Path]:
        path = self._file(flags, folder, "gpl")
        Staging([self._source.path]).check(path)
        Palette.from_image(self._job(flags, folder)[1].still()).save(path)
        return [path]
