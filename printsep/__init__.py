"""Colour separation and halftoning. The names below are the public interface; the modules are not."""

from printsep.analysis.quality import ciede2000, perceived_psnr, psnr
from printsep.errors import FileError, ImageError, PrintsepError, PrintsepWarning, SettingError
from printsep.filters.base import Filter
from printsep.filters.diffusion import ErrorDiffusion
from printsep.filters.equalize import Equalize
from printsep.filters.ordered import Ordered, Pattern, Stochastic
from printsep.filters.pipeline import PerPlane, Pipeline
from printsep.filters.quantize import Quantize
from printsep.filters.resample import Resample
from printsep.filters.screen import Screen
from printsep.filters.search import DirectBinarySearch, InverseSquare
from printsep.filters.separate import ToBands, ToCMYK, ToGray
from printsep.filters.threshold import NoiseThreshold, Threshold
from printsep.io.palette import Palette
from printsep.io.plates import write_plates
from printsep.io.proof import preview
from printsep.io.reading import read
from printsep.io.writing import write
from printsep.raster import Raster

__version__ = "0.1.0"
