"""Reads an animation's frames with their durations. Each is the whole picture, as a player shows it."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
from PIL import Image

from printsep.adapters.pillow import from_pillow
from printsep.core.raster import Raster
from printsep.core.settings import check_picture_size
from printsep.formats import reading

ANIMATED = ("GIF", "PNG", "WEBP")


class TimedFrame(NamedTuple):
    picture: Raster
    milliseconds: float | None = None


def _animation(file: IO[bytes], path: Path, kind: str | None) -> Image.Image | None:
    """Pillow's image, or None if the file is no animation."""
    image = None if kind else reading.pillow_image(file, path)
    if image and image.format in ANIMATED and (reading.frame_count(image) > 1 or "duration" in image.info):
        return image
    return None


def loop_of(path: Path) -> int | None:
    """The file's loop count, with 0 for ever. None is for an animation that plays once."""
    with reading.opened(path) as (file, kind):
        if (image := _animation(file, path, kind)) is None:
            return 0
        loop = image.info.get("loop")
        return None if loop == 1 and image.format != "GIF" else loop


def _shown(image: Image.Image, path: Path) -> TimedFrame:
    pixels = image if image.mode == "I;16" else image.convert("LA" if image.mode in ("1", "L", "LA") else "RGBA")
    picture = from_pillow(pixels, path)
    is_opaque = picture.alpha is None or picture.gather([picture.alpha], np.uint8).min() == 255
    return TimedFrame(replace(picture, alpha=None) if is_opaque else picture, image.info.get("duration"))


def frames_of(path: Path) -> Iterator[TimedFrame]:
    """The frames of an animation, or the pages of any other kind of file."""
    with reading.opened(path) as (file, kind):
        if image := _animation(file, path, kind):
            # An APNG may start with a picture for programs that cannot play it.
            for number in range(image.info.get("default_image", 0), reading.frame_count(image)):
                check_picture_size(image.width, image.height, path)
                image.seek(number)
                yield _shown(image, path)
            return
    yield from (TimedFrame(reading.read(path, page=page + 1)) for page in range(reading.page_count(path)))
