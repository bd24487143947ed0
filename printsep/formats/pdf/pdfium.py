"""What PDFium does for us: the outlines of glyphs, and the fax and JBIG2 codes.

It only ever sees a small document of our own making, and one thread at a time.
"""

import ctypes
import io
import threading
from collections.abc import Callable
from typing import cast

import numpy as np
import pikepdf
import pypdfium2
from pypdfium2 import raw

from printsep.core import Array
from printsep.formats.pdf import streams
from printsep.formats.pdf.objects import Dictionary, Items, Name, Value, number, whole
from printsep.formats.pdf.streams import Parameters
from printsep.render.geometry import CLOSE, CURVE, LINE, MOVE

_TURN = threading.RLock()
_VERBS = {raw.FPDF_SEGMENT_MOVETO: MOVE, raw.FPDF_SEGMENT_LINETO: LINE, raw.FPDF_SEGMENT_BEZIERTO: CURVE}
_PRIVATE_USE, _LONGEST_NAME, _FONT_DEPTH = 0xE000, 256, 6
_FONT_KEYS = """Subtype BaseFont Encoding BaseEncoding Differences FirstChar LastChar Widths DescendantFonts
    CIDSystemInfo Registry Ordering Supplement CIDToGIDMap W DW FontDescriptor FontName Flags FontBBox ItalicAngle
    Ascent Descent CapHeight StemV FontWeight MissingWidth FontFile FontFile2 FontFile3
    Length1 Length2 Length3""".split()  # noqa: SIM905


def _opened(content: bytes, resources: Callable[[pikepdf.Pdf], dict[str, pikepdf.Object]]) -> pypdfium2.PdfDocument:
    file = io.BytesIO()
    with pikepdf.new() as scratch:
        page = scratch.add_blank_page()
        page.Contents, page.Resources = scratch.make_stream(content), pikepdf.Dictionary(resources(scratch))
        scratch.save(file, compress_streams=False, stream_decode_level=pikepdf.StreamDecodeLevel.none)
    return pypdfium2.PdfDocument(file.getvalue())


def bilevel(data: bytes, codec: str, parameters: Parameters, size: tuple[int, int]) -> Array:
    """An image's bits, as 0 and 1."""

    def resources(scratch: pikepdf.Pdf) -> dict[str, pikepdf.Object]:
        settings = {
            f"/{key}": scratch.make_stream(one) if isinstance(one, bytes) else one for key, one in parameters.items()
        }
        image = scratch.make_stream(data, Filter=pikepdf.Name(f"/{codec}"), DecodeParms=pikepdf.Dictionary(settings))
        image.Subtype, image.ColorSpace, image.BitsPerComponent = pikepdf.Name.Image, pikepdf.Name.DeviceGray, 1
        image.Width, image.Height = size
        return {"/XObject": pikepdf.Dictionary(Image=image)}

    with _TURN:
        document = _opened(b"/Image Do", resources)
        try:
            (image,) = document[0].get_objects()
            bitmap = image.get_bitmap(render=False)
            return (np.atleast_3d(bitmap.to_numpy())[..., 0] > 0).view(np.uint8)
        except pypdfium2.PdfiumError as error:
            raise ValueError("it cannot be decoded") from error
        finally:
            document.close()


def _copied(value: Value, scratch: pikepdf.Pdf, depth: int = 0) -> object:
    """A font with only what its glyphs depend on. Its streams are unpacked by us, and so within our limit."""
    if depth > _FONT_DEPTH:
        raise ValueError("a font holds itself")
    if isinstance(value, Dictionary):
        entries = {f"/{key}": _copied(value[key], scratch, depth + 1) for key in _FONT_KEYS if key in value}
        own = pikepdf.Dictionary({key: entry for key, entry in entries.items() if entry is not None})
        return scratch.make_stream(streams.read(value), own) if value.is_stream else own
    if isinstance(value, Items):
        return pikepdf.Array([_copied(item, scratch, depth + 1) for item in value])
    if isinstance(value, Name):
        return pikepdf.Object.parse(
            b"/" + "".join(map("#{:02x}".format, value.encode(errors="surrogateescape"))).encode()
        )
    if isinstance(value, float):
        return whole(value) if value.is_integer() else number(value)
    return pikepdf.String(value) if isinstance(value, bytes) else value


def _to_unicode(wide: bool) -> bytes:
    if wide:
        ranges = [f"<{high:02X}00> <{high:02X}FF> <{high:02X}00>" for high in range(256)]
    else:
        ranges = [f"<01> <FF> <{_PRIVATE_USE + 1:04X}>"]
    blocks = (ranges[start : start + 64] for start in range(0, len(ranges), 64))
    return "\n".join(f"{len(block)} beginbfrange\n{' '.join(block)}\nendbfrange" for block in blocks).encode()


class Glyphs:
    """A font's glyphs by their codes, in ems.

    PDFium finds a glyph only by its Unicode value. So the font is given a table in which each code has one of its own.
    """

    def __init__(self, given: Dictionary, wide: bool, encoding: str | None = None) -> None:
        def resources(scratch: pikepdf.Pdf) -> dict[str, pikepdf.Object]:
            font = cast(pikepdf.Object, _copied(given, scratch))
            font.Type = pikepdf.Name.Font
            if encoding:
                font.Encoding = pikepdf.Name(f"/{encoding}")
            font.ToUnicode = scratch.make_stream(_to_unicode(wide))
            return {"/Font": pikepdf.Dictionary(F=font)}

        self._wide = wide
        with _TURN:
            self._document = _opened(b"BT /F 10 Tf 9 9 Td <0001> Tj ET", resources)
            self._page = self._document[0]
            self._font = raw.FPDFTextObj_GetFont(raw.FPDFPage_GetObject(self._page, 0))
            if not self._font:
                self.close()
                raise ValueError("the font cannot be loaded")
            self.is_embedded = raw.FPDFFont_GetIsEmbedded(self._font) == 1
            raw.FPDFFont_GetFamilyName(self._font, name := ctypes.create_string_buffer(_LONGEST_NAME), len(name))
            self.family = name.value.decode(errors="replace")
            # The table cannot lead to code 0, which is found by what the font's own encoding makes of it.
            self._for_zero = raw.FPDFText_GetUnicode(self._page.get_textpage(), 0)

    def _unicode(self, code: int) -> int:
        return code if self._wide else _PRIVATE_USE + code if code else self._for_zero

    def width(self, code: int) -> float:
        width = ctypes.c_float()
        with _TURN:
            raw.FPDFFont_GetGlyphWidth(self._font, self._unicode(code), 1, width)
        return width.value

    def outline(self, code: int) -> Array:
        points, x, y, start = [], ctypes.c_float(), ctypes.c_float(), (0.0, 0.0)
        with _TURN:
            path = raw.FPDFFont_GetGlyphPath(self._font, self._unicode(code), 1)
            for place in range(raw.FPDFGlyphPath_CountGlyphSegments(path) if path else 0):
                segment = raw.FPDFGlyphPath_GetGlyphPathSegment(path, place)
                raw.FPDFPathSegment_GetPoint(segment, x, y)
                verb = _VERBS.get(raw.FPDFPathSegment_GetType(segment), LINE)
                start = (x.value, y.value) if verb == MOVE else start
                points.append((verb, x.value, y.value))
                if raw.FPDFPathSegment_GetClose(segment):
                    points.append((CLOSE, *start))
        return np.array(points, float).reshape(-1, 3)

    def close(self) -> None:
        with _TURN:
            self._document.close()
