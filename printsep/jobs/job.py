"""A job: what to do to an image, and which plates and other files to write."""

import logging
from collections.abc import Collection, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

from printsep.adapters.callers import AnyImage, take
from printsep.core import Raster, SettingError, StrPath, bundled, settings, steps, warn
from printsep.core.engine import using_threads
from printsep.core.errors import without_warnings
from printsep.core.settings import checked, choice, switch
from printsep.filters.base import TONES_ONLY, BaseFilter
from printsep.filters.by_name import plane_named
from printsep.filters.halftone import Halftone
from printsep.filters.marks import Marks
from printsep.filters.pipeline import Pipeline, flat_steps, without
from printsep.formats import names
from printsep.formats.pdf.writer import assemble_pdf
from printsep.formats.plates.writer import Plate, PlateFormat, Progress, blank_inks, ink_names, job_name, stage_plates
from printsep.formats.staging import Staging
from printsep.formats.tables import is_file
from printsep.formats.text import found_in
from printsep.formats.writing import file_format, stage_proof
from printsep.jobs import job_files
from printsep.jobs.preflight.checks import check_angles, check_file, edited, findings_in
from printsep.jobs.preflight.findings import SEVERITIES, Finding
from printsep.jobs.recipe import Recipe, stage_of
from printsep.ops.alpha import flattened
from printsep.proof.pictures import merged, overprinted
from printsep.proof.soft_proof import Proof

_log = logging.getLogger("printsep")


def _checked_inks(_: str, inks: object) -> str | tuple[str, ...]:
    """Text stays whole, since only the image can tell whether a comma is part of a name."""
    if isinstance(inks, str) and inks.strip(", "):
        return inks
    if not settings.is_list(inks) or not len(inks) or not all(isinstance(ink, str) and ink.strip() for ink in inks):
        raise SettingError(f"only takes the names of one or more inks, not {inks!r}")
    return tuple(map(str, inks))


def listed(only: str | Sequence[str], inks: Collection[str]) -> list[str]:
    """Text is split at its commas, unless it is the name of one of these inks."""
    if not isinstance(only, str):
        return list(only)
    return [only] if only in inks else [name.strip() for name in only.split(",") if name.strip()]


def _unwanted_inks(raster: Raster, only: str | Sequence[str] | None) -> list[str]:
    """The inks that `only` does not name. A name that is no ink's is an error."""
    if only is None:
        return []
    inks, wanted = ink_names(raster), []
    for name in listed(only, inks):
        try:
            wanted.append(plane_named(name, inks))
        except SettingError:
            raise SettingError(f"has no ink {name!r}; its inks are {', '.join(inks)}") from None
    return [ink for ink in inks if ink not in wanted]


def _blank_inks(artwork: Raster, unwanted: Sequence[str], name: str) -> list[str]:
    """The wanted inks that have nothing to print."""
    wanted = [ink for ink in ink_names(artwork) if ink not in unwanted]
    found = blank_inks(artwork, wanted)
    if len(found) == len(wanted):
        warn(f"{name}: every plate is blank, so none is written")
    elif found:
        _log.info("%s: left out the blank plates: %s", name, ", ".join(found))
    return found


class _OnPaper(BaseFilter):
    """Plates hold no alpha, and a soft edge keeps whole dots only if it becomes a tint first."""

    _traits = TONES_ONLY._replace(takes_any_raster=True, keeps_ink_limit=True)

    def transform(self, raster: Raster) -> Raster:
        return flattened(raster)


@dataclass(frozen=True)
class Job:
    """A pipeline, and the form of its plates.

    Args:
        pipeline: The Pipeline, or the one filter, that turns an image into plates.
        compression: "group4" (the default), "lzw", "deflate" or "none".
        mirror: True flips left and right; by default False.
        negative: True swaps ink and paper; by default False.
        unscreened: True leaves out its halftoning and writes 8-bit greys; by default False.
        pdf: True also writes the plates as the pages of `<name>.pdf`; by default False.
        only: The inks whose plates are written, as a list of names or as text with commas. By default all are.
        skip_blank: True leaves out the plates that have no ink but their marks; by default False.
        fail_on: "serious" makes a serious finding of the preflight an error, so that no plate is written, and "minor"
            any finding. By default the serious ones get a warning.
    """

    pipeline: Pipeline
    _: KW_ONLY
    compression: str = "group4"
    mirror: bool = False
    negative: bool = False
    unscreened: bool = False
    pdf: bool = checked(False, switch)
    only: str | Sequence[str] | None = checked(None, _checked_inks)
    skip_blank: bool = checked(False, switch)
    fail_on: str | None = checked(None, choice, SEVERITIES)

    def __post_init__(self) -> None:
        if not isinstance(self.pipeline, Pipeline):
            object.__setattr__(self, "pipeline", Pipeline(self.pipeline))
        self._format()
        settings.check_arguments(self)

    @classmethod
    def load(cls, preset: StrPath) -> "Job":
        """A job that was stored.

        Args:
            preset: A name from `printsep list presets`, or the path of a job file.
        """
        presets = bundled("presets", ".toml")
        path = Path(preset) if is_file(preset, presets) else presets[choice("preset", preset, presets)]
        pipeline, output = job_files.read_job(path)
        with found_in(path):
            return cls(pipeline, **output)  # type: ignore[arg-type]

    def save(self, path: StrPath) -> None:
        """Write a job file. The pipeline may hold only our filters and those of installed plug-ins.

        Args:
            path: The path of the file, which is TOML.
        """
        output = {key: getattr(self, key) for key in job_files.OUTPUT_KEYS if getattr(self, key) != getattr(Job, key)}
        text = job_files.job_text(self.pipeline, output, Path(path).parent)
        with Staging() as staging:
            staging.open(path).write(text.encode(errors="replace"))

    def _format(self) -> PlateFormat:
        return PlateFormat(self.compression, self.mirror, self.negative, self.unscreened)

    def _after(self, source: Raster) -> None:
        """For a subclass that has more to do once an image's files are written."""

    def _pipeline_for(self, source: Raster) -> Pipeline:
        steps = flat_steps(without(Halftone, self.pipeline) if self.unscreened else self.pipeline)
        if source.alpha and "halftone" in (stages := list(map(stage_of, steps))):
            steps.insert(stages.index("halftone"), _OnPaper())
        return Pipeline(*steps)

    def _as_checked(self) -> Pipeline:
        """Whoever screens unscreened plates has a ruling of their own, unless the job states one."""
        screen = Recipe.of(self.pipeline).halftone
        return (
            without(Halftone, self.pipeline) if self.unscreened and not getattr(screen, "lpi", None) else self.pipeline
        )

    def preflight(self, img: AnyImage, *, dpi: float | None = None) -> list[Finding]:
        """What will go wrong on press if this job plates a page or an image, with the serious findings first.

        Args:
            img: A NumPy array, a cv2.UMat, a Pillow image or a Raster.
            dpi: Pixels per inch from 1 to 100,000, as one number or as (across, down); by default the image's own.
        """
        source, _ = edited(take(img, dpi=dpi, keep_spots=True).raster, self.pipeline)
        return findings_in(source, self._as_checked())

    def run(
        self,
        img: AnyImage,
        folder: StrPath,
        name: str | None = None,
        *,
        dpi: float | None = None,
        preview: StrPath | None = None,
        slip: settings.Length | None = None,
        keep: Iterable[StrPath] = (),
        progress: Progress | None = None,
        threads: int | None = None,
    ) -> list[Plate]:
        """Write all files of one image, together or not at all, and return a Plate for each ink.

        Args:
            img: A NumPy array, a cv2.UMat, a Pillow image or a Raster.
            folder: The path of a folder for the files. It is made if it is missing.
            name: The text that the files' names start with; by default the name of the input file, or "plate".
            dpi: Pixels per inch from 1 to 100,000, as one number or as (across, down); by default the image's own.
            preview: The path of a picture file for a proof. By default none is written.
            slip: How far out of register the proof is, as a length such as "0.2mm" or in pixels; by default not at all.
            keep: The paths of files that must not be overwritten. By default that is only the input.
            progress: A function that is called with the share done, from 0 to 1. By default there is none.
            threads: The most threads to use, from 1 to 1,024; by default all cores, up to 16.
        """
        if slip is not None and not preview:
            warn("slip can have no effect without a preview; it never moves the plates")
        source, caller, _ = take(img, dpi=dpi, keep_spots=True)
        name = job_name(source, name)
        with using_threads(threads):
            source, pipeline = edited(source, self._pipeline_for(source))
            raster, proof = merged(pipeline._run(source, caller)), None
            check_file(source, self._as_checked(), self.fail_on)
            check_angles(raster)
            unwanted, blank = _unwanted_inks(raster, self.only), []
            if self.skip_blank:
                unmarked = without(Marks, pipeline)
                with without_warnings():
                    artwork = raster if unmarked == pipeline else overprinted(unmarked._run(source, caller))
                blank = _blank_inks(artwork, unwanted, name)
            with Staging([source.source, *keep]) as staging:
                if preview:
                    file_format(preview, halftone=False)
                    staging.check(preview)
                    raster = raster.with_every_plane(steps.cached)  # the proof reads the plates' own pixels
                    proof = Proof(raster, slip=slip)
                plates, strips = stage_plates(
                    staging, raster, Path(folder), name, self._format(), unwanted=unwanted, blank=blank,
                    progress=progress, beside=proof.follow if proof else None, threads=threads,
                )  # fmt: skip
                pdf = Path(folder, names.unreserved(f"{names.safe(name)}.pdf"))
                if self.pdf and strips:
                    assemble_pdf(staging.open(pdf), strips, name)
                elif self.pdf and pdf.exists():
                    warn(f"{pdf}: is of an earlier job, not part of this one")
                if preview and proof:
                    if not plates:
                        proof.take_in_all()
                    stage_proof(staging, proof.picture(), Path(preview))
        self._after(source)
        return plates
