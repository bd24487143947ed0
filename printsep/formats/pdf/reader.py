"""Reads a page of a PDF as a display list, with its boxes, rotation, output intent and printing annotations."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO, BinaryIO, cast

import pikepdf
from pikepdf import Object

from printsep.color import icc
from printsep.core import FileError, PrintsepError, warn
from printsep.core.content import Shares
from printsep.core.source_page import Facts
from printsep.formats.pdf import objects
from printsep.formats.pdf.interpreter import Interpreter
from printsep.formats.pdf.state import Shared, State
from printsep.render import geometry
from printsep.render.display import Group, Item, Style
from printsep.render.geometry import Box, Matrix, then
from printsep.render.page import Page, has_ink_numbers, spot_inks

_BOX_KEYS = {
    "media": ["/MediaBox"],
    "crop": ["/CropBox"],
    "bleed": ["/BleedBox", "/CropBox"],
    "trim": ["/TrimBox", "/CropBox"],
}
_LETTER = [0, 0, 612, 792]
_HIDDEN, _PRINTS = 2, 4  # flags of an annotation
_TAIL_BYTES = 1 << 16
# For each turn clockwise, from the unit square with y up to that with y down.
_TURNS: dict[int, Matrix] = {
    0: (1.0, 0.0, 0.0, -1.0, 0.0, 1.0), 90: (0.0, 1.0, 1.0, 0.0, 0.0, 0.0),
    180: (-1.0, 0.0, 0.0, 1.0, 1.0, 0.0), 270: (0.0, -1.0, -1.0, 0.0, 1.0, 1.0),
}  # fmt: skip
_WITHOUT_PDF = b"saved without PDF"  # Illustrator's page that stands in for the artwork says so


@contextmanager
def _opened(file: IO[bytes], path: Path) -> Iterator[pikepdf.Pdf]:
    file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
    if b"%%EOF" not in file.read():
        raise ValueError("its end is missing")
    file.seek(0)
    try:
        document = pikepdf.open(cast(BinaryIO, file))
    except pikepdf.PasswordError:
        raise FileError(f"{path}: is encrypted, and needs a password; save a copy without one") from None
    except pikepdf.PdfError as error:
        raise ValueError(str(error).rpartition(": ")[2]) from error
    with document:
        if document.is_encrypted and not document.allow.print_highres:
            raise FileError(f"{path}: is encrypted, and does not allow printing; ask for a copy that does")
        if not len(document.pages):
            raise ValueError("it has no pages")
        yield document


def page_count(file: IO[bytes], path: Path) -> int:
    with _opened(file, path) as document:
        return len(document.pages)


def _box(page: Object, name: str) -> Box:
    """A box that is missing is the crop box, and none reaches beyond the media."""
    media = objects.box(page.get("/MediaBox", _LETTER))
    for key in _BOX_KEYS[name]:
        if key in page and not geometry.is_empty(box := geometry.overlap(objects.box(page[key]), media)):
            return box
    if geometry.is_empty(media):
        raise ValueError("a page has no size")
    return media


def _output_intent(document: pikepdf.Pdf, page: Object, origin: str) -> bytes | None:
    """The profile of the press that the file was made for. Those of archives and offices are for RGB."""
    for intent in objects.listed(page.get("/OutputIntents", document.Root.get("/OutputIntents"))):
        stream = intent.get("/DestOutputProfile")
        if stream is not None and (profile := objects.read(stream))[16:20] == b"CMYK":
            if icc.can_separate(profile):
                return profile
            warn(f"{origin}: its output intent is broken, and is not used")
    return None


def _annotate(painter: Interpreter, annotation: Object, to_page: Matrix) -> None:
    flags, kind = int(annotation.get("/F", 0)), objects.text(annotation.get("/Subtype", pikepdf.Name.Unknown))
    if flags & (_PRINTS | _HIDDEN) != _PRINTS or not painter.shared.layers.prints(annotation.get("/OC")):
        return
    look = annotation.get("/AP", objects.EMPTY).get("/N")
    if look is None:
        if kind not in ("Link", "Popup") and (kind != "Widget" or annotation.get("/V")):
            painter.shared.fault(f"an annotation ({kind}) that should print has no appearance, and is left out")
        return
    if not isinstance(look, pikepdf.Stream):  # it has one for each state, as a tick box does
        look = look.get(cast(pikepdf.Name, annotation.get("/AS", pikepdf.Name.Off)))
    if look is None:
        return
    own = geometry.moved_box(objects.box(look.BBox), objects.matrix(look.get("/Matrix")))
    if not geometry.is_empty(own):
        fitted = then(geometry.inverse(geometry.onto(own)), geometry.onto(objects.box(annotation.Rect)))
        painter.state = State(then(fitted, to_page), Style(in_rgb=painter.state.style.in_rgb))
        painter.form(look)


def _artwork(page: Object, shared: Shared, to_page: Matrix) -> Group:
    items: list[Item] = []
    resources, group = page.get("/Resources", pikepdf.Dictionary()), page.get("/Group", pikepdf.Dictionary())
    painter = Interpreter(shared, resources, State(to_page), items)
    in_rgb = painter.blends_in_rgb(group, otherwise=False)
    painter.state.style = Style(in_rgb=in_rgb)
    content = b""
    for stream in objects.listed(page.get("/Contents")):
        content += objects.packed(stream).unpacked(objects.MAX_STREAM_BYTES - len(content)) + b"\n"
    if _WITHOUT_PDF in content and b"Illustrator" in content:
        raise objects.Refusal("is an Illustrator file without its PDF; save it with Create PDF Compatible File")
    painter.run(shared.operators(content))
    painter.hidden.clear()
    for annotation in (entry for entry in objects.listed(page.get("/Annots")) if entry is not None):
        try:
            _annotate(painter, annotation, to_page)
        except PrintsepError:
            raise
        except objects.DAMAGE:
            shared.fault("an annotation is damaged, and is left out")
    return Group(items, Style(), isolated=True, knockout=bool(group.get("/K")), in_rgb=in_rgb)


def _page(document: pikepdf.Pdf, path: Path, number: int, box_name: str, scale: float, origin: str) -> Page:
    page = document.pages[number - 1].obj
    was_repaired = any("reconstruct" in note for note in document.get_warnings())
    box = _box(page, box_name)
    unit, turn = scale * objects.number(page.get("/UserUnit", 1)), int(page.get("/Rotate", 0)) % 360
    width, height = unit * (box[2] - box[0]), unit * (box[3] - box[1])
    if turn not in _TURNS or unit <= 0:
        raise ValueError("a page has no sound rotation or unit")
    points = (height, width) if turn % 180 else (width, height)
    to_shares = then(geometry.inverse(geometry.onto(box)), _TURNS[turn])
    trim: Shares = geometry.overlap(geometry.moved_box(_box(page, "trim"), to_shares), geometry.UNIT)
    press = _output_intent(document, page, origin)
    with closing(Shared(document, origin, (0.0, 0.0, *points), names_its_press=press is not None)) as shared:
        artwork = _artwork(page, shared, then(to_shares, geometry.scaling(*points)))
        if was_repaired or any("expected" in note or "unknown token" in note for note in document.get_warnings()):
            shared.fault("the file is damaged and was repaired, so check that nothing is missing")
    spots = spot_inks(artwork.items, press or icc.press_profile(icc.DEFAULT_PRESS))
    fonts, faults = tuple(shared.missing_fonts), tuple(shared.faults)
    white = shared.white_overprints or (shared.white_overprints_spots and bool(spots))
    facts = Facts(number, spots, press, shared.lowest_ppi, fonts, white, faults, has_ink_numbers(artwork.items))
    has_trim = "/TrimBox" in page and not geometry.is_empty(trim)
    return Page(artwork, points, path, facts, trim if has_trim else None)


def read_page(file: IO[bytes], path: Path, number: int, box: str, scale: float = 1) -> Page:
    """`scale` is for a converter whose unit is not the point."""
    origin = f"{path}, page {number}"
    with _opened(file, path) as document:
        try:
            return _page(document, path, number, box, scale, origin)
        except objects.Refusal as error:
            raise FileError(f"{origin}: {error}") from error
