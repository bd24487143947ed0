"""Running `printsep plates`, `dither` and `quantize` from their flags, for the command line and for the viewer."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, cast

from printsep.core import Coloring, FileError, PrintsepError, Raster, SettingError, settings
from printsep.core.engine import using_threads
from printsep.core.errors import without_warnings
from printsep.filters import (
    ErrorDiffusion,
    Fit,
    Invert,
    Pad,
    Pipeline,
    Quantize,
    Resample,
    Rotate,
    ToCMYK,
    ToGray,
    ToInks,
)
from printsep.filters.base import Step
from printsep.formats.devices import PAGES, SUFFIXES, DeviceFormat, blank_index
from printsep.formats.palettes.palette import Palette
from printsep.formats.plates.writer import PlateFormat, Progress, job_name, stage_plates
from printsep.formats.reading import read_for_job
from printsep.formats.staging import Staging
from printsep.formats.writing import check_output, ready_for, stage_picture
from printsep.jobs.animation import Animation, stage_animation
from printsep.jobs.batch import Outcome, planned, run_batch
from printsep.jobs.flags import Flags, UnfitFlag, changed, halftone_step
from printsep.jobs.ink_choice import InkChoice
from printsep.jobs.ink_names import check_early
from printsep.jobs.job import Job
from printsep.jobs.plate_flags import art_of, job_from
from printsep.jobs.recipe import Recipe
from printsep.proof.pictures import as_picture, merged
from printsep.trace.flat import kind_of_art

MID_GRAY = (128, 128, 128)
ADVICE = {
    "flat": "looks like flat artwork; --art flat gives solid inks with smooth edges, and --art mixed does so in CMYK",
    "mixed": "seems to have type or line art; --art mixed keeps that sharp, and black type on one plate",
}


def _readable(inputs: Sequence[Path], flags: Flags) -> Iterator[Raster]:
    """The others fail in their turn, unless they are all."""
    errors, tasks = [], list(planned(inputs, None, flags.pages()))
    for task in tasks:
        try:
            if task.error:
                raise FileError(task.error)
            yield read_for_job(task.input, task.page, flags.text("box"))
        except PrintsepError as error:
            errors.append(error)
    if len(errors) == len(tasks):
        raise errors[0]


def _files(inputs: Sequence[Path]) -> Iterator[Path]:
    with without_warnings():
        tasks = list(planned(inputs, None, "1"))
    if tasks and all(task.error for task in tasks):
        raise FileError(str(tasks[0].error))
    yield from (task.input for task in tasks)


def checked_job(flags: Flags, inputs: Sequence[Path], tell: Callable[[InkChoice], None] | None = None) -> Job:
    """With everything refused that can be before any work. The job is saved if the flags ask for that."""
    flags.input_dpi()
    with using_threads(flags.whole("threads")):
        job = job_from(flags, (lambda: _readable(inputs, flags)) if inputs else None, tell)
        check_early(job, _files(inputs))
    if preview := flags.path("preview"):
        check_output(preview, inputs, halftone=False)
    if "slip" in flags:
        settings.length("slip", flags["slip"])
    if path := flags.path("save-job"):
        Staging(inputs).check(path)
        job.save(path)
    return job


class _AdvisingJob(Job):
    def _after(self, source: Raster) -> None:
        if advice := ADVICE.get(kind_of_art(source)):
            logging.getLogger("printsep").info("%s: %s", source.source, advice)


def run_plates(job: Job, flags: Flags, inputs: Sequence[Path], folder: Path, progress: Progress) -> list[Outcome]:
    """Unless the user has said what kind of art it is, an image that looks like another kind gets advice."""
    recipe = Recipe.of(job.pipeline)
    if "art" not in flags and art_of(recipe) == "photo" and isinstance(recipe.separation, ToCMYK | ToInks):
        job = _AdvisingJob(**vars(job))
    return run_batch(
        job,
        inputs,
        folder,
        name=flags.text("name"),
        page=flags.pages(),
        box=flags.text("box"),
        dpi=flags.input_dpi(),
        preview=flags.path("preview"),
        slip=flags.text("slip"),
        progress=progress,
        threads=flags.whole("threads"),
    )


def size_steps(flags: Flags) -> list[Step]:
    sizes = flags.arguments("resample")
    if list(sizes) == ["hard_edges"]:
        raise UnfitFlag("hard-edges", "goes with --dpi, --width or --height")
    return [Resample(**sizes)] if sizes else []  # type: ignore[arg-type]


def _fit_step(flags: Flags, flag: str) -> Fit:
    if others := [other for other in ("fit", "dpi", "width", "height") if other in flags and other != flag]:
        raise UnfitFlag(others[0], f"does not go with --{flag}, which gives the size")
    return changed(Fit(str(flags[flag]), crop=flag == "fill"), flags.arguments("resample"))


def _is_white_at_zero(step: Step | None) -> bool:
    """Whether the code 0 is the lighter colour of a palette, which may be yet to get its other one."""
    palette = _given_palette(step)
    if palette is None:
        return False
    codes = palette.codes or range(len(palette))
    lightest = blank_index(palette.colors if len(palette) > 1 else (*palette.colors, MID_GRAY), "white")
    return lightest < len(palette) and codes[lightest] == 0


def _given_palette(step: Step | None) -> Palette | None:
    given = isinstance(step, Quantize) and (step.keep if isinstance(step.palette, int) else step.palette)
    return given if isinstance(given, Palette) else None


def _usual_blank(flags: Flags, device: DeviceFormat, last: Step | None, output: Path) -> str | None:
    """In pages it is the colour of 0. A picture is inverted for a device whose 1 is black, and so is its blank."""
    if device.pack == PAGES:
        return "white" if _is_white_at_zero(last) else "black"
    return "black" if flags.get("invert") and ("fit" in flags or output.suffix.lower() in SUFFIXES) else None


def _dither(flags: Flags) -> Step | None:
    if "bits" in flags:
        if "levels" in flags:
            raise UnfitFlag("levels", "is not allowed with --bits")
        counts = (2 ** settings.whole("bits", bits, 1, 8) for bits in cast(tuple[int, ...], flags.value("bits")))
        flags = Flags(flags, levels=",".join(map(str, counts)))
    is_usual = {"levels": flags.value("levels") == (2,), "linear": not flags.get("linear")}  # which suits any method
    return halftone_step(flags.without(*filter(is_usual.get, is_usual)), ErrorDiffusion(), {})


def _quantize(flags: Flags) -> Quantize:
    palette, count = flags.text("palette"), flags.whole("colors")
    if (palette is None) == (count is None):
        raise SettingError("one of --palette and --colors is required, and not both")
    if "measured" in flags and palette is None:
        raise UnfitFlag("measured", "goes with --palette")
    if "keep" in flags and count is None:
        raise UnfitFlag("keep", "goes with a number of colours to choose, as --colors")
    if str(flags.get("method", "")).split(",")[-1].strip().lower() == "none":
        flags = Flags(flags, method="threshold")
    dither = halftone_step(flags.without(*flags.of_stage("quantize")), ErrorDiffusion(), {})
    step = Quantize(count or 0 if palette is None else Palette(palette, flags.text("measured")))
    return changed(step, {"dither": dither, **flags.arguments("quantize")})


class PictureJob(NamedTuple):
    """From one file to a picture in fewer colours, bytes for a device, or an animation."""

    source: Path
    output: Path
    flags: Flags
    steps: list[Step]  # of which the last is the dither
    device: DeviceFormat
    border: list[Pad]  # which comes after those

    @classmethod
    def of(cls, command: str, flags: Flags, source: Path, output: Path) -> "PictureJob":
        """With everything refused that can be before any work."""
        device = changed(DeviceFormat(), flags.arguments("device"))
        device.check(output)
        if not flags.get("animate"):
            check_output(output, [source])
        elif unused := [name for name in ("page", "box", "plates") if name in flags]:
            raise UnfitFlag(unused[0], "does not go with --animate")
        last = _quantize(flags) if command == "quantize" else _dither(flags)
        turn = [Rotate(**flags.arguments("rotate"))] if "rotate" in flags else []  # type: ignore[arg-type]
        if device.blank and not device.pads and "fit" not in flags:
            raise UnfitFlag("blank", "goes with --fit, or with a --pack of less than 8 bits")
        fit = next((_fit_step(flags, flag) for flag in ("fill", "fit") if flag in flags), None)
        sizing, blank = [fit] if fit else size_steps(flags), device.blank or _usual_blank(flags, device, last, output)
        steps = [*([ToGray()] if flags.get("gray") else []), *turn, *sizing, last or Pipeline()]
        return cls(source, output, flags, steps, replace(device, blank=blank), [Pad(fit.size, blank)] if fit else [])

    def still(self) -> Raster:
        raster = self.flags.read(self.source).recolored(Coloring())
        raster = merged(Invert().apply(raster) if self.flags.get("invert") else raster)
        palette = _given_palette(self.steps[-1])
        if not (palette and palette.transparent):  # such an entry stands for transparency in any format
            raster = ready_for(self.output, raster, self.device.blank or "white")
        return cast(
            Raster, Pipeline(*self.steps, *self.border).apply(raster if raster.source_page else as_picture(raster))
        )

    def _stage(self, staging: Staging) -> Raster | Animation:
        if self.flags.get("animate"):
            pipeline = Pipeline(*([Invert()] if self.flags.get("invert") else []), *self.steps, *self.border)
            return stage_animation(staging, pipeline, self.source, self.output, dpi=self.flags.input_dpi())
        stage_picture(staging, result := self.still(), self.output, self.device)
        return result

    def write(self) -> tuple[Raster | Animation, Palette | None]:
        """All files, together or not at all. Only `quantize` has a palette."""
        step, palette = self.steps[-1], None
        with Staging([self.source, *map(self.flags.text, ("palette", "matrix", "kernel"))]) as staging:
            result = self._stage(staging)
            if isinstance(step, Quantize) and isinstance(step.palette, Palette):
                palette = step.palette
            elif isinstance(step, Quantize):
                palette = Palette.from_image(result) if isinstance(result, Raster) else result.palette
            if palette and (path := self.flags.path("save-palette")):
                palette._stage(staging, path)
            if isinstance(result, Raster) and (folder := self.flags.path("plates")):
                stage_plates(staging, result, folder, job_name(result, None), PlateFormat())
        return result, palette
