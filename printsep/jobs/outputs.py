"""Writing the files of one set of plates: the TIFFs, their PDF and their proof."""

import logging
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from printsep.core import Raster, StrPath, settings, steps, warn
from printsep.core.paths import files_in, identity, reachable
from printsep.formats import names
from printsep.formats.pdf.writer import assemble_pdf
from printsep.formats.plates.writer import Plate, PlateFormat, Progress, blank_inks, ink_names, stage_plates
from printsep.formats.staging import Staging
from printsep.formats.writing import file_format, stage_proof
from printsep.proof.soft_proof import Proof


def blank_plates(artwork: Raster, unwanted: Sequence[str], name: str) -> list[str]:
    """The wanted inks that have nothing to print."""
    wanted = [ink for ink in ink_names(artwork) if ink not in unwanted]
    found = blank_inks(artwork, wanted)
    if len(found) == len(wanted):
        warn(f"{name}: every plate is blank, so none is written")
    elif found:
        logging.getLogger("printsep").info("%s: left out the blank plates: %s", name, ", ".join(found))
    return found


def proof_of(preview: Path, name: str, count: int) -> Path:
    """Of several proofs, each has its plates' name added."""
    return preview.with_stem(f"{preview.stem}_{name}") if count > 1 else preview


@dataclass(frozen=True)
class Outputs:
    """Where the files go, and how the work is done. The fields are the arguments of `Job.run`."""

    folder: Path
    preview: Path | None
    slip: settings.Length | None
    keep: Sequence[StrPath | None]
    progress: Progress | None
    threads: int | None

    def __post_init__(self) -> None:
        if self.slip is not None and not self.preview:
            warn("slip can have no effect without a preview; it never moves the plates")

    def one_of(self, count: int, place: int, job: str, name: str) -> "Outputs":
        """For one of several sets of plates, which gets its share of the progress and a proof of its own name."""
        preview, whole = self.preview, self.progress
        if preview and count > 1:  # a batch has added the job's name, with which this one starts too
            preview = preview.with_stem(preview.stem.removesuffix(f"_{job}") or preview.stem)
        return replace(
            self,
            preview=preview and proof_of(preview, name, count),
            progress=whole and (lambda done: whole((place + done) / count)),
        )

    def stage(
        self,
        staging: Staging,
        raster: Raster,
        name: str,
        form: PlateFormat,
        *,
        pdf: bool,
        unwanted: Collection[str],
        blank: Collection[str],
    ) -> list[Plate]:
        proof = None
        if self.preview:
            file_format(self.preview, halftone=False)
            staging.check(self.preview)
            raster = raster.with_every_plane(steps.cached)  # the proof reads the plates' own pixels
            proof = Proof(raster, slip=self.slip)
        plates, strips = stage_plates(
            staging, raster, self.folder, name, form, unwanted=unwanted, blank=blank,
            progress=self.progress, beside=proof.follow if proof else None, threads=self.threads,
        )  # fmt: skip
        path = self.folder / names.unreserved(f"{names.safe(name)}.pdf")
        if pdf and strips:
            assemble_pdf(staging.open(path), strips, name)
        elif pdf and path.exists():
            warn(f"{path}: is of an earlier job, not part of this one")
        if self.preview and proof:
            if not plates:
                proof.take_in_all()
            stage_proof(staging, proof.picture(), self.preview)
        return plates

    def point_out_other_sheets(self, job: str, ours: Collection[str]) -> None:
        """Those of an earlier job of this name, which had more sheets or other sides."""
        pattern = re.escape(identity(job)) + "-s[0-9]+(a-front|b-back)?(?=_.*tif$)"
        files = files_in(self.folder) if reachable(self.folder).is_dir() else []
        found = {
            match[0]: path.name[: match.end()] for path in files if (match := re.match(pattern, identity(path.name)))
        }
        if stale := [name for key, name in found.items() if key not in map(identity, ours)]:
            warn(f"{self.folder}: still holds sheets of an earlier job, not part of this one: {', '.join(stale)}")
