"""Parses an SVG file, and finds the names, links and inherited values of its elements."""

import gzip
import io
from typing import TypeAlias

from lxml import etree

MAX_BYTES = 256 << 20
NAMESPACE = "http://www.w3.org/2000/svg"
Element: TypeAlias = etree._Element
Faults = dict[str, None]
"""What is not drawn as the file means it, each once and in order."""


def parsed(data: bytes) -> Element:
    if data.startswith(b"\x1f\x8b"):
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES)
    parser = etree.XMLParser(resolve_entities="internal", no_network=True, remove_pis=True, huge_tree=True)
    root = etree.fromstring(data, parser)
    if tag_of(root) != "svg":
        raise ValueError("it is XML, but no drawing")
    if not etree.QName(root).namespace:
        root.set("xmlns", NAMESPACE)
        return parsed(etree.tostring(root))
    return root


def tag_of(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def href_of(element: Element) -> str:
    return str(element.get("href", element.get("{http://www.w3.org/1999/xlink}href", ""))).strip()


def by_id(root: Element) -> dict[str, Element]:
    return {element.get("id"): element for element in reversed(root.xpath("//*[@id]"))}


def inherited(element: Element, name: str, default: str) -> str:
    stated = (one.get(name, "inherit") for one in (element, *element.iterancestors()))
    return next((value for value in stated if value != "inherit"), default)
