"""Reducing a picture to a palette."""

from collections.abc import Callable, Collection
from dataclasses import KW_ONLY, dataclass
from typing import cast

import numpy as np

from printsep.adapters.callers import AnyImage, take
from printsep.color.spaces import LUMA
from printsep.core import settings
from printsep.core.errors import SettingError
from printsep.core.raster import Raster
from printsep.core.source_page import Coloring
from printsep.core.tones import Array, Rgb
from printsep.filters.base import BaseFilter, Traits
from printsep.filters.diffusion import ErrorDiffusion
from printsep.filters.halftone import Halftone
from printsep.filters.methods import method_filter
from printsep.filters.palette_dither import PaletteDither
from printsep.filters.threshold import Threshold
from printsep.formats.palettes.palette import MAX_COLORS, Palette, PaletteArgument, distinct_colors
from printsep.palette.choose import choose
from printsep.palette.matching import SPACES
from printsep.proof.pictures import as_picture
from printsep.proof.sampling import sample_of


@dataclass(frozen=True)
class Quantize(BaseFilter):
    """Give each pixel a palette colour, and spread the error in R, G and B.

    Args:
        palette: Anything that `Palette` takes, or a number of colours to choose from the image, from 1 to 256.
        dither: A halftoning filter, a method's name, or None for the nearest colour. By default it is Floyd-Steinberg.
        space: Where "nearest" is measured: "rgb" or "lab" (CIELAB). The default is CIELAB for chosen colours, unless
            the dither mixes them by a threshold, and otherwise RGB.
        linear: True mixes the tones in linear light, which suits displays. The default, False, suits print.
        keep: For a number of colours: a palette that they start with. By default all are chosen.

    >>> Quantize(["navy", "gold"], dither=None).indices(np.array([[0, 255]], np.uint8)).tolist()
    [[0, 1]]
    """

    palette: PaletteArgument | int
    dither: Halftone | str | None = ErrorDiffusion()  # noqa: RUF009
    _: KW_ONLY
    space: str | None = None
    linear: bool = False
    keep: PaletteArgument | None = None
    _traits = Traits(page_coloring=Coloring())

    def __post_init__(self) -> None:
        if isinstance(self.palette, int | np.integer):
            self._set(palette=settings.whole("the number of colours", self.palette, 1, MAX_COLORS))
        else:
            self._set(palette=Palette(self.palette))
        if self.keep is not None:
            self._set(keep=(keep := Palette(self.keep)))
            if not isinstance(self.palette, int) or len(keep) > self.palette:
                raise SettingError("keep goes with a number of colours to choose, and cannot hold more than that")
        if isinstance(self.dither, str):
            self._set(dither=None if self.dither.strip().lower() == "none" else method_filter(self.dither))
        if not isinstance(self.dither, Halftone | None):
            raise SettingError(
                f"dither must be one of our halftoning filters, a method's name or None, not {self.dither!r}"
            )
        if getattr(self.dither, "levels", 2) != 2:
            raise SettingError("the palette decides the levels, so the dither must not set them")
        if self.space is not None:
            self._set(space=settings.choice("space", self.space, SPACES))
        settings.switch("linear", self.linear)

    def indices(self, img: AnyImage, *, order: str = "rgb", dpi: float | None = None) -> Array:
        """The result as an H×W uint8 array of places in `palette_for(img)`.

        Args:
            img: A NumPy array, a cv2.UMat, a Pillow image or a Raster.
            order: The channel order of arrays, "rgb" (the default) or "bgr".
            dpi: The image's pixels per inch, from 1 to 100,000, as one number or as (across, down). By default it has
                its own.
        """
        raster, caller, _ = take(img, order, dpi)
        result = self._run(raster, caller)
        return result.gather(result.planes, np.uint8)

    def palette_for(self, img: AnyImage, *, order: str = "rgb") -> Palette:
        """The palette that this image gets. For steady video, choose one once and pass it to a new Quantize.

        Args:
            img: A NumPy array, a cv2.UMat, a Pillow image or a Raster.
            order: The channel order of arrays, "rgb" (the default) or "bgr".
        """
        return self._palette_of(as_picture(take(img, order).raster))[0]

    def _arguments(self) -> dict[str, object]:
        """A bundled palette goes by its name."""
        arguments = super()._arguments().items()
        return {name: (isinstance(value, Palette) and value._name()) or value for name, value in arguments}

    def _dither(self) -> Halftone | None:
        rounds = isinstance(self.dither, Threshold) and self.dither.threshold == Threshold.threshold
        return None if rounds else cast(Halftone | None, self.dither)

    def _palette_of(self, raster: Raster) -> tuple[Palette, bool]:
        colors = distinct_colors(raster, self.palette) if isinstance(self.palette, int) else None
        return self._palette(colors, lambda: sample_of(raster), has_alpha=bool(raster.alpha))

    def _palette(
        self, own: Collection[Rgb] | None, sample: Callable[[], Array], *, has_alpha: bool
    ) -> tuple[Palette, bool]:
        """The palette, and whether it holds every colour of the image. `own` has those, unless they are many."""
        if isinstance(self.palette, Palette):
            return self.palette, False
        kept, clear = (list(keep := Palette(self.keep)), keep.transparent) if self.keep else ([], ())
        opaque = [color for at, color in enumerate(kept) if at not in clear]
        # A see-through picture needs an entry for that.
        most = MAX_COLORS - (has_alpha and not clear)
        count = max(len(kept), min(cast(int, self.palette), most)) - len(clear)
        exact = own is not None and len(set(own) | set(opaque)) <= count
        if not exact:
            fixed = np.array(opaque, float).reshape(-1, 3)
            own = list(map(tuple, choose(sample(), count, fixed, for_dithering=bool(self._dither())).tolist()))
        found = sorted(set(own or ()) - set(opaque), key=lambda color: (LUMA @ color, color))
        return Palette([*kept, *found] or [(0, 0, 0)], transparent=clear), exact

    def _with(self, palette: Palette, is_exact: bool) -> PaletteDither:
        """What this filter does once its palette is settled, be that for one image or for all frames of a clip."""
        space = self.space or ("rgb" if palette is self.palette else "lab")
        linear = self.linear or getattr(self.dither, "linear", False)
        return PaletteDither(palette, self._dither(), space, linear, self.space == "lab", is_exact)

    def transform(self, raster: Raster) -> Raster:
        raster = as_picture(raster)
        return self._with(*self._palette_of(raster)).transform(raster)
