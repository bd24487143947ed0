"""Reads a page of a PDF as a display list, with its boxes, rotation, output intent and printing annotations."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, BinaryIO, cast

import pikepdf

from printsep.color.inks import MAX_NAME
from printsep.core import FileError, PrintsepError
from printsep.core.content import PROCESS, Shares
from printsep.core.source_page import Facts
from printsep.formats.pdf import objects, streams
from printsep.formats.pdf.annotations import annotate
from printsep.formats.pdf.intents import OutputIntent, output_intent
from printsep.formats.pdf.interpreter import Interpreter
from printsep.formats.pdf.objects import Dictionary
from printsep.formats.pdf.state import Shared, State
from printsep.formats.spot_channels import color_by_name, usual_name
from printsep.render import geometry, spaces
from printsep.render.display import Group, Item, Style, all_items, mixes
from printsep.render.geometry import Box, Matrix, then
from printsep.render.page import Page, spaces_in
from printsep.render.recoloring import in_one_ink
from printsep.render.spaces import Family

_BOX_KEYS = {  # 14.11.2. PDF/X lets an art box stand for the trim.
    "media": ["MediaBox"],
    "crop": ["CropBox"],
    "bleed": ["BleedBox", "CropBox"],
    "trim": ["TrimBox", "ArtBox", "CropBox"],
}
_LETTER = (0.0, 0.0, 612.0, 792.0)
_TAIL_BYTES = 1 << 16
# For each turn clockwise, from the unit square with y up to that with y down.
_TURNS: dict[int, Matrix] = {
    0: (1.0, 0.0, 0.0, -1.0, 0.0, 1.0), 90: (0.0, 1.0, 1.0, 0.0, 0.0, 0.0),
    180: (-1.0, 0.0, 0.0, 1.0, 1.0, 0.0), 270: (0.0, -1.0, -1.0, 0.0, 1.0, 1.0),
}  # fmt: skip
_HOW_TO_SAVE = "save it with Create PDF Compatible File"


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


def _pages(document: pikepdf.Pdf) -> list[list[Dictionary]]:
    """Each is one page of the file, or all those that are the separations of one (14.11.4)."""
    sets: dict[object, list[Dictionary]] = {}
    for number, page in enumerate(Dictionary(page.obj) for page in document.pages):
        siblings = page.dictionary("SeparationInfo").dictionaries("Pages")
        sets.setdefault(siblings[0].identity if siblings else number, []).append(page)
    return list(sets.values())


def page_count(file: IO[bytes], path: Path) -> int:
    with _opened(file, path) as document:
        return len(_pages(document))


def _box(page: Dictionary, name: str) -> Box:
    """A box that is missing is the crop box, and none reaches beyond the media."""
    media = page.box("MediaBox") if "MediaBox" in page else _LETTER
    for key in _BOX_KEYS[name]:
        if key in page and not geometry.is_empty(box := geometry.overlap(page.box(key), media)):
            return box
    if geometry.is_empty(media):
        raise ValueError("a page has no size")
    return media


def _content(page: Dictionary) -> bytes:
    """7.8.2"""
    content = b""
    for stream in page.dictionaries("Contents"):
        content += streams.packed(stream).unpacked(streams.MAX_STREAM_BYTES - len(content)) + b"\n"
    return content


def _painted(page: Dictionary, shared: Shared, to_page: Matrix, in_rgb: bool) -> Group:
    items: list[Item] = []
    painter = Interpreter(shared, page.dictionary("Resources"), State(to_page, Style(in_rgb=in_rgb)), items)
    painter.run(shared.operators(_content(page)))
    painter.hidden.clear()
    for annotation in page.dictionaries("Annots"):
        try:
            annotate(painter, annotation, to_page, page.whole("Rotate", 0))
        except PrintsepError:
            raise
        except objects.DAMAGE:
            shared.fault("an annotation is damaged, and is left out")
    return Group(items, Style(), isolated=True, knockout=page.dictionary("Group").flag("K"), in_rgb=in_rgb)


def _artwork(page: Dictionary, shared: Shared, to_page: Matrix, intent: OutputIntent) -> Group:
    """Transparency is worked out in the page's own space (11.4.7), or else in that of its press.

    A page that names neither, and is in RGB alone, was made on a screen. It is to print as it looked there.
    """
    group = page.dictionary("Group")
    space = shared.spaces.get(group["CS"], page.dictionary("Resources")) if "CS" in group else None
    artwork = _painted(page, shared, to_page, in_rgb=space is not None and space.count == spaces.RGB.count)
    kinds = {space.kind for space in spaces_in(artwork.items)}
    is_for_screens = Family.RGB in kinds and not kinds & {Family.CMYK, Family.INKS}
    if not space and not intent.press and is_for_screens and any(map(mixes, all_items(artwork.items))):
        shared.work = 0
        artwork = _painted(page, shared, to_page, in_rgb=True)
    if intent.fault and kinds - {Family.GRAY, Family.CMYK, Family.INKS}:  # or else nothing is separated
        shared.note(intent.fault)
    if intent.is_gray and kinds - {Family.GRAY, Family.INKS}:
        shared.note("its output intent is a press for black alone, so its colours become grey")
        return artwork._replace(items=in_one_ink(artwork.items))
    return artwork


def _as_its_ink(page: Dictionary, artwork: Group, shared: Shared) -> list[Item]:
    """A separation is drawn in greys, which stand for the tints of its ink."""
    about = page.dictionary("SeparationInfo")
    name = usual_name((about.name("DeviceColorant").text or about.text("DeviceColorant")).strip()[:MAX_NAME] or "Ink")
    space = shared.spaces.get(about["ColorSpace"], Dictionary()) if "ColorSpace" in about else None
    if not space or space.names != (name,):
        space = spaces.of_ink(name, (0, 0, 0) if name in PROCESS else color_by_name(name, shared.origin))
    return in_one_ink(artwork.items, space)


def _check_illustrator(page: Dictionary, artwork: Group, shared: Shared) -> None:
    """A file that was saved without its PDF has a page that says so, in the program's language, or a blank one."""
    words = re.sub(rb"[^A-Za-z]", b"", shared.first_words)
    if b"Illustrator" in words and b"savedwithoutPDF" in words:
        raise objects.Refusal(f"is an Illustrator file without its PDF; {_HOW_TO_SAVE}")
    says_so = b"Illustrator" in words and b"PDF" in words
    if "Illustrator" in page.dictionary("PieceInfo") and (says_so or not artwork.items):
        shared.note(f"it may be an Illustrator file without its PDF; if the artwork is missing, {_HOW_TO_SAVE}")


def _page(
    document: pikepdf.Pdf, path: Path, number: int, box_name: str, scale: float, origin: str, layers: Mapping[str, bool]
) -> Page:
    parts, root = _pages(document)[number - 1], Dictionary(document.Root)
    page, was_repaired = parts[0], any("reconstruct" in note for note in document.get_warnings())
    box, intent = _box(page, box_name), output_intent(root, page)
    unit, turn = scale * page.number("UserUnit", 1), page.whole("Rotate", 0) % 360
    width, height = unit * (box[2] - box[0]), unit * (box[3] - box[1])
    if turn not in _TURNS or unit <= 0:
        raise ValueError("a page has no sound rotation or unit")
    points = (height, width) if turn % 180 else (width, height)
    to_shares = then(geometry.inverse(geometry.onto(box)), _TURNS[turn])
    trim: Shares = geometry.overlap(geometry.moved_box(_box(page, "trim"), to_shares), geometry.UNIT)
    with closing(Shared(root, origin, (0.0, 0.0, *points), intent.press is not None, layers)) as shared:
        artworks = [_artwork(part, shared, then(to_shares, geometry.scaling(*points)), intent) for part in parts]
        artwork = artworks[0]
        _check_illustrator(page, artwork, shared)
        if "DeviceColorant" in page.dictionary("SeparationInfo"):
            inks = [_as_its_ink(part, own, shared) for part, own in zip(parts, artworks, strict=True)]
            artwork = Group([item for items in inks for item in items], Style(), isolated=True)
        if was_repaired or any("expected" in note or "unknown token" in note for note in document.get_warnings()):
            shared.fault("the file is damaged and was repaired, so check that nothing is missing")
    fonts, faults = tuple(shared.missing_fonts), tuple(shared.faults)
    facts = Facts(number, {}, intent.press, shared.lowest_ppi, fonts, faults=faults)
    has_trim = ("TrimBox" in page or "ArtBox" in page) and not geometry.is_empty(trim)
    needs_bleed = has_trim and "TrimBox" in page and box_name != "trim"
    drawn = Page(artwork, points, path, facts, trim if has_trim else None, needs_bleed, shared.layers.listed())
    drawn = drawn.with_items(artwork.items)
    white = shared.white_overprints or (shared.white_overprints_spots and bool(drawn.facts.spots))
    return replace(drawn, facts=drawn.facts._replace(white_overprints=white))


def read_page(file: IO[bytes], path: Path, number: int, box: str, layers: Mapping[str, bool], scale: float = 1) -> Page:
    """`layers` turns some on or off by their names. `scale` is for a converter whose unit is not the point."""
    origin = f"{path}, page {number}"
    with _opened(file, path) as document:
        try:
            return _page(document, path, number, box, scale, origin, layers)
        except objects.Refusal as error:
            raise FileError(f"{origin}: {error}") from error
