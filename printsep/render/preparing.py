"""From a display list to the layers that draw it at one resolution."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from printsep.core import SOLID, Array
from printsep.render import compositing, display, filling, geometry, layers, shaders
from printsep.render.channels import UNTOUCHED, Channels, DevicePaint
from printsep.render.filling import Fills
from printsep.render.geometry import Matrix, Window, is_empty, is_flat, overlap, then, union
from printsep.render.outlines import Outline, outline
from printsep.render.shaders import Memo, Shader
from printsep.render.spaces import BLACK, Color

MAX_CELL_PIXELS = 4_000_000  # of a pattern's cell; a larger one is drawn more coarsely
SIMPLE_CLIP = 64  # edges
SMALL_CELL, ZOOM_OF_SMALL_CELLS = 16, 8  # pixels a side, and times


class _Flat(NamedTuple):
    outline: Outline
    tones: Array
    alpha: float
    clipping: layers.Clipping | None  # which is worked out as a mask
    clip: Outline | None  # which is simple enough for the loop itself


def _meet_the_backdrop(items: list[display.Item]) -> bool:
    return any(item.style.blend != display.NORMAL or item.style.overprint for item in display.all_items(items))


def can_be_opened(group: display.Group) -> bool:
    """Whether it is isolated, and that changes nothing but overprint, which then sees no ink below the group."""
    return group.isolated and all(item.style.blend == display.NORMAL for item in display.all_items(group.items))


def needs_no_canvas(group: display.Group) -> bool:
    """Whether painting its items straight on to what lies below gives the same."""
    return not (group.knockout or group.style.mixes or (group.isolated and _meet_the_backdrop(group.items)))


@dataclass(frozen=True)
class Preparation:
    channels: Channels
    device: Matrix  # from points to pixels
    window: Window
    images: Memo  # converted images, which serve every resolution
    memo: Memo = field(default_factory=Memo)

    def _clipping(self, clip: display.Clip | None) -> layers.Clipping:
        def made(inner: display.Clip, outer: layers.Clipping) -> layers.Clipping:
            own = outline(inner.shape, self.device)
            outlines = outer.outlines if own.is_rectangle else (*outer.outlines, own)
            return layers.Clipping(overlap(outer.window, own.window), outlines)

        chain = []
        while clip and not self.memo.has(clip):
            chain.append(clip)
            clip = clip.outer
        clipping = self.memo.get(clip, lambda: layers.Clipping(self.window, ()))
        for inner in reversed(chain):
            clipping = self.memo.get(inner, lambda: made(inner, clipping))  # noqa: B023
        return clipping

    def _masking(self, mask: display.SoftMask) -> layers.Masking:
        channels = self.channels.for_masks
        color = mask.backdrop or BLACK
        backdrop = (
            int(channels.device_paint(color.space, display.Style(), color).tones[0]) if mask.by_luminosity else None
        )
        stack = replace(self, channels=channels).stack(mask.items)
        return layers.Masking(self.window, stack, channels, backdrop, mask.transfer)

    def _blending(self, device_paint: DevicePaint, style: display.Style) -> layers.BlendSettings:
        clipping, mask = self._clipping(style.clip), style.mask
        masking = self.memo.get(mask, lambda: self._masking(mask)) if mask else None
        in_rgb = style.in_rgb and self.channels.beside_rgb
        return layers.BlendSettings(device_paint, style.alpha, clipping if clipping.outlines else None, masking, in_rgb)

    def _device_paint(self, mark: display.Mark) -> DevicePaint:
        paint, style = mark.paint, mark.style
        if isinstance(paint, display.Tiles):  # it leaves alone what all its marks do
            inner = [
                self._device_paint(item).tones
                for item in display.all_items(paint.items)
                if isinstance(item, display.Mark)
            ]
            touched = np.any([np.zeros(self.channels.count), *(tones != UNTOUCHED for tones in inner)], axis=0)
            return DevicePaint(np.where(touched, 0, UNTOUCHED).astype(np.int32), style.blend)
        color, space = paint if isinstance(paint, Color) else None, display.space_of(paint)
        overprint, mixes_inks = (style.overprint, style.zeros_overprint), style.mixes and not style.in_rgb
        key = self.channels, space, color, overprint, mixes_inks, style.intent, style.blend
        return self.images.get(key, lambda: self.channels.device_paint(space, style, color))

    def _of_tiles(self, tiles: display.Tiles) -> Shader:
        to_pixels = then(then(geometry.onto(tiles.cell), tiles.matrix), self.device)
        across, down = (min(side, MAX_CELL_PIXELS) for side in geometry.stretch(to_pixels))
        shrunk = min(1, math.sqrt(MAX_CELL_PIXELS / (across * down)))
        width, height = math.ceil(across * shrunk), math.ceil(down * shrunk)
        # Whole pixels would not give a small cell its tint, so it is drawn larger and averaged.
        zoom = ZOOM_OF_SMALL_CELLS if max(width, height) < SMALL_CELL else 1
        to_cell = then(geometry.inverse(geometry.onto(tiles.cell)), geometry.scaling(zoom * width, zoom * height))
        canvas = layers.Canvas.clear((0, 0, zoom * width, zoom * height), self.channels)
        Preparation(self.channels, to_cell, canvas.window, self.images).stack(tiles.items).paint(canvas)
        canvas.planes = shaders.reduced(canvas.planes, (width, height))
        compositing.lift(canvas.planes, layers.NO_PLANES)
        used = [channel for channel in range(self.channels.count) if canvas.planes[channel].any()]
        to_samples = then(geometry.inverse(to_pixels), geometry.scaling(width, height))
        sample = shaders.sampler(canvas.planes[[*used, -1]], to_samples, self.memo, smooth=False, repeats=True)

        def within(window: Window) -> tuple[Array, Array]:
            planes = sample(window)
            return planes, planes[-1]

        return Shader(tuple(used), within)

    def _shader(
        self, paint: display.PlacedImage | display.Gradient | display.Mesh | display.Tiles, intent: display.Intent
    ) -> Shader:
        if isinstance(paint, display.PlacedImage):
            key = paint.bitmap, self.channels, intent
            image = self.images.get(key, lambda: shaders.converted(paint.bitmap, self.channels, intent))
            return shaders.of_picture(paint, image, self.device, self.memo)
        if isinstance(paint, display.Tiles):
            return self._of_tiles(paint)
        if isinstance(paint, display.Mesh):
            return shaders.of_mesh(paint, self.channels, intent, self.device)
        return shaders.of_gradient(paint, self.channels, intent, self.device, self.images)

    def _painted(self, mark: display.Mark, own: Outline, device_paint: DevicePaint) -> layers.Painted:
        paint, style, shader, stencil = mark.paint, mark.style, None, None
        if not isinstance(paint, Color):
            shader = self.memo.get((id(paint), self.channels, style.intent), lambda: self._shader(paint, style.intent))
        if picture := mark.stencil:
            bits = self.images.get(picture.bitmap, lambda: picture.bitmap.load().planes[0][None])
            stencil = shaders.placed(bits, picture, self.device, self.memo, smooth=False)
        return layers.Painted(own.window, filling.solid(own), shader, stencil, self._blending(device_paint, style))

    def _mark(self, mark: display.Mark, knockout: bool) -> Iterator[layers.Layer | _Flat]:
        paint, style = mark.paint, mark.style
        own, clipping = outline(mark.shape, self.device), self._clipping(style.clip)
        own = own._replace(window=overlap(own.window, clipping.window))
        if is_empty(own.window) or (not isinstance(paint, Color) and is_flat(then(paint.matrix, self.device))):
            return
        tones, blend = device_paint = self._device_paint(mark)
        if tones.max() == UNTOUCHED:
            return
        if not isinstance(paint, Color) or blend != display.NORMAL or knockout or style.mask or mark.stencil:
            yield self._painted(mark, own, device_paint)
            return
        if style.in_rgb and self.channels.beside_rgb and style.alpha < 1:
            tones = np.r_[tones[:-1], SOLID]
        if len(clipping.outlines) == 1 and len(clipping.outlines[0].edges) <= SIMPLE_CLIP:
            yield _Flat(own, tones, style.alpha, None, clipping.outlines[0])
        else:
            yield _Flat(own, tones, style.alpha, clipping if clipping.outlines else None, None)

    def _needs_the_backdrop(self, group: display.Group) -> bool:
        """Inks that overprint leaves alone must not then blend with themselves, as Ghent's test 16.8 shows."""
        if group.style.blend != display.NORMAL and not group.blends_all_inks:
            return any(item.style.blend != display.NORMAL for item in display.all_items(group.items))
        return self.channels.coloring.overprint_black or _meet_the_backdrop(group.items)

    def _is_solid_black(self, item: display.Item) -> bool:
        if not isinstance(item, display.Mark) or not isinstance(item.paint, Color):
            return False
        return self.channels.is_solid_black(self._device_paint(item).tones.clip(0))

    def _group(self, group: display.Group, knockout: bool) -> Iterator[layers.Layer | _Flat]:
        wants_overprint = self.channels.coloring.overprint_black and can_be_opened(group)
        if wants_overprint and any(map(self._is_solid_black, display.all_items(group.items))):
            group = group._replace(isolated=False)
        separates = self.channels.beside_rgb and group.in_rgb and not group.style.in_rgb
        if not knockout and not separates and needs_no_canvas(group):
            yield from self._layers(group.items, knockout=False)
            return
        stack = self.stack(group.items, knockout=group.knockout)
        window = overlap(stack.window, self._clipping(group.style.clip).window)
        blending = self._blending(DevicePaint(np.zeros(self.channels.count, np.int32), group.style.blend), group.style)
        isolated = group.isolated or not self._needs_the_backdrop(group)
        if not is_empty(window):
            yield layers.Grouped(window, stack, blending, isolated, group.knockout, separates)

    def _layers(self, items: list[display.Item], knockout: bool) -> Iterator[layers.Layer | _Flat]:
        for item in items:
            yield from self._group(item, knockout) if isinstance(item, display.Group) else self._mark(item, knockout)

    def stack(self, items: list[display.Item], *, knockout: bool = False) -> layers.Stack:
        stacked: list[layers.Layer] = []
        runs = itertools.groupby(self._layers(items, knockout), lambda one: isinstance(one, _Flat) and one.clipping)
        for clipping, run in runs:
            if clipping is False:
                stacked.extend(run)  # type: ignore[arg-type]
                continue
            outlines, tones, alphas, _, clips = zip(*run, strict=True)
            window = union(one.window for one in outlines)
            stacked.append(layers.Flats(window, Fills.of(outlines, tones, alphas, clips), clipping))
        return layers.Stack(stacked)
