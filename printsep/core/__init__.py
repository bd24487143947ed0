"""The raster, its planes and bands, and the engine that computes them. Read raster.py first.

The names below are those that most modules of other folders need, so they can be imported from here in one line.
"""

from printsep.core.channels import Pixels
from printsep.core.content import CMYK, GRAY, RGB, Indices, Ink, Inks, Light, Role
from printsep.core.data import DATA, bundled
from printsep.core.engine import Run
from printsep.core.errors import FileError, ImageError, PrintsepError, SettingError, StrPath, file_errors, warn
from printsep.core.plane import Plane, Screening, Size
from printsep.core.raster import ASSUMED_DPI, Raster
from printsep.core.source_page import Coloring
from printsep.core.tiles import Tile
from printsep.core.tones import SOLID, U16, U32, WHITE, Array, Color, F, Rgb, U, full_scale, look_up, rescale
