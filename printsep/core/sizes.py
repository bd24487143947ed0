"""The limits on size, which are checked before anything is allocated."""

from printsep.core.errors import ImageError

MAX_SIDE = 500_000
MAX_PLATE_PIXELS = 100 * 10**9
MAX_PICTURE_PIXELS = 2**30  # for what must be in memory at once


def check_plate_size(width: float, height: float, what: object = "the result") -> None:
    if max(width, height) > MAX_SIDE or width * height > MAX_PLATE_PIXELS:
        raise ImageError(
            f"{what}: {width:.0f}x{height:.0f} pixels is over the limit of {MAX_SIDE:,} a side "
            "and 100 gigapixels; lower the size or the resolution"
        )


def check_picture_size(width: int, height: int, what: object) -> None:
    if width * height > MAX_PICTURE_PIXELS:
        raise ImageError(
            f"{what}: {width}x{height} pixels is over the limit of 1 gigapixel for an image in memory; reduce it"
        )
    check_plate_size(width, height, what)
