"""Parses the boxes (a length, a four-letter name, content) that JPEG 2000 and AVIF files are made of."""

import struct
from collections.abc import Iterator

_TO_THE_END, _LONG = 0, 1  # in place of a length


def boxes(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each box's name and content.

    >>> list(boxes(b"\\0\\0\\0\\x0anameab"))
    [(b'name', b'ab')]
    """
    at = 0
    while at + 8 <= len(data):
        length, name = struct.unpack_from(">I4s", data, at)
        start = at + 8
        if length == _LONG:
            length, start = int.from_bytes(data[start : start + 8]), start + 8
        end = len(data) if length == _TO_THE_END else at + length
        if end < start:
            raise ValueError("one of its boxes has no sound length")
        yield name, data[start:end]
        at = end
