"""Converts an SVG drawing to PDF. Images linked from its folder are embedded first, so the converter opens no link."""

import base64
import gzip
import io
import json
import re
import sys
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from lxml import etree
from PIL import Image

from printsep.core import FileError
from printsep.core.settings import check_picture_size
from printsep.formats import converting
from printsep.formats.text import read_bytes

POINTS_PER_UNIT = 0.75  # a CSS pixel is a 96th of an inch
MAX_BYTES = 256 << 20
_MAX_DRAWINGS_DEEP = 4
_NAMESPACE = "http://www.w3.org/2000/svg"
_NOT_DRAWN = ("foreignObject", "flowRoot", "meshgradient", "hatch")
_SIZE = r"(?:[0-9.]+(?:px|pt|pc|r?em|ex|mm|cm|in|%)|small|medium|large)(?:\s*/\s*\S+)?\s+"
_FAMILY = rf"(font-family\s*:\s*|(?<![-\w])font\s*:[^;}}]{{0,99}}?{_SIZE})([^;}}!]+)"
_PRINT_COLOR = r"\s+(icc-color|device-cmyk|cielab|icc-named-color)\([^()]*\)"  # after its sRGB equivalent
_NOT_APPLIED = {"var(": "CSS variables", "non-scaling-stroke": "strokes that do not scale"}
# What stands in for a generic family, or a missing one. The converter itself would leave the text out.
_STAND_INS = {
    "serif": ("Times New Roman", "Liberation Serif", "DejaVu Serif", "Noto Serif"),
    "monospace": ("Courier New", "Liberation Mono", "DejaVu Sans Mono", "Noto Sans Mono"),
    "sans-serif": ("Arial", "Helvetica", "Liberation Sans", "DejaVu Sans", "Noto Sans"),
}


class ConvertedSvg(NamedTuple):
    pdf: bytes
    missing_fonts: tuple[str, ...]
    faults: tuple[str, ...]


def _parsed(data: bytes) -> etree._Element:
    if data.startswith(b"\x1f\x8b"):
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES)
    options = {"no_network": True, "remove_comments": True, "remove_pis": True, "huge_tree": True}
    root = etree.fromstring(data, etree.XMLParser(resolve_entities="internal", **options))
    if etree.QName(root).localname != "svg":
        raise ValueError("it is XML, but no drawing")
    if not etree.QName(root).namespace:
        root.set("xmlns", _NAMESPACE)
    return root


def _linked(link: str, path: Path) -> bytes:
    if link.startswith("data:"):
        kind, _, content = link.partition(",")
        return base64.b64decode(unquote(content) + "==") if kind.endswith("base64") else unquote(content).encode()
    folder = path.resolve().parent
    file = Path(folder, unquote(link.removeprefix("file://"))).resolve()
    if re.match(r"(?i)(?!file:)[a-z][a-z0-9+.-]+:", link) or not file.is_relative_to(folder):
        raise FileError(f"{path}: links to {link[:100]}, which is outside its folder and is never fetched; embed it")
    if not file.is_file():
        raise FileError(f"{path}: links to {link[:100]}, which is missing")
    return read_bytes(file, MAX_BYTES)


def _embedded(data: bytes, path: Path, faults: dict[str, None], depth: int) -> str:
    if data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith((b"<", b"\x1f\x8b")):
        if depth >= _MAX_DRAWINGS_DEEP:
            raise FileError(f"{path}: has drawings more than {_MAX_DRAWINGS_DEEP} deep within each other")
        inner = _parsed(data)
        _take_in_links(inner, path, faults, depth + 1)
        kind, data = "svg+xml", etree.tostring(inner)
    else:
        with Image.open(io.BytesIO(data), formats=["PNG", "JPEG", "GIF", "WEBP", "TIFF", "BMP"]) as image:
            check_picture_size(*image.size, f"{path}: an image")
            image.load()  # the converter would leave a damaged one out
            kind = str(image.format).lower().replace("mpo", "jpeg")
            if kind not in ("png", "jpeg"):
                file = io.BytesIO()
                image.convert("RGBA").save(file, "PNG", compress_level=1)
                kind, data = "png", file.getvalue()
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


def _plain_style(text: str, faults: dict[str, None]) -> str:
    """The converter would paint black for a colour that it does not know."""
    for sign, what in _NOT_APPLIED.items():
        if sign in text:
            faults[f"it has {what}, which are not applied; export it as PDF"] = None
    plain, count = re.subn(_PRINT_COLOR, "", text)
    if count:
        faults["its CMYK or Lab colours are separated from their sRGB equivalents; PDF keeps their numbers"] = None
    return plain


def _note_unsupported(element: etree._Element, tag: str, faults: dict[str, None]) -> None:
    """Add to the faults what the converter cannot draw of an element, and take print colours out of its styles."""
    if tag in _NOT_DRAWN and etree.QName(element.getparent()).localname != "switch":
        faults[f"its {tag} is left out"] = None
    if tag == "style" and element.text:
        if re.search("@import|@font-face", element.text):
            faults["the style sheets or fonts that it links to are not loaded"] = None
        element.text = _plain_style(element.text, faults)
    for key in {"style", "fill", "stroke", "stop-color", "vector-effect"} & set(element.attrib):
        element.set(key, _plain_style(element.get(key), faults))


def _take_in_links(root: etree._Element, path: Path, faults: dict[str, None], depth: int = 0) -> None:
    for element in root.iter(etree.Element):
        tag = etree.QName(element).localname
        _note_unsupported(element, tag, faults)
        for key, link in element.attrib.items():
            if etree.QName(key).localname != "href" or link.startswith("#") or tag in ("a", "script") or not link:
                continue
            if tag in ("image", "feImage"):
                element.set(key, _embedded(_linked(link.strip(), path), path, faults, depth))
            else:
                faults[f"what it takes from {link[:100]} is left out"] = None
                del element.attrib[key]


def _with_stand_ins(root: etree._Element) -> list[list[str]]:
    """Extend each list of font families, and return the lists as they were."""
    found: list[list[str]] = []

    def extended(listing: str) -> str:
        names = [name.strip("'\" \t\n") for name in listing.split(",")]
        if names == ["inherit"]:
            return listing
        found.append(names)
        names = [*names, "sans-serif"]
        return ", ".join(f"'{one}'" for name in names for one in _STAND_INS.get(name.lower(), [name]) if one)

    if root.get("font-family") is None:
        root.set("font-family", "serif")
    for element in root.iter(etree.Element):
        if family := element.get("font-family"):
            element.set("font-family", extended(family))
        if style := element.get("style"):
            element.set("style", re.sub(_FAMILY, lambda match: match[1] + extended(match[2]), style))
        if etree.QName(element).localname == "style" and element.text:
            element.text = re.sub(_FAMILY, lambda match: match[1] + extended(match[2]), element.text)
    return found


def _run_converter(root: etree._Element, families: list[str], path: Path) -> tuple[bytes, list[str], bool]:
    """The PDF, the font families that are not installed, and whether some letters have no glyph in any font."""
    used = {letter for text in root.iter("{*}text") for part in text.itertext() for letter in part}
    letters = "".join(sorted(letter for letter in used if not letter.isascii() and letter.isalnum()))
    task = {"drawing": etree.tostring(root, encoding="unicode"), "families": families, "letters": letters}
    command = [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))]
    done = converting.run(command, path, json.dumps(task).encode())
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().splitlines() or ["it cannot be drawn"]
        raise ValueError(said[-1].partition(": ")[2][:200] or said[-1][:200])
    report, _, pdf = done.stdout.partition(b"\n")
    missing, lacks_letters = json.loads(report)
    return pdf, missing, lacks_letters


def as_pdf(path: Path) -> ConvertedSvg:
    root, faults = _parsed(read_bytes(path, MAX_BYTES)), dict[str, None]()
    _take_in_links(root, path, faults)
    listings = _with_stand_ins(root) if next(root.iter("{*}text"), None) is not None else []
    wanted = list(dict.fromkeys(names[0] for names in listings if names[0].lower() not in _STAND_INS))
    last_resort = list(_STAND_INS["sans-serif"]) if listings else []
    pdf, missing, lacks_letters = _run_converter(root, wanted + last_resort, path)
    if lacks_letters:
        faults["no installed font has some of its letters, which print as boxes"] = None
    has_stand_in = bool(set(last_resort) - set(missing))
    outcome = "another takes its place" if has_stand_in else "its text may be left out"
    lacking = [family for family in wanted if family in missing]
    faults |= dict.fromkeys(f"the font {family} is not installed, and {outcome}" for family in lacking)
    if listings and not has_stand_in and len(lacking) == len(wanted):
        faults["no common font is installed, so its text may be left out"] = None
    return ConvertedSvg(pdf, tuple(lacking), tuple(faults))
