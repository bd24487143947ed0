"""Running `printsep plates`, for the command line and for the viewer."""

import logging
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from printsep.core import settings
from printsep.core.engine import using_threads
from printsep.core.errors import FileError, PrintsepError, without_warnings
from printsep.core.raster import Raster
from printsep.filters.separate import ToCMYK
from printsep.filters.spot import ToInks
from printsep.formats.plates.writer import Progress
from printsep.formats.reading import read
from printsep.formats.staging import Staging
from printsep.formats.writing import check_output
from printsep.jobs.batch import Outcome, planned, run_batch
from printsep.jobs.flags import Flags
from printsep.jobs.ink_choice import InkChoice
from printsep.jobs.ink_names import check_early
from printsep.jobs.job import Job
from printsep.jobs.plate_flags import job_from
from printsep.jobs.recipe import Recipe
from printsep.jobs.separation_flags import art_of
from printsep.trace.advice import kind_of_art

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
            yield read(task.input, page=task.page, box=flags.text("box"))
        except PrintsepError as error:
            errors.append(error)
    if len(errors) == len(tasks):
        raise errors[0]


def _files(inputs: Sequence[Path]) -> Iterator[Path]:
    with without_warnings():
        files = [task.input for task in planned(inputs, None, 1)]
    yield from files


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
    def run(self, img: Raster, *arguments, **options):  # type: ignore[no-untyped-def]
        plates = super().run(img, *arguments, **options)
        if advice := ADVICE.get(kind_of_art(img)):
            logging.getLogger("printsep").info("%s: %s", img.source, advice)
        return plates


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
