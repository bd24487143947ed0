"""How a raster looks: in sRGB, and on paper."""

from dataclasses import replace

import numpy as np
from PIL import Image

from printsep import geometry, settings
from printsep.color import icc, mixing
from printsep.color.spaces import luma
from printsep.io.callers import AnyImage, take
from printsep.raster import CMYK, GRAY, RGB, Plane, Raster, flat_plane
from printsep.tones import SOLID, Array, rescale


def in_srgb(raster: Raster) -> Raster:
    """Light planes with their own profile applied."""
    if raster.inked or raster.profile is None:
        return raster
    if len(raster.planes) == 1:
        plane = raster.planes[0]
        if not plane.binary:
            plane = plane.through(icc.gray_table(raster.profile))
        return raster.having([plane], profile=None)
    how = icc.transform(raster.profile, None, ("RGB", "RGB"))
    return raster.having(raster.mixed(lambda *rgb: icc.convert(how, rgb), RGB, np.uint8), profile=None)


def _as_printed(plane: Plane) -> Plane:
    return plane if plane.gain is None else plane.through(plane.gain)


def _through_press(raster: Raster) -> list[Plane]:
    planes = {plane.name: _as_printed(plane) for plane in raster.planes}
    if raster.profile:
        how = icc.transform(raster.profile, None, ("CMYK", "RGB"))
        process = raster.having(planes.get(name) or flat_plane(name, raster.size[0], np.uint8(0)) for name in CMYK)
        return process.mixed(lambda *cmyk: icc.convert(how, cmyk), RGB, np.uint8)
    colors = {name: plane.ink.color for name, plane in planes.items() if plane.ink and plane.ink.color}
    colors = colors or dict.fromkeys(planes, (255, 255, 255))  # a base coat shows when it is alone

    def mix(*inks: Array) -> list[Array]:
        coverages = [rescale(ink, np.uint16) / np.float32(SOLID) for ink in inks]
        return list(
            rescale(mixing.predict(coverages, list(colors.values()), raster.paper), np.uint8).transpose(2, 0, 1)
        )

    return raster.having(planes[name] for name in colors).mixed(mix, RGB, np.uint8)


def as_picture(raster: Raster) -> Raster:
    """Grey or sRGB planes, whatever the raster holds."""
    if raster.inked:
        return raster.having(_through_press(raster), separated=False, profile=None)
    return replace(in_srgb(raster), separated=False)


def as_gray(raster: Raster) -> Raster:
    picture = as_picture(raster)
    first, *others = picture.planes
    if others:
        dtype = picture.tone_type
        red, green, blue = (plane.to(dtype) for plane in picture.planes)
        first = replace(red.map(luma, dtype, green, blue), screening=None)
    return picture.having([replace(first, name=GRAY[0])])


def flattened(raster: Raster) -> Raster:
    """The raster laid on bare paper, without alpha."""
    if raster.alpha is None:
        return raster
    if raster.inked:
        planes = [geometry.faded(plane, raster.alpha) for plane in raster.planes]
    else:
        planes = [geometry.faded(plane.inverted(), raster.alpha).inverted() for plane in raster.planes]
    return raster.having(planes, alpha=None)


def preview(raster: AnyImage, max_side: int = 2000) -> Image.Image:
    """An RGB image of how the raster looks on paper, at most `max_side` pixels across and down.

    Plates are averaged into tones and shown through their press profile, or as a mix of their inks.
    """
    raster = flattened(take(raster).raster)
    across, down = raster.dpi or (1, 1)
    width, height = raster.size[0] * max(1, down / across), raster.size[1] * max(1, across / down)
    scale = min(1, settings.whole("max_side", max_side, 1, 30_000) / max(width, height))
    picture = as_picture(geometry.resized(raster, (max(1, round(width * scale)), max(1, round(height * scale)))))
    return Image.fromarray(picture.gather(picture.planes, np.uint8)).convert("RGB")
