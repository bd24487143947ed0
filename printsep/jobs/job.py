"""A job: what to do to an image, and which plates and other files to write."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

from printsep.adapters.callers import AnyImage, take
from printsep.core import Raster, SettingError, StrPath, bundled, settings
from printsep.core.engine import using_threads
from printsep.core.errors import without_warnings
from printsep.core.settings import checked, choice, switch
from printsep.filters.base import TONES_ONLY, BaseFilter
from printsep.filters.by_name import plane_named
from printsep.filters.halftone import Halftone
from printsep.filters.marks import Marks
from printsep.filters.pipeline import Pipeline, flat_steps, without
from printsep.formats import names
from printsep.formats.plates.writer import Plate, PlateFormat, Progress, ink_names, job_name
from printsep.formats.staging import Staging
from printsep.formats.tables import is_file
from printsep.formats.text import found_in
from printsep.jobs import job_files
from printsep.jobs.outputs import Outputs, blank_plates
from printsep.jobs.preflight.checks import check_angles, check_file, edited, findings_in
from printsep.jobs.preflight.findings import SEVERITIES, Finding
from printsep.jobs.recipe import Recipe, stage_of
from printsep.jobs.sheet_set import LoadedPiece, SheetReport, SheetSet
from printsep.ops.alpha import flattened
from printsep.proof.pictures import merged, overprinted
from printsep.sheets.sheet import Sheet, checked_edge

Piece = Callable[[], tuple[Raster, "Job"]]
"""Reads a page or an image for a sheet, and gives the job as it applies to that."""


def _checked_inks(_: str, inks: object) -> str | tuple[str, ...]:
    """Text stays whole, since only the image can tell whether a comma is part of a name."""
    if isinstance(inks, str) and inks.strip(", "):
        return inks
    if not settings.is_list(inks) or not len(inks) or not all(isinstance(ink, str) and ink.strip() for ink in inks):
        raise SettingError(f"only takes the names of one or more inks, not {inks!r}")
    return tuple(map(str, inks))


def _checked_sheet(_: str, sheet: object) -> Sheet:
    return sheet if isinstance(sheet, Sheet) else Sheet(sheet)  # type: ignore[arg-type]


def listed(only: str | Sequence[str], inks: Collection[str]) -> list[str]:
    """Text is split at its commas, unless it is the name of one of these inks."""
    if not isinstance(only, str):
        return list(only)
    return [only] if only in inks else [name.strip() for name in only.split(",") if name.strip()]


def _unwanted_inks(inks: list[str], only: str | Sequence[str] | None) -> list[str]:
    """The inks that `only` does not name. A name that is no ink's is an error."""
    if only is None:
        return []
    wanted = []
    for name in listed(only, inks):
        try:
            wanted.append(plane_named(name, inks))
        except SettingError:
            raise SettingError(f"has no ink {name!r}; its inks are {', '.join(inks)}") from None
    return [ink for ink in inks if ink not in wanted]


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
        sheet: A Sheet, or its size as text, that the artwork is placed on. By default a plate has the artwork's size.
        edge: With a sheet: the length at its edges that cannot be printed, or four with commas for the left, top, right
            and bottom of an upright sheet. By default all of it can be.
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
    sheet: Sheet | None = checked(None, _checked_sheet)
    edge: str | None = checked(None, checked_edge)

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
        """Write all files of one image, together or not at all, and return a Plate for each ink of each sheet.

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
        source, caller, _ = take(img, dpi=dpi, keep_spots=True)
        name = job_name(source, name)
        outputs = Outputs(
            Path(folder), Path(preview) if preview else None, slip, [source.source, *keep], progress, threads
        )
        if self.sheet:
            return self._run_sheets([lambda: (source, self)], (), name, outputs)[0]
        with using_threads(threads):
            source, pipeline = edited(source, self._pipeline_for(source))
            raster = merged(pipeline._run(source, caller))
            check_file(source, self._as_checked(), self.fail_on)
            check_angles(raster)
            unwanted, blank = _unwanted_inks(ink_names(raster), self.only), []
            if self.skip_blank:
                unmarked = without(Marks, pipeline)
                with without_warnings():
                    artwork = raster if unmarked == pipeline else overprinted(unmarked._run(source, caller))
                blank = blank_plates(artwork, unwanted, name)
            with Staging(outputs.keep) as staging:
                plates = outputs.stage(
                    staging, raster, name, self._format(), pdf=self.pdf, unwanted=unwanted, blank=blank
                )
        self._after(source)
        return plates

    def _sheets(self, pieces: Sequence[Piece], *, checks: bool = True) -> SheetSet:
        def load(index: int, is_first_time: bool) -> LoadedPiece:
            given, job = pieces[index]()
            source, pipeline = edited(given, job._pipeline_for(given))
            if is_first_time and checks:
                check_file(source, job._as_checked(), self.fail_on)
                self._after(source)
            return LoadedPiece(source, pipeline)

        assert self.sheet
        pipeline = without(Halftone, self.pipeline) if self.unscreened else self.pipeline
        return SheetSet(self.sheet, self.edge, pipeline, load, len(pieces), mirror=self.mirror)

    def _run_sheets(
        self, pieces: Sequence[Piece], spots: Collection[str], name: str, outputs: Outputs
    ) -> tuple[list[Plate], list[SheetReport]]:
        """All sheets, together or not at all. The settings may name these `spots`, though no piece has them."""
        name, plates = names.safe(name, names.MAX_BYTES - len("-s1000a-front")), list[Plate]()
        with using_threads(outputs.threads), Staging(outputs.keep) as staging:
            sheets = self._sheets(pieces)
            unwanted = _unwanted_inks([*sheets.ink_names, *spots], self.only)
            reports = [sheets.report(side, name) for side in sheets.sides]
            outputs.point_out_other_sheets(name, [report.name for report in reports])

            def staged(place: int, own: str) -> list[Plate]:
                raster = sheets.unmarked(side := sheets.sides[place], spots)
                check_angles(raster)
                blank = blank_plates(raster, unwanted, own) if self.skip_blank else []
                raster, part = sheets.marked(raster, side, name), outputs.one_of(len(reports), place, name, own)
                return part.stage(staging, raster, own, self._format(), pdf=self.pdf, unwanted=unwanted, blank=blank)

            for place, report in enumerate(reports):
                plates += staged(place, report.name)
                staging.close_files()
        return plates, reports
