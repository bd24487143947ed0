"""Any raster as a picture in sRGB, whole or as a sample. Inks go by their tones; soft_proof.py shows their dots."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from printsep.color import icc
from printsep.color.inkmodel.model import InkModel
from printsep.color.spaces import luma
from printsep.core import WHITE, Array, Plane, Raster, Rgb, Run, rescale, steps, warn
from printsep.core.channels import pixels_of
from printsep.core.content import CMYK, GRAY, MAX_INKS, RGB, Ink, Inks, Light, Role
from printsep.core.tones import added
from printsep.ops.alpha import faded, flattened, scaled, unfaded

SAMPLE_PIXELS = 120_000
TOO_FEW = 20  # a sample that is this many times too small is taken again, as much closer
PAGE_PIXELS = 2_000_000  # a page is drawn no larger than this for its sample


def is_deep(raster: Raster) -> bool:
    """Whether its colours go through profiles at 16 bits. Interpolation alone does not make them worth that."""
    return raster.deep and raster.tone_type == np.uint16


def in_srgb(raster: Raster) -> Raster:
    """Indices as light, and light with its own profile applied. Inks stay as they are."""
    raster = raster.expanded()
    content = raster.content
    if not isinstance(content, Light) or content.profile is None:
        return raster
    if len(raster.planes) == 1:
        (gray,) = raster.planes
        planes = [gray if gray.binary else gray.through(icc.gray_table(content.profile))]
    else:
        convert = icc.converter(content.profile, None, ("RGB", "RGB"), deep=is_deep(raster))
        planes = steps.each_pixel(raster.planes, convert, [np.uint16 if is_deep(raster) else np.uint8] * 3)
    return raster.with_planes(planes, replace(content, profile=None))


def _through_press(printed: dict[Ink, Plane], raster: Raster) -> list[Plane]:
    if not raster.profile:
        inks = InkModel.from_inks(list(printed), WHITE)
        return steps.each_pixel(list(printed.values()), lambda *tints: inks.picture(tints), [np.uint8] * 3)
    by_channel = {ink.number: plane for ink, plane in printed.items()}
    planes = [by_channel.get(ink.number) or Plane.blank(raster.size, np.uint8) for ink in CMYK]
    press, deep = InkModel.from_profile(raster.profile), is_deep(raster)
    dtype = np.uint16 if deep else np.uint8
    return steps.each_pixel(planes, lambda *tints: press.picture(tints, deep=deep), [dtype] * 3)


def by_press(content: Inks) -> list[int]:
    """The places of the inks that a press profile shows."""
    return content.process if content.press else content.measured


def _mixed(printed: dict[Ink, Plane], content: Inks, below: list[Plane]) -> list[Plane]:
    """Inks by the colours of their solids, over the red, green and blue of what is printed already, if anything is."""
    if len(printed) > MAX_INKS:  # as the plates of a palette may be, whose overprints no table holds
        entries = list(printed.items())
        return _mixed(dict(entries[-MAX_INKS // 2 :]), content, _mixed(dict(entries[: -MAX_INKS // 2]), content, below))
    inks = InkModel.from_inks(list(printed), WHITE if below else content.paper)

    def mix(*planes: Array) -> list[Array]:
        return inks.picture(planes[len(below) :], planes[: len(below)])

    return steps.each_pixel([*below, *printed.values()], mix, [np.uint8] * 3)


def _on_a_base(process: dict[Ink, Plane], base: Plane, raster: Raster, paper: Rgb) -> list[Plane]:
    """On coloured stock, process inks have their profile's colours where the base lies."""
    base = base.to(np.uint16)
    rgb = _through_press({ink: unfaded(plane.to(np.uint16), base) for ink, plane in process.items()}, raster)
    bare = [scaled(base.inverted(), value / 255) for value in paper]
    return [faded(channel, base).map(added, np.uint16, stock) for channel, stock in zip(rgb, bare, strict=True)]


def _as_printed(ink: Ink, plane: Plane) -> Plane:
    return plane if ink.dot_gain is None else plane.through(ink.dot_gain)


def _on_paper(raster: Raster, content: Inks) -> list[Plane]:
    """Process inks go through their press profile, and the others are laid over them."""
    others = {ink: _as_printed(ink, plane) for ink, plane in zip(raster.inks, raster.planes, strict=True)}
    process = {raster.inks[place]: others.pop(raster.inks[place]) for place in by_press(content)}
    # The tones of a base say nothing of where it will lie, and it is meant to be hidden. Only its dots are shown.
    shown = {ink: plane for ink, plane in others.items() if ink.role is not Role.BASE}
    if not process:
        return _mixed(others if all(plane.binary for plane in raster.planes) else shown or others, content, [])
    base = next((plane for ink, plane in others.items() if ink not in shown), None)
    if base and content.paper != WHITE:
        below = _on_a_base(process, base, raster, content.paper)
    else:
        below = _through_press(process, raster)
    return _mixed(shown, content, below) if shown else below


def as_picture(raster: Raster) -> Raster:
    """Grey or sRGB planes, whatever the raster holds."""
    if isinstance(raster.content, Inks):
        return raster.with_planes(_on_paper(raster, raster.content), Light(RGB))
    light = in_srgb(raster)
    return light.with_planes(light.planes, Light(light.colorants))


def overprinted(raster: Raster) -> Raster:
    """A picture with its spot channels printed over it, as one picture."""
    if raster.spots is None:
        return raster
    content = raster.spots.content
    assert isinstance(content, Inks)
    below = flattened(replace(raster, spots=None))
    if isinstance(below.content, Inks):  # which kept them apart only for its transparency
        together = replace(below.content, colorants=below.content.colorants + content.colorants)
        return below.with_planes(below.planes + raster.spots.planes, together)
    picture = as_picture(below).in_rgb()
    printed = dict(zip(content.colorants, raster.spots.planes, strict=True))
    return picture.with_planes(_mixed(printed, content, list(picture.planes)))


def warn_of_merging(raster: Raster, names: Sequence[str]) -> None:
    warn(
        f"{raster.source or 'the image'}: spot channels are merged into the picture, and get no plates: "
        f"{', '.join(names)}; to keep them, separate into CMYK first"
    )


def spot_names(raster: Raster) -> list[str]:
    return [ink.name for ink in raster.inks if ink.role is Role.SPOT]


def merged(raster: Raster) -> Raster:
    """For work that has no place for a picture's spot channels."""
    if raster.spots and not raster.inked:
        warn_of_merging(raster, raster.spots.names)
    return overprinted(raster)


def as_gray(raster: Raster) -> Raster:
    picture = as_picture(raster)
    if len(picture.planes) == 1:
        return picture.with_planes(picture.planes, Light(GRAY))
    red, green, blue = (plane.to(picture.tone_type) for plane in picture.planes)
    return picture.with_planes([red.map(luma, picture.tone_type, green, blue)], Light(GRAY))


def rgb_rows(raster: Raster, run: Run, top: int, bottom: int) -> list[Array]:
    channels = pixels_of([plane.band(run, top, bottom) for plane in raster.planes])
    return [rescale(channel, np.uint8) for channel in channels] * (3 // len(channels))


def at_modest_size(raster: Raster) -> Raster:
    """A page drawn again with fewer pixels, if it has a plate's worth. Any other raster stays as it is."""
    width, height = raster.size
    scale = math.sqrt(PAGE_PIXELS / (width * height))
    if raster.source_page is None or scale >= 1:
        return raster
    return raster.source_page.draw((math.ceil(width * scale), math.ceil(height * scale)))


def sample_of(raster: Raster, count: int = SAMPLE_PIXELS) -> Array:
    """About that many visible pixels in 8-bit sRGB, N×3, spread evenly over the picture."""
    raster = as_picture(raster)
    width, height = raster.size
    step = max(1, width * height // count) | 1
    while np.gcd(step, width) > 1:  # or the sample would lie in a few columns
        step += 2

    def in_band(run: Run, top: int, bottom: int) -> Array:
        places = np.arange(-top * width % step, (bottom - top) * width, step)
        if raster.alpha:
            visible = raster.alpha.rows(run, top, bottom).ravel() > 0
            places = places[visible[places]]
        return np.stack([channel.ravel()[places] for channel in rgb_rows(raster, run, top, bottom)], axis=1)

    while len(pixels := np.concatenate(list(raster.map_bands(in_band)))) < count // TOO_FEW and step > 1:
        step = max(1, step // TOO_FEW)  # nearly all is transparent
    return pixels
