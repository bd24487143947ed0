"""Converts an SVG drawing to PDF. It is first rewritten in the plain SVG that the converter draws as browsers do."""

import re
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from printsep.core import FileError, Size
from printsep.formats import converting
from printsep.formats.svg import gradients, workarounds
from printsep.formats.svg.elements import MAX_BYTES, Element, Faults, parsed, tag_of
from printsep.formats.svg.links import embed_links
from printsep.formats.svg.styles import apply_styles
from printsep.formats.svg.values import NUMBER, PIXELS_PER_INCH, USUAL_FONT_SIZE, Viewport, pixels
from printsep.formats.text import read_bytes
from printsep.render.page import PageLayer

_MAX_DRAWINGS_DEEP = 4
_NOT_DRAWN = ("foreignObject", "meshgradient", "hatch")
_INKSCAPE = "{http://www.inkscape.org/namespaces/inkscape}"
_ILLUSTRATOR_UNITS, _OLD_INKSCAPE_UNITS = 72, 90  # to the inch


class ConvertedSvg(NamedTuple):
    pdf: bytes
    scale: float  # by which the PDF is too small
    missing_fonts: tuple[str, ...]
    faults: tuple[str, ...]
    image_sizes: set[Size]  # any other image in the PDF was made by a filter
    layers: tuple[PageLayer, ...]


def _view_box(root: Element) -> tuple[float, ...] | None:
    box = tuple(map(float, re.findall(NUMBER, root.get("viewBox", ""))))
    return box if len(box) == 4 and min(box[2:]) > 0 else None


def _side(root: Element, name: str) -> float | None:
    with suppress(ValueError):
        return pixels(root.get(name, "")) or None
    return None


def _viewport(root: Element) -> Viewport:
    width, height = box[2:] if (box := _view_box(root)) else (_side(root, "width") or 0, _side(root, "height") or 0)
    with suppress(ValueError):
        return Viewport(width, height, pixels(root.get("font-size", "")))
    return Viewport(width, height)


def _units_per_inch(root: Element) -> float:
    """A size in plain units means what the program that wrote it meant."""
    if any(re.search("[a-z]", root.get(side, "").replace("px", "")) for side in ("width", "height")):
        return PIXELS_PER_INCH
    if version := root.get(f"{_INKSCAPE}version"):
        return _OLD_INKSCAPE_UNITS if re.match(r"0\.([0-8]|9[01])", version) else PIXELS_PER_INCH
    is_illustrators = any("Generator: Adobe Illustrator" in (one.text or "") for one in root.xpath("//comment()"))
    return _ILLUSTRATOR_UNITS if is_illustrators else PIXELS_PER_INCH


def _pages(root: Element) -> list[Element]:
    return list(root.iter(f"{_INKSCAPE}page"))


def page_count(path: Path) -> int:
    return len(_pages(parsed(read_bytes(path, MAX_BYTES)))) or 1


def _set_size(root: Element, number: int) -> None:
    """A side that is not stated, or only as a share of the window, follows from the view box."""
    width, height, box = _side(root, "width"), _side(root, "height"), _view_box(root)
    box = box or (width and height and (0, 0, width, height)) or None
    if not box:
        return
    across, down = (side and side / units for side, units in zip((width, height), box[2:], strict=True))
    across, down = across or down or 1, down or across or 1
    if len(pages := _pages(root)) > 1:
        left, top, *size = (pixels(pages[number - 1].get(name, "0")) for name in ("x", "y", "width", "height"))
        box = box[0] + left, box[1] + top, *size
    root.attrib.update(
        {"width": str(across * box[2]), "height": str(down * box[3]), "viewBox": " ".join(map(str, box))}
    )


class _Preparation:
    def __init__(self, path: Path) -> None:
        self._path, self._depth = path, 0
        self.faults: Faults = {}
        self.missing_fonts: dict[str, None] = {}
        self.image_sizes: set[Size] = set()
        self.font_folders: list[Path] = []  # none unless it has text, since they take time to search

    def _inner(self, data: bytes) -> bytes:
        self._depth += 1
        if self._depth > _MAX_DRAWINGS_DEEP:
            raise FileError(f"{self._path}: has drawings more than {_MAX_DRAWINGS_DEEP} deep within each other")
        plain = self.plain(parsed(data), 1)
        self._depth -= 1
        return plain

    def plain(self, root: Element, number: int) -> bytes:
        etree.strip_tags(root, etree.Comment)
        apply_styles(root, _viewport(root), self.faults)
        root.set("font-size", root.get("font-size", str(USUAL_FONT_SIZE)))  # the converter's own is smaller
        workarounds.keep_dots(root)
        gradients.unroll_gradients(root, _viewport(root), self.faults)
        _set_size(root, number)
        if (box := _view_box(root)) and (width := _side(root, "width")):
            workarounds.sharpen_filters(root, PIXELS_PER_INCH * box[2] / width)
        embed_links(root, self._path, self.faults, self.image_sizes, self._inner)
        for element in root.iter(*(f"{{*}}{tag}" for tag in _NOT_DRAWN)):
            if tag_of(element.getparent()) != "switch":
                self.faults[f"its {tag_of(element)} is left out"] = None
        if next(root.iter("{*}text", "{*}flowRoot"), None) is not None:
            from printsep.formats import system_fonts
            from printsep.formats.svg import flowed_text, fonts

            self.missing_fonts |= dict.fromkeys(fonts.choose_fonts(root, self.faults))
            flowed_text.break_lines(root, self.faults)
            self.font_folders = system_fonts.folders()
        return bytes(etree.tostring(root))


def _set_layers(root: Element, chosen: Mapping[str, bool]) -> tuple[PageLayer, ...]:
    """Inkscape's layers, with some turned on or off by their names."""
    layers: dict[str, PageLayer] = {}
    for layer in root.iterfind(f".//*[@{_INKSCAPE}groupmode='layer']"):
        name, style = layer.get(f"{_INKSCAPE}label") or layer.get("id", ""), layer.get("style", "")
        prints = chosen.get(name, not (re.search(r"display\s*:\s*none", style) or layer.get("display") == "none"))
        if name in chosen:
            layer.set("style", f"{style};display:{'inline' if prints else 'none'}")
        layers[name] = PageLayer(name, prints, items=None if len(layer) else [])
    return tuple(layers.values())


def as_pdf(path: Path, number: int, chosen_layers: Mapping[str, bool]) -> ConvertedSvg:
    root, preparation = parsed(read_bytes(path, MAX_BYTES)), _Preparation(path)
    scale, layers = PIXELS_PER_INCH / _units_per_inch(root), _set_layers(root, chosen_layers)
    drawing, worker = preparation.plain(root, number), str(Path(__file__).with_name("worker.py"))
    done = converting.run([sys.executable, "-P", worker, *map(str, preparation.font_folders)], path, drawing)
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().splitlines() or ["it cannot be drawn"]
        if said[-1].startswith(("ImportError", "ModuleNotFoundError")):
            raise ImportError(said[-1].partition(": ")[2], name="typst")
        raise ValueError(said[-1].partition(": ")[2][:200] or said[-1][:200])
    fonts, faults = tuple(preparation.missing_fonts), tuple(preparation.faults)
    return ConvertedSvg(done.stdout, scale, fonts, faults, preparation.image_sizes, layers)
