"""What every filter is."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Protocol, TypeVar, runtime_checkable

import numpy as np
from PIL import Image, ImageFilter

from printsep import settings
from printsep.errors import ImageError, SettingError
from printsep.io.callers import AnyImage, take
from printsep.io.pillow import from_pillow
from printsep.io.proof import in_srgb
from printsep.raster import Raster

T = TypeVar("T")


@runtime_checkable
class Filter(Protocol):
    """Anything with `apply(img)`. Ours also take `order` and `dpi`."""

    def apply(self, img: Any) -> Any: ...


class BaseFilter(ImageFilter.MultibandFilter):
    """Our filters are frozen dataclasses that check their fields and define `_transform`."""

    _reads_profile = False  # whether `_transform` deals with an embedded profile itself

    def _transform(self, raster: Raster) -> Raster:
        raise NotImplementedError

    def _run(self, raster: Raster) -> Raster:
        return self._transform(raster if self._reads_profile else in_srgb(raster))

    def apply(self, img: AnyImage, *, order: str = "rgb", dpi: float | tuple[float, float] | None = None) -> Any:
        """Filter a NumPy array, a cv2.UMat, a Pillow image or a Raster.

        A picture comes back as the type that was given, and a separation as a Raster. `order` is the
        channel order of arrays, "rgb" or "bgr". `dpi` is the image's resolution, in place of its own.
        """
        raster, give_back = take(img, order, dpi)
        return give_back(self._run(raster))

    def filter(self, image: Any) -> Any:
        """Pillow's hook, so that `image.filter(one_of_ours)` works.

        Pillow hands over bare pixels and puts the old `info` on the result. So the filter sees no
        resolution or profile, and the result is L, LA, RGB or RGBA, like the image.
        """
        pixels = image.convert("RGB") if image.mode == "P" else image
        result = self._run(from_pillow(Image.Image()._new(pixels)))
        if result.separated:
            raise ImageError(f"{self!r} gives a separation, which Image.filter cannot return; call apply(image)")
        # A copy, because Image.fromarray may only borrow the array's memory.
        return Image.fromarray(result.gather(result.with_alpha(), np.uint8)).im.copy()

    def _set(self, **fields: Any) -> None:
        """For constructors: keep the checked form of arguments."""
        self.__dict__.update(fields)

    def _arguments(self) -> dict[str, Any]:
        """The arguments that differ from their defaults."""
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return {field.name: getattr(self, field.name) for field in fields if getattr(self, field.name) != field.default}


class ByName(Mapping[str, T]):
    """Settings by plane name, in order. Unlike a dict it is immutable and can be hashed."""

    def __init__(self, items: Mapping[Any, Any], check: Callable[[Any], T]) -> None:
        if not items or not all(isinstance(name, str) and name.strip() for name in items):
            raise SettingError(f"expected settings by the names of planes, not {items!r}")
        self._items = {name: check(value) for name, value in items.items()}

    def __getitem__(self, name: str) -> T:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items))

    def __repr__(self) -> str:
        return repr(self._items)

    def matched(self, planes: Iterable[str]) -> dict[str, T]:
        """Keyed by the planes' own spelling. A name that is no plane's is an error, never ignored."""
        planes = list(planes)
        letters = {letter: name for letter, name in _LETTERS.items() if name in planes and letter not in planes}
        return {
            settings.choice("plane", letters.get(name.upper(), name), planes): value for name, value in self.items()
        }


_LETTERS = {"C": "Cyan", "M": "Magenta", "Y": "Yellow", "K": "Black", "R": "Red", "G": "Green", "B": "Blue"}
