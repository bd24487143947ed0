"""What every filter is."""

import copy
import dataclasses
import sys
from collections.abc import Sequence
from typing import Any, ClassVar, Protocol, Self, runtime_checkable

import numpy as np
from PIL import Image, ImageFilter

from printsep.adapters.callers import AnyImage, Caller, take
from printsep.adapters.pillow import from_pillow
from printsep.core.errors import ImageError, without_warnings
from printsep.core.ink_limit import held_to_limit
from printsep.core.raster import Raster
from printsep.proof.pictures import in_srgb, merged


@runtime_checkable
class Filter(Protocol):
    """Anything with `apply(img)`. Ours also take `order` and `dpi`."""

    def apply(self, img: Any) -> Any:
        """Return the filtered image.

        Args:
            img: An image of a kind that the filter takes. In a Pipeline, that is a NumPy array.
        """


class BaseFilter(ImageFilter.MultibandFilter):
    """The base of our filters, and of yours: a frozen dataclass of its arguments, with a `transform`.

    It brings `apply` for every kind of image, `Image.filter`, a short repr, and the ink limit.

    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class Negative(BaseFilter):
    ...     def transform(self, raster):
    ...         return raster.map(np.invert)
    >>> Negative().apply(np.array([[0, 55]], np.uint8)).tolist()
    [[255, 200]]
    """

    _takes_any_raster: ClassVar[bool] = False  # whether `transform` deals with indices and embedded profiles itself
    _keeps_ink_limit: ClassVar[bool] = False  # whether it does so by its nature, which saves the engine a look
    _suits_any_size: ClassVar[bool] = False  # whether it treats each pixel alike at any resolution

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "__repr__" not in vars(cls):  # set here, since a dataclass would write its own over an inherited one
            cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def transform(self, raster: Raster) -> Raster:
        """The filter's work, which should only set things up: `raster.map` and `raster.scan` compute nothing yet.

        Args:
            raster: Inks, or light in sRGB.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method transform(raster)")

    def apply(self, img: AnyImage, *, order: str = "rgb", dpi: float | tuple[float, float] | None = None) -> Any:
        """Filter an image. A picture comes back as the type that was given, and a separation as a Raster.

        Args:
            img: A NumPy array, a cv2.UMat, a Pillow image or a Raster.
            order: The channel order of arrays, "rgb" (the default) or "bgr".
            dpi: The image's pixels per inch, from 1 to 100,000, as one number or as (across, down). By default it has
                its own.
        """
        raster, caller, give_back = take(img, order, dpi, keep_spots=True)
        return give_back(self._run(raster, caller))

    def filter(self, image: Any) -> Any:
        """Pillow's hook, so that `image.filter(one_of_ours)` works.

        Pillow hands over bare pixels and puts the old `info` on the result. So the filter sees no
        resolution or profile, and the result is L, LA, RGB or RGBA, like the image.
        A palette's transparency becomes alpha.

        Args:
            image: The pixels that Pillow hands over. Call `Image.filter`, and not this method.
        """
        picture = Image.Image()._new(image)
        # Which colour is clear is only in the `info` of the image whose method has called.
        owner = sys._getframe(1).f_locals.get("self")
        if isinstance(owner, Image.Image) and image.mode == "P" and "transparency" in owner.info:
            picture = owner.convert("RGBA")
        elif image.mode == "P":
            picture = Image.Image()._new(image.convert("RGBA" if image.getpalettemode() == "RGBA" else "RGB"))
        picture.info = {}
        result = self._run(from_pillow(picture), Caller()).expanded()
        if result.separated:
            raise ImageError(f"{self!r} gives a separation, which Image.filter cannot return; call apply(image)")
        # A copy, because Image.fromarray may only borrow the array's memory.
        return Image.fromarray(result.gather(result.with_alpha(), np.uint8)).im.copy()

    def __repr__(self) -> str:
        """A call that makes the same filter, with only the arguments that differ from their defaults."""
        shown = (f"{name}={value!r}" for name, value in self._plain_arguments().items())
        return f"{type(self).__name__}({', '.join(shown)})"

    def _transform_for(self, raster: Raster, caller: Caller) -> Raster:
        """For the filters that hand arrays to the caller's own steps."""
        return self.transform(raster)

    def _run(self, raster: Raster, caller: Caller) -> Raster:
        if raster.vector and self._suits_any_size:
            return self._run_on_page(self._page_as_wanted(raster), caller)
        return self._run_on_pixels(self._page_as_wanted(raster) if raster.vector else raster, caller)

    def _page_as_wanted(self, page: Raster) -> Raster:
        """For the filters that would have a page drawn in other colours."""
        return page

    def _run_on_page(self, page: Raster, caller: Caller) -> Raster:
        """The result can still be drawn at another size, by running this filter on that drawing."""
        vector, result = page.vector, self._run_on_pixels(page, caller)
        assert vector

        def draw(size: tuple[int, int]) -> Raster:
            with without_warnings():
                return self._run_on_page(vector.draw(size), caller)

        return result.drawn_by(vector._replace(draw=draw, draw_in=None))

    def _run_on_pixels(self, raster: Raster, caller: Caller) -> Raster:
        if raster.spots:
            return self._run_with_spots(dataclasses.replace(raster, spots=None), raster.spots, caller)
        result = self._transform_for(raster if self._takes_any_raster else in_srgb(raster), caller)
        if not isinstance(result, Raster):
            raise ImageError(f"{type(self).__name__}.transform must return a Raster, not {type(result).__name__}")
        return result if self._keeps_ink_limit else held_to_limit(result)

    def _run_with_spots(self, picture: Raster, spots: Raster, caller: Caller) -> Raster:
        """For a picture that has spot channels. A filter that can keep them says so here."""
        return self._run(merged(dataclasses.replace(picture, spots=spots)), caller)

    def _set(self, **fields: Any) -> None:
        """For constructors: keep the checked form of arguments."""
        self.__dict__.update(fields)

    def _before(self, screening: Sequence["BaseFilter"], dpi: float) -> "BaseFilter":
        """For a separation: itself as it suits the dots that some later steps will make."""
        return self

    def _informed(self, **fields: Any) -> Self:
        """A copy that is not checked again."""
        informed = copy.copy(self)
        informed._set(**fields)
        return informed

    def _arguments(self) -> dict[str, Any]:
        """The arguments that differ from their defaults, in the order of the constructor."""
        fields: tuple[dataclasses.Field[Any], ...] = dataclasses.fields(self) if dataclasses.is_dataclass(self) else ()
        arguments = {}
        for field in sorted(fields, key=lambda field: bool(field.kw_only)):
            default = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
            if field.init and differs(getattr(self, field.name), default):
                arguments[field.name] = getattr(self, field.name)
        return arguments

    def _plain_arguments(self) -> dict[str, Any]:
        """The same as a person would write them, for the repr and for job files."""
        return self._arguments()


class ToneFilter(BaseFilter):
    """A filter that moves no pixel, so that a picture's spot channels can stay beside it as they are."""

    _suits_any_size = True

    def _run_with_spots(self, picture: Raster, spots: Raster, caller: Caller) -> Raster:
        return dataclasses.replace(self._run(picture, caller), spots=spots)


def drawn_as_picture(page: Raster, spots: tuple[str, ...] = (), *, with_alpha: bool = False) -> Raster:
    """A page in sRGB, so that its RGB does not go by way of a press. Only these spot inks stay apart."""
    vector = page.vector
    if vector is None or vector.draw_in is None:
        return page
    from printsep.render.channels import Coloring

    return vector.draw_in(Coloring(spots=spots, with_alpha=with_alpha), page.size).at_dpi(page.dpi)


def differs(value: Any, default: Any) -> bool:
    """Arrays, which a plug-in may take, compare element by element."""
    return isinstance(value, np.ndarray) or bool(value != default)
