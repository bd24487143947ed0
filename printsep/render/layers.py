"""A display list that is ready for one resolution. Each layer paints itself on the canvas of any window."""

import functools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from printsep.core import SOLID, Array, look_up
from printsep.render import compositing, filling
from printsep.render.channels import Channels, DevicePaint
from printsep.render.compositing import ALPHAS
from printsep.render.display import NORMAL
from printsep.render.filling import Fills
from printsep.render.geometry import Window, is_empty, overlap, part, shape_of, union
from printsep.render.outlines import Outline
from printsep.render.shaders import Shader

NO_PLANES = np.empty((0, 1, 1), np.uint16)
_KEPT_MASKS = 8
_PIXELS_A_CALL = 20_000  # which take as long as setting the work up


@dataclass
class Canvas:
    planes: Array
    window: Window
    channels: Channels
    start: Array | None = None  # in a knockout group, what each layer is painted on
    _masks: dict["Mask", Array] = field(default_factory=dict)
    _spent: Counter["Mask"] = field(default_factory=Counter)  # pixels of each mask that were worked out so far

    @classmethod
    def clear(cls, window: Window, channels: Channels) -> "Canvas":
        return cls(np.zeros((channels.count + ALPHAS, *shape_of(window)), np.uint16), window, channels)

    def mask(self, mask: "Mask", window: Window) -> Array:
        """A clip or soft mask may serve many layers. Once they have cost as much, it is kept for the whole canvas."""
        whole = overlap(self.window, mask.window)
        if mask not in self._masks:
            self._spent[mask] += math.prod(shape_of(window)) + _PIXELS_A_CALL
            if self._spent[mask] < math.prod(shape_of(whole)):
                return mask.opacity(window)
            if len(self._masks) >= _KEPT_MASKS:
                del self._masks[next(iter(self._masks))]
            self._masks[mask] = mask.opacity(whole)
        return np.ascontiguousarray(part(self._masks[mask], whole, window))


class Mask(Protocol):
    """A clip or a soft mask."""

    window: Window

    def opacity(self, window: Window) -> Array: ...


class Layer(Protocol):
    window: Window

    def paint(self, canvas: Canvas) -> None: ...


@dataclass(eq=False)
class Clipping:
    window: Window
    outlines: tuple[Outline, ...]  # those that are more than the window

    @functools.cached_property
    def _fills(self) -> list[Fills]:
        return list(map(filling.solid, self.outlines))

    def opacity(self, window: Window) -> Array:
        inside = filling.coverage(self._fills[0], window)
        for other in self._fills[1:]:
            inside &= filling.coverage(other, window)
        return inside


class Stack:
    """Layers in order."""

    def __init__(self, layers: Sequence[Layer]) -> None:
        self._layers = layers
        self._windows = np.array([layer.window for layer in layers]).reshape(-1, 4).T.copy()
        self.window = union(layer.window for layer in layers)

    def without_bare_channels(self, count: int) -> tuple["Stack", list[int]]:
        """For painting on bare paper: a stack for only the channels that get ink, and those channels.

        They are known where all is flat colour, as on most pages of type.
        """
        flats = [layer for layer in self._layers if isinstance(layer, Flats)]
        if len(flats) < len(self._layers):
            return self, list(range(count))
        inked = [channel for channel in range(count) if any(one.fills.tones[:, channel].max() > 0 for one in flats)]
        fills = [one.fills._replace(tones=np.ascontiguousarray(one.fills.tones[:, inked])) for one in flats]
        return Stack([replace(one, fills=own) for one, own in zip(flats, fills, strict=True)]), inked

    def paint(self, canvas: Canvas) -> None:
        (left, top, right, bottom), (lefts, tops, rights, bottoms) = canvas.window, self._windows
        for place in np.flatnonzero((tops < bottom) & (bottoms > top) & (lefts < right) & (rights > left)).tolist():
            self._layers[place].paint(canvas)


@dataclass(eq=False)
class Masking:
    window: Window
    stack: Stack
    channels: Channels
    backdrop: int | None  # its tone, for a mask by luminosity
    transfer: Array | None

    def opacity(self, window: Window) -> Array:
        canvas = Canvas.clear(window, self.channels)
        if self.backdrop is not None:
            canvas.planes = np.full((1, *shape_of(window)), self.backdrop, np.uint16)
        self.stack.paint(canvas)
        values = canvas.planes[-1] if self.backdrop is None else ~canvas.planes[0]
        return values if self.transfer is None else look_up(self.transfer, values)


@dataclass(eq=False)
class Flats:
    """A run of shapes in flat colours, which one loop paints."""

    window: Window
    fills: Fills
    clipping: Clipping | None

    def paint(self, canvas: Canvas) -> None:
        clip = None
        if self.clipping:
            window, clip = overlap(self.window, canvas.window), np.zeros(shape_of(canvas.window), np.uint16)
            part(clip, canvas.window, window)[:] = canvas.mask(self.clipping, window)
        filling.fill(self.fills, canvas.planes, canvas.window, clip)


@dataclass(eq=False)
class BlendSettings:
    """How a shape or a group meets what lies below."""

    device_paint: DevicePaint
    alpha: float
    clipping: Clipping | None
    masking: Masking | None
    in_rgb: bool

    def lay(
        self, canvas: Canvas, window: Window, shape: Array, source: tuple[Sequence[int], Array, Array | None]
    ) -> None:
        """`shape` is used up. `source` is some channels, their planes, and an opacity or None."""
        (channels, planes, own_opacity), opacity = source, shape
        if self.clipping:
            opacity &= canvas.mask(self.clipping, window)
        if canvas.start is not None:
            start = part(canvas.start, canvas.window, window)
            np.copyto(part(canvas.planes, canvas.window, window), start, where=opacity > 0)
        if self.alpha < 1:
            compositing.fade_all(opacity, round(self.alpha * SOLID))
        for other in own_opacity, canvas.mask(self.masking, window) if self.masking else None:
            if other is not None:
                compositing.fade(opacity, other)
        places = np.full(len(self.device_paint.tones), -1, np.int32)
        places[list(channels)] = range(len(channels))
        corner = window[0] - canvas.window[0], window[1] - canvas.window[1]
        layout = canvas.channels.process, canvas.channels.visible
        paint = planes, places, self.device_paint.tones
        compositing.composite(canvas.planes, corner, paint, opacity, self.device_paint.blend, layout)
        if self.in_rgb:
            marks = canvas.planes[canvas.channels.count - 1]
            compositing.mark_mixed(marks, corner, opacity, self.device_paint.blend != NORMAL)


@dataclass(eq=False)
class Painted:
    """One shape with any paint."""

    window: Window
    fills: Fills
    shader: Shader | None
    stencil: Callable[[Window], Array] | None
    blending: BlendSettings

    def paint(self, canvas: Canvas) -> None:
        window = overlap(self.window, canvas.window)
        shape = filling.coverage(self.fills, window)
        if self.stencil:
            compositing.fade(shape, self.stencil(window)[0])
        source = (self.shader.channels, *self.shader.within(window)) if self.shader else ((), NO_PLANES, None)
        self.blending.lay(canvas, window, shape, source)


@dataclass(eq=False)
class Grouped:
    window: Window
    stack: Stack
    blending: BlendSettings
    isolated: bool
    knockout: bool
    separates: bool  # whether it mixes in RGB, and what it lies on does not

    def paint(self, canvas: Canvas) -> None:
        window, count = overlap(self.window, canvas.window), canvas.channels.count
        if is_empty(window):
            return
        own, backdrop = Canvas.clear(window, canvas.channels), NO_PLANES
        if not self.isolated:
            below = part(canvas.planes if canvas.start is None else canvas.start, canvas.window, window)
            own.planes[:count], own.planes[count] = below[:count], below[count] if len(below) > count else SOLID
            backdrop = own.planes.copy()
        if self.knockout:
            own.start = own.planes.copy()
        self.stack.paint(own)
        compositing.lift(own.planes, backdrop)
        if self.separates:
            compositing.separate_mixed(own.planes, canvas.channels.visible, canvas.channels.mixed_table)
        self.blending.lay(canvas, window, own.planes[-1], (range(count), own.planes, None))
