"""The file format of our trained models: a line of magic, a line of JSON, then the arrays that it lists, deflated."""

import json
import math
import zlib
from collections.abc import Sequence

import numpy as np

from printsep.core import Array, FileError, StrPath
from printsep.formats.staging import Staging
from printsep.formats.text import read_bytes

MAGIC = b"printsep model"
VERSION = 1
MAX_BYTES = 256 << 20
_TYPES = ("|u1", "|i1", "<f2")


def write_model(path: StrPath, kind: str, arrays: Sequence[Array]) -> None:
    header = {"version": VERSION, "kind": kind, "arrays": [[array.dtype.str, array.shape] for array in arrays]}
    body = zlib.compress(b"".join(array.tobytes() for array in arrays), 9)
    with Staging() as staging:
        staging.open(path).write(b"\n".join([MAGIC, json.dumps(header).encode(), body]))


def read_model(path: StrPath, kind: str) -> list[Array]:
    magic, _, rest = read_bytes(path, MAX_BYTES).partition(b"\n")
    if magic != MAGIC:
        raise FileError(f"{path}: is not a printsep model")
    line, _, body = rest.partition(b"\n")
    try:
        header = json.loads(line[:10_000])
        if header["version"] != VERSION:
            version = header["version"]
            raise FileError(f"{path}: has model version {version!r}; this printsep reads {VERSION}, so upgrade it")
        if header["kind"] != kind:
            raise FileError(f"{path}: holds a {header['kind']}, not a {kind}")
        listed = header["arrays"]
        sizes = [np.dtype(_TYPES[_TYPES.index(dtype)]).itemsize * math.prod(map(int, shape)) for dtype, shape in listed]
        if min(sizes) < 1 or sum(sizes) > MAX_BYTES:
            raise ValueError(f"its arrays must hold from 1 byte to {MAX_BYTES >> 20} MB")
        inflater = zlib.decompressobj()
        data = np.frombuffer(inflater.decompress(body, sum(sizes) + 1), np.uint8)
        if len(data) != sum(sizes) or not inflater.eof:
            raise ValueError("its data has the wrong length")
        parts = np.split(data, np.cumsum(sizes)[:-1])
        return [part.copy().view(dtype).reshape(shape) for part, (dtype, shape) in zip(parts, listed, strict=True)]
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError, zlib.error) as error:
        raise FileError(f"{path}: is a damaged model ({error})") from error
