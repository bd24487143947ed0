"""PDF's images and their masks (ISO 32000-1, 8.9). Their data is copied out at once, and decoded only when drawn."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from printsep.core import Array, FileError, PrintsepError, full_scale, rescale, warn
from printsep.core.settings import check_picture_size
from printsep.formats import jpeg
from printsep.formats.pdf import objects, streams
from printsep.formats.pdf.color_spaces import BY_COUNT
from printsep.formats.pdf.objects import Dictionary, Items, Ranges
from printsep.formats.pdf.streams import Packed, Parameters
from printsep.render import spaces
from printsep.render.display import Bitmap, Samples
from printsep.render.spaces import Family, Space

_SLACK = 1 << 16  # bytes that are unpacked beyond an image's pixels
_MOST_LACKING = 0.01  # of an image's data, which is taken for a writer's slip and not for a damaged file


class _Stored(NamedTuple):
    packed: Packed
    size: tuple[int, int]
    bits: int
    space: Space | None
    decode: Ranges | None


def _stored(given: Dictionary, space: Space | None, origin: str) -> _Stored:
    size = given.whole("Width"), given.whole("Height")
    if min(size) < 1:
        raise ValueError("an image has no pixels")
    check_picture_size(*size, f"{origin}: an image")
    bits = 1 if given.flag("ImageMask") else given.whole("BitsPerComponent", 8)
    if bits not in (1, 2, 4, 8, 16):
        raise ValueError(f"an image has {bits} bits")
    return _Stored(streams.packed(given), size, bits, space, given.pairs("Decode") if "Decode" in given else None)


def _jpeg(data: bytes, parameters: Parameters, origin: str) -> Array:
    """7.4.8"""
    import imagecodecs

    data = data[data.index(b"\xff\xd8") :]
    frame = jpeg.frame_of(data)
    check_picture_size(frame.width, frame.height, f"{origin}: an image")
    if b"\xff\xd9" not in data[data.rindex(b"\xff\xda") :]:  # the decoder would make up the rest
        raise ValueError("it is cut short")
    if frame.components == 3 and b"\xff\xee\0\x0eAdobe" not in data and parameters.get("ColorTransform") == 0:
        return imagecodecs.jpeg8_decode(data, colorspace="RGB", outcolorspace="RGB")
    return imagecodecs.jpeg8_decode(data)


def _plain(data: bytes, stored: _Stored, count: int, pitch: int, origin: str) -> Array:
    """8.9.3. Surplus data does no harm. Where a little is lacking, the row above stands in for it."""
    (width, height), bits = stored.size, stored.bits
    lacking = pitch * height - len(data)
    if lacking > 0:
        if lacking > max(pitch, _MOST_LACKING * pitch * height) or len(data) < pitch:
            raise ValueError("it is cut short")
        warn(f"{origin}: an image lacks its last {lacking} of {pitch * height:,} bytes; check its bottom edge")
        data += (data[-pitch:] * -(-lacking // pitch))[:lacking]
    rows = np.frombuffer(data, np.uint8, pitch * height).reshape(height, pitch)
    if bits == 16:
        rows = rows.view(">u2").astype(np.uint16)
    elif bits == 1:
        rows = np.unpackbits(rows, axis=1)
    elif bits < 8:
        rows = (rows[..., None] >> np.arange(8 - bits, -1, -bits).astype(np.uint8) & 2**bits - 1).reshape(height, -1)
    return rows[:, : width * count].reshape(height, width, count)


def _samples(stored: _Stored, origin: str) -> tuple[Array, int]:
    """H×W×components as they are stored, and their bits."""
    count = stored.space.count if stored.space else 4
    pitch = -(-stored.size[0] * count * stored.bits // 8)
    data = stored.packed.unpacked(2 * (pitch + 1) * stored.size[1] + _SLACK, may_cut=True)
    codec, parameters = stored.packed.filters[-1] if stored.packed.filters else ("", {})
    if codec == "DCTDecode":
        return np.atleast_3d(_jpeg(data, parameters, origin)), 8
    if codec == "JPXDecode":
        from printsep.formats import jpeg2000

        if stored.space and (stored.space.kind is Family.INDEXED or count not in BY_COUNT):
            return jpeg2000.bare_samples(data, Path(origin))
        mode = BY_COUNT[count].kind.value if stored.space else None
        samples = np.atleast_3d(jpeg2000.read_jpeg2000(io.BytesIO(data), Path(origin), mode))
        samples = samples if samples.dtype != bool else rescale(samples, np.uint8)
        return samples, 8 * samples.itemsize
    if codec in streams.IMAGE_CODECS:
        from printsep.formats.pdf import pdfium

        return np.atleast_3d(pdfium.bilevel(data, codec, parameters, stored.size)), 1
    return _plain(data, stored, count, pitch, origin), stored.bits


def _tables(space: Space, decode: Ranges | None, bits: int) -> list[Array]:
    """For each component, the tone of each stored value."""
    usual = [(0, 2**bits - 1)] if space.kind is Family.INDEXED else space.ranges
    low, high = np.array((decode or usual)[: space.count], float).T
    tables = space.planes(low + np.linspace(0, 1, 2**bits)[:, None] * (high - low))
    return [rescale(table, np.uint8 if bits <= 8 else np.uint16) for table in tables]


def _decoded(samples: Array, tables: list[Array]) -> list[Array]:
    planes = []
    for component, (table,) in enumerate(tables):
        plane, unchanged = samples[..., component], np.arange(full_scale(table.dtype) + 1)
        if np.array_equal(table, unchanged):
            planes.append(plane)
        else:
            planes.append(~plane if np.array_equal(table, unchanged[::-1]) else table[plane])
    return planes


def _gray(stored: _Stored, origin: str) -> Array:
    samples, bits = _samples(stored, origin)
    return np.ascontiguousarray(_decoded(samples, _tables(spaces.GRAY, stored.decode, bits))[0])


def _without_matte(planes: list[Array], alpha: Array, matte: list[Array]) -> list[Array]:
    share, results = np.maximum(rescale(alpha, np.float32), 1e-4), []
    for plane, ground in zip(planes, matte, strict=True):
        level = rescale(ground, np.float32).item()
        results.append(rescale((level + (rescale(plane, np.float32) - level) / share).clip(0, 1), plane.dtype))
    return results


@contextmanager
def _decoding(origin: str) -> Iterator[None]:
    """Turn a decoder's errors into ours, naming the page."""
    try:
        yield
    except objects.Refusal as error:
        raise FileError(f"{origin}: {error}") from error
    except (PrintsepError, MemoryError, Warning):
        raise
    except Exception as error:  # decoders raise every kind of error on bad data
        raise FileError(f"{origin}: has an image that is damaged ({error}); get a new copy") from error


def stencil_of(given: Dictionary, origin: str) -> Bitmap:
    """An image mask (8.9.6.2), as a bitmap that is white where it paints."""
    stored = _stored(given, spaces.GRAY, origin)
    load = _decoding(origin)(lambda: Samples(spaces.GRAY, [~_gray(stored, origin)]))
    return Bitmap(stored.size, load, spaces.GRAY)


def bitmap_of(given: Dictionary, space: Space | None, origin: str) -> Bitmap:
    """An image with any mask (8.9.6.3, 8.9.6.4 or 11.6.5.3). Only JPEG 2000 may come without a `space`."""
    stored, soft, hard = _stored(given, space, origin), given.dictionary("SMask"), given.dictionary("Mask")
    if space is None and "JPXDecode" not in dict(stored.packed.filters):
        raise ValueError("an image has no colour space")
    is_soft, own_alpha = soft.is_stream, given.flag("SMaskInData")
    mask = _stored(soft if is_soft else hard, spaces.GRAY, origin) if is_soft or hard.is_stream else None
    key = given.pairs("Mask") if isinstance(given.get("Mask"), Items) else None
    matte = soft.numbers("Matte", ())

    @_decoding(origin)
    def load() -> Samples:
        samples, bits = _samples(stored, origin)
        own = space or BY_COUNT[max(count for count in BY_COUNT if count <= samples.shape[2] - own_alpha)]
        alpha = None
        if mask:
            alpha = _gray(mask, origin) if is_soft else ~_gray(mask, origin)
        elif key:
            low, high = np.transpose(key)
            alpha = rescale(((samples < low) | (samples > high)).any(2), np.uint8)
        elif own_alpha and samples.shape[2] > own.count:
            alpha = samples[..., -1].copy()
        layer, tables = None if alpha is None else alpha[None], _tables(own, stored.decode, bits)
        if own.count == 1 and not matte:  # there are fewer values than pixels
            return Samples(own, [samples[..., 0]], tables, layer)
        planes = _decoded(samples, tables)
        if matte and alpha is not None:
            planes = _without_matte(planes, alpha, own.planes(np.array([matte])))
        return Samples(own, planes, None, layer)

    smooth = True if given.flag("Interpolate") else False if stored.bits == 1 else None
    return Bitmap(stored.size, load, space, smooth, has_alpha=is_soft or own_alpha)
