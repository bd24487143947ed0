"""Decodes PDF's streams through their filters (ISO 32000-1, 7.4), within a limit on their size."""

import zlib
from collections.abc import Sequence
from typing import NamedTuple, cast

import pikepdf

from printsep.formats.pdf.objects import Dictionary, Name, Refusal, listed, of_type

MAX_STREAM_BYTES = 64 << 20  # of anything but an image, once it is unpacked
_MAX_FILTERS = 4
_SHORT_NAMES = {
    "AHx": "ASCIIHexDecode", "A85": "ASCII85Decode", "LZW": "LZWDecode", "Fl": "FlateDecode", "RL": "RunLengthDecode",
    "CCF": "CCITTFaxDecode", "DCT": "DCTDecode",
}  # fmt: skip
IMAGE_CODECS = ("DCTDecode", "JPXDecode", "CCITTFaxDecode", "JBIG2Decode")
_MOST_GROWTH = {"RunLengthDecode": 64, "ASCII85Decode": 4}
Parameters = dict[str, int | bytes]  # of a filter: its DecodeParms, with a stream as its bytes


class Packed(NamedTuple):
    """A stream's bytes as they are stored. It outlives its document."""

    data: bytes
    filters: Sequence[tuple[str, Parameters]]

    def unpacked(self, limit: int = MAX_STREAM_BYTES, *, may_cut: bool = False) -> bytes:
        """The decoded bytes. An image codec such as JPEG is not applied, nor is any filter after it.

        `may_cut` is for an image, which has no use for what lies beyond the limit.
        """
        data = self.data
        for place, (name, parameters) in enumerate(self.filters, 1):
            if name in IMAGE_CODECS:
                break
            is_last = may_cut and place == len(self.filters)
            own_limit = limit if is_last and name == "FlateDecode" else max(limit, may_cut * MAX_STREAM_BYTES)
            data = _through(data, name, parameters, own_limit, is_last)
        return data


def _parameters(given: Dictionary, nested: bool) -> Parameters:
    """Only numbers, flags and streams count. A stream that is itself a parameter cannot have streams of its own."""
    found: Parameters = {}
    for key in filter(str.isascii, given):
        if isinstance(value := given[key], bool | float):
            found[key] = value if isinstance(value, bool) else given.whole(key)
        elif isinstance(value, Dictionary) and value.is_stream and not nested:
            found[key] = packed(value, nested=True).unpacked()
    return found


def packed(stream: Dictionary, *, nested: bool = False) -> Packed:
    if "F" in stream:
        raise Refusal("takes some of its content from another file, which printsep never does; embed it")
    names = [of_type(Name, name).text for name in listed(stream.get("Filter"))]
    if len(names) > _MAX_FILTERS:
        raise Refusal(f"has a stream with more than {_MAX_FILTERS} filters")
    given = listed(stream.get("DecodeParms")) + [None] * len(names)
    parameters = (_parameters(one, nested) if isinstance(one, Dictionary) else {} for one in given)
    return Packed(stream.stored_bytes(), list(zip(map(_SHORT_NAMES.get, names, names), parameters, strict=False)))


def read(stream: Dictionary) -> bytes:
    return packed(stream).unpacked()


def _over(limit: int) -> Refusal:
    return Refusal(f"has a stream that unpacks to more than its limit of {limit / 2**20:.3g} MB")


def _through(data: bytes, name: str, parameters: Parameters, limit: int, may_cut: bool) -> bytes:
    """Apply one filter. qpdf decodes without a limit, so the size is checked first."""
    if name == "Crypt":
        return data
    if name == "FlateDecode":
        inflater = zlib.decompressobj(-zlib.MAX_WBITS)  # without the checksum, which writers get wrong
        plain = inflater.decompress(data.lstrip(b"\r\n")[2:], limit + 1)
        if len(plain) > limit and not may_cut:
            raise _over(limit)
        if parameters.get("Predictor", 1) == 1:
            return plain
        data = zlib.compress(plain, 0)
    elif name == "LZWDecode" and parameters.get("EarlyChange", 1):
        import imagecodecs

        try:
            size = len(imagecodecs.lzw_decode(data, out=limit + 1))
        except imagecodecs.LzwError as error:
            raise ValueError("a stream is damaged") from error
        if size > limit:
            raise _over(limit)
    elif len(data) * (1400 if name == "LZWDecode" else _MOST_GROWTH.get(name, 1)) > max(16 * limit, MAX_STREAM_BYTES):
        raise _over(limit)
    columns, colors = (cast(int, parameters.get(key, 1)) for key in ("Columns", "Colors"))
    if columns * colors > limit:
        raise _over(limit)
    with pikepdf.new() as scratch:
        stream = scratch.make_stream(data, Filter=pikepdf.Name(f"/{name}"))
        if parameters:
            stream.DecodeParms = pikepdf.Dictionary({f"/{key}": value for key, value in parameters.items()})
        return bytes(stream.read_bytes(pikepdf.StreamDecodeLevel.specialized))
