"""The public filters, one module per family. A filter that is listed here is known to job files and to `printsep`."""

import sys

from printsep.filters.art import FlatArt, MixedArt
from printsep.filters.base import BaseFilter, Filter
from printsep.filters.bleed import AddBleed
from printsep.filters.curves import Curve, DotGain, Equalize, Invert
from printsep.filters.descreen import Descreen, Zoom
from printsep.filters.diffusion import DirectBinarySearch, ErrorDiffusion, InverseSquare
from printsep.filters.edit_inks import EditInks
from printsep.filters.fit import Fit, Pad
from printsep.filters.marks import Marks
from printsep.filters.ordered import NoiseThreshold, Ordered, Pattern, Stochastic, Threshold
from printsep.filters.page_edits import BlackType, IgnoreOverprint, MinLine, SelectLayers
from printsep.filters.pipeline import PerPlane, Pipeline, Streamed
from printsep.filters.profiled import DeviceLink, ToProfile
from printsep.filters.quantize import Quantize
from printsep.filters.resample import Resample, Rotate
from printsep.filters.scanned import RemoveScreen
from printsep.filters.screen import Hybrid, Screen
from printsep.filters.separate import ToBands, ToCMYK, ToGray
from printsep.filters.spot import ToInks
from printsep.filters.transfer import KnockOut, Transfer
from printsep.filters.trap_underbase import Trap, Underbase

__all__ = [
    "AddBleed", "BaseFilter", "BlackType", "Curve", "Descreen", "DeviceLink", "DirectBinarySearch", "DotGain",
    "EditInks", "Equalize", "ErrorDiffusion", "Filter", "Fit", "FlatArt", "Hybrid", "IgnoreOverprint", "InverseSquare",
    "Invert", "KnockOut", "Marks", "MinLine", "MixedArt", "NoiseThreshold", "Ordered", "Pad", "Pattern", "PerPlane",
    "Pipeline", "Quantize", "RemoveScreen", "Resample", "Rotate", "Screen", "SelectLayers", "Stochastic", "Streamed",
    "Threshold", "ToBands", "ToCMYK", "ToGray", "ToInks", "ToProfile", "Transfer", "Trap", "Underbase", "Zoom",
]  # fmt: skip

# A pickle names the module of its class, and those of version 0.2 name these too.
for _module in "equalize", "hybrid", "invert", "overlap", "search", "threshold":
    sys.modules[f"{__name__}.{_module}"] = sys.modules[__name__]
