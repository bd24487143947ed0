"""Colour separation and halftoning. The names below are the public interface; the modules are not."""

import printsep.adapters.inks  # noqa: F401  (it supplies Raster.from_inks)
from printsep.adapters.preview import preview
from printsep.core.errors import FileError, ImageError, PrintsepError, PrintsepWarning, SettingError
from printsep.core.raster import Raster
from printsep.filters.art import FlatArt, MixedArt
from printsep.filters.base import BaseFilter, Filter
from printsep.filters.curves import Curve, DotGain
from printsep.filters.descreen import Descreen, Zoom
from printsep.filters.diffusion import ErrorDiffusion
from printsep.filters.marks import Marks
from printsep.filters.ordered import Ordered, Pattern, Stochastic
from printsep.filters.per_plane import PerPlane
from printsep.filters.pipeline import Pipeline, Streamed
from printsep.filters.quantize import Quantize
from printsep.filters.resample import Resample
from printsep.filters.screen import Hybrid, Screen
from printsep.filters.search import DirectBinarySearch, InverseSquare
from printsep.filters.separate import ToBands, ToCMYK, ToGray
from printsep.filters.spot import ToInks
from printsep.filters.threshold import NoiseThreshold, Threshold
from printsep.filters.tonal import Equalize, Invert
from printsep.filters.transfer import KnockOut, Transfer
from printsep.filters.trap_underbase import Trap, Underbase
from printsep.formats.palettes.palette import Palette
from printsep.formats.pdf.writer import write_pdf
from printsep.formats.plates.reader import read_plates
from printsep.formats.plates.writer import Plate, write_plates
from printsep.formats.reading import read
from printsep.formats.writing import write
from printsep.jobs.animation import animate
from printsep.jobs.batch import Outcome, run_batch
from printsep.jobs.ink_choice import choose_inks
from printsep.jobs.job import Job
from printsep.readback.hiding import hide, reveal
from printsep.readback.identify import Identification, identify
from printsep.readback.quality import ciede2000, perceived_psnr, psnr
from printsep.readback.tree import Tree

__version__ = "0.2.0"

__all__ = [
    "BaseFilter",
    "Curve",
    "Descreen",
    "DirectBinarySearch",
    "DotGain",
    "Equalize",
    "ErrorDiffusion",
    "FileError",
    "Filter",
    "FlatArt",
    "Hybrid",
    "Identification",
    "ImageError",
    "InverseSquare",
    "Invert",
    "Job",
    "KnockOut",
    "Marks",
    "MixedArt",
    "NoiseThreshold",
    "Ordered",
    "Outcome",
    "Palette",
    "Pattern",
    "PerPlane",
    "Pipeline",
    "Plate",
    "PrintsepError",
    "PrintsepWarning",
    "Quantize",
    "Raster",
    "Resample",
    "Screen",
    "SettingError",
    "Stochastic",
    "Streamed",
    "Threshold",
    "ToBands",
    "ToCMYK",
    "ToGray",
    "ToInks",
    "Transfer",
    "Trap",
    "Tree",
    "Underbase",
    "Zoom",
    "animate",
    "choose_inks",
    "ciede2000",
    "hide",
    "identify",
    "perceived_psnr",
    "preview",
    "psnr",
    "read",
    "read_plates",
    "reveal",
    "run_batch",
    "write",
    "write_pdf",
    "write_plates",
]  # fmt: skip
