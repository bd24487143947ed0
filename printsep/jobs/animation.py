"""One filter over all frames of a clip. A first pass looks at them, and a second writes them; neither keeps any."""

import itertools
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from printsep.adapters.arrays import from_array
from printsep.adapters.callers import AnyImage, Caller, take
from printsep.core import Array, Coloring, ImageError, Pixels, Plane, Raster, Rgb, SettingError, StrPath, settings, warn
from printsep.core.errors import without_warnings
from printsep.filters.halftone import Halftone
from printsep.filters.pipeline import PerPlane, Pipeline, Step, flat_steps
from printsep.filters.quantize import Quantize
from printsep.formats import animation
from printsep.formats.animation import AnimationHeader, AnimationWriter, TimedFrame
from printsep.formats.devices import has_set_colors, indexed, indices_of
from printsep.formats.palettes.palette import MAX_COLORS, Palette, distinct_colors
from printsep.formats.staging import Staging
from printsep.halftone.frame_coherence import in_patches, old_dots
from printsep.ops import resize
from printsep.proof.pictures import SAMPLE_PIXELS, as_picture, merged, sample_of

USUAL_DURATION, LONGEST_DURATION = 100, 600_000  # milliseconds
Frames = Callable[[], Iterator[TimedFrame]]


class Animation(NamedTuple):
    size: tuple[int, int]
    frames: int
    palette: Palette | None


@dataclass
class _Survey:
    """What the first pass has seen."""

    count: int = 0
    has_color: bool = False
    has_clear: bool = False
    has_translucent: bool = False
    colors: set[Rgb] | None = field(default_factory=set)  # until there are too many
    sample: Array = field(default_factory=lambda: np.empty((0, 3), np.uint8))
    thinned: int = 1  # the sample has one in this many of the pixels that were offered

    def look_at(self, picture: Raster) -> None:
        self.count += 1
        self.has_color |= len(picture.planes) > 1
        if picture.alpha:
            alpha = picture.gather([picture.alpha], np.uint8)
            self.has_clear |= bool(alpha.min() < 255)
            self.has_translucent |= bool(((alpha > 0) & (alpha < 255)).any())

    def look_at_colors(self, picture: Raster) -> None:
        if self.colors is not None:
            own = distinct_colors(picture)
            together = self.colors.union(own or ())
            self.colors = together if own is not None and len(together) <= MAX_COLORS else None
        generator = np.random.default_rng(self.count)
        offered = sample_of(picture)
        self.sample = np.concatenate([self.sample, offered[generator.random(len(offered)) * self.thinned < 1]])
        if len(self.sample) > 2 * SAMPLE_PIXELS:
            self.sample, self.thinned = self.sample[generator.random(len(self.sample)) < 0.5], 2 * self.thinned


def _around_the_dither(step: Step) -> tuple[Pipeline, Step, Pipeline]:
    steps = flat_steps(Pipeline(step))
    places = [place for place, one in enumerate(steps) if isinstance(one, Halftone | Quantize | PerPlane)]
    if not places:
        return Pipeline(), step, Pipeline()
    return Pipeline(*steps[: places[-1]]), steps[places[-1]], Pipeline(*steps[places[-1] + 1 :])


def _pixels(raster: Raster) -> Array:
    return np.atleast_3d(raster.gather(raster.with_alpha(), raster.tone_type))


def _settled(raster: Raster, pixels: Array) -> Raster:
    """The raster with these pixels, which are its planes and its alpha."""
    held = Pixels(pixels)
    planes = [held.plane(at).screened_by(plane.screening) for at, plane in enumerate(raster.planes)]
    return replace(raster.with_planes(planes), alpha=raster.alpha and held.plane(len(planes)))


def _colors(raster: Raster) -> Array:
    picture = raster.expanded()
    return np.atleast_3d(picture.gather(picture.planes, np.uint8))


class _Steady:
    """What stands still keeps its dots: each pixel that has never changed, and each patch that has not just now."""

    def __init__(self, dither: Step, caller: Caller) -> None:
        self._dither, self._caller = Pipeline(dither), caller
        self._last: tuple[Array, Array] | None = None  # the pixels that came in, and those that went out
        self._never_changed: Array = np.ones((1, 1), bool)

    def __call__(self, picture: Raster) -> Raster:
        pixels = _pixels(picture)
        result = self._dither._run(_settled(picture, pixels), self._caller)
        if result.separated:
            raise SettingError("an animation is made of pictures, and this filter gives plates")
        channels = len(picture.planes)
        is_visible = pixels[..., channels] > 0 if picture.alpha else np.ones(pixels.shape[:2], bool)
        seen, shown = np.dstack([pixels[..., :channels], is_visible]), _pixels(result).copy()
        if self._last and self._last[0].shape == seen.shape:
            (last_seen, before), is_unchanged = self._last, (seen == self._last[0]).all(2)
            self._never_changed = self._never_changed & is_unchanged
            is_still = self._never_changed | in_patches(is_unchanged)
            self._hold(result, shown, is_still, before, last_seen[..., -1] & is_visible)
        self._last = seen, shown
        return _settled(result, shown)

    @staticmethod
    def _hold(result: Raster, shown: Array, is_still: Array, before: Array, was_visible: Array) -> None:
        """Put old dots into `shown`. A pixel that was transparent has none."""
        masks = (resize.resized(from_array(mask > 0), result.size, hard_edges=True) for mask in (is_still, was_visible))
        is_still, was_visible = map(np.asarray, masks)
        opaque, own = replace(result, alpha=None), np.s_[..., : len(result.planes)]
        old = np.where(was_visible[..., None], before[own], shown[own])
        old_colors, fresh_colors = (_colors(_settled(opaque, dots)) for dots in (old, shown[own]))
        is_old = old_dots(old_colors, fresh_colors, is_still)
        np.copyto(shown[own], old, where=is_old[..., None])


def _kept_on_disk(images: Iterable[Raster], spool: IO[bytes]) -> Frames:
    """For frames that can be had only once."""
    dpis = []
    for image in images:
        np.save(spool, _pixels(as_picture(image)))
        dpis.append(image.dpi)

    def frames() -> Iterator[TimedFrame]:
        spool.seek(0)
        return (TimedFrame(from_array(np.load(spool), dpi=dpi)) for dpi in dpis)

    return frames


def _source(source: object, order: str, cleanup: ExitStack) -> Frames:
    if isinstance(source, str | os.PathLike):
        return lambda: animation.frames_of(Path(source))
    if not isinstance(source, Iterable) or isinstance(source, Raster):
        raise SettingError(f"the frames are a file, or some images; not {type(source).__name__}")
    if isinstance(source, np.ndarray) and (source.ndim < 3 or (source.ndim == 3 and source.shape[2] <= 4)):
        raise SettingError(f"an array of shape {source.shape} is one image; give a list of frames")
    if isinstance(source, Sequence | np.ndarray):
        return lambda: (TimedFrame(take(image, order).raster, _stated_duration(image)) for image in source)
    durations: list[float | None] = []

    def rasters() -> Iterator[Raster]:
        for image in source:
            yield take(image, order).raster
            durations.append(_stated_duration(image))

    kept = _kept_on_disk(rasters(), cleanup.enter_context(tempfile.TemporaryFile()))  # noqa: SIM115
    return lambda: (TimedFrame(frame.picture, duration) for frame, duration in zip(kept(), durations, strict=True))


def _stated_duration(image: AnyImage) -> float | None:
    return getattr(image, "info", {}).get("duration")


def _durations(duration: object, count: int) -> Iterable[float | None]:
    if duration is None:
        return itertools.repeat(None, count)
    if not settings.is_list(duration):
        return itertools.repeat(settings.number("duration", duration, 0, LONGEST_DURATION), count)
    if len(duration) != count:
        raise SettingError(f"{len(duration)} durations do not fit {count} frames")
    return [settings.number("duration", one, 0, LONGEST_DURATION) for one in duration]


def _clip(first: Raster, survey: _Survey, loop: int | None, kind: type[AnimationWriter], path: Path) -> AnimationHeader:
    found = indexed(first) if has_set_colors(first) else None
    clip = AnimationHeader(first.size, survey.count, loop, None, None, first.dpi)
    if survey.has_translucent and kind is animation.GifWriter:
        warn(f"{path}: GIF has no partial transparency, so it is rounded; PNG and WebP keep it")
    elif survey.has_translucent:
        found = None
    if found is None or not survey.has_clear:
        return clip._replace(colors=found and found.colors)
    if found.clear is not None:
        return clip._replace(colors=found.colors, clear=found.clear)
    colors = [*found.colors, found.colors[0]]
    return clip._replace(colors=colors if len(colors) <= MAX_COLORS else None, clear=len(found.colors))


def _frame(result: Raster, clip: AnimationHeader) -> Array:
    if result.size != clip.size:
        raise ImageError(f"all frames must have one size, not {clip.size} and {result.size}")
    if clip.colors:
        found = indexed(result)
        if found is None or found.colors != clip.colors[: len(found.colors)]:
            raise ImageError("the frames do not share a palette; end the steps with a dither or with Quantize")
        return indices_of(result, found._replace(clear=clip.clear))
    picture = result.expanded().in_rgb()
    pixels = picture.gather(picture.with_alpha(), np.uint8)
    return pixels if picture.alpha else np.pad(pixels, ((0, 0), (0, 0), (0, 1)), constant_values=255)


def _plays(loop: int | None, source: object) -> int | None:
    """As the writers take it: 0 is for ever, and None is once."""
    if loop is None:
        return animation.loop_of(Path(source)) if isinstance(source, str | os.PathLike) else 0
    return None if settings.whole("loop", loop, 0, 65535) == 1 else int(loop)


def _surveyed(frames: Iterable[TimedFrame], prepared: Callable[[TimedFrame], Raster], counts_colors: bool) -> _Survey:
    survey = _Survey()
    for frame in frames:
        with without_warnings() if survey.count else nullcontext():
            survey.look_at(picture := prepared(frame))
        if counts_colors:
            survey.look_at_colors(picture)
    if not survey.count:
        raise ImageError("an animation needs at least one frame")
    return survey


def stage_animation(
    staging: Staging,
    step: Step,
    source: StrPath | Iterable[AnyImage],
    path: Path,
    duration: float | Sequence[float] | None = None,
    loop: int | None = None,
    order: str = "rgb",
    dpi: float | None = None,
) -> Animation:
    kind, (before, dither, after), caller = animation.writer_for(path), _around_the_dither(step), Caller(order)
    staging.check(path)
    plays, palette = _plays(loop, source), None

    def prepared(frame: TimedFrame) -> Raster:
        return as_picture(merged(before._run(take(frame.picture.recolored(Coloring()), dpi=dpi).raster, caller)))

    with ExitStack() as cleanup:
        frames = _source(source, order, cleanup)
        survey = _surveyed(frames(), prepared, isinstance(dither, Quantize) and isinstance(dither.palette, int))
        if isinstance(dither, Quantize):
            palette, is_exact = dither._palette(survey.colors, lambda: survey.sample, has_alpha=survey.has_clear)
            dither = dither._with(palette, is_exact)
        steady, writer = _Steady(dither, caller), None
        for frame, given in zip(frames(), _durations(duration, survey.count), strict=True):
            with without_warnings():
                picture = prepared(frame)
            with without_warnings() if writer else nullcontext():
                result = steady(picture.in_rgb() if survey.has_color else picture)
                if survey.has_clear and not result.alpha:  # so that later steps treat all frames alike
                    result = replace(result, alpha=Plane.blank(result.size, np.uint8).inverted())
                result = after._run(result, caller)
            writer = writer or kind(staging.open(path), path, _clip(result, survey, plays, kind, path))
            milliseconds = next(one for one in (given, frame.milliseconds, USUAL_DURATION) if one is not None)
            writer.add(_frame(result, writer.clip), milliseconds)
    assert writer
    writer.finish()
    return Animation(writer.clip.size, writer.written, palette)


def animate(
    step: Step,
    frames: StrPath | Iterable[AnyImage],
    path: StrPath,
    *,
    duration: float | Sequence[float] | None = None,
    loop: int | None = None,
    order: str = "rgb",
) -> None:
    """Dither or quantise every frame, and write an animation in which what stands still does not flicker.

    Args:
        step: A filter or a pipeline. If it chooses colours, one palette serves all frames.
        frames: A GIF, APNG or WebP file, or any number of images of one size. A generator's are kept on disk.
        path: The file to write. Its name ends in .gif, .png, .apng or .webp.
        duration: In milliseconds, from 0 to 600,000, for all frames or as a list. By default it is each frame's own,
            or else 100.
        loop: How often it plays, from 1 to 65,535, or 0 for ever. By default it is the file's own number, or else 0.
            Browsers take a GIF's number above 1 for repeats, and so play it once more.
        order: The channel order of arrays, "rgb" (the default) or "bgr".

    >>> import os, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     animate(Quantize("gameboy"), [np.full((8, 8), gray) for gray in (0.2, 0.8)], f"{folder}/fade.gif")
    ...     os.listdir(folder)
    ['fade.gif']
    """
    with Staging([frames] if isinstance(frames, str | os.PathLike) else []) as staging:
        stage_animation(staging, step, frames, Path(path), duration, loop, order)
