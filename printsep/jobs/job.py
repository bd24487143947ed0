"""A job: what to do to an image, and which files to write."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any

from printsep.errors import StrPath
from printsep.filters.halftone import Halftone
from printsep.filters.pipeline import PerPlane, Pipeline
from printsep.io import proof
from printsep.io.callers import AnyImage, take
from printsep.io.plates import Plate, PlateFormat, Progress, job_name, stage_plates
from printsep.io.staging import Staging
from printsep.io.writing import file_format, stage_picture


@dataclass(frozen=True)
class Job:
    """A pipeline, and the form of its plates as in `write_plates`. `unscreened` leaves out its halftoning."""

    pipeline: Pipeline
    _: KW_ONLY
    compression: str = "group4"
    mirror: bool = False
    negative: bool = False
    unscreened: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.pipeline, Pipeline):
            object.__setattr__(self, "pipeline", Pipeline(self.pipeline))
        self._format()

    def _format(self) -> PlateFormat:
        return PlateFormat(self.compression, self.mirror, self.negative, self.unscreened)

    def run(
        self,
        img: AnyImage,
        folder: StrPath,
        name: str | None = None,
        *,
        dpi: float | None = None,
        preview: StrPath | None = None,
        keep: Iterable[StrPath] = (),
        progress: Progress | None = None,
        threads: int | None = None,
    ) -> list[Plate]:
        """Write all files of one image, together or not at all. The files in `keep` are never overwritten."""
        source = take(img, dpi=dpi).raster
        raster = (_without_halftoning(self.pipeline) if self.unscreened else self.pipeline).apply(source)
        name = job_name(source, name)
        with Staging([source.source, *keep]) as staging:
            if preview:
                file_format(preview, halftone=False)
                staging.check(preview)
            plates, _ = stage_plates(staging, raster, Path(folder), name, self._format(), progress=progress, threads=threads)
            if preview:
                stage_picture(staging, take(proof.preview(raster)).raster, Path(preview))
        return plates


def _without_halftoning(step: Any) -> Any:
    if isinstance(step, Pipeline):
        return Pipeline(*map(_without_halftoning, step.steps))
    if isinstance(step, PerPlane):
        own = {name: _without_halftoning(one) for name, one in step.steps.items()}
        return PerPlane(own, _without_halftoning(step.default))
    return Pipeline() if isinstance(step, Halftone) else step
