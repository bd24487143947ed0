"""Photoshop files, built byte by byte from Adobe's specification."""

import struct
import zlib

import imagecodecs
import numpy as np

BITMAP, GRAY, INDEXED, RGB, CMYK, MULTICHANNEL, DUOTONE, LAB = 0, 1, 2, 3, 4, 7, 8, 9
RAW, RLE, ZIP, PREDICTED = range(4)


def resource(key, data):
    return b"8BIM" + struct.pack(">HHI", key, 0, len(data)) + data + bytes(len(data) % 2)


def resolution(across, down):
    return resource(1005, struct.pack(">IHHIHH", round(across * 65536), 1, 1, round(down * 65536), 1, 1))


def spot(name, color=(217, 165, 33), solidity=0, space=0):
    parts = [257 * part for part in color] + [0] if space == 0 else color
    return name, struct.pack(">6HB", space, *parts, solidity, 2)


def selection(name):
    return name, struct.pack(">6HB", 0, 65535, 0, 0, 0, 50, 1)


TRANSPARENCY = selection("Transparency")


def described(*extras):
    """The resources that name extra channels and say what they are."""
    names = b"".join(struct.pack(">I", len(name) + 1) + f"{name}\0".encode("utf-16-be") for name, _ in extras)
    identifiers = [0 if extra is TRANSPARENCY else 5 + place for place, extra in enumerate(extras)]
    displays = struct.pack(">I", 1) + b"".join(display for _, display in extras)
    return (
        resource(1045, names) + resource(1053, struct.pack(f">{len(extras)}I", *identifiers)) + resource(1077, displays)
    )


def _image_data(channels, compression, large):
    if compression == PREDICTED:
        channels = np.diff(channels, axis=2, prepend=np.zeros_like(channels[..., :1]))
    stored = (
        np.packbits(channels, axis=2) if channels.dtype == bool else channels.astype(channels.dtype.newbyteorder(">"))
    )
    if compression != RLE:
        return stored.tobytes() if compression == RAW else zlib.compress(stored.tobytes())
    rows = [imagecodecs.packbits_encode(row.tobytes()) for channel in stored for row in channel]
    return np.array(list(map(len, rows)), ">u4" if large else ">u2").tobytes() + b"".join(rows)


def layer_block(key, data=b"", large=False):
    """A section of layers that holds only one tagged block, as in a file of 16 bits."""
    length = ">Q" if large else ">I"
    return struct.pack(length, 0) + bytes(4) + b"8BIM" + key + struct.pack(length, len(data)) + data


def psd(mode, channels, resources=b"", *, compression=RLE, large=False, table=b"", layers=b""):
    """`channels` is channels×H×W, as the file stores them."""
    channels = np.asarray(channels)
    depth = 1 if channels.dtype == bool else 8 * channels.itemsize
    header = b"8BPS" + struct.pack(">H6xHIIHH", 1 + large, *channels.shape, depth, mode)
    blocks = b"".join(struct.pack(">I", len(block)) + block for block in (table, resources))
    layers = struct.pack(">Q" if large else ">I", len(layers)) + layers
    return header + blocks + layers + struct.pack(">H", compression) + _image_data(channels, compression, large)
