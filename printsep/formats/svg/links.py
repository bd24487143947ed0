"""Embeds the images that a drawing links to, so that the converter opens no link."""

import base64
import io
import re
import sys
from collections.abc import Callable
from pathlib import Path
from urllib.parse import unquote

from lxml import etree
from PIL import Image

from printsep.core import FileError, Size
from printsep.core.settings import check_picture_size
from printsep.formats.svg.elements import MAX_BYTES, Element, Faults, by_id, tag_of
from printsep.formats.text import read_bytes


def _within(link: str, folder: Path) -> Path | None:
    """The file that a link names, unless that lies outside the folder."""
    if re.match(r"(?i)(?!file:)[a-z][a-z0-9+.-]+:", link):
        return None
    name = unquote(re.sub(r"(?i)^file:(//(localhost)?(?=/))?", "", link))
    if sys.platform == "win32":
        name = re.sub(r"^/+(?=[a-zA-Z]:)", "", name)
    file = Path(folder, name)
    # Windows would log in to another computer only to resolve a path on it.
    if file.drive.startswith("\\\\") and file.drive.lower() != folder.drive.lower():
        return None
    return file.resolve() if file.resolve().is_relative_to(folder) else None


def _linked(link: str, path: Path) -> bytes:
    if link.startswith("data:"):
        kind, _, content = link.partition(",")
        return base64.b64decode(unquote(content) + "==") if kind.endswith("base64") else unquote(content).encode()
    file = _within(link, path.resolve().parent)
    if file is None:
        raise FileError(f"{path}: links to {link[:100]}, which is outside its folder and is never fetched; embed it")
    if not file.is_file():
        raise FileError(f"{path}: links to {link[:100]}, which is missing")
    return read_bytes(file, MAX_BYTES)


def _embedded(data: bytes, path: Path, sizes: set[Size], prepared: Callable[[bytes], bytes]) -> str:
    if data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith((b"<", b"\x1f\x8b")):
        kind, data = "svg+xml", prepared(data)
    else:
        with Image.open(io.BytesIO(data), formats=["PNG", "JPEG", "GIF", "WEBP", "TIFF", "BMP"]) as image:
            check_picture_size(*image.size, f"{path}: an image")
            image.load()  # the converter would leave a damaged one out
            sizes.add(image.size)
            kind = str(image.format).lower().replace("mpo", "jpeg")
            if kind not in ("png", "jpeg"):
                file = io.BytesIO()
                image.convert("RGBA").save(file, "PNG", compress_level=1)
                kind, data = "png", file.getvalue()
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


def embed_links(
    root: Element, path: Path, faults: Faults, sizes: set[Size], prepared: Callable[[bytes], bytes]
) -> None:
    """`sizes` gets those of the images, and `prepared` is for those that are drawings themselves."""
    ids = by_id(root)
    for element in root.iter(etree.Element):
        tag = tag_of(element)
        for key, link in [(key, text.strip()) for key, text in element.items() if key.rpartition("}")[2] == "href"]:
            if tag in ("a", "script") or not link or (tag != "image" and link.startswith("#") and link[1:] in ids):
                continue
            if tag == "image" or (tag == "feImage" and not link.startswith("#")):
                element.set(key, _embedded(_linked(link, path), path, sizes, prepared))
                continue
            if not link.startswith("#"):
                faults[f"what it takes from {link[:100]} is left out"] = None
            del element.attrib[key]
