"""The base class of all filters, and what it does before and after a filter's own `transform`."""

import dataclasses
import sys
from collections.abc import Callable
from typing import Any, ClassVar, Literal, NamedTuple, Protocol, runtime_checkable

import numpy as np
from PIL import Image, ImageFilter

from printsep.adapters.callers import AnyImage, Caller, take
from printsep.adapters.pillow import from_filter_hook
from printsep.core import SOLID, Array, ImageError, Plane, Raster, Role, settings, steps
from printsep.core.errors import blaming, without_warnings
from printsep.core.finishing import with_finishing, without_finishing
from printsep.core.source_page import Coloring, Drawing
from printsep.filters.plug_ins import culprit_of
from printsep.ops import resize
from printsep.ops.alpha import chosen
from printsep.proof.pictures import in_srgb, merged


@runtime_checkable
class Filter(Protocol):
    """Anything with `apply(img)`. Ours also take `order` and `dpi`."""

    def apply(self, img: AnyImage) -> AnyImage:
        """Return the filtered image.

        Args:
            img: An image of a kind that the filter takes. In a Pipeline, that is a NumPy array.
        """


Step = Filter | Callable[[Array], AnyImage]
Change = Callable[[Step], Step | None]
"""Gives a step to put in another's place, or None to leave that out."""


class Traits(NamedTuple):
    """What a filter sees to by itself. `BaseFilter` does the rest for it."""

    takes_any_raster: bool = False  # or else palettes are expanded and profiles applied first
    keeps_ink_limit: bool = False  # or else the inks are brought back within it afterwards
    suits_any_size: bool = False  # it treats each pixel alike at any resolution, so a page can be drawn again after it
    page_coloring: Coloring | None = None  # the colours that a page is drawn in for it, if not its own
    # A picture's spot channels are merged into it, or stay beside it untouched, or are left to `transform`.
    spots: Literal["merged", "beside", "given"] = "merged"
    spares_finishing: bool = False  # whether finishing inks pass it untouched
    needs_square_pixels: bool = False  # if so, others are repeated for it until they are, and thinned out again after


TONES_ONLY = Traits(suits_any_size=True, spots="beside")
"""Of a filter that changes tones and moves no pixel."""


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

    _traits: ClassVar[Traits] = Traits()

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        if "__repr__" not in vars(cls):  # set here, since a dataclass would write its own over an inherited one
            cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def __post_init__(self) -> None:
        settings.check_arguments(self)

    def transform(self, raster: Raster) -> Raster:
        """The filter's work, which should only set things up: `raster.map` and `raster.scan` compute nothing yet.

        Args:
            raster: Inks, or light in sRGB.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method transform(raster)")

    def apply(self, img: AnyImage, *, order: str = "rgb", dpi: float | tuple[float, float] | None = None) -> AnyImage:
        """Filter an image. A picture comes back as the type that was given, and a separation as a Raster.

        Args:
            img: A NumPy array, a cv2.UMat, a Pillow image or a Raster.
            order: The channel order of arrays, "rgb" (the default) or "bgr".
            dpi: Pixels per inch from 1 to 100,000, as one number or as (across, down); by default the image's own.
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
        result = self._run(from_filter_hook(image, sys._getframe(1)), Caller()).expanded()
        if result.separated:
            raise ImageError(f"{self!r} gives a separation, which Image.filter cannot return; call apply(image)")
        # A copy, because Image.fromarray may only borrow the array's memory.
        return Image.fromarray(result.gather(result.with_alpha(), np.uint8)).im.copy()

    def __repr__(self) -> str:
        """A call that makes the same filter, with only the arguments that differ from their defaults."""
        shown = (f"{name}={value!r}" for name, value in self._arguments().items())
        return f"{type(self).__name__}({', '.join(shown)})"

    def _run(self, raster: Raster, caller: Caller) -> Raster:
        """`transform` as its traits ask. `caller` is for the filters that hand arrays to the caller's own steps."""
        if self._traits.page_coloring:
            raster = raster.recolored(self._traits.page_coloring)
        return _at_any_size(self, raster) if self._traits.suits_any_size else _on_pixels(self, raster)

    def _set(self, **fields: object) -> None:
        """For constructors: keep the checked form of arguments."""
        self.__dict__.update(fields)

    def _arguments(self) -> dict[str, object]:
        """The arguments that differ from their defaults, as a person would write them, for the repr and job files."""
        fields: list[dataclasses.Field[object]] = [*dataclasses.fields(self)] if dataclasses.is_dataclass(self) else []
        arguments = {}
        for field in sorted(fields, key=lambda field: bool(field.kw_only)):
            default = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
            if field.init and differs(getattr(self, field.name), default):
                arguments[field.name] = getattr(self, field.name)
        return arguments


def differs(value: object, default: object) -> bool:
    """Arrays, which a plug-in may take, compare element by element."""
    return isinstance(value, np.ndarray) or bool(value != default)


def _at_any_size(step: BaseFilter, raster: Raster) -> Raster:
    """The result of a page can still be drawn at another size, by running the filter on that drawing."""
    page, result = raster.source_page, _on_pixels(step, raster)
    if page is None:
        return result

    def render(drawing: Drawing) -> Raster:
        with without_warnings():
            return _at_any_size(step, page.render(drawing))

    return result.drawn_from(dataclasses.replace(page, render=render, can_recolor=False))


def _regridded(raster: Raster, dpi: tuple[float, ...]) -> Raster:
    width, height = (max(1, round(side)) for side in np.multiply(raster.size, dpi) / raster.known_dpi())
    return resize.resized(raster, (width, height), hard_edges=True).at_dpi((dpi[0], dpi[1]))


def _on_pixels(step: BaseFilter, raster: Raster) -> Raster:
    traits = step._traits
    artwork, finishing = without_finishing(raster) if traits.spares_finishing else (raster, None)
    if finishing:
        return with_finishing(_on_pixels(step, artwork), finishing)
    if traits.needs_square_pixels and raster.dpi and raster.dpi[0] != raster.dpi[1]:
        return _regridded(_on_pixels(step, _regridded(raster, (max(raster.dpi),) * 2)), raster.dpi)
    if raster.spots and traits.spots == "beside":
        return dataclasses.replace(_on_pixels(step, dataclasses.replace(raster, spots=None)), spots=raster.spots)
    raster = merged(raster) if traits.spots == "merged" else raster
    with blaming(culprit_of(step)):
        result = step.transform(raster if traits.takes_any_raster else in_srgb(raster))
    if not isinstance(result, Raster):
        raise ImageError(f"{type(step).__name__}.transform must return a Raster, not {type(result).__name__}")
    return with_registration(result if traits.keeps_ink_limit else result.held_to_limit())


def with_registration(raster: Raster) -> Raster:
    """A page's solid Registration stays solid on every plate, whatever a curve, a limit or a choke has done."""
    tints = raster.registration
    if tints is None or tints.size != raster.size or not raster.inked or raster.source_page:
        return raster
    marks = steps.cached(tints.to(np.uint16).map(lambda tones: tones == SOLID, bool))
    solid = Plane.blank(raster.size, np.uint16).inverted()

    def marked(plane: Plane, role: Role) -> Plane:
        if plane.screening and role is not Role.BASE:  # its tones were solid there, but a base follows others' dots
            return plane
        result = plane.map(np.logical_or, bool, marks) if plane.binary else chosen(marks, plane, solid)
        return result.screened_by(plane.screening)

    return raster.with_planes(marked(plane, ink.role) for plane, ink in zip(raster.planes, raster.inks, strict=True))


class Composite(BaseFilter):
    """A filter that is made of other steps."""

    def _with_each(self, change: Change) -> Step | None:
        """The same filter with each of its parts changed."""
        raise NotImplementedError

    def transform(self, raster: Raster) -> Raster:
        return self._run(raster, Caller())


def rewritten(step: Step, change: Change) -> Step | None:
    """The step with a change made to each of `all_steps`, from the innermost out."""
    whole = step._with_each(lambda part: rewritten(part, change)) if isinstance(step, Composite) else step
    return None if whole is None else change(whole)


def all_steps(step: Step) -> list[Step]:
    """A step and all steps within it, however deep they lie."""
    found: list[Step] = []
    rewritten(step, lambda one: found.append(one) or one)  # type: ignore[func-returns-value]
    return found
