"""Turns pikepdf's objects into checked numbers, boxes and text, and decodes streams within a limit on their size."""

import zlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple, SupportsFloat, cast

import pikepdf
from pikepdf import Object

from printsep.core import FileError
from printsep.render.geometry import IDENTITY, Box, Matrix

MAX_STREAM_BYTES = 64 << 20  # of anything but an image, once it is unpacked
MAX_DEPTH = 32  # of forms, patterns, functions and colour spaces within each other
_MAX_FILTERS = 4
_LARGEST = 1e15
_SHORT_NAMES = {
    "/AHx": "/ASCIIHexDecode", "/A85": "/ASCII85Decode", "/LZW": "/LZWDecode", "/Fl": "/FlateDecode",
    "/RL": "/RunLengthDecode", "/CCF": "/CCITTFaxDecode", "/DCT": "/DCTDecode",
}  # fmt: skip
IMAGE_CODECS = ("/DCTDecode", "/JPXDecode", "/CCITTFaxDecode", "/JBIG2Decode")
_MOST_GROWTH = {"/RunLengthDecode": 64, "/ASCII85Decode": 4}

EMPTY: Mapping[object, Object] = {}  # in place of a dictionary that a file leaves out
Parameters = dict[str, int | bytes]  # of a filter: its DecodeParms, with a stream as its bytes
Ranges = Sequence[tuple[float, float]]  # the lowest and highest value of each component, as in Domain and Decode

DAMAGE = (KeyError, TypeError, ValueError, IndexError, AttributeError, ArithmeticError, zlib.error, pikepdf.PdfError)
"""The exceptions that reading a malformed object may raise."""


class Refusal(FileError):
    """An error that ends the whole page, where damage only leaves one part out. `read_page` adds the file's name."""


def number(value: SupportsFloat) -> float:
    found = float(value)
    if not abs(found) < _LARGEST:
        raise ValueError("a number is out of range")
    return found


def numbers(values: Iterable[SupportsFloat]) -> tuple[float, ...]:
    return tuple(map(number, values))


def pairs(values: Iterable[SupportsFloat]) -> tuple[tuple[float, float], ...]:
    listed = numbers(values)
    return tuple(zip(listed[::2], listed[1::2], strict=True))


def matrix(values: Iterable[SupportsFloat] | None) -> Matrix:
    a, b, c, d, x, y = IDENTITY if values is None else numbers(values)
    return a, b, c, d, x, y


def box(values: Iterable[SupportsFloat]) -> Box:
    x0, y0, x1, y1 = numbers(values)
    return min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)


def listed(value: Object | None) -> list[Object]:
    """For an entry that may be one object or an array."""
    return [] if value is None else list(value) if isinstance(value, pikepdf.Array) else [value]


def text(name: Object) -> str:
    """A name without its slash. Names are UTF-8, but older programs wrote Latin-1."""
    data = bytes(name).removeprefix(b"/")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


def key(name: Object) -> str:
    """A name or an operator as it is written."""
    return str(name.unparse().decode("latin-1"))


def identity(value: Object) -> Hashable:
    """A key for caching: the object's number, or the source text of one that has none."""
    return value.objgen if value.is_indirect else value.unparse()


def too_deep(what: str) -> Refusal:
    return Refusal(f"has {what} that are nested more than {MAX_DEPTH} deep, or that hold themselves")


class Packed(NamedTuple):
    """A stream's bytes as they are stored. It outlives its document."""

    data: bytes
    filters: Sequence[tuple[str, Parameters]]

    def unpacked(self, limit: int = MAX_STREAM_BYTES) -> bytes:
        """The decoded bytes. An image codec such as JPEG is not applied, nor is any filter after it."""
        data = self.data
        for name, parameters in self.filters:
            if name in IMAGE_CODECS:
                break
            data = _through(data, name, parameters, limit)
        return data


def _parameters(given: Object | None, nested: bool) -> Parameters:
    """Only whole numbers and streams count. A stream that is itself a parameter cannot have streams of its own."""
    found: Parameters = {}
    for name, value in given.items() if given else ():
        if isinstance(value, int):
            found[name] = value
        elif isinstance(value, pikepdf.Stream) and not nested:
            found[name] = packed(value, nested=True).unpacked()
    return found


def packed(stream: Object, data: bytes | None = None, *, nested: bool = False) -> Packed:
    """`data` is for an inline image, whose dictionary is no stream."""
    if data is None and "/F" in stream:
        raise Refusal("takes some of its content from another file, which printsep never does; embed it")
    names = [_SHORT_NAMES.get(str(name), str(name)) for name in listed(stream.get("/Filter"))]
    if len(names) > _MAX_FILTERS:
        raise Refusal(f"has a stream with more than {_MAX_FILTERS} filters")
    settings = [_parameters(given, nested) for given in listed(stream.get("/DecodeParms"))]
    filters = list(zip(names, settings + [{}] * len(names), strict=False))
    return Packed(stream.read_raw_bytes() if data is None else data, filters)


def read(stream: Object) -> bytes:
    return packed(stream).unpacked()


def _over(limit: int) -> Refusal:
    return Refusal(f"has a stream that unpacks to more than its limit of {limit / 2**20:.3g} MB")


def _through(data: bytes, name: str, parameters: Parameters, limit: int) -> bytes:
    """Apply one filter. qpdf decodes without a limit, so the size is checked first."""
    if name == "/Crypt":
        return data
    if name == "/FlateDecode":
        inflater = zlib.decompressobj(-zlib.MAX_WBITS)  # without the checksum, which writers get wrong
        plain = inflater.decompress(data.lstrip(b"\r\n")[2:], limit + 1)
        if len(plain) > limit:
            raise _over(limit)
        if parameters.get("/Predictor", 1) == 1:
            return plain
        data = zlib.compress(plain, 0)
    elif name == "/LZWDecode" and parameters.get("/EarlyChange", 1):
        import imagecodecs

        try:
            size = len(imagecodecs.lzw_decode(data, out=limit + 1))
        except imagecodecs.LzwError as error:
            raise ValueError("a stream is damaged") from error
        if size > limit:
            raise _over(limit)
    elif len(data) * (1400 if name == "/LZWDecode" else _MOST_GROWTH.get(name, 1)) > max(16 * limit, MAX_STREAM_BYTES):
        raise _over(limit)
    columns, colors = (cast(int, parameters.get(key, 1)) for key in ("/Columns", "/Colors"))
    if columns * colors > limit:
        raise _over(limit)
    with pikepdf.new() as scratch:
        stream = scratch.make_stream(data, Filter=pikepdf.Name(name))
        if parameters:
            stream.DecodeParms = pikepdf.Dictionary(parameters)
        return bytes(stream.read_bytes(pikepdf.StreamDecodeLevel.specialized))
