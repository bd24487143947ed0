"""Hides a short message in a halftone or a palette's order, and reads it back. It is a watermark, and not secret.

Everything here is a stored format. A change needs a new version, and this one must stay readable.
"""

import binascii
import functools
import hashlib
import math
import zlib
from collections.abc import Iterator

import numpy as np

from printsep.adapters.callers import AnyImage, take
from printsep.adapters.pillow import index_plane
from printsep.core import Array, ImageError, Indices, Pixels, Raster, Rgb, Screening, SettingError, look_up, settings
from printsep.core.data import DATA
from printsep.formats.models import read_model
from printsep.formats.palettes.palette import Palette
from printsep.halftone import kernels
from printsep.halftone.diffusion import STRIP_ROWS, Diffuser
from printsep.halftone.levels import Levels
from printsep.ops.alpha import flattened
from printsep.proof.pictures import as_gray, as_picture

VERSION = 1
KERNELS = ("floyd-steinberg", "jarvis")  # for 0 and for 1
BLOCK, SALTS, MAX_BYTES = 12, 8, 255
FRAME_BYTES, PALETTE_FRAME_BYTES = 5, 3  # the version and the checksum
BLOCKS_PER_BIT = 4
NEARLY_PURE = 8  # tones this close to black or white have too few dots to show their kernel
LOST_BITS = 0.7  # the number of bits expected to fall on useless blocks alone, up to which some salt will do


def _checksummed(message: bytes, *, short: bool = False) -> bytes:
    body = bytes([VERSION]) + message
    return body + (binascii.crc_hqx(body, 0xFFFF).to_bytes(2) if short else zlib.crc32(body).to_bytes(4))


def _unframed(frame: bytes, *, short: bool = False) -> str | None:
    message = frame[1 : -2 if short else -4]
    try:
        return message.decode() if message and frame == _checksummed(message, short=short) else None
    except UnicodeDecodeError:
        return None


def _too_long(message: bytes, capacity: int, advice: str) -> ImageError:
    room = f"this image has a capacity of {capacity} bytes"
    return ImageError(f"the message has {len(message)} bytes, and {room}; {advice}")


def patterns(white: Array) -> Array:
    """The window of 3 rows and 4 columns that ends at each pixel, as a number."""
    padded = np.pad(white, ((2, 0), (3, 0))).astype(np.uint16)
    height, width = white.shape
    out = np.zeros(white.shape, np.uint16)
    for bit in range(12):
        out |= padded[bit // 4 :, bit % 4 :][:height, :width] << bit
    return out


def _block_sums(values: Array) -> Array:
    rows, columns = values.shape[0] // BLOCK, values.shape[1] // BLOCK
    return values[: rows * BLOCK, : columns * BLOCK].reshape(rows, BLOCK, columns, BLOCK).sum((1, 3)).ravel()


@functools.cache
def _evidence() -> Array:
    """For each pattern, how much more often the second kernel makes it than the first, as a logarithm."""
    return read_model(DATA / "models" / "hidden-1.table", "table")[0]


def _layout(blocks: int, salt: int) -> tuple[Array, Array]:
    """Each block's turn among the message's bits, and whether it holds its bit inverted."""
    keys = np.frombuffer(hashlib.shake_128(f"printsep {VERSION} {salt}".encode()).digest(4 * blocks), ">u4")
    return keys.argsort(kind="stable").argsort(), (keys & 1).astype(bool)


def _frames(white: Array) -> Iterator[bytes]:
    """What the blocks say, for every salt and length that a message might have."""
    votes = _block_sums(look_up(_evidence(), patterns(white)))
    for salt in range(SALTS):
        turns, inverted = _layout(len(votes), salt)
        in_turn = np.zeros(len(votes) + 8 * (FRAME_BYTES + MAX_BYTES))
        in_turn[turns] = np.where(inverted, -votes, votes)
        for size in range(FRAME_BYTES + 1, min(FRAME_BYTES + MAX_BYTES, len(votes) // 8) + 1):
            whole = -(-len(votes) // (8 * size)) * 8 * size
            yield np.packbits(in_turn[:whole].reshape(-1, 8 * size).sum(0) > 0).tobytes()


def _read_kernels(white: Array) -> str | None:
    return next(filter(None, map(_unframed, _frames(white))), None)


def _diffuse(tones: Array, bits: Array, salt: int) -> Array:
    rows, columns = tones.shape[0] // BLOCK, tones.shape[1] // BLOCK
    turns, inverted = _layout(rows * columns, salt)
    choices = np.zeros(tones.shape, np.uint8)
    by_block = (bits[turns % len(bits)] ^ inverted).reshape(rows, columns)
    choices[: rows * BLOCK, : columns * BLOCK] = by_block.repeat(BLOCK, 0).repeat(BLOCK, 1)
    tables = np.zeros((2, 3, 5))
    tables[0, :2, 1:4], tables[1] = map(kernels.named, KERNELS)
    engine, carry, out = Diffuser(kernels.Taps.of(tables)), None, np.empty(tones.shape, bool)
    for top in range(0, len(tones), STRIP_ROWS):
        strip = slice(top, top + STRIP_ROWS)
        out[strip], carry = engine.to_levels(tones[strip], Levels(), carry, choices[strip])
    return out


def _kernel_capacity(tones: Array) -> int:
    useful = _block_sums((tones > NEARLY_PURE) & (tones < 255 - NEARLY_PURE)) > BLOCK * BLOCK // 2
    for size in range(MAX_BYTES, 0, -1):
        bits = 8 * (size + FRAME_BYTES)
        if useful.sum() < BLOCKS_PER_BIT * bits:
            continue
        if bits * (1 - useful.mean()) ** (len(useful) / bits) < LOST_BITS:
            return size
    return 0


def _in_kernels(raster: Raster, message: bytes) -> Raster:
    gray = as_gray(flattened(raster))
    tones = gray.gather(gray.planes, np.uint8)
    capacity, advice = _kernel_capacity(tones), "shorten it, or use a larger image with more middle tones"
    if len(message) > capacity:
        raise _too_long(message, capacity, advice)
    for salt in range(SALTS):
        white = _diffuse(tones, np.unpackbits(np.frombuffer(_checksummed(message), np.uint8)), salt)
        if _read_kernels(white) == message.decode():
            return gray.with_planes([Pixels(white).plane().screened_by(Screening(KERNELS[0]))])
    raise _too_long(message, len(message) - 1, f"at most, as its textures hide the kernels; {advice}")


def _in_palette(raster: Raster, message: bytes) -> Raster:
    """The frame is a number, and each colour's place among those still left is one of its digits."""
    left = sorted(set(Palette.from_image(raster)))
    # The frame's first byte is the version, 1, so it needs only two bits.
    frame_bytes = (math.factorial(len(left)).bit_length() - 2) // 8 + 1
    capacity = min(MAX_BYTES, max(0, frame_bytes - PALETTE_FRAME_BYTES))
    if len(message) > capacity:
        raise _too_long(message, capacity, "shorten it, or use more colours")
    number, order = int.from_bytes(_checksummed(message, short=True)), []
    while left:
        number, digit = divmod(number, len(left))
        order.append(left.pop(digit))
    picture = as_picture(raster)
    return picture.with_indices(index_plane(picture, order), order)


def _read_palette(colors: list[Rgb]) -> str | None:
    number = 0
    for place in reversed(range(len(colors))):
        number = number * (len(colors) - place) + sum(other < colors[place] for other in colors[place:])
    return _unframed(number.to_bytes(-(-number.bit_length() // 8)), short=True)


def hide(img: AnyImage, message: str, *, carrier: str = "kernel", order: str = "rgb") -> AnyImage:
    """A picture that carries a message. One that does not fit is refused.

    Args:
        img: A NumPy array, a cv2.UMat, a Pillow image or a Raster.
        message: Text of 1 to 255 bytes in UTF-8.
        carrier: With "kernel" (the default), the result is a black and white halftone whose blocks are diffused with
            one of two kernels. With "palette", it is the same picture of at most 256 colours with its palette
            reordered. An array has no palette, so that takes a Pillow image or a Raster.
        order: The channel order of arrays, "rgb" (the default) or "bgr".
    """
    carrier = settings.choice("carrier", carrier, ("kernel", "palette"))
    if not isinstance(message, str) or not message or message != message.encode(errors="replace").decode():
        raise SettingError(f"the message must be some text, not {message!r}")
    raster, _, give_back = take(img, order)
    if carrier == "palette" and isinstance(img, np.ndarray):
        raise ImageError("an array has no palette to carry a message; pass a Pillow image or a Raster")
    return give_back((_in_kernels if carrier == "kernel" else _in_palette)(raster, message.encode()))


def reveal(img: AnyImage) -> str | None:
    """The message that `hide` put in an image, or None if it holds none.

    Args:
        img: A NumPy array, a cv2.UMat, a Pillow image or a Raster.
    """
    raster = take(img).raster
    if isinstance(raster.content, Indices):
        colors = list(dict.fromkeys(raster.content.colors))
        # Another program may have padded the palette with one more colour.
        if message := _read_palette(colors) or _read_palette(colors[:-1]):
            return message
    gray = as_gray(flattened(raster))
    return _read_kernels(gray.gather(gray.planes, bool))
