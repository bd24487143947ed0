"""Colour separation and halftoning. The names below are the public interface; the modules are not."""

import printsep.adapters.inks  # noqa: F401  (it supplies Raster.from_inks)
import printsep.filters as _filters
from printsep.adapters.preview import preview
from printsep.core.errors import FileError, ImageError, PrintsepError, PrintsepWarning, SettingError
from printsep.core.raster import Raster
from printsep.filters import *  # noqa: F403
from printsep.formats.palettes.palette import Palette
from printsep.formats.pdf.writer import write_pdf
from printsep.formats.plates.reader import read_plates
from printsep.formats.plates.writer import Plate, write_plates
from printsep.formats.reading import read
from printsep.formats.writing import write
from printsep.jobs.animation import animate
from printsep.jobs.batch import Outcome, run_batch
from printsep.jobs.chart import write_chart
from printsep.jobs.ink_choice import choose_inks
from printsep.jobs.job import Job
from printsep.jobs.preflight.findings import Finding
from printsep.jobs.profiling import ProfileReport, make_profile
from printsep.jobs.sheet_set import SheetReport
from printsep.readback.hiding import hide, reveal
from printsep.readback.identify import Identification, identify
from printsep.readback.quality import ciede2000, perceived_psnr, psnr
from printsep.readback.tree import Tree
from printsep.sheets.sheet import Sheet

__version__ = "0.3.0"

__all__ = [
    "FileError", "Finding", "Identification", "ImageError", "Job", "Outcome", "Palette", "Plate", "PrintsepError",
    "PrintsepWarning", "ProfileReport", "Raster", "SettingError", "Sheet", "SheetReport", "Tree", "animate",
    "choose_inks", "ciede2000", "hide", "identify", "make_profile", "perceived_psnr", "preview", "psnr", "read",
    "read_plates", "reveal", "run_batch", "write", "write_chart", "write_pdf", "write_plates",
]  # fmt: skip
__all__ += _filters.__all__
