"""Runs one job on every page of many files, in this process or on an executor. A failure does not stop the rest."""

import functools
import gc
import itertools
import logging
import os
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from queue import SimpleQueue
from typing import NamedTuple

from printsep.adapters.callers import take
from printsep.core import FileError, PrintsepError, Raster, StrPath, settings, warn
from printsep.core.engine import using_threads
from printsep.core.errors import described
from printsep.core.paths import files_in, reachable
from printsep.filters.base import BaseFilter
from printsep.formats import names, tables
from printsep.formats.plates.writer import Plate, Progress
from printsep.formats.reading import BOXES, page_count, page_numbers, read_for_job
from printsep.jobs.ink_names import NamedSpots, for_page, named_spots
from printsep.jobs.job import Job
from printsep.jobs.outputs import Outputs, proof_of
from printsep.jobs.sheet_set import SheetReport
from printsep.sheets.sheet import Sheet

_NO_SUCH_INK = "has none of the inks that are to be written"
_ALSO_PICTURES = (".pdf", ".svg", ".svgz", ".ai", ".heic", ".heif", ".jxl")  # surely meant as input, readable or not


@dataclass(frozen=True)
class Outcome:
    """What became of one page of one input: its plates, or the error that stopped it.

    Args:
        input: The path of the file.
        page: The number of the page, from 1.
        name: The text that its plates' names start with.
        plates: A Plate for each file that was written; by default none.
        error: The text of the error, or by default None.
        sheets: A SheetReport for each side of each sheet; by default none. The pieces that share a set of sheets have
            one Outcome, with the input and the page of the first.
    """

    input: Path
    page: int
    name: str
    plates: tuple[Plate, ...] = ()
    error: str | None = None
    sheets: tuple[SheetReport, ...] = ()


class _Call(NamedTuple):
    """All that a worker needs to make the plates of one page."""

    job: Job
    task: Outcome
    folder: Path
    box: str | None
    dpi: float | None
    preview: Path | None
    slip: settings.Length | None
    threads: int | None
    keep: list[Path]  # the batch's inputs, which must not be overwritten
    spots: NamedSpots
    pieces: Sequence[tuple[Path, int]] = ()  # the files and pages of a set of sheets


def _images_in(folder: Path) -> list[Path]:
    files = [path for path in files_in(folder) if not path.name.startswith(".")]
    images = [path for path in files if tables.is_image(path) or path.suffix.lower() in _ALSO_PICTURES or _opens(path)]
    if not images:
        raise FileError(f"{folder}: is a folder with no images in it; name image files, or a folder that holds some")
    if others := [path.name for path in files if path not in images]:
        warn(f"{folder}: left out what is not an image: {', '.join(others)}")
    return images


def _opens(path: Path) -> bool:
    try:
        return page_count(path) > 0
    except PrintsepError:
        return False


def planned(inputs: Iterable[StrPath], name: str | None, page: int | str | Sequence[int] | None) -> Iterator[Outcome]:
    """Every page, under a name that no other has. What cannot be opened has its error already."""
    distinct, waiting = names.Distinct(), [Path(path) for path in inputs]
    while waiting:
        path = waiting.pop(0)
        try:
            if os.path.isdir(reachable(path)):
                waiting[:0] = _images_in(path)
                continue
            pages = [page] if isinstance(page, int) else page_numbers(page, page_count(path))
        except PrintsepError as error:
            yield Outcome(path, 1, path.stem, error=str(error))
            continue
        for number in pages:
            yield Outcome(path, number, distinct(name or path.stem, f"-p{number}" if len(pages) > 1 else ""))


def _in_sets(tasks: list[Outcome], sheet: Sheet, name: str | None) -> list[tuple[Outcome, list[Outcome]]]:
    """One task for each set of sheets, with its pieces. A set is of one file, unless its layout joins several."""
    is_joined, distinct, sets = sheet.layout in ("gang", "booklet") or sheet.sides == 2, names.Distinct(), []
    for _, group in itertools.groupby(tasks, lambda task: is_joined or task.input):
        pieces = list(group)
        failed = [piece for piece in pieces if piece.error]
        sets.append((failed[0] if failed else replace(pieces[0], name=distinct(name or pieces[0].input.stem)), pieces))
    return sets


def _on_sheets(call: _Call, progress: Progress | None) -> Outcome:
    def piece(path: Path, page: int) -> tuple[Raster, Job]:
        source = take(read_for_job(path, page, call.box), dpi=call.dpi, keep_spots=True).raster
        return source, for_page(replace(call.job, only=None), source, call.spots) or call.job

    pieces = [functools.partial(piece, *place) for place in call.pieces]
    outputs = Outputs(call.folder, call.preview, call.slip, call.keep, progress, call.threads)
    plates, sheets = call.job._run_sheets(pieces, call.spots.of_settings, call.task.name, outputs)
    return replace(call.task, plates=tuple(plates), sheets=tuple(sheets))


def _attempt(call: _Call, progress: Progress | None = None) -> Outcome:
    gc.collect(1)  # the last page is a web of closures, and the command line seldom collects
    task = call.task
    try:
        if call.pieces:
            return _on_sheets(call, progress)
        with using_threads(call.threads):
            source = read_for_job(task.input, task.page, call.box)
            if (job := for_page(call.job, source, call.spots)) is None:
                logging.getLogger("printsep").info("%s: %s", task.name, _NO_SUCH_INK)
                return task
            plates = job.run(
                source,
                call.folder,
                task.name,
                dpi=call.dpi,
                preview=call.preview,
                slip=call.slip,
                keep=call.keep,
                progress=progress,
                threads=call.threads,
            )
        return replace(task, plates=tuple(plates))
    except Exception as error:  # whatever it is, the other images still get their turn
        return _failed(task, error, (path for path, _ in call.pieces))


def _failed(task: Outcome, error: BaseException, others: Iterable[Path] = ()) -> Outcome:
    text = described(error)
    names_one = any(str(path) in text for path in (task.input, *others))
    return replace(task, error=text if names_one else f"{task.input}: {text}")


def _failed_if_empty(tasks: list[Outcome]) -> list[Outcome]:
    """Some pages may lack the inks that are to be written, but not all."""
    is_empty = not any(task.plates or task.error for task in tasks)
    return [_failed(task, PrintsepError(_NO_SUCH_INK)) for task in tasks] if is_empty else tasks


def _attempt_anew(token: str, call: _Call) -> Outcome:
    """Dask answers a call that it has seen before from memory, and no two calls have the same token."""
    return _attempt(call)


def _spread(executor: Executor, calls: dict[int, _Call]) -> Generator[tuple[int, Outcome], None, None]:
    """Each call's key and its outcome, in the order in which they end."""
    # as_completed would wait for ever on a future that was cancelled while its executor shut down.
    ended: SimpleQueue[Future[Outcome]] = SimpleQueue()
    keys: dict[Future[Outcome], int] = {}
    try:
        for key, call in calls.items():
            try:
                future = executor.submit(_attempt_anew, os.urandom(16).hex(), call)
            except RuntimeError as error:  # the executor is broken or shut down
                yield key, _failed(call.task, error)
            else:
                keys[future] = key
                future.add_done_callback(ended.put)
        for _ in keys:
            future = ended.get()
            try:
                outcome = future.result()
            except CancelledError:
                outcome = _failed(calls[keys[future]].task, PrintsepError("was cancelled before its plates were made"))
            except Exception as error:  # a worker that died
                outcome = _failed(calls[keys[future]].task, error)
            yield keys[future], outcome
    finally:
        for future in keys:
            future.cancel()


def _outcomes(
    calls: dict[int, _Call], executor: Executor | None, report: Progress
) -> Generator[tuple[int, Outcome], None, None]:
    if executor is None:
        for done, (key, call) in enumerate(calls.items()):
            yield key, _attempt(call, lambda part: report((done + part) / len(calls)))  # noqa: B023
        return
    with closing(_spread(executor, calls)) as outcomes:
        for done, outcome in enumerate(outcomes, 1):
            yield outcome
            report(done / len(calls))


def run_batch(
    job: Job | BaseFilter,
    inputs: StrPath | Iterable[StrPath],
    folder: StrPath,
    *,
    executor: Executor | None = None,
    name: str | None = None,
    page: int | str | Sequence[int] | None = None,
    box: str | None = None,
    dpi: float | None = None,
    preview: StrPath | None = None,
    slip: settings.Length | None = None,
    progress: Progress | None = None,
    threads: int | None = None,
) -> list[Outcome]:
    """Make the plates of every page of some files. One that fails does not stop the rest.

    Returns an Outcome for each page, or for each set of sheets, in the order of the inputs. A setting may name a spot
    ink that only some of the pages have.

    Args:
        job: A Job, or a filter that makes plates.
        inputs: One path or several, of files or of folders.
        folder: The path of a folder for the files. It is made if it is missing.
        executor: A concurrent.futures.Executor, whose workers must see the same paths. By default there is none.
        name: The text that the files' names start with; by default each input's name. It gets -p2 for a page, and -2 if
            it was met before.
        page: A number from 1, some numbers, or text such as "1,3-5". By default all pages are made.
        box: Which of a page's boxes: "media", "crop", "trim", or by default "bleed".
        dpi: The images' pixels per inch, from 1 to 100,000. By default each has its own.
        preview: The path of a picture file for a proof; by default none. Of several, each has its plates' name added.
        slip: How far out of register the proof is, as a length such as "0.2mm" or in pixels; by default not at all.
        progress: A function that is called with the share done, from 0 to 1. By default there is none.
        threads: The most threads to use, from 1 to 1,024; by default all cores, up to 16.
    """
    job = job if isinstance(job, Job) else Job(job)  # type: ignore[arg-type]
    page_numbers(page, 1)  # a bad range is no one file's fault
    box = None if box is None else settings.choice("box", box, BOXES)
    tasks = list(planned([inputs] if isinstance(inputs, str | os.PathLike) else inputs, name, page))
    located = (lambda path: Path(path).absolute()) if executor else Path  # workers may have another working folder
    files = list(dict.fromkeys(located(task.input) for task in tasks))
    spots, calls = named_spots(job, files), {}
    sets = _in_sets(tasks, job.sheet, name) if job.sheet else [(task, []) for task in tasks]
    tasks = [task for task, _ in sets]
    for place, (task, pieces) in enumerate(sets):
        if task.error is None:
            proof = proof_of(located(preview), task.name, len(tasks)) if preview else None
            own = replace(task, input=located(task.input))
            places = [(located(piece.input), piece.page) for piece in pieces]
            calls[place] = _Call(job, own, located(folder), box, dpi, proof, slip, threads, files, spots, places)
    with closing(_outcomes(calls, executor, progress or (lambda _: None))) as outcomes:
        for place, outcome in outcomes:
            tasks[place] = replace(outcome, input=tasks[place].input)
    return tasks if job.skip_blank else _failed_if_empty(tasks)
