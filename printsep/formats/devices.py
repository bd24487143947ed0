"""Writes pictures for the firmware of small displays and printers: bare bytes, a C header, or a BMP of a set depth."""

import itertools
import re
import struct
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from printsep.adapters.pillow import index_plane
from printsep.color.spaces import LUMA, to_hex
from printsep.core import Array, ImageError, Indices, Plane, Raster, Rgb, SettingError, warn
from printsep.core.settings import check_arguments, checked, choice
from printsep.core.tones import even_levels
from printsep.formats.palettes.palette import MAX_COLORS, distinct_colors

RGB565, PAGES = "rgb565", "pages"
BLANKS = ("white", "black")
PACKS, DEPTHS = (1, 2, 4, 6, 8), (1, 4, 8, 24)
SUFFIXES = (".bin", ".h")
BYTES_PER_LINE = 16
_INCHES_PER_METRE = 1 / 0.0254


def _one_of(name: str, value: object, *options: int | str) -> int | str:
    by_text = {str(option): option for option in options}
    return by_text[choice(name, str(value), by_text)]


@dataclass(frozen=True)
class DeviceFormat:
    """The options of `write` for .bin, .h and .bmp files. None is for what the user has not set."""

    pack: int | str | None = checked(None, _one_of, *PACKS, RGB565, PAGES)
    bit_order: str | None = checked(None, _one_of, "msb", "lsb")
    byte_order: str | None = checked(None, _one_of, "big", "little")
    depth: int | None = checked(None, _one_of, *DEPTHS)
    blank: str | None = checked(None, choice, BLANKS)

    def __post_init__(self) -> None:
        check_arguments(self)
        if self.byte_order and self.pack != RGB565:
            raise SettingError("byte_order goes with pack rgb565; for pixels within a byte there is bit_order")
        if self.bit_order and not self.pads:
            raise SettingError("bit_order goes with a pack of 1, 2, 4 or 6 bits, or with pages")

    @property
    def bits(self) -> int:
        """Of a pixel."""
        return {RGB565: 16, PAGES: 1}.get(str(self.pack)) or int(self.pack or 8)

    @property
    def pads(self) -> bool:
        """Whether pixels share bytes, so that the last one may need filling up."""
        return self.bits < 8

    @property
    def first_bit(self) -> str:
        return self.bit_order or ("lsb" if self.pack == PAGES else "msb")

    def check(self, path: Path) -> None:
        if self.pack and path.suffix.lower() not in SUFFIXES:
            raise SettingError(f"{path}: pack goes with a name that ends in .bin or .h")
        if self.depth and path.suffix.lower() != ".bmp":
            raise SettingError(f"{path}: depth goes with a name that ends in .bmp")


class Indexed(NamedTuple):
    plane: Plane
    colors: list[Rgb]
    clear: int | None = None  # the index of transparent pixels
    unused: Collection[int] = ()  # the indices that are no code of the device


def blank_index(colors: Sequence[Rgb], blank: str, left_out: Collection[int | None] = ()) -> int:
    """The lightest colour for "white", or else the darkest."""
    places = [at for at in range(len(colors)) if at not in left_out]
    return (max if blank == "white" else min)(places, key=lambda at: LUMA @ colors[at])


def per_metre(dpi: tuple[float, float]) -> list[int]:
    return [round(one * _INCHES_PER_METRE) for one in dpi]


def has_set_colors(raster: Raster) -> bool:
    """Whether a palette or a dither says which colours it can have, whatever the picture."""
    return raster.kind == "indices" or all(plane.screening for plane in raster.planes)


def _own_levels(raster: Raster) -> list[int]:
    """The number of levels of each channel: as a dither has left them, or else the fewest that hold its values."""
    if has_set_colors(raster):
        return [getattr(plane.screening and plane.screening.filter, "levels", 2) for plane in raster.planes]
    colors = distinct_colors(raster)
    values = set(range(256) if colors is None else itertools.chain(*colors))
    return [next(count for count in (2, 4, 16, 256) if values <= set(even_levels(count)))] * len(raster.planes)


def _level_counts(raster: Raster, bits: int | None) -> list[int]:
    """A display's white is all ones, so a channel's levels are spread over all its bits where they can be."""
    counts = _own_levels(raster)
    if bits is None or bits == 8 or bits % len(counts):
        return counts
    fuller = 2 ** (bits // len(counts))
    return [fuller] * len(counts) if all((fuller - 1) % (count - 1) == 0 for count in counts) else counts


def indexed(raster: Raster, bits: int | None = None) -> Indexed | None:
    """A palette's own indices; or levels, counted from black with red highest. None if there are too many."""
    content = raster.content
    if isinstance(content, Indices):
        return Indexed(raster.planes[0], list(content.colors), content.clear[0] if content.clear else None)
    counts = _level_counts(raster, bits)
    if np.prod(counts) > MAX_COLORS:
        return None
    combinations = itertools.product(*map(even_levels, counts))
    colors = [(red, green, blue) for red, green, blue in (color * (3 // len(color)) for color in combinations)]
    return Indexed(index_plane(raster, colors), colors)


def _in_codes(found: Indexed, codes: Sequence[int]) -> Indexed:
    """Numbered as the device has it. Marks add colours that have no code, and take that of their nearest colour."""
    own, places = np.array(found.colors[: len(codes)]), range(max(codes) + 1)
    added = [codes[np.square(own - color).sum(1).argmin()] for color in found.colors[len(codes) :]]
    plane = found.plane.through(np.resize(np.array([*codes, *added], np.uint8), MAX_COLORS))
    colors = [found.colors[codes.index(code) if code in codes else 0] for code in places]
    return Indexed(plane, colors, None if found.clear is None else codes[found.clear], {*places} - {*codes})


def indices_of(raster: Raster, found: Indexed) -> Array:
    indices = raster.gather([found.plane], np.uint8)
    if raster.alpha and found.clear is not None:
        indices[~raster.gather([raster.alpha], bool)] = found.clear
    return indices


def packed(indices: Array, bits: int, bit_order: str = "msb", padding: int = 0) -> Array:
    """Rows of bytes, each filled up with the index `padding`.

    >>> [bytes(packed(np.array([[1, 2, 3]], np.uint8), 4, order)).hex() for order in ("msb", "lsb")]
    ['1230', '2103']
    """
    if bits == 8:
        return indices
    row_bytes = -(-indices.shape[1] * bits // 8)
    indices = np.pad(indices, ((0, 0), (0, 8 // bits)), constant_values=padding)
    order = "big" if bit_order == "msb" else "little"
    first_in_line = indices << (8 - bits) if order == "big" else indices
    stream = np.unpackbits(first_in_line[..., None], axis=2, count=bits, bitorder=order)  # type: ignore[call-overload]
    return np.packbits(stream.reshape(len(indices), -1), axis=1, bitorder=order)[:, :row_bytes]  # type: ignore[call-overload]


def _rgb(raster: Raster) -> Array:
    if raster.kind == "indices" and (found := indexed(raster)):
        return np.array(found.colors, np.uint8)[indices_of(raster, found)]
    picture = raster.expanded().in_rgb()
    return picture.gather(picture.planes, np.uint8)


def _fitting(raster: Raster, bits: int, path: Path, remedy: str) -> Indexed:
    found = indexed(raster, bits)
    if found and isinstance(raster.content, Indices) and raster.content.codes:
        found = _in_codes(found, raster.content.codes)
    # Firmware counts on what an index means, but a BMP's reader looks it up.
    may_renumber = not has_set_colors(raster) or (raster.kind != "indices" and path.suffix.lower() == ".bmp")
    if (found is None or len(found.colors) > 2**bits) and may_renumber:
        colors = distinct_colors(replace(raster, alpha=None), 2**bits)
        if colors and path.suffix.lower() == ".bin":
            warn(f"{path}: the picture has no palette, so its colours count as {', '.join(map(to_hex, colors))}")
        found = Indexed(index_plane(raster, colors), colors) if colors else found
    if found is None or len(found.colors) > 2**bits:
        count = len(found.colors) - len(found.unused) if found else f"over {MAX_COLORS}"
        what = f"the codes of {count} colours" if found and found.unused else f"{count} colours"
        room = "1 bit" if bits == 1 else f"{bits} bits"
        raise ImageError(f"{path}: {what} do not fit in {room}; use grey (--gray) or fewer colours, or {remedy}")
    return found


def device_rows(raster: Raster, form: DeviceFormat, path: Path) -> tuple[Array, Indexed | None]:
    if form.pack == RGB565:
        red, green, blue = np.rint(_rgb(raster) * (np.array([31, 63, 31], np.float32) / 255)).astype(np.uint16).T
        words = (red << 11 | green << 5 | blue).T.astype("<u2" if form.byte_order == "little" else ">u2", order="C")
        return words.view(np.uint8), None
    found = _fitting(raster, form.bits, path, "a wider pack such as rgb565")
    indices = indices_of(raster, found)
    padding = blank_index(found.colors, form.blank or "white", {found.clear, *found.unused})
    if form.pack == PAGES:  # in whose controllers a pixel of 0 is off, whether that is dark or light
        return packed(indices.T, 1, form.first_bit, padding if form.blank else 0).T, found
    return packed(indices, form.bits, form.first_bit, padding), found


def _identifier(path: Path) -> str:
    """Nothing else of a file's name goes into the header.

    >>> _identifier(Path("9 lives; x.h"))
    'image_9_lives_x'
    """
    name = re.sub("[^A-Za-z0-9]+", "_", path.stem).strip("_").lower()
    return name if name[:1].isalpha() else f"image_{name}".rstrip("_")


def _layout(form: DeviceFormat) -> str:
    rows, end = "Rows from the top, each starting on a new byte", "lowest" if form.first_bit == "lsb" else "highest"
    if form.pack == PAGES:
        return f"Pages of eight rows from the top: a byte for each column, with its top pixel in the {end} bit"
    if form.pack == RGB565:
        return f"{rows}: RGB565 with the {'low' if form.byte_order == 'little' else 'high'} byte first"
    return f"{rows}: one index in each byte" if form.bits == 8 else f"{rows}: indices from each byte's {end} bit on"


def write_header(raster: Raster, form: DeviceFormat, path: Path, file: IO[bytes]) -> None:
    (rows, found), name = device_rows(raster, form, path), _identifier(path)
    sizes = {
        "WIDTH": raster.size[0],
        "HEIGHT": raster.size[1],
        "BITS_PER_PIXEL": form.bits,
        "BYTES_PER_PAGE" if form.pack == PAGES else "BYTES_PER_ROW": rows.shape[1],
        "SIZE": rows.size,
        "COLORS": found and len(found.colors),
        "TRANSPARENT": found and found.clear,
    }
    macro = name.upper()
    lines = [f"/* {_layout(form)}. */"]
    lines += [f"#ifndef {macro}_IMAGE_H", f"#define {macro}_IMAGE_H", "", "#include <stdint.h>", ""]
    lines += [f"#define {macro}_{size} {value}" for size, value in sizes.items() if value is not None]
    if found:
        lines += ["", f"static const uint8_t {name}_palette[{macro}_COLORS][3] = {{"]
        lines += [*(f"    {{{red}, {green}, {blue}}}," for red, green, blue in found.colors), "};"]
    lines += ["", f"static const uint8_t {name}_pixels[{macro}_SIZE] = {{", ""]
    file.write("\n".join(lines).encode())
    data = rows.tobytes()
    for start in range(0, len(data), BYTES_PER_LINE):
        digits = data[start : start + BYTES_PER_LINE].hex(" ").replace(" ", ", 0x")
        file.write(f"    0x{digits},\n".encode())
    file.write(b"};\n\n#endif\n")


def write_bmp(raster: Raster, depth: int, path: Path, file: IO[bytes]) -> None:
    """The plainest form: a 40-byte header, no compression, and rows from the bottom. Pillow writes no 4 bits."""
    table = b""
    if depth == 24:
        rows = _rgb(raster)[..., ::-1].reshape(raster.size[1], -1)
    else:
        found = _fitting(raster, depth, path, "a greater depth")
        rows = packed(indices_of(raster, found), depth)
        colors = found.colors + found.colors[:1] * (2**depth - len(found.colors))  # loaders count on a full table
        table = b"".join(bytes([*color[::-1], 0]) for color in colors)
    rows = np.pad(rows[::-1], ((0, 0), (0, -rows.shape[1] % 4)))
    start, density = 14 + 40 + len(table), per_metre(raster.dpi or (0, 0))
    file.write(struct.pack("<2sI4xI", b"BM", start + rows.size, start))
    file.write(struct.pack("<IiiHHIIiiII", 40, *raster.size, 1, depth, 0, rows.size, *density, len(table) // 4, 0))
    file.write(table + rows.tobytes())
