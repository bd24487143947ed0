"""DCS: an EPS file that is only a preview, and names a file or a part of itself for each ink's plate."""

import io
import re
from pathlib import Path

import pikepdf

from printsep.core import FileError
from printsep.core.content import check_ink_count
from printsep.core.settings import decoded
from printsep.formats.text import read_bytes

MAX_BYTES = 2 << 30
_HEAD_BYTES = 1 << 20
_PLATE = re.compile(
    rb"^%%(?:PlateFile: *\((?P<ink>.*?)\) +EPS +(?:#(?P<start>\d+) +(?P<length>\d+)|Local +(?P<file>.+))"
    rb"|(?P<process>Cyan|Magenta|Yellow|Black)Plate: *(?P<its_file>.+))",
    re.MULTILINE,
)
_COLOR = re.compile(rb"^%%(?:CMYKCustomColor:|\+) *((?:[\d.]+ +){4})\(?(.*?)\)? *$", re.MULTILINE)


def _text(data: bytes) -> str:
    return decoded(data, "mac_roman").strip()


def header_of(path: Path) -> bytes:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES).replace(b"\r", b"\n")
    return re.split(rb"%%(?:EndComments|Begin)", head)[0]


def _beside(path: Path, name: str) -> bytes:
    """The name may be one on another computer, so only its last part counts."""
    file = path.with_name(re.split(r"[/\\:]", name.strip("()"))[-1].strip(".") or "?")
    if not file.is_file() or file.resolve().parent != path.resolve().parent:
        raise FileError(f"{path}: is a DCS file, whose plate {file.name} is missing; put it in the same folder")
    return read_bytes(file, MAX_BYTES)


def plates_of(path: Path, header: bytes) -> dict[str, bytes]:
    """The PostScript of each ink. There is none unless it is a DCS file."""
    found, entries = {}, list(_PLATE.finditer(header))
    check_ink_count(len(entries), path)
    for entry in entries:
        ink = _text(entry["ink"] or entry["process"] or b"")
        if not entry["start"]:
            found[ink] = _beside(path, _text(entry["file"] or entry["its_file"]))
            continue
        with path.open("rb") as file:
            file.seek(int(entry["start"]))
            found[ink] = file.read(min(int(entry["length"]), path.stat().st_size))
        if len(found[ink]) < int(entry["length"]) or not found[ink].lstrip().startswith(b"%!"):
            raise FileError(f"{path}: is a DCS file, whose plate for {ink} is not where it says; get a new copy")
    return found


def as_separations(pdfs: dict[str, bytes], header: bytes) -> bytes:
    """One PDF with a page for each ink (ISO 32000-1, 14.11.4), from a PDF of each plate."""
    colors = {_text(name): list(map(float, tints.split())) for tints, name in _COLOR.findall(header)}
    plates, file = [pikepdf.open(io.BytesIO(pdf)) for pdf in pdfs.values()], io.BytesIO()
    with pikepdf.new() as document:
        document.pages.extend(plate.pages[0] for plate in plates)
        siblings = [page.obj for page in document.pages]
        for page, ink in zip(siblings, pdfs, strict=True):
            page.SeparationInfo = pikepdf.Dictionary(Pages=siblings, DeviceColorant=ink)
            if ink in colors:
                tints = pikepdf.Dictionary(FunctionType=2, Domain=[0, 1], N=1, C0=[0] * 4, C1=colors[ink])
                space = [pikepdf.Name.Separation, pikepdf.Name(f"/{ink}"), pikepdf.Name.DeviceCMYK, tints]
                page.SeparationInfo.ColorSpace = pikepdf.Array(space)
        document.save(file)
    return file.getvalue()
